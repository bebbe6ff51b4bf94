//! Reading the result of the occlusion pass, which has half the frame's resolution: screen-space
//! ambient occlusion (SSAO), and a screen-space shadow mask.

use std::sync::Arc;

use super::screen_projection::ScreenProjection;
use crate::simd::{Floats, Ints, Mask, Simd, Stored, Vec3s, array_of, gather_words, prefetch};

/// The mask has the first of the frame's shadows, up to this many.
pub(crate) const MASKED_SHADOWS: usize = 3;
/// A shadow's byte where the mask is too coarse for it.
pub(crate) const UNSETTLED: i32 = 255;
/// Between texels whose bytes differ by this much, a shadow is not interpolated.
const STEP: i32 = 100;

/// How much light reaches the nearest surfaces.
pub(crate) struct OcclusionBuffer {
    /// From view space to texels, whose centres are whole numbers.
    pub projection: ScreenProjection,
    /// At least two texels each way.
    pub size: [usize; 2],
    pub stride: usize,
    /// The bits of a linear depth, and a word of four bytes. The lowest is the ambient occlusion, with
    /// 255 for an open sky. Each other one is a shadow, from 0 for dark to 254 for lit.
    pub texels: Arc<Vec<[u32; 2]>>,
}

/// Bilateral upsampling: the four texels around each point, of which those on its own surface count.
pub(super) struct Neighbours<S: Simd> {
    words: [Ints<S>; 4],
    weights: [Floats<S>; 4],
    /// How far each lies behind the point, in heights of a texel.
    gaps: [Floats<S>; 4],
}

impl OcclusionBuffer {
    #[inline(always)]
    pub(super) fn around<S: Simd>(&self, position: Vec3s<S>) -> Neighbours<S> {
        let (simd, (at, w)) = (position.z.simd(), self.projection.apply(position));
        let at = array_of!(2, |axis| at[axis].clamp(0.0, self.size[axis] as f32 - 1.001));
        let [right, down] = array_of!(2, |axis| at[axis] - at[axis].floor());
        let first =
            Stored::new(at[1].floor().mul_add(self.stride as f32, at[0].floor()).truncate());
        // The blocks below these are shaded soon.
        for row in [2, 3] {
            prefetch(&self.texels, first.first() as usize + row * self.stride);
        }
        let [upper, lower] = array_of!(2, |row| {
            gather_words::<S, 4, 2>(simd, self.texels[row * self.stride..].as_flattened(), &first)
        });
        let per_texel = w.recip() * self.projection.0[1].y.abs();
        Neighbours {
            words: [upper[1], upper[3], lower[1], lower[3]],
            weights: array_of!(4, |corner| [1.0 - right, right][corner % 2]
                * [1.0 - down, down][corner / 2]),
            gaps: array_of!(4, |corner| ([upper, lower][corner / 2][corner % 2 * 2].as_floats()
                + position.z)
                * per_texel),
        }
    }
}

impl<S: Simd> Neighbours<S> {
    /// The points that lie on the surface between all four texels, whatever its slope.
    #[inline(always)]
    pub fn span_the_point(&self) -> Mask<S> {
        let mut gap = self.gaps[0] * self.weights[0];
        for corner in 1..4 {
            gap = self.gaps[corner].mul_add(self.weights[corner], gap);
        }
        gap.abs().lt(1.0)
    }

    /// In `lanes`, drops the texels that are too far from a surface seen at this cosine.
    #[inline(always)]
    pub fn drop_other_surfaces(&mut self, lanes: Mask<S>, cosine: Floats<S>) {
        let per_gap = cosine.abs().max(0.05) * -0.5;
        for (weight, gap) in self.weights.iter_mut().zip(self.gaps) {
            let agreement = gap.abs().mul_add(per_gap, 2.0).saturate();
            *weight = lanes.select((*weight + 1e-2) * agreement, *weight);
        }
    }

    /// The ambient occlusion, and the share of each light that arrives. Where no texel counts, the
    /// sky is open. Where the texels leave a shadow in doubt, its share is negative.
    #[inline(always)]
    pub fn blend(&self) -> (Floats<S>, [Floats<S>; MASKED_SHADOWS]) {
        let simd = self.weights[0].simd();
        let (mut least, mut most) = (Ints::splat(simd, -1), Ints::splat(simd, 0));
        let (mut sums, mut total) = ([Floats::splat(simd, 0.0); 4], Floats::splat(simd, 0.0));
        for (&word, &weight) in self.words.iter().zip(&self.weights) {
            let counts = weight.gt(0.0);
            (least, most) = (
                counts.select(least.min_bytes(word), least),
                counts.select(most.max_bytes(word), most),
            );
            sums = array_of!(4, |byte| byte_of(word, byte).to_floats().mul_add(weight, sums[byte]));
            total += weight;
        }
        let per_weight = (total + 1e-3).recip();
        let shadows = array_of!(3, |shadow| {
            let [least, most] = array_of!(2, |which| byte_of([least, most][which], shadow + 1));
            let is_settled = least.max(most).lt(UNSETTLED) & (most - least).lt(STEP);
            // Beginning from the least keeps full light and full darkness exact.
            let least = least.to_floats();
            let light =
                (sums[shadow + 1] - least * total).mul_add(per_weight, least) * (1.0 / 253.99);
            is_settled.select(light.saturate(), -1.0)
        });
        (sums[0].mul_add(1.0 / 255.0, 1e-3) * per_weight, shadows)
    }
}

#[inline(always)]
fn byte_of<S: Simd>(word: Ints<S>, byte: usize) -> Ints<S> {
    (word >> (8 * byte as u32)) & 0xFF
}
