//! PNG, tagged as sRGB and with nothing in it that depends on the time or the machine.

use std::io::{self, Write};
use std::path::Path;

use super::file::write_whole;
use crate::error::Error;
use crate::frame::Image;

impl Image {
    /// Writes a PNG file. If that fails, whatever stood at `path` is unchanged.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        write_whole(path.as_ref(), |file| self.write_png(file))
    }

    /// Encodes the picture as PNG. It has an alpha channel only if some pixel is not opaque.
    pub fn write_png(&self, writer: impl Write) -> io::Result<()> {
        let is_opaque = self.pixels().iter().all(|&[.., alpha]| alpha == 255);
        let mut encoder = png::Encoder::new(writer, self.size.width(), self.size.height());
        encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
        encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
        // This level has one portable encoder. The others go through a zlib that varies by build.
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        if is_opaque {
            let rgb: Vec<_> =
                self.pixels().iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
            writer.write_image_data(rgb.as_flattened())?;
        } else {
            writer.write_image_data(self.pixels().as_flattened())?;
        }
        Ok(writer.finish()?)
    }
}
