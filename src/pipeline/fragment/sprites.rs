//! A short way through the fragment stage, for large triangles whose material is a [`Sprite`].
//!
//! Such a material costs so little that finding each lane's triangle and its barycentrics would take
//! most of the time. Here each triangle's pixels get packets of their own, and their texture
//! coordinates come from [`UvPlanes`].
//!
//! ```text
//!  patches  | a . . a | . a a . | a . . . | b b . . | . b . . |
//!  packets  | a a a a | a + + + | b b b + |                       + repeats a pixel
//! ```

use glam::Vec2;

use super::fragment_shader::Aov;
use super::patches::{LayerPass, Patch, PatchTarget, RowsOfBlocks};
use super::queue::{FragmentQueue, centroids_of, sample_subsets};
use crate::frame::{TILE, TriangleId, block_origin, pixels_of_block};
use crate::memory;
use crate::pipeline::bin::Draw;
use crate::pipeline::interpolate::{UvMapping, UvPlanes};
use crate::scene::Topology;
use crate::shade::{Coherence, Sprite, SpriteSamples};
use crate::simd::{BATCH, Ints, LANES, Simd, Stored, array_of, simd};

const CAPACITY: usize = BATCH * LANES;
/// A pixel's place is its column and its row in the tile, in this many bits each, and above those
/// its covered samples.
const PLACE_BITS: u32 = TILE.ilog2();

/// One thread's buffers.
pub(crate) struct SpriteShader {
    /// Whole packets are written at any offset, so there is a spare one at the end.
    places: [Stored; BATCH + 1],
    /// Where each patch starts among them.
    firsts: [u8; CAPACITY],
    /// Each triangle of the batch, and the number of packets up to its last.
    triangles: [(TriangleId, usize); BATCH],
    /// A triangle can go on from the batch before.
    planes: Option<(TriangleId, UvPlanes)>,
    samples: SpriteSamples,
}

/// How much of each kind a batch holds.
#[derive(Default)]
struct Counts {
    patches: usize,
    triangles: usize,
    packets: usize,
    /// All patches are whole blocks.
    is_whole: bool,
}

impl SpriteShader {
    pub fn new() -> Box<Self> {
        let _room = memory::claim(size_of::<Self>());
        let (places, triangles, planes, samples) = Default::default();
        Box::new(Self { places, firsts: [0; CAPACITY], triangles, planes, samples })
    }

    /// A draw's material, if this shader can stand in for the general one.
    pub fn sprite_of<'a>(pass: LayerPass<'a>, draw: &Draw) -> Option<Sprite<'a>> {
        let (mesh, style) = (pass.shading.geometry.mesh(draw), pass.shading.style);
        Sprite::of(&pass.shading.material_shader(draw)).filter(|sprite| {
            pass.aov == Aov::Color
                && !pass.shading.geometry.view.is_traced
                && mesh.topology == Topology::Triangles
                && mesh.colors.is_empty()
                && !mesh.uvs[sprite.map.uv_set].is_empty()
                && !(style.is_flat || style.marks_clipped || style.edges.is_some())
        })
    }

    /// Shades patches in their order. Each must have one triangle, and all the same draw.
    #[inline(never)]
    #[simd]
    pub fn shade<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        pass: LayerPass,
        sprite: Sprite,
        mut patches: &[Patch<SAMPLES>],
        queue: &mut FragmentQueue,
        target: &mut impl PatchTarget<SAMPLES>,
    ) {
        let Some(first) = patches.first() else { return };
        let geometry = &pass.shading.geometry;
        let draw = geometry.draw(first.draw);
        let mapping = &UvMapping {
            mesh: geometry.mesh(draw),
            map: sprite.map,
            to_clip: &draw.to_clip,
            tile_origin: geometry.view.origin_of(pass.tile),
            scale: Vec2::from(sprite.texture.size()) * geometry.view.sample_spacing,
        };
        let mut rows = RowsOfBlocks::default();
        self.planes = None;
        while !patches.is_empty() {
            let counts = self.pack(simd, patches);
            let batch = patches.split_off(..counts.patches).unwrap_or_default();
            self.place::<S, SAMPLES>(simd, mapping, draw.first_id, counts.triangles);
            let coherence = if counts.is_whole { rows.next(batch) } else { Coherence::Scattered };
            self.samples.filter(simd, &sprite, counts.packets, coherence);
            for packet in 0..counts.packets.min(BATCH) {
                let channels = self.samples.color(simd, &sprite, packet).to_channels();
                queue.set_result(packet, &array_of!(4, |at| Stored::new(channels[at].to_bits())));
            }
            for (patch, &first) in batch.iter().zip(&self.firsts) {
                target.blend(patch, queue.results_from(simd, first.into(), patch.pixels()));
            }
        }
    }

    /// Fills a batch from the first of `patches`.
    #[inline(always)]
    fn pack<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        patches: &[Patch<SAMPLES>],
    ) -> Counts {
        let places: &mut [i32] = bytemuck::cast_slice_mut(&mut self.places);
        let [x, y] = pixels_of_block(simd, block_origin(0));
        let (in_block, mut counts, mut queued) = (x | (y << PLACE_BITS), Counts::default(), 0);
        let mut in_all = u16::MAX;
        while let Some(&Patch { id, .. }) =
            patches.get(counts.patches).filter(|_| queued < CAPACITY)
        {
            while let Some(patch) = patches.get(counts.patches)
                && patch.id == id
                && queued + LANES <= CAPACITY
            {
                let origin = block_origin(patch.block.into());
                let mut own = in_block + (origin.x | origin.y << PLACE_BITS);
                if SAMPLES > 1 {
                    own = own | (sample_subsets(simd, patch.coverage) << (2 * PLACE_BITS));
                }
                own.store_compressed(patch.pixels(), &mut places[queued..]);
                self.firsts[counts.patches % CAPACITY] = queued as u8;
                queued += patch.pixels().count_ones() as usize;
                in_all &= patch.pixels();
                counts.patches += 1;
            }
            Ints::splat(simd, places[queued - 1]).store(&mut places[queued..]);
            counts.packets = queued.div_ceil(LANES);
            queued = counts.packets * LANES;
            self.triangles[counts.triangles] = (id, counts.packets);
            counts.triangles += 1;
        }
        Counts { is_whole: in_all == u16::MAX, ..counts }
    }

    /// Finds the texture coordinates of the packets of the first `count` triangles.
    #[inline(never)]
    #[simd]
    fn place<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        mapping: &UvMapping,
        first_id: TriangleId,
        count: usize,
    ) {
        let mut start = 0;
        for &(id, end) in &self.triangles[..count] {
            self.planes.take_if(|(known, _)| *known != id);
            let &mut (_, planes) =
                self.planes.get_or_insert_with(|| (id, mapping.planes((id - first_id) as usize)));
            for packet in std::mem::replace(&mut start, end)..end.min(BATCH) {
                let (places, last) = (self.places[packet].ints(simd), TILE as i32 - 1);
                let pixels = [places & last, (places >> PLACE_BITS) & last];
                let subsets = places >> (2 * PLACE_BITS);
                let (coordinates, extent_squared) =
                    planes.at(centroids_of::<S, SAMPLES>(pixels, subsets, Vec2::ZERO));
                self.samples.place(packet, coordinates, extent_squared);
            }
        }
    }
}
