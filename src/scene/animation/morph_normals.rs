//! Normals for morph targets that store only positions.
//!
//! Computing them afresh would lose the mesh's hard edges and edited normals. So each stored normal
//! is turned as far as the mean normal of the faces around it turns.

use glam::{DAffine3, DQuat, DVec3, Vec3};

use crate::memory::{self, Collect};
use crate::scene::{Groups, Mesh};

/// The mesh's normals once the vertex of each source has moved by its `offset`, in the file's units.
pub(super) fn turned(mesh: &Mesh, to_file: DAffine3, offset: &dyn Fn(u32) -> DVec3) -> Vec<Vec3> {
    if mesh.normals.is_empty() {
        return Vec::new();
    }
    // Vertices that only a seam in the texture keeps apart must stay smooth together.
    let smooth = Groups::by_key(mesh.normals.len(), |vertex| {
        (mesh.sources[vertex], mesh.normals[vertex].to_array().map(f32::to_bits))
    });
    let ends = |&vertex: &usize| {
        let at_rest = to_file.transform_point3(mesh.positions[vertex].into());
        [at_rest, at_rest + offset(mesh.sources[vertex])]
    };
    let positions = smooth.firsts.iter().map(ends).collect_fallibly();
    let mut sums = memory::filled([DVec3::ZERO; 2], positions.len());
    for triangle in &mesh.primitives {
        let corners = triangle.map(|vertex| smooth.numbers[vertex as usize]);
        for pose in 0..2 {
            let [a, b, c] = corners.map(|corner| positions[corner][pose]);
            let normal = (b - a).cross(c - a);
            corners.iter().for_each(|&corner| sums[corner][pose] += normal);
        }
    }
    let turn = |(&normal, &group): (&Vec3, &usize)| match sums[group].map(DVec3::try_normalize) {
        [Some(from), Some(to)] => {
            (DQuat::from_rotation_arc(from, to) * normal.as_dvec3()).as_vec3()
        }
        _ => normal,
    };
    mesh.normals.iter().zip(&smooth.numbers).map(turn).collect_fallibly()
}
