//! Filtering and compressing the rows of a PNG (sections 9 and 10 of its specification).
//!
//! The bytes are those that the `png` crate writes, which does it all on one thread and with the
//! baseline's instructions. Here the threads filter one band of rows while one of them compresses
//! the band before, and no copy of the whole picture is made.

use std::io;

use crate::parallel;
use crate::simd::{Backend, Simd, dispatch, simd};

const BYTES_PER_TASK: usize = 1 << 16;
const TASKS_PER_BAND: usize = 4;

/// The numbers of the filters Up, Sub, Average and Paeth, in the order in which they are tried.
const FILTERS: [u8; 4] = [2, 1, 3, 4];

/// A picture, of which the first `channels` are written.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub pixels: &'a [[u8; 4]],
    pub width: usize,
    pub channels: usize,
}

impl Rows<'_> {
    /// The zlib stream of the filtered rows, or `None` if storing them would take less.
    pub fn compress(self) -> io::Result<Option<Vec<u8>>> {
        let (height, length) = (self.pixels.len() / self.width, self.filtered_length());
        let rows_per_task = BYTES_PER_TASK.div_ceil(length);
        let rows_per_band = TASKS_PER_BAND * rows_per_task;
        let mut compressor = fdeflate::Compressor::new(Vec::new())?;
        let [mut ready, mut next] = [Vec::new(), Vec::new()];
        for top in (0..height + rows_per_band).step_by(rows_per_band) {
            next.resize(height.saturating_sub(top).min(rows_per_band) * length, 0);
            let compress = || ready.chunks(length).try_for_each(|row| compressor.write_data(row));
            let filter = || {
                parallel::for_each_chunk(&mut next, rows_per_task * length, |first, rows| {
                    dispatch!(Backend::best(), |simd| self.filter(
                        simd,
                        top + first / length,
                        rows
                    ));
                })
            };
            rayon::join(compress, filter).0?;
            std::mem::swap(&mut ready, &mut next);
        }
        let stream = compressor.finish()?;
        let stored = fdeflate::StoredOnlyCompressor::<()>::compressed_size(height * length);
        Ok((stream.len() <= stored).then_some(stream))
    }

    /// A filtered row starts with the number of its filter.
    fn filtered_length(self) -> usize {
        1 + self.width * self.channels
    }

    /// Filters the rows from `top` on, each with the filter that leaves the least residuals. The
    /// compiler vectorises it.
    #[simd]
    fn filter<S: Simd>(self, _: S, top: usize, output: &mut [u8]) {
        // A pixel of zeros stands to the left of each row, and a row of zeros above the first.
        let [mut above, mut own] = [(); 2].map(|()| vec![0; (1 + self.width) * self.channels]);
        let mut residuals = [(); 4].map(|()| vec![0; self.width * self.channels]);
        if top > 0 {
            self.copy_row(top - 1, &mut above);
        }
        for (row, y) in output.chunks_mut(self.filtered_length()).zip(top..) {
            self.copy_row(y, &mut own);
            let mut best = 0;
            if own == above {
                row.fill(0);
            } else {
                predict(&own, &above, &mut residuals);
                let mut least = u64::MAX;
                for (number, residuals) in residuals.iter().enumerate() {
                    let cost = cost(residuals);
                    if least > 0 && cost <= least {
                        (best, least) = (number, cost);
                    }
                }
                row[1..].copy_from_slice(&residuals[best]);
            }
            row[0] = FILTERS[best];
            std::mem::swap(&mut above, &mut own);
        }
    }

    #[inline(always)]
    fn copy_row(self, y: usize, padded: &mut [u8]) {
        let (pixels, row) =
            (&self.pixels[y * self.width..][..self.width], &mut padded[self.channels..]);
        if self.channels == 4 {
            return row.copy_from_slice(pixels.as_flattened());
        }
        for (rgb, &[red, green, blue, _]) in row.as_chunks_mut().0.iter_mut().zip(pixels) {
            *rgb = [red, green, blue];
        }
    }
}

/// What each of the [`FILTERS`] leaves of a row.
#[inline(always)]
fn predict(own: &[u8], above: &[u8], [up, sub, average, paeth]: &mut [Vec<u8>; 4]) {
    let (count, pixel) = (up.len(), own.len() - up.len());
    let (lefts, values) = (&own[..count], &own[pixel..][..count]);
    let (corners, aboves) = (&above[..count], &above[pixel..][..count]);
    let (up, sub, average, paeth) =
        (&mut up[..count], &mut sub[..count], &mut average[..count], &mut paeth[..count]);
    for at in 0..count {
        up[at] = values[at].wrapping_sub(aboves[at]);
        sub[at] = values[at].wrapping_sub(lefts[at]);
    }
    for at in 0..count {
        average[at] = values[at].wrapping_sub(lefts[at].midpoint(aboves[at]));
    }
    for at in 0..count {
        paeth[at] = values[at].wrapping_sub(paeth_predictor(lefts[at], aboves[at], corners[at]));
    }
}

/// Of the three neighbours, the nearest to `left + above - corner`.
#[inline(always)]
fn paeth_predictor(left: u8, above: u8, corner: u8) -> u8 {
    let (down, across) =
        (i16::from(left) - i16::from(corner), i16::from(above) - i16::from(corner));
    let (to_left, to_above, to_corner) = (across.abs(), down.abs(), (down + across).abs());
    let other = if to_above <= to_corner { above } else { corner };
    if to_left <= to_above.min(to_corner) { left } else { other }
}

/// The sum of the residuals' magnitudes, as signed bytes.
#[inline(always)]
fn cost(residuals: &[u8]) -> u64 {
    let mut total = 0;
    // The sum of this many fits in 16 bits.
    for run in residuals.chunks(256) {
        let mut sum = 0_u16;
        for &residual in run {
            sum = sum.wrapping_add(residual.cast_signed().unsigned_abs().into());
        }
        total += u64::from(sum);
    }
    total
}
