//! The textures of materials. A reader lists them first, and then they are decoded in parallel.

mod alpha_use;
mod convert;
mod decode;
mod defer;
mod image_source;
mod list;
#[cfg(feature = "usd")]
mod remap;

pub(super) use convert::{Conversion, roughness_of_exponent};
pub(super) use decode::decode_required;
pub(super) use image_source::{EncodedImage, ImageFile};
pub(super) use list::TextureList;
#[cfg(feature = "usd")]
pub(super) use remap::Remap;
