//! A program's own materials.

use std::sync::Arc;

use super::checks::radiant;
use crate::error::Error;
use crate::frame::Image;
use crate::scene::{self, AlphaMode, ColorSpace, Map, TextureSlot};

/// glTF's metallic-roughness material. Start from the default, a light grey plastic, and change
/// fields. Colours are linear.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// RGBA, each from 0 to 1. The texture and the vertices' colours multiply it.
    pub base_color: [f32; 4],
    /// It repeats, and is filtered trilinearly.
    pub texture: Option<Texture>,
    /// From 0 to 1.
    pub metallic: f32,
    /// From 0 to 1.
    pub roughness: f32,
    /// The light that it gives off.
    pub emissive: [f32; 3],
    /// What its alpha does.
    pub alpha_mode: AlphaMode,
    /// Whether triangles show from behind too. By default they do.
    pub two_sided: bool,
    /// Shows the base colour as it is, whatever the light.
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        let plain = scene::Material::default();
        Self {
            base_color: plain.base_color.extend(plain.alpha).into(),
            texture: None,
            metallic: plain.metallic,
            roughness: plain.roughness,
            emissive: plain.emissive.into(),
            alpha_mode: plain.alpha_mode,
            two_sided: true,
            unlit: plain.unlit,
        }
    }
}

impl Material {
    /// `texture` is the number that its texture will have in the scene.
    pub(super) fn checked(&self, texture: Option<usize>) -> Result<scene::Material, Error> {
        let colors = self.base_color.map(|channel| ("base colour", channel));
        let others = [("metallic factor", self.metallic), ("roughness", self.roughness)];
        for (name, value) in colors.into_iter().chain(others) {
            Error::unless_within(name, value, 0.0..=1.0)?;
        }
        if let AlphaMode::Cutout { cutoff } = self.alpha_mode {
            Error::unless_within("alpha cutoff", cutoff, 0.0..=1.0)?;
        }
        let [base_color @ .., alpha] = self.base_color;
        Ok(scene::Material {
            base_color: base_color.into(),
            alpha,
            metallic: self.metallic,
            roughness: self.roughness,
            emissive: radiant("emissive colour", self.emissive)?,
            maps: texture
                .map(|texture| Map::new(TextureSlot::BaseColor, texture))
                .into_iter()
                .collect(),
            alpha_mode: self.alpha_mode,
            two_sided: self.two_sided,
            unlit: self.unlit,
            ..scene::Material::default()
        })
    }
}

/// A colour image with its mipmaps. Clones share the texels.
#[derive(Clone)]
pub struct Texture(pub(super) Arc<scene::Texture>);

impl Texture {
    /// Texture coordinates of (0, 0) are the image's top-left corner.
    pub fn new(image: &Image) -> Self {
        let width = image.size().width() as usize;
        Self(scene::Texture::new(width, image.pixels(), ColorSpace::Srgb).into())
    }
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Texture({}x{})", self.0.widths[0], self.0.heights[0])
    }
}
