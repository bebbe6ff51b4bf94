//! The shadow catcher: a surface that shows only the shadows that fall on it.

use glam::Vec3;

use super::base_layer::BaseLayer;
use super::lighting_context::LightingContext;
use super::{LUMINANCE, Lighting};
use crate::simd::{Colors, Simd, SoaBatch, Vec3s, array_of, simd};

/// Gives black, whose alpha is the share of light that a matte surface loses there.
#[simd]
pub(super) fn catch_shadows<S: Simd>(
    simd: S,
    lighting: &Lighting,
    base: &BaseLayer,
    count: usize,
    results: &mut SoaBatch<4>,
) {
    for packet in 0..count {
        let brdf = base.brdf(simd, packet);
        let [full, left] = array_of!(2, |index| {
            let context =
                LightingContext { is_shadowed: index == 1, ..base.context(lighting, packet) };
            (context.direct(simd, &brdf) + context.irradiance(brdf.n) * brdf.params.albedo)
                .dot(LUMINANCE)
        });
        let fade = base.alpha(simd, packet);
        let alpha = (1.0 - left / full).saturate() * fade * fade;
        results.set_floats(
            packet,
            Colors { rgb: Vec3s::splat(simd, Vec3::ZERO), alpha }.to_channels(),
        );
    }
}
