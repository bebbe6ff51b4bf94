//! Reading a different place in memory for each lane.
//!
//! Everything that the pipeline gathers is a short row: a vertex, a triangle's indices, two
//! neighbouring texels. One 16-byte load per lane and a transposition fetch a whole row in less
//! time than a hardware gather takes for one of its columns.

use bytemuck::Pod;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Level;
use glam::Vec3;

#[cfg(target_arch = "x86_64")]
use super::x86;
use super::{Floats, Ints, LANES, Simd, Stored, Vec3s, array_of};

/// For each lane, the `N <= 4` words from `STRIDE` times its index on. Panics if any is out of
/// bounds.
#[inline(always)]
pub(crate) fn gather_words<S: Simd, const N: usize, const STRIDE: usize>(
    simd: S,
    words: &[u32],
    indices: &Stored,
) -> [Ints<S>; N] {
    const { assert!(N <= 4) };
    #[cfg(target_arch = "x86_64")]
    if let Some([columns]) = gather_fours::<S, STRIDE, 1, 0>(simd, words, indices) {
        return array_of!(N, |column| Ints::load(simd, &columns[column]));
    }
    let columns = gather_one_by_one::<N, STRIDE>(words, indices);
    array_of!(N, |column| columns[column].ints(simd))
}

/// For each lane, the columns of its row of `table`, as bits. Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_rows<S: Simd, T: Pod, const N: usize>(
    simd: S,
    table: &[T],
    rows: &Stored,
) -> [Ints<S>; N] {
    const { assert!(size_of::<T>() == N * size_of::<u32>()) };
    gather_words::<S, N, N>(simd, bytemuck::cast_slice(table), rows)
}

/// [`gather_rows`] from a table of vectors.
#[inline(always)]
pub(crate) fn gather_vectors<S: Simd>(simd: S, table: &[Vec3], rows: &Stored) -> Vec3s<S> {
    let [x, y, z] = gather_rows(simd, table, rows);
    Vec3s::new(x.as_floats(), y.as_floats(), z.as_floats())
}

/// [`gather_rows`] for lanes that want only four different `rows`. Each of `choices` is below 4.
#[inline(always)]
pub(crate) fn choose_rows<S: Simd, T: Pod, const N: usize>(
    simd: S,
    table: &[T],
    rows: &[u32; 4],
    choices: &Stored,
) -> [Ints<S>; N] {
    const { assert!(N <= 4 && size_of::<T>() == N * size_of::<u32>()) };
    let words: &[u32] = bytemuck::cast_slice(table);
    #[cfg(target_arch = "x86_64")]
    if rows[0].max(rows[1]).max(rows[2].max(rows[3])) as usize * N + 4 <= words.len()
        && let level @ (Level::Avx512(_) | Level::Avx2(_)) = simd.level()
    {
        let starts = array_of!(4, |row| rows[row] as usize * N);
        // SAFETY: each token proves its instruction set, and the rows were just checked.
        let columns = unsafe {
            match level {
                Level::Avx512(_) => x86::choose_fours_avx512(words, starts, choices.0),
                _ => x86::choose_fours_avx2(words, starts, choices.0),
            }
        };
        return array_of!(N, |column| Ints::load(simd, &columns[column]));
    }
    let columns = choose_one_by_one::<N>(words, rows, choices);
    array_of!(N, |column| columns[column].ints(simd))
}

#[inline(never)]
#[cfg_attr(target_arch = "x86_64", cold)]
fn choose_one_by_one<const N: usize>(
    words: &[u32],
    rows: &[u32; 4],
    choices: &Stored,
) -> [Stored; N] {
    gather_one_by_one::<N, N>(words, &Stored(choices.0.map(|choice| rows[choice as usize % 4])))
}

/// For each lane, its row of `table` and the next one. Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_neighbours<S: Simd, const N: usize>(
    simd: S,
    table: &[[f32; N]],
    rows: &Stored,
) -> [[Floats<S>; N]; 2] {
    const { assert!(N <= 4) };
    let words = bytemuck::cast_slice(table.as_flattened());
    #[cfg(target_arch = "x86_64")]
    if let Some(sides) = gather_fours::<S, N, 2, N>(simd, words, rows) {
        return array_of!(2, |side| array_of!(N, |part| Ints::load(simd, &sides[side][part])
            .as_floats()));
    }
    array_of!(2, |side| {
        let columns = gather_one_by_one::<N, N>(&words[side * N..], rows);
        array_of!(N, |part| columns[part].floats(simd))
    })
}

/// For each lane, `RUNS` runs of four words, from twice its index on. Panics if any is out of
/// bounds.
#[inline(always)]
pub(crate) fn gather_runs<S: Simd, const RUNS: usize>(
    simd: S,
    words: &[u32],
    indices: &Stored,
) -> [[Ints<S>; 4]; RUNS] {
    let mut runs = [[Ints::splat(simd, 0); 4]; RUNS];
    #[cfg(target_arch = "x86_64")]
    if let Some(columns) = gather_fours::<S, 2, RUNS, 4>(simd, words, indices) {
        for (run, columns) in runs.iter_mut().zip(&columns) {
            *run = array_of!(4, |column| Ints::load(simd, &columns[column]));
        }
        return runs;
    }
    for (number, run) in runs.iter_mut().enumerate() {
        let columns = gather_one_by_one::<4, 2>(&words[4 * number..], indices);
        *run = array_of!(4, |column| columns[column].ints(simd));
    }
    runs
}

/// For each lane, two by two texels of `WORDS` words each, from its index on, in rows of
/// `ROW_WORDS` words. It gives the upper left, the upper right, the lower left and the lower right
/// one. Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_squares<S: Simd, const WORDS: usize, const ROW_WORDS: usize>(
    simd: S,
    words: &[u32],
    indices: &Stored,
) -> [[Ints<S>; WORDS]; 4] {
    const { assert!(WORDS <= 2) };
    #[cfg(target_arch = "x86_64")]
    if let Some(rows) = gather_fours::<S, WORDS, 2, ROW_WORDS>(simd, words, indices) {
        return array_of!(4, |corner| array_of!(WORDS, |word| Ints::load(
            simd,
            &rows[corner / 2][corner % 2 * WORDS + word]
        )));
    }
    array_of!(4, |corner| {
        let columns = gather_one_by_one::<WORDS, WORDS>(
            &words[corner / 2 * ROW_WORDS + corner % 2 * WORDS..],
            indices,
        );
        array_of!(WORDS, |word| columns[word].ints(simd))
    })
}

/// For each lane, the value at its index in the lower half, and the next one in the upper half.
/// Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_pairs<S: Simd>(simd: S, values: &[u16], indices: &Stored) -> Ints<S> {
    #[cfg(target_arch = "x86_64")]
    if matches!(simd.level(), Level::Avx512(_) | Level::Avx2(_)) {
        assert!(
            are_below(simd, indices, values.len().saturating_sub(1)),
            "an index is out of range"
        );
        // SAFETY: either token proves AVX2, and the indices were just checked.
        return Ints::load(simd, &unsafe { x86::gather_pairs_avx2(values, &indices.0) });
    }
    gather_pairs_one_by_one(values, indices).ints(simd)
}

#[inline(never)]
fn gather_pairs_one_by_one(values: &[u16], indices: &Stored) -> Stored {
    let pair = |index: usize| u32::from(values[index]) | u32::from(values[index + 1]) << 16;
    Stored(indices.0.map(|index| pair(index as usize)))
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn are_below<S: Simd>(simd: S, indices: &Stored, end: usize) -> bool {
    indices.ints(simd).lt_unsigned(end.min(u32::MAX as usize) as i32).all()
}

/// Hints that `words[index]` will soon be read. The index need not be in bounds.
#[inline(always)]
pub(crate) fn prefetch<T>(words: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    x86::prefetch(words.as_ptr().wrapping_add(index).cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (words, index);
}

/// For each lane, `RUNS` runs of four words that start `APART` words apart. It gives `None` if some
/// run would end beyond `words`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn gather_fours<S: Simd, const STRIDE: usize, const RUNS: usize, const APART: usize>(
    simd: S,
    words: &[u32],
    indices: &Stored,
) -> Option<[[[i32; LANES]; 4]; RUNS]> {
    let starts = words.len().saturating_sub((RUNS - 1) * APART + 3);
    if !are_below(simd, indices, starts.min(u32::MAX as usize).div_ceil(STRIDE)) {
        return None;
    }
    // SSE2 multiplies lanes more slowly than it does addresses.
    if STRIDE <= 2 || matches!(simd.level(), Level::Sse2(_)) {
        // SAFETY: the indices were just checked.
        return Some(unsafe {
            gather_fours_unchecked::<S, STRIDE, RUNS, APART>(simd, words, indices)
        });
    }
    // An address can be scaled by 8 bytes at most. Beyond that, one product serves all lanes, if it
    // is kept in memory.
    let offsets = Stored::new(indices.ints(simd) * STRIDE as i32);
    // SAFETY: the indices were just checked, and so their products have not wrapped.
    Some(unsafe {
        gather_fours_unchecked::<S, 1, RUNS, APART>(simd, words, std::hint::black_box(&offsets))
    })
}

/// # Safety
///
/// `index * STRIDE + (RUNS - 1) * APART + 4 <= words.len()` for every index.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn gather_fours_unchecked<
    S: Simd,
    const STRIDE: usize,
    const RUNS: usize,
    const APART: usize,
>(
    simd: S,
    words: &[u32],
    Stored(indices): &Stored,
) -> [[[i32; LANES]; 4]; RUNS] {
    // SAFETY: each token proves its instruction set, and the caller guarantees the rest.
    unsafe {
        match simd.level() {
            Level::Avx512(_) => x86::gather_fours_avx512::<STRIDE, RUNS, APART>(words, indices),
            Level::Avx2(_) => x86::gather_fours_avx2::<STRIDE, RUNS, APART>(words, indices),
            _ => x86::gather_fours_sse2::<STRIDE, RUNS, APART>(words, indices),
        }
    }
}

#[inline(never)]
#[cfg_attr(target_arch = "x86_64", cold)]
fn gather_one_by_one<const N: usize, const STRIDE: usize>(
    words: &[u32],
    indices: &Stored,
) -> [Stored; N] {
    let mut columns = [Stored::default(); N];
    for (lane, &index) in indices.0.iter().enumerate() {
        let row = &words[index as usize * STRIDE..][..N];
        for column in 0..N {
            columns[column].0[lane] = row[column];
        }
    }
    columns
}

#[cfg_attr(target_arch = "x86_64", inline(never))]
#[cfg_attr(not(target_arch = "x86_64"), inline)]
fn look_up_one_by_one(table: &[i32; LANES], indices: &[i32; LANES]) -> [i32; LANES] {
    indices.map(|index| table[index as usize % LANES])
}

/// Whether [`Ints::look_up`] is one instruction, and so is not worth a branch to avoid.
#[inline(always)]
pub(crate) fn looks_up_quickly<S: Simd>(simd: S) -> bool {
    match simd.level() {
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => true,
        _ => false,
    }
}

impl<S: Simd> Ints<S> {
    /// For each lane, the entry of `table` that its low four bits select.
    #[inline(always)]
    pub fn look_up(self, table: &[i32; LANES]) -> Self {
        let (simd, indices) = (self.simd(), self.to_array());
        let entries = match simd.level() {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(token) => x86::look_up_avx512(token, table, indices),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => x86::look_up_avx2(token, table, indices),
            _ => look_up_one_by_one(table, &indices),
        };
        Self::load(simd, &entries)
    }

    /// [`Self::look_up`] in a table of floats.
    #[inline(always)]
    pub fn look_up_floats(self, table: &[f32; LANES]) -> Floats<S> {
        self.look_up(bytemuck::cast_ref(table)).as_floats()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Backend, SimdLevel, dispatch, on_every_level};

    #[test]
    fn rows_are_gathered_up_to_the_end_of_the_table() {
        let table: Vec<[u32; 3]> = (0..40).map(|row| [row, row + 100, row + 200]).collect();
        on_every_level!(|simd| for last in [38, 39] {
            let rows = last - Ints::lane_numbers(simd) * 2;
            let columns: [_; 3] = gather_rows(simd, &table, &Stored::new(rows));
            for (column, base) in columns.into_iter().zip([0, 100, 200]) {
                assert_eq!(column.to_array(), (rows + base).to_array());
            }
        });
    }

    #[test]
    fn rows_are_chosen_up_to_the_end_of_the_table() {
        let table: Vec<[u32; 3]> = (0..40).map(|row| [row, row + 100, row + 200]).collect();
        let choices = Stored([0, 1, 2, 3, 3, 3, 1, 0, 2, 2, 0, 1, 3, 0, 2, 1]);
        on_every_level!(|simd| for rows in [[7, 38, 0, 21], [7, 5, 39, 5]] {
            let columns: [_; 3] = choose_rows(simd, &table, &rows, &choices);
            for (column, base) in columns.into_iter().zip([0, 100, 200]) {
                assert_eq!(column.to_array(), choices.0.map(|at| rows[at as usize] as i32 + base));
            }
        });
    }

    #[test]
    fn neighbours_are_gathered_up_to_the_end_of_the_table() {
        let table: Vec<_> =
            (0..40).map(|row| [0.0, 0.25, 0.5].map(|part| row as f32 + part)).collect();
        on_every_level!(|simd| for last in [37, 38] {
            let rows = last - Ints::lane_numbers(simd) * 2;
            let found = gather_neighbours(simd, &table, &Stored::new(rows));
            for (column, step) in found.as_flattened().iter().zip([0.0, 0.25, 0.5, 1.0, 1.25, 1.5])
            {
                assert_eq!(column.to_array(), (rows.to_floats() + step).to_array());
            }
        });
    }

    #[test]
    fn runs_are_gathered_up_to_the_end_of_the_table() {
        let words: Vec<u32> = (0..120).collect();
        on_every_level!(|simd| {
            let first = 54 - Ints::lane_numbers(simd) * 3;
            let runs = gather_runs::<_, 3>(simd, &words, &Stored::new(first));
            for (word, found) in (0..).zip(runs.as_flattened()) {
                assert_eq!(found.to_array(), (first * 2 + word).to_array());
            }
        });
    }

    #[test]
    fn squares_are_gathered_up_to_the_end_of_the_table() {
        let words: Vec<u32> = (0..120).collect();
        on_every_level!(|simd| {
            let first = 53 - Ints::lane_numbers(simd) * 3;
            let (narrow, wide) = (
                gather_squares::<_, 1, 5>(simd, &words[..60], &Stored::new(first)),
                gather_squares::<_, 2, 10>(simd, &words, &Stored::new(first)),
            );
            for (corner, step) in [0, 1, 5, 6].into_iter().enumerate() {
                assert_eq!(narrow[corner][0].to_array(), (first + step).to_array());
                assert_eq!(
                    wide[corner].map(Ints::to_array),
                    [0, 1].map(|word| ((first + step) * 2 + word).to_array())
                );
            }
        });
    }

    #[test]
    fn pairs_are_gathered_from_odd_places_and_up_to_the_end() {
        let values: Vec<u16> = (40_000..40_047).collect();
        on_every_level!(|simd| {
            let indices = 45 - Ints::lane_numbers(simd) * 3;
            let expected = (indices + 40_000) | ((indices + 40_001) << 16);
            assert_eq!(
                gather_pairs(simd, &values, &Stored::new(indices)).to_array(),
                expected.to_array()
            );
        });
    }

    #[test]
    #[should_panic(expected = "out of range")]
    fn reading_past_the_end_panics() {
        let backend = Backend::new(SimdLevel::Auto).unwrap();
        dispatch!(backend, |simd| {
            gather_words::<_, 4, 2>(simd, &[0; 33], &Stored::new(Ints::lane_numbers(simd)));
        });
    }

    #[test]
    fn tables_are_indexed_by_the_low_four_bits() {
        let table = std::array::from_fn(|index| index as i32 * 7);
        on_every_level!(|simd| {
            let indices = Ints::lane_numbers(simd) * 5 - 20;
            assert_eq!(indices.look_up(&table).to_array(), ((indices & 15) * 7).to_array());
        });
    }
}
