//! The textures of materials. A reader lists them first, and then they are decoded in parallel.

mod convert;
mod list;
mod source;

pub(super) use convert::{Conversion, roughness_of_exponent};
pub(super) use list::TextureList;
pub(super) use source::{EncodedImage, ImageFile, decode_required};
