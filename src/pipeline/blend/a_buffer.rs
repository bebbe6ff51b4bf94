//! The A-buffer (Carpenter, "The A-buffer, an antialiased hidden surface method", 1984): keeps every
//! translucent sample, and sorts them all at the end.

use crate::frame::{BLOCKS, Hits, NO_TRIANGLE, TriangleId, VisibilityBuffer};
use crate::memory::{Collect, Grow};
use crate::pipeline::raster::CoverageRecord;
use crate::simd::{Floats, Ints, LANES, Simd, set_bits, simd};

/// The triangles of one layer of one block.
type BlockLayer<const SAMPLES: usize> = [[TriangleId; LANES]; SAMPLES];

pub(crate) struct ABuffer<const SAMPLES: usize> {
    /// For each block, in the order of their arrival.
    records: Vec<Vec<CoverageRecord<SAMPLES>>>,
    count: usize,
}

impl<const SAMPLES: usize> ABuffer<SAMPLES> {
    pub fn new() -> Self {
        Self { records: vec![Vec::new(); BLOCKS], count: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.count * size_of::<CoverageRecord<SAMPLES>>()
    }

    /// Keeps the samples of a record that are in front of `occluders`.
    #[simd]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        record: &CoverageRecord<SAMPLES>,
        occluders: &VisibilityBuffer<SAMPLES>,
    ) {
        let mut covered = record.load(simd);
        if covered.keep_in_front_of(occluders).any() {
            self.records[record.block].push_fallibly(CoverageRecord::new(&covered));
            self.count += 1;
        }
    }

    pub fn sort(self) -> SortedLayers<SAMPLES> {
        let mut lists = vec![Vec::new(); SAMPLES * LANES];
        let blocks = self.records.into_iter().zip(0..=u8::MAX);
        let blocks = blocks.map(|(records, block)| (block, sort_block(&records, &mut lists)));
        SortedLayers { blocks: blocks.collect(), level: 0 }
    }
}

/// Orders samples from back to front, as [`Hits::in_front_of`] does. The id is in its lower half.
pub(super) fn sort_key(depth: f32, id: TriangleId) -> i64 {
    // Adding zero turns -0 into +0, and the bits of negative floats order backward.
    let bits = (depth + 0.0).to_bits() as i32;
    i64::from(bits ^ (bits >> 31 & i32::MAX)) << u32::BITS | i64::from(!id)
}

fn sort_block<const SAMPLES: usize>(
    records: &[CoverageRecord<SAMPLES>],
    lists: &mut [Vec<i64>],
) -> Vec<BlockLayer<SAMPLES>> {
    // Surfaces seldom cross within a block. So with the records sorted by any one of their samples,
    // most lists come out in order, and sorting them takes a single pass.
    let lead_key = |record: &CoverageRecord<SAMPLES>| sort_key(record.first_depth(), record.id);
    let mut order = records.iter().map(lead_key).zip(0..).collect_fallibly();
    order.sort_unstable();
    for record in order.into_iter().map(|(_, index): (_, usize)| &records[index]) {
        for sample in 0..SAMPLES {
            for lane in set_bits(record.coverage[sample]) {
                let key = sort_key(record.depth[sample][lane], record.id);
                lists[sample * LANES + lane].push_fallibly(key);
            }
        }
    }
    lists.iter_mut().for_each(|list| list.sort_unstable());

    let height = lists.iter().map(Vec::len).max().unwrap_or(0);
    let id = |list: &Vec<i64>, level| list.get(level).map_or(NO_TRIANGLE, |&key: &i64| !key as u32);
    let layer = |level: usize| {
        std::array::from_fn(|sample| {
            std::array::from_fn(|lane| id(&lists[sample * LANES + lane], level))
        })
    };
    let layers = (0..height).map(layer).collect_fallibly();
    lists.iter_mut().for_each(Vec::clear);
    layers
}

/// The layers of an [`ABuffer`], to be taken from back to front.
pub(crate) struct SortedLayers<const SAMPLES: usize> {
    /// The blocks that have layers left.
    blocks: Vec<(u8, Vec<BlockLayer<SAMPLES>>)>,
    level: usize,
}

impl<const SAMPLES: usize> SortedLayers<SAMPLES> {
    /// Writes the ids of the next layer, and returns the blocks that it has.
    #[simd]
    pub fn take_next<'a, S: Simd>(
        &mut self,
        simd: S,
        layer: &mut VisibilityBuffer<SAMPLES>,
        list: &'a mut [u8; BLOCKS],
    ) -> Option<&'a [u8]> {
        let level = self.level;
        self.level += 1;
        self.blocks.retain(|(_, layers)| level < layers.len());
        for ((block, layers), listed) in self.blocks.iter().zip(&mut *list) {
            *listed = *block;
            for (sample, ids) in layers[level].iter().enumerate() {
                let (depth, id) = (Floats::splat(simd, 0.0), Ints::load_unsigned(simd, ids));
                layer.store((*block).into(), sample, Hits { depth, id });
            }
        }
        (!self.blocks.is_empty()).then_some(&list[..self.blocks.len()])
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::frame::is_in_front;

    proptest! {
        #[test]
        fn keys_order_samples_as_the_depth_test_does(
            [a, b] in prop::array::uniform2((
                prop_oneof![Just(0.0), Just(-0.0), Just(0.5), -1.0_f32..1.0],
                prop_oneof![0..3_u32, any::<u32>()],
            )),
        ) {
            prop_assert_eq!(sort_key(a.0, a.1) > sort_key(b.0, b.1), is_in_front(a, b));
        }
    }
}
