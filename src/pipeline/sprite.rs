//! Point sprites: the size of a point on the screen, and its setup.
//!
//! A point faces the screen and has one depth, so it needs neither edge functions nor a clipper.
//! It is kept or dropped whole, by its centre.

use glam::DAffine3;

use super::setup::{RasterContext, pixels_between, snap};
use super::vertex::{ClipPositions, ClipTransform};
use super::view::{GUARD_BAND, View};
use super::widen::DEPTH_BIAS;
use crate::options::Options;
use crate::scene::Aabb;
use crate::simd::{Floats, Ints, Mask, Simd, array_of};

/// The radius of a cloud's points, as a share of their spacing. Discs of this size close a square
/// grid, and cover 90% of a surface that is sampled at random.
const RADIUS_PER_SPACING: f64 = 0.85;
/// In pixels. A smaller point could fall between the samples.
const LEAST_RADIUS: f32 = 0.5;
/// As a share of the picture's height. Larger points would hide more than they show.
const MOST_RADIUS: f32 = 1.0 / 140.0;

/// How large the points of one draw are.
#[derive(Clone, Copy)]
pub(crate) struct PointSize {
    /// The radius in pixels where `w` is 1, for discs that have a size in the world. It is 0 for
    /// squares that are equally large at any distance.
    at_unit_w: f32,
    /// The greatest radius, in pixels.
    pub most: f32,
}

/// Sixteen points in one tile.
#[derive(Clone, Copy)]
pub(crate) struct Sprites<S: Simd> {
    /// Along each axis, the first subpixel of the bounding square and the one after its last,
    /// counted from the tile's top-left corner.
    pub low: [Ints<S>; 2],
    pub high: [Ints<S>; 2],
    /// Along each axis, the tile's first and last pixel that has a sample in that square.
    pub first: [Ints<S>; 2],
    pub last: [Ints<S>; 2],
    pub depth: Floats<S>,
    pub ids: Ints<S>,
    /// The lanes that have such a pixel. The others hold garbage.
    pub active: Mask<S>,
    pub are_round: bool,
}

impl PointSize {
    pub const NONE: Self = Self { at_unit_w: 0.0, most: 0.0 };

    /// `spacing` is that of a cloud, in its mesh's space.
    pub fn new(view: &View, spacing: Option<f32>, placement: Placement) -> Self {
        let Some(spacing) = spacing.filter(|_| view.point_radius.is_none()) else {
            let most = view.point_radius.unwrap_or(Options::LONE_POINT_SIZE / 2.0);
            return Self { at_unit_w: 0.0, most };
        };
        let Placement { to_view, to_clip, bounds } = placement;
        let lengths = [0, 1, 2].map(|axis| to_view.matrix3.col(axis).length());
        let scale = lengths.into_iter().fold(0.0, f64::max) * view.pixels_per_unit();
        let at_unit_w = (RADIUS_PER_SPACING * f64::from(spacing) * scale) as f32;
        let at_unit_w = at_unit_w.max(f32::MIN_POSITIVE);
        let w = to_clip.rows[3];
        let least_w =
            w.dot(bounds.center().extend(1.0)) - w.truncate().abs().dot(bounds.half_size());
        let limit = (view.size.height() as f32 * MOST_RADIUS).max(Options::LONE_POINT_SIZE / 2.0);
        Self { at_unit_w, most: (at_unit_w / least_w.max(0.0)).min(limit).max(LEAST_RADIUS) }
    }

    /// In pixels.
    #[inline(always)]
    pub fn radius<S: Simd>(self, w: Floats<S>) -> Floats<S> {
        if self.at_unit_w == 0.0 {
            return Floats::splat(w.simd(), self.most);
        }
        (w.recip() * self.at_unit_w).clamp(LEAST_RADIUS, self.most)
    }

    /// Drops the points outside the view volume, and snaps the squares of the others to subpixels.
    #[inline(always)]
    pub fn set_up<S: Simd>(
        self,
        center: ClipPositions<S>,
        ids: Ints<S>,
        mut active: Mask<S>,
        view: &View,
        context: &RasterContext,
    ) -> Sprites<S> {
        let ClipPositions { x, y, z, w } = center;
        // The largest point at this distance from the centre still misses the largest picture.
        active &= x.abs().max(y.abs()).lt(w * (0.75 * GUARD_BAND)) & z.ge(0.0) & z.le(w);
        let radius = self.radius(w);
        let (reach, z) = (radius * w, (z + radius * DEPTH_BIAS * view.z_per_pixel).min(w));
        let low = snap(ClipPositions { x: x - reach, y: y - reach, z, w }, context);
        let high = snap(ClipPositions { x: x + reach, y: y + reach, z, w }, context).position;
        let [[first_x, last_x], [first_y, last_y]] =
            array_of!(2, |axis| pixels_between(low.position[axis], high[axis] - 1, axis, context));
        Sprites {
            low: low.position,
            high,
            first: [first_x, first_y],
            last: [last_x, last_y],
            depth: low.depth,
            ids,
            active: active & first_x.le(last_x) & first_y.le(last_y),
            are_round: self.at_unit_w != 0.0,
        }
    }
}

/// Where a mesh lies in a view.
pub(crate) struct Placement<'a> {
    pub to_view: &'a DAffine3,
    pub to_clip: &'a ClipTransform,
    pub bounds: Aabb,
}
