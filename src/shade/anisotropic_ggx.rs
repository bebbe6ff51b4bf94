//! Anisotropic GGX, which is rougher along one tangent (Burley, "Physically-based shading at
//! Disney", 2012).
//!
//! Traced light uses it for round lobes too. Its distribution is a sum of squares, which keeps its
//! digits at the peak of a mirror's lobe, where that of [`Ggx`](super::microfacet::Ggx) cancels.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::lighting_context::LightingContext;
use super::microfacet::{Angles, Microfacets, dominant_direction, sample_visible_normal};
use crate::simd::{Floats, Simd, Vec3s};

/// How many round lobes in a row stand for the long one under the environment.
const LOBES: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct AnisotropicGgx<S: Simd> {
    /// The rough direction and the smooth one, and the alpha along each.
    axes: [Vec3s<S>; 2],
    alphas: [Floats<S>; 2],
    /// The eye's part of the Smith term.
    smith_root_v: Floats<S>,
}

/// The direction in which a surface is rougher, at any length, and by how much.
#[derive(Clone, Copy)]
pub(super) struct Grain<S: Simd> {
    pub direction: Vec3s<S>,
    pub strength: Floats<S>,
}

impl<S: Simd> AnisotropicGgx<S> {
    /// `roughness` must be above 0, and at most 1.
    #[inline(always)]
    pub fn new(n: Vec3s<S>, v: Vec3s<S>, roughness: Floats<S>, grain: Grain<S>) -> Self {
        let smooth = n.cross(grain.direction).normalize();
        // A mesh without tangents or texture coordinates has no direction to be rough in.
        let has_direction = smooth.dot(smooth).gt(0.5);
        let any = n.cross(Vec3s::splat(n.x.simd(), Vec3::new(0.267, 0.535, 0.802))).normalize();
        let smooth = has_direction.select(smooth, any);
        let strength = has_direction.select(grain.strength.saturate(), 0.0);
        let alpha = roughness * roughness;
        let alphas = [alpha + (1.0 - alpha) * strength * strength, alpha];
        let ggx = Self { axes: [smooth.cross(n), smooth], alphas, smith_root_v: alpha };
        Self { smith_root_v: ggx.smith_root(v, n.dot(v)), ..ggx }
    }

    /// That of the rough direction.
    #[inline(always)]
    pub fn greatest_roughness(&self) -> Floats<S> {
        self.alphas[0].sqrt()
    }

    /// That of the round lobe with the same mean square slope, which shadows itself as much.
    #[inline(always)]
    pub fn mean_roughness(&self) -> Floats<S> {
        let [long, short] = self.alphas;
        ((long * long + short * short) * 0.5).sqrt().sqrt()
    }

    /// A microfacet's normal, by how much of it the eye sees.
    #[inline(always)]
    pub fn sample_normal(&self, n: Vec3s<S>, v: Vec3s<S>, u: [Floats<S>; 2]) -> Vec3s<S> {
        let [rough, smooth] = self.axes;
        let h = sample_visible_normal(
            Vec3s::new(v.dot(rough), v.dot(smooth), v.dot(n)),
            self.alphas,
            u,
        );
        rough * h.x + smooth * h.y + n * h.z
    }

    /// The density of [`Self::sample_normal`] at the direction of `h`, over its cosine with the eye.
    #[inline(always)]
    pub fn normal_density(&self, angles: &Angles<S>) -> Floats<S> {
        let ggx = self.ellipsoid(angles.h, angles.n_dot_h) / angles.h_dot_h;
        let projected_area = angles.n_dot_v + self.smith_root_v;
        (self.alphas[0] * self.alphas[1] * ggx * ggx * projected_area).max(1e-20).recip()
            * (2.0 * FRAC_1_PI)
    }

    /// The distribution falls with the square of this.
    #[inline(always)]
    fn ellipsoid(&self, h: Vec3s<S>, n_dot_h: Floats<S>) -> Floats<S> {
        let squeezed = Vec3s::new(
            self.axes[0].dot(h) / self.alphas[0],
            self.axes[1].dot(h) / self.alphas[1],
            n_dot_h,
        );
        squeezed.dot(squeezed)
    }

    #[inline(always)]
    fn smith_root(&self, direction: Vec3s<S>, cosine: Floats<S>) -> Floats<S> {
        let stretched = Vec3s::new(
            self.axes[0].dot(direction) * self.alphas[0],
            self.axes[1].dot(direction) * self.alphas[1],
            cosine,
        );
        stretched.dot(stretched).sqrt()
    }
}

impl<S: Simd> Microfacets<S> for AnisotropicGgx<S> {
    /// That of the round lobe that loses as much light.
    #[inline(always)]
    fn roughness(&self) -> Floats<S> {
        (self.alphas[0] * self.alphas[1]).sqrt().sqrt()
    }

    #[inline(always)]
    fn d_times_v(
        &self,
        &Angles { l, h, h_dot_h, n_dot_h, n_dot_l, n_dot_v }: &Angles<S>,
    ) -> Floats<S> {
        let (ggx, smith) = (
            self.ellipsoid(h, n_dot_h) / h_dot_h,
            n_dot_l * self.smith_root_v + n_dot_v * self.smith_root(l, n_dot_l),
        );
        (self.alphas[0] * self.alphas[1] * ggx * ggx * smith).max(1e-20).recip() * (0.5 * FRAC_1_PI)
    }

    /// Tilts the normal along the rough direction, to slopes that are equally likely.
    #[inline(always)]
    fn prefiltered_radiance(&self, n: Vec3s<S>, v: Vec3s<S>, context: LightingContext) -> Vec3s<S> {
        let [long, short] = self.alphas;
        let excess = (long * long - short * short).max(0.0).sqrt();
        // Each must be as wide as the step to the next.
        let roughness = short.max(excess * (1.5 / LOBES as f32)).sqrt();
        let (mut sum, mut total) = (n * 0.0, Floats::splat(long.simd(), 1e-20));
        for lobe in 0..LOBES {
            let share = (2 * lobe + 1) as f32 / LOBES as f32 - 1.0;
            let h =
                (n + self.axes[0] * (excess * (share / (1.0 - share * share).sqrt()))).normalize();
            let direction = dominant_direction(h, v, roughness);
            // A facet counts by how much of it is seen, and fades as its light comes from below.
            let weight = h.dot(v).max(1e-3) * (n.dot(direction) * 4.0).clamp(1e-3, 1.0);
            (sum, total) =
                (sum + context.radiance(n, direction, roughness) * weight, total + weight);
        }
        sum * total.recip()
    }
}
