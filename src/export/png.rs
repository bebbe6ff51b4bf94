//! PNG, with nothing in it that depends on the time or the machine.

use std::io::{self, Write};

use super::png_rows::Rows;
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
    write_still(encoder, &|writer| write_pixels(writer, bytes))
}

/// The crate compresses a whole picture in memory, in a vector that doubles.
pub(super) fn write_pixels(
    writer: &mut png::Writer<&mut dyn Write>,
    bytes: &[u8],
) -> Result<(), png::EncodingError> {
    let _claim = memory::claim(2 * bytes.len());
    writer.write_image_data(bytes)
}

type WriteData<'a> = &'a dyn Fn(&mut png::Writer<&mut dyn Write>) -> Result<(), png::EncodingError>;

fn write_still(encoder: Encoder, write_data: WriteData) -> io::Result<()> {
    let write = || {
        let mut writer = encoder.write_header()?;
        write_data(&mut writer)?;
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
        let color = if self.is_opaque() { png::ColorType::Rgb } else { png::ColorType::Rgba };
        let (pixels, channels) = (self.pixels(), color.samples());
        let stream = {
            // The stream grows in a vector that doubles.
            let _claim = memory::claim(2 * channels * pixels.len());
            Rows { pixels, width: self.size.width() as usize, channels }.compress()?
        };
        write_still(encoder(writer, self.size, color), &|writer| match &stream {
            Some(stream) => (stream.chunks(i32::MAX as usize))
                .try_for_each(|chunk| writer.write_chunk(png::chunk::IDAT, chunk)),
            None if channels == 3 => write_pixels(writer, &self.to_rgb()),
            None => write_pixels(writer, pixels.as_flattened()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_has_the_bytes_that_the_png_crate_gives_it() {
        // Bands of rows that suit each filter, and blank ones. The last case is all noise.
        let cases = [(1, 1, 255, 0), (7, 900, 9, 0), (350, 600, 255, 0), (64, 64, 255, 5)];
        for (width, height, alpha, least_kind) in cases {
            let pixel = |index: u32| {
                let (x, y) = (index % width, index / width);
                let noise = (index.wrapping_mul(index) % 65_521).wrapping_mul(0x9E37_79B9) >> 8;
                let kinds = [0, y * 50, x * x + noise % 2, x * y / 16, x / 9 * 70 + y / 4 * 31];
                let kind = kinds.get((y as usize / 7 % 5).max(least_kind));
                let [red, green, blue, _] =
                    kind.map_or(noise, |value| value % 256 * 0x0001_0301).to_le_bytes();
                [red, green, blue, alpha]
            };
            let size = Size::new(width, height).unwrap();
            let image = Image::collect(size, (0..width * height).map(pixel));
            let (color, bytes) = match alpha {
                255 => (png::ColorType::Rgb, image.to_rgb()),
                _ => (png::ColorType::Rgba, image.pixels().concat()),
            };
            let (mut ours, mut theirs) = (Vec::new(), Vec::new());
            image.encode_png(&mut ours).unwrap();
            write_still(encoder(&mut theirs, size, color), &|writer| write_pixels(writer, &bytes))
                .unwrap();
            assert!(ours == theirs, "{size}");
        }
    }
}
