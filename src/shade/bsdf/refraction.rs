//! The lobe of light that comes through glass (Walter and others, "Microfacet models for refraction
//! through rough surfaces", 2007). A thin wall has the specular lobe instead, mirrored to its far
//! side, as in `KHR_materials_transmission`.
//!
//! There is no shadowing term. What one microfacet sends into another mostly comes through as well,
//! and leaving it out would darken frosted glass.

use super::fresnel::{dielectric_weight, refracted_cosine};
use super::lobes::SampledLobe;
use crate::shade::anisotropic_ggx::AnisotropicGgx;
use crate::shade::brdf::Brdf;
use crate::shade::lighting_context::Lobe;
use crate::shade::microfacet::{Angles, reflect};
use crate::simd::{Floats, Mask, Simd, Vec3s};

#[derive(Clone, Copy)]
pub(super) struct Refraction<S: Simd> {
    pub brdf: Brdf<S, AnisotropicGgx<S>>,
    /// As in [`Fresnel`](super::fresnel::Fresnel).
    pub eta: Floats<S>,
    pub is_solid: Mask<S>,
    pub color: Vec3s<S>,
}

impl<S: Simd> Refraction<S> {
    /// What comes through a microfacet that the eye sees at this cosine.
    #[inline(always)]
    pub fn transmittance(&self, v_dot_h: Floats<S>) -> Vec3s<S> {
        self.color * self.brdf.params.transmittance(dielectric_weight(v_dot_h, self.eta))
    }

    /// The microfacet that turns `l` toward the eye, as its cosine with the eye, and the density.
    #[inline(always)]
    fn microfacet_for(&self, l: Vec3s<S>) -> (Floats<S>, Floats<S>) {
        let Self { brdf: Brdf { n, v, n_dot_v, microfacets, .. }, eta, is_solid, .. } = *self;
        let h = is_solid.select(l * eta + v, v - reflect(l, n)).normalize();
        let h = n.dot(h).lt(0.0).select(h * -1.0, h);
        let (v_dot_h, l_dot_h, one) = (v.dot(h), l.dot(h), Floats::splat(eta.simd(), 1.0));
        let angles = Angles { l, h, h_dot_h: one, n_dot_h: n.dot(h), n_dot_l: one, n_dot_v };
        let spread = eta / l_dot_h.mul_add(eta, v_dot_h);
        let jacobian = is_solid.select((spread * spread * -l_dot_h).max(0.0) * v_dot_h, 0.25);
        let density = microfacets.normal_density(&angles) * jacobian;
        (v_dot_h, (self.faces(l) & v_dot_h.gt(0.0)).select(density, 0.0))
    }
}

impl<S: Simd> Lobe<S> for Refraction<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.brdf.n.dot(l).lt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        let (v_dot_h, density) = self.microfacet_for(l);
        self.transmittance(v_dot_h) * density
    }
}

impl<S: Simd> SampledLobe<S> for Refraction<S> {
    #[inline(always)]
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S> {
        let Self { brdf: Brdf { n, v, microfacets, .. }, eta, is_solid, .. } = *self;
        let h = microfacets.sample_normal(n, v, u);
        let far = refracted_cosine(v.dot(h), eta);
        let refracted = (h * v.dot(h) - v) * eta.recip() - h * far;
        // After total internal reflection, it gives a direction that it does not face.
        let refracted = far.gt(0.0).select(refracted, n);
        is_solid.select(refracted, reflect(reflect(v, h), n) * -1.0)
    }

    #[inline(always)]
    fn pdf(&self, l: Vec3s<S>) -> Floats<S> {
        self.microfacet_for(l).1
    }
}
