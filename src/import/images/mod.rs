//! The images that materials use. They are listed first, and then decoded in parallel.

mod convert;
mod decode;
mod panorama;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) use convert::{Conversion, roughness_of_exponent};
pub(super) use panorama::check_panorama;
pub(crate) use panorama::load_panorama;

use super::assets::refuse_lfs_pointer;
use super::problem::{quoted, try_map};
use super::{Context, Problem};
use crate::error::Error;
use crate::frame::Image;
use crate::options::Size;
use crate::scene::{ColorSpace, Map, Material, Texture, TextureSlot};

/// The extensions that a converted copy of a texture may have.
const EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "webp", "tga", "bmp"];
const UNREADABLE: [&str; 6] = ["tif", "tiff", "dds", "psd", "exr", "gif"];

/// An encoded image, and how to name it in a message.
pub(super) struct Encoded<'a> {
    pub bytes: Result<Cow<'a, [u8]>, Problem>,
    pub name: String,
}

/// A file that a model refers to, and the folder to look in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ImageFile {
    pub folder: PathBuf,
    pub reference: String,
}

impl ImageFile {
    pub fn read(&self, context: &Context) -> Encoded<'static> {
        let read = |reference: &str| {
            context.read_asset(&self.folder, reference, &EXTENSIONS).map(|(_, bytes)| bytes.into())
        };
        // Beside a format that cannot be read, there is often a copy in one that can.
        let copy = self.reference.rsplit_once('.').filter(|(_, extension)| {
            UNREADABLE.iter().any(|other| other.eq_ignore_ascii_case(extension))
        });
        let bytes = copy
            .and_then(|(stem, _)| read(&format!("{stem}.png")).ok())
            .map_or_else(|| read(&self.reference), Ok);
        Encoded { bytes, name: format!("texture {}", quoted(&self.reference)) }
    }

    pub fn mention(&self, context: &Context) {
        context.mention(&self.folder, &self.reference, &EXTENSIONS);
    }
}

/// A colour texture that must be there.
pub(super) fn decode_one(file: &ImageFile, context: &Context) -> Result<Texture, Problem> {
    file.read(context).into_texture(ColorSpace::Srgb, Conversion::None, context)
}

impl Encoded<'_> {
    fn into_texture(
        self,
        color_space: ColorSpace,
        conversion: Conversion,
        context: &Context,
    ) -> Result<Texture, Problem> {
        if context.skips_textures {
            return Ok(Texture::new(1, &[[0; 4]], color_space));
        }
        let bytes = self.bytes.map_err(|problem| problem.at(&self.name))?;
        let mut pixels =
            decode::decode(&bytes, context).map_err(|problem| problem.at(&self.name))?;
        if decode::is_unfinished_jpeg(&bytes) {
            context.warn(format_args!(
                "{}: the image ends early, so part of it may be grey",
                self.name
            ));
        }
        conversion.apply(&mut pixels);
        Ok(Texture::new(pixels.width, pixels.rgba(), color_space))
    }
}

impl Image {
    /// Reads a PNG, JPEG, WebP, TGA or BMP file, at 8 bits a channel.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let context = Context::with_defaults(path)?;
        let bytes = context.read_model(path)?;
        let unusable = |problem: String| Error::Content { path: path.into(), problem };
        if decode::is_animated_png(&bytes) || decode::is_unfinished_jpeg(&bytes) {
            return Err(unusable(
                "it is an animation or ends early; one whole picture is needed".into(),
            ));
        }
        let pixels = refuse_lfs_pointer(&bytes).and_then(|()| decode::decode(&bytes, &context));
        let pixels = pixels.map_err(|problem| problem.in_file(path))?;
        let size = Size::new(pixels.width as u32, (pixels.rgba().len() / pixels.width) as u32);
        Ok(Self::collect(
            size.map_err(|error| unusable(error.to_string()))?,
            pixels.rgba().iter().copied(),
        ))
    }
}

/// The textures that a file's materials ask for. `K` is the format's way to name an image.
pub(super) struct TextureList<K> {
    requests: Vec<(K, ColorSpace, Conversion)>,
    /// The index of each request, so that equal ones share a texture.
    numbers: BTreeMap<(K, ColorSpace, Conversion), usize>,
}

impl<K: Clone + Ord + Sync> TextureList<K> {
    pub fn new() -> Self {
        Self { requests: Vec::new(), numbers: BTreeMap::new() }
    }

    /// A map whose texture number holds until [`Self::decode`] replaces it.
    pub fn map(&mut self, slot: TextureSlot, image: K, conversion: Conversion) -> Map {
        let entry = self.numbers.entry((image, slot.color_space(), conversion));
        let number = entry.or_insert_with_key(|request| {
            self.requests.push(request.clone());
            self.requests.len() - 1
        });
        Map::new(slot, *number)
    }

    /// Returns the textures. A map whose image cannot be used is taken out of its material, with
    /// a warning.
    pub fn decode<'a>(
        self,
        materials: &mut [Material],
        context: &Context,
        fetch: impl Fn(&K) -> Encoded<'a> + Sync,
    ) -> Result<Vec<Arc<Texture>>, Problem> {
        let requests = &self.requests;
        decode_all(requests.len(), materials, context, &|number| {
            let (image, color_space, conversion) = &requests[number];
            fetch(image).into_texture(*color_space, *conversion, context)
        })
    }
}

fn decode_all(
    count: usize,
    materials: &mut [Material],
    context: &Context,
    decode: &(dyn Fn(usize) -> Result<Texture, Problem> + Sync),
) -> Result<Vec<Arc<Texture>>, Problem> {
    if count > 0 {
        context.progress().start("decoding textures", count);
    }
    let decoded = try_map(0..count, |number| {
        let texture = decode(number);
        context.progress().advance(1);
        context.tolerate(texture)
    })?;

    let mut textures = Vec::new();
    let keep = |texture: Option<Texture>| {
        textures.push(texture?.into());
        Some(textures.len() - 1)
    };
    let numbers: Vec<_> = decoded.into_iter().map(keep).collect();
    for material in materials {
        for lost in material.maps.iter().filter(|map| numbers[map.texture].is_none()) {
            // These factors are mostly 1 beside a map. Alone, they would drown the model.
            match lost.slot {
                TextureSlot::Emissive => material.emissive = glam::Vec3::ZERO,
                TextureSlot::Metallic | TextureSlot::MetallicRoughness => material.metallic = 0.0,
                _ => {}
            }
        }
        material
            .maps
            .retain_mut(|map| numbers[map.texture].map(|number| map.texture = number).is_some());
    }
    Ok(textures)
}
