//! Cutting an image into tiles that different threads can write.

use glam::IVec2;

use super::{BLOCK, BLOCKS_PER_SIDE, PixelRect, TILE};
use crate::options::Size;
use crate::simd::{LANES, prefetch};

/// How an image is cut up. Its tiles are whole ones, or equal bands of those.
#[derive(Clone, Copy, Default)]
pub(crate) struct TileGrid {
    pub size: Size,
    /// A power of two, from [`BLOCK`] to [`TILE`].
    pub tile_height: usize,
}

impl TileGrid {
    pub fn whole(size: Size) -> Self {
        Self { size, tile_height: TILE }
    }

    /// How many columns and rows of tiles there are.
    pub fn counts(self) -> [usize; 2] {
        let [width, height] = [self.size.width(), self.size.height()].map(|side| side as usize);
        [width.div_ceil(TILE), height.div_ceil(self.tile_height)]
    }

    pub fn count(self) -> usize {
        self.counts().iter().product()
    }

    /// The number of the tile that holds a pixel, in rows from the top left.
    pub fn number_at(self, pixel: IVec2) -> usize {
        pixel.y as usize / self.tile_height * self.counts()[0] + pixel.x as usize / TILE
    }

    /// Tiles at the edges may be smaller.
    pub fn rect(self, column: usize, row: usize) -> PixelRect {
        let side = IVec2::new(TILE as i32, self.tile_height as i32);
        let first = IVec2::new(column as i32, row as i32) * side;
        PixelRect::at(first, side.min(self.size.to_dvec2().as_ivec2() - first))
    }
}

/// The place in an image, or in several, that one thread writes at a time.
pub(crate) trait Tile {
    fn rect(&self) -> PixelRect;
}

/// One tile's part of each of its rows in the image.
pub(crate) struct TileRows<'a, T> {
    pub rect: PixelRect,
    /// Empty below the tile's last row.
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

    pub fn set(&mut self, x: usize, y: usize, value: T) {
        self.rows[y][x] = value;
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

/// The rows of an image's tiles from the top, each from the left.
pub(crate) fn tile_rows_of<T>(
    pixels: &mut [T],
    grid: TileGrid,
) -> impl Iterator<Item = impl Iterator<Item = TileRows<'_, T>>> {
    let width = grid.size.width() as usize;
    pixels.chunks_mut(width * grid.tile_height).enumerate().map(move |(row, band)| {
        let mut rows = band.chunks_mut(width);
        let mut rests: [_; TILE] = std::array::from_fn(|_| rows.next().unwrap_or_default());
        (0..grid.counts()[0]).map(move |column| {
            let rect = grid.rect(column, row);
            let own = ..rect.size().x as usize;
            let rows = rests.each_mut().map(|rest| rest.split_off_mut(own).unwrap_or_default());
            TileRows { rect, rows }
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::lane_at;

    #[test]
    fn every_pixel_is_written_by_its_own_tile_and_lane() {
        for (width, height, tile_height) in [(1, 1, 64), (64, 64, 64), (131, 70, 64), (65, 21, 8)] {
            let grid =
                TileGrid { size: Size::new(width as u32, height as u32).unwrap(), tile_height };
            let mut pixels = vec![None; width * height];
            for mut tile in tile_rows_of(&mut pixels, grid).flatten() {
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
