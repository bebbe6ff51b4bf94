//! HDRI environment maps: Radiance HDR, or any image that a texture can be.

use std::io::Cursor;
use std::path::Path;

use image::ImageDecoder;
use image::codecs::hdr::HdrDecoder;

use super::Limits;
use super::assets::refuse_lfs_pointer;
use super::bitmap::{Raster, catch_panic, check_size, damaged, decode_raster};
use super::context::Context;
use super::problem::Problem;
use crate::error::Error;
use crate::memory::{self, Collect};
use crate::scene::{ColorSpace, Panorama, srgb_to_linear};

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
        _ => decode_other(bytes, context),
    }
}

fn decode_hdr(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    let decoder = HdrDecoder::new_nonstrict(Cursor::new(bytes)).map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size(width.into(), height.into(), context)?;
    let mut pixels = memory::zeroed::<[f32; 3]>(width as usize * height as usize);
    decoder.read_image(bytemuck::cast_slice_mut(&mut pixels)).map_err(damaged)?;
    Ok(Panorama { width: width as usize, pixels })
}

fn decode_other(bytes: &[u8], context: &Context) -> Result<Panorama, Problem> {
    let raster = decode_raster(bytes, context).map_err(|problem| {
        if problem.is_over_limit() || bytes.starts_with(b"\x76\x2F\x31\x01") {
            problem
        } else {
            problem.at("it is neither Radiance HDR nor OpenEXR")
        }
    })?;
    let image = match raster {
        Raster::Floats(floats) => return Ok(floats.rgb),
        encoded => encoded.into_pixels(ColorSpace::Srgb),
    };
    let linear: [f32; 256] = std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0));
    let pixels =
        image.rgba().iter().map(|&[rgb @ .., _]| rgb.map(|byte| linear[usize::from(byte)]));
    Ok(Panorama { width: image.width, pixels: pixels.collect_fallibly() })
}
