//! Direct and image-based lighting of a packet of points, after shadows and ambient occlusion.
//!
//! Occlusion scales the environment's light by the ratio of two estimates, one with shadows and
//! one without (Heitz, Hill and McGuire, "Combining analytic direct illumination and stochastic
//! shadows", 2018). An open surface therefore looks the same at every quality.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::ibl::DistantLight;
use super::ibl::Ibl;
use super::light_visibility::LightVisibility;
use super::lighting::{KEY_HORIZON, Lighting, Occlusion};
use super::punctual::PunctualLight;
use super::shadow::ShadowMap;
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

/// One term of a BSDF.
pub(super) trait Lobe<S: Simd> {
    /// The lanes that can scatter light from `l`.
    fn faces(&self, l: Vec3s<S>) -> Mask<S>;
    /// The BRDF times the cosine: the radiance toward the eye for unit light from `l`.
    fn eval(&self, l: Vec3s<S>) -> Vec3s<S>;
}

/// A GGX lobe around a direction.
#[derive(Clone, Copy)]
struct GlossyLobe<S: Simd> {
    direction: Vec3s<S>,
    alpha: Floats<S>,
}

/// The light at one packet of a batch.
#[derive(Clone, Copy)]
pub(super) struct LightingContext<'a> {
    pub lighting: &'a Lighting,
    pub visibility: &'a LightVisibility,
    pub packet: usize,
    /// If not, it is as if nothing cast a shadow.
    pub is_shadowed: bool,
}

impl LightingContext<'_> {
    pub fn has_environment(self) -> bool {
        self.lighting.ibl.is_some()
    }

    /// The radiance toward the eye under the file's own lights.
    #[inline(always)]
    pub fn direct<S: Simd>(self, simd: S, lobe: &impl Lobe<S>) -> Vec3s<S> {
        let mut radiance = Vec3s::splat(simd, Vec3::ZERO);
        for light in &self.lighting.lights {
            let (l, share) = self.arriving(simd, light);
            if (lobe.faces(l) & share.gt(0.0)).any() {
                radiance = (lobe.eval(l) * share).mul_add(light.illuminance, radiance);
            }
        }
        radiance
    }

    /// The direction to a light, and the share of it that arrives.
    #[inline(always)]
    pub fn arriving<S: Simd>(self, simd: S, light: &PunctualLight) -> (Vec3s<S>, Floats<S>) {
        let (l, share) = light.arriving_at(self.visibility.position.vector(simd, self.packet));
        match light.shadow.filter(|_| self.is_shadowed) {
            Some(shadow) => (l, share * self.visibility.shadows[shadow].scalar(simd, self.packet)),
            None => (l, share),
        }
    }

    /// The environment's irradiance over π, on a surface with the normal `n`.
    #[inline(always)]
    pub fn irradiance<S: Simd>(self, n: Vec3s<S>) -> Vec3s<S> {
        self.ibl(n.x.simd(), n, None)
    }

    /// The mean radiance of the environment under a GGX lobe around `direction`.
    #[inline(always)]
    pub fn radiance<S: Simd>(
        self,
        n: Vec3s<S>,
        direction: Vec3s<S>,
        roughness: Floats<S>,
    ) -> Vec3s<S> {
        self.ibl(n.x.simd(), n, Some(GlossyLobe { direction, alpha: roughness * roughness }))
    }

    /// Without a `glossy` lobe, it takes the cosine lobe.
    #[inline(never)]
    #[simd]
    fn ibl<S: Simd>(self, simd: S, n: Vec3s<S>, glossy: Option<GlossyLobe<S>>) -> Vec3s<S> {
        let Some(ibl) = &self.lighting.ibl else { return Vec3s::splat(simd, Vec3::ZERO) };
        let light = match glossy {
            Some(GlossyLobe { direction, alpha }) => ibl.radiance(direction, alpha),
            None => ibl.irradiance(n),
        };
        if self.is_shadowed && self.visibility.has_occlusion {
            return self.occlude(simd, ibl, &light, &n, glossy.as_ref());
        }
        light * self.visibility.baked_occlusion.scalar(simd, self.packet)
    }

    #[inline(never)]
    #[simd]
    fn occlude<S: Simd>(
        self,
        simd: S,
        ibl: &Ibl,
        &light: &Vec3s<S>,
        &n: &Vec3s<S>,
        glossy: Option<&GlossyLobe<S>>,
    ) -> Vec3s<S> {
        let Self { lighting, visibility, packet, .. } = self;
        let baked_occlusion = visibility.baked_occlusion.scalar(simd, packet);
        let (visible, open) = match &lighting.occlusion {
            Occlusion::Dome(dome) => self.dome_visibility(simd, dome, n, glossy.copied()),
            _ => {
                let open = visibility.ambient_occlusion.scalar(simd, packet);
                (self.key_light_visibility(ibl, light, n, glossy) * open, open)
            }
        };
        // An occlusion map has the same occluders baked in, so the darker of the two counts.
        light * visible.min(baked_occlusion)
            + visibility.bounce.vector(simd, packet) * ((1.0 - open) * baked_occlusion)
    }

    /// The share of `light` that the key's shadow leaves.
    #[inline(always)]
    fn key_light_visibility<S: Simd>(
        self,
        ibl: &Ibl,
        light: Vec3s<S>,
        n: Vec3s<S>,
        glossy: Option<&GlossyLobe<S>>,
    ) -> Vec3s<S> {
        let (simd, all) = (n.x.simd(), Vec3s::splat(n.x.simd(), Vec3::ONE));
        let Some((key, shadow)) = self.lighting.key else { return all };
        // A wide lobe reaches below the horizon, where the key must set smoothly and not facet by
        // facet.
        let above_horizon = n.dot(key.direction).mul_add(-1.0 / KEY_HORIZON, 1.0).saturate();
        let lit = self.visibility.shadows[shadow].scalar(simd, self.packet) * above_horizon;
        if lit.eq(1.0).all() {
            return all;
        }
        let density = match glossy {
            None => n.dot(key.direction).max(0.0) * FRAC_1_PI,
            Some(&GlossyLobe { direction, alpha }) => {
                // The key's own size widens the lobe. Its whole disc must count, hence the 4.
                let spread = alpha * alpha + key.solid_angle / (4.0 * PI);
                (glossy_weight(direction.dot(key.direction), spread) * spread * (4.0 / (4.0 * PI)))
                    .min(direction.dot(key.direction).max(0.0) * FRAC_1_PI / spread)
            }
        };
        let mut lost = Vec3s::splat(simd, key.illuminance) * density;
        if glossy.is_some() {
            // The lobe's tail overshoots the key, and would leave a dark ring around its image.
            let rest = ibl.map.mean_radiance() * ibl.intensity - key.illuminance / (4.0 * PI);
            let excess = light - Vec3s::splat(simd, rest);
            lost = Vec3s::new(lost.x.min(excess.x), lost.y.min(excess.y), lost.z.min(excess.z));
        }
        // The estimate of the key's share is rough, so some of the light always stays.
        all - (lost * light.finite_recip()).clamp(0.0, 0.9) * (1.0 - lit)
    }

    /// The shares of a lobe's light, and of its solid angle, that are not hidden.
    #[inline(never)]
    #[simd]
    fn dome_visibility<S: Simd>(
        self,
        simd: S,
        dome: &[(DistantLight, ShadowMap)],
        n: Vec3s<S>,
        glossy: Option<GlossyLobe<S>>,
    ) -> (Vec3s<S>, Floats<S>) {
        let (tiny, spacing) = (Floats::splat(simd, 1e-20), 1.0 / dome.len() as f32);
        let ([mut light, mut visible], [mut area, mut open]) =
            ([Vec3s::new(tiny, tiny, tiny); 2], [tiny; 2]);
        for ((distant, _), lit) in dome.iter().zip(&self.visibility.dome_shadows) {
            let lit = lit.scalar(simd, self.packet);
            let mut weight = lit.ge(0.0).select(n.dot(distant.direction).max(0.0), 0.0);
            if let Some(GlossyLobe { direction, alpha }) = glossy {
                weight = weight
                    * glossy_weight(direction.dot(distant.direction), alpha * alpha + spacing);
            }
            let illuminance = Vec3s::splat(simd, distant.illuminance);
            (light, visible) =
                (illuminance.mul_add(weight, light), illuminance.mul_add(weight * lit, visible));
            (area, open) =
                (area + weight * distant.solid_angle, open + weight * lit * distant.solid_angle);
        }
        (visible * light.finite_recip(), open / area)
    }
}

/// GGX's profile around the mirror direction, up to a factor. `spread` is alpha squared.
#[inline(always)]
fn glossy_weight<S: Simd>(cosine: Floats<S>, spread: Floats<S>) -> Floats<S> {
    let half_sine_squared = 0.5 - cosine * 0.5;
    let root = spread * (1.0 - half_sine_squared) + half_sine_squared;
    (root * root).recip()
}
