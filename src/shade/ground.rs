//! A surface that shows only its shadows.

use glam::Vec3;

use super::base::Base;
use super::site::Site;
use super::{LUMINANCE, Lighting};
use crate::simd::{Colors, Column, Simd, Vec3s, array_of, simd};

/// Gives black, whose alpha is the share of light that a matte surface loses there.
#[simd]
pub(super) fn catch_shadows<S: Simd>(
    simd: S,
    lighting: &Lighting,
    base: &Base,
    count: usize,
    results: &mut Column<4>,
) {
    for set in 0..count {
        let brdf = base.brdf(simd, set);
        let [full, left] = array_of!(2, |index| {
            let site = Site { is_shadowed: index == 1, ..base.site(lighting, set) };
            (site.direct(simd, &brdf) + site.irradiance(brdf.n) * brdf.mix.albedo).dot(LUMINANCE)
        });
        let fade = base.alpha(simd, set);
        let alpha = (1.0 - left / full).saturate() * fade * fade;
        results
            .set_floats(set, Colors { rgb: Vec3s::splat(simd, Vec3::ZERO), alpha }.to_channels());
    }
}
