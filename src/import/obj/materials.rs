//! Giving a model its materials, with allowance for what its exporter meant by them.
//!
//! Each guess is one function, which warns when it changes something.

use glam::{Vec2, Vec3};

use super::grouping::{Grouping, Piece};
use super::library::Library;
use super::mtl::{Definition, Exporter};
use super::translate::translate;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::textures::TextureList;
use crate::memory::{Collect, Grow};
use crate::scene::{AlphaMode, Material, Mesh, Scene, TextureSlot, srgb_to_linear};

/// Adds a material for each of the grouping's, and their textures, to a scene that has none.
/// `plain` stands in for those that are not defined.
pub(super) fn add(
    scene: &mut Scene,
    pieces: &mut [Piece],
    grouping: &Grouping,
    plain: &Material,
    context: &Context,
) -> Result<(), Problem> {
    let library = Library::read(grouping, context)?;
    let only = (!grouping.has_usemtl).then(|| only_material(&library, pieces, context)).flatten();
    let mut textures = TextureList::new();
    let mut definitions = Vec::new();
    for name in &grouping.materials {
        let name = name.as_deref().or(only);
        let definition = name.and_then(|name| library.definitions.get(name));
        if let Some(name) = name.filter(|_| definition.is_none() && library.is_complete) {
            context.warn(format_args!("no material library defines {}", quoted(name)));
        }
        let material =
            definition.map_or_else(|| plain.clone(), |own| translate(own, &mut textures));
        scene.geometry.add_material(Material { name: name.map(printable), ..material });
        definitions.push_fallibly(definition);
    }

    let materials = &mut scene.geometry.materials;
    let surfaces = pieces.iter().map(|piece| (piece.material, &piece.mesh)).collect_fallibly();
    scene.geometry.textures =
        textures.decode_for_surfaces(materials, &surfaces, context, |file| file.locate(context))?;

    show_if_all_dissolved(materials, context);
    for (material, definition) in materials.iter_mut().zip(definitions) {
        let Some(definition) = definition else { continue };
        let color_map = material.map(TextureSlot::BaseColor);
        let texture = color_map.map(|map| &scene.geometry.textures[map.texture]);
        if texture.is_some_and(|texture| texture.format.has_alpha()) {
            blend_by_color_map(material, context);
        }
        if definition.exporter == Exporter::SketchUp {
            take_as_sketchup(material, context);
        } else {
            drop_placeholder_grey(material, definition, context);
        }
    }
    for piece in pieces {
        prefer_texture(&mut piece.mesh, &materials[piece.material], context);
    }
    Ok(())
}

/// The name of the library's material if it has just one, for a model that asks for none.
fn only_material<'a>(library: &'a Library, pieces: &[Piece], context: &Context) -> Option<&'a str> {
    let (name, definition) = library.definitions.first_key_value()?;
    // Vertex colours are a whole appearance, which only a texture improves on.
    let gains = |Piece { mesh, .. }: &Piece| {
        mesh.colors.is_empty() || (definition.has_map(TextureSlot::BaseColor) && has_uvs(mesh))
    };
    if library.definitions.len() > 1 || !pieces.iter().any(gains) {
        return None;
    }
    context.warn(format_args!(
        "the model has no usemtl, so it is given its only material, {}",
        quoted(name)
    ));
    Some(name)
}

/// Some exporters write `d` as if it were `Tr`. A `d 0` beside visible materials is believed.
fn show_if_all_dissolved(materials: &mut [Material], context: &Context) {
    if materials.iter().all(|material| material.alpha <= 0.0) {
        context.warn("'d 0' would hide the whole model, so it is taken to mean opaque");
        for material in materials {
            material.alpha = 1.0;
            if material.map(TextureSlot::Opacity).is_none() {
                material.alpha_mode = AlphaMode::Opaque;
            }
        }
    }
}

/// For a colour map that has kept its alpha, because its faces show some of that.
fn blend_by_color_map(material: &mut Material, context: &Context) {
    material.alpha_mode = AlphaMode::Blend;
    warn(material, "the alpha of map_Kd is used as opacity in materials without map_d", context);
}

/// SketchUp writes the sRGB colour of its colour picker, and beside a map the map's mean colour.
fn take_as_sketchup(material: &mut Material, context: &Context) {
    let meant = match material.map(TextureSlot::BaseColor) {
        Some(_) => Vec3::ONE,
        None => material.base_color.map(srgb_to_linear),
    };
    if meant != material.base_color {
        material.base_color = meant;
        context.warn("the materials are SketchUp's, so Kd is read as sRGB and does not tint a map");
    }
}

/// trimesh gives a material that has only an image its default grey for all three colours.
fn drop_placeholder_grey(material: &mut Material, definition: &Definition, context: &Context) {
    let is_grey = |color: Option<Vec3>| color == Some(Vec3::splat(0.4));
    let has_defaults = is_grey(definition.ambient)
        && is_grey(definition.specular)
        && definition.exponent == Some(1.0);
    if is_grey(definition.diffuse)
        && (has_defaults || definition.exporter == Exporter::Trimesh)
        && material.map(TextureSlot::BaseColor).is_some()
    {
        material.base_color = Vec3::ONE;
        warn(material, "trimesh's placeholder grey does not tint the map of a material", context);
    }
}

/// A scan's vertex colours are a coarse copy of its texture. Multiplied, the two would be squared.
fn prefer_texture(mesh: &mut Mesh, material: &Material, context: &Context) {
    if material.map(TextureSlot::BaseColor).is_some()
        && mesh.colors.iter().any(|&color| color != [1.0; 4])
        && has_uvs(mesh)
    {
        mesh.colors = Vec::new();
        context.warn("vertex colours are left out where the model has a texture");
    }
}

/// Faces without texture coordinates have zeros if other faces of the file have some.
fn has_uvs(mesh: &Mesh) -> bool {
    mesh.uvs[0].iter().any(|&uv| uv != Vec2::ZERO)
}

fn warn(material: &Material, warning: &str, context: &Context) {
    context.warn_about(material.name.as_deref().unwrap_or_default(), warning);
}
