//! Sheen: the back-scattering of cloth, layered over the base by albedo scaling.

use glam::{Vec2, Vec3};

use crate::scene::{Sheen, TextureSlot};
use crate::shade::base_layer::BaseLayer;
use crate::shade::charlie::SheenLobe;
use crate::shade::dfg::sheen_albedo;
use crate::shade::lighting_context::LightingContext;
use crate::shade::material_batch::MaterialBatch;
use crate::shade::{Lighting, Surfaces};
use crate::simd::{Floats, Simd, Vec3s, simd};

/// The mean radiance of the environment under a lobe, which is a ring near the horizon. Six wide
/// round lobes stand for it, starting on the eye's side.
#[inline(always)]
fn ring_radiance<S: Simd>(lobe: &SheenLobe<S>, context: LightingContext) -> Vec3s<S> {
    const ELEVATION: Vec2 = Vec2::new(0.82, 0.57);
    const SIXTH_TURN: Vec2 = Vec2::new(0.5, 0.866_025_4);
    let (n, one) = (lobe.n, Floats::splat(lobe.n.x.simd(), 1.0));
    let sideways = n.cross(lobe.v + Vec3::X * 1e-3).normalize();
    let (mut turn, mut sum, mut total) = (Vec2::X, n * 0.0, one * 0.0);
    for _ in 0..6 {
        let l = (sideways.cross(n) * turn.x + sideways * turn.y) * ELEVATION.x + n * ELEVATION.y;
        let weight = lobe.eval_white(l) + 1e-6;
        (sum, total) = (sum + context.radiance(n, l, one * 0.6) * weight, total + weight);
        turn = turn.rotate(SIXTH_TURN);
    }
    sum * total.recip()
}

/// The base keeps the light that the fibres do not reflect.
#[simd]
pub(in crate::shade) fn apply_sheen<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    base: &mut BaseLayer,
    sheen: Sheen,
) {
    for packet in 0..batch.surfaces.count() {
        let (n, v, context) = (
            base.normal.vector(simd, packet),
            base.to_eye.vector(simd, packet),
            base.context(lighting, packet),
        );
        let color =
            batch.maps.color(simd, sheen.color, TextureSlot::SheenColor, packet).clamp(0.0, 1.0);
        let roughness =
            batch.maps.number(simd, sheen.roughness, TextureSlot::SheenRoughness, packet);
        let albedo = sheen_albedo(n.dot(v), roughness);
        let lobe = SheenLobe::new(n, v, roughness);
        let mut reflected = context.direct(simd, &lobe);
        if context.has_environment() {
            reflected += ring_radiance(&lobe, context) * albedo;
        }
        let under = base.radiance.vector(simd, packet) * (1.0 - color.max_element() * albedo);
        base.radiance.set_vector(packet, under + reflected * color);
    }
}
