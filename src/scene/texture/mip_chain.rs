//! Building a mip chain: copying an image into strips, and box-filtering each level into the next.

use glam::Vec4;

use super::strips::{Level, ROW, STRIP};
use super::texel::Texel;
use crate::memory;
use crate::parallel;
use crate::simd::{Backend, Simd, dispatch, large_lasting, large_zeroed, prefetch, simd};

/// Fewer rows of strips than this are not worth sharing between threads.
const ROWS_PER_TASK: usize = 1 << 14;

/// Who builds a chain.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Threads {
    All,
    /// A thread that holds a lock must not wait for the pool, whose other tasks may want the lock.
    One,
}

/// An image, and which of its levels are wanted.
pub(super) struct MipChain<'a> {
    pub pixels: &'a [[u8; 4]],
    pub levels: &'a [Level],
    pub finest: usize,
    pub threads: Threads,
    /// Only one picture is likely to read it.
    pub is_deferred: bool,
}

impl MipChain<'_> {
    /// The texels of the levels from `finest` on, as 32-bit words.
    pub fn build<T: Texel>(&self, convert: impl Fn([u8; 4]) -> T + Sync) -> Vec<u32> {
        let words_up_to = |level: Level| level.end() * size_of::<[T; ROW]>() / size_of::<u32>();
        let first = self.levels[0];
        let allocate = if self.is_deferred { large_zeroed } else { large_lasting };
        let mut words = allocate(words_up_to(first));
        let rows = bytemuck::cast_slice_mut::<_, [T; ROW]>(&mut words);
        self.for_each_group(&mut rows[first.start..], first, &|first_strip, strips| {
            fill_strips(strips, first_strip, first, self.pixels, &convert);
        });
        pad_edges(rows, first);
        for pair in self.levels.windows(2) {
            self.downsample(rows, pair[0], pair[1]);
            pad_edges(rows, pair[1]);
        }
        match self.finest {
            0 => words,
            finest => memory::copied(&words[..words_up_to(self.levels[finest])]),
        }
    }

    /// Calls `task` on groups of a level's strips, with the index of each group's first strip.
    fn for_each_group<R: Send>(
        &self,
        rows: &mut [R],
        level: Level,
        task: &(dyn Fn(usize, &mut [R]) + Sync),
    ) {
        if self.threads == Threads::One {
            return task(0, rows);
        }
        let rows_per_strip = level.height + 1;
        let length = ROWS_PER_TASK.div_ceil(level.height) * rows_per_strip;
        parallel::for_each_chunk(rows, length, |first, strips| {
            task(first / rows_per_strip, strips)
        });
    }

    /// Fills the `smaller` level from the `larger` one with a box filter.
    fn downsample<T: Texel>(&self, rows: &mut [[T; ROW]], larger: Level, smaller: Level) {
        let (rows, sources) = rows[smaller.start..].split_at_mut(larger.start - smaller.start);
        let (sources, larger) = (&*sources, Level { start: 0, ..larger });
        self.for_each_group(rows, smaller, &|first_strip, strips| {
            for (rows, strip) in strips.chunks_mut(smaller.height + 1).zip(first_strip..) {
                let rows = &mut rows[..smaller.height];
                if larger.width.is_multiple_of(2) && larger.height.is_multiple_of(2) {
                    dispatch!(Backend::best(), |simd| halve(simd, sources, larger, strip, rows));
                    continue;
                }
                for (y, row) in rows.iter_mut().enumerate() {
                    for (texel, x) in row.iter_mut().zip(strip * STRIP..smaller.width) {
                        *texel = weighted_mean(sources, larger, [x, y]);
                    }
                }
            }
        });
    }
}

/// Copies the image into some strips of the first level, a band of rows at a time.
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
                // The hardware prefetcher does not follow this pattern.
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
fn pad_edges<T: Copy>(rows: &mut [[T; ROW]], level: Level) {
    let last = level.strips() - 1;
    for y in 0..level.height {
        rows[level.row(last, y)][level.width - last * STRIP] = rows[level.row(0, y)][0];
    }
    for strip in 0..=last {
        rows[level.row(strip, level.height)] = rows[level.row(strip, 0)];
    }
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
    let [left, right, beyond] = [0, 1, 2].map(|part| {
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
        let [upper, lower] = &beyond[y];
        row[STRIP] = T::mean([upper[0], upper[1], lower[0], lower[1]]);
    }
}

/// One texel of the next level, for a level with a side of odd length.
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
