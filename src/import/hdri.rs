//! HDRI environment maps: Radiance HDR, OpenEXR, or any image that a texture can be.

use std::io::Cursor;
use std::path::Path;

use exr::prelude::{ReadChannels, ReadLayers};
use image::ImageDecoder;
use image::codecs::hdr::HdrDecoder;

use super::Limits;
use super::assets::refuse_lfs_pointer;
use super::bitmap::{catch_panic, check_size, damaged, decode};
use super::context::Context;
use super::problem::Problem;
use crate::error::Error;
use crate::scene::{Panorama, srgb_to_linear};

/// Radiance is clamped to this, which is far brighter than the sun but can be summed without
/// overflow.
const MAX_RADIANCE: f32 = 1e12;

pub(crate) fn load_panorama(path: &Path) -> Result<Panorama, Error> {
    let context = Context::with_defaults(path)?;
    let bytes = context.read_input(path)?;
    let mut panorama = decode_any(&bytes, &context).map_err(|problem| problem.in_file(path))?;
    for value in panorama.pixels.as_flattened_mut() {
        *value = if *value > 0.0 { value.min(MAX_RADIANCE) } else { 0.0 };
    }
    Ok(panorama)
}

/// Checks an HDRI that a scene file names against the limits of this load. The renderer reads it
/// later, under the default limits.
pub(super) fn check_hdri(reference: &str, context: &Context) -> Result<(), Problem> {
    if *context.limits() == Limits::default() || context.skips_textures {
        return Ok(());
    }
    let (_, bytes) = context.read_asset(&context.folder, reference, &[])?;
    decode_any(&bytes, context).map(drop)
}

fn decode_any(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    refuse_lfs_pointer(bytes)?;
    match bytes {
        [b'#', b'?', ..] => catch_panic(|| decode_hdr(bytes, context)),
        [0x76, 0x2F, 0x31, 0x01, ..] => catch_panic(|| decode_exr(bytes, context)),
        _ => decode_ordinary(bytes, context),
    }
}

fn decode_hdr(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    let decoder = HdrDecoder::new_nonstrict(Cursor::new(bytes)).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into(), context)?;
    let mut pixels = vec![[0.0_f32; 3]; width as usize * height as usize];
    decoder.read_image(bytemuck::cast_slice_mut(&mut pixels)).map_err(damaged)?;
    Ok(Panorama { width: width as usize, pixels })
}

fn decode_exr(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    // The pixels are read through this type too, so the header's parser is compiled only once.
    let source = exr::io::Tracking::new(Cursor::new(bytes));
    let description = exr::meta::MetaData::read_from_buffered(source, false).map_err(damaged)?;
    for header in &description.headers {
        check_size(header.layer_size.width() as u64, header.layer_size.height() as u64, context)?;
    }
    let reader = exr::prelude::read().no_deep_data().largest_resolution_level().rgb_channels(
        |size, _| Panorama { width: size.width(), pixels: vec![[0.0; 3]; size.area()] },
        |panorama, at, rgb: (f32, f32, f32)| {
            panorama.pixels[at.y() * panorama.width + at.x()] = rgb.into()
        },
    );
    let image = reader
        .first_valid_layer()
        .all_attributes()
        .non_parallel()
        .from_buffered(Cursor::new(bytes));
    Ok(image.map_err(damaged)?.layer_data.channel_data.pixels)
}

fn decode_ordinary(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    let image = decode(bytes, context).map_err(|problem| {
        if problem.is_over_limit() {
            problem
        } else {
            problem.at("it is neither Radiance HDR nor OpenEXR")
        }
    })?;
    let linear: [f32; 256] = std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0));
    let pixels =
        image.rgba().iter().map(|&[rgb @ .., _]| rgb.map(|byte| linear[usize::from(byte)]));
    Ok(Panorama { width: image.width, pixels: pixels.collect() })
}
