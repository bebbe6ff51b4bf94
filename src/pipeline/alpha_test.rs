//! The alpha test of cut-out materials, between the rasterizer and the Z-buffer.
//!
//! Samples that pass early Z wait here until their pixels fill lanes. Alpha is then evaluated once
//! for each pixel and triangle, and decides for all of its samples there. Only tiny triangles and
//! slivers come a sample at a time, and are tested at each.

use glam::Vec2;

use super::bin::Draw;
use super::fragment::{Aov, FragmentPacket, FragmentShader, ShadingContext, centroids};
use super::raster::{CoverageRecord, CoveredBlock, RasterTarget};
use crate::frame::{Coverage, VisibilityBuffer};
use crate::simd::{Ints, Simd, array_of, simd};

/// A raster target for one draw's triangles. Call [`Self::flush`] after the last of them.
pub(crate) struct AlphaTest<'a, const SAMPLES: usize> {
    pub shading: &'a ShadingContext<'a>,
    pub draw: &'a Draw,
    /// The tile's top-left corner, in pixels from the image's centre.
    pub tile_origin: Vec2,
    pub cutoff: f32,
    /// The painter's algorithm draws without it.
    pub tests_depth: bool,
    pub visibility: &'a mut VisibilityBuffer<SAMPLES>,
    /// Its queue must start empty, and so must `waiting`.
    pub shader: &'a mut FragmentShader,
    pub waiting: &'a mut Vec<CoverageRecord<SAMPLES>>,
}

impl<const SAMPLES: usize> RasterTarget<SAMPLES> for AlphaTest<'_, SAMPLES> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, mut covered: CoveredBlock<S, SAMPLES>) {
        // Taken before the depth test, so that the order of drawing cannot move the centroids.
        let in_triangle = array_of!(SAMPLES, |sample| covered.covered[sample].to_bits());
        let pixels = if self.tests_depth {
            covered.keep_in_front_of(self.visibility)
        } else {
            covered.pixels()
        };
        if pixels.any() {
            self.enqueue(covered.depth[0].simd(), &covered, in_triangle);
        }
    }
}

impl<const SAMPLES: usize> AlphaTest<'_, SAMPLES> {
    #[inline(always)]
    fn enqueue<S: Simd>(
        &mut self,
        simd: S,
        covered: &CoveredBlock<S, SAMPLES>,
        in_triangle: Coverage<SAMPLES>,
    ) {
        let packet = FragmentPacket {
            triangles: Ints::splat(simd, (covered.id - self.draw.first_id) as i32),
            position: centroids(simd, covered.block, in_triangle, self.tile_origin),
        };
        if self.waiting.last().is_none_or(|last| last.id != covered.id) {
            self.shading.geometry.prefetch_triangle(self.draw, covered.id);
        }
        self.shader.queue.push(packet, covered.pixels().to_bits());
        self.waiting.push(CoverageRecord::new(covered));
        if self.shader.queue.is_full() {
            self.flush(simd);
        }
    }

    /// Tests the waiting samples, and writes those that pass to the Z-buffer.
    #[inline(never)]
    #[simd]
    pub fn flush<S: Simd>(&mut self, simd: S) {
        self.shader.run_queue(simd, self.shading, self.draw, Aov::Alpha);
        for waiting in self.waiting.drain(..) {
            let mut block = waiting.load(simd);
            let passes =
                self.shader.queue.take(simd, block.pixels().to_bits()).alpha.ge(self.cutoff);
            for sample in 0..SAMPLES {
                block.covered[sample] &= passes;
            }
            block.write(self.visibility, self.tests_depth);
        }
        self.shader.queue.clear();
    }
}
