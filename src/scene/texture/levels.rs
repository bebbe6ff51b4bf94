//! Laying out a texture's levels in strips, and filtering each from the one before.

use glam::Vec4;
use rayon::prelude::*;

use super::Texture;
use super::texel::Texel;
use crate::simd::{Backend, Simd, dispatch, large_zeroed, prefetch, simd};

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

/// The words of all `levels`.
pub(super) fn build<T: Texel>(
    levels: &[Level],
    pixels: &[[u8; 4]],
    convert: impl Fn([u8; 4]) -> T + Sync,
) -> Vec<u32> {
    let row_count = levels[levels.len() - 1].end();
    let mut words = large_zeroed(row_count * size_of::<[T; ROW]>() / size_of::<u32>());
    let (rows, first) = (bytemuck::cast_slice_mut::<_, [T; ROW]>(&mut words), levels[0]);
    let group = ROWS_PER_TASK.div_ceil(first.height);
    let tasks = rows[..first.end()].par_chunks_mut(group * (first.height + 1)).enumerate();
    tasks.for_each(|(task, strips)| fill_strips(strips, task * group, first, pixels, &convert));
    repeat_edges(rows, first);
    for pair in levels.windows(2) {
        shrink(rows, pair[0], pair[1]);
        repeat_edges(rows, pair[1]);
    }
    words
}

/// Deals the image out to some strips of the first level, a band of rows at a time.
fn fill_strips<T: Texel>(
    strips: &mut [[T; ROW]],
    first_strip: usize,
    Level { width, height, .. }: Level,
    pixels: &[[u8; 4]],
    convert: &impl Fn([u8; 4]) -> T,
) {
    const BAND: usize = 8;
    for top in (0..height).step_by(BAND) {
        for (rows, strip) in strips.chunks_mut(height + 1).zip(first_strip..) {
            for y in top..height.min(top + BAND) {
                // The processor does not foresee this order.
                prefetch(pixels, (y + BAND) * width + strip * STRIP);
                prefetch(rows, y + BAND);
                let line = &pixels[y * width..][strip * STRIP..width];
                match line.first_chunk::<ROW>() {
                    Some(whole) => rows[y] = std::array::from_fn(|x| convert(whole[x])),
                    None => (0..line.len()).for_each(|x| rows[y][x] = convert(line[x])),
                }
            }
        }
    }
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
        let rows = &mut rows[..smaller.height];
        if larger.width.is_multiple_of(2) && larger.height.is_multiple_of(2) {
            return dispatch!(Backend::best(), |simd| halve(simd, sources, larger, strip, rows));
        }
        for (y, row) in rows.iter_mut().enumerate() {
            for (texel, x) in row.iter_mut().zip(strip * STRIP..smaller.width) {
                *texel = weighted_mean(sources, larger, [x, y]);
            }
        }
    });
}

/// Fills one strip from a level whose sides are even. The compiler vectorises it.
#[simd]
fn halve<S: Simd, T: Texel>(
    _: S,
    sources: &[[T; ROW]],
    larger: Level,
    strip: usize,
    rows: &mut [[T; ROW]],
) {
    // Two strips make one, and the start of a third makes its extra column.
    let [left, right, edge_mode] = [0, 1, 2].map(|part| {
        let source = (2 * strip + part).min(larger.strips() - 1);
        sources[larger.row(source, 0)..][..larger.height].as_chunks::<2>().0
    });
    for (y, row) in rows.iter_mut().enumerate() {
        let mut lines = [[T::zeroed(); 2 * STRIP]; 2];
        for (side, line) in lines.iter_mut().enumerate() {
            line[..STRIP].copy_from_slice(&left[y][side][..STRIP]);
            line[STRIP..].copy_from_slice(&right[y][side][..STRIP]);
        }
        let [upper, lower] = &lines;
        for x in 0..STRIP {
            row[x] = T::mean([upper[2 * x], upper[2 * x + 1], lower[2 * x], lower[2 * x + 1]]);
        }
        let [upper, lower] = &edge_mode[y];
        row[STRIP] = T::mean([upper[0], upper[1], lower[0], lower[1]]);
    }
}

fn weighted_mean<T: Texel>(rows: &[[T; ROW]], larger: Level, [x, y]: [usize; 2]) -> T {
    let mut sum = Vec4::ZERO;
    for (source_y, y_weight) in covered_texels(larger.height, y) {
        for (source_x, x_weight) in covered_texels(larger.width, x) {
            let texel = rows[larger.row(source_x / STRIP, source_y)][source_x % STRIP];
            sum += Vec4::from(texel.to_linear()) * (x_weight * y_weight);
        }
    }
    T::from_linear(sum.into())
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
