//! A tile's colour buffer: linear light, premultiplied by alpha.
//!
//! As in a GPU's MSAA compression, a block stores one sample for as long as all its samples agree.

use super::{BLOCKS, Coverage};
use crate::memory;
use crate::simd::{Colors, Floats, LANES, Mask, Simd, array_of, simd};

#[derive(Clone, Copy)]
#[repr(align(64))]
struct StoredColors([[f32; LANES]; 4]);

impl StoredColors {
    const TRANSPARENT: Self = Self([[0.0; LANES]; 4]);

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> [Floats<S>; 4] {
        array_of!(4, |channel| Floats::load(simd, &self.0[channel]))
    }

    #[inline(always)]
    fn store<S: Simd>(&mut self, channels: [Floats<S>; 4]) {
        array_of!(4, |channel| channels[channel].store(&mut self.0[channel]));
    }

    #[inline(always)]
    fn cover_with<S: Simd>(&mut self, over: [Floats<S>; 4]) {
        let remaining = 1.0 - over[3];
        let under = self.load(remaining.simd());
        self.store(array_of!(4, |channel| under[channel].mul_add(remaining, over[channel])));
    }
}

/// The blend equation: how a colour joins the samples that it covers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Merge {
    /// Porter and Duff's "over", for premultiplied colours.
    Over,
    /// OpenGL's `ONE, ZERO`.
    Replace,
    /// OpenGL's `SRC_ALPHA, ONE_MINUS_SRC_ALPHA`, for whole numbers up to 255.
    SourceAlpha,
}

pub(crate) struct ColorBuffer<const SAMPLES: usize> {
    pub merge: Merge,
    blocks: Box<[[StoredColors; SAMPLES]; BLOCKS]>,
    /// How many samples of each block are stored: none while it is empty, and one for as long as
    /// the samples of each pixel agree. Away from edges, multisampling then costs nothing.
    distinct_samples: [u8; BLOCKS],
}

impl<const SAMPLES: usize> ColorBuffer<SAMPLES> {
    pub fn new() -> Self {
        let blocks = memory::filled([StoredColors::TRANSPARENT; SAMPLES], BLOCKS).try_into();
        Self {
            merge: Merge::Over,
            blocks: blocks.unwrap_or_else(|_| unreachable!()),
            distinct_samples: [0; BLOCKS],
        }
    }

    pub fn clear(&mut self) {
        self.distinct_samples = [0; BLOCKS];
    }

    /// 0 for an empty block, 1 if sample 0 stands for all, and otherwise `SAMPLES`.
    #[inline(always)]
    pub fn distinct_samples(&self, block: usize) -> usize {
        self.distinct_samples[block].into()
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, block: usize, sample: usize) -> Colors<S> {
        Colors::from_channels(self.blocks[block][sample].load(simd))
    }

    /// Adds to all samples of a block whose samples agree.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, block: usize, channels: [Floats<S>; 4]) {
        let stored = &mut self.blocks[block][0];
        if std::mem::replace(&mut self.distinct_samples[block], 1) == 0 {
            *stored = StoredColors::TRANSPARENT;
        }
        let before = stored.load(channels[0].simd());
        stored.store(array_of!(4, |channel| before[channel] + channels[channel]));
    }

    /// Puts `colors` behind all samples of a block.
    #[inline(always)]
    pub fn put_under<S: Simd>(&mut self, block: usize, colors: Colors<S>) {
        if self.distinct_samples[block] == 0 {
            (self.blocks[block][0], self.distinct_samples[block]) = (StoredColors::TRANSPARENT, 1);
        }
        for stored in &mut self.blocks[block][..self.distinct_samples[block].into()] {
            let over = stored.load(colors.alpha.simd());
            stored.store(colors.to_channels());
            stored.cover_with(over);
        }
    }

    /// Merges `colors` into the samples in `coverage`. Only [`Merge::Over`] can start a block.
    #[inline(always)]
    pub fn blend<S: Simd>(&mut self, block: usize, coverage: Coverage<SAMPLES>, colors: Colors<S>) {
        let (samples, distinct) = (&mut self.blocks[block], &mut self.distinct_samples[block]);
        if *distinct == 0 && coverage == [u16::MAX; SAMPLES] {
            *distinct = 1;
            return samples[0].store(colors.to_channels());
        } else if *distinct == 0 {
            (samples[0], *distinct) = (StoredColors::TRANSPARENT, 1);
        }
        if *distinct == 1 && coverage != [coverage[0]; SAMPLES] {
            for sample in 1..SAMPLES {
                samples[sample] = samples[0];
            }
            *distinct = SAMPLES as u8;
        }
        let (simd, channels) = (colors.alpha.simd(), colors.to_channels());
        if self.merge != Merge::Over {
            // A copy of its own keeps the colours in registers on the other paths.
            let mut source = StoredColors::TRANSPARENT;
            source.store(channels);
            let samples = &mut samples[..usize::from(*distinct)];
            return merge_bytes(simd, self.merge, samples, coverage, &source);
        }
        for sample in 0..if *distinct == 1 { 1 } else { SAMPLES } {
            let covered = Mask::from_bits(simd, coverage[sample]);
            samples[sample]
                .cover_with(array_of!(4, |channel| covered.select(channels[channel], 0.0)));
        }
    }
}

#[inline(never)]
#[simd]
fn merge_bytes<S: Simd, const SAMPLES: usize>(
    simd: S,
    merge: Merge,
    samples: &mut [StoredColors],
    coverage: Coverage<SAMPLES>,
    source: &StoredColors,
) {
    let source = source.load(simd);
    let share =
        if merge == Merge::Replace { Floats::splat(simd, 1.0) } else { source[3] * (1.0 / 255.0) };
    for (stored, bits) in samples.iter_mut().zip(coverage) {
        let share = Mask::from_bits(simd, bits).select(share, 0.0);
        for (stored, source) in stored.0.iter_mut().zip(source) {
            Floats::load(simd, stored).lerp(source, share).round().to_floats().store(stored);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::with_lanes;

    #[test]
    fn samples_part_only_when_coverage_differs() {
        with_lanes!(|simd| {
            let half = Colors::from_channels([Floats::splat(simd, 0.5); 4]);
            let mut tile = ColorBuffer::<4>::new();
            tile.blend(9, [0b11; 4], half);
            assert_eq!(tile.distinct_samples(9), 1);
            tile.blend(9, [0, 0, 0b10, 0], half);
            assert_eq!(tile.distinct_samples(9), 4);
            assert_eq!(tile.load(simd, 9, 2).alpha.to_array()[..3], [0.5, 0.75, 0.0]);
            assert_eq!(tile.load(simd, 9, 3).alpha.to_array()[..3], [0.5, 0.5, 0.0]);
        });
    }
}
