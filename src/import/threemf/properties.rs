//! The property groups and textures of one model part, as they are written.

use std::collections::BTreeMap;

use glam::{Vec2, Vec4};

use super::color::{self, Srgba};
use super::xml::Element;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Grow};
use crate::scene::{Filter, Wrap};

/// The most layers that are read from a `<multiproperties>` group. Real files have two or three.
const MAX_LAYERS: usize = 16;

#[derive(Default)]
pub(super) struct Resources {
    pub groups: BTreeMap<u32, Group>,
    pub textures: BTreeMap<u32, TextureFile>,
    /// The id of the group whose entries are being read.
    open: u32,
    /// What that group mixes, if it holds composites.
    constituents: Constituents,
}

pub(super) enum Group {
    /// Base materials, or composites of them. Each has a display colour and a name.
    Materials(Vec<(Option<Srgba>, Option<String>)>),
    Colors(Vec<Option<Srgba>>),
    Uvs {
        texture: u32,
        uvs: Vec<Vec2>,
    },
    /// Other groups as layers, from the bottom up. Each entry holds an index into each layer.
    Layered {
        layers: Vec<(u32, Blend)>,
        entries: Vec<Vec<u32>>,
    },
}

/// How a layer is joined with those below it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Blend {
    Mix,
    Multiply,
}

pub(super) struct TextureFile {
    pub path: String,
    pub tiling: Tiling,
}

/// How a texture's image is spread over the plane.
#[derive(Clone, Copy)]
pub(super) struct Tiling {
    pub wrap: [Wrap; 2],
    /// Whether it is transparent outside the image, along u and along v. Its colour is clamped.
    pub is_bounded: [bool; 2],
    pub filter: Filter,
}

/// The linear colours of the base materials in a composite.
#[derive(Default)]
struct Constituents {
    colors: Vec<Vec4>,
    mean: Vec4,
}

impl Resources {
    /// Passes over an element that has nothing to do with properties.
    pub fn read_element(&mut self, element: &Element, context: &Context) -> Result<(), Problem> {
        let group = match element.name {
            "texture2d" => {
                let path = element.optional("path")?.unwrap_or_default().into();
                let texture = TextureFile { path, tiling: Tiling::read(element) };
                self.textures.insert(element.index("id")?, texture);
                return Ok(());
            }
            "basematerials" => Group::Materials(Vec::new()),
            "compositematerials" => {
                self.constituents =
                    Constituents::read(element, &self.groups).unwrap_or_else(|| {
                        context
                            .warn("a composite's base materials are missing, so it has no colour");
                        Constituents::default()
                    });
                Group::Materials(Vec::new())
            }
            "colorgroup" => Group::Colors(Vec::new()),
            "texture2dgroup" => Group::Uvs { texture: element.index("texid")?, uvs: Vec::new() },
            "multiproperties" => {
                Group::Layered { layers: read_layers(element, context)?, entries: Vec::new() }
            }
            _ => return self.read_entry(element),
        };
        self.open = element.index("id")?;
        memory::account(memory::OWNED_BYTES);
        self.groups.insert(self.open, group);
        Ok(())
    }

    fn read_entry(&mut self, element: &Element) -> Result<(), Problem> {
        match (element.name, self.groups.get_mut(&self.open)) {
            ("base", Some(Group::Materials(materials))) => {
                materials
                    .push_fallibly((read_color(element, "displaycolor")?, element.label("name")));
            }
            ("composite", Some(Group::Materials(materials))) => {
                materials.push_fallibly((self.constituents.mix(element), None));
            }
            ("color", Some(Group::Colors(colors))) => {
                colors.push_fallibly(read_color(element, "color")?)
            }
            ("tex2coord", Some(Group::Uvs { uvs, .. })) => {
                let (u, v) = (element.number("u")?, element.number("v")?);
                uvs.push_fallibly(Vec2::new(u as f32, (1.0 - v) as f32));
            }
            ("multi", Some(Group::Layered { entries, .. })) => {
                memory::account(memory::OWNED_BYTES);
                entries.push_fallibly(read_indices(element, "pindices")?);
            }
            _ => {}
        }
        Ok(())
    }

    /// The name of an entry's base material, if it has one.
    pub fn material_name(&self, group: u32, entry: u32) -> Option<&str> {
        let (group, entry) = match self.groups.get(&group)? {
            Group::Layered { layers, entries } => {
                (layers.first()?.0, entries.get(entry as usize)?.first().copied().unwrap_or(0))
            }
            _ => (group, entry),
        };
        let Group::Materials(materials) = self.groups.get(&group)? else { return None };
        materials.get(entry as usize)?.1.as_deref()
    }
}

impl Tiling {
    fn read(texture: &Element) -> Self {
        let styles = ["tilestyleu", "tilestylev"].map(|name| texture.label(name));
        let styles = styles.each_ref().map(Option::as_deref);
        let is_nearest = texture.label("filter").as_deref() == Some("nearest");
        Self {
            wrap: styles.map(|style| match style {
                Some("mirror") => Wrap::Mirror,
                Some("clamp" | "none") => Wrap::Clamp,
                _ => Wrap::Repeat,
            }),
            is_bounded: styles.map(|style| style == Some("none")),
            filter: if is_nearest { Filter::Nearest } else { Filter::Linear },
        }
    }
}

impl Constituents {
    fn read(composites: &Element, groups: &BTreeMap<u32, Group>) -> Option<Self> {
        let Group::Materials(materials) = groups.get(&composites.index("matid").ok()?)? else {
            return None;
        };
        let mut colors = Vec::new();
        for index in read_indices(composites, "matindices").ok()? {
            let own = materials.get(index as usize)?.0.map(color::decode);
            let own = own.unwrap_or_else(|| color::default().extend(1.0));
            // Some exporters write an alpha of 0 for an opaque material.
            colors.push(if own.w == 0.0 { own.with_w(1.0) } else { own });
        }
        let mean = colors.iter().sum::<Vec4>() / colors.len() as f32;
        (!colors.is_empty()).then_some(Self { colors, mean })
    }

    /// A missing share is zero, and if all are zero they count as equal.
    fn mix(&self, composite: &Element) -> Option<Srgba> {
        let shares = composite.optional("values").ok().flatten().unwrap_or_default();
        let (mut sum, mut total) = (Vec4::ZERO, 0.0);
        for (&color, share) in self.colors.iter().zip(shares.split_whitespace()) {
            let share = share.parse::<f32>().unwrap_or(0.0).max(0.0);
            (sum, total) = (sum + color * share, total + share);
        }
        let mixed = if total.is_normal() { sum / total } else { self.mean };
        (!self.colors.is_empty()).then(|| color::encode(mixed))
    }
}

/// The first layer has no blend method, and others may lack theirs.
fn read_layers(element: &Element, context: &Context) -> Result<Vec<(u32, Blend)>, Problem> {
    let groups = read_indices(element, "pids")?;
    if groups.len() > MAX_LAYERS {
        context
            .warn(format_args!("layers of properties above the first {MAX_LAYERS} are left out"));
    }
    let methods = element.label("blendmethods").unwrap_or_default();
    let methods = ["mix"].into_iter().chain(methods.split_whitespace());
    let blends = methods.map(|name| if name == "multiply" { Blend::Multiply } else { Blend::Mix });
    Ok(groups
        .into_iter()
        .zip(blends.chain(std::iter::repeat(Blend::Mix)))
        .take(MAX_LAYERS)
        .collect())
}

fn read_indices(element: &Element, name: &str) -> Result<Vec<u32>, Problem> {
    let list = element.optional(name)?.unwrap_or_default();
    let parse = |word: &str| {
        word.parse()
            .map_err(|_| Problem::new(format_args!("{name}: {} is not an index", quoted(word))))
    };
    list.split_whitespace().map(parse).collect()
}

fn read_color(element: &Element, name: &str) -> Result<Option<Srgba>, Problem> {
    let Some(written) = element.optional(name)?.filter(|written| !written.is_empty()) else {
        return Ok(None);
    };
    let Some(color) = color::parse(&written) else {
        bail!("{} is not a colour such as #RRGGBB", quoted(&written))
    };
    Ok(Some(color))
}
