//! Generating the normals that a mesh lacks, and splitting the vertices that lie on creases.

use glam::Vec3;

use super::fans::Fans;
use super::smoothing::{Smoother, Smoothing, Smoothings};
use super::split::MAX_COPIES_SEARCHED;
use super::tasks::items_per_task;
use super::{Mesh, TASK_SIZE, Topology};
use crate::memory::{Collect, Grow};
use crate::parallel;
use crate::simd::large_zeroed;

/// The corners of this many fans stay in cache.
const FANS_PER_BATCH: usize = 512;

/// Scales the mesh's normals to length 1, and computes those that are missing, zero or not
/// finite. `smoothing` takes the index of a triangle.
pub(crate) fn fill_normals(mesh: &mut Mesh, smoothing: impl Fn(usize) -> Smoothing + Sync) {
    // Only this loop is compiled for each caller. It costs one dynamic call for each batch.
    let of_corners = |corners: &[u32], smoothings: &mut Vec<Smoothing>| {
        smoothings.extend_fallibly(corners.iter().map(|&corner| smoothing(corner as usize / 3)));
    };
    let smoothings = |count| {
        let first = if count > 0 { smoothing(0) } else { Smoothing::Flat };
        let is_uniform = (1..count).all(|triangle| smoothing(triangle) == first);
        if is_uniform { Smoothings::Uniform(first) } else { Smoothings::OfCorners(&of_corners) }
    };
    fill(mesh, &smoothings);
}

/// `smoothings` takes the number of triangles.
fn fill<'a>(mesh: &mut Mesh, smoothings: &dyn Fn(usize) -> Smoothings<'a>) {
    parallel::for_each_chunk(&mut mesh.normals, TASK_SIZE, |_, normals| {
        for normal in normals.iter_mut().filter(|normal| !normal.is_normalized()) {
            *normal = normal.as_dvec3().normalize_or_zero().as_vec3();
        }
    });
    let is_missing = |normal: &Vec3| *normal == Vec3::ZERO;
    if mesh.normals.iter().all(is_missing) {
        mesh.normals = Vec::new();
    } else if !mesh.normals.iter().any(is_missing) {
        return;
    }
    if mesh.topology != Topology::Triangles {
        return;
    }
    let smoothings = smoothings(mesh.primitives.len());
    if mesh.normals.is_empty() && matches!(smoothings, Smoothings::Uniform(Smoothing::Flat)) {
        return;
    }
    let Fans { corners, bounds } = Fans::new(mesh);
    let batch_count = (bounds.len() - 1).div_ceil(FANS_PER_BATCH);
    let mut found = (0..batch_count).map(|_| VertexNormals::default()).collect_fallibly();
    parallel::for_each_chunk(&mut found, items_per_task(batch_count), |first_batch, batches| {
        let mut smoother = Smoother::default();
        for (batch, number) in batches.iter_mut().zip(first_batch..) {
            let first = number * FANS_PER_BATCH;
            let bounds = &bounds[first..bounds.len().min(first + FANS_PER_BATCH + 1)];
            *batch = VertexNormals::new(mesh, smoother.normals(mesh, &corners, bounds, smoothings));
        }
    });
    apply(&found, mesh);
}

/// The normals that one batch of fans gives its vertices.
#[derive(Default)]
struct VertexNormals {
    /// A vertex, and the normal of its first corner.
    originals: Vec<(u32, Vec3)>,
    /// The vertex to copy, and the copy's normal.
    copies: Vec<(u32, Vec3)>,
    /// A corner, and which of `copies` it uses.
    moves: Vec<[u32; 2]>,
}

impl VertexNormals {
    /// Takes runs of corners with their vertex and their normal. The runs of one vertex must be
    /// adjacent.
    fn new<'a>(mesh: &Mesh, runs: impl Iterator<Item = (&'a [u32], u32, Vec3)>) -> Self {
        let mut found = Self::default();
        found.originals.reserve_fallibly(FANS_PER_BATCH.min(mesh.positions.len()));
        runs.for_each(|(corners, vertex, normal)| match found.originals.last() {
            _ if mesh.normals.get(vertex as usize).is_some_and(|&given| given != Vec3::ZERO) => {}
            Some(&last) if last == (vertex, normal) => {}
            Some(&(last, _)) if last == vertex => found.move_to_copy(corners, (vertex, normal)),
            _ => found.originals.push_fallibly((vertex, normal)),
        });
        found
    }

    fn move_to_copy(&mut self, corners: &[u32], wanted: (u32, Vec3)) {
        let newest = self.copies.iter().enumerate().rev().take(MAX_COPIES_SEARCHED);
        let mut own = newest.take_while(|(_, copy)| copy.0 == wanted.0);
        let found = own.find(|&(_, &copy)| copy == wanted).map(|(number, _)| number);
        let copy = found.unwrap_or(self.copies.len()) as u32;
        corners.iter().for_each(|&corner| self.moves.push_fallibly([corner, copy]));
        if found.is_none() {
            self.copies.push_fallibly(wanted);
        }
    }
}

fn apply(found: &[VertexNormals], mesh: &mut Mesh) {
    let count = mesh.positions.len();
    let given = std::mem::take(&mut mesh.normals);
    let mut normals = large_zeroed(count + found.iter().map(|it| it.copies.len()).sum::<usize>());
    let mut primitives = std::mem::take(&mut mesh.primitives);
    let copies = || found.iter().flat_map(|batch| &batch.copies);
    rayon::join(
        || mesh.copy_vertices(&copies().map(|&(vertex, _)| vertex).collect_fallibly()),
        || {
            normals[..given.len()].copy_from_slice(&given);
            let mut next = count;
            for VertexNormals { originals, copies, moves } in found {
                for &(vertex, normal) in originals {
                    normals[vertex as usize] = normal;
                }
                for &[corner, copy] in moves {
                    primitives.as_flattened_mut()[corner as usize] = next as u32 + copy;
                }
                normals[next..].iter_mut().zip(copies).for_each(|(to, copy)| *to = copy.1);
                next += copies.len();
            }
        },
    );
    mesh.normals = normals;
    mesh.primitives = primitives;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two triangles with no vertex in common, which meet along the Z axis at an angle.
    fn roof(degrees: f32, normals: Vec<Vec3>, smoothing: [Smoothing; 2]) -> [Vec3; 2] {
        let eave = glam::Vec2::from_angle(-degrees.to_radians() / 2.0).extend(0.0);
        let positions = vec![Vec3::ZERO, Vec3::Z, eave, Vec3::ZERO, eave.with_x(-eave.x), Vec3::Z];
        let mut mesh =
            Mesh { positions, normals, primitives: vec![[0, 1, 2], [3, 4, 5]], ..Mesh::default() };
        fill_normals(&mut mesh, |triangle| smoothing[triangle]);
        [0, 1].map(|triangle| mesh.normals[mesh.primitives[triangle][0] as usize])
    }

    fn is_smooth(degrees: f32, smoothing: [Smoothing; 2]) -> bool {
        let [right, left] = roof(degrees, Vec::new(), smoothing);
        assert!(right.is_normalized() && right.abs_diff_eq(left.with_x(-left.x), 1e-6));
        right.abs_diff_eq(Vec3::Y, 1e-6)
    }

    #[test]
    fn angles_and_groups_decide_what_is_smooth() {
        assert!(is_smooth(35.0, [Smoothing::ByAngle; 2]));
        assert!(!is_smooth(45.0, [Smoothing::ByAngle; 2]));
        assert!(is_smooth(90.0, [Smoothing::Group(1); 2]));
        assert!(!is_smooth(10.0, [Smoothing::Group(1), Smoothing::Group(2)]));
        assert!(!is_smooth(10.0, [Smoothing::Group(1), Smoothing::Flat]));
    }

    #[test]
    fn only_unusable_normals_are_replaced() {
        let given = vec![Vec3::X * 5.0, Vec3::X, Vec3::X, Vec3::NAN, Vec3::ZERO, Vec3::ZERO];
        let [kept, computed] = roof(0.0, given, [Smoothing::Flat; 2]);
        assert_eq!(kept, Vec3::X);
        assert!(computed.abs_diff_eq(Vec3::Y, 1e-6));
    }

    #[test]
    fn the_tip_of_a_cone_is_smooth_only_if_it_is_blunt() {
        // Faces are compared in pairs up to 256 of them.
        for (sides, height, is_blunt) in [(256, 0.2, true), (300, 0.2, true), (300, 5.0, false)] {
            let rim = (0..sides).map(|side| {
                glam::Vec2::from_angle(std::f32::consts::TAU * side as f32 / sides as f32)
                    .extend(0.0)
            });
            let mut mesh = Mesh {
                positions: rim.chain([Vec3::Z * height]).collect(),
                primitives: (0..sides).map(|side| [sides, side, (side + 1) % sides]).collect(),
                ..Mesh::default()
            };
            fill_normals(&mut mesh, |_| Smoothing::ByAngle);
            for &triangle in &mesh.primitives {
                let [tip, b, c] = mesh.corners(triangle);
                let expected =
                    if is_blunt { Vec3::Z } else { (b - tip).cross(c - tip).normalize() };
                assert!(mesh.normals[triangle[0] as usize].abs_diff_eq(expected, 1e-4), "{sides}");
            }
        }
    }
}
