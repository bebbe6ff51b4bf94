//! An object's `material` table, which changes only what it names.

use std::ops::RangeInclusive;

use glam::{Affine2, DVec2, Vec3};

use super::table::{Table, Value};
use crate::import::problem::Problem;
use crate::import::textures::ImageFile;
use crate::options::{cos_sin_degrees, parse_color};
use crate::scene::{
    AlphaMode, Anisotropy, Clearcoat, Iridescence, Map, Material, Sheen, TextureSlot, Transmission,
    linear_color,
};

const KEYS: [&str; 26] = [
    "color",
    "opacity",
    "cutout",
    "metallic",
    "roughness",
    "emissive",
    "emissive-strength",
    "texture",
    "texture-repeat",
    "unlit",
    "two-sided",
    "ior",
    "specular",
    "clearcoat",
    "clearcoat-roughness",
    "sheen",
    "sheen-roughness",
    "transmission",
    "thickness",
    "attenuation-color",
    "attenuation-distance",
    "dispersion",
    "iridescence",
    "iridescence-thickness",
    "anisotropy",
    "anisotropy-angle",
];

/// An sRGB `"#RRGGBB"`, as linear light.
pub(super) fn color(value: Value) -> Result<Vec3, Problem> {
    value.parsed(parse_color).map(linear_color)
}

/// The image that the table asks for as its base colour map.
pub(super) fn texture_file<'a>(
    table: &Table<'a>,
    folder: &std::path::Path,
) -> Result<Option<(Value<'a>, ImageFile)>, Problem> {
    table.allow(&[&KEYS])?;
    table.optional("texture", |value| {
        Ok((value, ImageFile { folder: folder.into(), reference: value.path()? }))
    })
}

/// `texture` is the number of the table's [`texture_file`].
pub(super) fn apply(
    table: &Table,
    texture: Option<usize>,
    material: &mut Material,
) -> Result<(), Problem> {
    let fraction = |key| number(table, key, 0.0..=1.0);
    if let Some(texture) = texture {
        material.maps.retain(|map| map.slot != TextureSlot::BaseColor);
        material.maps.insert(0, Map::new(TextureSlot::BaseColor, texture));
        material.base_color = Vec3::ONE;
    }
    if let Some(repeat) = table.optional("texture-repeat", Value::one_or_each)? {
        for map in &mut material.maps {
            map.uv_transform *= Affine2::from_scale(DVec2::from(repeat).as_vec2());
        }
    }
    if let Some(opacity) = fraction("opacity")? {
        material.alpha = opacity;
        material.alpha_mode = AlphaMode::Blend;
    }
    if let Some(cutoff) = fraction("cutout")? {
        material.alpha_mode = AlphaMode::Cutout { cutoff };
    }
    material.base_color = table.optional("color", color)?.unwrap_or(material.base_color);
    material.metallic = fraction("metallic")?.unwrap_or(material.metallic);
    material.roughness = fraction("roughness")?.unwrap_or(material.roughness);
    material.emissive = table.optional("emissive", color)?.unwrap_or(material.emissive);
    material.emissive *= table
        .optional("emissive-strength", |value| value.within(0.0..=1e12))?
        .unwrap_or(1.0) as f32;
    material.unlit = table.optional("unlit", Value::switch)?.unwrap_or(material.unlit);
    material.two_sided = table.optional("two-sided", Value::switch)?.unwrap_or(material.two_sided);
    apply_layers(table, material)
}

fn number(
    table: &Table,
    key: &'static str,
    range: RangeInclusive<f64>,
) -> Result<Option<f32>, Problem> {
    Ok(table.optional(key, |value| value.within(range))?.map(|number| number as f32))
}

/// Each layer has a main key, which replaces the whole layer. Its other keys are valid only with
/// that one.
fn apply_layers(table: &Table, material: &mut Material) -> Result<(), Problem> {
    let fraction = |key| number(table, key, 0.0..=1.0);
    let positive = |key| number(table, key, 0.0..=1e30);
    let layers = [
        &["clearcoat", "clearcoat-roughness"][..],
        &["sheen", "sheen-roughness"],
        &["transmission", "thickness", "attenuation-color", "attenuation-distance", "dispersion"],
        &["iridescence", "iridescence-thickness"],
        &["anisotropy", "anisotropy-angle"],
    ];
    for keys in layers.into_iter().filter(|keys| table.get(keys[0]).is_none()) {
        if let Some(stray) = keys.iter().find_map(|key| table.get(key)) {
            return Err(stray.problem(format_args!("it needs '{}' beside it", keys[0])));
        }
    }
    material.ior = number(table, "ior", 1.0..=100.0)?.unwrap_or(material.ior);
    material.specular_weight = fraction("specular")?.unwrap_or(material.specular_weight);
    if let Some(weight) = fraction("clearcoat")? {
        let roughness = fraction("clearcoat-roughness")?.unwrap_or(0.0);
        material.clearcoat = Some(Clearcoat { weight, roughness, normal_scale: 1.0 });
    }
    if let Some(color) = table.optional("sheen", color)? {
        material.sheen =
            Some(Sheen { color, roughness: fraction("sheen-roughness")?.unwrap_or(0.5) });
    }
    if let Some(weight) = fraction("transmission")? {
        let tint = table.optional("attenuation-color", color)?.unwrap_or(Vec3::ONE);
        material.transmission = (weight > 0.0).then_some(Transmission {
            weight,
            thickness: positive("thickness")?.unwrap_or(0.0),
            absorption: Transmission::absorption(
                tint,
                positive("attenuation-distance")?.unwrap_or(1.0),
            ),
            dispersion: positive("dispersion")?.unwrap_or(0.0),
        });
    }
    if let Some(weight) = fraction("iridescence")? {
        let thickness =
            [100.0, number(table, "iridescence-thickness", 0.0..=1e4)?.unwrap_or(400.0)];
        material.iridescence = Some(Iridescence { weight, ior: 1.3, thickness });
    }
    if let Some(strength) = fraction("anisotropy")? {
        let degrees = table.optional("anisotropy-angle", Value::number)?.unwrap_or(0.0);
        material.anisotropy =
            Some(Anisotropy { strength, direction: cos_sin_degrees(degrees).as_vec2() });
    }
    Ok(())
}
