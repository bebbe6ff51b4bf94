//! The k-buffer (Bavoil and others, "Multi-fragment effects on the GPU using the k-buffer", 2007):
//! insertion sort into a fixed number of layers. Clusters arrive roughly farthest first, so most
//! samples land on top and nothing moves.
//!
//! If it overflows, the nearest samples are left for another round, in which its top layer takes the
//! place of the opaque surfaces, as in depth peeling.

use crate::frame::{ALL_BLOCKS, BLOCKS, Hits, VisibilityBuffer};
use crate::pipeline::raster::{CoveredBlock, RasterTarget};
use crate::simd::{LANES, Mask, Simd, simd};

const MAX_LAYERS: usize = 32;

pub(crate) struct KBuffer<const SAMPLES: usize> {
    /// Grows on demand.
    layers: Vec<VisibilityBuffer<SAMPLES>>,
    /// How many layers each block uses.
    heights: [u8; BLOCKS],
    pub has_overflowed: bool,
}

impl<const SAMPLES: usize> KBuffer<SAMPLES> {
    pub fn new() -> Self {
        Self { layers: Vec::new(), heights: [0; BLOCKS], has_overflowed: false }
    }

    pub fn clear(&mut self) {
        (self.heights, self.has_overflowed) = ([0; BLOCKS], false);
    }

    /// How many layers are in use. The first is the farthest.
    pub fn height(&self) -> u8 {
        self.heights.iter().copied().max().unwrap_or(0)
    }

    /// A layer and the blocks of it that are in use, which are listed in `list`.
    pub fn layer<'a>(
        &self,
        level: u8,
        list: &'a mut [u8; BLOCKS],
    ) -> (&VisibilityBuffer<SAMPLES>, &'a [u8]) {
        let mut count = 0;
        for (block, &height) in ALL_BLOCKS.into_iter().zip(&self.heights) {
            list[count % BLOCKS] = block;
            count += usize::from(height > level);
        }
        (&self.layers[usize::from(level)], &list[..count])
    }

    /// Makes `occluders` hide everything that this round has blended.
    #[simd]
    pub fn peel<S: Simd>(&self, simd: S, occluders: &mut VisibilityBuffer<SAMPLES>) {
        for block in 0..BLOCKS {
            let is_full = usize::from(self.heights[block]) == MAX_LAYERS;
            for sample in 0..SAMPLES {
                let top = if is_full {
                    self.layers[MAX_LAYERS - 1].load(simd, block, sample)
                } else {
                    Hits::foremost(simd)
                };
                occluders.store(block, sample, top);
            }
        }
    }

    /// Makes sure that the top layer has room for `new`, if the limit allows, and returns it.
    #[inline(always)]
    fn make_room<S: Simd>(&mut self, new: &CoveredBlock<S, SAMPLES>) -> usize {
        let (simd, height) = (new.depth[0].simd(), usize::from(self.heights[new.block]));
        if let Some(top) = height.checked_sub(1) {
            let mut is_taken = false;
            for sample in 0..SAMPLES {
                is_taken |= (new.covered[sample]
                    & self.layers[top].load(simd, new.block, sample).is_triangle())
                .any();
            }
            if !is_taken || height == MAX_LAYERS {
                self.has_overflowed |= is_taken;
                return top;
            }
        }
        if height == self.layers.len() {
            self.add_layer();
        }
        for sample in 0..SAMPLES {
            self.layers[height].store(new.block, sample, Hits::foremost(simd));
        }
        self.heights[new.block] += 1;
        height
    }

    #[cold]
    fn add_layer(&mut self) {
        self.layers.push(VisibilityBuffer::new());
    }

    /// The usual case: a whole block that lies in front of all others starts a new layer.
    #[inline(always)]
    fn try_to_put_on_top<S: Simd>(&mut self, new: &CoveredBlock<S, SAMPLES>) -> bool {
        let (simd, height) = (new.depth[0].simd(), usize::from(self.heights[new.block]));
        let mut fits = Mask::first(simd, LANES);
        for sample in 0..SAMPLES {
            fits &= new.covered[sample];
            if let Some(top) = height.checked_sub(1) {
                fits &= new.depth[sample].gt(self.layers[top].load(simd, new.block, sample).depth);
            }
        }
        let Some(layer) = self.layers.get_mut(height).filter(|_| fits.all()) else { return false };
        for sample in 0..SAMPLES {
            layer.store(new.block, sample, new.hits(sample));
        }
        self.heights[new.block] += 1;
        true
    }

    /// One step of insertion sort at each covered sample.
    #[inline(always)]
    fn insert<S: Simd>(&mut self, simd: S, new: &CoveredBlock<S, SAMPLES>) {
        let (block, top) = (new.block, self.make_room(new));
        for sample in 0..SAMPLES {
            let hits = new.hits(sample);
            let mut here = self.layers[top].load(simd, block, sample);
            // Where the k-buffer is full, the nearer of the two is the one left out.
            let mut sinking = new.covered[sample] & here.in_front_of(hits);
            for level in (0..=top).rev() {
                let below =
                    if level > 0 { self.layers[level - 1].load(simd, block, sample) } else { hits };
                let sinks_further = sinking & below.in_front_of(hits);
                let settled = sinking.select(sinks_further.select(below, hits), here);
                self.layers[level].store(block, sample, settled);
                if !sinks_further.any() {
                    break;
                }
                (here, sinking) = (below, sinks_further);
            }
        }
    }
}

/// A raster target that sorts into a k-buffer the samples in front of `occluders`.
pub(crate) struct KBufferTarget<'a, const SAMPLES: usize> {
    pub k_buffer: &'a mut KBuffer<SAMPLES>,
    pub occluders: &'a VisibilityBuffer<SAMPLES>,
}

impl<const SAMPLES: usize> RasterTarget<SAMPLES> for KBufferTarget<'_, SAMPLES> {
    #[inline(always)]
    fn cover_block<S: Simd>(&mut self, mut covered: CoveredBlock<S, SAMPLES>) {
        if covered.keep_in_front_of(self.occluders).any()
            && !self.k_buffer.try_to_put_on_top(&covered)
        {
            self.k_buffer.insert(covered.depth[0].simd(), &covered);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::NO_TRIANGLE;
    use crate::simd::{Floats, with_lanes};

    /// The ids that each lane blends, in order, over as many rounds as it takes.
    fn blend_order<S: Simd>(simd: S, surfaces: &[(u16, [u8; LANES])]) -> [Vec<i32>; LANES] {
        let (mut k_buffer, mut occluders) = (KBuffer::<1>::new(), VisibilityBuffer::new());
        let mut order = [const { Vec::new() }; LANES];
        loop {
            k_buffer.clear();
            for (id, (bits, depths)) in (0..).zip(surfaces) {
                let (covered, depth) =
                    ([Mask::from_bits(simd, *bits)], [Floats::load(simd, &depths.map(f32::from))]);
                KBufferTarget { k_buffer: &mut k_buffer, occluders: &occluders }
                    .cover_block(CoveredBlock { block: 5, id, covered, depth });
            }
            for level in 0..k_buffer.height() {
                let list = &mut [0; BLOCKS];
                let (layer, blocks) = k_buffer.layer(level, list);
                assert_eq!(blocks, [5]);
                for (ids, id) in order.iter_mut().zip(layer.load(simd, 5, 0).id.to_array()) {
                    ids.extend((id != NO_TRIANGLE as i32).then_some(id));
                }
            }
            if !k_buffer.has_overflowed {
                return order;
            }
            k_buffer.peel(simd, &mut occluders);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(48))]

        #[test]
        fn every_sample_blends_all_its_surfaces_from_back_to_front(
            surfaces in prop::collection::vec(
                prop_oneof![any::<(u16, [u8; LANES])>(), any::<u8>().prop_map(|depth| (u16::MAX, [depth; LANES]))],
                0..6 * MAX_LAYERS,
            ),
        ) {
            with_lanes!(|simd| for (lane, found) in blend_order(simd, &surfaces).into_iter().enumerate() {
                let covers = |id: &i32| surfaces[*id as usize].0 >> lane & 1 == 1;
                let mut expected: Vec<i32> = (0..surfaces.len() as i32).filter(covers).collect();
                expected.sort_by_key(|&id| (surfaces[id as usize].1[lane], -id));
                prop_assert_eq!(found, expected);
            });
        }
    }
}
