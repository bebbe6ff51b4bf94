//! Finding the clusters that may be visible in a tile.
//!
//! A tile walks the trees of all its draws at once, always opening the nearest box that is left.
//! Each box is first tested against the depths drawn so far, so whatever is hidden is dropped a
//! whole subtree at a time (Greene, Kass and Miller, "Hierarchical Z-buffer visibility", 1993).
//! The tests are conservative: culling changes the time that a frame takes, never its picture.

pub(super) mod boxes;

use std::collections::BinaryHeap;

use super::Frame;
use super::draw::{Draw, RenderQueue};
use super::prepare::NodeId;
use super::section::Cuts;
use crate::frame::{PIXEL, PixelRect, ScreenBox, VisibilityBuffer, sample_offsets};
use crate::simd::{Simd, Stored, set_bits, simd};
use boxes::project_boxes;

pub(super) struct Cluster<'a> {
    pub draw: &'a Draw,
    pub node: NodeId,
    /// It lies wholly inside the view volume.
    pub is_inside: bool,
    /// The storage of the cluster that is likely to come next, to be loaded while this one is drawn.
    pub upcoming: &'a [Stored],
}

/// A walk through the trees of one tile's draws.
#[derive(Default)]
pub(super) struct BvhTraversal {
    queue: RenderQueue,
    nodes: Vec<WaitingNode>,
    /// For the nodes that are left: a priority, followed by a place in `nodes`.
    waiting: BinaryHeap<i64>,
}

#[derive(Clone, Copy)]
struct WaitingNode {
    draw: u32,
    node: NodeId,
    rect: PixelRect,
    nearest: f32,
    is_inside: bool,
}

impl BvhTraversal {
    /// Returns whether the tile has anything to walk through.
    pub fn start(&mut self, frame: &Frame, tile: PixelRect, queue: RenderQueue) -> bool {
        self.queue = queue;
        self.nodes.clear();
        self.waiting.clear();
        for (number, bounds) in frame.bins.in_tile(tile) {
            let draw = &frame.bins.draws[number as usize];
            if draw.queue == queue
                && let Some(root) = frame.prepared.trees[draw.mesh].root()
            {
                self.wait(number, root, bounds, false);
            }
        }
        !self.waiting.is_empty()
    }

    #[inline(always)]
    fn wait(&mut self, draw: u32, node: NodeId, bounds: ScreenBox, is_inside: bool) {
        // The bits of positive floats order as the floats do.
        let priority = match self.queue {
            RenderQueue::Translucent => !(bounds.farthest.to_bits() as i32),
            _ => bounds.nearest.to_bits() as i32,
        };
        self.waiting.push(i64::from(priority) << u32::BITS | self.nodes.len() as i64);
        self.nodes.push(WaitingNode {
            draw,
            node,
            rect: bounds.rect,
            nearest: bounds.nearest,
            is_inside,
        });
    }
}

/// How far, in pixels, all samples stay from their pixel's edges. A box that reaches less far
/// into a pixel covers nothing there.
#[inline(always)]
fn sample_inset<const SAMPLES: usize>() -> f32 {
    let offsets =
        sample_offsets::<SAMPLES>().iter().map(|offset| offset.min(PIXEL - offset).min_element());
    offsets.min().unwrap_or(0) as f32 / PIXEL as f32
}

/// The next cluster that `occluders` does not hide.
#[simd]
pub(super) fn next_cluster<'a, S: Simd, const SAMPLES: usize>(
    simd: S,
    walk: &mut BvhTraversal,
    frame: &Frame<'a>,
    tile: PixelRect,
    occluders: &VisibilityBuffer<SAMPLES>,
) -> Option<Cluster<'a>> {
    loop {
        let next = walk.nodes[walk.waiting.pop()? as u32 as usize];
        if !matches!(walk.queue, RenderQueue::Solid(_))
            && occluders.hides(simd, next.rect, next.nearest)
        {
            continue;
        }
        let draw = &frame.bins.draws[next.draw as usize];
        let tree = &frame.prepared.trees[draw.mesh];
        if next.node.height == 0 {
            let following = walk.waiting.peek().map(|&key| walk.nodes[key as u32 as usize]);
            let upcoming =
                following.filter(|other| other.node.height == 0).map_or(&[][..], |other| {
                    frame.prepared.trees[frame.bins.draws[other.draw as usize].mesh]
                        .storage(other.node)
                });
            return Some(Cluster { draw, node: next.node, is_inside: next.is_inside, upcoming });
        }
        let boxes = tree.children(next.node);
        let mut children =
            project_boxes(simd, boxes, draw, frame.view, tile, -sample_inset::<SAMPLES>());
        if draw.is_cut {
            children.visible &= Cuts::new(frame, draw).keep_boxes(simd, boxes);
        }
        for lane in set_bits(children.visible) {
            walk.wait(
                next.draw,
                next.node.child(lane),
                children.get(lane),
                children.inside >> lane & 1 == 1,
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::BLOCKS;
    use crate::pipeline::fixture::{WHOLE_TILE, scene_of, with_frame};
    use crate::pipeline::geometry::draw_cluster;
    use crate::scene::{Material, shapes};
    use crate::simd::{LANES, on_every_level};

    /// Draws every cluster that the walk gives, and returns their meshes and the samples' ids.
    fn walk<S: Simd>(
        simd: S,
        frame: &Frame,
        culls_hidden: bool,
    ) -> (Vec<usize>, Vec<[i32; LANES]>) {
        let (mut walk, mut meshes) = (BvhTraversal::default(), Vec::new());
        let (mut drawn, empty) = (VisibilityBuffer::<1>::new(), VisibilityBuffer::new());
        walk.start(frame, WHOLE_TILE, RenderQueue::Opaque);
        while let Some(cluster) = next_cluster(
            simd,
            &mut walk,
            frame,
            WHOLE_TILE,
            if culls_hidden { &drawn } else { &empty },
        ) {
            meshes.push(cluster.draw.mesh);
            draw_cluster(simd, frame, WHOLE_TILE, &cluster, &mut Default::default(), &mut drawn);
        }
        (meshes, (0..BLOCKS).map(|block| drawn.load(simd, block, 0).id.to_array()).collect())
    }

    #[test]
    fn the_nearest_comes_first_and_what_it_hides_never_comes() {
        let balls = [(1.0, [0.0, 0.0, -20.0]), (2.0, [0.0, 0.0, -4.0]), (2.0, [5.0, 1.0, -8.0])];
        with_frame(
            scene_of(
                balls.map(|(radius, place)| {
                    (shapes::sphere(96), Material::default(), radius, place)
                }),
            ),
            |frame| {
                on_every_level!(|simd| {
                    let ((culled, picture), (all, full_picture)) =
                        (walk(simd, frame, true), walk(simd, frame, false));
                    assert!(all.is_sorted_by_key(|&mesh| [2, 0, 1][mesh]));
                    assert!(
                        !culled.contains(&0)
                            && culled.contains(&2)
                            && culled.len() < all.len() * 2 / 3
                    );
                    assert!(picture == full_picture);
                });
            },
        );
    }
}
