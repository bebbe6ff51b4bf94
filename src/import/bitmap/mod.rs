//! Decoding images, with the same bytes on every processor.

mod formats;
mod guards;
mod jpeg;
mod openexr;
mod outline;
mod picture_file;
mod raster;
mod tiff;

pub(super) use formats::{decode, decode_raster};
pub(super) use guards::{catch_panic, check_size, damaged};
pub(super) use jpeg::is_unfinished_jpeg;
pub(super) use outline::{Outline, starts_with_mixed_alpha};
pub(super) use raster::{Pixels, Raster};
