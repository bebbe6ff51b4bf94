//! The perspective divide, snapping to subpixels, and dropping what cannot cover a sample.

use glam::{IVec2, Vec2};

use super::vertex::{ClipPositions, ClipTriangles};
use crate::frame::{PIXEL, PixelRect, SUBPIXEL_BITS, sample_offsets};
use crate::simd::{Floats, Ints, Mask, Simd, array_of};

/// Sixteen triangles in one tile.
pub(super) struct ScreenTriangles<S: Simd> {
    /// By axis and corner, in subpixels from the tile's top-left corner.
    pub position: [[Ints<S>; 3]; 2],
    pub depth: [Floats<S>; 3],
    /// By axis, the first and last pixel of the tile that has a sample in the bounding box.
    pub first: [Ints<S>; 2],
    pub last: [Ints<S>; 2],
    /// The longer side of the whole bounding box, in subpixels.
    pub extent: Ints<S>,
    /// The lanes that have such a pixel. The others hold nothing of meaning.
    pub active: Mask<S>,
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

/// Which triangles are drawn, by their winding as the viewer sees it. With `y` pointing down, a
/// positive area is clockwise.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facing {
    pub front_is_clockwise: bool,
    pub sides: Sides,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sides {
    Front,
    /// Back faces are drawn a hair farther away, so that a coincident front face wins.
    FrontFirst,
    Both,
}

/// One corner of sixteen triangles: x and y in subpixels from the tile's top left, and depth.
pub(super) type ScreenCorners<S> = ([Ints<S>; 2], Floats<S>);

/// Only points inside the view volume give anything of meaning.
#[inline(always)]
pub(super) fn snap<S: Simd>(
    point: ClipPositions<S>,
    tile: PixelRect,
    image_center: Vec2,
) -> ScreenCorners<S> {
    /// Floats near this are whole numbers, and their bits count them. The guard band just fits.
    const ROUNDER: f32 = (3 << 22) as f32;
    // Snap first and move to the tile in integers, so that a vertex is the same in every tile.
    let origin = (image_center * PIXEL as f32).as_ivec2() - tile.first * PIXEL;
    let inverse_w = point.w.recip();
    let position = array_of!(2, |axis| {
        let rounded = [point.x, point.y][axis].mul_add(inverse_w * PIXEL as f32, ROUNDER);
        rounded.to_bits() + (origin[axis] - ROUNDER.to_bits() as i32)
    });
    (position, point.z * inverse_w)
}

/// The `active` triangles must lie inside the view volume.
#[inline(always)]
pub(super) fn project<S: Simd, const SAMPLES: usize>(
    triangles: &ClipTriangles<S>,
    active: Mask<S>,
    tile: PixelRect,
    image_center: Vec2,
) -> ScreenTriangles<S> {
    let corners = array_of!(3, |corner| snap(triangles[corner], tile, image_center));
    assemble::<S, SAMPLES>(corners, active, tile)
}

#[inline(always)]
pub(super) fn assemble<S: Simd, const SAMPLES: usize>(
    corners: [ScreenCorners<S>; 3],
    mut active: Mask<S>,
    tile: PixelRect,
) -> ScreenTriangles<S> {
    let position = array_of!(2, |axis| array_of!(3, |corner| corners[corner].0[axis]));
    let offsets = sample_offsets::<SAMPLES>().iter().copied();
    let (first_sample, last_sample) =
        (offsets.clone().fold(IVec2::MAX, IVec2::min), offsets.fold(IVec2::MIN, IVec2::max));
    let [[first_x, last_x, width], [first_y, last_y, height]] = array_of!(2, |axis| {
        let [a, b, c] = position[axis];
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let first = (low + (PIXEL - 1 - last_sample[axis])) >> SUBPIXEL_BITS;
        let last = (high - first_sample[axis]) >> SUBPIXEL_BITS;
        [first.max(0), last.min(tile.size()[axis] - 1), high - low]
    });
    active &= first_x.le(last_x) & first_y.le(last_y);
    ScreenTriangles {
        position,
        depth: array_of!(3, |corner| corners[corner].1),
        first: [first_x, first_y],
        last: [last_x, last_y],
        extent: width.max(height),
        active,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::clip::GUARD_BAND;
    use crate::pipeline::clip::tests::splat;
    use crate::pipeline::fixture::WHOLE_TILE;
    use crate::simd::on_every_level;

    const TILE: PixelRect = PixelRect { first: IVec2::new(64, 0), last: IVec2::new(99, 49) };
    const CENTER: Vec2 = Vec2::new(50.0, 25.0);

    #[test]
    fn corners_are_divided_and_snapped_to_a_256th_of_a_pixel() {
        let corners = [[45.003, 0.0, 0.75, 3.0], [90.0, -1.0, 0.0, 1.0], [32.0, 9.0, 1.0, 2.0]];
        on_every_level!(|simd| {
            let found = project::<_, 1>(&splat(simd, corners), Mask::first(simd, 1), TILE, CENTER);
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
        on_every_level!(|simd| {
            let (triangles, lanes) = (splat(simd, corners), Mask::first(simd, 1));
            assert!(!project::<_, 1>(&triangles, lanes, TILE, CENTER).active.any());
            assert!(project::<_, 4>(&triangles, lanes, TILE, CENTER).active.any());
        });
    }

    #[test]
    fn points_snap_to_the_nearest_subpixel_as_far_as_the_guard_band() {
        let band = GUARD_BAND as i32 * PIXEL;
        let cases =
            [(0.49, 0), (0.51, 1), (2.5, 2), (band as f32 - 1.0, band - 1), (band as f32, band)];
        on_every_level!(|simd| for (subpixels, expected) in cases {
            let x = subpixels / PIXEL as f32 * 2.0;
            let [point, ..] = splat(simd, [[x, -x, 1.0, 2.0]; 3]);
            let ([x, y], depth) = snap(point, WHOLE_TILE, Vec2::ZERO);
            assert_eq!((x.lane(0), y.lane(0), depth.lane(0)), (expected, -expected, 0.5));
        });
    }
}
