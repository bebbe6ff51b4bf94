//! Morph targets and skins: from a mesh as it is stored to the mesh in one pose.

use glam::{DAffine3, DMat3, DVec3, Vec3};
use rayon::prelude::*;

use crate::scene::Mesh;

/// What deforms a mesh. Its lists are indexed by the mesh's [`sources`](Mesh::sources).
#[derive(Default)]
pub(crate) struct Deformation {
    pub targets: Vec<MorphTarget>,
    /// Sets of four joints for each vertex, with their weights.
    pub influences: Vec<Vec<[(u16, f32); 4]>>,
}

/// Offsets in the file's units. Each list may be empty.
pub(crate) struct MorphTarget {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub tangents: Vec<Vec3>,
}

struct Vertex {
    position: DVec3,
    normal: DVec3,
    tangent: DVec3,
}

impl Deformation {
    /// `to_file` takes the stored positions to the file's units. `joints` then take them to
    /// wherever the result is wanted, and without a skin `unskinned` does.
    pub fn apply(
        &self,
        mesh: &Mesh,
        to_file: DAffine3,
        weights: &[f64],
        joints: &[DAffine3],
        unskinned: DAffine3,
    ) -> Mesh {
        let targets: Vec<_> =
            self.targets.iter().zip(weights).filter(|&(_, &weight)| weight != 0.0).collect();
        let pose = |index: usize| {
            let source = mesh.sources[index] as usize;
            let entry = |list: &[Vec3], index: usize| {
                list.get(index).map_or(DVec3::ZERO, |value| value.as_dvec3())
            };
            let mut vertex = Vertex {
                position: to_file.transform_point3(mesh.positions[index].into()),
                normal: entry(&mesh.normals, index),
                tangent: mesh
                    .tangents
                    .get(index)
                    .map_or(DVec3::ZERO, |tangent| Vec3::from_slice(tangent).into()),
            };
            for &(target, &weight) in &targets {
                vertex.position += entry(&target.positions, source) * weight;
                vertex.normal += entry(&target.normals, source) * weight;
                vertex.tangent += entry(&target.tangents, source) * weight;
            }
            vertex.transformed(self.blend(source, joints).unwrap_or(unskinned))
        };
        let vertices: Vec<_> =
            (0..mesh.positions.len()).into_par_iter().with_min_len(1 << 12).map(pose).collect();
        let mut posed = Mesh { sources: Vec::new(), ..mesh.clone() };
        for (index, vertex) in vertices.iter().enumerate() {
            posed.positions[index] = vertex.position.as_vec3();
            if let Some(normal) = posed.normals.get_mut(index) {
                *normal = vertex.normal.try_normalize().map_or(*normal, DVec3::as_vec3);
            }
            if let Some((tangent, direction)) =
                posed.tangents.get_mut(index).zip(vertex.tangent.try_normalize())
            {
                *tangent = direction.as_vec3().extend(tangent[3]).into();
            }
        }
        posed.find_bounds();
        posed
    }

    /// The mean of a vertex's joints. Exporters round weights, so they are scaled to a sum of 1.
    fn blend(&self, source: usize, joints: &[DAffine3]) -> Option<DAffine3> {
        let (mut matrix, mut translation, mut total) = (DMat3::ZERO, DVec3::ZERO, 0.0);
        for (joint, weight) in self.influences.iter().flat_map(|set| set[source]) {
            if let Some(joint) = joints.get(usize::from(joint)).filter(|_| weight > 0.0) {
                let weight = f64::from(weight);
                (matrix, translation) =
                    (matrix + joint.matrix3 * weight, translation + joint.translation * weight);
                total += weight;
            }
        }
        (total > 0.0).then(|| DAffine3::from_mat3_translation(matrix / total, translation / total))
    }
}

impl Vertex {
    fn transformed(self, transform: DAffine3) -> Self {
        Self {
            position: transform.transform_point3(self.position),
            normal: crate::scene::normal_matrix(transform.matrix3) * self.normal,
            tangent: transform.transform_vector3(self.tangent),
        }
    }
}
