//! A mesh's triangles in clusters, under a tree of bounding boxes.
//!
//! Triangles are sorted along a space-filling curve and cut into equal runs, and so are the
//! clusters, level by level. That needs no pointers and is quick enough for a single still. A
//! node has as many children as there are lanes, so that one step tests them all.
//!
//! Clusters hold their own copy of their corners, lane by lane. A frame then reads them in order,
//! where it would otherwise wait for an index and three scattered vertices for each triangle.

use rayon::prelude::*;

use super::hilbert;
use crate::parallel;
use crate::scene::{Aabb, Mesh, Topology, sort_by_upper_half};
use crate::simd::{
    Backend, Floats, Ints, LANES, Simd, Stored, Vec3s, array_of, collect_large, dispatch,
    large_zeroed, prefetch, simd,
};

/// Smaller clusters cull more exactly; larger ones cost less to keep track of.
const CLUSTER_TRIANGLES: usize = 64;
/// The place on the curve of a triangle that can never be drawn.
const NOWHERE: u32 = u32::MAX;

pub(in crate::pipeline) struct ClusterBvh {
    /// For each sixteen drawable primitives: their numbers, and then x, y and z of each corner.
    packets: Vec<Stored>,
    /// How many of those one set takes, and how many primitives there are.
    stride: usize,
    count: usize,
    /// `levels[0]` holds the boxes of clusters, and each later level those of the one before.
    levels: Vec<Vec<Boxes>>,
}

/// Up to sixteen primitives.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct TrianglePacket<'a> {
    lanes: &'a [Stored],
    pub count: usize,
}

impl TrianglePacket<'_> {
    /// In their mesh.
    #[inline(always)]
    pub fn numbers(&self) -> &Stored {
        &self.lanes[0]
    }

    /// Lines and points repeat their last one.
    #[inline(always)]
    pub fn corner<S: Simd>(&self, simd: S, corner: usize) -> Vec3s<S> {
        let axes = &self.lanes[(1 + 3 * corner).min(self.lanes.len() - 3)..][..3];
        Vec3s::from_slice(&array_of!(3, |axis| axes[axis].floats(simd)))
    }

    #[inline(always)]
    pub fn corners<S: Simd>(&self, simd: S) -> [Vec3s<S>; 3] {
        array_of!(3, |corner| self.corner(simd, corner))
    }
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

impl ClusterBvh {
    pub fn new(mesh: &Mesh, backend: Backend) -> Self {
        let order = curve_order(mesh, backend);
        let corners = match mesh.topology {
            Topology::Triangles => 3,
            Topology::Lines => 2,
            Topology::Points => 1,
        };
        let stride = 1 + 3 * corners;
        let length = order.len().div_ceil(LANES) * stride;
        let mut packets =
            collect_large(rayon::iter::repeat_n(Stored::default(), length).with_min_len(1 << 15));
        let clusters = packets
            .par_chunks_mut(stride * CLUSTER_TRIANGLES / LANES)
            .zip(order.par_chunks(CLUSTER_TRIANGLES));
        let fill = |(packets, keys)| {
            dispatch!(backend, |simd| fill_cluster(simd, mesh, keys, packets, stride))
        };
        let mut boxes: Vec<_> = clusters.with_min_len(64).map(fill).collect();
        let mut levels = Vec::new();
        while boxes.len() > 1 || (levels.is_empty() && !boxes.is_empty()) {
            levels.push(boxes.chunks(LANES).map(Boxes::new).collect());
            let around =
                |children: &[Aabb]| children.iter().copied().fold(Aabb::default(), Aabb::union);
            boxes = boxes.chunks(LANES).map(around).collect();
        }
        Self { packets, stride, count: order.len(), levels }
    }

    /// `None` if the mesh has nothing to draw.
    pub fn root(&self) -> Option<NodeId> {
        (!self.levels.is_empty()).then_some(NodeId { height: self.levels.len() as u32, number: 0 })
    }

    pub fn children(&self, node: NodeId) -> &Boxes {
        &self.levels[node.height as usize - 1][node.number as usize]
    }

    /// Where a cluster lies in memory.
    #[inline(always)]
    pub fn storage(&self, cluster: NodeId) -> &[Stored] {
        let length = CLUSTER_TRIANGLES / LANES * self.stride;
        let rest = &self.packets[cluster.number as usize * length..];
        &rest[..length.min(rest.len())]
    }

    pub fn size_of(&self, cluster: NodeId) -> usize {
        CLUSTER_TRIANGLES.min(self.count - cluster.number as usize * CLUSTER_TRIANGLES)
    }

    #[inline(always)]
    pub fn triangles(&self, cluster: NodeId) -> impl Iterator<Item = TrianglePacket<'_>> {
        let (first, stride) = (cluster.number as usize * CLUSTER_TRIANGLES, self.stride);
        (first..self.count.min(first + CLUSTER_TRIANGLES)).step_by(LANES).map(move |first| {
            TrianglePacket {
                lanes: &self.packets[first / LANES * stride..][..stride],
                count: LANES.min(self.count - first),
            }
        })
    }
}

/// Writes the sets of the primitives that have these `keys`, and returns their bounds.
#[simd]
fn fill_cluster<S: Simd>(
    simd: S,
    mesh: &Mesh,
    keys: &[u64],
    packets: &mut [Stored],
    stride: usize,
) -> Aabb {
    // The curve jumps about in the mesh, so all that the cluster needs is asked for at once.
    keys.iter().for_each(|&key| prefetch(&mesh.primitives, key as u32 as usize));
    for &key in keys {
        let [first, ..] = mesh.primitives[key as u32 as usize];
        prefetch(&mesh.positions, first as usize);
    }
    let (mut low, mut high) =
        ([Floats::splat(simd, f32::INFINITY); 3], [Floats::splat(simd, f32::NEG_INFINITY); 3]);
    for (lanes, keys) in packets.chunks_mut(stride).zip(keys.chunks(LANES)) {
        lanes[0] = Stored(array_of!(LANES, |lane| keys[lane.min(keys.len() - 1)] as u32));
        let corners = mesh.gather_corners(simd, &lanes[0]);
        for (stored, corner) in lanes[1..].chunks_mut(3).zip(corners) {
            for (axis, values) in corner.to_array().into_iter().enumerate() {
                values.to_bits().store_unsigned(&mut stored[axis].0);
                (low[axis], high[axis]) = (low[axis].min(values), high[axis].max(values));
            }
        }
    }
    let (low, high) = (Vec3s::from_slice(&low), Vec3s::from_slice(&high));
    let lanes = (0..LANES).map(|lane| Aabb { min: low.lane(lane), max: high.lane(lane) });
    lanes.fold(Aabb::default(), Aabb::union)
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

/// The keys of the drawable primitives, in order.
fn curve_order(mesh: &Mesh, backend: Backend) -> Vec<u64> {
    const TRIANGLES_PER_TASK: usize = 1 << 12;
    let mut keys = large_zeroed::<u64>(mesh.primitives.len());
    parallel::for_each_chunk(&mut keys, TRIANGLES_PER_TASK, |first, keys| {
        dispatch!(backend, |simd| write_keys(simd, mesh, first, keys));
    });
    sort_by_upper_half(&mut keys);
    let drawable = keys.partition_point(|key| key >> 32 < NOWHERE.into());
    keys.truncate(drawable);
    keys
}

/// A key is a triangle's place on the curve, followed by its number.
#[simd]
fn write_keys<S: Simd>(simd: S, mesh: &Mesh, first: usize, keys: &mut [u64]) {
    let last_cell = (hilbert::CELLS - 1) as f32;
    let cells_per_unit = 0.5 * last_cell / mesh.bounds.half_size().max_element();
    for (keys, first) in keys.chunks_mut(LANES).zip((first..).step_by(LANES)) {
        let numbers = Ints::lane_numbers(simd).min(keys.len() as i32 - 1) + first as i32;
        let [a, b, c] = mesh.gather_corners(simd, &Stored::new(numbers));
        let mut drawable = a.is_finite() & b.is_finite() & c.is_finite();
        if mesh.topology == Topology::Triangles {
            // Collinear corners stay: they can close a crack once they are snapped.
            drawable &= !(a.eq(b) | b.eq(c) | c.eq(a));
        }
        let middle = ((a + b + c) * (1.0 / 3.0) - mesh.bounds.min) * cells_per_unit;
        let middle = [middle.x, middle.y, middle.z];
        let place =
            hilbert::index_of(array_of!(3, |axis| middle[axis].clamp(0.0, last_cell).truncate()));
        // The sort shares its work out by the top bits, so the curve's 30 go there.
        let places = drawable.select(place << 2, NOWHERE as i32).to_array();
        for (lane, key) in keys.iter_mut().enumerate() {
            *key = u64::from(places[lane] as u32) << 32 | (first + lane) as u64;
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
    fn triangles_below(tree: &ClusterBvh, mesh: &Mesh, node: NodeId) -> Vec<u32> {
        if node.height == 0 {
            return tree
                .triangles(node)
                .flat_map(|packet| packet.numbers().0[..packet.count].to_vec())
                .collect();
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
        scene.geometry.add_mesh(mesh);
        for level in SimdLevel::available() {
            let tree = ClusterBvh::new(&scene.geometry.meshes[0], Backend::new(level).unwrap());
            let mut found = triangles_below(&tree, &scene.geometry.meshes[0], tree.root().unwrap());
            found.sort_unstable();
            assert_eq!(found, (0..drawable).collect::<Vec<_>>());
        }
    }
}
