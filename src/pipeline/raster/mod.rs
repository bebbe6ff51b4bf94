//! Finding the samples that triangles cover, and the depth at each.
//!
//! Coverage has one definition (Pineda, "A parallel algorithm for polygon rasterization", 1988).
//! The edge from `p` to `q` has the function
//!
//! ```text
//! E(x, y) = a x + b y + c,   a = p.y - q.y,   b = q.x - p.x,   c = p.x q.y - p.y q.x,
//! ```
//!
//! negated if need be so that it is positive inside. A sample is covered if all three are
//! positive there. On an edge itself it is covered only if that is a left edge (`a > 0`) or a top
//! edge (`a = 0` and `b > 0`); the other edges get `c - 1`, which makes the test `E >= 0`. All of
//! it is exact in integers, so triangles that share an edge never overlap and leave no gap.
//!
//! Three traversals give that same coverage, each for the size that it is fastest at:
//!
//! | Triangle | Traversal | A lane holds |
//! |---|---|---|
//! | A few pixels | [`tiny`] | a triangle |
//! | Up to [`SMALL_EXTENT`] | [`blocks`] | a pixel of a block |
//! | Larger | [`spans`] | a scanline, and then a pixel |

mod blocks;
mod edges;
mod spans;
#[cfg(test)]
mod tests;
mod tiny;

use super::setup::{Facing, ScreenTriangles};
use crate::frame::{BLOCK, Hits, PIXEL, Subpixel, TriangleId, VisibilityBuffer, block_at, lane_at};
use crate::simd::{Floats, Ints, Mask, Simd, array_of, simd};

/// Beyond this, the empty blocks of a bounding box cost more than finding spans does.
const SMALL_EXTENT: Subpixel = 32 * PIXEL;

/// A back face is drawn behind its true depth by this share of that depth, and by what its depth
/// changes over one subpixel. That outweighs rounding and snapping, so where two faces coincide,
/// the front one wins.
pub(super) const BACK_FACE_OFFSET: f32 = 4e-6;

/// One triangle's part of one block, by sample.
#[derive(Clone, Copy)]
pub(super) struct CoveredBlock<S: Simd, const SAMPLES: usize> {
    pub block: usize,
    pub id: TriangleId,
    pub covered: [Mask<S>; SAMPLES],
    pub depth: [Floats<S>; SAMPLES],
}

impl<S: Simd, const SAMPLES: usize> CoveredBlock<S, SAMPLES> {
    #[inline(always)]
    pub fn hits(&self, sample: usize) -> Hits<S> {
        Hits::new(self.depth[sample], self.id)
    }

    /// Uncovers the samples that fail the depth test, and returns the pixels that have any left.
    #[inline(always)]
    pub fn keep_in_front_of(&mut self, occluders: &VisibilityBuffer<SAMPLES>) -> Mask<S> {
        for sample in 0..SAMPLES {
            let hits = self.hits(sample);
            self.covered[sample] &=
                hits.in_front_of(occluders.load(hits.depth.simd(), self.block, sample));
        }
        self.pixels()
    }

    /// Puts the covered samples into the Z-buffer: those that are nearer, or else all.
    #[inline(always)]
    pub fn write(&self, visibility: &mut VisibilityBuffer<SAMPLES>, tests_depth: bool) {
        for sample in 0..SAMPLES {
            let (hits, covered) = (self.hits(sample), self.covered[sample]);
            if tests_depth {
                visibility.keep_nearer(self.block, sample, hits, covered);
            } else {
                let under = visibility.load(hits.depth.simd(), self.block, sample);
                visibility.store(self.block, sample, covered.select(hits, under));
            }
        }
    }

    /// The pixels that have a covered sample.
    #[inline(always)]
    pub fn pixels(&self) -> Mask<S> {
        let mut pixels = self.covered[0];
        for sample in 1..SAMPLES {
            pixels |= self.covered[sample];
        }
        pixels
    }
}

/// Receives covered samples.
pub(super) trait Target<const SAMPLES: usize> {
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>);

    #[inline(always)]
    fn cover_sample<S: Simd>(
        &mut self,
        simd: S,
        [x, y]: [usize; 2],
        sample: usize,
        depth: f32,
        id: TriangleId,
    ) {
        self.cover_block(CoveredBlock {
            block: block_at(x / BLOCK, y / BLOCK),
            id,
            covered: array_of!(SAMPLES, |other| Mask::from_bits(
                simd,
                u16::from(other == sample) << lane_at(x, y)
            )),
            depth: [Floats::splat(simd, depth); SAMPLES],
        });
    }
}

/// Opaque triangles go straight into the Z-buffer.
impl<const SAMPLES: usize> Target<SAMPLES> for VisibilityBuffer<SAMPLES> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>) {
        covered.write(self, true);
    }

    #[inline(always)]
    fn cover_sample<S: Simd>(
        &mut self,
        _: S,
        pixel: [usize; 2],
        sample: usize,
        depth: f32,
        id: TriangleId,
    ) {
        self.keep_nearer_at(pixel, sample, depth, id);
    }
}

/// Sends `target` the samples of the triangles that face the right way.
#[simd]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    simd: S,
    triangles: &ScreenTriangles<S>,
    ids: Ints<S>,
    facing: Facing,
    target: &mut impl Target<SAMPLES>,
) {
    let is_small = triangles.extent.lt(SMALL_EXTENT);
    let (area, large) = (edges::signed_area(triangles), triangles.active & !is_small);
    let small = triangles.active & is_small & facing.shows(area);
    if small.any() {
        let edges = edges::SmallTriangles::new(simd, triangles, area, facing);
        let is_tiny = tiny::fits(triangles);
        tiny::rasterize(triangles, &edges, ids, small & is_tiny, target);
        blocks::rasterize(triangles, &edges, ids, small & !is_tiny, target);
    }
    if large.any() {
        spans::rasterize(triangles, ids, large, facing, target);
    }
}
