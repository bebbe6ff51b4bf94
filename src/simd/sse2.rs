//! What SSE2 has no instruction for, emulated with the same bits.
//!
//! `fearless_simd` can emulate all of it too, but four lanes or one byte at a time. Each function here
//! takes a whole packet, and is out of line to keep the kernels small.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

use super::{LANES, array_of};

kernel!(
    /// `a * b + c` with one rounding.
    ///
    /// In `f64` the product is exact, and the sum is rounded. Rounding that again to `f32` goes wrong
    /// only if the first rounding landed halfway between two `f32`s. Such a sum ends in a one and 28
    /// zeros, unless the result is subnormal. One test of the whole packet rules out both.
    #[inline(never)]
    pub(super) fn mul_add(
        token: Sse2,
        a: &[f32; LANES],
        b: &[f32; LANES],
        c: &[f32; LANES],
    ) -> [f32; LANES] {
        let (mut halfway, mut least) = (_mm_setzero_si128(), _mm_set1_epi8(-1));
        let results = array_of!(4, |quarter| {
            let [low, high] = array_of!(2, |half| {
                let [a, b, c] = array_of!(3, |part| widen([a, b, c][part], 2 * quarter + half));
                _mm_add_pd(_mm_mul_pd(a, b), c)
            });
            let result = _mm_movelh_ps(_mm_cvtpd_ps(low), _mm_cvtpd_ps(high));
            halfway = _mm_or_si128(halfway, are_halfway(low, high));
            // The top byte of this is zero if the result is subnormal or the least normal number.
            // A result of zero is safe: a sum that small is exact.
            let magnitude = _mm_add_epi32(cast(result), cast(result));
            least = _mm_min_epu8(least, _mm_sub_epi32(magnitude, _mm_set1_epi32(1)));
            result
        });
        let subnormal = _mm_cmpeq_epi8(least, _mm_setzero_si128());
        let is_in_doubt = _mm_movemask_ps(cast(_mm_or_si128(halfway, subnormal))) != 0;
        if is_in_doubt && !are_sums_exact(token, a, b, c) {
            return mul_add_one_by_one(a, b, c);
        }
        cast(results)
    }
);

/// One of the eight pairs of lanes, as `f64`.
#[inline]
#[target_feature(enable = "sse2")]
fn widen(lanes: &[f32; LANES], pair: usize) -> __m128d {
    _mm_setr_pd(lanes[2 * pair].into(), lanes[2 * pair + 1].into())
}

/// Which of four `f64`s lie halfway between two normal `f32`s.
#[inline]
#[target_feature(enable = "sse2")]
fn are_halfway(low: __m128d, high: __m128d) -> __m128i {
    let lower_words = _mm_shuffle_ps::<0b10_00_10_00>(cast(low), cast(high));
    _mm_cmpeq_epi32(_mm_slli_epi32::<3>(cast(lower_words)), _mm_set1_epi32(i32::MIN))
}

kernel!(
    /// Whether no sum was rounded in `f64`. Factors of few bits, such as pixel coordinates, often give
    /// a sum that really is halfway.
    #[inline(never)]
    fn are_sums_exact(_token: Sse2, a: &[f32; LANES], b: &[f32; LANES], c: &[f32; LANES]) -> bool {
        let mut rounded = _mm_setzero_pd();
        for pair in 0..LANES / 2 {
            let (product, term) = (_mm_mul_pd(widen(a, pair), widen(b, pair)), widen(c, pair));
            let sum = _mm_add_pd(product, term);
            // Taking the larger part from the sum is exact, and leaves the other only if that was.
            rounded = _mm_or_pd(rounded, _mm_cmpneq_pd(_mm_sub_pd(sum, product), term));
            rounded = _mm_or_pd(rounded, _mm_cmpneq_pd(_mm_sub_pd(sum, term), product));
        }
        _mm_movemask_pd(rounded) == 0
    }
);

/// Rounds each sum to odd, after which rounding again does no harm (Boldo and Melquiond, "Emulation
/// of a FMA and correctly rounded sums", 2008).
#[cold]
#[inline(never)]
fn mul_add_one_by_one(a: &[f32; LANES], b: &[f32; LANES], c: &[f32; LANES]) -> [f32; LANES] {
    std::array::from_fn(|lane| {
        let (product, term) = (f64::from(a[lane]) * f64::from(b[lane]), f64::from(c[lane]));
        let sum = product + term;
        // Knuth's TwoSum. The error is NaN if the sum is not finite.
        let from_term = sum - product;
        let error = (product - (sum - from_term)) + (term - from_term);
        let is_rounded = error.abs() > 0.0;
        let toward_zero = sum.to_bits() - u64::from(is_rounded && (error < 0.0) != (sum < 0.0));
        f64::from_bits(toward_zero | u64::from(is_rounded)) as f32
    })
}

kernel!(
    /// `(a * b + 0x4000) >> 15`, as SSSE3's `pmulhrsw` gives it.
    #[inline(always)]
    pub(super) fn scale(_token: Sse2, a: [i16; 32], b: [i16; 32]) -> [i16; 32] {
        let (a, b): ([__m128i; 4], [__m128i; 4]) = (cast(a), cast(b));
        cast(array_of!(4, |part| {
            let (high, low) =
                (_mm_mulhi_epi16(a[part], b[part]), _mm_mullo_epi16(a[part], b[part]));
            let rounded_low = _mm_avg_epu16(_mm_srli_epi16::<14>(low), _mm_setzero_si128());
            _mm_add_epi16(_mm_add_epi16(high, high), rounded_low)
        }))
    }
);

/// Moves the lanes whose bit is set to the front, and leaves zeros behind them.
#[inline(never)]
pub(super) fn compress(values: &[i32; LANES], bits: u16) -> [i32; LANES] {
    let (mut packed, mut count) = ([0; LANES], 0);
    // A lane that is left out is overwritten by the next, so that nothing branches.
    for lane in 0..LANES {
        packed[count % LANES] = values[lane];
        count += usize::from(bits >> lane & 1);
    }
    if let Some(rest) = packed.get_mut(count) {
        *rest = 0;
    }
    packed
}

/// Spreads the first lanes over those whose bit is set. The others get any of the values.
#[inline(never)]
pub(super) fn spread(values: &[i32; LANES], bits: u16) -> [i32; LANES] {
    let (mut spread, mut count) = ([0; LANES], 0);
    for lane in 0..LANES {
        spread[lane] = values[count % LANES];
        count += usize::from(bits >> lane & 1);
    }
    spread
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Numbers of few or many bits at scales that make ties, near ties and subnormal results.
    #[test]
    fn multiplying_and_adding_agrees_with_libm_where_rounding_twice_does_not() {
        let token = fearless_simd::Level::new().as_sse2().unwrap();
        let mut state = 1_u64;
        let mut random = move || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 32) as u32
        };
        let mut misrounded = [0; 2];
        for case in 0..40_000 {
            let (lane, is_subnormal) = (case % LANES, case % 3 == 0);
            let sign = |bit: u32| if bit & 1 == 0 { 1.0 } else { -1.0 };
            let unit = |exponent: u32| f32::from_bits(exponent << 23);
            let step = (random() % 400) as f32 * f32::EPSILON;
            // The product is half of the term's last place, or differs from that by very little.
            let (factors, term) = match is_subnormal {
                true => ([unit(52); 2], f32::from_bits(random() >> 9)),
                false => ([unit(115); 2], f32::from_bits(127 << 23 | random() >> 9)),
            };
            let mut operands = [[0.0; LANES]; 3];
            if case % 2 == 0 {
                let any = |_| f32::from_bits(random() & u32::MAX << (random() % 32));
                operands.as_flattened_mut().copy_from_slice(&Vec::from_iter((0..48).map(any)));
            }
            let [mut a, mut b, mut c] = operands;
            a[lane] = factors[0] * (1.0 + step) * sign(random());
            b[lane] = factors[1] * (1.0 - step);
            c[lane] = term * sign(random());
            for (lane, found) in mul_add(token, &a, &b, &c).into_iter().enumerate() {
                let [a, b, c] = [a, b, c].map(|lanes| lanes[lane]);
                let exact = libm::fmaf(a, b, c);
                assert!(found.to_bits() == exact.to_bits() || (found.is_nan() && exact.is_nan()));
                let twice = (f64::from(a) * f64::from(b) + f64::from(c)) as f32;
                misrounded[usize::from(is_subnormal)] += u32::from((twice - exact).abs() > 0.0);
            }
        }
        assert!(misrounded.iter().all(|&count| count > 1000), "{misrounded:?}");
    }
}
