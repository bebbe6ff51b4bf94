//! A mesh's triangles in clusters, under a tree of bounding boxes.
//!
//! Triangles are sorted along a space-filling curve and cut into equal runs, and so are the
//! clusters, level by level. That needs no pointers and is quick enough for a single still. A
//! node has as many children as there are lanes, so that one step tests them all.

use rayon::prelude::*;

use super::hilbert;
use crate::pipeline::vertex::{fetch_indices, fetch_positions};
use crate::scene::{Aabb, Mesh, Topology};
use crate::simd::{Backend, Floats, Ints, LANES, Simd, Stored, Vec3s, array_of, dispatch, simd};

/// Smaller clusters cull more exactly; larger ones cost less to keep track of.
pub(in crate::pipeline) const CLUSTER_TRIANGLES: usize = 64;
/// The place on the curve of a triangle that can never be drawn.
const NOWHERE: i32 = i32::MAX;

pub(in crate::pipeline) struct ClusterTree {
    /// The numbers of the mesh's drawable triangles, cluster after cluster.
    order: Vec<u32>,
    /// `levels[0]` holds the boxes of clusters, and each later level those of the one before.
    levels: Vec<Vec<Boxes>>,
}

/// A cluster at height 0, and above that a node with up to sixteen children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::pipeline) struct NodeId {
    pub height: u32,
    pub number: u32,
}

impl NodeId {
    pub fn child(self, lane: usize) -> Self {
        Self { height: self.height - 1, number: self.number * LANES as u32 + lane as u32 }
    }
}

/// The boxes of a node's children, one in each lane.
#[derive(Clone, Default)]
#[repr(align(64))]
pub(in crate::pipeline) struct Boxes {
    pub center: [[f32; LANES]; 3],
    pub half_size: [[f32; LANES]; 3],
    pub count: usize,
}

impl ClusterTree {
    pub fn new(mesh: &Mesh, backend: Backend) -> Self {
        let order = curve_order(mesh, backend);
        let around_cluster = |cluster: &[u32]| {
            let corners =
                cluster.iter().flat_map(|&number| mesh.corners(mesh.primitives[number as usize]));
            corners.fold(Aabb::default(), Aabb::with)
        };
        let mut boxes: Vec<_> = order.par_chunks(CLUSTER_TRIANGLES).map(around_cluster).collect();
        let mut levels = Vec::new();
        while boxes.len() > 1 || (levels.is_empty() && !boxes.is_empty()) {
            levels.push(boxes.chunks(LANES).map(Boxes::new).collect());
            let around =
                |children: &[Aabb]| children.iter().copied().fold(Aabb::default(), Aabb::union);
            boxes = boxes.chunks(LANES).map(around).collect();
        }
        Self { order, levels }
    }

    /// `None` if the mesh has nothing to draw.
    pub fn root(&self) -> Option<NodeId> {
        (!self.levels.is_empty()).then_some(NodeId { height: self.levels.len() as u32, number: 0 })
    }

    pub fn children(&self, node: NodeId) -> &Boxes {
        &self.levels[node.height as usize - 1][node.number as usize]
    }

    pub fn triangles(&self, cluster: NodeId) -> &[u32] {
        let rest = &self.order[cluster.number as usize * CLUSTER_TRIANGLES..];
        &rest[..rest.len().min(CLUSTER_TRIANGLES)]
    }
}

impl Boxes {
    /// The centres and the half sizes.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> (Vec3s<S>, Vec3s<S>) {
        (
            Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &self.center[axis]))),
            Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &self.half_size[axis]))),
        )
    }

    fn new(children: &[Aabb]) -> Self {
        let mut boxes = Self { count: children.len(), ..Self::default() };
        for (lane, child) in children.iter().enumerate() {
            for axis in 0..3 {
                boxes.center[axis][lane] = child.center()[axis];
                boxes.half_size[axis][lane] = child.half_size()[axis];
            }
        }
        boxes
    }
}

fn curve_order(mesh: &Mesh, backend: Backend) -> Vec<u32> {
    const TRIANGLES_PER_TASK: usize = 1 << 12;
    let mut keys = vec![0_u64; mesh.primitives.len()];
    keys.par_chunks_mut(TRIANGLES_PER_TASK).enumerate().for_each(|(task, keys)| {
        dispatch!(backend, |simd| write_keys(simd, mesh, task * TRIANGLES_PER_TASK, keys));
    });
    keys.par_sort_unstable();
    let drawable = keys.partition_point(|key| key >> 32 < NOWHERE as u64);
    keys[..drawable].iter().map(|&key| key as u32).collect()
}

/// A key is a triangle's place on the curve, followed by its number.
#[simd]
fn write_keys<S: Simd>(simd: S, mesh: &Mesh, first: usize, keys: &mut [u64]) {
    let last_cell = (hilbert::CELLS - 1) as f32;
    let cells_per_unit = 0.5 * last_cell / mesh.bounds.half_size().max_element();
    for (keys, first) in keys.chunks_mut(LANES).zip((first..).step_by(LANES)) {
        let numbers = Ints::lane_numbers(simd).min(keys.len() as i32 - 1) + first as i32;
        let [a, b, c] =
            fetch_positions(simd, mesh, &fetch_indices(simd, mesh, &Stored::new(numbers)));
        let mut drawable = a.is_finite() & b.is_finite() & c.is_finite();
        if mesh.topology == Topology::Triangles {
            // Collinear corners stay: they can close a crack once they are snapped.
            drawable &= !(a.eq(b) | b.eq(c) | c.eq(a));
        }
        let middle = ((a + b + c) * (1.0 / 3.0) - mesh.bounds.min) * cells_per_unit;
        let middle = [middle.x, middle.y, middle.z];
        let place =
            hilbert::index_of(array_of!(3, |axis| middle[axis].clamp(0.0, last_cell).truncate()));
        let places = place.if_else(drawable, NOWHERE).to_array();
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = (places[lane] as u64) << 32 | (first + lane) as u64;
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::scene::{Scene, shapes};
    use crate::simd::SimdLevel;

    /// Collects the triangles below `node`, and checks that each lies in every box above it.
    fn triangles_below(tree: &ClusterTree, mesh: &Mesh, node: NodeId) -> Vec<u32> {
        if node.height == 0 {
            return tree.triangles(node).to_vec();
        }
        let boxes = tree.children(node);
        let below = |lane: usize| {
            let numbers = triangles_below(tree, mesh, node.child(lane));
            let [center, half] =
                [boxes.center, boxes.half_size].map(|v| Vec3::from(v.map(|axis| axis[lane])));
            for corner in numbers.iter().flat_map(|&n| mesh.corners(mesh.primitives[n as usize])) {
                assert!((corner - center).abs().cmple(half + 1e-6).all());
            }
            numbers
        };
        (0..boxes.count).flat_map(below).collect()
    }

    #[test]
    fn every_drawable_triangle_is_in_the_tree_once() {
        let mut mesh = shapes::torus(150, 0.2);
        let drawable = mesh.primitives.len() as u32;
        let bad = mesh.positions.len() as u32;
        mesh.positions.extend([Vec3::NAN, Vec3::new(0.0, f32::INFINITY, 0.0)]);
        mesh.primitives.extend([[0, 1, bad], [bad + 1, 1, 2], [0, 1, 1]]);
        let mut scene = Scene::default();
        scene.add_mesh(mesh);
        for level in SimdLevel::available() {
            let tree = ClusterTree::new(&scene.meshes[0], Backend::new(level).unwrap());
            let mut found = triangles_below(&tree, &scene.meshes[0], tree.root().unwrap());
            found.sort_unstable();
            assert_eq!(found, (0..drawable).collect::<Vec<_>>());
        }
    }
}
