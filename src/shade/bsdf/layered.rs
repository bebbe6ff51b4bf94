//! The layers of a material, stacked: a clearcoat, sheen, specular reflection, and below those a
//! diffuse base and refraction.

use glam::Vec3;

use super::fresnel::Fresnel;
use super::inputs::BsdfInputs;
use super::lobes::{Diffuse, Specular};
use super::refraction::Refraction;
use crate::shade::anisotropic_ggx::{AnisotropicGgx, Grain};
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::charlie::SheenLobe;
use crate::shade::dfg::sheen_albedo;
use crate::shade::layers::{CLEARCOAT_IOR, clearcoat_params, thin_roughness};
use crate::shade::microfacet::{MIN_N_DOT_V, reflect};
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

/// Up to this roughness a lobe shows a sharp image, and a thin wall is a clear window.
pub(super) const SHARP_ROUGHNESS: f32 = 0.11;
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

/// The lobes at sixteen points. A [`Mixture`](super::Mixture) evaluates and samples them.
pub(crate) struct Bsdf<S: Simd> {
    pub(super) diffuse: Diffuse<S>,
    pub(super) sheen: SheenLobe<S>,
    pub(super) sheen_color: Vec3s<S>,
    /// That of the base, and the clearcoat.
    pub(super) speculars: [Specular<S>; 2],
    pub(super) refraction: Refraction<S>,
    /// The directional albedos of the diffuse lobe, the sheen and each specular lobe.
    pub(super) albedos: [Vec3s<S>; 4],
    pub refracted_albedo: Vec3s<S>,
    /// What goes straight on, through a hole or a clear window.
    pub transparency: Vec3s<S>,
    pub emission: Vec3s<S>,
}

impl<S: Simd> Bsdf<S> {
    /// Those of the points from `at` on.
    #[inline(never)]
    #[simd]
    pub fn new(simd: S, inputs: &BsdfInputs, at: usize, incidence: &Incidence<S>) -> Self {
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
                Mask::first(simd, 0),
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

        let specular = Specular::new(simd, &base, Fresnel { eta, metallic }, is_glass, share);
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

        let coat_albedo = match &coat {
            Some(coat) => coat.albedo,
            None => tint * 0.0,
        };
        Self {
            diffuse,
            sheen: SheenLobe::new(n, v, sheen_roughness),
            sheen_color,
            speculars: [specular, coat.unwrap_or(specular)],
            refraction,
            albedos: [diffuse.albedo, sheen_color * white_sheen, specular.albedo, coat_albedo],
            refracted_albedo,
            transparency,
            emission,
        }
    }

    /// The shading normal of the base.
    #[inline(always)]
    pub fn normal(&self) -> Vec3s<S> {
        self.diffuse.n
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
