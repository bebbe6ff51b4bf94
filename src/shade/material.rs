//! Evaluating a material: its maps, then its response to light.

use glam::Vec3;

use super::brdf::Brdf;
use super::sampler::Footprint;
use super::{Lighting, Surface};
use crate::scene::{AlphaMode, Map, Material, Slot, Texture};
use crate::simd::{Colors, Floats, Simd, Vec3s};

/// Keeps one overflowing highlight from turning the sums of blending into NaN.
const MAX_RADIANCE: f32 = 1e12;

#[derive(Clone, Copy)]
pub(crate) struct MaterialShader<'a> {
    pub material: &'a Material,
    pub textures: &'a [Texture],
    pub lighting: &'a Lighting,
}

/// The material's parameters at each point, after its maps.
struct Parameters<S: Simd> {
    base: Colors<S>,
    metallic: Floats<S>,
    roughness: Floats<S>,
    specular: Vec3s<S>,
    emissive: Vec3s<S>,
    openness: Floats<S>,
    /// In tangent space. Only a normal map changes it.
    bump: Vec3s<S>,
}

impl MaterialShader<'_> {
    /// The light that each point sends to the eye, premultiplied by its alpha.
    #[inline(always)]
    pub fn shade<S: Simd>(&self, simd: S, surface: &impl Surface<S>) -> Colors<S> {
        let mut parameters = Parameters::new(simd, self.material, surface);
        for alike in self.material.maps.chunk_by(|a, b| self.have_same_footprint(a, b)) {
            self.apply_maps(surface, alike, &mut parameters);
        }
        let radiance = if self.material.unlit || !surface.has_normals() {
            parameters.base.rgb
        } else {
            self.lit(surface, &parameters)
        };
        let rgb = radiance.clamp(0.0, MAX_RADIANCE);
        if self.material.alpha_mode != AlphaMode::Blend {
            return Colors { rgb, alpha: Floats::splat(simd, 1.0) };
        }
        let alpha = parameters.base.alpha.saturate();
        Colors { rgb: rgb * alpha, alpha }
    }

    /// The alpha alone, to test a cut-out against.
    #[inline(always)]
    pub fn alpha<S: Simd>(&self, simd: S, surface: &impl Surface<S>) -> Floats<S> {
        let mut parameters = Parameters::new(simd, self.material, surface);
        for map in &self.material.maps {
            if matches!(map.slot, Slot::BaseColor | Slot::Opacity) {
                self.apply_maps(surface, std::slice::from_ref(map), &mut parameters);
            }
        }
        parameters.base.alpha
    }

    /// `maps` must all have the same footprint.
    #[inline(always)]
    fn apply_maps<S: Simd>(
        &self,
        surface: &impl Surface<S>,
        maps: &[Map],
        parameters: &mut Parameters<S>,
    ) {
        let first = &maps[0];
        let coords = surface.tex_coords(first.uv_set).transformed(&first.uv_transform);
        let footprint = Footprint::new(&self.textures[first.texture], first.sampler, coords);
        for map in maps {
            parameters.apply(
                self.material,
                map.slot,
                footprint.sample(&self.textures[map.texture]),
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

    #[inline(always)]
    fn lit<S: Simd>(&self, surface: &impl Surface<S>, parameters: &Parameters<S>) -> Vec3s<S> {
        let &Parameters { base, metallic, roughness, specular, emissive, openness, bump } =
            parameters;
        let mut normal = surface.normal();
        if let Some(map) = self.material.map(Slot::Normal) {
            let [tangent, bitangent] = surface.tangents(normal, map.uv_set);
            normal = (tangent * bump.x + bitangent * bump.y + normal * bump.z).normalize();
        }
        if self.material.two_sided {
            normal = (normal * -1.0).if_else(surface.is_seen_from_behind(normal), normal);
        }
        let brdf = Brdf::new(normal, surface.to_eye(), base.rgb, metallic, roughness, specular);
        emissive + self.lighting.illuminate(&brdf, surface, openness)
    }
}

impl<S: Simd> Parameters<S> {
    #[inline(always)]
    fn new(simd: S, material: &Material, surface: &impl Surface<S>) -> Self {
        let mut parameters = Self {
            base: Colors {
                rgb: Vec3s::splat(simd, material.base_color),
                alpha: Floats::splat(simd, material.alpha),
            },
            metallic: Floats::splat(simd, material.metallic),
            roughness: Floats::splat(simd, material.roughness),
            specular: Vec3s::splat(simd, material.specular),
            emissive: Vec3s::splat(simd, material.emissive),
            openness: Floats::splat(simd, 1.0),
            bump: Vec3s::splat(simd, Vec3::Z),
        };
        if let Some(colors) = surface.vertex_colors() {
            parameters.tint(colors);
        }
        parameters
    }

    #[inline(always)]
    fn tint(&mut self, colors: Colors<S>) {
        self.base =
            Colors { rgb: self.base.rgb * colors.rgb, alpha: self.base.alpha * colors.alpha };
    }

    #[inline(always)]
    fn apply(&mut self, material: &Material, slot: Slot, texel: Colors<S>) {
        match slot {
            Slot::BaseColor => self.tint(texel),
            Slot::Opacity => self.base.alpha = self.base.alpha * texel.rgb.x,
            Slot::Roughness => self.roughness = self.roughness * texel.rgb.x,
            Slot::Metallic => self.metallic = self.metallic * texel.rgb.x,
            Slot::Specular => self.specular = self.specular * texel.rgb,
            Slot::MetallicRoughness => {
                self.roughness = self.roughness * texel.rgb.y;
                self.metallic = self.metallic * texel.rgb.z;
            }
            Slot::Normal => {
                let scale = Vec3::new(material.normal_scale, material.normal_scale, 1.0);
                self.bump = (texel.rgb * 2.0 - 1.0) * scale;
            }
            Slot::Occlusion => {
                self.openness = (texel.rgb.x - 1.0) * material.occlusion_strength + 1.0
            }
            Slot::Emissive => self.emissive = self.emissive * texel.rgb,
        }
    }
}
