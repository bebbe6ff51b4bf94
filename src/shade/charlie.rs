//! The Charlie sheen BRDF, for cloth (Estevez and Kulla, "Production friendly microfacet sheen
//! BRDF", 2017).

use std::f32::consts::TAU;

use super::lighting_context::Lobe;
use super::microfacet::MIN_N_DOT_V;
use crate::simd::{Floats, Mask, Simd, Vec3s};

/// Below this the lobe is a line too thin for a pixel or for its table.
const MIN_ROUGHNESS: f32 = 0.07;

/// A white sheen.
#[derive(Clone, Copy)]
pub(super) struct SheenLobe<S: Simd> {
    pub n: Vec3s<S>,
    pub v: Vec3s<S>,
    inverse_alpha: Floats<S>,
}

impl<S: Simd> SheenLobe<S> {
    #[inline(always)]
    pub fn new(n: Vec3s<S>, v: Vec3s<S>, roughness: Floats<S>) -> Self {
        let roughness = roughness.clamp(MIN_ROUGHNESS, 1.0);
        Self { n, v, inverse_alpha: (roughness * roughness).recip() }
    }

    #[inline(always)]
    pub fn eval_white(&self, l: Vec3s<S>) -> Floats<S> {
        let (n_dot_l, n_dot_v) = (self.n.dot(l).max(0.0), self.n.dot(self.v).max(MIN_N_DOT_V));
        d_charlie(self.n.dot((l + self.v).normalize()), self.inverse_alpha)
            * v_ashikhmin(n_dot_l, n_dot_v)
            * n_dot_l
    }
}

/// The normal distribution function.
#[inline(always)]
fn d_charlie<S: Simd>(n_dot_h: Floats<S>, inverse_alpha: Floats<S>) -> Floats<S> {
    let sine_squared = (1.0 - n_dot_h * n_dot_h).max(1e-12);
    (inverse_alpha + 2.0) * (sine_squared.log2() * inverse_alpha * 0.5).exp2() * (1.0 / TAU)
}

/// Ashikhmin's visibility term, in Neubelt and Pettineo's form.
#[inline(always)]
fn v_ashikhmin<S: Simd>(n_dot_l: Floats<S>, n_dot_v: Floats<S>) -> Floats<S> {
    ((n_dot_l + n_dot_v - n_dot_l * n_dot_v) * 4.0).recip()
}

impl<S: Simd> Lobe<S> for SheenLobe<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.n.dot(l).gt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        let white = self.eval_white(l);
        Vec3s::new(white, white, white)
    }
}
