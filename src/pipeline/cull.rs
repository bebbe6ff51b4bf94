//! Frustum and occlusion culling: finding the clusters that may be visible in a tile.
//!
//! A tile traverses the BVHs of all its draws at once, always opening the nearest box that is left.
//! Each box is first tested against the depths drawn so far, so whatever is hidden is dropped a
//! whole subtree at a time (Greene, Kass and Miller, "Hierarchical Z-buffer visibility", 1993).
//! The tests are conservative: culling changes the time that a frame takes, never its picture.

use std::collections::BinaryHeap;

use super::GeometryContext;
use super::bin::{Draw, RenderQueue, project_boxes};
use super::clip::UserPlanes;
use crate::bvh::NodeId;
use crate::frame::{PixelRect, SampleBounds, ScreenBox, VisibilityBuffer};
use crate::memory::{self, Grow};
use crate::simd::{Simd, Stored, set_bits, simd};

/// A leaf of a BVH that has survived culling.
pub(crate) struct Cluster<'a> {
    pub draw: &'a Draw,
    pub node: NodeId,
    /// It lies wholly inside the view volume, and so needs no clipping.
    pub is_inside: bool,
    /// The memory of the cluster that is likely to come next, to be prefetched during this one.
    pub upcoming: &'a [Stored],
}

/// A best-first traversal of the BVHs of one tile's draws.
#[derive(Default)]
pub(crate) struct BvhTraversal {
    queue: RenderQueue,
    tile: PixelRect,
    nodes: Vec<PendingNode>,
    /// The nodes that are left. Each has its priority in the upper half, and its index in `nodes` in
    /// the lower half.
    heap: BinaryHeap<i64>,
}

#[derive(Clone, Copy)]
struct PendingNode {
    draw: u32,
    node: NodeId,
    rect: PixelRect,
    nearest: f32,
    is_inside: bool,
}

impl BvhTraversal {
    /// Starts on the draws of one queue, and returns whether the tile has any.
    pub fn start(
        &mut self,
        geometry: &GeometryContext,
        tile: PixelRect,
        queue: RenderQueue,
    ) -> bool {
        (self.queue, self.tile) = (queue, tile);
        self.nodes.clear();
        self.heap.clear();
        for (number, bounds) in geometry.bins.in_tile(tile) {
            let draw = geometry.draw(number);
            if draw.queue == queue
                && let Some(root) = geometry.bvh(draw).root()
            {
                self.push(number, root, bounds, false);
            }
        }
        !self.heap.is_empty()
    }

    /// The next cluster that `occluders` does not hide.
    #[simd]
    pub fn next_cluster<'a, S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        geometry: &GeometryContext<'a>,
        occluders: &VisibilityBuffer<SAMPLES>,
    ) -> Option<Cluster<'a>> {
        // CSG counts every crossing, hidden or not.
        let culls_hidden = !matches!(self.queue, RenderQueue::Solid(_));
        loop {
            let key = self.heap.pop()?;
            let next = self.nodes[key as u32 as usize];
            if culls_hidden && occluders.hides(simd, next.rect, next.nearest) {
                continue;
            }
            if next.node.height == 0 {
                let (draw, upcoming) = (geometry.draw(next.draw), self.upcoming(geometry));
                return Some(Cluster {
                    draw,
                    node: next.node,
                    is_inside: next.is_inside,
                    upcoming,
                });
            }
            self.push_children(simd, geometry, &next, SampleBounds::of::<SAMPLES>().inset());
        }
    }

    /// A box that reaches less than `inset` into a pixel covers none of its samples.
    #[simd]
    fn push_children<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        parent: &PendingNode,
        inset: f32,
    ) {
        let draw = geometry.draw(parent.draw);
        let boxes = geometry.bvh(draw).children(parent.node);
        let mut children = project_boxes(simd, boxes, draw, geometry.view, self.tile, -inset);
        if draw.has_user_planes {
            children.visible &= UserPlanes::new(geometry, draw).keep_boxes(simd, boxes);
        }
        for lane in set_bits(children.visible) {
            let is_inside = children.inside >> lane & 1 == 1;
            self.push(parent.draw, parent.node.child(lane), children.get(lane), is_inside);
        }
    }

    #[inline(always)]
    fn push(&mut self, draw: u32, node: NodeId, bounds: ScreenBox, is_inside: bool) {
        // The bits of positive floats order as the floats do.
        let priority = match self.queue {
            RenderQueue::Translucent => !(bounds.farthest.to_bits() as i32),
            _ => bounds.nearest.to_bits() as i32,
        };
        if self.nodes.len() == self.nodes.capacity() {
            self.grow();
        }
        self.heap.push(i64::from(priority) << u32::BITS | self.nodes.len() as i64);
        let ScreenBox { rect, nearest, .. } = bounds;
        self.nodes.push(PendingNode { draw, node, rect, nearest, is_inside });
    }

    /// Keeps room in the heap for all the nodes that there is room for.
    #[cold]
    fn grow(&mut self) {
        self.nodes.reserve_fallibly(1);
        let _room = memory::claim(self.nodes.capacity() * size_of::<i64>());
        self.heap.reserve_exact(self.nodes.capacity() - self.heap.len());
    }

    #[inline(always)]
    fn upcoming<'a>(&self, geometry: &GeometryContext<'a>) -> &'a [Stored] {
        match self.heap.peek().map(|&key| &self.nodes[key as u32 as usize]) {
            Some(next) if next.node.height == 0 => {
                geometry.bvh(geometry.draw(next.draw)).storage(next.node)
            }
            _ => &[],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::BLOCKS;
    use crate::pipeline::fixture::{WHOLE_TILE, scene_of, with_geometry};
    use crate::pipeline::front_end::FrontEnd;
    use crate::pipeline::raster::Rasterizer;
    use crate::scene::{Material, shapes};
    use crate::simd::{LANES, with_lanes};

    /// Draws every cluster of a traversal, and returns their meshes and the samples' ids.
    fn traverse<S: Simd>(
        simd: S,
        geometry: &GeometryContext,
        culls_hidden: bool,
    ) -> (Vec<usize>, Vec<[i32; LANES]>) {
        let (mut traversal, mut meshes) = (BvhTraversal::default(), Vec::new());
        let (mut drawn, empty) = (VisibilityBuffer::<1>::new(), VisibilityBuffer::new());
        traversal.start(geometry, WHOLE_TILE, RenderQueue::Opaque);
        while let Some(cluster) =
            traversal.next_cluster(simd, geometry, if culls_hidden { &drawn } else { &empty })
        {
            meshes.push(cluster.draw.mesh);
            FrontEnd::default().draw_cluster(
                simd,
                geometry,
                WHOLE_TILE,
                &cluster,
                &mut Rasterizer(&mut drawn),
            );
        }
        (meshes, (0..BLOCKS).map(|block| drawn.load(simd, block, 0).id.to_array()).collect())
    }

    #[test]
    fn the_nearest_comes_first_and_what_it_hides_never_comes() {
        let balls = [(1.0, [0.0, 0.0, -20.0]), (2.0, [0.0, 0.0, -4.0]), (2.0, [5.0, 1.0, -8.0])];
        let balls =
            balls.map(|(radius, place)| (shapes::sphere(96), Material::default(), radius, place));
        with_geometry(scene_of(balls), |geometry| {
            with_lanes!(|simd| {
                let (culled, picture) = traverse(simd, geometry, true);
                let (all, full_picture) = traverse(simd, geometry, false);
                assert!(all.is_sorted_by_key(|&mesh| [2, 0, 1][mesh]));
                assert!(!culled.contains(&0) && culled.contains(&2));
                assert!(culled.len() < all.len() * 2 / 3);
                assert!(picture == full_picture);
            });
        });
    }
}
