//! Fibres over the base (Estevez and Kulla, "Production friendly microfacet sheen BRDF", 2017).

use std::f32::consts::TAU;

use glam::{Vec2, Vec3};

use crate::scene::{Sheen, Slot};
use crate::shade::Surfaces;
use crate::shade::albedo::Albedo;
use crate::shade::base::{Base, Batch};
use crate::shade::brdf::MIN_N_DOT_V;
use crate::shade::lighting::{Lobe, Site};
use crate::simd::{Floats, Mask, Simd, Vec3s, simd};

/// Below this the lobe is a line too thin for a pixel or for its table.
const MIN_ROUGHNESS: f32 = 0.07;

/// A white sheen.
pub(in crate::shade) struct SheenLobe<S: Simd> {
    n: Vec3s<S>,
    v: Vec3s<S>,
    inverse_alpha: Floats<S>,
}

impl<S: Simd> SheenLobe<S> {
    #[inline(always)]
    pub fn new(n: Vec3s<S>, v: Vec3s<S>, roughness: Floats<S>) -> Self {
        let roughness = roughness.clamp(MIN_ROUGHNESS, 1.0);
        Self { n, v, inverse_alpha: (roughness * roughness).recip() }
    }

    #[inline(always)]
    pub fn reflect_white(&self, l: Vec3s<S>) -> Floats<S> {
        let (n_dot_l, n_dot_v) = (self.n.dot(l).max(0.0), self.n.dot(self.v).max(MIN_N_DOT_V));
        charlie(self.n.dot((l + self.v).normalize()), self.inverse_alpha)
            * ashikhmin(n_dot_l, n_dot_v)
            * n_dot_l
    }
}

/// The mean radiance of the environment under a lobe, which is a ring near the horizon. Six wide
/// round lobes stand for it, starting on the eye's side.
#[inline(always)]
fn ring_radiance<S: Simd>(lobe: &SheenLobe<S>, site: Site) -> Vec3s<S> {
    const ELEVATION: Vec2 = Vec2::new(0.82, 0.57);
    const SIXTH_TURN: Vec2 = Vec2::new(0.5, 0.866_025_4);
    let (n, one) = (lobe.n, Floats::splat(lobe.n.x.simd(), 1.0));
    let sideways = n.cross(lobe.v + Vec3::X * 1e-3).normalize();
    let (mut turn, mut sum, mut total) = (Vec2::X, n * 0.0, one * 0.0);
    for _ in 0..6 {
        let l = (sideways.cross(n) * turn.x + sideways * turn.y) * ELEVATION.x + n * ELEVATION.y;
        let weight = lobe.reflect_white(l) + 1e-6;
        (sum, total) = (sum + site.radiance(n, l, one * 0.6) * weight, total + weight);
        turn = turn.rotate(SIXTH_TURN);
    }
    sum * total.recip()
}

/// The distribution.
#[inline(always)]
fn charlie<S: Simd>(n_dot_h: Floats<S>, inverse_alpha: Floats<S>) -> Floats<S> {
    let sine_squared = (1.0 - n_dot_h * n_dot_h).max(1e-12);
    (inverse_alpha + 2.0) * (sine_squared.log2() * inverse_alpha * 0.5).exp2() * (1.0 / TAU)
}

/// The visibility.
#[inline(always)]
fn ashikhmin<S: Simd>(n_dot_l: Floats<S>, n_dot_v: Floats<S>) -> Floats<S> {
    ((n_dot_l + n_dot_v - n_dot_l * n_dot_v) * 4.0).recip()
}

impl<S: Simd> Lobe<S> for SheenLobe<S> {
    #[inline(always)]
    fn faces(&self, l: Vec3s<S>) -> Mask<S> {
        self.n.dot(l).gt(0.0)
    }

    #[inline(always)]
    fn reflect(&self, l: Vec3s<S>) -> Vec3s<S> {
        let white = self.reflect_white(l);
        Vec3s::new(white, white, white)
    }
}

/// The base keeps the light that the fibres do not reflect.
#[simd]
pub(in crate::shade) fn cover_with_sheen<S: Simd>(
    simd: S,
    batch: &Batch<impl Surfaces<S>>,
    base: &mut Base,
    sheen: Sheen,
) {
    for set in 0..batch.surfaces.count() {
        let (n, v, site) = (
            base.normal.vector(simd, set),
            base.to_eye.vector(simd, set),
            base.site(batch.lighting, set),
        );
        let color = batch.maps.color(simd, sheen.color, Slot::Sheen, set).clamp(0.0, 1.0);
        let roughness = batch.maps.number(simd, sheen.roughness, Slot::SheenRoughness, set);
        let albedo = Albedo::new(n.dot(v), roughness).sheen;
        let lobe = SheenLobe::new(n, v, roughness);
        let mut reflected = site.direct(simd, &lobe);
        if site.has_environment() {
            reflected += ring_radiance(&lobe, site) * albedo;
        }
        let under = base.radiance.vector(simd, set) * (1.0 - color.max_element() * albedo);
        base.radiance.set_vector(set, under + reflected * color);
    }
}
