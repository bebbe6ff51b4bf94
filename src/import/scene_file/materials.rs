//! An object's `material` table, which changes only what it names.

use glam::{Affine2, DVec2, Vec3};

use super::table::{Table, Value};
use crate::import::Problem;
use crate::import::images::ImageFile;
use crate::options::parse_color;
use crate::scene::{AlphaMode, Map, Material, Slot, linear_color};

const KEYS: [&str; 11] = [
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
    table.allow(KEYS)?;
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
    let share = |key| {
        Ok::<_, Problem>(
            table.optional(key, |value| value.within(0.0..=1.0))?.map(|share| share as f32),
        )
    };
    if let Some(texture) = texture {
        material.maps.retain(|map| map.slot != Slot::BaseColor);
        material.maps.insert(0, Map::new(Slot::BaseColor, texture));
        material.base_color = Vec3::ONE;
    }
    if let Some(repeat) = table.optional("texture-repeat", Value::one_or_each)? {
        for map in &mut material.maps {
            map.uv_transform *= Affine2::from_scale(DVec2::from(repeat).as_vec2());
        }
    }
    if let Some(opacity) = share("opacity")? {
        (material.alpha, material.alpha_mode) = (opacity, AlphaMode::Blend);
    }
    if let Some(cutoff) = share("cutout")? {
        material.alpha_mode = AlphaMode::Cutout { cutoff };
    }
    material.base_color = table.optional("color", color)?.unwrap_or(material.base_color);
    material.metallic = share("metallic")?.unwrap_or(material.metallic);
    material.roughness = share("roughness")?.unwrap_or(material.roughness);
    material.emissive = table.optional("emissive", color)?.unwrap_or(material.emissive);
    material.emissive *= table
        .optional("emissive-strength", |value| value.within(0.0..=1e12))?
        .unwrap_or(1.0) as f32;
    material.unlit = table.optional("unlit", Value::switch)?.unwrap_or(material.unlit);
    material.two_sided = table.optional("two-sided", Value::switch)?.unwrap_or(material.two_sided);
    Ok(())
}
