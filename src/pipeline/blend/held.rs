//! Colours that were shaded before their turn, and wait for what lies behind them.

use crate::frame::{BLOCKS, ColorBuffer, Coverage, TriangleId};
use crate::memory::{self, Grow};
use crate::pipeline::raster::CoverageRecord;
use crate::simd::{Colors, Floats, Ints, Simd, Stored, array_of, prefetch, simd};

/// Each blend looks through all that its block holds, so that has to stay short.
pub(super) const MAX_PER_BLOCK: usize = 96;

/// One triangle's part of a block. Samples leave its coverage as they are blended.
#[derive(Clone, Copy)]
struct Entry<const SAMPLES: usize> {
    id: TriangleId,
    slot: u16,
    coverage: Coverage<SAMPLES>,
}

#[derive(Clone, Copy)]
struct Slot<const SAMPLES: usize> {
    /// As in [`Ranks`].
    depth: [Stored; SAMPLES],
    colors: [Stored; 4],
}

/// One triangle's depths in a block, as integers in the same order.
#[derive(Clone, Copy)]
struct Ranks<S: Simd, const SAMPLES: usize> {
    id: TriangleId,
    depth: [Ints<S>; SAMPLES],
}

impl<S: Simd, const SAMPLES: usize> Ranks<S, SAMPLES> {
    /// See [`sort_key`](super::a_buffer::sort_key).
    #[inline(always)]
    fn of(simd: S, record: &CoverageRecord<SAMPLES>) -> Self {
        let depth = array_of!(SAMPLES, |sample| {
            let bits = (Floats::load(simd, &record.depth[sample]) + 0.0).to_bits();
            bits ^ ((bits >> 31) & i32::MAX)
        });
        Self { id: record.id, depth }
    }
}

impl<const SAMPLES: usize> Entry<SAMPLES> {
    #[inline(always)]
    fn ranks<S: Simd>(&self, simd: S, slots: &[Slot<SAMPLES>]) -> Ranks<S, SAMPLES> {
        let depth = &slots[usize::from(self.slot)].depth;
        Ranks { id: self.id, depth: array_of!(SAMPLES, |sample| depth[sample].ints(simd)) }
    }

    /// Those of some `samples` at which it lies behind `front`. Of equal depths, the lower id is in
    /// front.
    #[inline(always)]
    fn behind<S: Simd>(
        &self,
        slots: &[Slot<SAMPLES>],
        front: Ranks<S, SAMPLES>,
        samples: Coverage<SAMPLES>,
    ) -> Coverage<SAMPLES> {
        let (own, lead) = (self.ranks(front.depth[0].simd(), slots), i32::from(front.id < self.id));
        array_of!(SAMPLES, |sample| {
            (front.depth[sample] + lead).gt(own.depth[sample]).to_bits()
                & samples[sample]
                & self.coverage[sample]
        })
    }
}

pub(super) struct HeldColors<const SAMPLES: usize> {
    slots: Vec<Slot<SAMPLES>>,
    /// It has room for every slot, and starts with those that are not in use.
    free: Vec<u16>,
    free_count: usize,
    /// For each block, from the oldest. The spare entry keeps the blocks in different cache sets.
    entries: Vec<[Entry<SAMPLES>; MAX_PER_BLOCK + 1]>,
    counts: [u8; BLOCKS],
}

impl<const SAMPLES: usize> HeldColors<SAMPLES> {
    pub fn new() -> Self {
        let empty = Entry { id: 0, slot: 0, coverage: [0; SAMPLES] };
        let entries = memory::filled([empty; MAX_PER_BLOCK + 1], BLOCKS);
        Self { slots: Vec::new(), free: Vec::new(), free_count: 0, entries, counts: [0; BLOCKS] }
    }

    pub fn clear(&mut self) {
        self.slots.clear();
        self.free.clear();
        self.free_count = 0;
        self.counts = [0; BLOCKS];
    }

    #[inline(always)]
    pub fn prefetch(&self, block: usize) {
        prefetch(&self.entries, block);
    }

    /// Keeps the colours of a record's samples in `coverage`.
    #[inline(always)]
    pub fn hold<S: Simd>(
        &mut self,
        block: usize,
        record: &CoverageRecord<SAMPLES>,
        coverage: Coverage<SAMPLES>,
        colors: Colors<S>,
    ) {
        if self.free_count == 0 {
            self.add_slot();
        }
        self.free_count -= 1;
        let (slot, channels) = (self.free[self.free_count], colors.to_channels());
        let ranks = Ranks::of(colors.alpha.simd(), record);
        self.slots[usize::from(slot)] = Slot {
            depth: array_of!(SAMPLES, |sample| Stored::new(ranks.depth[sample])),
            colors: array_of!(4, |channel| Stored::new(channels[channel].to_bits())),
        };
        let count = &mut self.counts[block];
        self.entries[block][usize::from(*count)] = Entry { id: record.id, slot, coverage };
        *count += 1;
    }

    #[cold]
    fn add_slot(&mut self) {
        self.free.push_fallibly(0);
        (self.free[0], self.free_count) = (self.slots.len() as u16, 1);
        let nothing = Stored::default();
        self.slots.push_fallibly(Slot { depth: [nothing; SAMPLES], colors: [nothing; 4] });
    }

    /// Blends whatever lies behind some `samples` of a record.
    #[inline(always)]
    pub fn release_behind<S: Simd>(
        &mut self,
        simd: S,
        block: usize,
        record: &CoverageRecord<SAMPLES>,
        samples: Coverage<SAMPLES>,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let Self { slots, free, free_count, entries, counts } = self;
        let (entries, mut kept) = (&mut entries[block][..usize::from(counts[block])], 0);
        if entries.is_empty() {
            return;
        }
        let front = Ranks::of(simd, record);
        for index in 0..entries.len() {
            let behind = entries[index].behind(slots, front, samples);
            if behind != [0; SAMPLES] {
                release_inline(simd, slots, entries, index, behind, (colors, block));
            }
            // Releasing touches only later entries. An empty one is overwritten without a branch.
            let entry = entries[index];
            let is_left = entry.coverage != [0; SAMPLES];
            (entries[kept], free[*free_count]) = (entry, entry.slot);
            kept += usize::from(is_left);
            *free_count += usize::from(!is_left);
        }
        counts[block] = kept as u8;
    }

    pub fn release_all<S: Simd>(&mut self, simd: S, colors: &mut ColorBuffer<SAMPLES>) {
        for (block, (entries, count)) in self.entries.iter_mut().zip(self.counts).enumerate() {
            let entries = &mut entries[..count.into()];
            for index in 0..entries.len() {
                let samples = entries[index].coverage;
                release(simd, &self.slots, entries, index, samples, (colors, block));
            }
        }
    }
}

/// [`release_inline`] for the rare cases, and to end the recursion of inlining.
#[inline(never)]
#[simd]
fn release<S: Simd, const SAMPLES: usize>(
    simd: S,
    slots: &[Slot<SAMPLES>],
    entries: &mut [Entry<SAMPLES>],
    index: usize,
    samples: Coverage<SAMPLES>,
    target: (&mut ColorBuffer<SAMPLES>, usize),
) {
    release_inline(simd, slots, entries, index, samples, target);
}

/// Blends some `samples` of an entry, after those of the others that lie behind them.
#[inline(always)]
fn release_inline<S: Simd, const SAMPLES: usize>(
    simd: S,
    slots: &[Slot<SAMPLES>],
    entries: &mut [Entry<SAMPLES>],
    index: usize,
    samples: Coverage<SAMPLES>,
    (colors, block): (&mut ColorBuffer<SAMPLES>, usize),
) {
    let entry = &mut entries[index];
    entry.coverage = array_of!(SAMPLES, |sample| entry.coverage[sample] & !samples[sample]);
    let (front, held) = (entry.ranks(simd, slots), &slots[usize::from(entry.slot)].colors);
    // Of the earlier entries, all that lay behind these samples has been blended.
    for other in index + 1..entries.len() {
        let behind = entries[other].behind(slots, front, samples);
        if behind != [0; SAMPLES] {
            release(simd, slots, entries, other, behind, (colors, block));
        }
    }
    let channels = array_of!(4, |channel| held[channel].floats(simd));
    colors.blend(block, samples, Colors::from_channels(channels));
}
