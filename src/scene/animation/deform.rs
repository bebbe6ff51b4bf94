//! Morph targets and skinning, which turn a stored mesh into the mesh of one pose.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::dual_quaternion::{self, Screw};
use super::morph_normals;
use crate::memory::Collect;
use crate::parallel;
use crate::scene::transforms::mean_scale;
use crate::scene::{Mesh, Topology, normal_matrix};

const VERTICES_PER_TASK: usize = 1 << 12;

/// What deforms a mesh. Its lists are indexed by the mesh's [`sources`](Mesh::sources).
#[derive(Default)]
pub(crate) struct Deformation {
    pub targets: Vec<MorphTarget>,
    /// Sets of four joints for each vertex, with their weights.
    pub influences: Vec<Vec<[(u16, f32); 4]>>,
    /// How much of each vertex's skinning is by dual quaternions. The rest is linear blend skinning.
    pub dual_quaternion_shares: Vec<f32>,
    /// Whether the targets have no normals, so that the mesh's must turn with its faces.
    pub derives_normals: bool,
}

/// Targets may share their offsets.
pub(crate) struct MorphTarget {
    pub positions: Arc<Offsets>,
    pub normals: Arc<Offsets>,
    pub tangents: Arc<Offsets>,
}

/// How far a morph target moves one attribute of each vertex, in the file's units.
#[derive(Default)]
pub(crate) struct Offsets {
    /// The offset of any other vertex is zero.
    pub values: Vec<Vec3>,
    /// If the target is sparse, the vertex of each value, in ascending order.
    pub vertices: Option<Vec<u32>>,
}

impl Offsets {
    fn of(&self, vertex: u32) -> DVec3 {
        let place = match &self.vertices {
            Some(vertices) => vertices.binary_search(&vertex).ok(),
            None => Some(vertex as usize),
        };
        place.and_then(|place| self.values.get(place)).map_or(DVec3::ZERO, |value| value.as_dvec3())
    }
}

/// The state of one mesh's morph targets and skin.
pub(super) struct MeshPose<'a> {
    /// From the stored positions to the file's units, in which morph targets apply.
    pub to_file: DAffine3,
    pub morph_weights: &'a [f64],
    /// The joint matrices, from the file's units to the space of the result.
    pub joints: &'a [DAffine3],
    /// Stands in for the joints at a vertex that none of them moves.
    pub unskinned: DAffine3,
}

struct Vertex {
    position: DVec3,
    normal: DVec3,
    tangent: DVec3,
}

impl Deformation {
    /// Where a pose takes the vertices of a mesh, which need not have primitives yet.
    #[cfg(any(feature = "collada", feature = "fbx"))]
    pub fn posed_positions(
        &self,
        mesh: &Mesh,
        to_file: DAffine3,
        morph_weights: &[f64],
        joints: &[DAffine3],
    ) -> Vec<Vec3> {
        let bare = Mesh {
            positions: crate::memory::copied(&mesh.positions),
            sources: crate::memory::copied(&mesh.sources),
            ..Mesh::default()
        };
        let unskinned = joints.first().copied().unwrap_or(DAffine3::IDENTITY);
        self.apply(&bare, &MeshPose { to_file, morph_weights, joints, unskinned }).positions
    }

    /// Morphs `mesh` and then skins it.
    pub(super) fn apply(&self, mesh: &Mesh, pose: &MeshPose) -> Mesh {
        let &MeshPose { to_file, morph_weights, joints, unskinned } = pose;
        let targets = self.targets.iter().zip(morph_weights);
        let targets = targets.filter(|&(_, &weight)| weight != 0.0).collect_fallibly();
        let screwed = if self.dual_quaternion_shares.is_empty() { &[] } else { joints };
        let screws = screwed.iter().map(Screw::new).collect_fallibly();
        let offset =
            |source| targets.iter().map(|&(own, &weight)| own.positions.of(source) * weight).sum();
        let derives_normals = self.derives_normals && !targets.is_empty();
        let turned = derives_normals.then(|| morph_normals::turned(mesh, to_file, &offset));
        let normals = turned.as_ref().unwrap_or(&mesh.normals);
        let deform = |index: usize| {
            let source = mesh.sources[index];
            let mut vertex = Vertex {
                position: to_file.transform_point3(mesh.positions[index].into()),
                normal: normals.get(index).map_or(DVec3::ZERO, |normal| normal.as_dvec3()),
                tangent: mesh
                    .tangents
                    .get(index)
                    .map_or(DVec3::ZERO, |tangent| Vec3::from_slice(tangent).into()),
            };
            for &(target, &weight) in &targets {
                vertex.position += target.positions.of(source) * weight;
                vertex.normal += target.normals.of(source) * weight;
                vertex.tangent += target.tangents.of(source) * weight;
            }
            let linear = self.blend(source as usize, joints).unwrap_or(unskinned);
            vertex.transformed(match self.dual_quaternion_shares.get(source as usize) {
                Some(&share) if share > 0.0 => {
                    let influences = self.influences.iter().flat_map(|set| set[source as usize]);
                    dual_quaternion::blend(influences, &screws, linear, share.into())
                }
                _ => linear,
            })
        };
        let count = mesh.positions.len();
        let tasks = parallel::map((0..count).step_by(VERTICES_PER_TASK), |first| {
            (first..count.min(first + VERTICES_PER_TASK)).map(deform).collect_fallibly()
        });
        let mut posed = Mesh { sources: Vec::new(), ..mesh.clone() };
        for (index, vertex) in tasks.iter().flatten().enumerate() {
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
        if !joints.is_empty() {
            posed.skin_scale = Some(self.mean_scale(mesh, joints) as f32);
            self.rewind_mirrored(mesh, joints, &mut posed);
        }
        posed.find_bounds();
        posed
    }

    /// How much the joints scale the mesh, as the mean over some of its vertices.
    fn mean_scale(&self, mesh: &Mesh, joints: &[DAffine3]) -> f64 {
        let sample = mesh.sources.iter().step_by(mesh.sources.len() / 64 + 1);
        let of_joint = |joint: usize| mean_scale(joints[joint]);
        let count = sample.len() as f64;
        sample.map(|&source| self.mean(source, joints.len(), &of_joint)).sum::<f64>() / count
    }

    /// Keeps the front of each triangle outside where the joints that move it mirror it.
    fn rewind_mirrored(&self, mesh: &Mesh, joints: &[DAffine3], posed: &mut Mesh) {
        let is_mirror =
            joints.iter().map(|joint| joint.matrix3.determinant() < 0.0).collect_fallibly();
        if mesh.topology != Topology::Triangles || !is_mirror.contains(&true) {
            return;
        }
        let of_joint = |joint: usize| f64::from(is_mirror[joint]);
        let is_mirrored = |&source: &u32| self.mean(source, joints.len(), &of_joint) > 0.5;
        let is_mirrored = mesh.sources.iter().map(is_mirrored).collect_fallibly();
        for triangle in &mut posed.primitives {
            if triangle.iter().filter(|&&corner| is_mirrored[corner as usize]).count() >= 2 {
                triangle.swap(1, 2);
            }
        }
        for (tangent, _) in posed.tangents.iter_mut().zip(is_mirrored).filter(|&(_, is)| is) {
            tangent[3] = -tangent[3];
        }
    }

    /// The weighted mean of a value over a vertex's joints, or else the first joint's value.
    fn mean(&self, source: u32, joint_count: usize, of_joint: &dyn Fn(usize) -> f64) -> f64 {
        let (mut sum, mut total) = (0.0, 0.0);
        for (joint, weight) in self.influences.iter().flat_map(|set| set[source as usize]) {
            if usize::from(joint) < joint_count && weight > 0.0 {
                sum += of_joint(joint.into()) * f64::from(weight);
                total += f64::from(weight);
            }
        }
        if total > 0.0 { sum / total } else { of_joint(0) }
    }

    /// The weighted mean of a vertex's joint matrices. Exporters round the weights, so they are
    /// normalised here.
    fn blend(&self, source: usize, joints: &[DAffine3]) -> Option<DAffine3> {
        let mut matrix = DMat3::ZERO;
        let mut translation = DVec3::ZERO;
        let mut total = 0.0;
        for (joint, weight) in self.influences.iter().flat_map(|set| set[source]) {
            if let Some(joint) = joints.get(usize::from(joint)).filter(|_| weight > 0.0) {
                let weight = f64::from(weight);
                matrix += joint.matrix3 * weight;
                translation += joint.translation * weight;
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
            normal: normal_matrix(transform.matrix3) * self.normal,
            tangent: transform.transform_vector3(self.tangent),
        }
    }
}
