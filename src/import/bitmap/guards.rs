//! What keeps a damaged or huge image from doing harm.

use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory;
use crate::scene::Texture;

/// A decoded image takes 4 bytes a pixel, and its texture up to 8 and a third more for mipmaps.
const BYTES_PER_PIXEL: u64 = 11;

/// Turns a panic in a decoder, which a damaged image can cause, into a problem.
pub(in crate::import) fn catch_panic<T>(
    decode: impl FnOnce() -> Result<T, Problem>,
) -> Result<T, Problem> {
    memory::tolerate_panic(decode).unwrap_or_else(|| Err(damaged("its decoder failed")))
}

pub(in crate::import) fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format_args!("the image cannot be decoded: {}", cause.to_string().trim()))
}

/// Checks an image's size against the limits, and charges for its memory.
pub(in crate::import) fn check_size(
    width: u64,
    height: u64,
    context: &Context,
) -> Result<(), Problem> {
    let pixels = width.saturating_mul(height);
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
