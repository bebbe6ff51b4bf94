//! Posing a rig, and putting the pose into a scene.
//!
//! A pose is in the model's own space, so all placements of a model share one. Within it, instances
//! that have the same mesh, skin and morph weights share one deformed mesh.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::deform::MeshPose;
use super::rig::{Clip, Deformable, MeshBinding, Rig};
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::{CameraSource, Geometry, Light, Mesh, NamedCamera};

pub(super) struct Pose {
    /// The transform from each node to the model's space.
    to_model: Vec<DAffine3>,
    /// For each binding, its mesh if it is deformed.
    meshes: Vec<Option<Arc<DeformedMesh>>>,
}

struct DeformedMesh {
    mesh: Arc<Mesh>,
    /// Where a skinned mesh stands in the model. It ignores its node's transform.
    to_model: Option<DAffine3>,
}

/// One placement of a rigged model, with the indices at which its instances, lights and cameras
/// start in the scene's lists.
#[derive(Clone)]
pub(crate) struct RigInstance {
    pub(super) rig: Arc<Rig>,
    pub(super) rest_pose: Arc<Pose>,
    /// Placements with the same number have the same rig, and play the same clips.
    pub model: usize,
    pub to_world: DAffine3,
    pub first_instance: usize,
    pub first_light: usize,
    pub first_camera: usize,
}

/// The parts of a scene that posing changes.
pub(in crate::scene) struct PoseTarget<'a> {
    pub geometry: &'a mut Geometry,
    pub lights: &'a mut [Light],
    pub cameras: &'a mut [NamedCamera],
}

impl Pose {
    /// The pose that `clips` give at `time`. Where two move the same property of a node, the later
    /// one wins. A mesh that they do not change is shared with the `rest` pose.
    pub fn new(rig: &Rig, clips: &[&Clip], time: f64, rest: Option<&Self>) -> Self {
        let mut nodes = memory::copied(&rig.nodes);
        for clip in clips {
            for track in &clip.tracks {
                nodes[track.node].set(track.property, track.sample(time));
            }
            clip.motion.iter().for_each(|motion| motion.pose(time, &mut nodes));
        }
        let mut to_model = memory::filled(DAffine3::IDENTITY, nodes.len());
        let top = DAffine3::from_translation(rig.origin);
        for &index in &rig.order {
            let node = &nodes[index];
            to_model[index] = node.parent.map_or(top, |parent| to_model[parent]) * node.to_parent();
        }

        let (bindings, groups) = rig.deformed_alike(&nodes);
        let distinct = parallel::map(&groups.firsts, |&first| {
            let binding = &rig.bindings[bindings[first]];
            let skin = binding.skin.map_or(&[][..], |skin| &rig.skins[skin]);
            let weights = &nodes[binding.node].weights;
            if let Some(rest) = rest
                && *weights == rig.nodes[binding.node].weights
                && skin.iter().all(|&(node, _)| to_model[node] == rest.to_model[node])
            {
                return rest.meshes[bindings[first]].clone();
            }
            let joints = skin.iter().map(|&(node, inverse_bind)| to_model[node] * inverse_bind);
            let deformable = binding.deformable.as_ref()?;
            Some(DeformedMesh::new(deformable, binding, weights, joints.collect_fallibly()).into())
        });
        let mut meshes = memory::filled(None, rig.bindings.len());
        for (binding, group) in bindings.into_iter().zip(groups.numbers) {
            meshes[binding].clone_from(&distinct[group]);
        }
        Self { to_model, meshes }
    }
}

impl DeformedMesh {
    /// `joints` lead from the file's units to the model's space.
    fn new(
        Deformable { mesh, deformation, to_file }: &Deformable,
        binding: &MeshBinding,
        morph_weights: &[f64],
        mut joints: Vec<DAffine3>,
    ) -> Self {
        // A skinned instance is put where the first joint takes its centre, so that the `f32`
        // vertices stay near their origin.
        let to_model = joints.first().map(|&first| {
            let mirror = DVec3::new(first.matrix3.determinant().signum(), 1.0, 1.0);
            let middle = (first * binding.to_node).transform_point3(mesh.bounds.center().into());
            DAffine3::from_translation(middle) * DAffine3::from_scale(mirror)
        });
        let (to_file, unskinned) = match to_model.map(|to_model| to_model.inverse()) {
            Some(from_model) => {
                joints.iter_mut().for_each(|joint| *joint = from_model * *joint);
                (binding.to_node, joints[0])
            }
            None => (*to_file, to_file.inverse()),
        };
        let pose = MeshPose { to_file, morph_weights, joints: &joints, unskinned };
        memory::account(size_of::<Mesh>() + size_of::<Self>());
        Self { mesh: deformation.apply(mesh, &pose).into(), to_model }
    }
}

impl RigInstance {
    /// The only placement of a model, in a scene that holds nothing else.
    pub fn new(rig: Rig) -> Self {
        Self {
            rest_pose: Pose::new(&rig, &[], 0.0, None).into(),
            rig: rig.into(),
            model: 0,
            to_world: DAffine3::IDENTITY,
            first_instance: 0,
            first_light: 0,
            first_camera: 0,
        }
    }

    /// Whether posing replaces the mesh of one of the model's instances.
    pub fn is_deformed(&self, instance: usize) -> bool {
        self.rig.bindings[instance].deformable.is_some()
    }

    /// Gives each deformed instance its own entry in the list of meshes, for posing to replace.
    pub(super) fn add_deformed_meshes(&self, geometry: &mut Geometry) {
        let instances = &mut geometry.instances[self.first_instance..];
        for (deformed, instance) in self.rest_pose.meshes.iter().zip(instances) {
            if let Some(deformed) = deformed {
                instance.mesh = geometry.meshes.len();
                geometry.meshes.push_fallibly(deformed.mesh.clone());
            }
        }
    }

    /// Gives the model's instances, lights and cameras a pose of its rig.
    pub(super) fn apply(&self, Pose { to_model, meshes }: &Pose, target: &mut PoseTarget) {
        let rig = &self.rig;
        let instances = &mut target.geometry.instances[self.first_instance..];
        for ((binding, deformed), instance) in rig.bindings.iter().zip(meshes).zip(instances) {
            let mut placed = to_model[binding.node] * binding.to_node;
            if let Some(deformed) = deformed {
                target.geometry.meshes[instance.mesh] = deformed.mesh.clone();
                placed = deformed.to_model.unwrap_or(placed);
            }
            instance.to_world = self.to_world * placed;
        }
        for ((node, local), light) in rig.lights.iter().zip(&mut target.lights[self.first_light..])
        {
            let moved = local.transformed_rigidly(to_model[*node]).transformed(self.to_world);
            *light = Light { auto_gain: light.auto_gain, ..moved };
        }
        for (attached, camera) in rig.cameras.iter().zip(&mut target.cameras[self.first_camera..]) {
            if let Some((node, local)) = attached {
                camera.source = CameraSource::Placed(
                    local.transformed_rigidly(to_model[*node]).transformed(self.to_world),
                );
            }
        }
    }
}
