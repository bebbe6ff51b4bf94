//! Pictures with a border of zeros, from which sixteen neighbouring pixels load at once.

use crate::options::Size;
use crate::parallel;
use crate::simd::{Floats, LANES, Simd, array_of, large_zeroed};

/// As far as any tap reaches.
pub(super) const BORDER: usize = 17;
const ROWS_PER_TASK: usize = 8;

/// `N` channels. Each row of the picture holds a row of each channel in turn.
pub(super) struct Planes<const N: usize> {
    values: Vec<f32>,
    size: Size,
    stride: usize,
}

/// One row of [`Planes`], without the border.
pub(super) type Row<'a, const N: usize> = [&'a mut [f32]; N];

impl<const N: usize> Planes<N> {
    pub fn new(size: Size) -> Self {
        let stride = (size.width() as usize).next_multiple_of(LANES) + 2 * BORDER;
        Self {
            values: large_zeroed(stride * N * (size.height() as usize + 2 * BORDER)),
            size,
            stride,
        }
    }

    /// Calls `task` on each row and its number, on all threads. A row holds whole packets.
    pub fn fill(&mut self, task: &(dyn Fn(usize, Row<N>) + Sync)) {
        let (stride, length) = (self.stride, self.stride * N);
        let inner = &mut self.values[BORDER * length..][..self.size.height() as usize * length];
        parallel::for_each_chunk(inner, ROWS_PER_TASK * length, |first, rows| {
            for (row, y) in rows.chunks_mut(length).zip(first / length..) {
                let mut channels =
                    row.chunks_mut(stride).map(|all| &mut all[BORDER..stride - BORDER]);
                task(y, std::array::from_fn(|_| channels.next().unwrap_or_default()));
            }
        });
    }

    #[inline(always)]
    fn index(&self, [x, y]: [isize; 2]) -> usize {
        (y + BORDER as isize) as usize * N * self.stride + (x + BORDER as isize) as usize
    }

    pub fn pixel(&self, at: [isize; 2]) -> [f32; N] {
        std::array::from_fn(|channel| self.values[self.index(at) + channel * self.stride])
    }

    /// The pixel `at`, and the fifteen to its right.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, at: [isize; 2]) -> [Floats<S>; N] {
        let values = &self.values[self.index(at)..];
        array_of!(N, |channel| Floats::load(simd, &values[channel * self.stride..][..LANES]))
    }
}
