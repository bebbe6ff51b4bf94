//! Finding the samples that points cover.
//!
//! A square holds the samples on its left and top sides, and not those on the other two, just as two
//! triangles would under the top-left rule. A round point is the part of its square inside a circle.

use super::target::{CoveredBlock, RasterTarget};
use super::tiny::cover_samples;
use crate::frame::{
    PIXEL, PixelRect, SUBPIXEL_BITS, TriangleId, block_at, block_origin, pixels_of_block,
    sample_offsets,
};
use crate::pipeline::sprite::Sprites;
use crate::simd::{Floats, Mask, Simd, array_of, set_bits, simd};

/// No circle is smaller than the one around a square of two pixels, so smaller points are square.
/// This is the square of its diameter in subpixels.
const LEAST_CIRCLE: f32 = (8 * PIXEL * PIXEL) as f32;

#[inline(never)]
#[simd]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    simd: S,
    sprites: &Sprites<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let Sprites { low, high, active, .. } = *sprites;
    // Up to this size, writing single samples takes less time than writing whole blocks.
    let most = if SAMPLES == 1 { 2 * PIXEL } else { PIXEL + PIXEL / 4 };
    let is_tiny = (high[0] - low[0]).max(high[1] - low[1]).le(most);
    if (active & is_tiny).any() {
        cover_tiny(sprites, active & is_tiny, target);
    }
    for lane in set_bits((active & !is_tiny).to_bits()) {
        cover_blocks(simd, sprites, lane, target);
    }
}

/// With a point in each lane. None is more than two pixels wide.
#[inline(always)]
fn cover_tiny<S: Simd, const SAMPLES: usize>(
    sprites: &Sprites<S>,
    lanes: Mask<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let Sprites { low, high, first, last, ids, .. } = sprites;
    let depths = [sprites.depth.to_array(); 4];
    for (sample, offset) in sample_offsets::<SAMPLES>().iter().enumerate() {
        let [[left, right], [top, bottom]] = array_of!(2, |axis| [
            ((low[axis] + (PIXEL - 1 - offset[axis])) >> SUBPIXEL_BITS).max(first[axis]),
            ((high[axis] - (1 + offset[axis])) >> SUBPIXEL_BITS).min(last[axis])
        ]);
        let has_any = lanes & left.le(right) & top.le(bottom);
        let (has_right, has_below) = (has_any & left.lt(right), has_any & top.lt(bottom));
        // In a dense cloud, most points have one pixel and are hidden.
        let has_first = has_any & target.may_show([left, top], sample, sprites.depth);
        let covered = [has_first, has_right, has_below, has_right & has_below];
        cover_samples([&left, &top], covered, sample, &depths, ids, target);
    }
}

/// One point, with a pixel of a block in each lane.
#[inline(always)]
fn cover_blocks<S: Simd, const SAMPLES: usize>(
    simd: S,
    sprites: &Sprites<S>,
    lane: usize,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let [low, high, first, last] = array_of!(4, |which| {
        let [x, y] = [&sprites.low, &sprites.high, &sprites.first, &sprites.last][which];
        glam::IVec2::new(x.lane(lane), y.lane(lane))
    });
    let (size, [columns, rows]) = (high - low, PixelRect { first, last }.blocks());
    let is_round = sprites.are_round && size.x > 2 * PIXEL;
    let circle = (size.x as f32 * size.x as f32).max(LEAST_CIRCLE);
    let depth = [Floats::splat(simd, sprites.depth.lane(lane)); SAMPLES];
    let id = sprites.ids.lane(lane) as TriangleId;
    for row in rows {
        for column in columns.clone() {
            let block = block_at(column, row);
            let pixels = pixels_of_block(simd, block_origin(block));
            let corner = array_of!(2, |axis| (pixels[axis] << SUBPIXEL_BITS) - low[axis]);
            let covered = array_of!(SAMPLES, |sample| {
                let at =
                    array_of!(2, |axis| corner[axis] + sample_offsets::<SAMPLES>()[sample][axis]);
                let mut covered = at[0].lt_unsigned(size.x) & at[1].lt_unsigned(size.y);
                if is_round {
                    let [x, y] =
                        array_of!(2, |axis| (at[axis] + at[axis] - size[axis]).to_floats());
                    covered &= x.mul_add(x, y * y).le(circle);
                }
                covered
            });
            target.cover_block(CoveredBlock { block, id, covered, depth });
        }
    }
}
