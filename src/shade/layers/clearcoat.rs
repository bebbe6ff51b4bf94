//! A clear dielectric over all other layers, with a normal and a roughness of its own.

use glam::Vec3;

use crate::scene::{Clearcoat, TextureSlot};
use crate::shade::albedo::DfgLut;
use crate::shade::base::{Base, Batch, illuminate};
use crate::shade::brdf::{Brdf, BrdfParams};
use crate::shade::microfacets::{Ggx, Microfacets};
use crate::shade::{Surface, Surfaces};
use crate::simd::{Floats, Simd, Vec3s, simd};

/// Its refractive index is always 1.5.
const F0: f32 = 0.04;

#[simd]
pub(in crate::shade) fn cover_with_clearcoat<S: Simd>(
    simd: S,
    batch: &Batch<impl Surfaces<S>>,
    base: &mut Base,
    coat: Clearcoat,
) {
    let (zero, one, f0) =
        (Floats::splat(simd, 0.0), Floats::splat(simd, 1.0), Vec3s::splat(simd, Vec3::splat(F0)));
    let mix = BrdfParams::new(Vec3s::splat(simd, Vec3::ZERO), zero, (f0, one));
    for packet in 0..batch.surfaces.count() {
        let surface = batch.surfaces.get(packet);
        let mut n = surface.normal();
        if let Some(map) = batch.material.map(TextureSlot::ClearcoatNormal) {
            n = batch.maps.bumped(&surface, n, (map, coat.normal_scale), packet);
        }
        let (n, v) = (batch.facing(n, packet), base.to_eye.vector(simd, packet));
        let facets = Ggx::new(
            n.dot(v),
            batch.maps.number(simd, coat.roughness, TextureSlot::ClearcoatRoughness, packet),
        );
        let reflected = illuminate(
            &Brdf { n, v, n_dot_v: n.dot(v), mix, facets },
            base.site(batch.lighting, packet),
        );
        let passing = 1.0 - DfgLut::new(n.dot(v), facets.roughness()).specular(f0.x, one);
        let (under, weight) = (
            base.radiance.vector(simd, packet),
            batch.maps.number(simd, coat.weight, TextureSlot::Clearcoat, packet),
        );
        base.radiance
            .set_vector(packet, under.lerp(under * passing + reflected, weight.saturate()));
    }
}
