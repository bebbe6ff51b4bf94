//! Covered samples, kept for later.
//!
//! Ray casting, the painter's algorithm and CSG each find samples in their own way, and write
//! them here. From here they reach the Z-buffer, the alpha test or blending as a rasterizer's do.

use super::target::{CoveredBlock, RasterTarget};
use crate::frame::{BLOCK, Coverage, TriangleId, block_at, lane_at};
use crate::memory::Grow;
use crate::simd::{Floats, LANES, Mask, Simd, array_of};

/// A [`CoveredBlock`] in memory.
#[derive(Clone, Copy)]
pub(crate) struct CoverageRecord<const SAMPLES: usize> {
    pub block: usize,
    pub id: TriangleId,
    pub coverage: Coverage<SAMPLES>,
    pub depth: [[f32; LANES]; SAMPLES],
}

impl<const SAMPLES: usize> CoverageRecord<SAMPLES> {
    #[inline(always)]
    pub fn new<S: Simd>(covered: &CoveredBlock<S, SAMPLES>) -> Self {
        Self {
            block: covered.block,
            id: covered.id,
            coverage: array_of!(SAMPLES, |sample| covered.covered[sample].to_bits()),
            depth: array_of!(SAMPLES, |sample| covered.depth[sample].to_array()),
        }
    }

    /// The depth of one of its covered samples.
    #[inline]
    pub fn first_depth(&self) -> f32 {
        let sample = self.coverage.iter().position(|&lanes| lanes != 0).unwrap_or(0);
        self.depth[sample][self.coverage[sample].trailing_zeros() as usize % LANES]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> CoveredBlock<S, SAMPLES> {
        CoveredBlock {
            block: self.block,
            id: self.id,
            covered: array_of!(SAMPLES, |sample| Mask::from_bits(simd, self.coverage[sample])),
            depth: array_of!(SAMPLES, |sample| Floats::load(simd, &self.depth[sample])),
        }
    }
}

impl<const SAMPLES: usize> RasterTarget<SAMPLES> for Vec<CoverageRecord<SAMPLES>> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, covered: CoveredBlock<S, SAMPLES>) {
        if covered.pixels().any() {
            self.push_fallibly(CoverageRecord::new(&covered));
        }
    }

    /// Joins a recent record of the same triangle and block, if there is one.
    #[inline(never)]
    fn cover_sample<S: Simd>(
        &mut self,
        _: S,
        [x, y]: [usize; 2],
        sample: usize,
        depth: f32,
        id: TriangleId,
    ) {
        let (block, lane) = (block_at(x / BLOCK, y / BLOCK), lane_at(x, y));
        let mut recent = (self.len().saturating_sub(LANES)..self.len()).rev();
        let known = recent.find(|&index| (self[index].block, self[index].id) == (block, id));
        let index = known.unwrap_or_else(|| {
            self.push_fallibly(CoverageRecord {
                block,
                id,
                coverage: [0; SAMPLES],
                depth: [[0.0; LANES]; SAMPLES],
            });
            self.len() - 1
        });
        self[index].coverage[sample] |= 1 << lane;
        self[index].depth[sample][lane] = depth;
    }
}
