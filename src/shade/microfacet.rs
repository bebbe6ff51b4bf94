//! The terms of the microfacet BRDF: the GGX distribution (D), Smith's visibility (V), and Schlick's
//! Fresnel (F).
//!
//! `n` is the normal, `v` points to the eye, `l` to the light, and `h` lies halfway between them.

use std::f32::consts::FRAC_1_PI;

use super::lighting_context::LightingContext;
use crate::simd::{Floats, Simd, Vec3s};

/// A perfect mirror would show no highlight of a point light, and its peak would overflow.
pub(crate) const MIN_ROUGHNESS: f32 = 0.045;
/// Shading normals can face away from the eye. This keeps the visibility term finite there.
pub(super) const MIN_N_DOT_V: f32 = 1e-4;

/// The cosines between the light, the eye and the normal. `h` is left at the length of `l + v`,
/// which saves a division.
pub(super) struct Angles<S: Simd> {
    pub l: Vec3s<S>,
    pub h: Vec3s<S>,
    pub h_dot_h: Floats<S>,
    /// These three are not negative.
    pub n_dot_h: Floats<S>,
    pub n_dot_l: Floats<S>,
    pub n_dot_v: Floats<S>,
}

impl<S: Simd> Angles<S> {
    #[inline(always)]
    pub fn new(l: Vec3s<S>, v: Vec3s<S>, n_dot_l: Floats<S>, n_dot_v: Floats<S>) -> Self {
        Self {
            l,
            h: l + v,
            h_dot_h: l.dot(v).mul_add(2.0, 2.0).max(1e-6),
            n_dot_h: (n_dot_l + n_dot_v).max(0.0),
            n_dot_l: n_dot_l.max(0.0),
            n_dot_v: n_dot_v.max(MIN_N_DOT_V),
        }
    }
}

/// A distribution of microfacet normals.
pub(super) trait Microfacets<S: Simd> {
    fn roughness(&self) -> Floats<S>;

    /// The distribution times the visibility term.
    fn d_times_v(&self, angles: &Angles<S>) -> Floats<S>;

    /// The mean radiance of the environment under the specular lobe.
    #[inline(always)]
    fn prefiltered_radiance(&self, n: Vec3s<S>, v: Vec3s<S>, context: LightingContext) -> Vec3s<S> {
        context.radiance(n, dominant_direction(n, v, self.roughness()), self.roughness())
    }
}

/// A rough surface's lobe leans from the mirror direction toward the normal (Lagarde and de
/// Rousiers, "Moving Frostbite to physically based rendering", 2014).
#[inline(always)]
pub(super) fn dominant_direction<S: Simd>(
    n: Vec3s<S>,
    v: Vec3s<S>,
    roughness: Floats<S>,
) -> Vec3s<S> {
    let (mirrored, alpha) = (reflect(v, n), roughness * roughness);
    n.lerp(mirrored, (1.0 - alpha) * ((1.0 - alpha).sqrt() + alpha)).normalize()
}

/// The GGX distribution with the height-correlated Smith visibility.
#[derive(Clone, Copy)]
pub(super) struct Ggx<S: Simd> {
    roughness: Floats<S>,
    alpha_squared: Floats<S>,
    smith_root_v: Floats<S>,
}

impl<S: Simd> Ggx<S> {
    #[inline(always)]
    pub fn new(n_dot_v: Floats<S>, roughness: Floats<S>) -> Self {
        let roughness = roughness.clamp(MIN_ROUGHNESS, 1.0);
        let alpha_squared = (roughness * roughness) * (roughness * roughness);
        Self {
            roughness,
            alpha_squared,
            smith_root_v: smith_root(n_dot_v.max(MIN_N_DOT_V), alpha_squared),
        }
    }

    /// G2 over G1: of the microfacets that the eye sees, the share that the light reaches too.
    #[inline(always)]
    pub fn g2_over_g1(&self, n_dot_l: Floats<S>, n_dot_v: Floats<S>) -> Floats<S> {
        n_dot_l * (n_dot_v + self.smith_root_v) / self.smith(n_dot_l, n_dot_v)
    }

    #[inline(always)]
    fn smith(&self, n_dot_l: Floats<S>, n_dot_v: Floats<S>) -> Floats<S> {
        n_dot_v.mul_add(smith_root(n_dot_l, self.alpha_squared), n_dot_l * self.smith_root_v)
    }
}

impl<S: Simd> Microfacets<S> for Ggx<S> {
    #[inline(always)]
    fn roughness(&self) -> Floats<S> {
        self.roughness
    }

    #[inline(always)]
    fn d_times_v(
        &self,
        &Angles { h_dot_h, n_dot_h, n_dot_l, n_dot_v, .. }: &Angles<S>,
    ) -> Floats<S> {
        let ggx = (n_dot_h * n_dot_h).min(h_dot_h).mul_add(self.alpha_squared - 1.0, h_dot_h);
        self.alpha_squared * (0.5 * FRAC_1_PI) * (h_dot_h * h_dot_h)
            / (ggx * ggx * self.smith(n_dot_l, n_dot_v))
    }
}

#[inline(always)]
fn smith_root<S: Simd>(cosine: Floats<S>, alpha_squared: Floats<S>) -> Floats<S> {
    (cosine * cosine).mul_add(1.0 - alpha_squared, alpha_squared).sqrt()
}

/// The point of the unit sphere at a height, and this many turns around the Z axis.
#[inline(always)]
pub(super) fn on_sphere<S: Simd>(z: Floats<S>, turns: Floats<S>) -> Vec3s<S> {
    let radius = (1.0 - z * z).max(0.0).sqrt();
    Vec3s::new(turns.cos_turns() * radius, (turns - 0.25).cos_turns() * radius, z)
}

/// A microfacet's normal on a surface that faces +Z, by how much of it the eye sees (Dupuy and
/// Benyoub, "Sampling visible GGX normals with spherical caps", 2023).
#[inline(always)]
pub(super) fn sample_visible_normal<S: Simd>(
    v: Vec3s<S>,
    [alpha_x, alpha_y]: [Floats<S>; 2],
    [height, turns]: [Floats<S>; 2],
) -> Vec3s<S> {
    let stretched = Vec3s::new(v.x * alpha_x, v.y * alpha_y, v.z).normalize();
    let h = on_sphere(1.0 - height * (stretched.z + 1.0), turns) + stretched;
    Vec3s::new(h.x * alpha_x, h.y * alpha_y, h.z).normalize()
}

/// `v` mirrored about the unit vector `h`.
#[inline(always)]
pub(super) fn reflect<S: Simd>(v: Vec3s<S>, h: Vec3s<S>) -> Vec3s<S> {
    h * (h.dot(v) * 2.0) - v
}

/// `l` mirrored in the plane that has the unit normal `n`.
#[inline(always)]
pub(super) fn mirror<S: Simd>(l: Vec3s<S>, n: Vec3s<S>) -> Vec3s<S> {
    l - n * (n.dot(l) * 2.0)
}

/// How far Schlick's Fresnel term has risen from its head-on value toward 1.
#[inline(always)]
pub(super) fn schlick_weight<S: Simd>(cosine: Floats<S>) -> Floats<S> {
    let rest = (1.0 - cosine).saturate();
    let squared = rest * rest;
    squared * squared * rest
}
