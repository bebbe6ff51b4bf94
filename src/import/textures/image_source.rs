//! Where a texture's image comes from, and how it becomes a texture.

use std::borrow::Cow;
use std::path::PathBuf;

use crate::import::assets::Found;
use crate::import::bitmap::{self, Pixels};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::scene::{ColorSpace, Texture};

/// The extensions that a texture may have in place of its own, in the order in which they are tried.
const EXTENSIONS: [&str; 9] = ["png", "jpg", "jpeg", "webp", "tga", "bmp", "tif", "tiff", "exr"];
/// Those of them that every program reads, and that people therefore convert the others to.
const COMMON: &[&str] = EXTENSIONS.split_at(6).0;
const UNCOMMON: &[&str] = EXTENSIONS.split_at(6).1;
const UNREADABLE: &[&str] = &["dds", "psd", "gif"];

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
        let own = || context.read_asset(&self.folder, &self.reference, &EXTENSIONS);
        let copy = self.converted_copy(context).and_then(|copy| context.read_found(copy).ok());
        EncodedImage {
            bytes: copy.map_or_else(own, Ok).map(|(_, bytes)| bytes.into()),
            name: format!("texture {}", quoted(&self.reference)),
        }
    }

    /// An image in an unusual format often has a copy beside it, made for programs like this one.
    fn converted_copy(&self, context: &Context) -> Option<Found> {
        let (stem, extension) = self.reference.rsplit_once('.')?;
        let is_in = |list: &[&str]| list.iter().any(|other| other.eq_ignore_ascii_case(extension));
        let find = |others| context.search(&self.folder, &format!("{stem}.png"), others).ok();
        if is_in(UNCOMMON) {
            find(COMMON).filter(|copy| !copy.is_guess())
        } else {
            is_in(UNREADABLE).then(|| find(&EXTENSIONS))?
        }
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
    file.read(context).into_texture(ColorSpace::Srgb, &|_| (), context)
}

impl EncodedImage<'_> {
    pub(super) fn into_texture(
        self,
        color_space: ColorSpace,
        convert: &dyn Fn(&mut Pixels),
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
        convert(&mut pixels);
        Ok(Texture::new(pixels.width, pixels.rgba(), color_space))
    }
}
