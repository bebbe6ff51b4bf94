//! Fixed-point interpolation of two 15-bit values in each lane, for texture filtering.

#[cfg(target_arch = "x86_64")]
use fearless_simd::Level;
use fearless_simd::prelude::*;
use fearless_simd::{i16x32, i32x16};

use super::Ints;
use super::outlining::shared_on_sse2;
#[cfg(target_arch = "x86_64")]
use super::{sse2, x86};

pub(crate) const FRACTION_BITS: u32 = 15;

/// A number in `0..1` with 15 fractional bits, in each half of each lane.
#[derive(Clone, Copy)]
pub(crate) struct Fraction<S: Simd>(i16x32<S>);

impl<S: Simd> Fraction<S> {
    /// The fractional part of a fixed-point number, in both halves.
    #[inline]
    pub fn of(fixed: Ints<S>) -> Self {
        let fraction = fixed & ((1 << FRACTION_BITS) - 1);
        Self((fraction | (fraction << 16)).0.bitcast())
    }

    #[inline]
    pub fn to_bits(self) -> Ints<S> {
        Ints(self.0.bitcast())
    }

    #[inline]
    pub fn from_bits(bits: Ints<S>) -> Self {
        Self(bits.0.bitcast())
    }

    #[inline]
    pub fn squared(self) -> Self {
        shared_on_sse2!(self.0.simd, Self(self.scale(self.0)))
    }

    /// Goes this fraction of the way from `start` to `end`, in each half of each lane.
    #[inline]
    pub fn lerp(self, start: Ints<S>, end: Ints<S>) -> Ints<S> {
        shared_on_sse2!(self.0.simd, {
            let (start, end): (i16x32<S>, i16x32<S>) = (start.0.bitcast(), end.0.bitcast());
            Ints((start + self.scale(end - start)).bitcast::<i32x16<S>>())
        })
    }

    /// `value * self`, rounded to nearest.
    #[inline]
    fn scale(self, value: i16x32<S>) -> i16x32<S> {
        let simd = value.simd;
        match simd.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(token) => x86::scale_avx512(token, *value, *self.0).simd_into(simd),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => x86::scale_avx2(token, *value, *self.0).simd_into(simd),
            #[cfg(target_arch = "x86_64")]
            Level::Sse2(token) => sse2::scale(token, *value, *self.0).simd_into(simd),
            _ => {
                let (low, high) = value.widening_mul(self.0);
                let half = 1 << (FRACTION_BITS - 1);
                ((low + half) >> FRACTION_BITS).narrow((high + half) >> FRACTION_BITS)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::on_every_level;

    #[test]
    fn both_halves_are_interpolated_and_rounded() {
        on_every_level!(|simd| {
            let amounts = Ints::lane_numbers(simd).to_floats() / 16.0;
            let (start, end) = (Ints::splat(simd, 32_767 << 16 | 3), Ints::splat(simd, 1001));
            let result = Fraction::of(Ints::lane_numbers(simd) << 11).lerp(start, end).to_array();
            for (pair, amount) in result.into_iter().zip(amounts.to_array()) {
                assert_eq!(pair & 0xFFFF, (3.5 + 998.0 * amount) as i32);
                assert_eq!(pair >> 16, (32_767.5 - 32_767.0 * amount) as i32);
            }
        });
    }
}
