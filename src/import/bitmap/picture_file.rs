//! Opening an image file as a picture to compare.

use std::io::Cursor;
use std::path::Path;

use super::formats::decode_raster;
use super::jpeg::is_unfinished_jpeg;
use super::raster::Raster;
use crate::error::Error;
use crate::frame::{Image, StoredImage};
use crate::import::assets::refuse_lfs_pointer;
use crate::import::context::Context;
use crate::memory;
use crate::options::Size;
use crate::scene::ColorSpace;

impl Image {
    /// Reads a PNG, JPEG, WebP, TIFF, TGA or BMP file, at 8 bits a channel.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(StoredImage::open(path.as_ref())?.image)
    }
}

impl StoredImage {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        memory::catch(|| Self::read(path)).map_err(|error| error.for_file(path))
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let context = Context::with_defaults(path)?;
        let bytes = context.read_input(path)?;
        let unusable =
            |problem: &str| Error::Content { path: path.into(), problem: problem.into() };
        if is_animated_png(&bytes) || is_unfinished_jpeg(&bytes) {
            return Err(unusable("it is an animation or ends early; one whole picture is needed"));
        }
        let raster = refuse_lfs_pointer(&bytes).and_then(|()| decode_raster(&bytes, &context));
        let raster = raster.map_err(|problem| problem.in_file(path))?;
        let words = match &raster {
            Raster::Bytes(_) => Vec::new(),
            Raster::Words(words) => words.to_rgba(),
            // Clamping and rounding them would hide differences.
            Raster::Floats(_) => {
                return Err(unusable("it has floating-point samples; 8 or 16 bits are needed"));
            }
        };
        let pixels = raster.into_pixels(ColorSpace::Srgb);
        let size = Size::new(pixels.width as u32, (pixels.rgba().len() / pixels.width) as u32);
        let size = size.map_err(|error| unusable(&error.to_string()))?;
        Ok(Self { image: Image::collect(size, pixels.rgba().iter().copied()), words })
    }
}

fn is_animated_png(bytes: &[u8]) -> bool {
    png::Decoder::new(Cursor::new(bytes))
        .read_info()
        .is_ok_and(|reader| reader.info().is_animated())
}
