//! Orienting a mesh: winding neighbouring faces alike, and pointing stored normals to their front.
//!
//! 1. Triangles that share manifold edges are joined into shells, in a union-find forest that
//!    also records whether each triangle is wound against its parent.
//! 2. Each shell's front is chosen, and the triangles that face the other way are flipped.
//! 3. Each stored normal that then points behind its faces is negated.
//!
//! Faces that lie back to back are how files make a surface two-sided, so they are left alone.

use glam::DVec3;

use super::Mesh;
use super::adjacency::{Adjacency, vector_area};
use crate::memory::{self, Collect, Grow};

/// A mean cosine between stored normals and faces of less than this size tells nothing.
const LEAST_COSINE: f64 = 0.25;
/// A shell's winding is trusted if its majority leads by this share of the area.
const CLEAR_LEAD: f64 = 1.0 / 3.0;
/// A shell has an inside if its volume is this share of its area to the power of 3/2. For a sphere
/// the share is 0.094.
const LEAST_VOLUME: f64 = 0.005;

/// How much [`orient_faces`] changed.
pub(crate) struct Reoriented {
    pub triangles: usize,
    pub normals: usize,
}

/// Orients a triangle mesh, and keeps the order of its triangles.
pub(crate) fn orient_faces(mesh: &mut Mesh) -> Reoriented {
    let Adjacency { links, is_doubled } = Adjacency::new(mesh);
    let mut forest = Forest::new(mesh.primitives.len());
    // Neighbours that agree are joined first, so that one bad edge cannot flip half of a shell.
    for is_conflict in [false, true] {
        for link in links.iter().filter(|link| link.is_conflict == is_conflict) {
            forest.join(link.triangles, is_conflict);
        }
    }
    let (members, shells) = survey(mesh, &mut forest);
    let mut triangles = 0;
    for ((triangle, member), &is_doubled) in
        mesh.primitives.iter_mut().zip(members).zip(&is_doubled)
    {
        if !is_doubled && member.is_reversed != shells[member.parent as usize].faces_backward() {
            triangle.reverse();
            triangles += 1;
        }
    }
    Reoriented { triangles, normals: negate_opposed_normals(mesh, &is_doubled) }
}

/// A triangle's place in its shell.
#[derive(Clone, Copy)]
struct Member {
    parent: u32,
    /// Whether it is wound against that parent.
    is_reversed: bool,
}

/// A union-find forest of triangles, in which each root is the first triangle of its shell.
struct Forest(Vec<Member>);

impl Forest {
    fn new(count: usize) -> Self {
        Self(
            (0..count as u32)
                .map(|parent| Member { parent, is_reversed: false })
                .collect_fallibly(),
        )
    }

    /// A triangle's place relative to its root. The path there is halved on the way.
    fn find(&mut self, triangle: u32) -> Member {
        let mut found = Member { parent: triangle, is_reversed: false };
        loop {
            let own = self.0[found.parent as usize];
            if own.parent == found.parent {
                return found;
            }
            let above = self.0[own.parent as usize];
            let shortcut = Member { is_reversed: own.is_reversed != above.is_reversed, ..above };
            self.0[found.parent as usize] = shortcut;
            found = Member { is_reversed: found.is_reversed != shortcut.is_reversed, ..shortcut };
        }
    }

    fn join(&mut self, triangles: [u32; 2], is_conflict: bool) {
        let [a, b] = triangles.map(|triangle| self.find(triangle));
        if a.parent != b.parent {
            self.0[a.parent.max(b.parent) as usize] = Member {
                parent: a.parent.min(b.parent),
                is_reversed: a.is_reversed ^ b.is_reversed ^ is_conflict,
            };
        }
    }
}

/// Sums over a shell. The signed ones are positive if its first triangle faces the right way.
#[derive(Default)]
struct Shell {
    /// A point on the shell, from which volumes are measured.
    apex: DVec3,
    area: f64,
    volume: f64,
    /// The area that is wound as the first triangle is, less the rest.
    majority: f64,
    /// The area, weighted by its cosine with the stored normals.
    agreement: f64,
}

impl Shell {
    fn faces_backward(&self) -> bool {
        let Self { area, volume, majority, agreement, .. } = *self;
        let has_normals = agreement.abs() > LEAST_COSINE * area;
        let is_contradicted = has_normals && agreement * majority < 0.0;
        // The majority comes first, because the wall of a cavity rightly faces inward.
        let evidence = if majority.abs() > CLEAR_LEAD * area && !is_contradicted {
            majority
        } else if volume.abs() > LEAST_VOLUME * area * area.sqrt() {
            volume
        } else if has_normals {
            agreement
        } else {
            majority
        };
        evidence < 0.0
    }
}

/// The shells, and each triangle's place with the number of its shell as its parent.
fn survey(mesh: &Mesh, forest: &mut Forest) -> (Vec<Member>, Vec<Shell>) {
    let mut members = memory::with_capacity::<Member>(mesh.primitives.len());
    let mut shells = Vec::new();
    for (number, &triangle) in (0..).zip(&mesh.primitives) {
        let Member { parent: root, is_reversed } = forest.find(number);
        let corner = mesh.positions[triangle[0] as usize].as_dvec3();
        let parent = members.get(root as usize).map_or(shells.len() as u32, |root| root.parent);
        if root == number {
            shells.push_fallibly(Shell { apex: corner, ..Shell::default() });
        }
        members.push_fallibly(Member { parent, is_reversed });

        let sign = if is_reversed { -1.0 } else { 1.0 };
        let face = vector_area(mesh, triangle) * sign;
        let normals = triangle.iter().map(|&vertex| stored_normal(mesh, vertex));
        let shell = &mut shells[parent as usize];
        shell.area += face.length();
        shell.volume += face.dot(corner - shell.apex) / 3.0;
        shell.majority += face.length() * sign;
        shell.agreement += face.dot(normals.sum()) / 3.0;
    }
    (members, shells)
}

/// Returns how many normals were negated.
fn negate_opposed_normals(mesh: &mut Mesh, is_doubled: &[bool]) -> usize {
    // For each vertex, the area-weighted sum of how far its cosines are above the limit.
    let mut margins = memory::zeroed::<f64>(mesh.normals.len());
    for (&triangle, _) in mesh.primitives.iter().zip(is_doubled).filter(|(_, doubled)| !**doubled) {
        let face = vector_area(mesh, triangle);
        for vertex in triangle {
            if let Some(margin) = margins.get_mut(vertex as usize) {
                *margin += face.dot(stored_normal(mesh, vertex)) + LEAST_COSINE * face.length();
            }
        }
    }
    let mut count = 0;
    for (normal, _) in mesh.normals.iter_mut().zip(margins).filter(|&(_, margin)| margin < 0.0) {
        *normal = -*normal;
        count += 1;
    }
    count
}

/// A unit vector, or zero if the vertex has no usable normal.
fn stored_normal(mesh: &Mesh, vertex: u32) -> DVec3 {
    let normal = mesh.normals.get(vertex as usize);
    normal.map_or(DVec3::ZERO, |normal| normal.as_dvec3().normalize_or_zero())
}
