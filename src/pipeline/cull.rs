//! Finding the clusters that may be visible in a tile.
//!
//! A tile walks the trees of all its draws at once, always opening the nearest box that is left.
//! Each box is first tested against the depths drawn so far, so whatever is hidden is dropped a
//! whole subtree at a time (Greene, Kass and Miller, "Hierarchical Z-buffer visibility", 1993).
//! The tests are conservative: culling changes the time that a frame takes, never its picture.

use std::collections::BinaryHeap;
use std::f32::consts::SQRT_2;

use glam::IVec2;

use super::Frame;
use super::bin::{Draw, Pass};
use super::clip::GUARD_BAND;
use super::prepare::{Boxes, NodeId};
use super::section::Cuts;
use super::view::View;
use crate::frame::{PIXEL, PixelRect, VisibilityTile, sample_offsets};
use crate::simd::{Floats, LANES, Mask, Simd, Stored, array_of, set_bits, simd};

/// How far snapping to subpixels can move a vertex, with room to spare, in pixels.
const SNAP_MARGIN: f32 = 1.0 / 64.0;
/// Covers the rounding of depth as it is interpolated across a triangle.
const DEPTH_MARGIN: f32 = 1.0 + 1e-5;

/// Conservative bounds on the pixels and the depths of some triangles.
#[derive(Clone, Copy, Debug)]
pub(super) struct ScreenBox {
    pub rect: PixelRect,
    pub nearest: f32,
    pub farthest: f32,
}

impl ScreenBox {
    pub fn union(self, other: Self) -> Self {
        Self {
            rect: self.rect.union(other.rect),
            nearest: self.nearest.max(other.nearest),
            farthest: self.farthest.min(other.farthest),
        }
    }
}

/// A [`ScreenBox`] for each lane whose bit is set in `visible`.
pub(super) struct ScreenBoxes {
    pub visible: u16,
    /// Those that lie between the near and the far plane, and well within the guard band.
    inside: u16,
    first: [[i32; LANES]; 2],
    last: [[i32; LANES]; 2],
    nearest: [f32; LANES],
    farthest: [f32; LANES],
}

impl ScreenBoxes {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> ScreenBox {
        let first = IVec2::new(self.first[0][lane], self.first[1][lane]);
        let last = IVec2::new(self.last[0][lane], self.last[1][lane]);
        ScreenBox {
            rect: PixelRect { first, last },
            nearest: self.nearest[lane],
            farthest: self.farthest[lane],
        }
    }
}

/// Bounds each box within `window` by interval arithmetic on its clip coordinates. The
/// bounds reach `slack` pixels farther than the boxes do, or if it is negative less far.
#[inline(always)]
pub(super) fn project_boxes<S: Simd>(
    simd: S,
    boxes: &Boxes,
    draw: &Draw,
    view: &View,
    window: PixelRect,
    slack: f32,
) -> ScreenBoxes {
    // Dividing intervals is loose far from the origin, so move the origin into the window.
    let half_window = window.size().as_vec2() / 2.0;
    let origin = window.first.as_vec2() + half_window - view.center();
    let (mut rows, mut errors) = (draw.to_clip.rows, draw.clip_error);
    for axis in 0..2 {
        rows[axis] -= rows[3] * origin[axis];
        errors[axis] += errors.w * origin[axis].abs();
    }
    let (center, half_size) = boxes.load(simd);
    let [x, y, [z_low, z_high], [w_low, w_high]] = array_of!(4, |row| {
        let middle = center.dot_as_point(rows[row]);
        let reach = half_size.dot_as_point(rows[row].abs().with_w(errors[row]));
        [middle - reach, middle + reach]
    });

    let margin = SNAP_MARGIN + draw.radius * SQRT_2 + slack;
    // A box that reaches the eye's plane has no bound on that side, and gets a huge one.
    let (most_scale, least_scale) = (w_low.max(1e-20).recip(), w_high.recip());
    let [[left, right], [top, bottom]] = array_of!(2, |axis| {
        let [low, high] = [x, y][axis];
        let low = low * least_scale.if_else(low.gt(0.0), most_scale) + (half_window[axis] - margin);
        let high =
            high * most_scale.if_else(high.gt(0.0), least_scale) + (half_window[axis] + margin);
        [low, high]
    });
    let size = half_window * 2.0;
    let in_window = left.lt(size.x) & right.gt(0.0) & top.lt(size.y) & bottom.gt(0.0);
    let in_window = in_window & left.floor().le(right) & top.floor().le(bottom);
    let in_range = w_high.gt(0.0) & z_high.ge(0.0) & z_low.le(w_high);
    let is_near_window =
        left.min(top).gt(-GUARD_BAND / 4.0) & right.max(bottom).lt(GUARD_BAND / 4.0);
    ScreenBoxes {
        inside: (is_near_window & w_low.gt(0.0) & z_low.ge(0.0) & z_high.le(w_low)).to_bits(),
        visible: (Mask::first(simd, boxes.count) & in_window & in_range).to_bits(),
        first: [pixels(left, size.x), pixels(top, size.y)],
        last: [pixels(right, size.x), pixels(bottom, size.y)],
        nearest: (z_high * most_scale * DEPTH_MARGIN).to_array(),
        farthest: (z_low * least_scale).to_array(),
    }
}

#[inline(always)]
fn pixels<S: Simd>(coordinate: Floats<S>, length: f32) -> [i32; LANES] {
    coordinate.clamp(0.0, length - 1.0).truncate().to_array()
}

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
pub(super) struct Walk {
    pass: Pass,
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

impl Walk {
    /// Returns whether the tile has anything to walk through.
    pub fn start(&mut self, frame: &Frame, tile: PixelRect, pass: Pass) -> bool {
        self.pass = pass;
        self.nodes.clear();
        self.waiting.clear();
        for (number, bounds) in frame.bins.in_tile(tile) {
            let draw = &frame.bins.draws[number as usize];
            if draw.pass == pass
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
        let priority = match self.pass {
            Pass::Translucent => !(bounds.farthest.to_bits() as i32),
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
    walk: &mut Walk,
    frame: &Frame<'a>,
    tile: PixelRect,
    occluders: &VisibilityTile<SAMPLES>,
) -> Option<Cluster<'a>> {
    loop {
        let next = walk.nodes[walk.waiting.pop()? as u32 as usize];
        if !matches!(walk.pass, Pass::Solid(_)) && occluders.hides(simd, next.rect, next.nearest) {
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
    use crate::simd::on_every_level;

    /// Draws every cluster that the walk gives, and returns their meshes and the samples' ids.
    fn walk<S: Simd>(
        simd: S,
        frame: &Frame,
        culls_hidden: bool,
    ) -> (Vec<usize>, Vec<[i32; LANES]>) {
        let (mut walk, mut meshes) = (Walk::default(), Vec::new());
        let (mut drawn, empty) = (VisibilityTile::<1>::new(), VisibilityTile::new());
        walk.start(frame, WHOLE_TILE, Pass::Opaque);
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
