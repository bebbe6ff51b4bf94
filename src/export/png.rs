//! PNG, with nothing in it that depends on the time or the machine.

use std::io::{self, Write};

use crate::frame::Image;
use crate::memory;
use crate::options::Size;
use crate::parallel;
use crate::scene::are_opaque;
use crate::simd::large_zeroed;

type Encoder<'a> = png::Encoder<'static, &'a mut dyn Write>;

/// For a picture, which is tagged as sRGB.
pub(super) fn encoder(writer: &mut dyn Write, size: Size, color: png::ColorType) -> Encoder<'_> {
    let mut encoder = untagged_encoder(writer, size, color);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder
}

fn untagged_encoder(writer: &mut dyn Write, size: Size, color: png::ColorType) -> Encoder<'_> {
    let mut encoder = png::Encoder::new(writer, size.width(), size.height());
    encoder.set_color(color);
    // Only this level is deterministic. The others use a zlib whose output varies by build.
    encoder.set_compression(png::Compression::Fast);
    encoder
}

/// Writes measurements, given as big-endian values, which no reader should take for colours.
pub(super) fn write_16_bit_grey(
    writer: &mut dyn Write,
    size: Size,
    bytes: &[u8],
) -> io::Result<()> {
    let mut encoder = untagged_encoder(writer, size, png::ColorType::Grayscale);
    encoder.set_depth(png::BitDepth::Sixteen);
    write_still(encoder, bytes)
}

/// The crate compresses a whole picture in memory, in a vector that doubles.
pub(super) fn write_pixels(
    writer: &mut png::Writer<&mut dyn Write>,
    bytes: &[u8],
) -> Result<(), png::EncodingError> {
    let _claim = memory::claim(2 * bytes.len());
    writer.write_image_data(bytes)
}

fn write_still(encoder: Encoder, bytes: &[u8]) -> io::Result<()> {
    let write = || {
        let mut writer = encoder.write_header()?;
        write_pixels(&mut writer, bytes)?;
        writer.finish()
    };
    // The `png` crate's own conversion loses the error's kind, which identifies a closed pipe.
    write().map_err(|error| match error {
        png::EncodingError::IoError(cause) => cause,
        other => other.into(),
    })
}

impl Image {
    pub(super) fn is_opaque(&self) -> bool {
        are_opaque(self.pixels())
    }

    pub(super) fn to_rgb(&self) -> Vec<u8> {
        let mut rgb = large_zeroed::<[u8; 3]>(self.pixels().len());
        parallel::for_each_chunk(&mut rgb, 1 << 16, |first, run| {
            for (rgb, &[red, green, blue, _]) in run.iter_mut().zip(&self.pixels()[first..]) {
                *rgb = [red, green, blue];
            }
        });
        rgb.into_flattened()
    }

    /// Encodes the picture as PNG. It has an alpha channel only if some pixel is not opaque.
    pub fn write_png(&self, mut writer: impl Write) -> io::Result<()> {
        memory::catch_io(|| self.encode_png(&mut writer))
    }

    pub(super) fn encode_png(&self, writer: &mut dyn Write) -> io::Result<()> {
        let rgb = self.is_opaque().then(|| self.to_rgb());
        let color = if rgb.is_some() { png::ColorType::Rgb } else { png::ColorType::Rgba };
        let bytes = rgb.as_deref().unwrap_or(self.pixels().as_flattened());
        write_still(encoder(writer, self.size, color), bytes)
    }
}
