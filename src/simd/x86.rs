//! The few operations that `fearless_simd` lacks, for AVX-512 and AVX2.
//!
//! Each has a portable twin beside its caller, which defines the result.

use std::arch::x86_64::*;

use bytemuck::cast;
use fearless_simd::kernel;

use super::LANES;

/// Four words for each lane, as four columns.
///
/// # Safety
///
/// `index * STRIDE + 4 <= words.len()` for every index.
#[inline]
#[target_feature(enable = "avx512f")]
pub(super) unsafe fn gather_four_words_avx512<const STRIDE: usize>(
    words: &[u32],
    indices: &[u32; LANES],
) -> [[i32; LANES]; 4] {
    // SAFETY: the caller guarantees that these 16 bytes lie inside `words`.
    let row = |lane: usize| unsafe { load_four(words, index_at(indices, lane) * STRIDE) };
    let rows = |first: usize| {
        let rows = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(row(first)), row(first + 4));
        _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(rows, row(first + 8)), row(first + 12))
    };
    let (a, b, c, d) = (rows(0), rows(1), rows(2), rows(3));
    let (ab_low, ab_high) = (_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
    let (cd_low, cd_high) = (_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d));
    cast([
        _mm512_unpacklo_epi64(ab_low, cd_low),
        _mm512_unpackhi_epi64(ab_low, cd_low),
        _mm512_unpacklo_epi64(ab_high, cd_high),
        _mm512_unpackhi_epi64(ab_high, cd_high),
    ])
}

/// Four words for each lane, as four columns.
///
/// # Safety
///
/// `index * STRIDE + 4 <= words.len()` for every index.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) unsafe fn gather_four_words_avx2<const STRIDE: usize>(
    words: &[u32],
    indices: &[u32; LANES],
) -> [[i32; LANES]; 4] {
    // SAFETY: the caller guarantees that these 16 bytes lie inside `words`.
    let row = |lane: usize| unsafe { load_four(words, index_at(indices, lane) * STRIDE) };
    let rows = |first: usize| _mm256_set_m128i(row(first + 4), row(first));
    let mut columns = [[_mm256_setzero_si256(); 2]; 4];
    for half in 0..2 {
        let first = half * 8;
        let (a, b, c, d) = (rows(first), rows(first + 1), rows(first + 2), rows(first + 3));
        let (ab_low, ab_high) = (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
        let (cd_low, cd_high) = (_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
        columns[0][half] = _mm256_unpacklo_epi64(ab_low, cd_low);
        columns[1][half] = _mm256_unpackhi_epi64(ab_low, cd_low);
        columns[2][half] = _mm256_unpacklo_epi64(ab_high, cd_high);
        columns[3][half] = _mm256_unpackhi_epi64(ab_high, cd_high);
    }
    cast(columns)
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
