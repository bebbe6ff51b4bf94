//! Where a texture's image comes from, and how it becomes a texture.

use std::borrow::Cow;
use std::path::PathBuf;

use super::convert::Conversion;
use crate::import::bitmap;
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::scene::{ColorSpace, Texture};

/// The extensions that a converted copy of a texture may have.
const EXTENSIONS: [&str; 6] = ["png", "jpg", "jpeg", "webp", "tga", "bmp"];
const UNREADABLE: [&str; 6] = ["tif", "tiff", "dds", "psd", "exr", "gif"];

/// An encoded image, and how to name it in a message.
pub(in crate::import) struct EncodedImage<'a> {
    pub bytes: Result<Cow<'a, [u8]>, Problem>,
    pub name: String,
}

/// A file that a model refers to, and the folder to look in.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import) struct ImageFile {
    pub folder: PathBuf,
    pub reference: String,
}

impl ImageFile {
    pub fn read(&self, context: &Context) -> EncodedImage<'static> {
        let read = |reference: &str| {
            context.read_asset(&self.folder, reference, &EXTENSIONS).map(|(_, bytes)| bytes.into())
        };
        // An image in a format that cannot be read often has a converted copy beside it.
        let copy = self.reference.rsplit_once('.').filter(|(_, extension)| {
            UNREADABLE.iter().any(|other| other.eq_ignore_ascii_case(extension))
        });
        let bytes = copy
            .and_then(|(stem, _)| read(&format!("{stem}.png")).ok())
            .map_or_else(|| read(&self.reference), Ok);
        EncodedImage { bytes, name: format!("texture {}", quoted(&self.reference)) }
    }

    pub fn list_as_used(&self, context: &Context) {
        context.list_as_used(&self.folder, &self.reference, &EXTENSIONS);
    }
}

/// Decodes a colour texture whose absence is an error rather than a warning.
pub(in crate::import) fn decode_required(
    file: &ImageFile,
    context: &Context,
) -> Result<Texture, Problem> {
    file.read(context).into_texture(ColorSpace::Srgb, Conversion::None, context)
}

impl EncodedImage<'_> {
    pub(super) fn into_texture(
        self,
        color_space: ColorSpace,
        conversion: Conversion,
        context: &Context,
    ) -> Result<Texture, Problem> {
        if context.skips_textures {
            return Ok(Texture::new(1, &[[0; 4]], color_space));
        }
        let bytes = self.bytes.map_err(|problem| problem.at(&self.name))?;
        let raster = bitmap::decode_raster(&bytes, context);
        let mut pixels = raster.map_err(|problem| problem.at(&self.name))?.into_pixels(color_space);
        if bitmap::is_unfinished_jpeg(&bytes) {
            context.warn(format_args!(
                "{}: the image ends early, so part of it may be grey",
                self.name
            ));
        }
        conversion.apply(&mut pixels);
        Ok(Texture::new(pixels.width, pixels.rgba(), color_space))
    }
}
