//! Decoding an image to 8-bit RGBA, with the same bytes on every processor.

use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::codecs::bmp::BmpDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::webp::WebPDecoder;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageResult};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::assets::refuse_lfs_pointer;
use super::context::Context;
use super::problem::{Problem, bail};
use crate::error::Error;
use crate::frame::Image;
use crate::options::Size;
use crate::scene::Texture;
use crate::simd::large_zeroed;

/// A decoded image takes 4 bytes a pixel, and its texture up to 8 and a third more for mipmaps.
const BYTES_PER_PIXEL: u64 = 11;

pub(super) struct Pixels {
    pub width: usize,
    pub bytes: Vec<u8>,
}

impl Pixels {
    pub fn rgba(&self) -> &[[u8; 4]] {
        self.bytes.as_chunks().0
    }

    pub fn rgba_mut(&mut self) -> &mut [[u8; 4]] {
        self.bytes.as_chunks_mut().0
    }
}

pub(super) fn decode(bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(context.bytes_left());
    let source = Cursor::new(bytes);
    // Naming each decoder keeps the `image` crate's JPEG decoder from being compiled beside ours.
    catch_panic(|| match image::guess_format(bytes) {
        _ if bytes.starts_with(b"\xABKTX 20") => decode_ktx2(bytes, context),
        Ok(ImageFormat::Jpeg) => decode_jpeg(bytes, context),
        Ok(ImageFormat::Png) => {
            decode_with(PngDecoder::with_limits(source, limits.clone()), limits, context)
        }
        Ok(ImageFormat::WebP) => decode_with(WebPDecoder::new(source), limits, context),
        Ok(ImageFormat::Bmp) => decode_with(BmpDecoder::new(source), limits, context),
        // TGA has no signature, but its second and third bytes have few values.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) => {
            decode_with(TgaDecoder::new(source), limits, context)
        }
        _ => bail!("it is not a PNG, JPEG, WebP, TGA, BMP or KTX2 image"),
    })
}

/// Turns a panic in a decoder, which a damaged image can cause, into a problem.
pub(super) fn catch_panic<T>(decode: impl FnOnce() -> Result<T, Problem>) -> Result<T, Problem> {
    catch_unwind(AssertUnwindSafe(decode)).unwrap_or_else(|_| Err(damaged("its decoder failed")))
}

/// Whether a JPEG is truncated. The decoder silently fills in the missing part.
pub(super) fn is_unfinished_jpeg(bytes: &[u8]) -> bool {
    let last = |marker: u8| memchr::memmem::rfind(bytes, &[0xFF, marker]);
    const END_OF_IMAGE: u8 = 0xD9;
    const START_OF_SCAN: u8 = 0xDA;
    bytes.starts_with(b"\xFF\xD8") && last(END_OF_IMAGE) < last(START_OF_SCAN)
}

fn is_animated_png(bytes: &[u8]) -> bool {
    png::Decoder::new(Cursor::new(bytes))
        .read_info()
        .is_ok_and(|reader| reader.info().is_animated())
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format_args!("the image cannot be decoded: {}", cause.to_string().trim()))
}

/// Checks an image's size against the limits, and charges for its memory.
pub(super) fn check_size(width: u64, height: u64, context: &Context) -> Result<(), Problem> {
    let pixels = width * height;
    let limit = context.limits().texture_pixels;
    if pixels == 0 {
        bail!("the image has no pixels");
    }
    if pixels > limit {
        return Err(Problem::over_limit(format_args!(
            "{width}x{height} pixels are over the limit of {limit} (--max-texture-pixels)"
        )));
    }
    let most_side = Texture::MAX_SIDE as u64;
    let most_pixels = Texture::MAX_TEXELS as u64;
    if width.max(height) > most_side || pixels > most_pixels {
        bail!(
            "it is {width}x{height}; at most {most_side} pixels a side and {most_pixels} in all fit"
        );
    }
    context.charge(pixels * BYTES_PER_PIXEL)
}

fn decode_with(
    decoder: ImageResult<impl ImageDecoder>,
    limits: image::Limits,
    context: &Context,
) -> Result<Pixels, Problem> {
    let mut decoder: Box<dyn ImageDecoder> = Box::new(decoder.map_err(damaged)?);
    decoder.set_limits(limits).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into(), context)?;
    let image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    let color = image.color();
    let bytes = if color.bytes_per_pixel() == color.channel_count() {
        to_rgba(image.into_bytes(), color.channel_count().into())
    } else {
        image.into_rgba8().into_raw()
    };
    Ok(Pixels { width: width as usize, bytes })
}

fn decode_jpeg(bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    // Only the decoder's AVX2 path is tested against its portable one, so no other is used.
    decode_jpeg_by(cfg!(target_arch = "x86_64"), bytes, context)
}

fn decode_jpeg_by(uses_simd: bool, bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    let options = DecoderOptions::default()
        .set_use_unsafe(uses_simd)
        .set_strict_mode(false)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().map_err(damaged)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    check_size(width as u64, height as u64, context)?;
    let space = if decoder.input_colorspace() == Some(ColorSpace::YCbCr) {
        ColorSpace::RGBA
    } else {
        ColorSpace::RGB
    };
    let mut decoder =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(space));
    decoder.decode_headers().map_err(damaged)?;
    let mut decoded = large_zeroed(decoder.output_buffer_size().unwrap_or_default());
    decoder.decode_into(&mut decoded).map_err(damaged)?;
    let channels = decoded.len() / (width * height);
    if ![1, 3, 4].contains(&channels) {
        bail!("a JPEG with {channels} channels cannot be used");
    }
    Ok(Pixels { width, bytes: to_rgba(decoded, channels) })
}

/// From grey, grey and alpha, RGB or RGBA, at 8 bits a channel.
fn to_rgba(bytes: Vec<u8>, channels: usize) -> Vec<u8> {
    fn expand<const N: usize>(bytes: &[u8], rgba_of: impl Fn([u8; N]) -> [u8; 4]) -> Vec<u8> {
        let pixels = bytes.as_chunks().0;
        let mut rgba = large_zeroed(pixels.len());
        rgba.iter_mut().zip(pixels).for_each(|(rgba, &pixel)| *rgba = rgba_of(pixel));
        rgba.into_flattened()
    }
    match channels {
        1 => expand(&bytes, |[grey]| [grey, grey, grey, 255]),
        2 => expand(&bytes, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => expand(&bytes, |[red, green, blue]| [red, green, blue, 255]),
        _ => bytes,
    }
}

fn decode_ktx2(bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    let failed =
        |error: basisu::Error| damaged(format_args!("not valid Basis Universal data ({error:?})"));
    let transcoder = basisu::Transcoder::new(bytes).map_err(failed)?;
    let (width, height) = transcoder.base_dimensions();
    check_size(width.into(), height.into(), context)?;
    let bytes = transcoder
        .transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::from_bits(0))
        .map_err(failed)?;
    if bytes.len() != 4 * width as usize * height as usize {
        return Err(damaged("its size is not the one that it states"));
    }
    Ok(Pixels { width: width as usize, bytes })
}

impl Image {
    /// Reads a PNG, JPEG, WebP, TGA or BMP file, at 8 bits a channel.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_path(path.as_ref())
    }

    fn open_path(path: &Path) -> Result<Self, Error> {
        let context = Context::with_defaults(path)?;
        let bytes = context.read_input(path)?;
        let unusable = |problem: String| Error::Content { path: path.into(), problem };
        if is_animated_png(&bytes) || is_unfinished_jpeg(&bytes) {
            return Err(unusable(
                "it is an animation or ends early; one whole picture is needed".into(),
            ));
        }
        let pixels = refuse_lfs_pointer(&bytes).and_then(|()| decode(&bytes, &context));
        let pixels = pixels.map_err(|problem| problem.in_file(path))?;
        let size = Size::new(pixels.width as u32, (pixels.rgba().len() / pixels.width) as u32);
        Ok(Self::collect(
            size.map_err(|error| unusable(error.to_string()))?,
            pixels.rgba().iter().copied(),
        ))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        /// Noise with each kind of subsampling, sequential and progressive, whole and damaged.
        #[test]
        fn jpeg_has_the_same_bytes_with_simd_and_without(
            sample in prop::sample::select(&["444", "422", "420", "progressive"]),
            damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
        ) {
            let path = format!("{}/tests/samples/noise-{sample}.jpg", env!("CARGO_MANIFEST_DIR"));
            let mut bytes = std::fs::read(&path).unwrap();
            let scan = memchr::memmem::find(&bytes, &[0xFF, 0xDA]).unwrap() + 20;
            for (place, value) in &damage {
                *place.get_mut(&mut bytes[scan..]) = *value;
            }
            let context = Context::with_defaults(path.as_ref()).unwrap();
            let [fast, portable] = [true, false].map(|simd| catch_panic(|| decode_jpeg_by(simd, &bytes, &context)).ok().map(|pixels| pixels.bytes));
            prop_assert!(fast == portable && (fast.is_some() || !damage.is_empty()));
        }
    }

    #[test]
    fn every_number_of_channels_becomes_rgba() {
        assert_eq!(to_rgba(vec![1, 2], 1), [1, 1, 1, 255, 2, 2, 2, 255]);
        assert_eq!(to_rgba(vec![1, 2], 2), [1, 1, 1, 2]);
        assert_eq!(to_rgba(vec![1, 2, 3], 3), [1, 2, 3, 255]);
        assert_eq!(to_rgba(vec![1, 2, 3, 4], 4), [1, 2, 3, 4]);
    }
}
