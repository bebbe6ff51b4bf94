//! Translating MTL's Phong materials into metallic-roughness ones.

use glam::{Affine2, Vec2, Vec3};

use super::map_statement::MapStatement;
use super::mtl::{Definition, Exporter, Role};
use crate::import::textures::{Conversion, ImageFile, TextureList, roughness_of_exponent};
use crate::scene::{AlphaMode, Material, TextureSlot};

pub(super) fn translate(
    definition: &Definition,
    textures: &mut TextureList<ImageFile>,
) -> Material {
    let plain = Material::default();
    let has = |slot| definition.has_map(slot);
    let is_from_blender = definition.exporter == Exporter::Blender;
    // Exporters write black, or nothing, beside a map that is meant to show as it is.
    let tint = |color: Option<Vec3>, slot, otherwise| match color {
        Some(Vec3::ZERO) | None if has(slot) => Vec3::ONE,
        color => color.unwrap_or(otherwise),
    };
    let from_exponent = |exponent: f32| match is_from_blender {
        true => 1.0 - (exponent / 1000.0).clamp(0.0, 1.0).sqrt(),
        false => roughness_of_exponent(exponent),
    };
    // `Tr 1` would hide the model; MeshLab and others write it to mean opaque.
    let alpha = definition
        .dissolve
        .or(definition.transparency.filter(|&tr| tr < 1.0).map(|tr| 1.0 - tr))
        .unwrap_or(1.0);
    let mut material = Material {
        base_color: tint(definition.diffuse, TextureSlot::BaseColor, plain.base_color),
        // A Ks of one half is the usual dielectric, as in Blender.
        specular: tint(definition.specular, TextureSlot::SpecularColor, Vec3::splat(0.5)) * 2.0,
        emissive: tint(definition.emissive, TextureSlot::Emissive, Vec3::ZERO),
        alpha,
        metallic: definition.metallic.unwrap_or(0.0),
        roughness: definition
            .roughness
            .or(definition.exponent.map(from_exponent))
            .unwrap_or(plain.roughness),
        alpha_mode: if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque },
        two_sided: true,
        ..plain
    };
    // Blender writes a `map_d` whenever an image's alpha is in use.
    let states_opacity = is_from_blender
        || has(TextureSlot::Opacity)
        || definition.maps.iter().any(|(role, _)| *role == Role::Transparency);
    let is_color_map = |map: &MapStatement| {
        definition.maps.iter().any(|(role, other)| {
            *role == Role::Plain(TextureSlot::BaseColor) && other.file == map.file
        })
    };
    for (role, statement) in &definition.maps {
        let exponent =
            definition.exponent.filter(|&exponent| exponent >= 1.0).unwrap_or(100.0) as u32;
        let (slot, conversion) = match *role {
            Role::Plain(TextureSlot::BaseColor) if states_opacity => {
                (TextureSlot::BaseColor, Conversion::WithoutAlpha)
            }
            Role::Plain(TextureSlot::BaseColor) => {
                (TextureSlot::BaseColor, Conversion::AlphaIfUsed)
            }
            Role::Plain(TextureSlot::Opacity) if is_color_map(statement) => {
                (TextureSlot::Opacity, Conversion::AlphaToOpacity)
            }
            Role::Plain(TextureSlot::Opacity) => {
                (TextureSlot::Opacity, Conversion::ToOpacity { inverts_grey: false })
            }
            Role::Transparency if !has(TextureSlot::Opacity) => {
                (TextureSlot::Opacity, Conversion::ToOpacity { inverts_grey: true })
            }
            Role::Plain(slot) => (slot, Conversion::None),
            Role::Exponent if !has(TextureSlot::Roughness) => {
                (TextureSlot::Roughness, Conversion::ToRoughness { exponent })
            }
            Role::Bump if !has(TextureSlot::Normal) => (TextureSlot::Normal, Conversion::ToNormals),
            Role::Transparency | Role::Exponent | Role::Bump => continue,
        };
        match slot {
            TextureSlot::Opacity => material.alpha_mode = AlphaMode::Blend,
            TextureSlot::Normal => material.normal_scale = statement.strength,
            TextureSlot::Roughness => material.roughness = 1.0,
            TextureSlot::Metallic => material.metallic = 1.0,
            _ => {}
        }
        let mut map = textures.map(slot, statement.file.clone(), conversion);
        map.sampler.wrap = [statement.wrap; 2];
        // Scale and offset apply with v pointing up, and meshes have it pointing down.
        let scale = statement.scale;
        let offset = statement.offset;
        map.uv_transform = Affine2::from_cols(
            Vec2::X * scale,
            Vec2::Y * scale,
            Vec2::new(offset.x, 1.0 - scale.y - offset.y),
        );
        material.maps.push(map);
    }
    material
}
