//! Putting a traced picture under what a tile has rasterized.
//!
//! In such a frame, triangles are a holdout: they hide what is behind them, and have no colour of
//! their own. Lines, points and edges are therefore drawn and hidden just as at any other quality.

use super::shading_context::ShadingContext;
use super::sky::sky_of_block;
use crate::frame::{BLOCKS, ColorBuffer, PixelRect, block_origin, pixels_of_block};
use crate::shade::TracedPicture;
use crate::simd::{Simd, simd};

#[inline(never)]
#[simd]
pub(crate) fn draw_traced<S: Simd, const SAMPLES: usize>(
    simd: S,
    shading: &ShadingContext,
    picture: &TracedPicture,
    tile: PixelRect,
    colors: &mut ColorBuffer<SAMPLES>,
) {
    let view = shading.geometry.view;
    let ibl = shading.lighting.and_then(|lighting| lighting.ibl.as_ref());
    for block in 0..BLOCKS {
        let [x, y] = pixels_of_block(simd, tile.first + block_origin(block));
        let numbers = y.min(tile.last.y) * view.size.width() as i32 + x.min(tile.last.x);
        let sky = match ibl {
            Some(ibl) if shading.style.shows_sky => {
                Some(sky_of_block(simd, ibl, view, tile, block))
            }
            _ => None,
        };
        colors.put_under(block, picture.colors(numbers, sky));
    }
}
