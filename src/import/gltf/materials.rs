//! Materials, samplers and images.

use std::sync::Arc;

use glam::{Affine2, Vec3};

use super::buffers::{Buffers, data_uri};
use super::layers;
use super::schema::{self, Root, TextureInfo, copy_name, entry};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::textures::{Conversion, EncodedImage, ImageFile, TextureList};
use crate::memory::Collect;
use crate::scene::{
    AlphaMode, Filter, Map, Material, Sampler, Texture, TextureSlot, UV_SETS, Wrap,
};

/// The materials with these indices, and their textures. `None` is the default material.
pub(super) fn read(
    indices: &[Option<usize>],
    buffers: &Buffers,
) -> Result<(Vec<Material>, Vec<Arc<Texture>>), Problem> {
    let root = buffers.root;
    let context = buffers.context;
    for uri in root
        .images
        .iter()
        .filter_map(|image| image.uri.as_ref())
        .filter(|uri| !uri.starts_with("data:"))
    {
        ImageFile { folder: context.folder.clone(), reference: uri.clone() }.list_as_used(context);
    }
    let mut textures = TextureList::new();
    let mut translate = |index: &Option<usize>| match *index {
        Some(index) => translate(&root.materials[index], root, &mut textures, context)
            .map_err(|problem| problem.at(format_args!("materials[{index}]"))),
        None => translate(&schema::Material::default(), root, &mut textures, context),
    };
    let mut materials = indices.iter().map(&mut translate).try_collect_fallibly()?;
    let textures = textures.decode(&mut materials, context, |&image| fetch(image, buffers))?;
    Ok((materials, textures))
}

fn translate(
    source: &schema::Material,
    root: &Root,
    textures: &mut TextureList<usize>,
    context: &Context,
) -> Result<Material, Problem> {
    let pbr = &source.pbr_metallic_roughness;
    let unlit = source.extensions.unlit.is_some();
    let mut slots = vec![
        (TextureSlot::BaseColor, &pbr.base_color_texture),
        (TextureSlot::Emissive, &source.emissive_texture),
        (TextureSlot::MetallicRoughness, &pbr.metallic_roughness_texture),
        (TextureSlot::Occlusion, &source.occlusion_texture),
        (TextureSlot::Normal, &source.normal_texture),
    ];
    let mut material = Material {
        name: source.name.as_deref().map(copy_name),
        base_color: Vec3::from_slice(&pbr.base_color_factor),
        alpha: pbr.base_color_factor[3],
        metallic: pbr.metallic_factor,
        roughness: pbr.roughness_factor,
        emissive: source.emissive_factor.into(),
        normal_scale: source.normal_texture.as_ref().map_or(1.0, |info| info.scale),
        occlusion_strength: source.occlusion_texture.as_ref().map_or(1.0, |info| info.strength),
        alpha_mode: match source.alpha_mode.as_str() {
            "MASK" => AlphaMode::Cutout { cutoff: source.alpha_cutoff },
            "BLEND" => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        },
        two_sided: source.double_sided,
        unlit,
        ..Material::default()
    };
    layers::apply(&source.extensions, &mut material, &mut slots);
    for (slot, info) in slots.into_iter().take(if unlit { 1 } else { usize::MAX }) {
        if let Some(info) = info {
            material.maps.extend(map(slot, info, root, textures, context)?);
        }
    }
    Ok(material)
}

fn map(
    slot: TextureSlot,
    info: &TextureInfo,
    root: &Root,
    textures: &mut TextureList<usize>,
    context: &Context,
) -> Result<Option<Map>, Problem> {
    let index = info.index;
    let transform = &info.extensions.transform;
    let texture = entry(&root.textures, "textures", index)?;
    let in_texture = |problem: Problem| problem.at(format_args!("textures[{index}]"));
    let uv_set = transform.tex_coord.unwrap_or(info.tex_coord);
    let Some(image) =
        texture.extensions.basisu.source.or(texture.extensions.webp.source).or(texture.source)
    else {
        context.warn(in_texture(Problem::new("it has no image in a format that can be read")));
        return Ok(None);
    };
    if uv_set >= UV_SETS {
        context.warn(in_texture(Problem::new(format_args!(
            "it needs TEXCOORD_{uv_set}; only {UV_SETS} sets are read"
        ))));
        return Ok(None);
    }
    entry(&root.images, "images", image).map_err(in_texture)?;
    let sampler = texture
        .sampler
        .map(|sampler| entry(&root.samplers, "samplers", sampler))
        .transpose()
        .map_err(in_texture)?;
    Ok(Some(Map {
        sampler: sampler.map_or_else(Sampler::default, translate_sampler),
        uv_set,
        // With v pointing down, glTF's counter-clockwise turn is a negative angle.
        uv_transform: Affine2::from_scale_angle_translation(
            transform.scale.into(),
            -transform.rotation,
            transform.offset.into(),
        ),
        ..textures.map(slot, image, Conversion::None)
    }))
}

/// The codes are OpenGL's.
fn translate_sampler(sampler: &schema::Sampler) -> Sampler {
    let wrap = |code| match code {
        33_071 => Wrap::Clamp,
        33_648 => Wrap::Mirror,
        _ => Wrap::Repeat,
    };
    let (min_filter, mipmap_filter) = match sampler.min_filter {
        9728 => (Filter::Nearest, None),
        9729 => (Filter::Linear, None),
        9984 => (Filter::Nearest, Some(Filter::Nearest)),
        9985 => (Filter::Linear, Some(Filter::Nearest)),
        9986 => (Filter::Nearest, Some(Filter::Linear)),
        _ => (Filter::Linear, Some(Filter::Linear)),
    };
    let mag_filter = if sampler.mag_filter == 9728 { Filter::Nearest } else { Filter::Linear };
    Sampler {
        wrap: [sampler.wrap_s, sampler.wrap_t].map(wrap),
        mag_filter,
        min_filter,
        mipmap_filter,
    }
}

fn fetch<'a>(index: usize, buffers: &'a Buffers) -> EncodedImage<'a> {
    let image = &buffers.root.images[index];
    let context = buffers.context;
    let bytes = match (&image.uri, image.buffer_view) {
        (_, Some(view)) => buffers.view(view).map(|(bytes, _)| bytes.into()),
        (Some(uri), None) => match data_uri(uri) {
            Some(bytes) => bytes.map(Into::into),
            None => {
                return ImageFile { folder: context.folder.clone(), reference: uri.clone() }
                    .locate(context);
            }
        },
        (None, None) => Err(Problem::new("it has neither a URI nor a buffer view")),
    };
    EncodedImage::embedded(bytes, format!("images[{index}]"))
}
