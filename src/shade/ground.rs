//! A surface that shows only its shadows.

use glam::Vec3;

use super::base::Base;
use super::site::LightingContext;
use super::{LUMINANCE, Lighting};
use crate::simd::{Colors, Simd, SoaBatch, Vec3s, array_of, simd};

/// Gives black, whose alpha is the share of light that a matte surface loses there.
#[simd]
pub(super) fn catch_shadows<S: Simd>(
    simd: S,
    lighting: &Lighting,
    base: &Base,
    count: usize,
    results: &mut SoaBatch<4>,
) {
    for packet in 0..count {
        let brdf = base.brdf(simd, packet);
        let [full, left] = array_of!(2, |index| {
            let site = LightingContext { is_shadowed: index == 1, ..base.site(lighting, packet) };
            (site.direct(simd, &brdf) + site.irradiance(brdf.n) * brdf.mix.albedo).dot(LUMINANCE)
        });
        let fade = base.alpha(simd, packet);
        let alpha = (1.0 - left / full).saturate() * fade * fade;
        results.set_floats(
            packet,
            Colors { rgb: Vec3s::splat(simd, Vec3::ZERO), alpha }.to_channels(),
        );
    }
}
