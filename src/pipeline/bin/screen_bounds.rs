//! Bounding the boxes of a BVH node on the screen, sixteen at a time.

use std::f32::consts::SQRT_2;

use glam::IVec2;

use super::draw_call::Draw;
use crate::bvh::ChildBoxes;
use crate::frame::{PixelRect, ScreenBox};
use crate::pipeline::view::{GUARD_BAND, View};
use crate::simd::{Floats, LANES, Mask, Simd, array_of};

/// How far snapping to subpixels can move a vertex, with room to spare, in pixels.
const SNAP_MARGIN: f32 = 1.0 / 64.0;
/// Covers the rounding of depth as it is interpolated across a triangle.
const DEPTH_MARGIN: f32 = 1.0 + 1e-5;

/// A [`ScreenBox`] for each lane whose bit is set in `visible`.
pub(crate) struct ScreenBoxes {
    pub visible: u16,
    /// The bits of the boxes that need no clipping: they lie between the near and the far plane, and
    /// well within the guard band.
    pub inside: u16,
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
/// bounds are widened by `slack` pixels, which may be negative.
#[inline(always)]
pub(crate) fn project_boxes<S: Simd>(
    simd: S,
    boxes: &ChildBoxes,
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
        let low = low * low.gt(0.0).select(least_scale, most_scale) + (half_window[axis] - margin);
        let high =
            high * high.gt(0.0).select(most_scale, least_scale) + (half_window[axis] + margin);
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
