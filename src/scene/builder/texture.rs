//! A program's own textures, and how a material lays them on a surface.

use std::sync::Arc;

use glam::Affine2;

use super::shared::SharedOnce;
use crate::error::Error;
use crate::frame::Image;
use crate::memory;
use crate::scene::{self, ColorSpace, Sampler, UV_SETS};

/// An image for a [`Material`](crate::Material) to use. Clones share the texels.
///
/// The [`TextureSlot`](crate::TextureSlot) decides what the bytes mean. A colour slot decodes them
/// from sRGB, and any other slot reads them as linear values from 0 to 1. One texture can serve
/// both kinds at once.
#[derive(Clone)]
pub struct Texture(Arc<Texels>);

struct Texels {
    image: Image,
    as_color: SharedOnce<scene::Texture>,
    as_data: SharedOnce<scene::Texture>,
}

impl Texture {
    /// Copies an image. Texture coordinates of (0, 0) are its top-left corner.
    ///
    /// The mipmaps are built when [`Scene::add`](crate::Scene::add) first needs them. A scene keeps
    /// only those, so dropping the last clone of the texture frees the copy.
    pub fn new(image: &Image) -> Self {
        Self(Arc::new(Texels {
            image: Image { size: image.size, pixels: memory::copied(&image.pixels) },
            as_color: SharedOnce::default(),
            as_data: SharedOnce::default(),
        }))
    }

    pub(super) fn mipmapped(&self, color_space: ColorSpace) -> &Arc<scene::Texture> {
        let Texels { image, as_color, as_data } = &*self.0;
        let built = match color_space {
            ColorSpace::Srgb => as_color,
            ColorSpace::Linear => as_data,
        };
        let width = image.size().width() as usize;
        built.get_or_build(|| scene::Texture::new(width, image.pixels(), color_space))
    }
}

impl std::fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Texture({})", self.0.image.size())
    }
}

/// A texture, and how it is laid on a surface. Start from [`TextureMap::new`] and change fields.
///
/// The texture coordinates are scaled, then rotated, then offset, as in `KHR_texture_transform`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextureMap {
    /// The image.
    pub texture: Texture,
    /// How it wraps and is filtered.
    pub sampler: Sampler,
    /// Which of the mesh's [sets of texture coordinates](crate::Vertices::with_uv_set) it follows,
    /// from 0 to 3. A set that the mesh lacks is (0, 0) everywhere.
    pub uv_set: usize,
    /// Added to the coordinates.
    pub offset: [f32; 2],
    /// Turns the coordinates counter-clockwise about (0, 0), in radians.
    pub rotation: f32,
    /// Multiplies the coordinates, so that `[2.0, 2.0]` repeats the image twice each way.
    pub scale: [f32; 2],
}

impl TextureMap {
    /// A map that repeats, is filtered trilinearly, and follows the first set of texture
    /// coordinates as they are.
    pub fn new(texture: &Texture) -> Self {
        Self {
            texture: texture.clone(),
            sampler: Sampler::default(),
            uv_set: 0,
            offset: [0.0; 2],
            rotation: 0.0,
            scale: [1.0; 2],
        }
    }

    /// `slot` names the map in the error.
    pub(super) fn validate(&self, slot: &dyn std::fmt::Display) -> Result<(), Error> {
        if self.uv_set >= UV_SETS {
            let name = format!("uv_set of the {slot} map");
            return Error::unless_within(&name, self.uv_set, 0..=UV_SETS - 1);
        }
        let fields: [(_, &[f32]); 3] =
            [("offset", &self.offset), ("rotation", &[self.rotation]), ("scale", &self.scale)];
        for (field, values) in fields {
            if let Some(value) = values.iter().find(|value| !value.is_finite()) {
                return Err(Error::invalid(format!(
                    "the {field} of the {slot} map is {value}; it must be finite"
                )));
            }
        }
        Ok(())
    }

    /// `texture` is the index that the scene has given to this map's texture.
    pub(super) fn in_slot(&self, slot: scene::TextureSlot, texture: usize) -> scene::Map {
        scene::Map {
            slot,
            texture,
            sampler: self.sampler,
            uv_set: self.uv_set,
            // With v pointing down, a counter-clockwise turn is a negative angle.
            uv_transform: Affine2::from_scale_angle_translation(
                self.scale.into(),
                -self.rotation,
                self.offset.into(),
            ),
        }
    }
}
