//! Colours that were shaded before their turn, and wait for what lies behind them.

use crate::frame::{BLOCKS, ColorBuffer, Coverage, Hits, TriangleId};
use crate::memory::{self, Grow};
use crate::pipeline::raster::CoverageRecord;
use crate::simd::{Colors, Simd, Stored, array_of, simd};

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
    depth: [Stored; SAMPLES],
    colors: [Stored; 4],
}

impl<const SAMPLES: usize> Entry<SAMPLES> {
    #[inline(always)]
    fn hits<S: Simd>(&self, simd: S, slots: &[Slot<SAMPLES>]) -> [Hits<S>; SAMPLES] {
        let depth = &slots[usize::from(self.slot)].depth;
        array_of!(SAMPLES, |sample| Hits::new(depth[sample].floats(simd), self.id))
    }

    /// Those of some `samples` at which it lies behind `front`.
    #[inline(always)]
    fn behind<S: Simd>(
        &self,
        slots: &[Slot<SAMPLES>],
        front: [Hits<S>; SAMPLES],
        samples: Coverage<SAMPLES>,
    ) -> Coverage<SAMPLES> {
        let hits = self.hits(front[0].id.simd(), slots);
        array_of!(SAMPLES, |sample| {
            front[sample].in_front_of(hits[sample]).to_bits()
                & samples[sample]
                & self.coverage[sample]
        })
    }
}

pub(super) struct HeldColors<const SAMPLES: usize> {
    slots: Vec<Slot<SAMPLES>>,
    free: Vec<u16>,
    /// For each block, from the oldest. The spare entry keeps the blocks in different cache sets.
    entries: Vec<[Entry<SAMPLES>; MAX_PER_BLOCK + 1]>,
    counts: [u8; BLOCKS],
}

impl<const SAMPLES: usize> HeldColors<SAMPLES> {
    pub fn new() -> Self {
        let empty = Entry { id: 0, slot: 0, coverage: [0; SAMPLES] };
        let entries = memory::filled([empty; MAX_PER_BLOCK + 1], BLOCKS);
        Self { slots: Vec::new(), free: Vec::new(), entries, counts: [0; BLOCKS] }
    }

    pub fn clear(&mut self) {
        self.slots.clear();
        self.free.clear();
        self.counts = [0; BLOCKS];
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
        if self.free.is_empty() {
            self.add_slot();
        }
        let (slot, channels) = (self.free.pop().unwrap_or_default(), colors.to_channels());
        self.slots[usize::from(slot)] = Slot {
            depth: array_of!(SAMPLES, |sample| Stored(bytemuck::cast(record.depth[sample]))),
            colors: array_of!(4, |channel| Stored::new(channels[channel].to_bits())),
        };
        let count = &mut self.counts[block];
        self.entries[block][usize::from(*count)] = Entry { id: record.id, slot, coverage };
        *count += 1;
    }

    #[cold]
    fn add_slot(&mut self) {
        self.free.reserve_fallibly(self.slots.len() + 1);
        self.free.push(self.slots.len() as u16);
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
        let Self { slots, free, entries, counts } = self;
        let (entries, mut kept) = (&mut entries[block][..usize::from(counts[block])], 0);
        if entries.is_empty() {
            return;
        }
        let front = array_of!(SAMPLES, |sample| record.hits(simd, sample));
        for index in 0..entries.len() {
            let behind = entries[index].behind(slots, front, samples);
            if behind != [0; SAMPLES] {
                release(simd, slots, entries, index, behind, (colors, block));
            }
        }
        for index in 0..entries.len() {
            entries[kept] = entries[index];
            if entries[kept].coverage == [0; SAMPLES] {
                free.push(entries[kept].slot);
            } else {
                kept += 1;
            }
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

/// Blends some `samples` of an entry, after those of the others that lie behind them.
#[inline(never)]
#[simd]
fn release<S: Simd, const SAMPLES: usize>(
    simd: S,
    slots: &[Slot<SAMPLES>],
    entries: &mut [Entry<SAMPLES>],
    index: usize,
    samples: Coverage<SAMPLES>,
    (colors, block): (&mut ColorBuffer<SAMPLES>, usize),
) {
    let entry = &mut entries[index];
    entry.coverage = array_of!(SAMPLES, |sample| entry.coverage[sample] & !samples[sample]);
    let (front, held) = (entry.hits(simd, slots), &slots[usize::from(entry.slot)].colors);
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
