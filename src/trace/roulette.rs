//! Russian roulette: ending faint paths at random, and making up for them in the survivors.

use super::path::Paths;
use crate::simd::{Floats, Ints, Mask, Simd};

/// A shadow ray plays if it could add less than this share of white.
pub(super) const FAINT_SHADOW: f32 = 0.01;

/// The throughput below which a path plays, after this many wide scatterings. Before the first it is
/// low, since the noise of a sharp image is not filtered.
#[inline(always)]
pub(super) fn least_throughput<S: Simd>(depth: Ints<S>) -> Floats<S> {
    (depth.to_floats() * depth.to_floats() * 0.1).clamp(0.008, 1.0)
}

impl<S: Simd> Paths<S> {
    /// Returns the survivors, whose throughput is then at least `least`.
    #[inline(always)]
    pub fn play_roulette(&mut self, least: Floats<S>, u: Floats<S>) -> Mask<S> {
        let chance = (self.throughput.max_element() / least).min(1.0);
        self.throughput = self.throughput * chance.recip();
        u.lt(chance) & self.throughput.is_finite()
    }
}
