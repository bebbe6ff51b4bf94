//! A tile's translucent surfaces: sorting them into layers, and blending those from back to front.

use glam::IVec2;

use crate::frame::{BLOCK, BLOCKS, ColorBuffer, PixelRect, VisibilityBuffer, block_origin};
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::blend::{ABuffer, DepthSort, KBuffer, KBufferTarget};
use crate::pipeline::fragment::{LayerPass, Patches};
use crate::pipeline::raster::{RasterTarget, Rasterizer, Scissor};
use crate::simd::{Simd, simd};
use crate::visibility::{OpaquePass, ZBuffer};

/// Each round of the k-buffer draws every surface again. Beyond these, an A-buffer is cheaper.
const K_BUFFER_ROUNDS: usize = 8;

/// Where a tile's A-buffer would be larger, its halves are done one after the other.
const A_BUFFER_BYTES: usize = 16 << 20;

/// The buffers of a tile whose opaque surfaces have been drawn and shaded.
pub(super) struct TranslucentPass<'a, const SAMPLES: usize> {
    pub pass: LayerPass<'a>,
    /// Its visibility buffer is overwritten, to hide what has been blended.
    pub opaque: &'a mut OpaquePass<SAMPLES>,
    /// Made when a tile first needs it.
    pub depth_sort: &'a mut Option<DepthSort<SAMPLES>>,
    pub k_buffer: &'a mut KBuffer<SAMPLES>,
    pub patches: &'a mut Patches<SAMPLES>,
    pub colors: &'a mut ColorBuffer<SAMPLES>,
    /// Counts the triangles that culling leaves.
    pub triangles: &'a mut u64,
}

impl<const SAMPLES: usize> TranslucentPass<'_, SAMPLES> {
    pub fn draw<S: Simd>(&mut self, simd: S) {
        let geometry = &self.pass.shading.geometry;
        let traversal = &mut self.opaque.z_buffer.traversal;
        let has_draws = traversal.start(geometry, self.pass.tile, RenderQueue::Translucent);
        if self.opaque.translucent.is_empty() && (!has_draws || self.try_depth_sort(simd)) {
            return;
        }
        for _ in 0..K_BUFFER_ROUNDS {
            self.fill_k_buffer(simd, geometry);
            let ZBuffer { visibility, shader, .. } = &mut self.opaque.z_buffer;
            let mut list = [0; BLOCKS];
            for level in 0..self.k_buffer.height() {
                let (layer, blocks) = self.k_buffer.layer(level, &mut list);
                self.patches.find(simd, geometry, layer, blocks);
                self.patches.shade(simd, self.pass, layer, shader, self.colors);
            }
            if !self.k_buffer.has_overflowed {
                return;
            }
            self.k_buffer.peel(simd, visibility);
        }
        // Its halves then consist of whole blocks.
        let padded = |side: i32| (side as usize).next_power_of_two().max(BLOCK) as i32;
        self.draw_the_rest(simd, PixelRect::at(IVec2::ZERO, self.pass.tile.size().map(padded)));
    }

    /// Goes on with the traversal that has been started. Where it gives up, it has blended nothing.
    fn try_depth_sort<S: Simd>(&mut self, simd: S) -> bool {
        let (geometry, tile) = (&self.pass.shading.geometry, self.pass.tile);
        let ZBuffer { visibility: occluders, traversal, front_end, shader, .. } =
            &mut self.opaque.z_buffer;
        let sort = self.depth_sort.get_or_insert_with(DepthSort::new);
        sort.clear();
        while let Some(cluster) = traversal.next_cluster(simd, geometry, occluders) {
            *self.triangles += geometry.bvh(cluster.draw).size_of(cluster.node) as u64;
            let rasterizer = &mut Rasterizer(&mut sort.records);
            front_end.draw_cluster(simd, geometry, tile, &cluster, rasterizer);
            if !sort.add_records() {
                return false;
            }
        }
        let is_sorted = sort.sort(simd, geometry, occluders);
        if is_sorted {
            sort.blend(simd, self.pass, shader, self.colors);
        }
        is_sorted
    }

    #[simd]
    fn fill_k_buffer<S: Simd>(&mut self, simd: S, geometry: &GeometryContext) {
        let tile = self.pass.tile;
        let ZBuffer { visibility: occluders, traversal, front_end, .. } = &mut self.opaque.z_buffer;
        traversal.start(geometry, tile, RenderQueue::Translucent);
        self.k_buffer.clear();
        let mut target = KBufferTarget { k_buffer: &mut *self.k_buffer, occluders };
        while let Some(cluster) = traversal.next_cluster(simd, geometry, occluders) {
            *self.triangles += geometry.bvh(cluster.draw).size_of(cluster.node) as u64;
            front_end.draw_cluster(simd, geometry, tile, &cluster, &mut Rasterizer(&mut target));
        }
        for record in &self.opaque.translucent {
            target.cover_block(record.load(simd));
        }
    }

    /// Blends all that is left in a part of the tile.
    #[cold]
    fn draw_the_rest<S: Simd>(&mut self, simd: S, part: PixelRect) {
        let Some(a_buffer) = self.fill_a_buffer(simd, part) else {
            return halves(part).into_iter().for_each(|half| self.draw_the_rest(simd, half));
        };
        let mut layers = a_buffer.sort();
        let (mut layer, mut list) = (VisibilityBuffer::new(), [0; BLOCKS]);
        let shader = &mut self.opaque.z_buffer.shader;
        while let Some(blocks) = layers.take_next(simd, &mut layer, &mut list) {
            self.patches.find(simd, &self.pass.shading.geometry, &layer, blocks);
            self.patches.shade(simd, self.pass, &layer, shader, self.colors);
        }
    }

    /// Gives up if the part has too many samples, unless it is a single block.
    fn fill_a_buffer<S: Simd>(&mut self, simd: S, part: PixelRect) -> Option<ABuffer<SAMPLES>> {
        let (geometry, tile) = (&self.pass.shading.geometry, self.pass.tile);
        let ZBuffer { visibility: occluders, traversal, front_end, .. } = &mut self.opaque.z_buffer;
        let can_split = part.size().max_element() > BLOCK as i32;
        let (mut a_buffer, mut records) = (ABuffer::new(), Vec::new());
        traversal.start(geometry, tile, RenderQueue::Translucent);
        while let Some(cluster) = traversal.next_cluster(simd, geometry, occluders) {
            *self.triangles += geometry.bvh(cluster.draw).size_of(cluster.node) as u64;
            let scissor = &mut Scissor { rect: part, rasterizer: &mut Rasterizer(&mut records) };
            front_end.draw_cluster(simd, geometry, tile, &cluster, scissor);
            records.drain(..).for_each(|record| a_buffer.add(simd, &record, occluders));
            if can_split && a_buffer.bytes() > A_BUFFER_BYTES {
                return None;
            }
        }
        for record in &self.opaque.translucent {
            if PixelRect::at(block_origin(record.block), IVec2::ONE).within(part).is_some() {
                a_buffer.add(simd, record, occluders);
            }
        }
        Some(a_buffer)
    }
}

/// Splits a rectangle across its longer side.
fn halves(rect: PixelRect) -> [PixelRect; 2] {
    let size = rect.size();
    let step = if size.x > size.y { IVec2::new(size.x / 2, 0) } else { IVec2::new(0, size.y / 2) };
    [rect.first, rect.first + step].map(|first| PixelRect::at(first, size - step))
}
