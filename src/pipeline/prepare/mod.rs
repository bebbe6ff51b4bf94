//! The work that is done once for a scene, whatever the camera.

mod hilbert;
mod tree;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
pub(super) use tree::{Boxes, CLUSTER_TRIANGLES, ClusterTree, NodeId};

use crate::error::Error;
use crate::frame::{NO_TRIANGLE, TriangleId};
use crate::scene::Scene;
use crate::simd::Backend;

pub(super) struct PreparedScene {
    pub scene: Arc<Scene>,
    /// One for each mesh.
    pub trees: Vec<ClusterTree>,
    /// Where each instance's triangle ids start, and after the last one where they end.
    first_ids: Vec<TriangleId>,
    /// The least and greatest corner of a box around everything, in world space.
    pub extent: [DVec3; 2],
}

impl PreparedScene {
    pub fn new(scene: Arc<Scene>, backend: Backend) -> Result<Self, Error> {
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
        let reach = |direction| {
            let reaches =
                scene.instances.iter().map(|instance| scene.box_reach(instance, direction));
            reaches.filter(|reach| reach.is_finite()).reduce(f64::max).unwrap_or(0.0)
        };
        let extent = [DVec3::AXES.map(|axis| -reach(-axis)).into(), DVec3::AXES.map(reach).into()];
        let trees = scene.meshes.par_iter().map(|mesh| ClusterTree::new(mesh, backend)).collect();
        Ok(Self { scene, trees, first_ids, extent })
    }

    pub fn ids_of(&self, instance: usize) -> Range<TriangleId> {
        self.first_ids[instance]..self.first_ids[instance + 1]
    }

    pub fn instance_of(&self, id: TriangleId) -> usize {
        self.first_ids.partition_point(|&first| first <= id) - 1
    }
}
