//! Collecting the textures of a file's materials, and decoding each once.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::alpha_use;
use super::convert::Conversion;
use super::decode::{IsAlphaUsed, Request, decode_all};
use super::image_source::EncodedImage;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{self, Grow};
use crate::parallel;
use crate::scene::{ColorSpace, Map, Material, Mesh, Texture, TextureSlot};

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
            // The entry of the map, two copies of a path, and the material's list of maps.
            memory::account(1024);
            self.requests.push_fallibly(request.clone());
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

    /// Does [`Self::decode`]. `surfaces` pairs materials with the meshes that have them, which
    /// decide each request for [`Conversion::AlphaIfUsed`].
    pub fn decode_for_surfaces<'a>(
        self,
        materials: &mut [Material],
        surfaces: &[(usize, &Mesh)],
        context: &Context,
        fetch: impl Fn(&K) -> EncodedImage<'a> + Sync,
    ) -> Result<Vec<Arc<Texture>>, Problem> {
        let mut users: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &(material, mesh) in surfaces {
            if let Some(&map) = materials[material].map(TextureSlot::BaseColor) {
                users.entry(map.texture).or_default().push_fallibly((map, mesh));
            }
        }
        self.decode_with_alpha(materials, context, fetch, &|number, pixels| {
            users.get(&number).is_some_and(|users| alpha_use::is_opacity(pixels, users))
        })
    }

    fn decode_with_alpha<'a>(
        self,
        materials: &mut [Material],
        context: &Context,
        fetch: impl Fn(&K) -> EncodedImage<'a> + Sync,
        is_alpha_used: IsAlphaUsed,
    ) -> Result<Vec<Arc<Texture>>, Problem> {
        let requests = parallel::map(&self.requests, |&(ref image, color_space, conversion)| {
            Request { image: fetch(image), color_space, conversion }
        });
        decode_for(materials, requests, is_alpha_used, context)
    }
}

fn decode_for(
    materials: &mut [Material],
    requests: Vec<Request>,
    is_alpha_used: IsAlphaUsed,
    context: &Context,
) -> Result<Vec<Arc<Texture>>, Problem> {
    let count = requests.len();
    if count > 0 {
        context.progress().start("decoding textures", count);
    }
    let advance = |done| context.progress().advance(done);
    let (mut textures, mut numbers) = (memory::with_capacity(count), memory::with_capacity(count));
    for outcome in decode_all(requests, is_alpha_used, &advance, context) {
        let texture = context.tolerate(outcome)?;
        numbers.push(texture.is_some().then_some(textures.len()));
        textures.extend(texture);
    }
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
