//! The layers of a material, stacked: a clearcoat, sheen, specular reflection, and below those a
//! diffuse base and refraction.

use glam::Vec3;

use super::fresnel::Fresnel;
use super::inputs::BsdfInputs;
use super::lobes::{Diffuse, SampledLobe, Specular};
use super::refraction::Refraction;
use crate::shade::anisotropic_ggx::{AnisotropicGgx, Grain};
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::charlie::SheenLobe;
use crate::shade::dfg::sheen_albedo;
use crate::shade::layers::{CLEARCOAT_IOR, clearcoat_params, thin_roughness};
use crate::shade::lighting_context::Lobe;
use crate::shade::microfacet::{MIN_N_DOT_V, reflect};
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of, simd};

/// Up to this roughness a lobe shows a sharp image, and a thin wall is a clear window.
const SHARP_ROUGHNESS: f32 = 0.11;
/// The least cosine between the geometric normal and a mirrored ray.
const LEAST_CLEARANCE: f32 = 0.01;

/// How sixteen rays meet their surfaces.
pub(crate) struct Incidence<S: Simd> {
    pub to_eye: Vec3s<S>,
    /// The geometric normal, on the side that is seen.
    pub face_normal: Vec3s<S>,
    pub is_back: Mask<S>,
    /// Smoother lobes are widened to this, which is above 0.
    pub least_roughness: Floats<S>,
    /// What dispersion adds to the refractive index.
    pub ior_shift: Floats<S>,
}

/// A BSDF times the cosine for one direction, in two parts, and how likely it is to be sampled.
#[derive(Clone, Copy)]
pub(crate) struct Scattering<S: Simd> {
    pub diffuse: Vec3s<S>,
    pub specular: Vec3s<S>,
    pub pdf: Floats<S>,
}

/// Reflection and transmission are sampled separately, so the pdf of each side adds up to 1.
pub(crate) struct Bsdf<S: Simd> {
    diffuse: Diffuse<S>,
    sheen: SheenLobe<S>,
    sheen_color: Vec3s<S>,
    /// That of the base, and the clearcoat.
    speculars: [Specular<S>; 2],
    refraction: Refraction<S>,
    /// How often the diffuse lobe, the sheen and each specular lobe are sampled.
    chances: [Floats<S>; 4],
    /// The directional albedos of the diffuse lobe with the sheen, of the specular lobes, and of
    /// refraction.
    pub diffuse_albedo: Vec3s<S>,
    pub specular_albedo: Vec3s<S>,
    pub refracted_albedo: Vec3s<S>,
    /// What goes straight on, through a hole or a clear window.
    pub transparency: Vec3s<S>,
    pub emission: Vec3s<S>,
    pub refracts: Mask<S>,
    /// It is a mirror or clear glass.
    pub is_sharp: Mask<S>,
}

impl<S: Simd> Bsdf<S> {
    /// The BSDFs of the points from `at` on. Specular reflection is sampled at least as often as if
    /// it had `least_specular` of the diffuse albedo.
    #[inline(never)]
    #[simd]
    pub fn new(
        simd: S,
        inputs: &BsdfInputs,
        at: usize,
        incidence: &Incidence<S>,
        least_specular: Floats<S>,
    ) -> Self {
        let (zero, v) = (Floats::splat(simd, 0.0), incidence.to_eye);
        let [opacity] = inputs.opacity.floats(simd, at);
        let [own_roughness] = inputs.roughness.floats(simd, at);
        let ([ior, metallic], [solidity]) =
            (inputs.ior_and_metallic.floats(simd, at), inputs.solidity.floats(simd, at));
        let tint = inputs.transmission_color.vector(simd, at);
        let (is_glass, is_solid) = (tint.max_element().gt(0.0), solidity.gt(0.0));
        let ior = (ior + incidence.ior_shift).max(1.0);
        let eta = (is_solid & incidence.is_back).select(ior.recip(), ior);

        let n = incidence.shading_normal(simd, inputs.normal.vector(simd, at));
        let grain = Grain {
            direction: inputs.grain_direction.vector(simd, at),
            strength: inputs.grain_strength.floats(simd, at)[0],
        };
        let base = incidence.brdf(simd, n, inputs.params(simd, at), own_roughness, grain);

        let mut share = opacity;
        let [coat_weight, coat_roughness] = inputs.clearcoat_weight_and_roughness.floats(simd, at);
        let coat = if coat_weight.gt(0.0).any() {
            let n = incidence.shading_normal(simd, inputs.clearcoat_normal.vector(simd, at));
            let round = Grain { strength: zero, ..grain };
            let brdf = incidence.brdf(simd, n, clearcoat_params(simd), coat_roughness, round);
            let coat = Specular::new(
                simd,
                &brdf,
                Fresnel { eta: zero + CLEARCOAT_IOR, metallic: zero },
                share * coat_weight,
            );
            share = share * (1.0 - coat_weight * (1.0 - coat.transmittance));
            Some(coat)
        } else {
            None
        };
        let emission = inputs.emission.vector(simd, at) * share;

        let [sheen_roughness] = inputs.sheen_roughness.floats(simd, at);
        let own_sheen_color = inputs.sheen_color.vector(simd, at);
        let (sheen_color, mut white_sheen) = (own_sheen_color * share, zero);
        if own_sheen_color.max_element().gt(0.0).any() {
            white_sheen = sheen_albedo(base.n_dot_v, sheen_roughness);
            share = share * (1.0 - own_sheen_color.max_element() * white_sheen);
        }

        let specular = Specular::new(simd, &base, Fresnel { eta, metallic }, share);
        let diffuse = Diffuse { n, albedo: base.params.albedo * (share * specular.transmittance) };

        let mut refraction = Refraction { brdf: base, eta, is_solid, color: tint * 0.0 };
        let mut transparency = Vec3s::splat(simd, Vec3::ONE) - opacity;
        let mut refracted_albedo = refraction.color;
        if is_glass.any() {
            let blur = is_solid.select(own_roughness, thin_roughness(own_roughness, ior));
            refraction.brdf = incidence.brdf(simd, n, base.params, blur, grain);
            // A solid tints once in all, half on the way in and half on the way out.
            let half = Vec3s::new(tint.x.sqrt(), tint.y.sqrt(), tint.z.sqrt());
            refraction.color = is_solid.select(half, tint) * share;
            let through = refraction.transmittance(base.n_dot_v);
            let is_window = !is_solid & blur.le(SHARP_ROUGHNESS);
            transparency += is_window.select(through, 0.0);
            refraction.color = (!is_window).select(refraction.color, 0.0);
            refracted_albedo = (!is_window).select(through, 0.0);
        }

        let (sheen_albedo, coat_albedo) = match &coat {
            Some(coat) => (sheen_color * white_sheen, coat.albedo),
            None => (sheen_color * white_sheen, tint * 0.0),
        };
        let albedos = [diffuse.albedo, sheen_albedo, specular.albedo, coat_albedo];
        let mut weights = array_of!(4, |lobe| albedos[lobe].max_element());
        let matte = weights[0] + weights[1];
        for lobe in [2, 3] {
            weights[lobe] =
                weights[lobe].gt(0.0).select(weights[lobe].max(matte * least_specular), 0.0);
        }
        let total = (matte + weights[2] + weights[3]).max(f32::MIN_POSITIVE);
        let is_sharp = matte.lt(0.005)
            & base.microfacets.greatest_roughness().le(SHARP_ROUGHNESS)
            & (coat_weight.eq(0.0) | coat_roughness.le(SHARP_ROUGHNESS));
        Self {
            diffuse,
            sheen: SheenLobe::new(n, v, sheen_roughness),
            sheen_color,
            speculars: [specular, coat.unwrap_or(specular)],
            refracts: refraction.color.max_element().gt(0.0),
            refraction,
            chances: array_of!(4, |lobe| weights[lobe] / total),
            diffuse_albedo: diffuse.albedo + sheen_albedo,
            specular_albedo: specular.albedo + coat_albedo,
            refracted_albedo,
            transparency,
            emission,
            is_sharp,
        }
    }

    /// The shading normal of the base.
    #[inline(always)]
    pub fn normal(&self) -> Vec3s<S> {
        self.diffuse.n
    }

    /// For light from the side that is seen.
    #[inline(never)]
    #[simd]
    pub fn eval_reflection(&self, simd: S, l: Vec3s<S>) -> Scattering<S> {
        let [diffuse_chance, sheen_chance, ..] = self.chances;
        let mut sum = Scattering {
            diffuse: self.diffuse.eval(l),
            specular: Vec3s::splat(simd, Vec3::ZERO),
            pdf: self.diffuse.pdf(l) * diffuse_chance,
        };
        if sheen_chance.gt(0.0).any() {
            sum.diffuse += sheen_chance.gt(0.0).select(self.sheen.eval(l) * self.sheen_color, 0.0);
            sum.pdf += self.sheen.pdf(l) * sheen_chance;
        }
        for (lobe, &chance) in self.speculars.iter().zip(&self.chances[2..]) {
            if chance.gt(0.0).any() {
                sum.specular += chance.gt(0.0).select(lobe.eval(l), 0.0);
                sum.pdf += chance.gt(0.0).select(lobe.pdf(l) * chance, 0.0);
            }
        }
        sum
    }

    /// A direction for [`Self::eval_reflection`], and the roughness of the lobe that gave it.
    #[inline(never)]
    #[simd]
    pub fn sample_reflection(
        &self,
        simd: S,
        [pick, turns]: [Floats<S>; 2],
    ) -> (Vec3s<S>, Floats<S>) {
        let (mut l, mut roughness) = (self.normal() * -1.0, Floats::splat(simd, 1.0));
        let mut start = Floats::splat(simd, 0.0);
        for (lobe, &chance) in self.chances.iter().enumerate() {
            let is_picked = pick.ge(start) & pick.lt(start + chance);
            // Stretching the lobe's own part of the number keeps the samples stratified.
            let u = [((pick - start) / chance).clamp(0.0, 0.999_999), turns];
            start += chance;
            if !is_picked.any() {
                continue;
            }
            let sample = match lobe {
                0 => self.diffuse.sample(u),
                1 => self.sheen.sample(u),
                _ => {
                    let specular = &self.speculars[lobe - 2];
                    let own = specular.brdf.microfacets.greatest_roughness();
                    roughness = is_picked.select(own, roughness);
                    specular.sample(u)
                }
            };
            l = is_picked.select(sample, l);
        }
        (l, roughness)
    }

    /// For light from behind the surface.
    #[inline(never)]
    #[simd]
    pub fn eval_refraction(&self, simd: S, l: Vec3s<S>) -> Scattering<S> {
        Scattering {
            diffuse: Vec3s::splat(simd, Vec3::ZERO),
            specular: self.refracts.select(self.refraction.eval(l), 0.0),
            pdf: self.refracts.select(self.refraction.pdf(l), 0.0),
        }
    }

    /// A direction for [`Self::eval_refraction`], and the lobe's roughness.
    #[inline(never)]
    #[simd]
    pub fn sample_refraction(&self, _: S, u: [Floats<S>; 2]) -> (Vec3s<S>, Floats<S>) {
        (self.refraction.sample(u), self.refraction.brdf.microfacets.greatest_roughness())
    }
}

impl<S: Simd> Incidence<S> {
    /// Turns a normal to the side that is seen, and bends it until it mirrors the eye's ray above
    /// the surface (Keller and others, "The Iray light transport simulation and rendering system",
    /// 2017).
    #[inline(never)]
    #[simd]
    fn shading_normal(&self, _: S, normal: Vec3s<S>) -> Vec3s<S> {
        let Self { to_eye, face_normal, .. } = *self;
        let normal = normal.dot(face_normal).lt(0.0).select(normal * -1.0, normal);
        let mirrored = reflect(to_eye, normal);
        let lack = to_eye.dot(face_normal).min(LEAST_CLEARANCE) - mirrored.dot(face_normal);
        let bent = (to_eye + face_normal.mul_add(lack, mirrored).normalize()).normalize();
        let bent = lack.gt(0.0).select(bent, normal);
        // A normal of no length is no direction.
        bent.dot(to_eye).gt(MIN_N_DOT_V).select(bent, face_normal)
    }

    #[inline(never)]
    #[simd]
    fn brdf(
        &self,
        _: S,
        n: Vec3s<S>,
        params: BrdfParams<S>,
        roughness: Floats<S>,
        grain: Grain<S>,
    ) -> Brdf<S, AnisotropicGgx<S>> {
        let microfacets =
            AnisotropicGgx::new(n, self.to_eye, roughness.clamp(self.least_roughness, 1.0), grain);
        Brdf { n, v: self.to_eye, n_dot_v: n.dot(self.to_eye), params, microfacets }
    }
}
