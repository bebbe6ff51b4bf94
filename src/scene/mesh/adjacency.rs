//! Triangle-to-triangle adjacency across edges, by position.

use glam::{DVec3, Vec3};

use super::{Mesh, first_at_same_position, radix_sort_by_upper_half};
use crate::memory::{self, Collect, Grow};

/// The faces on a busier edge are not compared in pairs, because that takes quadratic time.
const MAX_FACES_COMPARED: usize = 8;
/// The cosine of the angle within which two faces on an edge lie on one another.
const COINCIDENT: f64 = 0.9999;

/// A manifold edge: exactly two triangles share it.
pub(super) struct Link {
    pub triangles: [u32; 2],
    /// The edge's vertices in the first triangle.
    pub ends: [u32; 2],
    /// Both triangles run along the edge in the same direction, so one of them is flipped.
    pub is_conflict: bool,
}

pub(super) struct Adjacency {
    pub links: Vec<Link>,
    /// Whether each triangle lies back to back with another. Such a triangle has no links.
    pub is_doubled: Vec<bool>,
}

/// One triangle's use of an edge.
struct HalfEdge {
    /// The edge's end with the higher welded index.
    upper: u32,
    is_upward: bool,
    triangle: u32,
    ends: [u32; 2],
}

impl Adjacency {
    pub fn new(mesh: &Mesh) -> Self {
        let welded = first_at_same_position(&mesh.positions);
        // A key is an edge's lower end above the number of the corner at which it starts.
        let mut keys = memory::with_capacity(3 * mesh.primitives.len());
        for (first, triangle) in (0_u64..).step_by(3).zip(&mesh.primitives) {
            let [a, b, c] = triangle.map(|vertex| welded[vertex as usize]);
            if a != b && b != c && c != a {
                let lower_ends = [a.min(b), b.min(c), c.min(a)].into_iter().zip(first..);
                keys.extend(lower_ends.map(|(lower, corner)| u64::from(lower) << 32 | corner));
            }
        }
        radix_sort_by_upper_half(&mut keys);

        let half_edge = |&key: &u64| {
            let (triangle, corner) = (key as u32 / 3, key as u32 as usize % 3);
            let ends = [corner, (corner + 1) % 3].map(|at| mesh.primitives[triangle as usize][at]);
            let [from, to] = ends.map(|vertex| welded[vertex as usize]);
            HalfEdge { upper: from.max(to), is_upward: from < to, triangle, ends }
        };
        let normals = (mesh.primitives.iter())
            .map(|&triangle| vector_area(mesh, triangle).normalize_or_zero().as_vec3())
            .collect_fallibly();
        let mut adjacency =
            Self { links: Vec::new(), is_doubled: memory::filled(false, normals.len()) };
        let mut fan = Vec::new();
        for same_lower in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            fan.clear();
            fan.extend_fallibly(same_lower.iter().map(half_edge));
            // A triangle has an edge only once, so this order has no ties.
            fan.sort_unstable_by_key(|half| (half.upper, half.triangle));
            fan.chunk_by(|a, b| a.upper == b.upper).for_each(|edge| adjacency.add(edge, &normals));
        }
        let Self { links, is_doubled } = &mut adjacency;
        links.retain(|link| link.triangles.iter().all(|&number| !is_doubled[number as usize]));
        adjacency
    }

    fn add(&mut self, edge: &[HalfEdge], normals: &[Vec3]) {
        if edge.len() > MAX_FACES_COMPARED {
            return;
        }
        for (place, a) in edge.iter().enumerate() {
            for b in &edge[..place] {
                let triangles = [a.triangle, b.triangle];
                let [normal, other] = triangles.map(|number| normals[number as usize]);
                let cosine = f64::from(normal.dot(other));
                let is_conflict = a.is_upward == b.is_upward;
                let is_repeated = is_conflict && cosine > COINCIDENT;
                if !is_conflict && cosine < -COINCIDENT {
                    triangles.iter().for_each(|&number| self.is_doubled[number as usize] = true);
                } else if edge.len() == 2 && !is_repeated {
                    self.links.push_fallibly(Link { triangles, ends: a.ends, is_conflict });
                }
            }
        }
    }
}

/// A triangle's normal times its area, or zero if a corner is not finite.
#[inline]
pub(super) fn vector_area(mesh: &Mesh, triangle: [u32; 3]) -> DVec3 {
    let [a, b, c] = mesh.corners(triangle).map(Vec3::as_dvec3);
    let area = (b - a).cross(c - a) * 0.5;
    if area.is_finite() { area } else { DVec3::ZERO }
}
