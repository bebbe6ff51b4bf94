//! PNG, tagged as sRGB and with nothing in it that depends on the time or the machine.

use std::io::{self, Write};

use rayon::prelude::*;

use crate::frame::Image;
use crate::options::Size;
use crate::scene::are_opaque;
use crate::simd::collect_large;

pub(super) fn encoder<W: Write>(
    writer: W,
    size: Size,
    color: png::ColorType,
) -> png::Encoder<'static, W> {
    let mut encoder = png::Encoder::new(writer, size.width(), size.height());
    encoder.set_color(color);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    // This level has one portable encoder. The others go through a zlib that varies by build.
    encoder.set_compression(png::Compression::Fast);
    encoder
}

impl Image {
    pub(super) fn is_opaque(&self) -> bool {
        are_opaque(self.pixels())
    }

    pub(super) fn to_rgb(&self) -> Vec<u8> {
        let pixels = self.pixels().par_iter().with_min_len(1 << 16);
        collect_large(pixels.map(|&[red, green, blue, _]| [red, green, blue])).into_flattened()
    }

    /// Encodes the picture as PNG. It has an alpha channel only if some pixel is not opaque.
    pub fn write_png(&self, writer: impl Write) -> io::Result<()> {
        let rgb = self.is_opaque().then(|| self.to_rgb());
        let color = if rgb.is_some() { png::ColorType::Rgb } else { png::ColorType::Rgba };
        let write = || {
            let mut writer = encoder(writer, self.size, color).write_header()?;
            writer.write_image_data(rgb.as_deref().unwrap_or(self.pixels().as_flattened()))?;
            writer.finish()
        };
        // The crate's own conversion forgets the kind, by which a closed pipe is known.
        write().map_err(|error| match error {
            png::EncodingError::IoError(cause) => cause,
            other => other.into(),
        })
    }
}
