//! The tiled framebuffer and finished images.
//!
//! Of one frame, only the finished image exists at full size. Depth, triangle ids and linear colour
//! exist for one tile per thread, where they stay in cache from clear to resolve.

mod buffer;
mod color;
mod image;
mod layout;
mod tiling;
mod visibility;

pub use buffer::Buffer;
pub(crate) use color::ColorBuffer;
pub use image::{DepthImage, IdImage, Image, LinearImage, NormalImage};
pub(crate) use layout::{
    BLOCK, BLOCKS, BLOCKS_PER_SIDE, Coverage, PIXEL, PixelRect, SUBPIXEL_BITS, ScreenBox, Subpixel,
    TILE, block_at, block_origin, lane_at, pixels_of_block, sample_offsets, tile_counts,
};
pub(crate) use tiling::{TileRows, bands_of};
pub(crate) use visibility::{Hits, NO_TRIANGLE, TriangleId, VisibilityBuffer, is_in_front};
