//! Laying out a texture's levels in strips, and filtering each from the one before.

use std::ops::{Add, BitAnd, BitOr, Shl, Shr};

use bytemuck::Pod;
use rayon::prelude::*;

use super::Texture;
use crate::simd::large_zeroed;

const STRIP: usize = 1 << Texture::STRIP_BITS;
const ROW: usize = Texture::ROW;
/// Fewer rows of strips than this are not worth sharing between threads.
const ROWS_PER_TASK: usize = 1 << 14;

/// Where a level lies in the texture, in rows of strips.
#[derive(Clone, Copy)]
pub(super) struct Level {
    pub start: usize,
    pub width: usize,
    pub height: usize,
}

impl Level {
    pub fn halved(self) -> Option<Self> {
        let (width, height) = ((self.width / 2).max(1), (self.height / 2).max(1));
        (self.width > 1 || self.height > 1).then_some(Self { start: self.end(), width, height })
    }

    fn strips(self) -> usize {
        self.width.div_ceil(STRIP)
    }

    fn end(self) -> usize {
        self.row(self.strips(), 0)
    }

    fn row(self, strip: usize, y: usize) -> usize {
        self.start + strip * (self.height + 1) + y
    }
}

/// Four channels in one integer.
pub(super) trait Texel:
    Pod
    + Send
    + Sync
    + From<u32>
    + Into<u64>
    + Add<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    const CHANNEL_BITS: u32;
    /// The bits of the first and the third channel, and a 2 in each of them.
    const EVEN: Self;
    const TWOS: Self;
}

impl Texel for u32 {
    const CHANNEL_BITS: u32 = 8;
    const EVEN: Self = 0x00FF_00FF;
    const TWOS: Self = 0x0002_0002;
}

impl Texel for u64 {
    const CHANNEL_BITS: u32 = 16;
    const EVEN: Self = 0x0000_FFFF_0000_FFFF;
    const TWOS: Self = 0x0000_0002_0000_0002;
}

/// The words of all `levels`.
pub(super) fn build<T: Texel>(
    levels: &[Level],
    pixels: &[[u8; 4]],
    convert: impl Fn([u8; 4]) -> T + Sync,
) -> Vec<u64> {
    /// So many rows of the image stay in cache while they are dealt out to the strips.
    const BAND: usize = 16;
    let row_count = levels[levels.len() - 1].end();
    let mut words =
        large_zeroed::<u64>((row_count * ROW * size_of::<T>()).div_ceil(size_of::<u64>()));
    let (rows, first) =
        (bytemuck::cast_slice_mut::<_, T>(&mut words).as_chunks_mut::<ROW>().0, levels[0]);
    let (strip_rows, group) = (first.height + 1, ROWS_PER_TASK.div_ceil(first.height));
    rows[..first.end()].par_chunks_mut(group * strip_rows).enumerate().for_each(
        |(task, strips)| {
            for top in (0..first.height).step_by(BAND) {
                for (rows, strip) in strips.chunks_mut(strip_rows).zip(task * group..) {
                    for y in top..first.height.min(top + BAND) {
                        let line = &pixels[y * first.width..][strip * STRIP..first.width];
                        rows[y]
                            .iter_mut()
                            .zip(line)
                            .for_each(|(texel, &pixel)| *texel = convert(pixel));
                    }
                }
            }
        },
    );
    repeat_edges(rows, first);
    for pair in levels.windows(2) {
        shrink(rows, pair[0], pair[1]);
        repeat_edges(rows, pair[1]);
    }
    words
}

/// Puts the first column after the last, and the first row after the last.
fn repeat_edges<T: Copy>(rows: &mut [[T; ROW]], level: Level) {
    let last = level.strips() - 1;
    for y in 0..level.height {
        rows[level.row(last, y)][level.width - last * STRIP] = rows[level.row(0, y)][0];
    }
    for strip in 0..=last {
        rows[level.row(strip, level.height)] = rows[level.row(strip, 0)];
    }
}

/// A box filter.
fn shrink<T: Texel>(rows: &mut [[T; ROW]], larger: Level, smaller: Level) {
    let (sources, rows) = rows[..smaller.end()].split_at_mut(smaller.start);
    let strips = rows.par_chunks_mut(smaller.height + 1).enumerate();
    strips.with_min_len(ROWS_PER_TASK.div_ceil(smaller.height)).for_each(|(strip, rows)| {
        for (y, row) in rows[..smaller.height].iter_mut().enumerate() {
            shrink_row(sources, larger, [strip, y], row);
        }
    });
}

#[inline(always)]
fn shrink_row<T: Texel>(
    rows: &[[T; ROW]],
    larger: Level,
    [strip, y]: [usize; 2],
    row: &mut [T; ROW],
) {
    if !larger.width.is_multiple_of(2) || !larger.height.is_multiple_of(2) {
        for (texel, x) in row.iter_mut().zip(strip * STRIP..(larger.width / 2).max(1)) {
            *texel = weighted_mean(rows, larger, [x, y]);
        }
        return;
    }
    // Two strips make one, and the start of a third makes its extra column.
    for (part, source) in row.chunks_mut(STRIP / 2).zip(2 * strip..larger.strips()) {
        let (upper, lower) =
            (&rows[larger.row(source, 2 * y)], &rows[larger.row(source, 2 * y + 1)]);
        let mean_at =
            |x: usize| mean([upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1]]);
        match part.as_mut_array::<{ STRIP / 2 }>() {
            Some(half) => *half = std::array::from_fn(mean_at),
            None => part[0] = mean_at(0),
        }
    }
}

/// Two channels at a time, with room between them for their sums.
#[inline(always)]
fn mean<T: Texel>(texels: [T; 4]) -> T {
    let pair = |shift| {
        (texels.iter().fold(T::TWOS, |sum, &texel| sum + ((texel >> shift) & T::EVEN)) >> 2)
            & T::EVEN
    };
    pair(0) | (pair(T::CHANNEL_BITS) << T::CHANNEL_BITS)
}

fn weighted_mean<T: Texel>(rows: &[[T; ROW]], larger: Level, [x, y]: [usize; 2]) -> T {
    let mut sums = [0.5_f32; 4];
    for (source_y, y_weight) in covered_texels(larger.height, y) {
        for (source_x, x_weight) in covered_texels(larger.width, x) {
            let texel: u64 = rows[larger.row(source_x / STRIP, source_y)][source_x % STRIP].into();
            for (sum, channel) in sums.iter_mut().zip(0..) {
                let value =
                    (texel >> (channel * T::CHANNEL_BITS)) as u32 & ((1 << T::CHANNEL_BITS) - 1);
                *sum += value as f32 * x_weight * y_weight;
            }
        }
    }
    sums.iter()
        .rev()
        .fold(T::zeroed(), |texel, &sum| (texel << T::CHANNEL_BITS) | T::from(sum as u32))
}

/// The texels of a side of `length` that lie under texel `index` of the next level, with weights.
fn covered_texels(length: usize, index: usize) -> impl Iterator<Item = (usize, f32)> {
    let half = length / 2;
    let shares = match length {
        1 => [1, 0, 0],
        _ if length.is_multiple_of(2) => [half, half, 0],
        _ => [half - index, half, index + 1],
    };
    let weights = shares.into_iter().filter(|&share| share > 0);
    (2 * index..).zip(weights.map(move |share| share as f32 / length as f32))
}
