//! The few operations that `fearless_simd` lacks, for AVX-512 and AVX2, and SSE2's gather.
//!
//! Each has a portable twin beside its caller, which defines the result.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

use super::{LANES, array_of};

/// Defines the gather for one instruction set. `$transpose` makes four columns of the four words
/// that a closure gives for each lane.
macro_rules! gather_fours {
    ($name:ident, $feature:literal, $transpose:ident, $inline:meta) => {
        /// For each lane, `RUNS` runs of four words that start `APART` words apart, as columns.
        ///
        /// # Safety
        ///
        /// `index * STRIDE + (RUNS - 1) * APART + 4 <= words.len()` for every index.
        #[$inline]
        #[target_feature(enable = $feature)]
        pub(super) unsafe fn $name<const STRIDE: usize, const RUNS: usize, const APART: usize>(
            words: &[u32],
            indices: &[u32; LANES],
        ) -> [[[i32; LANES]; 4]; RUNS] {
            $transpose(|lane| {
                let first = index_at(indices, lane) * STRIDE;
                // SAFETY: the caller guarantees that these 16 bytes lie inside `words`.
                array_of!(RUNS, |run| unsafe { load_four(words, first + run * APART) })
            })
        }
    };
}

gather_fours!(gather_fours_avx512, "avx512f", transpose_avx512, inline);
gather_fours!(gather_fours_avx2, "avx2", transpose_avx2, inline);
gather_fours!(gather_fours_sse2, "sse2", transpose_sse2, inline(never));

#[inline]
#[target_feature(enable = "avx512f")]
fn transpose_avx512<const N: usize>(row: impl Fn(usize) -> [__m128i; N]) -> [[[i32; LANES]; 4]; N] {
    let mut rows = [[_mm512_setzero_si512(); 4]; N];
    for first in 0..4 {
        let (a, b, c, d) = (row(first), row(first + 4), row(first + 8), row(first + 12));
        for part in 0..N {
            // Narrow insertions run twice as fast as wide ones.
            let (low, high) =
                (_mm256_set_m128i(b[part], a[part]), _mm256_set_m128i(d[part], c[part]));
            rows[part][first] = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high);
        }
    }
    let mut columns = [[[0; LANES]; 4]; N];
    for part in 0..N {
        let [a, b, c, d] = rows[part];
        let (ab_low, ab_high) = (_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
        let (cd_low, cd_high) = (_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
        columns[part] = cast([
            _mm512_unpacklo_epi64(ab_low, cd_low),
            _mm512_unpackhi_epi64(ab_low, cd_low),
            _mm512_unpacklo_epi64(ab_high, cd_high),
            _mm512_unpackhi_epi64(ab_high, cd_high),
        ]);
    }
    columns
}

#[inline]
#[target_feature(enable = "avx2")]
fn transpose_avx2<const N: usize>(row: impl Fn(usize) -> [__m128i; N]) -> [[[i32; LANES]; 4]; N] {
    let mut halves = [[[_mm256_setzero_si256(); 2]; 4]; N];
    for half in 0..2 {
        let mut rows = [[_mm256_setzero_si256(); 4]; N];
        for first in 0..4 {
            let (low, high) = (row(8 * half + first), row(8 * half + first + 4));
            for part in 0..N {
                rows[part][first] = _mm256_set_m128i(high[part], low[part]);
            }
        }
        for part in 0..N {
            let [a, b, c, d] = rows[part];
            let (ab_low, ab_high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
            let (cd_low, cd_high) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
            halves[part][0][half] = _mm256_unpacklo_epi64(ab_low, cd_low);
            halves[part][1][half] = _mm256_unpackhi_epi64(ab_low, cd_low);
            halves[part][2][half] = _mm256_unpacklo_epi64(ab_high, cd_high);
            halves[part][3][half] = _mm256_unpackhi_epi64(ab_high, cd_high);
        }
    }
    cast(halves)
}

#[inline]
#[target_feature(enable = "sse2")]
fn transpose_sse2<const N: usize>(row: impl Fn(usize) -> [__m128i; N]) -> [[[i32; LANES]; 4]; N] {
    let mut quarters = [[[_mm_setzero_si128(); 4]; 4]; N];
    for quarter in 0..4 {
        let rows = array_of!(4, |lane| row(4 * quarter + lane));
        for part in 0..N {
            let [a, b, c, d] = array_of!(4, |lane| rows[lane][part]);
            let (ab_low, ab_high) = (_mm_unpacklo_epi32(a, b), _mm_unpackhi_epi32(a, b));
            let (cd_low, cd_high) = (_mm_unpacklo_epi32(c, d), _mm_unpackhi_epi32(c, d));
            quarters[part][0][quarter] = _mm_unpacklo_epi64(ab_low, cd_low);
            quarters[part][1][quarter] = _mm_unpackhi_epi64(ab_low, cd_low);
            quarters[part][2][quarter] = _mm_unpacklo_epi64(ab_high, cd_high);
            quarters[part][3][quarter] = _mm_unpackhi_epi64(ab_high, cd_high);
        }
    }
    cast(quarters)
}

/// For each lane, the four words from the one of `starts` that it has chosen, as columns.
///
/// # Safety
///
/// `start + 4 <= words.len()` for every start.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) unsafe fn choose_fours_avx512(
    words: &[u32],
    starts: [usize; 4],
    choices: [u32; LANES],
) -> [[i32; LANES]; 4] {
    // SAFETY: the caller guarantees that these 16 bytes lie inside `words`.
    let [a, b, c, d] = array_of!(4, |row| unsafe { load_four(words, starts[row]) });
    let (low, high) = (_mm256_set_m128i(b, a), _mm256_set_m128i(d, c));
    let rows = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high);
    let firsts = _mm512_slli_epi32::<2>(cast(choices));
    cast(array_of!(4, |column| {
        _mm512_permutexvar_epi32(_mm512_or_si512(firsts, _mm512_set1_epi32(column as i32)), rows)
    }))
}

/// # Safety
///
/// As for [`choose_fours_avx512`].
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn choose_fours_avx2(
    words: &[u32],
    starts: [usize; 4],
    choices: [u32; LANES],
) -> [[i32; LANES]; 4] {
    // SAFETY: the caller guarantees that these 16 bytes lie inside `words`.
    let [a, b, c, d] = array_of!(4, |row| unsafe { load_four(words, starts[row]) });
    let (ac, bd) = (_mm256_set_m128i(c, a), _mm256_set_m128i(d, b));
    // Each holds two columns, with the rows in the order a b a b c d c d.
    let pairs = [_mm256_unpacklo_epi32(ac, bd), _mm256_unpackhi_epi32(ac, bd)];
    let choices: [__m256i; 2] = cast(choices);
    let places = [[0, 1, 4, 5, 0, 0, 0, 0], [2, 3, 6, 7, 0, 0, 0, 0]];
    cast(array_of!(4, |column| array_of!(2, |half| {
        let places =
            _mm256_permutevar8x32_epi32(cast::<[i32; 8], _>(places[column % 2]), choices[half]);
        _mm256_permutevar8x32_epi32(pairs[column / 2], places)
    })))
}

/// See [`gather_pairs`](super::gather_pairs).
///
/// # Safety
///
/// `index + 2 <= values.len()` for every index.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn gather_pairs_avx2(values: &[u16], indices: &[u32; LANES]) -> [i32; LANES] {
    // SAFETY: in bounds by the caller's guarantee, and the load needs no alignment.
    let pair = |lane| unsafe {
        values.as_ptr().add(index_at(indices, lane)).cast::<i32>().read_unaligned()
    };
    let four = |lane| _mm_setr_epi32(pair(lane), pair(lane + 1), pair(lane + 2), pair(lane + 3));
    cast([_mm256_setr_m128i(four(0), four(4)), _mm256_setr_m128i(four(8), four(12))])
}

/// One load. Left to itself, the compiler would pick the indices out of a vector register, which
/// takes longer than the gather's own loads.
#[inline(always)]
fn index_at(indices: &[u32; LANES], lane: usize) -> usize {
    // SAFETY: the pointer comes from a reference.
    unsafe { std::ptr::read_volatile(&indices[lane]) as usize }
}

/// Asks for the cache line at an address, without waiting for it.
#[inline(always)]
pub(super) fn prefetch(address: *const u32) {
    // SAFETY: SSE is part of x86-64, and a prefetch reads nothing and faults on no address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
}

/// # Safety
///
/// `offset + 4 <= words.len()`.
#[inline(always)]
unsafe fn load_four(words: &[u32], offset: usize) -> __m128i {
    // SAFETY: in bounds by the caller's guarantee, and the load needs no alignment.
    unsafe { _mm_loadu_si128(words.as_ptr().add(offset).cast()) }
}

kernel!(
    #[inline(always)]
    pub(super) fn look_up_avx512(
        _token: Avx512,
        table: &[i32; LANES],
        indices: [i32; LANES],
    ) -> [i32; LANES] {
        cast(_mm512_permutexvar_epi32(cast(indices), cast(*table)))
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn look_up_avx2(
        _token: Avx2,
        table: &[i32; LANES],
        indices: [i32; LANES],
    ) -> [i32; LANES] {
        let [low, high]: [__m256; 2] = cast(*table);
        let [first, second]: [__m256i; 2] = cast(indices);
        let half = |indices| {
            let bit_three_as_sign = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices));
            _mm256_blendv_ps(
                _mm256_permutevar8x32_ps(low, indices),
                _mm256_permutevar8x32_ps(high, indices),
                bit_three_as_sign,
            )
        };
        cast([half(first), half(second)])
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn scale_avx512(_token: Avx512, a: [i16; 32], b: [i16; 32]) -> [i16; 32] {
        cast(_mm512_mulhrs_epi16(cast(a), cast(b)))
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn scale_avx2(_token: Avx2, a: [i16; 32], b: [i16; 32]) -> [i16; 32] {
        let (a, b): ([__m256i; 2], [__m256i; 2]) = (cast(a), cast(b));
        cast([_mm256_mulhrs_epi16(a[0], b[0]), _mm256_mulhrs_epi16(a[1], b[1])])
    }
);

/// For each subset of eight lanes, where each lane of the result comes from in compressing and in
/// expanding. A lane that becomes zero has -1.
static ORDERS: [[__m256i; 256]; 2] = {
    let (mut orders, mut bits) = ([[[-1_i32; 8]; 256]; 2], 0);
    while bits < 256 {
        let (mut lane, mut count) = (0, 0);
        while lane < 8 {
            if bits >> lane & 1 == 1 {
                (orders[0][bits][count], orders[1][bits][lane]) = (lane as i32, count as i32);
                count += 1;
            }
            lane += 1;
        }
        bits += 1;
    }
    // SAFETY: both types are plain integers of the same size.
    unsafe { std::mem::transmute(orders) }
};

#[inline]
#[target_feature(enable = "avx2")]
fn reordered(values: [i32; 8], order: __m256i) -> [i32; 8] {
    cast(_mm256_andnot_si256(
        _mm256_srai_epi32::<31>(order),
        _mm256_permutevar8x32_epi32(cast(values), order),
    ))
}

kernel!(
    #[inline(always)]
    pub(super) fn compress_avx2(
        _token: Avx2,
        values: [i32; LANES],
        bits: u16,
        to: &mut [i32; LANES],
    ) {
        let (halves, [low, high]): ([[i32; 8]; 2], _) = (cast(values), bits.to_le_bytes());
        *to = cast([reordered(halves[0], ORDERS[0][usize::from(low)]), [0; 8]]);
        to[low.count_ones() as usize..][..8]
            .copy_from_slice(&reordered(halves[1], ORDERS[0][usize::from(high)]));
    }
);

kernel!(
    #[inline(always)]
    pub(super) fn expand_avx2(_token: Avx2, values: &[i32; LANES], bits: u16) -> [i32; LANES] {
        let bits = bits.to_le_bytes();
        cast(array_of!(2, |half| {
            let from = &values[half * bits[0].count_ones() as usize..][..8];
            reordered(from.as_chunks().0[0], ORDERS[1][usize::from(bits[half])])
        }))
    }
);
