//! Some of a BSDF's lobes, sampled as one.

use glam::Vec3;

use super::layered::{Bsdf, SHARP_ROUGHNESS};
use super::lobes::SampledLobe;
use crate::shade::lighting_context::Lobe;
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of, simd};

/// Where sharp lobes are set apart, a glossy one is sampled at least as often as if it had this share
/// of the diffuse albedo. Its reflection is filtered on its own, and needs samples.
const LEAST_SPECULAR: f32 = 0.3;

/// A BSDF times the cosine for one direction, in two parts, and how likely it is to be sampled.
#[derive(Clone, Copy)]
pub(crate) struct Scattering<S: Simd> {
    pub diffuse: Vec3s<S>,
    pub specular: Vec3s<S>,
    pub pdf: Floats<S>,
}

/// Reflection and refraction are sampled separately, so the pdf of each side adds up to 1.
pub(crate) struct Mixture<'a, S: Simd> {
    bsdf: &'a Bsdf<S>,
    /// How often the diffuse lobe, the sheen and each specular lobe are sampled.
    chances: [Floats<S>; 4],
    pub reflects: Mask<S>,
    pub refracts: Mask<S>,
    /// The directional albedos of the diffuse lobe with the sheen, and of the specular lobes.
    pub diffuse_albedo: Vec3s<S>,
    pub specular_albedo: Vec3s<S>,
}

impl<'a, S: Simd> Mixture<'a, S> {
    /// In the lanes of `splits`, it has the lobes that show a sharp image if `is_sharp`, and otherwise
    /// the rest. The other lanes count all their lobes among the rest.
    #[inline(never)]
    #[simd]
    pub fn new(simd: S, bsdf: &'a Bsdf<S>, splits: Mask<S>, is_sharp: bool) -> Self {
        let [base, coat, refraction] = array_of!(3, |lobe| {
            let brdf =
                [&bsdf.speculars[0].brdf, &bsdf.speculars[1].brdf, &bsdf.refraction.brdf][lobe];
            let sharp = splits & brdf.microfacets.greatest_roughness().le(SHARP_ROUGHNESS);
            if is_sharp { sharp } else { !sharp }
        });
        let matte = Mask::from_bits(simd, if is_sharp { 0 } else { u16::MAX });
        let albedos =
            array_of!(4, |lobe| [matte, matte, base, coat][lobe].select(bsdf.albedos[lobe], 0.0));
        let mut weights = array_of!(4, |lobe| albedos[lobe].max_element().max(0.0));
        let least = splits.select((weights[0] + weights[1]) * LEAST_SPECULAR, 0.0);
        for lobe in [2, 3] {
            weights[lobe] = weights[lobe].gt(0.0).select(weights[lobe].max(least), 0.0);
        }
        let total = weights[0] + weights[1] + weights[2] + weights[3];
        Self {
            bsdf,
            chances: array_of!(4, |lobe| weights[lobe] / total.max(f32::MIN_POSITIVE)),
            reflects: total.gt(0.0),
            refracts: refraction & bsdf.refraction.color.max_element().gt(0.0),
            diffuse_albedo: albedos[0] + albedos[1],
            specular_albedo: albedos[2] + albedos[3],
        }
    }

    /// For light from the side that is seen.
    #[inline(never)]
    #[simd]
    pub fn eval_reflection(&self, simd: S, l: Vec3s<S>) -> Scattering<S> {
        let [diffuse_chance, sheen_chance, ..] = self.chances;
        let mut sum = Scattering {
            diffuse: diffuse_chance.gt(0.0).select(self.bsdf.diffuse.eval(l), 0.0),
            specular: Vec3s::splat(simd, Vec3::ZERO),
            pdf: self.bsdf.diffuse.pdf(l) * diffuse_chance,
        };
        if sheen_chance.gt(0.0).any() {
            sum.diffuse +=
                sheen_chance.gt(0.0).select(self.bsdf.sheen.eval(l) * self.bsdf.sheen_color, 0.0);
            sum.pdf += self.bsdf.sheen.pdf(l) * sheen_chance;
        }
        for (lobe, &chance) in self.bsdf.speculars.iter().zip(&self.chances[2..]) {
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
        let (mut l, mut roughness) = (self.bsdf.normal() * -1.0, Floats::splat(simd, 1.0));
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
                0 => self.bsdf.diffuse.sample(u),
                1 => self.bsdf.sheen.sample(u),
                _ => {
                    let specular = &self.bsdf.speculars[lobe - 2];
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
            specular: self.refracts.select(self.bsdf.refraction.eval(l), 0.0),
            pdf: self.refracts.select(self.bsdf.refraction.pdf(l), 0.0),
        }
    }

    /// A direction for [`Self::eval_refraction`], and the lobe's roughness.
    #[inline(never)]
    #[simd]
    pub fn sample_refraction(&self, _: S, u: [Floats<S>; 2]) -> (Vec3s<S>, Floats<S>) {
        (self.bsdf.refraction.sample(u), self.bsdf.refraction.brdf.microfacets.greatest_roughness())
    }
}
