//! The work that is done once for a scene, whatever the camera.

mod hilbert;
mod tree;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
pub(super) use tree::{Boxes, ClusterTree, NodeId, TriangleSet};

use crate::error::Error;
use crate::frame::{NO_TRIANGLE, TriangleId};
use crate::scene::{Mesh, Role, Scene};
use crate::simd::Backend;

pub(super) struct PreparedScene {
    pub scene: Arc<Scene>,
    /// One for each mesh.
    pub trees: Vec<Arc<ClusterTree>>,
    /// Where each instance's triangle ids start, and after the last one where they end.
    first_ids: Vec<TriangleId>,
    /// The least and greatest corner of a box around everything, in world space.
    pub extent: [DVec3; 2],
    /// The same without the ground.
    pub model_extent: [DVec3; 2],
    pub has_transmission: bool,
}

impl PreparedScene {
    /// Meshes that `scene` shares with an `earlier` one keep their trees.
    pub fn new(scene: Arc<Scene>, backend: Backend, earlier: Option<&Self>) -> Result<Self, Error> {
        let primitives = scene.triangle_count() + scene.line_count() + scene.point_count();
        if primitives > NO_TRIANGLE.into() {
            return Err(Error::invalid(format!(
                "the scene has {primitives} triangles, lines and points as placed; at most {NO_TRIANGLE} can be drawn"
            )));
        }
        let mut first_ids = vec![0];
        for instance in &scene.instances {
            let count = scene.meshes[instance.mesh].primitives.len() as TriangleId;
            first_ids.push(first_ids[first_ids.len() - 1] + count);
        }
        let known =
            earlier.iter().flat_map(|earlier| earlier.scene.meshes.iter().zip(&earlier.trees));
        let known: BTreeMap<_, _> =
            known.map(|(mesh, tree)| (Arc::as_ptr(mesh).addr(), tree)).collect();
        let tree_of = |mesh: &Arc<Mesh>| match known.get(&Arc::as_ptr(mesh).addr()) {
            Some(&tree) => tree.clone(),
            None => ClusterTree::new(mesh, backend).into(),
        };
        let trees = scene.meshes.par_iter().map(tree_of).collect();
        let extent = scene.extent();
        let model_extent = match scene.instances.split_last() {
            Some((last, model)) if last.role == Role::Ground => scene.extent_of(model),
            _ => extent,
        };
        let has_transmission = scene
            .instances
            .iter()
            .any(|instance| scene.materials[instance.material].transmission.is_some());
        Ok(Self { extent, model_extent, has_transmission, scene, trees, first_ids })
    }

    pub fn ids_of(&self, instance: usize) -> Range<TriangleId> {
        self.first_ids[instance]..self.first_ids[instance + 1]
    }

    pub fn instance_of(&self, id: TriangleId) -> usize {
        self.first_ids.partition_point(|&first| first <= id) - 1
    }

    /// A triangle's object and its number there. A cap's come after those of the object it closes.
    pub fn identify(&self, id: TriangleId) -> [u32; 2] {
        let instance = self.instance_of(id);
        let number = id - self.first_ids[instance];
        match self.scene.instances[instance].role {
            Role::Cap { of, .. } => [of as u32, self.ids_of(of).len() as u32 + number],
            _ => [instance as u32, number],
        }
    }
}
