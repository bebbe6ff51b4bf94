//! Where the rasterizer sends the samples that it covers.

use crate::frame::{BLOCK, Hits, TriangleId, VisibilityBuffer, block_at, lane_at};
use crate::simd::{Floats, Ints, LANES, Mask, Simd, array_of, simd};

/// One triangle's part of one block of pixels, with a mask and a depth for each sample.
#[derive(Clone, Copy)]
pub(crate) struct CoveredBlock<S: Simd, const SAMPLES: usize> {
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

    /// Early Z: uncovers the samples that fail the depth test, and returns the pixels that have any
    /// left.
    #[inline(always)]
    pub fn keep_in_front_of(&mut self, occluders: &VisibilityBuffer<SAMPLES>) -> Mask<S> {
        for sample in 0..SAMPLES {
            let hits = self.hits(sample);
            self.covered[sample] &=
                hits.in_front_of(occluders.load(hits.depth.simd(), self.block, sample));
        }
        self.pixels()
    }

    /// Puts the covered samples into the Z-buffer, with or without the depth test.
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
pub(crate) trait RasterTarget<const SAMPLES: usize> {
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>);

    /// Early Z for one sample of a pixel in each lane. It rules out those that are known to be hidden.
    #[inline(always)]
    fn may_show<S: Simd>(
        &self,
        _pixels: [Ints<S>; 2],
        _sample: usize,
        depth: Floats<S>,
    ) -> Mask<S> {
        Mask::first(depth.simd(), LANES)
    }

    /// Receives a single sample, at a pixel of the tile.
    #[inline(never)]
    #[simd]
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
impl<const SAMPLES: usize> RasterTarget<SAMPLES> for VisibilityBuffer<SAMPLES> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>) {
        covered.write(self, true);
    }

    #[inline(always)]
    fn may_show<S: Simd>(&self, pixels: [Ints<S>; 2], sample: usize, depth: Floats<S>) -> Mask<S> {
        depth.ge(self.gather_depths(pixels, sample))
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
