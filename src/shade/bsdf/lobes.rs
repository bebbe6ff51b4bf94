//! The lobes that reflect, each with a way to draw directions from it.

use std::f32::consts::{FRAC_1_PI, TAU};

use super::fresnel::Fresnel;
use crate::shade::anisotropic_ggx::AnisotropicGgx;
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::charlie::SheenLobe;
use crate::shade::dfg::DfgLut;
use crate::shade::lighting_context::Lobe;
use crate::shade::microfacet::{Angles, mirror, on_sphere, reflect, schlick_weight};
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of, simd};

/// A lobe that can be importance sampled.
pub(super) trait SampledLobe<S: Simd>: Lobe<S> {
    /// A direction to the light, from two uniform numbers below 1. It counts only if the lobe
    /// [faces](Lobe::faces) it.
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S>;
    /// The probability density of those directions at `l`, over solid angle.
    fn pdf(&self, l: Vec3s<S>) -> Floats<S>;
}

#[inline(always)]
fn sample_sphere<S: Simd>([height, turns]: [Floats<S>; 2]) -> Vec3s<S> {
    on_sphere(1.0 - height * 2.0, turns)
}

/// Lambert's law.
#[derive(Clone, Copy)]
pub(super) struct Diffuse<S: Simd> {
    pub n: Vec3s<S>,
    pub albedo: Vec3s<S>,
}

impl<S: Simd> Lobe<S> for Diffuse<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.n.dot(l).gt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        self.albedo * self.pdf(l)
    }
}

impl<S: Simd> SampledLobe<S> for Diffuse<S> {
    /// A sphere that rests on the surface is seen from there with the density of the cosine.
    #[inline(always)]
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S> {
        (self.n + sample_sphere(u)).normalize()
    }

    #[inline(always)]
    fn pdf(&self, l: Vec3s<S>) -> Floats<S> {
        self.n.dot(l).max(0.0) * FRAC_1_PI
    }
}

/// Sheen is wide and brightest near the horizon, so all directions are equally likely.
impl<S: Simd> SampledLobe<S> for SheenLobe<S> {
    #[inline(always)]
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S> {
        let l = sample_sphere(u);
        self.faces(l).select(l, l * -1.0)
    }

    #[inline(always)]
    fn pdf(&self, l: Vec3s<S>) -> Floats<S> {
        self.faces(l).select(Floats::splat(l.x.simd(), 1.0 / TAU), 0.0)
    }
}

/// The microfacet reflection of the base or of a clearcoat.
#[derive(Clone, Copy)]
pub(super) struct Specular<S: Simd> {
    pub brdf: Brdf<S, AnisotropicGgx<S>>,
    fresnel: Fresnel<S>,
    /// These lanes are folded, as [`refraction`](super::refraction) is.
    is_glass: Mask<S>,
    /// Restores the light that several microfacets reflect in turn, and takes off what the layers
    /// above keep.
    scale: Vec3s<S>,
    /// The directional albedo.
    pub albedo: Vec3s<S>,
    /// The share of light that the dielectric lets through to the layers below.
    pub transmittance: Floats<S>,
}

impl<S: Simd> Specular<S> {
    /// `share` is that of the light which reaches it.
    #[inline(never)]
    #[simd]
    pub fn new(
        _: S,
        brdf: &Brdf<S, AnisotropicGgx<S>>,
        fresnel: Fresnel<S>,
        is_glass: Mask<S>,
        share: Floats<S>,
    ) -> Self {
        let BrdfParams { f0, f90, dielectric_f0_f90: [low, high], .. } = brdf.params;
        let (roughness, schlick) =
            (brdf.microfacets.mean_roughness(), schlick_weight(brdf.n_dot_v));
        let table = DfgLut::look_up(brdf.n_dot_v, roughness);
        // The table is for Schlick's curve. This moves `f0` until that curve meets the exact one at
        // the angle of view, as far as the microfacets are seen at that angle.
        let shift = (fresnel.weight(brdf.n_dot_v, schlick) - schlick) / (1.0 - schlick).max(0.1)
            * (1.0 - roughness * roughness);
        let (f0, low) = (f0.lerp(f90, shift), low.lerp(high, shift));
        let ([f0, f90], share) = ([f0.to_array(), f90.to_array()], Vec3s::new(share, share, share));
        let single =
            array_of!(3, |channel| table.single_scattering_share(f0[channel], f90[channel]));
        let albedo = array_of!(3, |channel| table.specular(f0[channel], f90[channel]));
        Self {
            brdf: *brdf,
            fresnel,
            is_glass,
            scale: is_glass.select(share, share * Vec3s::from_slice(&single).finite_recip()),
            albedo: share * Vec3s::from_slice(&albedo),
            transmittance: 1.0 - table.specular(low, high),
        }
    }

    /// The density with which microfacets mirror the eye's ray to `l`, on either side of the surface.
    #[inline(always)]
    fn density(&self, l: Vec3s<S>) -> Floats<S> {
        let Brdf { n, v, n_dot_v, microfacets, .. } = &self.brdf;
        let angles = Angles::new(l, *v, n.dot(l), *n_dot_v);
        angles.n_dot_h.gt(0.0).select(microfacets.normal_density(&angles) * 0.25, 0.0)
    }

    /// That of the microfacets which mirror the eye's ray to `l`.
    #[inline(always)]
    fn reflectance(&self, l: Vec3s<S>) -> Vec3s<S> {
        let Brdf { v, params, .. } = &self.brdf;
        let v_dot_h = l.dot(*v).mul_add(0.5, 0.5).max(0.0).sqrt();
        params.f0.lerp(params.f90, self.fresnel.weight(v_dot_h, schlick_weight(v_dot_h)))
    }

    /// [`Lobe::eval`] for glass, before `scale`.
    #[inline(never)]
    #[simd]
    fn eval_folded(&self, _: S, l: Vec3s<S>) -> Vec3s<S> {
        let under = mirror(l, self.brdf.n);
        let sum =
            self.reflectance(l) * self.density(l) + self.reflectance(under) * self.density(under);
        self.faces(l).select(sum, 0.0)
    }
}

impl<S: Simd> Lobe<S> for Specular<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.brdf.faces(l)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        let mut value = self.reflectance(l) * self.brdf.specular_terms(l, self.brdf.n.dot(l)).0;
        if self.is_glass.any() {
            value = self.is_glass.select(self.eval_folded(l.x.simd(), l), value);
        }
        value * self.scale
    }
}

impl<S: Simd> SampledLobe<S> for Specular<S> {
    #[inline(always)]
    fn sample(&self, u: [Floats<S>; 2]) -> Vec3s<S> {
        let Brdf { n, v, microfacets, .. } = self.brdf;
        let l = reflect(v, microfacets.sample_normal(n, v, u));
        (self.is_glass & !self.faces(l)).select(mirror(l, n), l)
    }

    #[inline(always)]
    fn pdf(&self, l: Vec3s<S>) -> Floats<S> {
        let mut density = self.density(l);
        if self.is_glass.any() {
            density += self.is_glass.select(self.density(mirror(l, self.brdf.n)), 0.0);
        }
        self.faces(l).select(density, 0.0)
    }
}
