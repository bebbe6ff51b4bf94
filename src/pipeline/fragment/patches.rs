//! Grouping the pixels of a visibility buffer by draw, so that each material runs on full lanes.
//!
//! Blocks that one triangle covers whole go straight into a batch. The pixels of all other blocks
//! are compacted in the queue first.

use super::fragment_shader::{Aov, FragmentShader};
use super::queue::{FragmentPacket, centroids};
use super::shading_context::ShadingContext;
use crate::frame::{
    BLOCKS_PER_SIDE, ColorBuffer, Coverage, NO_TRIANGLE, PixelRect, TriangleId, VisibilityBuffer,
};
use crate::pipeline::GeometryContext;
use crate::shade::Coherence;
use crate::simd::{BATCH, Colors, Mask, Simd, array_of, simd};

/// What to compute for a layer, and where.
#[derive(Clone, Copy)]
pub(crate) struct LayerPass<'a> {
    pub shading: &'a ShadingContext<'a>,
    pub tile: PixelRect,
    pub aov: Aov,
}

/// The pixels of a block that show one draw, at most one triangle in each.
#[derive(Clone, Copy)]
struct Patch<const SAMPLES: usize> {
    draw: u32,
    block: u16,
    /// A sample that is covered in every one of the pixels, and so has their triangles' ids.
    lead_sample: u8,
    /// It has several triangles, or only a part of the block.
    is_mixed: bool,
    coverage: Coverage<SAMPLES>,
    /// The triangle of its first pixel.
    id: TriangleId,
}

/// The patches of one layer.
#[derive(Default)]
pub(crate) struct Patches<const SAMPLES: usize> {
    /// By draw, and within each the whole blocks first.
    sorted: Vec<Patch<SAMPLES>>,
    /// Holds the mixed patches while the others are found.
    mixed: Vec<Patch<SAMPLES>>,
}

impl<const SAMPLES: usize> Patches<SAMPLES> {
    /// Lists the patches of some of a layer's blocks.
    #[inline(never)]
    #[simd]
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        layer: &VisibilityBuffer<SAMPLES>,
        blocks: &[u8],
    ) {
        let Self { sorted: patches, mixed } = self;
        patches.clear();
        let (mut draw, mut ids_of_draw, mut changes_of_draw) = (0, 0..0, 0);
        let mut before = (0, 0..0);
        for block in blocks.iter().map(|&block| usize::from(block)) {
            let first = layer.id_at(block, 0, 0);
            let mut is_whole = layer.ids(simd, block, 0).eq(first as i32);
            for sample in 1..SAMPLES {
                is_whole &= layer.ids(simd, block, sample).eq(first as i32);
            }
            if is_whole.all() && (first == NO_TRIANGLE || ids_of_draw.contains(&first)) {
                let whole = Patch {
                    draw: draw as u32,
                    block: block as u16,
                    lead_sample: 0,
                    is_mixed: false,
                    coverage: [u16::MAX; SAMPLES],
                    id: first,
                };
                if first != NO_TRIANGLE {
                    patches.push(whole);
                }
                continue;
            }
            let mut left = array_of!(SAMPLES, |sample| layer
                .load(simd, block, sample)
                .is_triangle()
                .to_bits());
            for lead in 0..SAMPLES {
                let ids = layer.ids(simd, block, lead);
                while left[lead] != 0 {
                    let first =
                        layer.id_at(block, lead, left[lead].trailing_zeros() as usize) as i32;
                    if !ids_of_draw.contains(&(first as TriangleId)) {
                        // Along a silhouette two draws alternate, so try the one before first.
                        (draw, ids_of_draw) = std::mem::replace(&mut before, (draw, ids_of_draw));
                        if !ids_of_draw.contains(&(first as TriangleId)) {
                            draw = geometry.prepared.instance_of(first as TriangleId);
                            ids_of_draw = geometry.prepared.ids_of(draw);
                        }
                        changes_of_draw += 1;
                    }
                    let in_draw = (ids - ids_of_draw.start as i32)
                        .lt_unsigned((ids_of_draw.end - ids_of_draw.start) as i32);
                    let pixels = left[lead] & in_draw.to_bits();
                    let coverage = array_of!(SAMPLES, |sample| pixels
                        & left[sample]
                        & layer.ids(simd, block, sample).eq(ids).to_bits());
                    for sample in 0..SAMPLES {
                        left[sample] &= !coverage[sample];
                    }
                    let is_mixed = pixels & ids.eq(first).to_bits() != u16::MAX;
                    (if is_mixed { &mut *mixed } else { &mut *patches }).push(Patch {
                        draw: draw as u32,
                        block: block as u16,
                        lead_sample: lead as u8,
                        is_mixed,
                        coverage,
                        id: first as TriangleId,
                    });
                }
            }
        }
        patches.append(mixed);
        if changes_of_draw <= 1 {
            return;
        }
        // The keys are distinct, so the packing of lanes does not depend on how the sort breaks ties.
        patches.sort_unstable_by_key(|patch| {
            let place = u64::from(patch.block) << 8 | u64::from(patch.lead_sample);
            u64::from(patch.draw) << 32 | u64::from(patch.is_mixed) << 24 | place
        });
    }

    /// Shades the patches that were found in `layer`, and blends them over `colors`.
    #[inline(never)]
    #[simd]
    pub fn shade<S: Simd>(
        &self,
        simd: S,
        pass: LayerPass,
        layer: &VisibilityBuffer<SAMPLES>,
        shader: &mut FragmentShader,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let LayerPass { shading, tile, aov } = pass;
        let geometry = &shading.geometry;
        let origin = geometry.view.origin_of(tile);
        let mut patches = &self.sorted[..];
        let mut last_blocks = (u32::MAX, 0..0);
        while let Some(first) = patches.first() {
            let draw = geometry.draw(first.draw);
            let is_whole = |patch: &&Patch<SAMPLES>| patch.draw == first.draw && !patch.is_mixed;
            let whole = patches.iter().take(BATCH).take_while(is_whole).count();
            // A few whole blocks would make a short batch, and are better off in the queue with the
            // rest.
            if whole > BATCH / 4 {
                let whole = patches.split_off(..whole).unwrap_or_default();
                let (triangles, first_id) = (&geometry.mesh(draw).primitives[..], draw.first_id);
                for (packet, patch) in whole.iter().enumerate() {
                    let position = centroids(simd, patch.block.into(), patch.coverage, origin);
                    shader.barycentrics.share_corners(
                        packet,
                        triangles[(patch.id - first_id) as usize],
                        position,
                    );
                }
                let blocks = whole[0].block..whole[whole.len() - 1].block + 1;
                let (draw_before, before) =
                    std::mem::replace(&mut last_blocks, (first.draw, blocks.clone()));
                // Texels are prefetched for the blocks below, so a batch there needs no prefetch of
                // its own.
                let is_below = draw_before == first.draw
                    && before.start + BLOCKS_PER_SIDE as u16 <= blocks.start
                    && before.end + BLOCKS_PER_SIDE as u16 >= blocks.end;
                shader.barycentrics.coherence =
                    if is_below { Coherence::LaterBlocks } else { Coherence::Blocks };
                shader.run_batch(simd, shading, draw, aov, whole.len());
                for (packet, patch) in whole.iter().enumerate() {
                    colors.blend(
                        patch.block.into(),
                        patch.coverage,
                        Colors::from_channels(shader.results.floats(simd, packet)),
                    );
                }
                continue;
            }
            shader.queue.clear();
            let mut count = 0;
            while count < patches.len()
                && patches[count].draw == first.draw
                && !shader.queue.is_full()
            {
                let patch = &patches[count];
                let ids = layer.ids(simd, patch.block.into(), patch.lead_sample.into());
                let coverage =
                    if geometry.view.is_opengl { [u16::MAX; SAMPLES] } else { patch.coverage };
                let position = centroids(simd, patch.block.into(), coverage, origin);
                shader.queue.push(
                    FragmentPacket { triangles: ids - draw.first_id as i32, position },
                    patch.pixels(simd),
                );
                count += 1;
            }
            shader.run_queue(simd, shading, draw, aov);
            for patch in patches.split_off(..count).unwrap_or_default() {
                colors.blend(
                    patch.block.into(),
                    patch.coverage,
                    shader.queue.take(simd, patch.pixels(simd)),
                );
            }
        }
    }
}

impl<const SAMPLES: usize> Patch<SAMPLES> {
    #[inline(always)]
    fn pixels<S: Simd>(&self, simd: S) -> Mask<S> {
        Mask::from_bits(simd, self.coverage[usize::from(self.lead_sample) % SAMPLES])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{ALL_BLOCKS, Hits};
    use crate::pipeline::fixture::{scene_of, with_geometry};
    use crate::scene::{Material, shapes};
    use crate::simd::{Floats, with_lanes};

    #[test]
    fn a_pixel_is_shaded_once_for_each_triangle_that_it_shows() {
        let cubes = [(); 2].map(|()| (shapes::cube(), Material::default(), 1.0, [0.0, 0.0, -5.0]));
        with_geometry(scene_of(cubes), |geometry| {
            with_lanes!(|simd| {
                let mut layer = VisibilityBuffer::<4>::new();
                // Triangle 13, of the second cube, fills block 7. Two of the first lie over parts
                // of it.
                for sample in 0..4 {
                    layer.store(7, sample, Hits::new(Floats::splat(simd, 0.1), 13));
                    layer.keep_nearer(
                        7,
                        sample,
                        Hits::new(Floats::splat(simd, 0.2), 0),
                        Mask::from_bits(simd, 0b01),
                    );
                }
                for sample in [1, 3] {
                    layer.keep_nearer(
                        7,
                        sample,
                        Hits::new(Floats::splat(simd, 0.3), 5),
                        Mask::from_bits(simd, 0b11),
                    );
                }
                let mut patches = Patches::default();
                patches.find(simd, geometry, &layer, &ALL_BLOCKS[..16]);
                let mut found: Vec<_> = patches
                    .sorted
                    .iter()
                    .map(|patch| (patch.draw, patch.block, patch.coverage))
                    .collect();
                assert!(found.is_sorted_by_key(|patch| patch.0));
                found.sort_unstable();
                assert_eq!(
                    found,
                    [
                        (0, 7, [0, 0b11, 0, 0b11]),
                        (0, 7, [1, 0, 1, 0]),
                        (1, 7, [0xFFFE, 0xFFFC, 0xFFFE, 0xFFFC])
                    ]
                );
            })
        });
    }
}
