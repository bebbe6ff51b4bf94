//! Triangle setup: the perspective divide, snapping to subpixels, and the bounding box.
//!
//! A triangle whose box holds no sample is dropped here, as most of a dense mesh's are.

use glam::{IVec2, Vec2};

use super::vertex::{ClipPacket, ClipPositions};
use crate::frame::{PIXEL, PixelRect, SUBPIXEL_BITS, SampleBounds, TILE};
use crate::simd::{Floats, Ints, Mask, Simd, array_of};

/// The fixed state that a draw's triangles are clipped, set up and rasterized with.
#[derive(Clone, Copy)]
pub(crate) struct RasterContext {
    pub tile: PixelRect,
    /// Where the origin of clip space lies in the image, in pixels.
    pub image_center: Vec2,
    pub samples: SampleBounds,
    pub facing: Facing,
}

/// Sixteen triangles in one tile.
pub(crate) struct ScreenTriangles<S: Simd> {
    /// Indexed by axis and corner, in subpixels from the tile's top-left corner.
    pub position: [[Ints<S>; 3]; 2],
    pub depth: [Floats<S>; 3],
    /// Along each axis, the tile's first and last pixel that has a sample in the bounding box.
    pub first: [Ints<S>; 2],
    pub last: [Ints<S>; 2],
    /// The longer side of the whole bounding box, in subpixels.
    pub extent: Ints<S>,
    pub ids: Ints<S>,
    /// The lanes that have such a pixel. The others hold garbage.
    pub active: Mask<S>,
    /// The first row of the whole tile, which is negative in a lower band of one.
    pub top: i32,
}

impl<S: Simd> ScreenTriangles<S> {
    /// One lane's pixels from `first` to `last`.
    #[inline(always)]
    pub fn rect(&self, lane: usize) -> PixelRect {
        PixelRect {
            first: IVec2::new(self.first[0].lane(lane), self.first[1].lane(lane)),
            last: IVec2::new(self.last[0].lane(lane), self.last[1].lane(lane)),
        }
    }
}

/// Back-face culling, by the winding as the viewer sees it. With `y` pointing down, a
/// positive area is clockwise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facing {
    pub front_is_clockwise: bool,
    pub sides: Sides,
}

/// The polygon offset of [`Sides::FrontFirst`]. A back face is drawn behind its true depth
/// by this share of that depth, and by what its depth changes over one subpixel. That outweighs
/// rounding and snapping, so where two faces coincide, the front one wins.
pub(crate) const BACK_FACE_OFFSET: f32 = 4e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sides {
    /// Back faces are culled.
    Front,
    /// Back faces are drawn a hair farther away, so that a coincident front face wins.
    FrontFirst,
    /// Both sides are drawn at their true depth.
    Both,
}

/// One corner of sixteen triangles.
#[derive(Clone, Copy)]
pub(crate) struct ScreenPoints<S: Simd> {
    /// In subpixels from the tile's top-left corner.
    pub position: [Ints<S>; 2],
    pub depth: Floats<S>,
}

/// Divides by `w`, and rounds to subpixels. Lanes outside the view volume give garbage.
#[inline(always)]
pub(crate) fn snap<S: Simd>(point: ClipPositions<S>, context: &RasterContext) -> ScreenPoints<S> {
    /// Adding this rounds to an integer, which can then be read from the float's low bits. The guard
    /// band just fits.
    const ROUNDER: f32 = (3 << 22) as f32;
    // Snap first and move to the tile in integers, so that a vertex is the same in every tile.
    let origin = (context.image_center * PIXEL as f32).as_ivec2() - context.tile.first * PIXEL;
    let inverse_w = point.w.recip();
    let position = array_of!(2, |axis| {
        let rounded = [point.x, point.y][axis].mul_add(inverse_w * PIXEL as f32, ROUNDER);
        rounded.to_bits() + (origin[axis] - ROUNDER.to_bits() as i32)
    });
    ScreenPoints { position, depth: point.z * inverse_w }
}

/// The active triangles must lie inside the view volume.
#[inline(always)]
pub(crate) fn set_up<S: Simd>(
    triangles: &ClipPacket<S>,
    context: &RasterContext,
) -> ScreenTriangles<S> {
    let corners = array_of!(3, |corner| snap(triangles.corners[corner], context));
    assemble(corners, triangles.ids, triangles.active, context)
}

/// [`set_up`] for corners that are snapped already.
#[inline(always)]
pub(crate) fn assemble<S: Simd>(
    corners: [ScreenPoints<S>; 3],
    ids: Ints<S>,
    mut active: Mask<S>,
    context: &RasterContext,
) -> ScreenTriangles<S> {
    let position = array_of!(2, |axis| array_of!(3, |corner| corners[corner].position[axis]));
    let [[first_x, last_x, width], [first_y, last_y, height]] = array_of!(2, |axis| {
        let [a, b, c] = position[axis];
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let [first, last] = pixels_between(low, high, axis, context);
        [first, last, high - low]
    });
    active &= first_x.le(last_x) & first_y.le(last_y);
    ScreenTriangles {
        position,
        depth: array_of!(3, |corner| corners[corner].depth),
        first: [first_x, first_y],
        last: [last_x, last_y],
        extent: width.max(height),
        ids,
        active,
        top: -(context.tile.first.y % TILE as i32),
    }
}

/// Along one axis, the tile's first and last pixel that has a sample from `low` to `high`.
#[inline(always)]
pub(crate) fn pixels_between<S: Simd>(
    low: Ints<S>,
    high: Ints<S>,
    axis: usize,
    RasterContext { tile, samples, .. }: &RasterContext,
) -> [Ints<S>; 2] {
    let first = (low + (PIXEL - 1 - samples.max[axis])) >> SUBPIXEL_BITS;
    let last = (high - samples.min[axis]) >> SUBPIXEL_BITS;
    [first.max(0), last.min(tile.size()[axis] - 1)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::fixture::{one_triangle, whole_tile};
    use crate::pipeline::view::GUARD_BAND;
    use crate::simd::with_lanes;

    /// The second tile of an image of 100x50 pixels.
    fn context<const SAMPLES: usize>() -> RasterContext {
        let tile = PixelRect { first: IVec2::new(64, 0), last: IVec2::new(99, 49) };
        RasterContext { tile, ..whole_tile::<SAMPLES>(Vec2::new(50.0, 25.0)) }
    }

    #[test]
    fn corners_are_divided_and_snapped_to_a_256th_of_a_pixel() {
        let corners = [[45.003, 0.0, 0.75, 3.0], [90.0, -1.0, 0.0, 1.0], [32.0, 9.0, 1.0, 2.0]];
        with_lanes!(|simd| {
            let found = set_up(&one_triangle(simd, corners), &context::<1>());
            let first_lane = |lanes: Ints<_>| lanes.lane(0);
            assert_eq!(found.position[0].map(first_lane), [256, 76 * 256, 512]);
            assert_eq!(found.position[1].map(first_lane), [25 * 256, 24 * 256, 29 * 256 + 128]);
            assert_eq!(found.depth.map(|depth| depth.lane(0)), [0.25, 0.0, 0.5]);
            assert_eq!(
                [found.first, found.last].map(|pixel| pixel.map(first_lane)),
                [[1, 24], [35, 29]]
            );
        });
    }

    #[test]
    fn a_triangle_between_the_samples_is_dropped() {
        let corners = [[20.6, 0.6, 0.5, 1.0], [21.4, 0.6, 0.5, 1.0], [21.0, 1.4, 0.5, 1.0]];
        with_lanes!(|simd| {
            let triangles = one_triangle(simd, corners);
            assert!(!set_up(&triangles, &context::<1>()).active.any());
            assert!(set_up(&triangles, &context::<4>()).active.any());
        });
    }

    #[test]
    fn points_snap_to_the_nearest_subpixel_as_far_as_the_guard_band() {
        let band = GUARD_BAND as i32 * PIXEL;
        let cases =
            [(0.49, 0), (0.51, 1), (2.5, 2), (band as f32 - 1.0, band - 1), (band as f32, band)];
        with_lanes!(|simd| for (subpixels, expected) in cases {
            let x = subpixels / PIXEL as f32 * 2.0;
            let [point, ..] = one_triangle(simd, [[x, -x, 1.0, 2.0]; 3]).corners;
            let ScreenPoints { position: [x, y], depth } =
                snap(point, &whole_tile::<1>(Vec2::ZERO));
            assert_eq!((x.lane(0), y.lane(0), depth.lane(0)), (expected, -expected, 0.5));
        });
    }
}
