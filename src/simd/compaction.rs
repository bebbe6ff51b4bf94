//! Stream compaction: storing some lanes without gaps, and loading them back into their places.
//!
//! Going through memory is faster on AVX2, which can then treat the two halves of a packet apart.

#[cfg(target_arch = "x86_64")]
use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::{Floats, Ints, LANES, Mask, Simd};
#[cfg(target_arch = "x86_64")]
use super::{sse2, x86};

impl<S: Simd> Ints<S> {
    /// Moves the lanes of `mask` to the front, in order, with zeros after them.
    #[inline]
    pub fn compress(self, mask: Mask<S>) -> Self {
        match self.simd().level() {
            #[cfg(target_arch = "x86_64")]
            Level::Sse2(_) => Self::load(self.simd(), &sse2::compress(&self.0, mask.to_bits())),
            _ => Self(self.0.compress(mask.0)),
        }
    }

    /// Overwrites the first sixteen of `values` with the lanes whose bit is set, and then zeros.
    #[inline]
    pub fn store_compressed(self, lanes: u16, values: &mut [i32]) {
        let (simd, values) = (self.simd(), &mut values[..LANES].as_chunks_mut().0[0]);
        match simd.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => x86::compress_avx2(token, self.to_array(), lanes, values),
            _ => self.compress(Mask::from_bits(simd, lanes)).store(values),
        }
    }

    /// Spreads the first of `values` over the lanes whose bit is set, with zero in the others. There
    /// must be sixteen at least.
    #[inline]
    pub fn load_expanded(simd: S, values: &[i32], lanes: u16) -> Self {
        let (mask, values) = (Mask::from_bits(simd, lanes), &values[..LANES].as_chunks().0[0]);
        match simd.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => Self::load(simd, &x86::expand_avx2(token, values, lanes)),
            #[cfg(target_arch = "x86_64")]
            Level::Sse2(_) => mask.select(Self::load(simd, &sse2::spread(values, lanes)), 0),
            // A shuffle is five times as fast as an expansion on Zen 5, and all of a packet's
            // channels share the one that finds its order.
            _ => mask.select(Self(Self::lane_numbers(simd).0.expand(mask.0)).look_up(values), 0),
        }
    }
}

impl<S: Simd> Floats<S> {
    /// See [`Ints::store_compressed`].
    #[inline]
    pub fn store_compressed(self, lanes: u16, values: &mut [f32]) {
        self.to_bits().store_compressed(lanes, bytemuck::cast_slice_mut(values));
    }

    /// See [`Ints::load_expanded`].
    #[inline]
    pub fn load_expanded(simd: S, values: &[f32], lanes: u16) -> Self {
        Ints::load_expanded(simd, bytemuck::cast_slice(values), lanes).as_floats()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{on_every_level, set_bits};

    #[test]
    fn expanding_undoes_compressing() {
        on_every_level!(|simd| for lanes in (0..=u16::MAX).step_by(85) {
            let (numbers, mut stored) = (Ints::lane_numbers(simd) + 1, [-1; LANES + 1]);
            numbers.store_compressed(lanes, &mut stored);
            let mut expected: Vec<_> = set_bits(lanes).map(|lane| lane as i32 + 1).collect();
            expected.resize(LANES, 0);
            assert_eq!((&stored[..LANES], stored[LANES]), (&expected[..], -1));
            stored[lanes.count_ones() as usize..].fill(-1);
            assert_eq!(
                Ints::load_expanded(simd, &stored, lanes).to_array(),
                Mask::from_bits(simd, lanes).select(numbers, 0).to_array()
            );
        });
    }
}
