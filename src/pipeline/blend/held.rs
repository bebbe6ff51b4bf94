//! Colours that were shaded before their turn, and wait for what lies behind them.

use crate::frame::{BLOCKS, ColorBuffer, Coverage};
use crate::memory::Grow;
use crate::pipeline::raster::CoverageRecord;
use crate::simd::{Colors, Simd, Stored, array_of, simd};

/// One triangle's part of a block. Samples leave its coverage as they are blended.
struct Held<const SAMPLES: usize> {
    colors: [Stored; 4],
    record: CoverageRecord<SAMPLES>,
}

pub(super) struct HeldColors<const SAMPLES: usize> {
    slots: Vec<Held<SAMPLES>>,
    free: Vec<u32>,
    /// For each block, the slots that it uses, from the oldest.
    lists: Box<[Vec<u32>; BLOCKS]>,
}

impl<const SAMPLES: usize> HeldColors<SAMPLES> {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: Vec::new(),
            lists: Box::new([const { Vec::new() }; BLOCKS]),
        }
    }

    pub fn clear(&mut self) {
        if !self.slots.is_empty() {
            self.slots.clear();
            self.free.clear();
            self.lists.iter_mut().for_each(Vec::clear);
        }
    }

    #[inline(always)]
    pub fn hold<S: Simd>(&mut self, record: CoverageRecord<SAMPLES>, colors: Colors<S>) {
        let channels = colors.to_channels();
        let colors = array_of!(4, |channel| Stored::new(channels[channel].to_bits()));
        let slot = self.free.pop().unwrap_or(self.slots.len() as u32);
        self.lists[record.block % BLOCKS].push_fallibly(slot);
        match self.slots.get_mut(slot as usize) {
            Some(held) => *held = Held { colors, record },
            None => self.slots.push_fallibly(Held { colors, record }),
        }
    }

    /// Blends whatever lies behind some `samples` of a record.
    #[inline(always)]
    pub fn release_behind<S: Simd>(
        &mut self,
        simd: S,
        record: &CoverageRecord<SAMPLES>,
        samples: Coverage<SAMPLES>,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let Self { slots, free, lists } = self;
        let (list, mut kept) = (&mut lists[record.block % BLOCKS], 0);
        for index in 0..list.len() {
            let slot = list[index];
            let behind = hidden_by(simd, record, samples, &slots[slot as usize].record);
            if behind != [0; SAMPLES] {
                release(simd, slots, list, slot, behind, colors);
            }
            // The list keeps its length until the end, and a slot that is twice in it does no harm.
            list[kept] = slot;
            if slots[slot as usize].record.coverage == [0; SAMPLES] {
                free.push_fallibly(slot);
            } else {
                kept += 1;
            }
        }
        list.truncate(kept);
    }

    pub fn release_all<S: Simd>(&mut self, simd: S, colors: &mut ColorBuffer<SAMPLES>) {
        for list in self.lists.iter() {
            for &slot in list {
                let samples = self.slots[slot as usize].record.coverage;
                release(simd, &mut self.slots, list, slot, samples, colors);
            }
        }
    }
}

/// Blends some `samples` of a slot, after those of the others in `list` that lie behind them.
#[inline(never)]
#[simd]
fn release<S: Simd, const SAMPLES: usize>(
    simd: S,
    slots: &mut [Held<SAMPLES>],
    list: &[u32],
    slot: u32,
    samples: Coverage<SAMPLES>,
    colors: &mut ColorBuffer<SAMPLES>,
) {
    let held = &mut slots[slot as usize].record;
    held.coverage = array_of!(SAMPLES, |sample| held.coverage[sample] & !samples[sample]);
    for &other in list.iter().filter(|&&other| other != slot) {
        let [front, back] = [slot, other].map(|slot| &slots[slot as usize].record);
        let behind = hidden_by(simd, front, samples, back);
        if behind != [0; SAMPLES] {
            release(simd, slots, list, other, behind, colors);
        }
    }
    let held = &slots[slot as usize];
    let channels = array_of!(4, |channel| held.colors[channel].floats(simd));
    colors.blend(held.record.block % BLOCKS, samples, Colors::from_channels(channels));
}

/// The samples of `back` that lie behind some `samples` of `front`.
#[inline(always)]
fn hidden_by<S: Simd, const SAMPLES: usize>(
    simd: S,
    front: &CoverageRecord<SAMPLES>,
    samples: Coverage<SAMPLES>,
    back: &CoverageRecord<SAMPLES>,
) -> Coverage<SAMPLES> {
    array_of!(SAMPLES, |sample| {
        let is_behind = front.hits(simd, sample).in_front_of(back.hits(simd, sample));
        is_behind.to_bits() & samples[sample] & back.coverage[sample]
    })
}
