//! Collecting the textures of a file's materials, and decoding each once.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::convert::Conversion;
use super::image_source::EncodedImage;
use crate::import::bitmap::Pixels;
use crate::import::context::Context;
use crate::import::problem::{Problem, try_map};
use crate::scene::{ColorSpace, Map, Material, Texture, TextureSlot};

/// The textures that a file's materials ask for. `K` is the format's way to name an image.
pub(in crate::import) struct TextureList<K> {
    requests: Vec<(K, ColorSpace, Conversion)>,
    /// The index of each request, so that equal ones share a texture.
    numbers: BTreeMap<(K, ColorSpace, Conversion), usize>,
}

impl<K: Clone + Ord + Sync> TextureList<K> {
    pub fn new() -> Self {
        Self { requests: Vec::new(), numbers: BTreeMap::new() }
    }

    /// Requests a texture. The map's texture number is provisional until [`Self::decode`] runs.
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
        fetch: impl Fn(&K) -> EncodedImage<'a> + Sync,
    ) -> Result<Vec<Arc<Texture>>, Problem> {
        self.decode_with_alpha(materials, context, fetch, &|_, _| true)
    }

    /// Does [`Self::decode`]. For each request with [`Conversion::AlphaIfUsed`], `is_alpha_used` is
    /// given the provisional number and the image.
    pub fn decode_with_alpha<'a>(
        self,
        materials: &mut [Material],
        context: &Context,
        fetch: impl Fn(&K) -> EncodedImage<'a> + Sync,
        is_alpha_used: &(dyn Fn(usize, &Pixels) -> bool + Sync),
    ) -> Result<Vec<Arc<Texture>>, Problem> {
        let requests = &self.requests;
        decode_all(requests.len(), materials, context, &|number| {
            let (image, color_space, conversion) = &requests[number];
            let convert = |pixels: &mut Pixels| {
                if *conversion != Conversion::AlphaIfUsed || !is_alpha_used(number, pixels) {
                    conversion.apply(pixels);
                }
            };
            fetch(image).into_texture(*color_space, &convert, context)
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
            // These factors are usually 1 beside a map. Without it, the whole surface would glow or
            // be metal.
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
