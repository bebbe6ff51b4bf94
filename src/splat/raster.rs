//! Finding the splats that touch each block of a tile, from front to back.
//!
//! A splat covers a handful of blocks, so a loop over those would mispredict at every turn, and load
//! and store their sums. Here the loops are the other way around. For a batch of splats and one row
//! of blocks, the lanes find each splat's span. The spans are then compressed into a list for each
//! block, whose sums stay in registers while it runs through that list.
//!
//! ```text
//!  a batch, front to back      spans in one row      lists of its blocks
//!  | a | b | c | d | ...       a  . # # # . .        1: a
//!                              c  . . # # # #        2: a c
//!                              d  . . . # . .        3: a c d   ...
//! ```

use glam::Vec2;

use super::bin::SplatBins;
use super::footprint::{Footprint, LEAST_POWER};
use super::sort::KeySorter;
use crate::frame::{
    BLOCK, BLOCKS_PER_SIDE, PixelRect, TILE, block_at, block_origin, pixels_of_block,
};
use crate::memory::{self, Grow};
use crate::simd::{
    Floats, Ints, LANES, Mask, Simd, Stored, array_of, gather_words, prefetch, set_bits, simd,
};

/// A batch of this many splats stays in the first-level cache with its outlines.
const BATCH_SPLATS: usize = 512;
/// How many splats ahead a footprint is fetched.
const LOOKAHEAD: usize = 24;
/// A pixel that less light gets through counts as opaque.
pub(super) const LEAST_TRANSMITTANCE: f32 = 1.0 / 512.0;

/// Some of the splats that touch a block, from front to back.
pub(super) struct BlockSplats<'a> {
    pub block: usize,
    /// Which of the batch they are.
    pub numbers: &'a [u32],
    pub footprints: &'a [Footprint],
    /// The keys of the batch.
    pub keys: &'a [u64],
    /// The centre of the tile's first pixel, counted from the centre of the image.
    corner: Vec2,
}

impl BlockSplats<'_> {
    /// The centres of the block's pixels, counted from the centre of the image.
    #[inline(always)]
    pub fn pixels<S: Simd>(&self, simd: S) -> [Floats<S>; 2] {
        let pixels = pixels_of_block(simd, block_origin(self.block));
        array_of!(2, |axis| pixels[axis].to_floats() + self.corner[axis])
    }
}

/// Takes the next splats of a block, and returns whether those behind can still change it.
pub(super) type BlockVisitor<'a> = &'a mut dyn FnMut(&BlockSplats) -> bool;

/// One thread's buffers.
#[derive(Default)]
pub(super) struct SplatRasterizer {
    sorter: KeySorter,
    batch: Batch,
}

impl SplatRasterizer {
    #[inline(never)]
    #[simd]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        bins: &SplatBins,
        tile: PixelRect,
        visit: BlockVisitor,
    ) {
        let (keys, batch) = (self.sorter.sort(bins.keys_in(tile)), &mut self.batch);
        let corner = bins.center_of(tile.first);
        // For each row, a bit for each block that is still open.
        let [columns, rows] =
            tile.size().as_usizevec2().to_array().map(|side| side.div_ceil(BLOCK));
        let mut open = [0_u16; BLOCKS_PER_SIDE];
        open[..rows].fill(u16::MAX >> (BLOCKS_PER_SIDE - columns));
        for first in (0..keys.len()).step_by(BATCH_SPLATS) {
            let keys = &keys[first..];
            batch.load(simd, bins.footprints(), keys, corner);
            for row in 0..rows {
                let (spans, touched) = batch.find_spans(simd, row, open[row]);
                for column in set_bits(touched) {
                    let count = batch.list_column(simd, spans, column);
                    let (numbers, footprints) = (&batch.in_block[..count], &batch.footprints[..]);
                    let block = block_at(column, row);
                    if !visit(&BlockSplats { block, numbers, footprints, keys, corner }) {
                        open[row] &= !(1 << column);
                    }
                }
            }
            if open == [0; BLOCKS_PER_SIDE] {
                return;
            }
        }
    }
}

struct Batch {
    footprints: Vec<Footprint>,
    outlines: Vec<[Stored; 8]>,
    /// The splats in a row: their numbers in the upper half, and a bit for each block in the lower.
    in_row: Vec<u32>,
    /// The numbers of the splats in a block.
    in_block: Vec<u32>,
}

impl Default for Batch {
    fn default() -> Self {
        // Whole packets are written to the lists, so some room follows them.
        let list = || memory::zeroed(BATCH_SPLATS + LANES);
        Self { footprints: Vec::new(), outlines: Vec::new(), in_row: list(), in_block: list() }
    }
}

impl Batch {
    /// Takes the splats of the first `keys`.
    #[inline(always)]
    fn load<S: Simd>(&mut self, simd: S, all: &[Footprint], keys: &[u64], corner: Vec2) {
        let count = keys.len().min(BATCH_SPLATS);
        self.footprints.resize_fallibly(count, all[0]);
        for (number, footprint) in self.footprints.iter_mut().enumerate() {
            // Most footprints end in the cache line in which the next one starts.
            let ahead = keys[(number + LOOKAHEAD).min(keys.len() - 1)] as u32 as usize;
            prefetch(all, ahead);
            prefetch(all, ahead + 1);
            *footprint = all[keys[number] as u32 as usize];
        }
        self.outlines.resize_fallibly(count.div_ceil(LANES), Default::default());
        let words: &[u32] = bytemuck::cast_slice(&self.footprints);
        for (packet, stored) in self.outlines.iter_mut().enumerate() {
            let numbers = Ints::lane_numbers(simd) + (packet * LANES) as i32;
            let rows = Stored::new(numbers.min(count as i32 - 1));
            let u = gather_words::<S, 3, { Footprint::WORDS }>(simd, words, &rows);
            let v = gather_words::<S, 3, { Footprint::WORDS }>(simd, &words[3..], &rows);
            let [u, v] = array_of!(2, |half| array_of!(3, |at| [u, v][half][at].as_floats()));
            let peak = numbers.lt(count as i32).select(v[2], f32::NEG_INFINITY);
            *stored = Outline::new(u, [v[0], v[1]], peak, corner).store();
        }
    }

    /// Lists the splats that touch the `open` blocks of a row. Returns their number, and a bit for
    /// each block that they touch.
    #[inline(always)]
    fn find_spans<S: Simd>(&mut self, simd: S, row: usize, open: u16) -> (usize, u16) {
        if open == 0 {
            return (0, 0);
        }
        let (mut count, mut touched, list) = (0, Ints::splat(simd, 0), &mut self.in_row[..]);
        for (packet, stored) in self.outlines.iter().enumerate() {
            let blocks = Outline::load(simd, stored).blocks_in(row) & i32::from(open);
            let numbers = Ints::lane_numbers(simd) + (packet * LANES) as i32;
            touched = touched | blocks;
            count += append((numbers << 16) | blocks, blocks.gt(0), &mut list[count..]);
        }
        Ints::splat(simd, 0).store_unsigned(&mut list[count..]);
        (count, touched.to_array().into_iter().fold(0, |all, own| all | own as u16))
    }

    /// Lists those of a row's splats that touch one of its blocks, and returns their number.
    #[inline(always)]
    fn list_column<S: Simd>(&mut self, simd: S, spans: usize, column: usize) -> usize {
        let (mut count, list) = (0, &mut self.in_block[..]);
        for spans in &self.in_row.as_chunks::<LANES>().0[..spans.div_ceil(LANES)] {
            let spans = Ints::load_unsigned(simd, spans);
            count += append(spans >> 16, (spans & (1 << column)).gt(0), &mut list[count..]);
        }
        count
    }
}

/// Writes the `chosen` lanes to the start of `list`, and returns their number.
#[inline(always)]
fn append<S: Simd>(values: Ints<S>, chosen: Mask<S>, list: &mut [u32]) -> usize {
    values.compress(chosen).store_unsigned(list);
    chosen.count()
}

/// The ellipses `u² + v² = r²` on which sixteen splats fade out. In a tile's own pixels, they have
///
/// ```text
/// v = v_per_y y + top        x = middle + slant v ± width √(r² - v²)
/// ```
struct Outline<S: Simd> {
    squared_radius: Floats<S>,
    v_per_y: Floats<S>,
    top: Floats<S>,
    middle: Floats<S>,
    slant: Floats<S>,
    width: Floats<S>,
    /// The `v` of the rightmost point. The leftmost one is opposite.
    rightmost: Floats<S>,
    radius: Floats<S>,
}

impl<S: Simd> Outline<S> {
    #[inline(always)]
    fn new(u: [Floats<S>; 3], v: [Floats<S>; 2], peak: Floats<S>, corner: Vec2) -> Self {
        let squared_radius = peak - LEAST_POWER;
        let (radius, width, tilt) = (squared_radius.sqrt(), u[0].recip(), u[1] / v[0]);
        Self {
            squared_radius,
            v_per_y: v[0],
            top: v[0].mul_add(corner.y, v[1]),
            middle: (tilt * v[1] - u[2]) * width - corner.x,
            slant: -tilt * width,
            width,
            rightmost: -radius * tilt / tilt.mul_add(tilt, 1.0).sqrt(),
            radius,
        }
    }

    #[inline(always)]
    fn store(self) -> [Stored; 8] {
        let Self { squared_radius, v_per_y, top, middle, slant, width, rightmost, radius } = self;
        let all = [squared_radius, v_per_y, top, middle, slant, width, rightmost, radius];
        array_of!(8, |at| Stored::new(all[at].to_bits()))
    }

    #[inline(always)]
    fn load(simd: S, stored: &[Stored; 8]) -> Self {
        let [squared_radius, v_per_y, top, middle, slant, width, rightmost, radius] =
            array_of!(8, |at| stored[at].floats(simd));
        Self { squared_radius, v_per_y, top, middle, slant, width, rightmost, radius }
    }

    /// A bit for each block of a row whose pixels' centres the ellipse reaches.
    #[inline(always)]
    fn blocks_in(&self, row: usize) -> Ints<S> {
        const LAST: f32 = (TILE - 1) as f32;
        /// The bits of the blocks from each one on.
        const FROM: [i32; LANES] = {
            let (mut bits, mut block) = ([0; LANES], 0);
            while block < LANES {
                bits[block] = -1 << block;
                block += 1;
            }
            bits
        };
        let [upper, lower] = array_of!(2, |end| self
            .v_per_y
            .mul_add((row * BLOCK + end * (BLOCK - 1)) as f32, self.top));
        // An ellipse is convex, so within the row it is widest nearest to its own extremes.
        let [left, right] = array_of!(2, |end| {
            let v = [-self.rightmost, self.rightmost][end].clamp(upper, lower);
            let half = (-v).mul_add(v, self.squared_radius).max(0.0).sqrt();
            half.mul_add([-self.width, self.width][end], self.slant.mul_add(v, self.middle))
        });
        let (first, last) = ((-(-left).floor()).max(0.0), right.min(LAST));
        let is_touched = upper.le(self.radius) & lower.ge(-self.radius) & first.le(last);
        let [first, last] = array_of!(2, |end| [first, last][end].truncate() >> BLOCK.ilog2());
        is_touched.select(first.look_up(&FROM) ^ (last.look_up(&FROM) << 1), 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn an_outline_has_every_block_that_its_splat_shows_in_and_few_others() {
        let shapes = [([1.2, 0.0], 1.2), ([0.1, 0.0], 0.3), ([0.9, -1.1], 0.05), ([0.2, 1.3], 0.2)];
        with_lanes!(|simd| for ([across, slant], down) in shapes {
            let (u, v) = ([across, slant, -across * 31.3 - slant * 20.6], [down, -down * 20.6]);
            let splat = Footprint { u, v, peak: -0.5, color: [0.0; 3], distance: 0.0 };
            let lanes = |value| Floats::splat(simd, value);
            let outline = Outline::new(u.map(lanes), v.map(lanes), lanes(splat.peak), Vec2::ZERO);
            for row in 0..BLOCKS_PER_SIDE {
                let shows = |&column: &usize| {
                    let pixels = pixels_of_block(simd, block_origin(block_at(column, row)));
                    splat.alpha(pixels.map(Ints::to_floats)).gt(0.0).any()
                };
                let wanted: i32 = (0..BLOCKS_PER_SIDE).filter(shows).map(|at| 1 << at).sum();
                let found = outline.blocks_in(row).lane(0);
                assert!(
                    found & wanted == wanted && (found ^ wanted).count_ones() <= 2,
                    "{u:?} {row}"
                );
            }
        });
    }
}
