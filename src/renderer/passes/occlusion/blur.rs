//! The bilateral blur, which averages each texel over one whole square of interleaved samples.
//!
//! All four bytes of a word are blurred at once. A shadow is blurred only where it is soft. Near a
//! narrow penumbra or a step, a texel stays as it is if it is fully lit or fully dark, and is
//! otherwise left [`UNSETTLED`], for each pixel to look up by itself.

use super::depths::{BAND, Depths, PaddedImage, TexelRow};
use super::estimate::FULLY_LIT;
use crate::pipeline::resolve::NO_SURFACE;
use crate::shade::{MASKED_SHADOWS, UNSETTLED};
use crate::simd::{Floats, Ints, LANES, Simd, array_of, simd};

/// How many texels it reads to each side. The outermost count half, so that it spans four.
pub(super) const RADIUS: usize = 2;
/// A tap counts if it is off the texel's plane by less than the sum of these two.
const GAP_IN_TEXELS: f32 = 3.0;
const GAP_OF_SLOPE: f32 = 0.5;
/// A shadow that changes by this much among the taps is not soft.
const STEP: i32 = FULLY_LIT * 9 / 10;
const EVEN_BYTES: i32 = 0x00FF_00FF;

/// Writes the texels of an [`OcclusionBuffer`](crate::shade::OcclusionBuffer), from row `top` on.
#[simd]
pub(super) fn blur_band<S: Simd>(
    simd: S,
    depths: &Depths,
    estimates: &PaddedImage<i32>,
    top: usize,
    band: &mut [[u32; 2]],
) {
    let stride = band.len() / BAND;
    for (texels, y) in band.chunks_mut(stride).zip(top..) {
        for (texels, x) in texels.as_chunks_mut::<LANES>().0.iter_mut().zip((0..).step_by(LANES)) {
            let Some(row) = depths.row_at(simd, x, y) else {
                *texels = [[NO_SURFACE.to_bits(), 0]; LANES];
                continue;
            };
            let (distances, words) =
                (row.distance.to_array(), blur(depths, estimates, &row).to_array());
            for lane in 0..LANES {
                texels[lane] = [distances[lane].to_bits(), words[lane] as u32];
            }
        }
    }
}

#[inline(always)]
fn blur<S: Simd>(depths: &Depths, estimates: &PaddedImage<i32>, row: &TexelRow<S>) -> Ints<S> {
    let (simd, slopes) = (row.distance.simd(), depths.slopes(row));
    let [across, down] =
        array_of!(2, |axis| slopes[axis].is_smooth.select(slopes[axis].change, 0.0));
    let tolerance = (across.abs() + down.abs())
        .mul_add(GAP_OF_SLOPE, depths.grid.texel_at(row.distance) * GAP_IN_TEXELS)
        .min(NO_SURFACE / 2.0);
    let (own, zero) = (Ints::load(simd, &estimates.values[row.index..]), Ints::splat(simd, 0));
    // The sums of the even bytes and of the odd ones, in 16 bits each, and that of the weights.
    let (mut sums, mut least, mut most) = ([zero; 3], own, own);
    for y in 0..=2 * RADIUS {
        let first = row.index + y * estimates.stride - RADIUS * estimates.stride - RADIUS;
        let distances = &depths.image.values[first..][..LANES + 2 * RADIUS];
        let words = &estimates.values[first..][..LANES + 2 * RADIUS];
        let (middle, mut line) = (down.mul_add(y as f32 - RADIUS as f32, row.distance), [zero; 3]);
        for x in 0..=2 * RADIUS {
            let plane = across.mul_add(x as f32 - RADIUS as f32, middle);
            let counts = (Floats::load(simd, &distances[x..]) - plane).abs().le(tolerance);
            let word = counts.select(Ints::load(simd, &words[x..]), own);
            (least, most) = (least.min_bytes(word), most.max_bytes(word));
            let terms = [word & EVEN_BYTES, (word >> 8) & EVEN_BYTES, zero + 1];
            line = array_of!(3, |part| counts
                .select(line[part] + weighted(terms[part], x), line[part]));
        }
        sums = array_of!(3, |part| sums[part] + weighted(line[part], y));
    }
    let per_weight = sums[2].to_floats().max(1.0).recip();
    let means = array_of!(4, |byte| ((sums[byte % 2] >> (byte as u32 / 2 * 16)) & 0xFFFF)
        .to_floats()
        * per_weight);
    let mut word = (means[0] + 0.5).truncate();
    for byte in 1..=MASKED_SHADOWS {
        let shift = 8 * byte as u32;
        let [own, least, most] = array_of!(3, |which| ([own, least, most][which] >> shift) & 0xFF);
        let is_soft = most.le(FULLY_LIT) & (most - least).lt(STEP);
        let kept = (own.eq(0) | own.eq(FULLY_LIT)).select(own << 1, UNSETTLED);
        word = word | (is_soft.select(means[byte].mul_add(2.0, 0.5).truncate(), kept) << shift);
    }
    row.distance.lt(NO_SURFACE).select(word, 0)
}

#[inline(always)]
fn weighted<S: Simd>(value: Ints<S>, tap: usize) -> Ints<S> {
    if tap == 0 || tap == 2 * RADIUS { value } else { value + value }
}
