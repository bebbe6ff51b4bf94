//! Anisotropy: a base that is rougher in one direction, like brushed metal.

use glam::Vec3;

use crate::scene::{Anisotropy, TextureSlot};
use crate::shade::anisotropic_ggx::{AnisotropicGgx, Grain};
use crate::shade::base_layer::{BaseLayer, illuminate};
use crate::shade::brdf::Brdf;
use crate::shade::material_batch::MaterialBatch;
use crate::shade::microfacet::Microfacets;
use crate::shade::{Lighting, Surface, Surfaces};
use crate::simd::{Simd, Vec3s, simd};

#[inline(never)]
#[simd]
pub(in crate::shade) fn find_grain<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    anisotropy: Anisotropy,
    packet: usize,
) -> Grain<S> {
    let uv_set = batch
        .material
        .map(TextureSlot::Anisotropy)
        .or(batch.material.map(TextureSlot::Normal))
        .map_or(0, |map| map.uv_set);
    let Vec3s { x, y, z: strength } = match batch.maps.texel(simd, TextureSlot::Anisotropy, packet)
    {
        Some(texel) => Vec3s::new(texel.rgb.x * 2.0 - 1.0, texel.rgb.y * 2.0 - 1.0, texel.rgb.z),
        None => Vec3s::splat(simd, Vec3::new(1.0, 0.0, 1.0)),
    };
    let (surface, turn) = (batch.surfaces.get(packet), anisotropy.direction);
    let [tangent, bitangent] = surface.tangents(surface.normal(), uv_set);
    Grain {
        direction: tangent * (x * turn.x - y * turn.y) + bitangent * (x * turn.y + y * turn.x),
        strength: strength * anisotropy.strength,
    }
}

/// Lights the base in place of [`BaseLayer::light`].
#[simd]
pub(in crate::shade) fn light_anisotropic<S: Simd>(
    simd: S,
    batch: &MaterialBatch<impl Surfaces<S>>,
    lighting: &Lighting,
    base: &mut BaseLayer,
    anisotropy: Anisotropy,
) {
    for packet in 0..batch.surfaces.count() {
        let Brdf { n, v, n_dot_v, params, microfacets } = base.brdf(simd, packet);
        let grain = find_grain(simd, batch, anisotropy, packet);
        let microfacets = AnisotropicGgx::new(n, v, microfacets.roughness(), grain);
        base.radiance.set_vector(
            packet,
            illuminate(
                &Brdf { n, v, n_dot_v, params, microfacets },
                base.context(lighting, packet),
            ),
        );
    }
}
