//! A surface that shows only its shadows.

use glam::Vec3;

use crate::shade::base::Base;
use crate::shade::site::Site;
use crate::shade::{LUMINANCE, Lighting};
use crate::simd::{Colors, Column, Simd, Vec3s, simd};

/// Gives black, whose alpha is the share of light that a matte surface loses there.
#[simd]
pub(in crate::shade) fn catch_shadows<S: Simd>(
    simd: S,
    lighting: &Lighting,
    base: &Base,
    count: usize,
    results: &mut Column<4>,
) {
    for set in 0..count {
        let (brdf, mut light) = (base.brdf(simd, set), [base.alpha(simd, set); 2]);
        for is_shadowed in [false, true] {
            let site = Site { is_shadowed, ..base.site(lighting, set) };
            light[usize::from(is_shadowed)] = (site.direct(simd, &brdf)
                + site.irradiance(brdf.n) * brdf.mix.albedo)
                .dot(LUMINANCE);
        }
        let fade = base.alpha(simd, set);
        let alpha = (1.0 - light[1] / light[0]).saturate() * fade * fade;
        results
            .set_floats(set, Colors { rgb: Vec3s::splat(simd, Vec3::ZERO), alpha }.to_channels());
    }
}
