//! From a `<texture>`, through its sampler and its surface, to an image.

use std::collections::BTreeMap;

use base64::Engine;
use glam::{Affine2, Vec2};

use super::numbers;
use crate::import::context::Context;
use crate::import::dcc::{Image, TextureUse};
use crate::import::problem::Problem;
use crate::import::textures::ImageFile;
use crate::import::xml_tree::Element;
use crate::memory::{self, Collect, Grow};
use crate::scene::Wrap;

/// An effect's `<newparam>` elements by their sids.
pub(super) type Parameters<'a> = BTreeMap<&'a str, Element<'a>>;

#[derive(Default)]
pub(super) struct Images {
    pub all: Vec<Image<'static>>,
    /// Each one's place among those, by the number of its element or by its file.
    by_element: BTreeMap<usize, usize>,
    by_file: BTreeMap<String, usize>,
}

impl Images {
    /// It uses the first UV set. `None`, with a warning, if it leads to no image.
    pub fn usage(
        &mut self,
        texture: Element,
        parameters: &Parameters,
        context: &Context,
    ) -> Option<TextureUse> {
        let name = texture.attribute("texture").unwrap_or_default();
        let sampler = parameters.get(name).and_then(|own| own.child("sampler2D"));
        let through_surface = |sampler: Element| {
            let surface = sampler.child("source")?.text();
            let id = parameters.get(&*surface).and_then(|own| own.path(&["surface", "init_from"]));
            texture.find(&id.map_or(surface, Element::text), "image").map(|own| own.number)
        };
        let through_instance = |sampler: Element| {
            Some(sampler.child("instance_image")?.follow("url", "image")?.number)
        };
        // Many exporters skip the sampler, and name the image.
        let image = (sampler
            .and_then(|own| through_instance(own).or_else(|| through_surface(own))))
        .map(|number| texture.with_number(number))
        .or_else(|| texture.find(name, "image"));
        let Some(image) = image else {
            context.warn_about(name, "textures that lead to no image are left out");
            return None;
        };
        let wrap =
            |axis| match sampler.and_then(|own| own.child(axis)).map(Element::text).as_deref() {
                Some("MIRROR" | "MIRROR_ONCE") => Wrap::Mirror,
                Some("CLAMP" | "BORDER") => Wrap::Clamp,
                _ => Wrap::Repeat,
            };
        Some(TextureUse {
            image: self.number(image, context),
            uv_set: 0,
            wrap: ["wrap_s", "wrap_t"].map(wrap),
            uv_transform: placement(texture),
        })
    }

    fn number(&mut self, image: Element, context: &Context) -> usize {
        let Self { all, by_element, by_file } = self;
        let mut add = |image| {
            all.push_fallibly(image);
            all.len() - 1
        };
        *by_element.entry(image.number).or_insert_with(|| {
            let embedded = |bytes: Option<Vec<u8>>| Image::Embedded {
                name: image.label().to_owned(),
                bytes: bytes.map(Into::into).ok_or_else(|| Problem::new("its data is damaged")),
            };
            if let Some(hex) = image.child("data").or(image.path(&["init_from", "hex"])) {
                return add(embedded(from_hex(&hex.text())));
            }
            let url = image.path(&["init_from", "ref"]).or(image.child("init_from"));
            let url = url.map(Element::text).unwrap_or_default();
            memory::account(2 * url.len() + memory::OWNED_BYTES);
            if let Some((_, data)) =
                url.strip_prefix("data:").and_then(|own| own.split_once(";base64,"))
            {
                return add(embedded(base64::prelude::BASE64_STANDARD.decode(data).ok()));
            }
            *by_file.entry(url.into_owned()).or_insert_with_key(|url| {
                add(Image::File(ImageFile {
                    folder: context.folder.clone(),
                    reference: url.clone(),
                }))
            })
        })
    }
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let digits = text.chars().filter(|own| !own.is_ascii_whitespace());
    let digits = digits.map(|own| own.to_digit(16).map(|digit| digit as u8).ok_or(()));
    let digits = digits.try_collect_fallibly().ok()?;
    Some(digits.as_chunks().0.iter().map(|&[high, low]| 16 * high + low).collect_fallibly())
}

/// Maya's placement of a texture, which 3ds Max's exporters write too.
fn placement(texture: Element) -> Affine2 {
    let mut techniques = texture.all("extra").flat_map(|extra| extra.all("technique"));
    let Some(maya) = techniques.find(|own| own.attribute("profile") == Some("MAYA")) else {
        return Affine2::IDENTITY;
    };
    let value = |name| numbers::of_child(maya, name).map(|value| value as f32);
    let scale =
        ["repeatU", "repeatV"].map(|name| value(name).filter(|&own| own != 0.0).unwrap_or(1.0));
    let offset = ["offsetU", "offsetV"].map(|name| value(name).unwrap_or(0.0));
    let middle = Affine2::from_translation(Vec2::splat(0.5));
    let turn = Affine2::from_angle(-value("rotateUV").unwrap_or(0.0).to_radians());
    middle
        * turn
        * middle.inverse()
        * Affine2::from_scale_angle_translation(scale.into(), 0.0, offset.into())
}
