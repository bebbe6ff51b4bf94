//! A mesh's triangles in clusters of 64, under a 16-wide BVH.
//!
//! The tree is implicit: node `n` has the children `16 n` to `16 n + 15` on the level below, so it
//! needs no pointers. A node has as many children as there are lanes, and one step tests them all.
//!
//! A cluster holds its own copy of its corners, as a structure of arrays (SoA). A frame then reads
//! memory in order, where it would otherwise wait for an index and three scattered vertices for each
//! triangle. One cluster is four packets, and each cell below is one cache line of sixteen lanes:
//!
//! ```text
//!            triangle   corner 0       corner 1       corner 2
//!           +--------+----+----+----+----+----+----+----+----+----+
//! packet 0  | number | x  | y  | z  | x  | y  | z  | x  | y  | z  |   triangles 0 to 15
//! packet 1  | number | x  | y  | z  | x  | y  | z  | x  | y  | z  |   triangles 16 to 31
//!   ...
//! ```
//!
//! Lines store two corners. [Points](super::points) store only their numbers.

use super::rays::KeptBvh;
use crate::scene::Aabb;
use crate::simd::{Floats, LANES, Simd, Stored, Vec3s, array_of};

/// Smaller clusters cull more exactly; larger ones cost less to keep track of.
pub(super) const CLUSTER_TRIANGLES: usize = 64;

pub(crate) struct ClusterBvh {
    pub(super) packets: Vec<Stored>,
    /// The cache lines that one packet takes.
    pub(super) stride: usize,
    /// The number of primitives that can be drawn.
    pub(super) count: usize,
    /// `levels[0]` holds the boxes of the clusters, and each later level those of the one before.
    pub(super) levels: Vec<Vec<ChildBoxes>>,
    /// The same mesh's tree for rays, which is kept for as long as this one.
    pub(super) for_rays: KeptBvh,
    /// The usual distance between neighbours, if the mesh is a point cloud.
    pub spacing: Option<f32>,
}

/// Up to sixteen primitives.
#[derive(Clone, Copy)]
pub(crate) struct TrianglePacket<'a> {
    lanes: &'a [Stored],
    pub count: usize,
}

impl TrianglePacket<'_> {
    /// Each primitive's index in its mesh.
    #[inline(always)]
    pub fn numbers(&self) -> &Stored {
        &self.lanes[0]
    }

    /// Lines repeat their last corner, and points have none here.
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

/// A leaf, which is a cluster, has height 0. Any other node has up to sixteen children.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeId {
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
pub(crate) struct ChildBoxes {
    pub center: [[f32; LANES]; 3],
    pub half_size: [[f32; LANES]; 3],
    pub count: usize,
}

impl ClusterBvh {
    /// `None` if the mesh has nothing to draw.
    pub fn root(&self) -> Option<NodeId> {
        (!self.levels.is_empty()).then_some(NodeId { height: self.levels.len() as u32, number: 0 })
    }

    pub fn children(&self, node: NodeId) -> &ChildBoxes {
        &self.levels[node.height as usize - 1][node.number as usize]
    }

    /// A cluster's memory, for prefetching.
    #[inline(always)]
    pub fn storage(&self, cluster: NodeId) -> &[Stored] {
        let length = CLUSTER_TRIANGLES / LANES * self.stride;
        let rest = &self.packets[cluster.number as usize * length..];
        &rest[..length.min(rest.len())]
    }

    /// How many primitives a cluster holds.
    pub fn size_of(&self, cluster: NodeId) -> usize {
        CLUSTER_TRIANGLES.min(self.count - cluster.number as usize * CLUSTER_TRIANGLES)
    }

    #[inline(always)]
    pub fn packets(&self, cluster: NodeId) -> impl Iterator<Item = TrianglePacket<'_>> {
        let (first, stride) = (cluster.number as usize * CLUSTER_TRIANGLES, self.stride);
        (first..self.count.min(first + CLUSTER_TRIANGLES)).step_by(LANES).map(move |first| {
            TrianglePacket {
                lanes: &self.packets[first / LANES * stride..][..stride],
                count: LANES.min(self.count - first),
            }
        })
    }
}

impl ChildBoxes {
    /// The centres and the half sizes.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> (Vec3s<S>, Vec3s<S>) {
        (
            Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &self.center[axis]))),
            Vec3s::from_slice(&array_of!(3, |axis| Floats::load(simd, &self.half_size[axis]))),
        )
    }

    pub(super) fn new(children: &[Aabb]) -> Self {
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
