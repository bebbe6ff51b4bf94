//! How the image divides into tiles, blocks, pixels and samples. `y` points down throughout.
//!
//! ```text
//!  image, in tiles       tile, in blocks         block, in lanes       pixel, with 4x MSAA
//!  +----+----+--+      +----+----+---+----+    +----+----+----+----+    +---------+
//!  |    |    |  |      |  0 |  1 |...| 15 |    |  0 |  1 |  2 |  3 |    |  0      |
//!  +----+----+--+      | 16 | 17 |...| 31 |    |  4 |  5 |  6 |  7 |    |       1 |
//!  |    |    |  |      |    ...           |    |  8 |  9 | 10 | 11 |    | 2       |
//!  +----+----+--+      |240 |241 |...|255 |    | 12 | 13 | 14 | 15 |    |      3  |
//!                      +----+----+---+----+    +----+----+----+----+    +---------+
//!  a thread at a time  64x64 pixels            4x4 pixels               256x256 subpixels
//! ```

use glam::IVec2;

use crate::options::Size;
use crate::simd::{Ints, LANES, Simd};

/// The side of a tile in pixels. With one sample, a tile's depths and ids fill a 32 KiB cache.
pub(crate) const TILE: usize = 64;
/// The side of a block in pixels. Its pixels fill one packet of lanes.
pub(crate) const BLOCK: usize = 4;
pub(crate) const BLOCKS_PER_SIDE: usize = TILE / BLOCK;
pub(crate) const BLOCKS: usize = BLOCKS_PER_SIDE * BLOCKS_PER_SIDE;
const _: () = assert!(BLOCK * BLOCK == LANES && BLOCKS <= 256);

/// The numbers of all of a tile's blocks.
pub(crate) const ALL_BLOCKS: [u8; BLOCKS] = {
    let (mut blocks, mut block) = ([0; BLOCKS], 0);
    while block < BLOCKS {
        blocks[block] = block as u8;
        block += 1;
    }
    blocks
};

/// How many columns and rows of tiles cover an image.
pub(crate) fn tile_counts(size: Size) -> [usize; 2] {
    [size.width(), size.height()].map(|side| (side as usize).div_ceil(TILE))
}

/// A fixed-point screen coordinate, with [`SUBPIXEL_BITS`] fractional bits.
pub(crate) type Subpixel = i32;
pub(crate) const SUBPIXEL_BITS: u32 = 8;
pub(crate) const PIXEL: Subpixel = 1 << SUBPIXEL_BITS;

/// For each of a pixel's samples, a bit for each pixel of a block.
pub(crate) type Coverage<const SAMPLES: usize> = [u16; SAMPLES];

/// Where the samples lie, in subpixels from their pixel's top-left corner. Four samples follow
/// the standard pattern of Direct3D and Vulkan.
pub(crate) const fn sample_offsets<const SAMPLES: usize>() -> &'static [IVec2] {
    const fn eighths(x: Subpixel, y: Subpixel) -> IVec2 {
        IVec2::new(x * PIXEL / 8, y * PIXEL / 8)
    }
    match SAMPLES {
        1 => const { &[eighths(4, 4)] },
        4 => const { &[eighths(3, 1), eighths(7, 3), eighths(1, 5), eighths(5, 7)] },
        _ => panic!("there is no pattern for this many samples"),
    }
}

/// The bounding box of a pixel's samples, in subpixels from its top-left corner.
#[derive(Clone, Copy)]
pub(crate) struct SampleBounds {
    pub min: IVec2,
    pub max: IVec2,
}

impl SampleBounds {
    #[inline(always)]
    pub fn of<const SAMPLES: usize>() -> Self {
        let offsets = sample_offsets::<SAMPLES>().iter().copied();
        Self {
            min: offsets.clone().fold(IVec2::MAX, IVec2::min),
            max: offsets.fold(IVec2::MIN, IVec2::max),
        }
    }

    /// How far, in pixels, all samples stay from their pixel's edges.
    #[inline(always)]
    pub fn inset(self) -> f32 {
        self.min.min(PIXEL - self.max).min_element() as f32 / PIXEL as f32
    }
}

/// The pixels from `first` to `last`, both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PixelRect {
    pub first: IVec2,
    pub last: IVec2,
}

impl PixelRect {
    pub fn at(first: IVec2, size: IVec2) -> Self {
        Self { first, last: first + size - 1 }
    }

    pub fn size(self) -> IVec2 {
        self.last - self.first + 1
    }

    pub fn union(self, other: Self) -> Self {
        Self { first: self.first.min(other.first), last: self.last.max(other.last) }
    }

    /// The part inside `window`, counted from the window's corner.
    pub fn within(self, window: Self) -> Option<Self> {
        let (first, last) = (self.first.max(window.first), self.last.min(window.last));
        first
            .cmple(last)
            .all()
            .then(|| Self { first: first - window.first, last: last - window.first })
    }

    /// The columns and the rows of the blocks that a rectangle within a tile touches.
    #[inline(always)]
    pub fn blocks(self) -> [std::ops::Range<usize>; 2] {
        let blocks = |first: i32, last: i32| first as usize / BLOCK..last as usize / BLOCK + 1;
        [blocks(self.first.x, self.last.x), blocks(self.first.y, self.last.y)]
    }
}

/// Conservative bounds on the pixels and the depths of some triangles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScreenBox {
    pub rect: PixelRect,
    pub nearest: f32,
    pub farthest: f32,
}

impl ScreenBox {
    pub fn union(self, other: Self) -> Self {
        Self {
            rect: self.rect.union(other.rect),
            nearest: self.nearest.max(other.nearest),
            farthest: self.farthest.min(other.farthest),
        }
    }
}

/// The number of the block in a column and a row of blocks.
#[inline(always)]
pub(crate) fn block_at(column: usize, row: usize) -> usize {
    // The remainder changes nothing, and spares every user a bounds check.
    (row * BLOCKS_PER_SIDE + column) % BLOCKS
}

/// The lane of a pixel in its block.
#[inline(always)]
pub(crate) fn lane_at(x: usize, y: usize) -> usize {
    y % BLOCK * BLOCK + x % BLOCK
}

/// A block's top-left pixel, within its tile.
#[inline(always)]
pub(crate) fn block_origin(block: usize) -> IVec2 {
    IVec2::new((block % BLOCKS_PER_SIDE * BLOCK) as i32, (block / BLOCKS_PER_SIDE * BLOCK) as i32)
}

/// The x and y of each lane's pixel, for the block whose top-left pixel is `origin`.
#[inline(always)]
pub(crate) fn pixels_of_block<S: Simd>(simd: S, origin: IVec2) -> [Ints<S>; 2] {
    let lanes = Ints::lane_numbers(simd);
    [(lanes & (BLOCK as i32 - 1)) + origin.x, (lanes >> BLOCK.ilog2()) + origin.y]
}
