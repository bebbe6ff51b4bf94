//! Evaluating a material for a batch of points: its maps, its normals, its response to light.

use std::sync::Arc;

use glam::Vec3;

use super::brdf::Brdf;
use super::sampler::{Footprints, unpack};
use super::{Lighting, Surface, Surfaces};
use crate::scene::{AlphaMode, Map, Material, Slot, Texture};
use crate::simd::{Colors, Column, Floats, Simd, Vec3s, simd};

/// Keeps one overflowing highlight from turning the sums of blending into NaN.
const MAX_RADIANCE: f32 = 1e12;

/// What the steps of shading hand to one another.
#[derive(Default)]
pub(crate) struct Scratch {
    footprints: Footprints,
    /// By slot.
    texels: [Column<2>; Slot::COUNT],
    normals: Column<3>,
}

pub(crate) struct MaterialShader<'a> {
    material: &'a Material,
    textures: &'a [Arc<Texture>],
    lighting: &'a Lighting,
    /// Takes the place of the base colour, but not of its alpha.
    color: Option<Vec3>,
    /// By slot.
    has_map: [bool; Slot::COUNT],
}

impl<'a> MaterialShader<'a> {
    #[inline(always)]
    pub fn new(
        material: &'a Material,
        textures: &'a [Arc<Texture>],
        lighting: &'a Lighting,
        color: Option<Vec3>,
    ) -> Self {
        let mut has_map = [false; Slot::COUNT];
        for map in &material.maps {
            has_map[map.slot as usize] = true;
        }
        Self { material, textures, lighting, color, has_map }
    }

    /// The light that each point sends to the eye as RGBA, premultiplied by its alpha.
    #[inline(always)]
    pub fn shade<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        scratch: &mut Scratch,
        results: &mut Column<4>,
    ) {
        for alike in self.material.maps.chunk_by(|a, b| self.have_same_footprint(a, b)) {
            self.sample(simd, alike, surfaces, scratch);
        }
        if self.material.unlit || !surfaces.get(0).has_normals() {
            for set in 0..surfaces.count() {
                let base = self.base_color(simd, &surfaces.get(set), scratch, set);
                results.set_floats(set, self.premultiplied(base.rgb, base.alpha));
            }
        } else {
            self.find_normals(simd, surfaces, scratch);
            self.light(simd, surfaces, scratch, results);
        }
    }

    /// Gives each point its alpha in all four channels, to test a cut-out against.
    #[inline(always)]
    pub fn find_alpha<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        scratch: &mut Scratch,
        results: &mut Column<4>,
    ) {
        for map in &self.material.maps {
            if matches!(map.slot, Slot::BaseColor | Slot::Opacity) {
                self.sample(simd, std::slice::from_ref(map), surfaces, scratch);
            }
        }
        for set in 0..surfaces.count() {
            results.set_floats(
                set,
                [self.base_color(simd, &surfaces.get(set), scratch, set).alpha; 4],
            );
        }
    }

    #[inline(always)]
    fn have_same_footprint(&self, a: &Map, b: &Map) -> bool {
        let key = |map: &Map| {
            let texture = &self.textures[map.texture];
            (texture.widths[0], texture.heights[0], map.sampler, map.uv_set, map.uv_transform)
        };
        key(a) == key(b)
    }

    /// Fills the texels of `maps`, which must all have the same footprint.
    #[simd]
    fn sample<S: Simd>(
        &self,
        simd: S,
        maps: &[Map],
        surfaces: &impl Surfaces<S>,
        scratch: &mut Scratch,
    ) {
        let (first, sized) = (maps[0], &self.textures[maps[0].texture]);
        for set in 0..surfaces.count() {
            let coords =
                surfaces.get(set).tex_coords(first.uv_set).transformed(&first.uv_transform);
            scratch.footprints.measure(set, sized, first.sampler, coords);
        }
        scratch.footprints.find(simd, surfaces.count(), sized, first.sampler);
        for map in maps {
            for set in 0..surfaces.count() {
                scratch.footprints.prefetch(set, &self.textures[map.texture]);
            }
        }
        for map in maps {
            let (texture, texels) =
                (&self.textures[map.texture], &mut scratch.texels[map.slot as usize]);
            for set in 0..surfaces.count() {
                texels.set_ints(set, scratch.footprints.filter(simd, set, texture));
            }
        }
    }

    #[inline(always)]
    fn texel<S: Simd>(
        &self,
        simd: S,
        slot: Slot,
        scratch: &Scratch,
        set: usize,
    ) -> Option<Colors<S>> {
        if !self.has_map[slot as usize] {
            return None;
        }
        Some(unpack(scratch.texels[slot as usize].ints(simd, set), slot.encoding()))
    }

    /// A factor times its map, if the material has one.
    #[inline(always)]
    fn mapped<S: Simd>(
        &self,
        factor: Vec3s<S>,
        slot: Slot,
        scratch: &Scratch,
        set: usize,
    ) -> Vec3s<S> {
        match self.texel(factor.x.simd(), slot, scratch, set) {
            Some(texel) => factor * texel.rgb,
            None => factor,
        }
    }

    #[inline(always)]
    fn base_color<S: Simd>(
        &self,
        simd: S,
        surface: &impl Surface<S>,
        scratch: &Scratch,
        set: usize,
    ) -> Colors<S> {
        let (mut rgb, mut alpha) = (
            Vec3s::splat(simd, self.material.base_color),
            Floats::splat(simd, self.material.alpha),
        );
        if let Some(colors) = surface.vertex_colors() {
            (rgb, alpha) = (rgb * colors.rgb, alpha * colors.alpha);
        }
        if let Some(texel) = self.texel(simd, Slot::BaseColor, scratch, set) {
            (rgb, alpha) = (rgb * texel.rgb, alpha * texel.alpha);
        }
        if let Some(texel) = self.texel(simd, Slot::Opacity, scratch, set) {
            alpha = alpha * texel.rgb.x;
        }
        if let Some(color) = self.color {
            rgb = Vec3s::splat(simd, color);
        }
        Colors { rgb, alpha }
    }

    #[simd]
    fn find_normals<S: Simd>(&self, simd: S, surfaces: &impl Surfaces<S>, scratch: &mut Scratch) {
        let material = self.material;
        for set in 0..surfaces.count() {
            scratch.normals.set_floats(set, surfaces.get(set).normal().to_array());
        }
        if let Some(map) = material.map(Slot::Normal) {
            let scale = Vec3::new(material.normal_scale, material.normal_scale, 1.0);
            for set in 0..surfaces.count() {
                let normal = Vec3s::from_slice(&scratch.normals.floats(simd, set));
                let bump =
                    (self.mapped(Vec3s::splat(simd, Vec3::splat(2.0)), Slot::Normal, scratch, set)
                        - 1.0)
                        * scale;
                let [tangent, bitangent] = surfaces.get(set).tangents(normal, map.uv_set);
                let bumped = (tangent * bump.x + bitangent * bump.y + normal * bump.z).normalize();
                scratch.normals.set_floats(set, bumped.to_array());
            }
        }
    }

    #[simd]
    fn light<S: Simd>(
        &self,
        simd: S,
        surfaces: &impl Surfaces<S>,
        scratch: &Scratch,
        results: &mut Column<4>,
    ) {
        let material = self.material;
        for set in 0..surfaces.count() {
            let surface = surfaces.get(set);
            let mut normal = Vec3s::from_slice(&scratch.normals.floats(simd, set));
            if material.two_sided {
                normal = (normal * -1.0).if_else(surface.is_seen_from_behind(normal), normal);
            }
            let base = self.base_color(simd, &surface, scratch, set);
            let factors = Vec3s::splat(simd, Vec3::new(1.0, material.roughness, material.metallic));
            let Vec3s { y: mut roughness, z: mut metallic, .. } =
                self.mapped(factors, Slot::MetallicRoughness, scratch, set);
            if let Some(texel) = self.texel(simd, Slot::Roughness, scratch, set) {
                roughness = roughness * texel.rgb.x;
            }
            if let Some(texel) = self.texel(simd, Slot::Metallic, scratch, set) {
                metallic = metallic * texel.rgb.x;
            }
            let openness = match self.texel(simd, Slot::Occlusion, scratch, set) {
                Some(texel) => (texel.rgb.x - 1.0) * material.occlusion_strength + 1.0,
                None => Floats::splat(simd, 1.0),
            };
            let specular =
                self.mapped(Vec3s::splat(simd, material.specular), Slot::Specular, scratch, set);
            let brdf = Brdf::new(normal, surface.to_eye(), base.rgb, metallic, roughness, specular);
            let reflected = self.lighting.illuminate(&brdf, &surface, openness);
            let emitted =
                self.mapped(Vec3s::splat(simd, material.emissive), Slot::Emissive, scratch, set);
            results.set_floats(set, self.premultiplied(reflected + emitted, base.alpha));
        }
    }

    #[inline(always)]
    fn premultiplied<S: Simd>(&self, radiance: Vec3s<S>, alpha: Floats<S>) -> [Floats<S>; 4] {
        let rgb = radiance.clamp(0.0, MAX_RADIANCE);
        if self.material.alpha_mode != AlphaMode::Blend {
            return Colors { rgb, alpha: Floats::splat(alpha.simd(), 1.0) }.to_channels();
        }
        Colors { rgb: rgb * alpha.saturate(), alpha: alpha.saturate() }.to_channels()
    }
}
