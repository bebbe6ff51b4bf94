//! Blending in the order of submission, with depth writes, as OpenGL does.
//!
//! A tile's covered blocks are recorded, sorted by triangle, and put through the depth test one by
//! one. Those that pass gather in a layer, which is shaded and blended whenever the next would
//! overlap it. So shading still gets full batches.

use crate::frame::{ALL_BLOCKS, BLOCKS, ColorBuffer, Hits, Merge, NO_TRIANGLE, VisibilityBuffer};
use crate::memory::Grow;
use crate::pipeline::fragment::{LayerPass, Patches};
use crate::pipeline::raster::{CoverageRecord, Rasterizer};
use crate::simd::{Floats, Simd, simd};
use crate::visibility::ZBuffer;

/// One thread's buffers.
pub(super) struct InOrder<const SAMPLES: usize> {
    records: Vec<CoverageRecord<SAMPLES>>,
    /// Each record's triangle in the upper half, and its index in the lower half.
    order: Vec<u64>,
    layer: VisibilityBuffer<SAMPLES>,
    /// The blocks of `layer` that hold anything.
    is_used: [bool; BLOCKS],
}

/// The tile that is drawn into.
pub(super) struct Target<'a, const SAMPLES: usize> {
    pub pass: LayerPass<'a>,
    pub z_buffer: &'a mut ZBuffer<SAMPLES>,
    pub patches: &'a mut Patches<SAMPLES>,
    pub colors: &'a mut ColorBuffer<SAMPLES>,
}

impl<const SAMPLES: usize> InOrder<SAMPLES> {
    pub fn new() -> Self {
        let layer = VisibilityBuffer::new();
        Self { records: Vec::new(), order: Vec::new(), layer, is_used: [false; BLOCKS] }
    }

    /// Draws the queue that the traversal has been started on. All samples must have a colour.
    #[inline(never)]
    #[simd]
    pub fn draw<S: Simd>(&mut self, simd: S, target: &mut Target<SAMPLES>) {
        self.record(simd, target);
        let geometry = &target.pass.shading.geometry;
        let mut ids_of_draw = 0..0;
        for index in 0..self.order.len() {
            let mut covered = self.records[self.order[index] as u32 as usize].load(simd);
            if !covered.keep_in_front_of(&target.z_buffer.visibility).any() {
                continue;
            }
            if !ids_of_draw.contains(&covered.id) {
                let draw = geometry.draw_of(covered.id);
                ids_of_draw = geometry.prepared.ids_of(draw.instance);
                let blends = geometry.material(draw).opengl.as_ref().is_some_and(|it| it.blend);
                let merge = if blends { Merge::SourceAlpha } else { Merge::Replace };
                if merge != target.colors.merge {
                    self.flush(simd, target);
                    target.colors.merge = merge;
                }
            }
            let (block, mut overlaps) = (covered.block, false);
            for sample in 0..if self.is_used[block] { SAMPLES } else { 0 } {
                let taken = self.layer.load(simd, block, sample).is_triangle();
                overlaps |= (covered.covered[sample] & taken).any();
            }
            if overlaps {
                self.flush(simd, target);
            }
            if !std::mem::replace(&mut self.is_used[block], true) {
                for sample in 0..SAMPLES {
                    let nothing = Hits::new(Floats::splat(simd, 0.0), NO_TRIANGLE);
                    self.layer.store(block, sample, nothing);
                }
            }
            covered.write(&mut self.layer, false);
            covered.write(&mut target.z_buffer.visibility, false);
        }
        self.flush(simd, target);
        target.colors.merge = Merge::Over;
    }

    fn record<S: Simd>(&mut self, simd: S, target: &mut Target<SAMPLES>) {
        let (geometry, tile) = (&target.pass.shading.geometry, target.pass.tile);
        let ZBuffer { visibility, traversal, front_end, .. } = &mut *target.z_buffer;
        self.records.clear();
        while let Some(cluster) = traversal.next_cluster(simd, geometry, visibility) {
            let rasterizer = &mut Rasterizer(&mut self.records);
            front_end.draw_cluster(simd, geometry, tile, &cluster, rasterizer);
        }
        let keys = self.records.iter().enumerate();
        self.order.clear();
        self.order.extend_fallibly(keys.map(|(at, it)| u64::from(it.id) << 32 | at as u64));
        self.order.sort_unstable();
    }

    #[inline(never)]
    fn flush<S: Simd>(&mut self, simd: S, target: &mut Target<SAMPLES>) {
        let (mut blocks, mut count) = ([0; BLOCKS], 0);
        for (block, is_used) in ALL_BLOCKS.into_iter().zip(&mut self.is_used) {
            blocks[count % BLOCKS] = block;
            count += usize::from(std::mem::take(is_used));
        }
        let Target { pass, z_buffer, patches, colors } = target;
        patches.find(simd, &pass.shading.geometry, &self.layer, &blocks[..count]);
        patches.shade(simd, *pass, &self.layer, &mut z_buffer.shader, colors);
    }
}
