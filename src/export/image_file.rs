//! Still pictures: PNG, JPEG, WebP and OpenEXR.

use std::io;
use std::path::Path;

use image::ExtendedColorType;
use image::codecs::jpeg::JpegEncoder;
use image::codecs::webp::WebPEncoder;

use super::exr::{self, SampleType};
use super::file::{extension_of, refused, write_atomically};
use crate::error::Error;
use crate::frame::{Image, LinearImage};
use crate::memory;

const JPEG_QUALITY: u8 = 92;

/// The WebP encoder holds a copy of the pixels, and its output in a vector that doubles.
const WEBP_BYTES_PER_PIXEL: usize = 12;

impl Image {
    /// Writes a `.png`, a `.jpg` or `.jpeg`, or a lossless `.webp` file. If that fails, whatever
    /// stood at `path` is unchanged. JPEG takes only opaque pictures.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        memory::catch(|| self.save_to(path.as_ref()))
    }

    fn save_to(&self, path: &Path) -> Result<(), Error> {
        let (width, height) = (self.size.width(), self.size.height());
        let extension = extension_of(path, &["png", "jpg", "jpeg", "webp"])?;
        if extension.starts_with("jp") && !self.is_opaque() {
            return Err(refused(path, "JPEG cannot hold a transparent background"));
        }
        write_atomically(path, |file| match extension {
            "png" => self.encode_png(file),
            "webp" => {
                let _claim = memory::claim(WEBP_BYTES_PER_PIXEL * self.pixels.len());
                WebPEncoder::new_lossless(file)
                    .encode(self.pixels().as_flattened(), width, height, ExtendedColorType::Rgba8)
                    .map_err(io::Error::other)
            }
            _ => JpegEncoder::new_with_quality(file, JPEG_QUALITY)
                .encode(&self.to_rgb(), width, height, ExtendedColorType::Rgb8)
                .map_err(io::Error::other),
        })
    }
}

impl LinearImage {
    /// Writes an `.exr` file of 32-bit floats. If that fails, whatever stood at `path` is
    /// unchanged.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        memory::catch(|| self.save_to(path.as_ref()))
    }

    fn save_to(&self, path: &Path) -> Result<(), Error> {
        extension_of(path, &["exr"])?;
        let words = bytemuck::cast_slice(&self.pixels);
        exr::save(path, self.size, &["R", "G", "B", "A"], SampleType::F32, words)
    }
}
