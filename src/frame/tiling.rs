//! Cutting an image into tiles that different threads can write.

use glam::IVec2;

use super::{BLOCK, BLOCKS_PER_SIDE, PixelRect, TILE};
use crate::simd::{LANES, prefetch};

/// The place in an image, or in several, that one thread writes at a time.
pub(crate) trait Tile {
    fn rect(&self) -> PixelRect;
}

/// One tile's part of each of its rows in the image.
pub(crate) struct TileRows<'a, T> {
    pub rect: PixelRect,
    /// Empty below the image's last row.
    rows: [&'a mut [T]; TILE],
}

impl<T> Tile for TileRows<'_, T> {
    fn rect(&self) -> PixelRect {
        self.rect
    }
}

impl<T: Copy> TileRows<'_, T> {
    #[inline(always)]
    pub fn fill(&mut self, value: T) {
        for row in &mut self.rows {
            row.fill(value);
        }
    }

    /// Starts loading a row of blocks. Stores that miss the cache hold up all later ones.
    #[inline(always)]
    pub fn prefetch(&self, block_row: usize) {
        const CACHE_LINE: usize = 64;
        for row in self.rows.iter().skip(block_row * BLOCK).take(BLOCK) {
            for line in 0..=TILE * size_of::<T>() / CACHE_LINE {
                prefetch(row, (line * CACHE_LINE / size_of::<T>()).min(TILE - 1));
            }
        }
    }

    /// Writes a row of blocks, leaving out what lies beyond the image.
    #[inline(always)]
    pub fn write_blocks(&mut self, block_row: usize, blocks: &[[T; LANES]; BLOCKS_PER_SIDE]) {
        for (y, row) in self.rows[block_row * BLOCK..][..BLOCK].iter_mut().enumerate() {
            let (whole, rest) = row.as_chunks_mut::<BLOCK>();
            for (pixels, block) in whole.iter_mut().zip(blocks) {
                pixels.copy_from_slice(&block[y * BLOCK..][..BLOCK]);
            }
            if !rest.is_empty() {
                rest.copy_from_slice(&blocks[whole.len()][y * BLOCK..][..rest.len()]);
            }
        }
    }
}

/// The rows of an image's tiles from the top, each from the left. Tiles at the edges may be smaller.
pub(crate) fn tile_rows_of<T>(
    pixels: &mut [T],
    width: usize,
) -> impl Iterator<Item = impl Iterator<Item = TileRows<'_, T>>> {
    pixels.chunks_mut(width * TILE).enumerate().map(move |(band_number, band)| {
        let height = band.len() / width;
        let mut rows = band.chunks_mut(width);
        let mut rests: [_; TILE] = std::array::from_fn(|_| rows.next().unwrap_or_default());
        (0..width).step_by(TILE).map(move |x| {
            let tile_width = TILE.min(width - x);
            let first = IVec2::new(x as i32, (band_number * TILE) as i32);
            TileRows {
                rect: PixelRect::at(first, IVec2::new(tile_width as i32, height as i32)),
                rows: rests
                    .each_mut()
                    .map(|rest| rest.split_off_mut(..tile_width).unwrap_or_default()),
            }
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::lane_at;

    #[test]
    fn every_pixel_is_written_by_its_own_tile_and_lane() {
        for (width, height) in [(1, 1), (64, 64), (131, 70)] {
            let mut pixels = vec![None; width * height];
            for mut tile in tile_rows_of(&mut pixels, width).flatten() {
                let first = tile.rect.first.as_usizevec2();
                for row in 0..BLOCKS_PER_SIDE {
                    let block = |column| {
                        std::array::from_fn(|lane| {
                            Some((first.x / BLOCK + column, first.y / BLOCK + row, lane))
                        })
                    };
                    tile.write_blocks(row, &std::array::from_fn(block));
                }
            }
            for (index, pixel) in pixels.into_iter().enumerate() {
                let (x, y) = (index % width, index / width);
                assert_eq!(pixel, Some((x / BLOCK, y / BLOCK, lane_at(x, y))));
            }
        }
    }
}
