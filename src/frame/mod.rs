//! The tiled framebuffer and finished images.
//!
//! Of one frame, only the finished image exists at full size. Depth, triangle ids and linear colour
//! exist for one tile per thread, where they stay in cache from clear to resolve.

mod color_buffer;
mod from_vec;
mod image;
mod layout;
mod outputs;
mod tiling;
mod user_buffer;
mod visibility_buffer;

pub(crate) use color_buffer::{ColorBuffer, Merge};
pub(crate) use image::StoredImage;
pub use image::{DepthImage, IdImage, Image, LinearImage, NormalImage};
pub(crate) use layout::{
    ALL_BLOCKS, BLOCK, BLOCKS, BLOCKS_PER_SIDE, Coverage, PIXEL, PixelRect, SUBPIXEL_BITS,
    SampleBounds, ScreenBox, Subpixel, TILE, block_at, block_origin, lane_at, pixels_of_block,
    sample_offsets, tile_counts,
};
pub(crate) use outputs::FrameTile;
pub use outputs::{Frame, Outputs};
pub(crate) use tiling::{Tile, TileGrid, TileRows, tile_rows_of};
pub use user_buffer::Buffer;
pub(crate) use visibility_buffer::{Hits, NO_TRIANGLE, TriangleId, VisibilityBuffer, is_in_front};
