//! Translating a triangle's properties into what a mesh can hold: vertex colours and one texture.

use std::collections::{BTreeMap, BTreeSet};

use glam::{Vec2, Vec3, Vec4};

use super::color;
use super::images::{Images, Texture2d};
use super::layers::{Corner, Source, Stack};
use super::model::Model;
use super::overlay::Overlay;
use super::properties::{Blend, Group};
use super::triangles::Properties;
use crate::import::problem::Problem;
use crate::scene::Texture;

/// A group whose colours would need more overlays than this is left to the atlas.
const MAX_OVERLAYS_PER_GROUP: usize = 16;
/// The texels that overlays may have, beyond twice those of the file's images.
const SPARE_OVERLAY_TEXELS: usize = 1 << 26;

/// A group or a texture, by the number of its part and its id there.
pub(super) type ResourceKey = (usize, u32);

/// The properties of all model parts.
pub(super) struct Materials<'a> {
    pub models: &'a [Model],
    pub textures: Vec<Texture2d<'a>>,
    texture_numbers: BTreeMap<ResourceKey, usize>,
    pub overlays: Vec<Overlay>,
    overlay_numbers: BTreeMap<Stack, usize>,
}

/// The texture of a triangle, by its number in [`Materials`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Skin {
    Plain,
    Texture(u32),
    Overlay(u32),
}

/// How a mesh shows one triangle.
pub(super) struct Appearance {
    /// Linear RGBA.
    pub colors: [Vec4; 3],
    pub uvs: [Vec2; 3],
    pub skin: Skin,
    pub missing: Option<Detail>,
}

/// What happens between a triangle's corners that its vertex colours do not show.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    /// A gradient, which is linear in sRGB rather than in light.
    Gradient,
    Textures,
}

impl Appearance {
    pub fn of_color(color: Vec3) -> Self {
        Self::of_colors([color.extend(1.0); 3])
    }

    fn of_colors(colors: [Vec4; 3]) -> Self {
        let is_flat = colors[0] == colors[1] && colors[0] == colors[2];
        let missing = (!is_flat).then_some(Detail::Gradient);
        Self { colors, uvs: [Vec2::ZERO; 3], skin: Skin::Plain, missing }
    }

    fn of_texture(skin: Skin, uvs: [Vec2; 3]) -> Self {
        Self { colors: [Vec4::ONE; 3], uvs, skin, missing: None }
    }
}

/// The textures that some groups use.
pub(super) fn textures_of(
    groups: &BTreeSet<ResourceKey>,
    models: &[Model],
) -> BTreeSet<ResourceKey> {
    let mut textures = BTreeSet::new();
    for &(part, id) in groups {
        let resources = &models[part].resources;
        let layers = match resources.groups.get(&id) {
            Some(Group::Layered { layers, .. }) => layers.as_slice(),
            _ => &[(id, Blend::Mix)],
        };
        for (id, _) in layers {
            if let Some(Group::Uvs { texture, .. }) = resources.groups.get(id)
                && resources.textures.contains_key(texture)
            {
                textures.insert((part, *texture));
            }
        }
    }
    textures
}

impl<'a> Materials<'a> {
    /// Prepares the `groups` that are in use. `images` holds those of their textures.
    pub fn new(groups: &BTreeSet<ResourceKey>, models: &'a [Model], images: &'a Images) -> Self {
        let mut materials = Self {
            models,
            textures: Vec::new(),
            texture_numbers: BTreeMap::new(),
            overlays: Vec::new(),
            overlay_numbers: BTreeMap::new(),
        };
        for (part, id) in textures_of(groups, models) {
            if let Some(texture) = images.texture(&models[part].resources.textures[&id]) {
                materials.texture_numbers.insert((part, id), materials.textures.len());
                materials.textures.push(texture);
            }
        }
        let mut texels_left = SPARE_OVERLAY_TEXELS + 2 * images.pixel_count();
        for &group in groups {
            for stack in materials.overlay_stacks(group) {
                if !materials.overlay_numbers.contains_key(&stack)
                    && let Some(overlay) = Overlay::plan(stack.clone(), &materials.textures)
                    && overlay.texel_count() <= texels_left.min(Texture::MAX_TEXELS)
                {
                    texels_left -= overlay.texel_count();
                    materials.overlay_numbers.insert(stack, materials.overlays.len());
                    materials.overlays.push(overlay);
                }
            }
        }
        materials
    }

    /// The stacks in a group that are worth an overlay each.
    fn overlay_stacks(&self, key: ResourceKey) -> BTreeSet<Stack> {
        let mut stacks = BTreeSet::new();
        let Some(Group::Layered { entries, .. }) = self.group(key) else { return stacks };
        for corner in (0..entries.len()).filter_map(|entry| self.corner(key, entry as u32).ok()) {
            if corner.shared_uv().is_some() && corner.covering_texture(&self.textures).is_none() {
                stacks.insert(corner.stack);
            }
            if stacks.len() > MAX_OVERLAYS_PER_GROUP {
                return BTreeSet::new();
            }
        }
        stacks
    }

    fn group(&self, (part, id): ResourceKey) -> Option<&'a Group> {
        self.models[part].resources.groups.get(&id)
    }

    /// `plain` is the linear colour of a corner that has none.
    pub fn appearance(
        &self,
        part: usize,
        properties: Properties,
        plain: Vec3,
    ) -> Result<Appearance, Problem> {
        let Properties { group, entries } = properties;
        let decode = |own: Option<_>| own.map_or(plain.extend(1.0), color::decode);
        Ok(match self.group((part, group)) {
            Some(Group::Materials(materials)) => {
                Appearance::of_colors(pick(materials, properties)?.map(|own| decode(own.0)))
            }
            // The alpha of a colour counts only in an upper layer.
            Some(Group::Colors(colors)) => {
                Appearance::of_colors(pick(colors, properties)?.map(|&own| decode(own).with_w(1.0)))
            }
            Some(Group::Uvs { texture, uvs }) => {
                let uvs = pick(uvs, properties)?.map(|&uv| uv);
                match self.texture_numbers.get(&(part, *texture)) {
                    Some(&number) => Appearance::of_texture(Skin::Texture(number as u32), uvs),
                    None => Appearance::of_color(Vec3::ONE),
                }
            }
            Some(Group::Layered { .. }) => self.flatten(&self.corners(part, group, entries)?),
            // Slicers leave references to groups of their own extensions, or to none at all.
            None => Appearance::of_color(plain),
        })
    }

    fn flatten(&self, corners: &[Corner; 3]) -> Appearance {
        let covering = corners.each_ref().map(|corner| corner.covering_texture(&self.textures));
        if let [Some((number, a)), Some((_, b)), Some((_, c))] = covering {
            return Appearance::of_texture(Skin::Texture(number as u32), [a, b, c]);
        }
        let stack = &corners[0].stack;
        let is_uniform = corners.iter().all(|corner| corner.stack == *stack);
        if is_uniform
            && let Some(&number) = self.overlay_numbers.get(stack)
            && let [Some(a), Some(b), Some(c)] = corners.each_ref().map(Corner::shared_uv)
        {
            return Appearance::of_texture(Skin::Overlay(number as u32), [a, b, c]);
        }
        let colors = corners.each_ref().map(|corner| corner.color(&self.textures).extend(1.0));
        let missing = match stack.textures().next() {
            Some(_) => Some(Detail::Textures),
            None => (!is_uniform).then_some(Detail::Gradient),
        };
        Appearance { missing, ..Appearance::of_colors(colors) }
    }

    /// The layers at each corner of a triangle. A group without layers counts as one.
    pub fn corners(
        &self,
        part: usize,
        group: u32,
        entries: [u32; 3],
    ) -> Result<[Corner; 3], Problem> {
        let [a, b, c] = entries.map(|entry| self.corner((part, group), entry));
        Ok([a?, b?, c?])
    }

    fn corner(&self, (part, group): ResourceKey, entry: u32) -> Result<Corner, Problem> {
        let (layers, indices) = match self.group((part, group)) {
            Some(Group::Layered { layers, entries }) if !layers.is_empty() => {
                (layers.as_slice(), get(entries, group, entry)?.as_slice())
            }
            _ => (&[(group, Blend::Mix)][..], &[entry][..]),
        };
        let starts_with_material =
            matches!(self.group((part, layers[0].0)), Some(Group::Materials(_)));
        let mut corner =
            Corner { stack: Stack { layers: Vec::new(), starts_with_material }, uvs: Vec::new() };
        for (number, &(group, blend)) in layers.iter().enumerate() {
            let (source, uv) =
                self.layer((part, group), indices.get(number).map_or(0, |&own| own))?;
            // What lies directly on a material is always mixed over it.
            let blend = if number == 1 && starts_with_material { Blend::Mix } else { blend };
            let neutral = || match blend {
                _ if number == 0 => color::encode(color::default().extend(1.0)),
                Blend::Mix => [0; 4],
                Blend::Multiply => [255; 4],
            };
            corner.stack.layers.push((source.unwrap_or_else(|| Source::Color(neutral())), blend));
            corner.uvs.push(uv);
        }
        Ok(corner)
    }

    /// There is no source if the colour, the image or the whole group is missing.
    fn layer(&self, key: ResourceKey, entry: u32) -> Result<(Option<Source>, Vec2), Problem> {
        let (part, group) = key;
        let color = match self.group(key) {
            Some(Group::Materials(materials)) => get(materials, group, entry)?.0,
            Some(Group::Colors(colors)) => *get(colors, group, entry)?,
            Some(Group::Uvs { texture, uvs }) => {
                let number = self.texture_numbers.get(&(part, *texture));
                return Ok((number.copied().map(Source::Texture), *get(uvs, group, entry)?));
            }
            Some(Group::Layered { layers, .. }) if !layers.is_empty() => {
                return Err(Problem::new(format_args!(
                    "property group {group} has layers, so it cannot be a layer of another"
                )));
            }
            _ => None,
        };
        Ok((color.map(Source::Color), Vec2::ZERO))
    }
}

fn get<T>(values: &[T], group: u32, entry: u32) -> Result<&T, Problem> {
    values
        .get(entry as usize)
        .ok_or_else(|| Problem::new(format_args!("property group {group} has no entry {entry}")))
}

/// The value for each corner.
fn pick<T>(values: &[T], Properties { group, entries }: Properties) -> Result<[&T; 3], Problem> {
    let [a, b, c] = entries;
    Ok([get(values, group, a)?, get(values, group, b)?, get(values, group, c)?])
}
