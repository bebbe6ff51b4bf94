//! Translating FBX's materials into metallic-roughness ones.
//!
//! FBX itself knows only Lambert and Phong. Programs add their physically based materials as
//! properties of their own, which `ufbx` gives common names, or else, as Blender does, hide them in
//! Phong's.

use glam::{DVec3, Vec3};
use ufbx::{MaterialMap, ShaderType};

use super::properties::{is_from_blender, number};
use super::textures::Textures;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::dcc::{self, Palette, TextureUse};
use crate::import::textures::Conversion;
use crate::scene::{Clearcoat, Material, Sheen, TextureSlot as Slot, Transmission};

const OPACITY: Conversion = Conversion::ToOpacity { inverts_grey: false };

/// One material, while its maps are gathered.
struct Translation<'a, 'b> {
    source: &'a ufbx::Material,
    uv_sets: &'b [&'b str],
    textures: &'b mut Textures<'a>,
    maps: Vec<(Slot, Conversion, TextureUse)>,
}

/// Adds a material for a mesh whose UV sets have these names, and returns its number.
pub(super) fn add<'a>(
    source: &'a ufbx::Material,
    uv_sets: &[&str],
    textures: &mut Textures<'a>,
    palette: &mut Palette,
    context: &Context,
) -> usize {
    let mut translation = Translation { source, uv_sets, textures, maps: Vec::new() };
    let material = if source.features.pbr.enabled {
        translation.physical()
    } else if is_from_blender(&source.element.scene) {
        translation.principled()
    } else {
        translation.phong()
    };
    let (name, fbx) = (&source.element.name, &source.fbx);
    let unused = [&fbx.displacement, &fbx.reflection_color, &source.pbr.displacement_map];
    if unused.iter().any(|map| map.texture.is_some()) {
        context.warn_about(name, "the displacement and reflection maps of a material are left out");
    }
    palette.add(Material { name: Some(printable(name)), ..material }, &translation.maps)
}

fn scalar(map: &MaterialMap) -> Option<f32> {
    map.has_value.then_some(map.value_vec4.x as f32)
}

/// A number from 0 to 1.
fn share(map: &MaterialMap) -> Option<f32> {
    scalar(map).filter(|value| !value.is_nan()).map(|value| value.clamp(0.0, 1.0))
}

fn color(map: &MaterialMap) -> Option<Vec3> {
    let ufbx::Vec4 { x, y, z, .. } = map.value_vec4;
    let color = if map.value_components == 1 { DVec3::splat(x) } else { DVec3::new(x, y, z) };
    map.has_value.then_some(color.as_vec3())
}

impl<'a> Translation<'a, '_> {
    /// Puts the texture of a property into a slot, and returns whether it has one.
    fn map(&mut self, slot: Slot, conversion: Conversion, map: &'a MaterialMap) -> bool {
        let texture = map.texture.as_deref().filter(|_| map.texture_enabled);
        let usage = texture.and_then(|texture| self.textures.usage(texture, self.uv_sets));
        self.maps.extend(usage.map(|usage| (slot, conversion, usage)));
        usage.is_some()
    }

    /// A colour times its factor. A texture takes the place of the colour, and is never meant to
    /// be hidden by a factor of zero.
    fn tint(&mut self, slot: Slot, tint: &'a MaterialMap, factor: &MaterialMap) -> Option<Vec3> {
        match self.map(slot, Conversion::None, tint) {
            true => Some(Vec3::splat(scalar(factor).filter(|&own| own > 0.0).unwrap_or(1.0))),
            false => Some(color(tint)? * scalar(factor).unwrap_or(1.0)),
        }
    }

    /// A number from 0 to 1, or 1 if a texture takes its place.
    fn factor(&mut self, slot: Slot, map: &'a MaterialMap) -> Option<f32> {
        if self.map(slot, Conversion::None, map) { Some(1.0) } else { share(map) }
    }

    fn phong(&mut self) -> Material {
        let fbx = &self.source.fbx;
        let diffuse = self.tint(Slot::BaseColor, &fbx.diffuse_color, &fbx.diffuse_factor);
        let mut material = dcc::phong(diffuse.unwrap_or(Vec3::splat(0.8)), Vec3::ZERO, None);
        if self.source.shader_type != ShaderType::FbxLambert {
            let specular =
                self.tint(Slot::SpecularColor, &fbx.specular_color, &fbx.specular_factor);
            let exponent = scalar(&fbx.specular_exponent).unwrap_or(20.0);
            material =
                dcc::phong(material.base_color, specular.unwrap_or_default(), Some(exponent));
            let to_roughness = Conversion::ToRoughness { exponent: exponent.max(100.0) as u32 };
            if self.map(Slot::Roughness, to_roughness, &fbx.specular_exponent) {
                material.roughness = 1.0;
            }
        }
        self.with_common_terms(material)
    }

    /// Blender's Principled BSDF.
    fn principled(&mut self) -> Material {
        let (fbx, plain) = (&self.source.fbx, Material::default());
        let base_color = self.tint(Slot::BaseColor, &fbx.diffuse_color, &fbx.diffuse_factor);
        let roughness = match self.map(Slot::Roughness, Conversion::None, &fbx.specular_exponent) {
            true => Some(1.0),
            false => scalar(&fbx.specular_exponent).map(|own| 1.0 - own.max(0.0).sqrt() / 10.0),
        };
        let material = Material {
            base_color: base_color.unwrap_or(plain.base_color),
            roughness: roughness.unwrap_or(plain.roughness),
            metallic: self.factor(Slot::Metallic, &fbx.reflection_factor).unwrap_or(0.0),
            // It writes half of a value that is one half for the usual dielectric.
            specular: Vec3::splat(4.0 * scalar(&fbx.specular_factor).unwrap_or(0.25)),
            ..plain
        };
        self.with_common_terms(material)
    }

    /// Adds emission, bumps and opacity from FBX's own properties.
    fn with_common_terms(&mut self, material: Material) -> Material {
        let fbx = &self.source.fbx;
        let emissive = self.tint(Slot::Emissive, &fbx.emission_color, &fbx.emission_factor);
        let has_normals = self.map(Slot::Normal, Conversion::ToNormals, &fbx.normal_map)
            || self.map(Slot::Normal, Conversion::ToNormals, &fbx.bump);
        let strength = scalar(&fbx.bump_factor).filter(|&own| has_normals && own > 0.0);
        let has_opacity_map = self.map(Slot::Opacity, OPACITY, &fbx.transparency_color)
            || self.map(Slot::Opacity, OPACITY, &fbx.transparency_factor);
        // Programs disagree on how the factor and the colour combine, but most add the result.
        let opacity = number(&self.source.element, "Opacity").map(|opacity| opacity as f32);
        let factor = fbx.transparency_factor.value_vec4.x as f32;
        let filter = color(&fbx.transparency_color).map(|own| own.element_sum() / 3.0);
        let transparency = factor * filter.unwrap_or(if factor < 1.0 { 1.0 } else { 0.0 });
        Material {
            emissive: emissive.unwrap_or_default(),
            normal_scale: strength.unwrap_or(1.0),
            alpha: if has_opacity_map { 1.0 } else { opacity.unwrap_or(1.0 - transparency) },
            ..material
        }
    }

    /// Standard Surface, OpenPBR, Stingray PBS, and the physical materials of 3ds Max.
    fn physical(&mut self) -> Material {
        let (pbr, features, plain) = (&self.source.pbr, &self.source.features, Material::default());
        let base_color = self.tint(Slot::BaseColor, &pbr.base_color, &pbr.base_factor);
        let roughness = match self.map(Slot::Roughness, Conversion::Invert, &pbr.glossiness) {
            true => Some(1.0),
            false => self.factor(Slot::Roughness, &pbr.roughness),
        };
        let roughness = roughness.or(share(&pbr.glossiness).map(|glossiness| 1.0 - glossiness));
        self.map(Slot::Normal, Conversion::ToNormals, &pbr.normal_map);
        self.map(Slot::Occlusion, Conversion::None, &pbr.ambient_occlusion);
        let has_opacity_map = self.map(Slot::Opacity, OPACITY, &pbr.opacity);
        let opacity = color(&pbr.opacity).filter(|_| !has_opacity_map && features.opacity.enabled);
        let emissive = self.tint(Slot::Emissive, &pbr.emission_color, &pbr.emission_factor);
        let weight = |feature: &ufbx::MaterialFeatureInfo, map| {
            share(map).filter(|&weight| feature.enabled && weight > 0.0)
        };
        Material {
            base_color: base_color.unwrap_or(plain.base_color),
            roughness: roughness.unwrap_or(plain.roughness),
            metallic: self.factor(Slot::Metallic, &pbr.metalness).unwrap_or(0.0),
            ior: scalar(&pbr.specular_ior).filter(|&ior| ior >= 1.0).unwrap_or(plain.ior),
            specular_weight: share(&pbr.specular_factor).unwrap_or(1.0),
            emissive: emissive.unwrap_or_default(),
            alpha: opacity.map_or(1.0, |opacity| opacity.element_sum() / 3.0),
            unlit: features.unlit.enabled,
            clearcoat: weight(&features.coat, &pbr.coat_factor).map(|weight| Clearcoat {
                weight,
                roughness: share(&pbr.coat_roughness).unwrap_or(0.0),
                normal_scale: 1.0,
            }),
            sheen: weight(&features.sheen, &pbr.sheen_factor).map(|weight| Sheen {
                color: color(&pbr.sheen_color).unwrap_or(Vec3::ONE).max(Vec3::ZERO).min(Vec3::ONE)
                    * weight,
                roughness: share(&pbr.sheen_roughness).unwrap_or(0.3),
            }),
            transmission: weight(&features.transmission, &pbr.transmission_factor).map(|weight| {
                Transmission { weight, thickness: 0.0, absorption: Vec3::ZERO, dispersion: 0.0 }
            }),
            ..plain
        }
    }
}
