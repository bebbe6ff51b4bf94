//! Telling an image's format from its bytes, and the decoders that need little code of ours.

use std::io::Cursor;

use image::codecs::bmp::BmpDecoder;
use image::codecs::png::PngDecoder;
use image::codecs::tga::TgaDecoder;
use image::codecs::webp::WebPDecoder;
use image::{ImageDecoder, ImageFormat, ImageResult};

use super::guards::{catch_panic, check_size, damaged};
use super::raster::{Pixels, Raster, Words};
use super::{jpeg, openexr, tiff};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory;
use crate::scene::ColorSpace;

/// Decodes an image of colours to 8-bit sRGB with alpha.
pub(in crate::import) fn decode(bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    Ok(decode_raster(bytes, context)?.into_pixels(ColorSpace::Srgb))
}

/// Decodes an image at its own precision.
pub(in crate::import) fn decode_raster(bytes: &[u8], context: &Context) -> Result<Raster, Problem> {
    let mut limits = image::Limits::no_limits();
    limits.max_alloc = Some(context.bytes_left());
    let source = Cursor::new(bytes);
    // Naming each decoder keeps the `image` crate's JPEG decoder from being compiled beside ours.
    catch_panic(|| match image::guess_format(bytes) {
        _ if bytes.starts_with(b"\xABKTX 20") => decode_ktx2(bytes, context).map(Raster::Bytes),
        _ if tiff::has_signature(bytes) => tiff::decode(bytes, context),
        Ok(ImageFormat::OpenExr) => openexr::decode(bytes, context).map(Raster::Floats),
        Ok(ImageFormat::Jpeg) => jpeg::decode(bytes, context).map(Raster::Bytes),
        Ok(ImageFormat::Png) => {
            // This bounds the metadata, which can be compressed, and the buffers of a row.
            let mut for_chunks = limits.clone();
            let most = 2 * bytes.len() + (16 << 20);
            for_chunks.max_alloc = Some(most as u64);
            let claim = memory::claim(most);
            let decoder = PngDecoder::with_limits(source, for_chunks);
            drop(claim);
            decode_with(decoder, limits, 0, context)
        }
        Ok(ImageFormat::WebP) => decode_with(WebPDecoder::new(source), limits, 16, context),
        Ok(ImageFormat::Bmp) => decode_with(BmpDecoder::new(source), limits, 0, context),
        // TGA has no signature, but its second and third bytes have few values.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) => {
            decode_with(TgaDecoder::new(source), limits, 4, context)
        }
        _ => bail!("it is not a PNG, JPEG, WebP, TIFF, OpenEXR, TGA, BMP or KTX2 image"),
    })
}

/// `scratch` is the most bytes for each pixel that the decoder allocates by itself.
fn decode_with(
    decoder: ImageResult<impl ImageDecoder>,
    limits: image::Limits,
    scratch: usize,
    context: &Context,
) -> Result<Raster, Problem> {
    let mut decoder: Box<dyn ImageDecoder> = Box::new(decoder.map_err(damaged)?);
    decoder.set_limits(limits).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into(), context)?;
    let (width, color) = (width as usize, decoder.color_type());
    let channels = usize::from(color.channel_count());
    let count = width * height as usize * channels;
    let _claim = memory::claim(scratch * width * height as usize);
    if color.bytes_per_pixel() == color.channel_count() {
        let mut bytes = memory::zeroed(count);
        decoder.read_image(&mut bytes).map_err(damaged)?;
        Ok(Raster::Bytes(Pixels::from_channels(width, channels, bytes)))
    } else {
        let mut samples = memory::zeroed(count);
        decoder.read_image(bytemuck::cast_slice_mut::<u16, u8>(&mut samples)).map_err(damaged)?;
        Ok(Raster::Words(Words { width, channels, samples }))
    }
}

fn decode_ktx2(bytes: &[u8], context: &Context) -> Result<Pixels, Problem> {
    let failed =
        |error: basisu::Error| damaged(format_args!("not valid Basis Universal data ({error:?})"));
    memory::account(16 * bytes.len());
    let transcoder = basisu::Transcoder::new(bytes).map_err(failed)?;
    let (width, height) = transcoder.base_dimensions();
    check_size(width.into(), height.into(), context)?;
    let _claim = memory::claim(8 * width as usize * height as usize);
    let bytes = transcoder
        .transcode(0, basisu::TargetFormat::Rgba32, basisu::DecodeFlags::from_bits(0))
        .map_err(failed)?;
    if bytes.len() != 4 * width as usize * height as usize {
        return Err(damaged("its size is not the one that it states"));
    }
    Ok(Pixels { width: width as usize, bytes })
}
