//! Grouping the pixels of a visibility buffer by draw, so that each material runs on full lanes.
//!
//! Blocks that one triangle covers whole go straight into a batch. The pixels of all other blocks
//! are compacted in the queue first.

use std::ops::Range;

use super::fragment_shader::{Aov, FragmentShader};
use super::queue::{FragmentPacket, centroids};
use super::shading_context::ShadingContext;
use crate::frame::{
    BLOCKS_PER_SIDE, ColorBuffer, Coverage, NO_TRIANGLE, PixelRect, TriangleId, VisibilityBuffer,
};
use crate::pipeline::GeometryContext;
use crate::shade::Coherence;
use crate::simd::{BATCH, Colors, Ints, Simd, array_of, simd};

/// What to compute for a layer, and where.
#[derive(Clone, Copy)]
pub(crate) struct LayerPass<'a> {
    pub shading: &'a ShadingContext<'a>,
    pub tile: PixelRect,
    pub aov: Aov,
}

/// The pixels of a block that show one draw, at most one triangle in each.
#[derive(Clone, Copy)]
pub(crate) struct Patch<const SAMPLES: usize> {
    pub draw: u32,
    pub block: u8,
    /// In a layer, a sample that is covered in every one of the pixels, and so has their triangles' ids.
    pub lead_sample: u8,
    /// It has several triangles, or only a part of the block.
    pub is_mixed: bool,
    pub coverage: Coverage<SAMPLES>,
    /// The triangle of its first pixel.
    pub id: TriangleId,
}

/// Where patches come from, and where their colours go.
pub(crate) trait PatchTarget<const SAMPLES: usize> {
    /// The triangle of each of a patch's pixels.
    fn ids<S: Simd>(&self, simd: S, patch: &Patch<SAMPLES>) -> Ints<S>;
    /// Called once for each patch, in order.
    fn blend<S: Simd>(&mut self, patch: &Patch<SAMPLES>, colors: Colors<S>);
}

/// Follows batches of whole blocks down a tile.
#[derive(Default)]
pub(super) struct RowsOfBlocks {
    /// The draw and the blocks of the batch before.
    last: Option<(u32, Range<usize>)>,
}

impl RowsOfBlocks {
    /// Texels are prefetched for the blocks below, so a batch there needs no prefetch of its own.
    #[inline(always)]
    pub fn next<const SAMPLES: usize>(&mut self, batch: &[Patch<SAMPLES>]) -> Coherence {
        let (first, last) = (batch[0], batch[batch.len() - 1]);
        let blocks = usize::from(first.block)..usize::from(last.block) + 1;
        let is_below =
            self.last.replace((first.draw, blocks.clone())).is_some_and(|(draw, above)| {
                draw == first.draw
                    && above.start + BLOCKS_PER_SIDE <= blocks.start
                    && above.end + BLOCKS_PER_SIDE >= blocks.end
            });
        if is_below { Coherence::LaterBlocks } else { Coherence::Blocks }
    }
}

impl<const SAMPLES: usize> PatchTarget<SAMPLES>
    for (&VisibilityBuffer<SAMPLES>, &mut ColorBuffer<SAMPLES>)
{
    #[inline(always)]
    fn ids<S: Simd>(&self, simd: S, patch: &Patch<SAMPLES>) -> Ints<S> {
        self.0.ids(simd, patch.block.into(), usize::from(patch.lead_sample) % SAMPLES)
    }

    #[inline(always)]
    fn blend<S: Simd>(&mut self, patch: &Patch<SAMPLES>, colors: Colors<S>) {
        self.1.blend(patch.block.into(), patch.coverage, colors);
    }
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
                    block: block as u8,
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
                        block: block as u8,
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
    pub fn shade<S: Simd>(
        &self,
        simd: S,
        pass: LayerPass,
        layer: &VisibilityBuffer<SAMPLES>,
        shader: &mut FragmentShader,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        shade_patches(simd, pass, &self.sorted, shader, &mut (layer, colors));
    }
}

/// Shades patches in their order. Each change of draw ends a batch.
#[inline(never)]
#[simd]
pub(crate) fn shade_patches<S: Simd, const SAMPLES: usize>(
    simd: S,
    pass: LayerPass,
    mut patches: &[Patch<SAMPLES>],
    shader: &mut FragmentShader,
    target: &mut impl PatchTarget<SAMPLES>,
) {
    let LayerPass { shading, tile, aov } = pass;
    let geometry = &shading.geometry;
    let origin = geometry.view.origin_of(tile);
    let mut rows = RowsOfBlocks::default();
    while let Some(first) = patches.first() {
        let draw = geometry.draw(first.draw);
        let is_whole = |patch: &&Patch<SAMPLES>| patch.draw == first.draw && !patch.is_mixed;
        let whole = patches.iter().take(BATCH).take_while(is_whole).count();
        // A few whole blocks would make a short batch, and are better off in the queue with the rest.
        if whole > BATCH / 4 {
            let whole = patches.split_off(..whole).unwrap_or_default();
            let (mesh, first_id) = (geometry.mesh(draw), draw.first_id);
            for (packet, patch) in whole.iter().enumerate() {
                let position = centroids(simd, patch.block.into(), patch.coverage, origin);
                let corners = mesh.primitive((patch.id - first_id) as usize);
                shader.barycentrics.share_corners(packet, corners, position);
            }
            shader.barycentrics.coherence = rows.next(whole);
            shader.run_batch(simd, shading, draw, aov, whole.len());
            for (packet, patch) in whole.iter().enumerate() {
                target.blend(patch, Colors::from_channels(shader.results.floats(simd, packet)));
            }
            continue;
        }
        shader.queue.clear();
        let mut count = 0;
        while count < patches.len() && patches[count].draw == first.draw && !shader.queue.is_full()
        {
            let patch = &patches[count];
            let triangles = target.ids(simd, patch) - draw.first_id as i32;
            let coverage =
                if geometry.view.is_opengl { [u16::MAX; SAMPLES] } else { patch.coverage };
            let position = centroids(simd, patch.block.into(), coverage, origin);
            shader.queue.push(FragmentPacket { triangles, position }, patch.pixels());
            count += 1;
        }
        shader.run_queue(simd, shading, draw, aov);
        for patch in patches.split_off(..count).unwrap_or_default() {
            target.blend(patch, shader.queue.take(simd, patch.pixels()));
        }
    }
}

impl<const SAMPLES: usize> Patch<SAMPLES> {
    #[inline(always)]
    pub fn pixels(&self) -> u16 {
        self.coverage.iter().fold(0, |pixels, bits| pixels | bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::{ALL_BLOCKS, Hits};
    use crate::pipeline::fixture::{scene_of, with_geometry};
    use crate::scene::{Material, shapes};
    use crate::simd::{Floats, Mask, with_lanes};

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
