//! A model's node hierarchy, and the meshes, lights and cameras that are attached to it.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::deform::{Deformation, MeshPose};
use super::track::{Property, Track, rotation_of};
use crate::scene::{Camera, CameraSource, Geometry, Light, Mesh, NamedCamera};

/// All that is needed to pose one model.
#[derive(Default)]
pub(crate) struct Rig {
    pub nodes: Vec<Node>,
    /// The nodes that are in the scene graph, with parents before their children.
    pub order: Vec<usize>,
    /// Moves the nodes that have no parent.
    pub origin: DVec3,
    pub clips: Vec<Clip>,
    pub skins: Vec<Skin>,
    /// One for each of the model's instances.
    pub bindings: Vec<MeshBinding>,
    /// Each of the model's lights in the space of its node, with that node's index.
    pub lights: Vec<(usize, Light)>,
    /// The same for its cameras. A camera that is attached to no node has `None`.
    pub cameras: Vec<Option<(usize, Camera)>>,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub parent: Option<usize>,
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    /// Replaces the three fields above. It is decomposed into them when a track moves the node.
    pub matrix: Option<DAffine3>,
    /// The weights of its mesh's morph targets.
    pub weights: Vec<f64>,
}

/// An animation clip, whose tracks play together.
pub(crate) struct Clip {
    pub name: Option<String>,
    pub tracks: Vec<Track>,
}

/// For each joint, its node and its inverse bind matrix.
pub(crate) type Skin = Vec<(usize, DAffine3)>;

/// Binds one instance of a mesh to the node and the skin that move it.
pub(crate) struct MeshBinding {
    pub node: usize,
    /// From the mesh's own space to the node's.
    pub to_node: DAffine3,
    pub skin: Option<usize>,
    /// The undeformed mesh and what deforms it, if it has a skin or morph targets.
    pub deformed: Option<(Arc<Mesh>, Arc<Deformation>)>,
}

/// One placement of a rigged model, with the indices at which its instances, lights and cameras
/// start in the scene's lists.
#[derive(Clone)]
pub(crate) struct RigInstance {
    pub rig: Arc<Rig>,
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

impl Node {
    pub fn to_parent(&self) -> DAffine3 {
        self.matrix.unwrap_or_else(|| {
            DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
        })
    }

    fn set(&mut self, property: Property, values: Vec<f64>) {
        if let Some(matrix) = self.matrix.take_if(|matrix| {
            property != Property::Weights && matrix.matrix3.determinant().is_normal()
        }) {
            (self.scale, self.rotation, self.translation) = matrix.to_scale_rotation_translation();
        }
        match property {
            Property::Translation => self.translation = DVec3::from_slice(&values),
            Property::Rotation => self.rotation = rotation_of(&values),
            Property::Scale => self.scale = DVec3::from_slice(&values),
            Property::Weights => self.weights = values,
        }
    }
}

impl Clip {
    pub fn duration(&self) -> f64 {
        self.tracks
            .iter()
            .flat_map(|track| track.times.last())
            .fold(0.0_f32, |a, &b| a.max(b))
            .into()
    }
}

impl RigInstance {
    /// Gives each deformed instance its own entry in the list of meshes, for posing to replace.
    pub(super) fn unshare_deformed_meshes(&self, geometry: &mut Geometry) {
        let instances = &mut geometry.instances[self.first_instance..];
        for (binding, instance) in self.rig.bindings.iter().zip(instances) {
            if binding.deformed.is_some() {
                geometry.meshes.push(geometry.meshes[instance.mesh].clone());
                instance.mesh = geometry.meshes.len() - 1;
            }
        }
    }

    /// Poses the model as `clips` have it at `time`, or without any in its rest pose. Where two
    /// move the same property of a node, the later one wins.
    pub(super) fn pose(&self, target: &mut PoseTarget, clips: &[&Clip], time: f64) {
        let rig = &self.rig;
        let mut nodes = rig.nodes.clone();
        for track in clips.iter().flat_map(|clip| &clip.tracks) {
            nodes[track.node].set(track.property, track.sample(time));
        }
        let mut to_model = vec![DAffine3::IDENTITY; nodes.len()];
        let top = DAffine3::from_translation(rig.origin);
        for &index in &rig.order {
            let node = &nodes[index];
            to_model[index] = node.parent.map_or(top, |parent| to_model[parent]) * node.to_parent();
        }
        self.pose_meshes(target.geometry, &nodes, &to_model);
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

    /// `to_model` has the transform from each of the posed `nodes` to the model's space.
    fn pose_meshes(&self, geometry: &mut Geometry, nodes: &[Node], to_model: &[DAffine3]) {
        let instances = &mut geometry.instances[self.first_instance..];
        for (binding, instance) in self.rig.bindings.iter().zip(instances) {
            let mut placed = to_model[binding.node] * binding.to_node;
            if let Some((mesh, deformation)) = &binding.deformed {
                let skin = binding.skin.iter().flat_map(|&skin| &self.rig.skins[skin]);
                let mut joints: Vec<_> =
                    skin.map(|&(node, inverse_bind)| to_model[node] * inverse_bind).collect();
                let mut unskinned = binding.to_node.inverse();
                // A skinned mesh ignores its node's transform. Its instance is put where the first
                // joint takes its centre, so that the `f32` vertices stay near their origin.
                if let Some(first) = joints.first().copied() {
                    let mirror = DVec3::new(first.matrix3.determinant().signum(), 1.0, 1.0);
                    let middle =
                        (first * binding.to_node).transform_point3(mesh.bounds.center().into());
                    placed = DAffine3::from_translation(middle) * DAffine3::from_scale(mirror);
                    joints.iter_mut().for_each(|joint| *joint = placed.inverse() * *joint);
                    unskinned = joints[0];
                }
                let pose = MeshPose {
                    to_file: binding.to_node,
                    morph_weights: &nodes[binding.node].weights,
                    joints: &joints,
                    unskinned,
                };
                geometry.meshes[instance.mesh] = deformation.apply(mesh, &pose).into();
            }
            instance.to_world = self.to_world * placed;
        }
    }
}
