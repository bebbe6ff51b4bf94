//! Giving instances the colours of a legend.
//!
//! Points, and classes, get a byte for each vertex that indexes a palette. A surface gets the colour
//! map as a texture and its values as texture coordinates, so that the value is interpolated and not
//! the colour: a wall of two triangles shows the whole map, and not a blend of its ends.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use super::legend::Legend;
use super::palettes::LEVELS;
use super::quantity::{Quantity, Values};
use crate::memory::{self, Grow};
use crate::parallel;
use crate::scene::{
    AlphaMode, ColorSpace, FalseColors, Geometry, Map, Material, Mesh, Role, Sampler, TASK_SIZE,
    Texture, TextureSlot, Topology, UV_SETS, Wrap,
};
use crate::simd::large_zeroed;

/// The set of texture coordinates that files use least.
const UV_SET: usize = UV_SETS - 1;

pub(super) fn paint(
    quantity: &Quantity,
    legend: &Legend,
    paints_caps: bool,
    geometry: &mut Geometry,
) {
    let (mut texture, mut opacities) = (None, BTreeMap::new());
    // Instances share a painted mesh if it has the same values in each.
    let mut painted = BTreeMap::new();
    for number in 0..geometry.instances.len() {
        let instance = geometry.instances[number];
        let (mesh, own) =
            (geometry.meshes[instance.mesh].clone(), &geometry.materials[instance.material]);
        let is_left_alone = matches!(instance.role, Role::Cap { .. }) && !paints_caps;
        let Some(mut values) = quantity.on_mesh(&instance, &mesh, own).filter(|_| !is_left_alone)
        else {
            continue;
        };
        let mut material = without_colors(own);
        if let Some(&map) = map_with_alpha(own) {
            let opacity = opacities.entry(map.texture).or_insert_with(|| {
                geometry.textures[map.texture].to_opacity().map(|it| geometry.add_texture(it))
            });
            material.maps.extend(opacity.map(|texture| Map {
                slot: TextureSlot::Opacity,
                texture,
                ..map
            }));
        }
        let has_texture = mesh.topology != Topology::Points && legend.classes.is_empty();
        let mut key = (instance.mesh, [0; 4]);
        if has_texture {
            // The map's transform adds the instance's own height.
            let lift = if let Values::Height { offset, .. } = &mut values {
                std::mem::take(offset)
            } else {
                0.0
            };
            let texture = *texture.get_or_insert_with(|| geometry.add_texture(texture_of(legend)));
            material.maps.push(map_of(texture, legend, values, lift));
        }
        if let Values::Height { up, offset, .. } = values {
            key.1 = up.extend(offset).to_array().map(f64::to_bits);
        }
        let mesh = *painted.entry(key).or_insert_with(|| {
            memory::account(memory::OWNED_BYTES);
            if has_texture {
                geometry.meshes.push_fallibly(with_coordinates(&mesh, values, legend).into());
            } else {
                add_with_levels(&mesh, values, legend, geometry);
            }
            geometry.meshes.len() - 1
        });
        geometry.instances[number].material = geometry.add_material(material);
        geometry.instances[number].mesh = mesh;
    }
}

/// The base colour's map, if it cuts holes that no other map does.
fn map_with_alpha(own: &Material) -> Option<&Map> {
    let has_alpha = own.alpha_mode != AlphaMode::Opaque && own.map(TextureSlot::Opacity).is_none();
    own.map(TextureSlot::BaseColor).filter(|map| has_alpha && map.uv_set != UV_SET)
}

/// A white, matt material with the same opacity and the same relief.
fn without_colors(own: &Material) -> Material {
    let slots = [TextureSlot::Opacity, TextureSlot::Normal, TextureSlot::Occlusion];
    let kept = own.maps.iter().copied().filter(|map| slots.contains(&map.slot));
    let Material { alpha, alpha_mode, is_glass, two_sided, unlit, .. } = *own;
    Material {
        name: own.name.clone(),
        base_color: Vec3::ONE,
        roughness: 0.7,
        maps: kept.filter(|map| map.uv_set != UV_SET).collect(),
        normal_scale: own.normal_scale,
        occlusion_strength: own.occlusion_strength,
        alpha,
        alpha_mode,
        is_glass,
        two_sided,
        unlit,
        ..Material::default()
    }
}

fn of_each_vertex<T>(values: Values, convert: impl Fn(f64) -> T + Sync) -> Vec<T>
where
    T: bytemuck::Zeroable + Send,
{
    let mut converted = large_zeroed(values.len());
    parallel::for_each_chunk(&mut converted, TASK_SIZE, |first, chunk| {
        (first..).zip(chunk).for_each(|(vertex, result)| *result = convert(values.at(vertex)));
    });
    converted
}

/// Lists the mesh once more, which shares its BVH.
fn add_with_levels(mesh: &Arc<Mesh>, values: Values, legend: &Legend, geometry: &mut Geometry) {
    memory::account(size_of::<FalseColors>());
    let levels = of_each_vertex(values, legend.leveler());
    geometry.false_colors.resize_fallibly(geometry.meshes.len(), None);
    geometry
        .false_colors
        .push_fallibly(Some(FalseColors { levels, palette: legend.palette() }.into()));
    geometry.meshes.push_fallibly(mesh.clone());
}

/// The colour map in its upper row, and the colour of a missing value in its lower row.
fn texture_of(legend: &Legend) -> Texture {
    let palette = legend.palette();
    Texture::new(
        LEVELS,
        &[&palette[..LEVELS], &[palette[LEVELS]; LEVELS]].concat(),
        ColorSpace::Srgb,
    )
}

/// The part of the legend's offset that goes into the coordinates. A height's goes into the map.
fn coordinate_offset(values: Values, legend: &Legend) -> f64 {
    if let Values::Height { .. } = values { 0.0 } else { legend.scale_and_offset().1 }
}

fn with_coordinates(mesh: &Mesh, values: Values, legend: &Legend) -> Mesh {
    let (scale, offset) = (legend.scale_and_offset().0, coordinate_offset(values, legend));
    let mut mesh = mesh.clone();
    mesh.uvs[UV_SET] = of_each_vertex(values, |value| match (value * scale + offset) as f32 {
        place if place.is_nan() => Vec2::new(0.5, 0.75),
        place => Vec2::new(place.clamp(-1e6, 1e6), 0.25),
    });
    mesh.colors.iter_mut().for_each(|color| color[..3].fill(1.0));
    mesh.srgb_colors.iter_mut().for_each(|color| color[..3].fill(255));
    mesh
}

/// `lift` is added to all values.
fn map_of(texture: usize, legend: &Legend, values: Values, lift: f64) -> Map {
    let (scale, offset) = legend.scale_and_offset();
    let shift = (lift * scale + offset - coordinate_offset(values, legend)).clamp(-1e6, 1e6) as f32;
    // The range runs from the centre of the first texel to that of the last.
    let width = (LEVELS - 1) as f32 / LEVELS as f32;
    let start = Vec2::new(0.5 / LEVELS as f32 + shift * width, 0.0);
    Map {
        sampler: Sampler { wrap: [Wrap::Clamp; 2], mipmap_filter: None, ..Sampler::default() },
        uv_set: UV_SET,
        uv_transform: Affine2::from_translation(start) * Affine2::from_scale(Vec2::new(width, 1.0)),
        ..Map::new(TextureSlot::BaseColor, texture)
    }
}
