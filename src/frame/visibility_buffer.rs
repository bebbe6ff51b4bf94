//! A tile's Z-buffer and visibility buffer: the depth and the id of the nearest triangle at each
//! sample (Burns and Hunt, "The visibility buffer: a cache-friendly approach to deferred shading",
//! 2013). Shading waits until it is complete, so hidden surfaces are never shaded.
//!
//! The layout follows the lanes. Each cell is one cache line, with a value for each pixel of a block:
//!
//! ```text
//! | depths |  ids   | depths |  ids   |  ...  | depths |  ids   |  ...
//! '--- sample 0 ----'--- sample 1 ----'       '--- sample 0 ----'
//! '------------------ block 0 ----------------'------ block 1 ---
//! ```

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};
use glam::IVec2;

use super::{BLOCK, BLOCKS, BLOCKS_PER_SIDE, PixelRect, TILE, block_at, lane_at, pixels_of_block};
use crate::memory;
use crate::simd::{Floats, Ints, LANES, Mask, Operand, Select, Simd, Stored, gather_words};

/// A triangle's number among all those of the scene as placed, in file order.
pub(crate) type TriangleId = u32;
pub(crate) const NO_TRIANGLE: TriangleId = u32::MAX;

/// A triangle and its depth at one sample of each pixel of a block.
///
/// Depth is reversed-Z: 1 on the near plane and 0 on the far one. Floats are densest near 0, which
/// makes up for the precision that perspective loses with distance.
#[derive(Clone, Copy)]
pub(crate) struct Hits<S: Simd> {
    pub depth: Floats<S>,
    pub id: Ints<S>,
}

impl<S: Simd> Hits<S> {
    #[inline(always)]
    pub fn new(depth: Floats<S>, id: TriangleId) -> Self {
        Self { depth, id: Ints::splat(depth.simd(), id as i32) }
    }

    /// No triangle, in front of everything.
    #[inline(always)]
    pub fn foremost(simd: S) -> Self {
        Self::new(Floats::splat(simd, f32::INFINITY), NO_TRIANGLE)
    }

    /// The depth test. Ties go to the triangle that comes first in the file, so the result does
    /// not depend on the order of drawing.
    #[inline(always)]
    pub fn in_front_of(self, other: Self) -> Mask<S> {
        self.depth.gt(other.depth) | (self.depth.eq(other.depth) & self.id.lt_unsigned(other.id))
    }

    #[inline(always)]
    pub fn is_triangle(self) -> Mask<S> {
        !self.id.eq(NO_TRIANGLE as i32)
    }
}

impl<S: Simd> Operand<S, Self> for Hits<S> {
    #[inline(always)]
    fn lanes(self, _: S) -> Self {
        self
    }
}

impl<S: Simd> Select<S> for Hits<S> {
    #[inline(always)]
    fn select(mask: Mask<S>, a: Self, b: impl Operand<S, Self>) -> Self {
        let b = b.lanes(a.depth.simd());
        Self { depth: mask.select(a.depth, b.depth), id: mask.select(a.id, b.id) }
    }
}

/// [`Hits::in_front_of`] for one depth and id.
#[inline(always)]
pub(crate) fn is_in_front((depth, id): (f32, TriangleId), other: (f32, TriangleId)) -> bool {
    (depth > other.0) | ((depth == other.0) & (id < other.1))
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct StoredHits {
    depth: [f32; LANES],
    id: [TriangleId; LANES],
}

pub(crate) struct VisibilityBuffer<const SAMPLES: usize> {
    blocks: Box<[[StoredHits; SAMPLES]; BLOCKS]>,
}

impl<const SAMPLES: usize> VisibilityBuffer<SAMPLES> {
    /// Behind the far plane, with room for rounding.
    const NOTHING: StoredHits = StoredHits { depth: [-1.0; LANES], id: [NO_TRIANGLE; LANES] };

    pub fn new() -> Self {
        let blocks = memory::filled([Self::NOTHING; SAMPLES], BLOCKS).try_into();
        Self { blocks: blocks.unwrap_or_else(|_| unreachable!()) }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.blocks.as_flattened_mut().fill(Self::NOTHING);
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, block: usize, sample: usize) -> Hits<S> {
        let stored = &self.blocks[block][sample];
        Hits { depth: Floats::load(simd, &stored.depth), id: Ints::load_unsigned(simd, &stored.id) }
    }

    #[inline(always)]
    pub fn ids<S: Simd>(&self, simd: S, block: usize, sample: usize) -> Ints<S> {
        Ints::load_unsigned(simd, &self.blocks[block][sample].id)
    }

    #[inline(always)]
    pub fn id_at(&self, block: usize, sample: usize, lane: usize) -> TriangleId {
        self.blocks[block][sample].id[lane % LANES]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, block: usize, sample: usize, hits: Hits<S>) {
        let stored = &mut self.blocks[block][sample];
        hits.depth.store(&mut stored.depth);
        hits.id.store_unsigned(&mut stored.id);
    }

    #[inline(always)]
    pub fn store_ids<S: Simd>(&mut self, block: usize, sample: usize, ids: Ints<S>) {
        ids.store_unsigned(&mut self.blocks[block][sample].id);
    }

    /// Keeps those `covered` hits that pass the depth test.
    #[inline(always)]
    pub fn keep_nearer<S: Simd>(
        &mut self,
        block: usize,
        sample: usize,
        hits: Hits<S>,
        covered: Mask<S>,
    ) {
        let old = self.load(hits.depth.simd(), block, sample);
        // Selecting the depth as well would become a masked store, which is slow on Zen 3.
        let depth = covered.select(hits.depth, f32::NAN).max(old.depth);
        let id = (covered & hits.in_front_of(old)).select(hits.id, old.id);
        self.store(block, sample, Hits { depth, id });
    }

    /// [`Self::keep_nearer`] for a single sample.
    #[inline(always)]
    pub fn keep_nearer_at(
        &mut self,
        [x, y]: [usize; 2],
        sample: usize,
        depth: f32,
        id: TriangleId,
    ) {
        let (stored, lane) =
            (&mut self.blocks[block_at(x / BLOCK, y / BLOCK)][sample], lane_at(x, y));
        let old = (stored.depth[lane], stored.id[lane]);
        let (depth, id) = select_unpredictable(
            is_in_front((depth, id), old),
            (depth.to_bits(), id),
            (old.0.to_bits(), old.1),
        );
        (stored.depth[lane], stored.id[lane]) = (f32::from_bits(depth), id);
    }

    /// The depth of one sample at any pixel in each lane. Pixels beyond the tile wrap around.
    #[inline(always)]
    pub fn gather_depths<S: Simd>(&self, [x, y]: [Ints<S>; 2], sample: usize) -> Floats<S> {
        const WORDS: usize = size_of::<StoredHits>() / size_of::<u32>();
        let (x, y) = (x & (TILE as i32 - 1), y & (TILE as i32 - 1));
        let (shift, within) = (BLOCK.ilog2(), BLOCK as i32 - 1);
        let block = (y >> shift << BLOCKS_PER_SIDE.ilog2()) + (x >> shift);
        let lane = ((y & within) << shift) + (x & within);
        let index = (block << (SAMPLES * WORDS).ilog2()) + lane + (sample * WORDS) as i32;
        let words = bytemuck::cast_slice(self.blocks.as_flattened());
        gather_words::<S, 1, 1>(x.simd(), words, &Stored::new(index))[0].as_floats()
    }

    /// Whether every sample of the pixels in `rect` holds something nearer than `depth`.
    #[inline(always)]
    pub fn hides<S: Simd>(&self, simd: S, rect: PixelRect, depth: f32) -> bool {
        let ([columns, rows], size) = (rect.blocks(), rect.size());
        let origin = IVec2::new(columns.start as i32, rows.start as i32) * BLOCK as i32;
        let [left, mut y] = pixels_of_block(simd, origin - rect.first);
        for row in rows {
            let (mut x, mut open) = (left, Mask::first(simd, 0));
            for column in columns.clone() {
                let samples = &self.blocks[block_at(column, row)];
                let mut farthest = Floats::load(simd, &samples[0].depth);
                for stored in &samples[1..] {
                    farthest = farthest.min(Floats::load(simd, &stored.depth));
                }
                open |= farthest.le(depth) & x.lt_unsigned(size.x);
                x += BLOCK as i32;
            }
            if (open & y.lt_unsigned(size.y)).any() {
                return false;
            }
            y += BLOCK as i32;
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn the_nearest_wins_and_ties_go_to_the_first_in_the_file() {
        let hits = [(0.2, 1), (0.5, 3_000_000_000), (0.5, 7), (0.5, 9)];
        with_lanes!(|simd| for start in 0..hits.len() {
            let mut tile = VisibilityBuffer::<1>::new();
            for &(depth, id) in hits.iter().cycle().skip(start).take(hits.len()) {
                tile.keep_nearer(
                    0,
                    0,
                    Hits::new(Floats::splat(simd, depth), id),
                    Mask::first(simd, 1),
                );
                tile.keep_nearer_at([1, 0], 0, depth, id);
            }
            assert_eq!(tile.load(simd, 0, 0).id.to_array()[..3], [7, 7, NO_TRIANGLE as i32]);
        });
    }

    #[test]
    fn one_open_sample_keeps_a_rectangle_visible() {
        with_lanes!(|simd| {
            let mut tile = VisibilityBuffer::<4>::new();
            let (wall, rect) = (
                Hits::new(Floats::splat(simd, 0.5), 0),
                PixelRect::at(IVec2::ZERO, IVec2::splat(4)),
            );
            for sample in 0..4 {
                tile.keep_nearer(0, sample, wall, Mask::first(simd, 15 + usize::from(sample < 3)));
            }
            assert!(!tile.hides(simd, rect, 0.4));
            assert!(tile.hides(simd, PixelRect::at(IVec2::ZERO, IVec2::new(3, 4)), 0.4));
            tile.keep_nearer_at([3, 3], 3, 0.5, 0);
            assert!(tile.hides(simd, rect, 0.4));
            assert!(!tile.hides(simd, rect, 0.5), "a tie could still win");
        });
    }
}
