//! A model's node hierarchy, and the meshes, lights and cameras that are attached to it.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};

use super::deform::Deformation;
use super::track::{Property, Track, rotation_of};
use crate::memory::Collect;
use crate::scene::{Camera, Groups, Light, Mesh};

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
    pub weights: Arc<Vec<f64>>,
}

/// An animation clip, whose tracks play together.
pub(crate) struct Clip {
    pub name: Option<String>,
    pub tracks: Vec<Track>,
    pub motion: Option<Box<dyn Motion>>,
}

/// Animation by a format's own rules, such as FBX's layers of Euler angles about pivots. Tracks
/// could only approximate it, and every take would have to be baked before one frame is drawn.
pub(crate) trait Motion: Send + Sync {
    fn duration(&self) -> f64;
    /// Changes the rig's nodes that it moves.
    fn pose(&self, time: f64, nodes: &mut [Node]);
}

/// For each joint, its node and its inverse bind matrix.
pub(crate) type Skin = Vec<(usize, DAffine3)>;

/// Binds one instance of a mesh to the node and the skin that move it.
pub(crate) struct MeshBinding {
    pub node: usize,
    /// From the mesh's own space to the node's.
    pub to_node: DAffine3,
    pub skin: Option<usize>,
    /// Its mesh, if that has a skin or morph targets.
    pub deformable: Option<Arc<Deformable>>,
}

/// An undeformed mesh and what deforms it.
pub(crate) struct Deformable {
    pub mesh: Arc<Mesh>,
    pub deformation: Arc<Deformation>,
    /// From the mesh's own space to the file's units.
    pub to_file: DAffine3,
}

impl Rig {
    /// How many vertices the deformed meshes of the rest pose have together.
    pub fn deformed_vertex_count(&self) -> usize {
        let (bindings, groups) = self.deformed_alike(&self.nodes);
        let distinct = groups.firsts.iter().map(|&first| &self.bindings[bindings[first]]);
        distinct.flat_map(|binding| &binding.deformable).map(|own| own.mesh.positions.len()).sum()
    }

    /// The indices of the bindings that deform their mesh, and which of those give the same one.
    pub(super) fn deformed_alike(&self, nodes: &[Node]) -> (Vec<usize>, Groups) {
        let is_deformed = |&index: &usize| self.bindings[index].deformable.is_some();
        let bindings = (0..self.bindings.len()).filter(is_deformed).collect_fallibly();
        let groups = Groups::by_key(bindings.len(), |number| {
            let MeshBinding { node, to_node, skin, deformable } = &self.bindings[bindings[number]];
            let skin = skin.map(|skin| (skin, to_node.to_cols_array().map(f64::to_bits)));
            let weights: &[u64] = bytemuck::cast_slice(&nodes[*node].weights);
            (deformable.as_ref().map(Arc::as_ptr), skin, weights)
        });
        (bindings, groups)
    }
}

impl Node {
    pub fn to_parent(&self) -> DAffine3 {
        self.matrix.unwrap_or_else(|| {
            DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
        })
    }

    pub fn set(&mut self, property: Property, values: Vec<f64>) {
        if let Some(matrix) = self.matrix.take_if(|matrix| {
            property != Property::Weights && matrix.matrix3.determinant().is_normal()
        }) {
            (self.scale, self.rotation, self.translation) = matrix.to_scale_rotation_translation();
        }
        match property {
            Property::Translation => self.translation = DVec3::from_slice(&values),
            Property::Rotation => self.rotation = rotation_of(&values),
            Property::Scale => self.scale = DVec3::from_slice(&values),
            Property::Weights => self.weights = values.into(),
            #[cfg(feature = "usd")]
            Property::Matrix => self.matrix = Some(DAffine3::from_cols_slice(&values)),
            #[cfg(feature = "usd")]
            Property::Angle { axis } => {
                self.rotation = DQuat::from_axis_angle(DVec3::AXES[axis], values[0].to_radians());
            }
            #[cfg(feature = "usd")]
            Property::Frame => {
                let share = |target: usize| (1.0 - (target as f64 - values[0]).abs()).max(0.0);
                self.weights = (0..self.weights.len()).map(share).collect_fallibly().into();
            }
        }
    }
}

impl Clip {
    pub fn duration(&self) -> f64 {
        let ends = self.tracks.iter().flat_map(|track| track.times.last());
        let of_motion = self.motion.as_ref().map_or(0.0, |motion| motion.duration());
        ends.fold(of_motion, |latest, &end| latest.max(end.into()))
    }
}
