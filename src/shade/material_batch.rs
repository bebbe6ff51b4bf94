//! A material at a batch of points: the inputs that all of its layers share.

use glam::Vec3;

use super::maps::MapSamples;
use super::{Surface, Surfaces};
use crate::scene::{Material, TextureSlot};
use crate::simd::{Colors, Floats, Simd, SoaBatch, Vec3s, simd};

/// What every step of shading one batch reads.
pub(super) struct MaterialBatch<'a, T> {
    pub surfaces: &'a T,
    pub material: &'a Material,
    pub maps: &'a MapSamples,
    /// Takes the place of the base colour, but not of its alpha.
    pub color: Option<Vec3>,
}

impl<T> MaterialBatch<'_, T> {
    #[inline(always)]
    pub fn base_color<S: Simd>(&self, simd: S, packet: usize) -> Colors<S>
    where
        T: Surfaces<S>,
    {
        let (mut rgb, mut alpha) = (
            Vec3s::splat(simd, self.material.base_color),
            self.maps.number(simd, self.material.alpha, TextureSlot::Opacity, packet),
        );
        if self.surfaces.get(packet).has_vertex_colors() {
            let colors = self.surfaces.get(packet).vertex_colors();
            (rgb, alpha) = (rgb * colors.rgb, alpha * colors.alpha);
        }
        if let Some(texel) = self.maps.texel(simd, TextureSlot::BaseColor, packet) {
            (rgb, alpha) = (rgb * texel.rgb, alpha * texel.alpha);
        }
        if let Some(color) = self.color {
            rgb = Vec3s::splat(simd, color);
        }
        Colors { rgb, alpha }
    }

    #[inline(always)]
    pub fn roughness_and_metallic<S: Simd>(&self, simd: S, packet: usize) -> [Floats<S>; 2] {
        let Self { material, maps, .. } = self;
        let factors = Vec3::new(1.0, material.roughness, material.metallic);
        let Vec3s { y: mut roughness, z: metallic, .. } =
            maps.color(simd, factors, TextureSlot::MetallicRoughness, packet);
        roughness = roughness * maps.number(simd, 1.0, TextureSlot::Roughness, packet);
        if let Some(texel) = maps.texel(simd, TextureSlot::Glossiness, packet) {
            roughness = 1.0 - (1.0 - roughness) * texel.alpha;
        }
        [roughness, (metallic * maps.number(simd, 1.0, TextureSlot::Metallic, packet)).saturate()]
    }

    /// The share of the environment's light that the occlusion map lets in.
    #[inline(always)]
    pub fn baked_occlusion<S: Simd>(&self, simd: S, packet: usize) -> Floats<S> {
        (self.maps.number(simd, 1.0, TextureSlot::Occlusion, packet) - 1.0)
            * self.material.occlusion_strength
            + 1.0
    }

    /// The shading normals on the side that is seen, after the normal map in `slot` if there is one.
    #[inline(never)]
    #[simd]
    pub fn find_normals<S: Simd>(
        &self,
        simd: S,
        slot: TextureSlot,
        scale: f32,
        normals: &mut SoaBatch<3>,
    ) where
        T: Surfaces<S>,
    {
        let Self { surfaces, material, maps, .. } = self;
        for packet in 0..surfaces.count() {
            normals.set_vector(packet, surfaces.get(packet).normal());
        }
        if let Some(map) = material.map(slot) {
            // Tangents that came with the mesh are the frame that its map was baked in.
            let turn = map.turned_axes().filter(|_| !surfaces.get(0).has_own_tangents());
            for packet in 0..surfaces.count() {
                let (surface, normal) = (surfaces.get(packet), normals.vector(simd, packet));
                normals.set_vector(
                    packet,
                    maps.apply_normal_map(&surface, normal, map, scale, turn, packet),
                );
            }
        }
        if material.two_sided {
            for packet in 0..surfaces.count() {
                let normal = surfaces.get(packet).on_seen_side(normals.vector(simd, packet));
                normals.set_vector(packet, normal);
            }
        }
    }
}
