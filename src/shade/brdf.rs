//! The metallic-roughness BRDF of the glTF 2.0 specification, appendix B.
//!
//! `n` is the normal, `v` points to the eye, and `l` to the light.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::dfg::DfgLut;
use super::lighting_context::{LightingContext, Lobe};
use super::microfacet::{Angles, Ggx, Microfacets, schlick_weight};
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of};

/// The reflectances of a surface that is part metal, and part a dielectric over a diffuse base.
#[derive(Clone, Copy)]
pub(super) struct BrdfParams<S: Simd> {
    /// The diffuse albedo.
    pub albedo: Vec3s<S>,
    /// The specular reflectance head-on and at a grazing angle.
    pub f0: Vec3s<S>,
    pub f90: Vec3s<S>,
    /// The same two for the dielectric alone. What it reflects never reaches the diffuse base.
    pub dielectric_f0_f90: [Floats<S>; 2],
}

impl<S: Simd> BrdfParams<S> {
    /// `f0` and `f90` are those of the dielectric.
    #[inline(always)]
    pub fn new(base: Vec3s<S>, metallic: Floats<S>, f0: Vec3s<S>, f90: Floats<S>) -> Self {
        let (dielectric, mixed_f90) = (1.0 - metallic, f90.lerp(1.0, metallic));
        Self {
            albedo: base * dielectric,
            f0: f0.lerp(base, metallic),
            f90: Vec3s::new(mixed_f90, mixed_f90, mixed_f90),
            dielectric_f0_f90: [f0.max_element(), f90],
        }
    }

    /// The reflectance of what hides the environment. A matte surface is mostly lit by its own folds.
    /// But what a metal reflects beyond a dielectric's share is a mirror image, of surfaces whose mean
    /// is `color`.
    #[inline(always)]
    pub fn reflectance_of_occluders(&self, color: Vec3) -> Vec3s<S> {
        let own = self.albedo + self.f0;
        let mirrored = (self.f0.max_element() - self.dielectric_f0_f90[0]).max(0.0);
        own.lerp(color, mirrored / (mirrored + self.albedo.max_element()).max(1e-6))
    }

    /// The share of light that reaches the base, given Schlick's weight.
    #[inline(always)]
    pub fn transmittance(&self, grazing: Floats<S>) -> Floats<S> {
        (self.dielectric_f0_f90[0] - self.dielectric_f0_f90[1])
            .mul_add(grazing, 1.0 - self.dielectric_f0_f90[0])
    }
}

/// A material at a point, as seen from one direction.
#[derive(Clone, Copy)]
pub(super) struct Brdf<S: Simd, M = Ggx<S>> {
    pub n: Vec3s<S>,
    pub v: Vec3s<S>,
    /// Negative where the normal faces away from the eye.
    pub n_dot_v: Floats<S>,
    pub params: BrdfParams<S>,
    pub microfacets: M,
}

impl<S: Simd, M: Microfacets<S>> Brdf<S, M> {
    /// For light from `l`: D times V times the cosine, and Schlick's weight.
    #[inline(always)]
    pub fn specular_terms(&self, l: Vec3s<S>, n_dot_l: Floats<S>) -> (Floats<S>, Floats<S>) {
        let angles = Angles::new(l, self.v, n_dot_l, self.n_dot_v);
        let v_dot_h = angles.h_dot_h.sqrt() * 0.5;
        (self.microfacets.d_times_v(&angles) * angles.n_dot_l, schlick_weight(v_dot_h))
    }

    /// The radiance toward the eye under the environment.
    #[inline(always)]
    pub fn eval_ibl(&self, context: LightingContext) -> Vec3s<S> {
        let BrdfParams { albedo, f0, f90, dielectric_f0_f90 } = self.params;
        let table = DfgLut::look_up(self.n_dot_v, self.microfacets.roughness());
        let specular = Vec3s::from_slice(&array_of!(3, |channel| table
            .specular(f0.to_array()[channel], f90.to_array()[channel])));
        let reflected = specular * self.microfacets.prefiltered_radiance(self.n, self.v, context);
        if !albedo.max_element().gt(0.0).any() {
            return reflected;
        }
        reflected
            + albedo
                * (1.0 - table.specular(dielectric_f0_f90[0], dielectric_f0_f90[1]))
                * context.irradiance(self.n)
    }
}

impl<S: Simd, M: Microfacets<S>> Lobe<S> for Brdf<S, M> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.n.dot(l).gt(0.0)
    }

    #[inline(always)]
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S> {
        let n_dot_l = self.n.dot(l);
        let (specular, grazing) = self.specular_terms(l, n_dot_l);
        let diffuse = self.params.transmittance(grazing) * (n_dot_l.max(0.0) * FRAC_1_PI);
        self.params
            .f0
            .lerp(self.params.f90, grazing)
            .mul_add(specular, self.params.albedo * diffuse)
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;
    use crate::simd::with_lanes;

    /// Appendix B term by term, times the cosine, for a normal along Z.
    fn specification(v: Vec3, l: Vec3, base: Vec3, metallic: f32, roughness: f32) -> Vec3 {
        let power = libm::powf;
        let (h, a2) = ((l + v).normalize(), power(roughness, 4.0));
        let distribution = a2 / (PI * power(h.z * h.z * (a2 - 1.0) + 1.0, 2.0));
        let root = |cosine: f32| (a2 + (1.0 - a2) * cosine * cosine).sqrt();
        let specular = Vec3::splat(distribution * 0.5 / (l.z * root(v.z) + v.z * root(l.z)));
        let schlick = power(1.0 - v.dot(h), 5.0);
        let dielectric = (base / PI).lerp(specular, 0.04 + 0.96 * schlick);
        dielectric.lerp(specular * base.lerp(Vec3::ONE, schlick), metallic) * l.z
    }

    #[test]
    fn it_agrees_with_the_specification() {
        let directions = [
            Vec3::Z,
            Vec3::new(0.6, 0.0, 0.8),
            Vec3::new(-0.96, 0.0, 0.28),
            Vec3::new(0.0, 0.8, 0.6),
        ];
        let base = Vec3::new(0.9, 0.4, 0.1);
        with_lanes!(|simd| for (metallic, roughness) in [(0.0, 0.3), (1.0, 0.5), (0.4, 1.0)] {
            for (v, l) in directions.into_iter().flat_map(|v| directions.map(|l| (v, l))) {
                let (vector, number) = (|v| Vec3s::splat(simd, v), |x| Floats::splat(simd, x));
                let (f0, f90) = (vector(Vec3::splat(0.04)), number(1.0));
                let params = BrdfParams::new(vector(base), number(metallic), f0, f90);
                let microfacets = Ggx::new(number(v.z), number(roughness));
                let brdf = Brdf {
                    n: vector(Vec3::Z),
                    v: vector(v),
                    n_dot_v: number(v.z),
                    params,
                    microfacets,
                };
                let Vec3s { x, y, z } = brdf.eval(vector(l));
                let found = Vec3::from([x, y, z].map(|channel| channel.lane(0)));
                let expected = specification(v, l, base, metallic, roughness);
                assert!(found.abs_diff_eq(expected, 1e-3 * expected.x), "{found} != {expected}");
            }
        });
    }
}
