//! The lobe of light that comes through glass (Walter and others, "Microfacet models for refraction
//! through rough surfaces", 2007). A thin wall has the specular lobe instead, mirrored to its far
//! side, as in `KHR_materials_transmission`.
//!
//! No table knows how much light rough glass scatters between its microfacets, and it can be more than
//! half. So glass has no shadowing term, and a ray that would leave on the wrong side is folded back
//! across the surface. Its reflection does the same, and together they lose no light.

use glam::Vec3;

use super::fresnel::{dielectric_weight, refracted_cosine};
use super::lobes::SampledLobe;
use crate::shade::anisotropic_ggx::AnisotropicGgx;
use crate::shade::brdf::Brdf;
use crate::shade::lighting_context::Lobe;
use crate::shade::microfacet::{Angles, mirror, reflect};
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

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

    /// The BSDF times the cosine, and the density, over both rays that end up as `l`.
    #[inline(never)]
    #[simd]
    fn folded(&self, simd: S, l: Vec3s<S>) -> (Vec3s<S>, Floats<S>) {
        let Self { brdf: Brdf { n, v, n_dot_v, microfacets, .. }, eta, is_solid, .. } = *self;
        let (one, faces) = (Floats::splat(simd, 1.0), self.faces(l));
        let (mut value, mut pdf) = (Vec3s::splat(simd, Vec3::ZERO), Floats::splat(simd, 0.0));
        for l in [l, mirror(l, n)] {
            let h = is_solid.select(l * eta + v, v + mirror(l, n)).normalize();
            let h = n.dot(h).lt(0.0).select(h * -1.0, h);
            let (v_dot_h, l_dot_h) = (v.dot(h), l.dot(h));
            let angles = Angles { l, h, h_dot_h: one, n_dot_h: n.dot(h), n_dot_l: one, n_dot_v };
            let spread = eta / l_dot_h.mul_add(eta, v_dot_h);
            let jacobian = is_solid.select((spread * spread * -l_dot_h).max(0.0) * v_dot_h, 0.25);
            let density = microfacets.normal_density(&angles) * jacobian;
            let density = (faces & v_dot_h.gt(0.0)).select(density, 0.0);
            (value, pdf) = (self.transmittance(v_dot_h).mul_add(density, value), pdf + density);
        }
        (value, pdf)
    }
}

impl<S: Simd> Lobe<S> for Refraction<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.brdf.n.dot(l).lt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        self.folded(l.x.simd(), l).0
    }
}

impl<S: Simd> SampledLobe<S> for Refraction<S> {
    #[inline(always)]
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S> {
        let Self { brdf: Brdf { n, v, microfacets, .. }, eta, is_solid, .. } = *self;
        let h = microfacets.sample_normal(n, v, u);
        let far = refracted_cosine(v.dot(h), eta);
        let refracted = (h * v.dot(h) - v) * eta.recip() - h * far;
        // After total internal reflection there is no ray.
        let l = is_solid.select(far.gt(0.0).select(refracted, 0.0), mirror(reflect(v, h), n));
        n.dot(l).gt(0.0).select(mirror(l, n), l)
    }

    #[inline(always)]
    fn pdf(&self, l: Vec3s<S>) -> Floats<S> {
        self.folded(l.x.simd(), l).1
    }
}
