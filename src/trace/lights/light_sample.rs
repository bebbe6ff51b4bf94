//! What sampling any kind of light takes and gives.

use crate::simd::{Floats, Mask, Simd, Vec3s};

/// Sixteen points that want light.
pub(in crate::trace) struct Receivers<S: Simd> {
    pub position: Vec3s<S>,
    pub normal: Vec3s<S>,
    /// Light from behind counts too.
    pub refracts: Mask<S>,
}

impl<S: Simd> Receivers<S> {
    /// Roughly how much light from `l` counts. It reaches a little below the horizon, since a
    /// clearcoat has a normal of its own.
    #[inline(always)]
    pub fn interest_in(&self, l: Vec3s<S>) -> Floats<S> {
        let cosine = self.normal.dot(l);
        (self.refracts.select(cosine.abs(), cosine) + 0.1).max(0.0)
    }
}

#[derive(Clone, Copy)]
pub(in crate::trace) struct LightSample<S: Simd> {
    pub direction: Vec3s<S>,
    pub distance: Floats<S>,
    /// The radiance over the density of the choice.
    pub estimate: Vec3s<S>,
    /// The density over solid angle, for multiple importance sampling. It is infinite for a light
    /// that no ray can hit.
    pub pdf: Floats<S>,
}

/// The weight of a sample against another way to find the same light (Veach and Guibas, "Optimally
/// combining sampling techniques for Monte Carlo rendering", 1995).
#[inline(always)]
pub(in crate::trace) fn power_heuristic<S: Simd>(own: Floats<S>, other: Floats<S>) -> Floats<S> {
    let ratio = other / own;
    ratio.mul_add(ratio, 1.0).recip().max(0.0)
}

/// Picks one of a stream of candidates by its weight, with a single random number.
pub(super) struct Reservoir<S: Simd> {
    u: Floats<S>,
    pub total: Floats<S>,
}

impl<S: Simd> Reservoir<S> {
    #[inline(always)]
    pub fn new(u: Floats<S>) -> Self {
        Self { u, total: Floats::splat(u.simd(), 0.0) }
    }

    /// The lanes in which this candidate replaces the one before.
    #[inline(always)]
    pub fn offer(&mut self, weight: Floats<S>) -> Mask<S> {
        self.total += weight;
        let chance = (weight / self.total).max(0.0);
        let is_taken = self.u.lt(chance);
        let stretched = is_taken.select(self.u / chance, (self.u - chance) / (1.0 - chance));
        self.u = stretched.min(0.999_999);
        is_taken
    }
}
