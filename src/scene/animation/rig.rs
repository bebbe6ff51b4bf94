//! A model's nodes, and what moves with them.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::deform::Deformation;
use super::track::{Property, Track, rotation_of};
use crate::scene::{Camera, CameraSource, Light, Mesh, Scene};

#[derive(Default)]
pub(crate) struct Rig {
    pub nodes: Vec<Node>,
    /// The nodes that have a place in the world, parents first.
    pub order: Vec<usize>,
    pub clips: Vec<Clip>,
    pub skins: Vec<Skin>,
    /// One for each of the model's instances.
    pub parts: Vec<Part>,
    /// For each of the model's lights and cameras: its node, and how it stands there.
    pub lights: Vec<(usize, Light)>,
    pub cameras: Vec<Option<(usize, Camera)>>,
}

#[derive(Clone)]
pub(crate) struct Node {
    pub parent: Option<usize>,
    pub translation: DVec3,
    pub rotation: DQuat,
    pub scale: DVec3,
    /// Takes the place of the three above, until a track moves the node.
    pub matrix: Option<DAffine3>,
    pub weights: Vec<f64>,
}

pub(crate) struct Clip {
    pub name: Option<String>,
    pub tracks: Vec<Track>,
}

/// For each joint, its node and the transform from the mesh into that node.
pub(crate) type Skin = Vec<(usize, DAffine3)>;

pub(crate) struct Part {
    pub node: usize,
    /// From the mesh's own space to the node's.
    pub to_node: DAffine3,
    pub skin: Option<usize>,
    /// The mesh as it is stored, if poses change its shape.
    pub deformed: Option<(Arc<Mesh>, Arc<Deformation>)>,
}

/// A rig's place in a scene, and where its own instances, lights and cameras start there.
#[derive(Clone)]
pub(crate) struct Actor {
    pub rig: Arc<Rig>,
    pub to_world: DAffine3,
    pub first_instance: usize,
    pub first_light: usize,
    pub first_camera: usize,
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

impl Actor {
    /// Moves its part of `scene` to where `clip` has it at `time`, or without one to rest.
    /// Each deformed instance must have a mesh of its own.
    pub fn pose(&self, scene: &mut Scene, clip: Option<&Clip>, time: f64) {
        let (rig, mut nodes) = (&self.rig, self.rig.nodes.clone());
        for track in clip.iter().flat_map(|clip| &clip.tracks) {
            nodes[track.node].set(track.property, track.at(time));
        }
        let mut to_model = vec![DAffine3::IDENTITY; nodes.len()];
        for &number in &rig.order {
            let node = &nodes[number];
            to_model[number] = node.parent.map_or(DAffine3::IDENTITY, |parent| to_model[parent])
                * node.to_parent();
        }
        for (part, instance) in
            rig.parts.iter().zip(&mut scene.geometry.instances[self.first_instance..])
        {
            let mut placed = to_model[part.node] * part.to_node;
            if let Some((mesh, deformation)) = &part.deformed {
                let skin = part.skin.iter().flat_map(|&skin| &rig.skins[skin]);
                let mut joints: Vec<_> =
                    skin.map(|&(node, to_joint)| to_model[node] * to_joint).collect();
                let mut unskinned = part.to_node.inverse();
                // A skin ignores its node. The first joint keeps the vertices near the origin.
                if let Some(first) = joints.first().copied() {
                    let mirror = DVec3::new(first.matrix3.determinant().signum(), 1.0, 1.0);
                    let middle =
                        (first * part.to_node).transform_point3(mesh.bounds.center().into());
                    placed = DAffine3::from_translation(middle) * DAffine3::from_scale(mirror);
                    joints.iter_mut().for_each(|joint| *joint = placed.inverse() * *joint);
                    unskinned = joints[0];
                }
                let posed = deformation.apply(
                    mesh,
                    part.to_node,
                    &nodes[part.node].weights,
                    &joints,
                    unskinned,
                );
                scene.geometry.meshes[instance.mesh] = posed.into();
            }
            instance.to_world = self.to_world * placed;
        }
        for ((node, own), light) in rig.lights.iter().zip(&mut scene.lights[self.first_light..]) {
            *light = own.carried(to_model[*node]).transformed(self.to_world);
        }
        for (own, camera) in rig.cameras.iter().zip(&mut scene.cameras[self.first_camera..]) {
            if let Some((node, own)) = own {
                camera.source =
                    CameraSource::Placed(own.carried(to_model[*node]).transformed(self.to_world));
            }
        }
    }
}
