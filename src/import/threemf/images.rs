//! The images of textures, decoded so that layers can be baked from them.

use std::collections::BTreeMap;

use glam::{DVec2, Vec4};

use super::color::{self, Srgba};
use super::package;
use super::parts::Parts;
use super::properties::{TextureFile, Tiling};
use crate::import::bitmap::{self, Pixels};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted, try_map};
use crate::scene::{ColorSpace, Filter, Sampler, Texture, Wrap, are_opaque};

/// How far outside its image a coordinate may be from rounding alone.
const EDGE_TOLERANCE: f64 = 1e-5;

pub(super) struct Image {
    pixels: Pixels,
    pub size: [usize; 2],
    pub is_opaque: bool,
}

/// A `<texture2d>` whose image could be decoded.
#[derive(Clone, Copy)]
pub(super) struct Texture2d<'a> {
    pub image: &'a Image,
    /// Equal for textures that share their image.
    pub image_number: usize,
    pub tiling: Tiling,
}

/// Some images of a package, each decoded once.
pub(super) struct Images {
    /// By canonical name.
    numbers: BTreeMap<String, usize>,
    images: Vec<Option<Image>>,
}

impl Images {
    /// An image that cannot be used gets a warning.
    pub fn decode(
        files: &[&TextureFile],
        parts: &Parts,
        context: &Context,
    ) -> Result<Self, Problem> {
        let (mut numbers, mut paths) = (BTreeMap::new(), Vec::new());
        for file in files.iter().filter(|_| !context.skips_textures) {
            numbers.entry(package::canonical(&file.path)).or_insert_with(|| {
                paths.push(&file.path);
                paths.len() - 1
            });
        }
        if !paths.is_empty() {
            context.progress().start("decoding textures", paths.len());
        }
        let images = try_map(paths, |path| {
            let name = format!("texture {}", quoted(path));
            let bytes = parts.package.read(path, context);
            let image = bytes.and_then(|bytes| Image::decode(&bytes, &name, context));
            context.progress().advance(1);
            context.tolerate(image.map_err(|problem| problem.at(name)))
        })?;
        Ok(Self { numbers, images })
    }

    pub fn texture(&self, file: &TextureFile) -> Option<Texture2d<'_>> {
        let image_number = *self.numbers.get(&package::canonical(&file.path))?;
        let image = self.images[image_number].as_ref()?;
        Some(Texture2d { image, image_number, tiling: file.tiling })
    }

    pub fn pixel_count(&self) -> usize {
        self.images.iter().flatten().map(|image| image.pixels.rgba().len()).sum()
    }
}

impl Image {
    fn decode(bytes: &[u8], name: &str, context: &Context) -> Result<Self, Problem> {
        let pixels = bitmap::decode(bytes, context)?;
        if bitmap::is_unfinished_jpeg(bytes) {
            context.warn(format_args!("{name}: the image ends early, so part of it may be grey"));
        }
        let size = [pixels.width, pixels.rgba().len() / pixels.width];
        Ok(Self { is_opaque: are_opaque(pixels.rgba()), size, pixels })
    }

    pub fn to_texture(&self) -> Texture {
        Texture::new(self.pixels.width, self.pixels.rgba(), ColorSpace::Srgb)
    }
}

impl Texture2d<'_> {
    /// The filter applies where texels are large enough to see. Elsewhere, taking the nearest one
    /// would only alias.
    pub fn sampler(&self) -> Sampler {
        Sampler { wrap: self.tiling.wrap, mag_filter: self.tiling.filter, ..Sampler::default() }
    }

    /// Whether `uv` lies where the texture is not made transparent by its tile style.
    pub fn covers(&self, uv: DVec2) -> bool {
        let is_inside = |axis: usize| (uv[axis] - 0.5).abs() <= 0.5 + EDGE_TOLERANCE;
        (0..2).all(|axis| !self.tiling.is_bounded[axis] || is_inside(axis))
    }

    /// The colour at `uv`, filtered in sRGB, with channels from 0 to 255.
    pub fn sample(&self, uv: DVec2) -> Vec4 {
        let size = DVec2::from(self.image.size.map(|side| side as f64));
        let place = Some(uv * size).filter(|place| place.is_finite()).unwrap_or_default();
        let texel = |place: DVec2| color::to_floats(self.texel(place));
        let color = if self.tiling.filter == Filter::Nearest {
            texel(place.floor())
        } else {
            let first = (place - 0.5).floor();
            let share = (place - 0.5 - first).as_vec2();
            let row = |left: DVec2| texel(left).lerp(texel(left + DVec2::X), share.x);
            row(first).lerp(row(first + DVec2::Y), share.y)
        };
        if self.covers(uv) { color } else { color.with_w(0.0) }
    }

    fn texel(&self, place: DVec2) -> Srgba {
        let [x, y] = [0, 1].map(|axis| {
            let (index, side) = (place[axis] as i64, self.image.size[axis] as i64);
            let wrapped = match self.tiling.wrap[axis] {
                _ if (0..side).contains(&index) => index,
                Wrap::Repeat => index.rem_euclid(side),
                Wrap::Clamp => index.clamp(0, side - 1),
                Wrap::Mirror => {
                    let index = index.rem_euclid(2 * side);
                    index.min(2 * side - 1 - index)
                }
            };
            wrapped as usize
        });
        self.image.pixels.rgba()[y * self.image.size[0] + x]
    }
}
