//! Reading a different place in memory for each lane.
//!
//! Everything that the pipeline gathers is a short row: a vertex, a triangle's indices, two
//! neighbouring texels. One 16-byte load per lane and a transposition fetch a whole row in less
//! time than a hardware gather takes for one of its columns.

use bytemuck::Pod;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Level;

#[cfg(target_arch = "x86_64")]
use super::x86;
use super::{Floats, Ints, LANES, Simd, array_of};

/// For each lane, the `N <= 4` words that start at its offset. Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_words<S: Simd, const N: usize>(
    words: &[u32],
    offsets: Ints<S>,
) -> [Ints<S>; N] {
    let simd = offsets.simd();
    #[cfg(target_arch = "x86_64")]
    if let Some(columns) = gather_four_words(words, offsets) {
        return array_of!(N, |column| Ints::load(simd, &columns[column]));
    }
    let columns = gather_one_by_one::<N>(words, &offsets.to_array());
    array_of!(N, |column| Ints::load(simd, &columns[column]))
}

/// For each lane, the columns of its row of `table`, as bits. Panics if any is out of bounds.
#[inline(always)]
pub(crate) fn gather_rows<S: Simd, T: Pod, const N: usize>(
    table: &[T],
    rows: Ints<S>,
) -> [Ints<S>; N] {
    const { assert!(size_of::<T>() == N * size_of::<u32>()) };
    gather_words(bytemuck::cast_slice(table), rows * N as i32)
}

/// The fast way, if the processor has one and four words can be read at every offset.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn gather_four_words<S: Simd>(words: &[u32], offsets: Ints<S>) -> Option<[[i32; LANES]; 4]> {
    let end = words.len().saturating_sub(3).min(u32::MAX as usize);
    if !offsets.lt_unsigned(end as i32).all() {
        return None;
    }
    // Through memory, each offset costs one load. Extracting it from its register costs more.
    let stored: [u32; LANES] = bytemuck::cast(offsets.to_array());
    let stored = std::hint::black_box(&stored);
    Some(match offsets.simd().level() {
        // SAFETY: the token proves AVX-512, and each offset + 4 <= words.len() by the check above.
        Level::Avx512(_) => unsafe { x86::gather_four_words_avx512(words, stored) },
        // SAFETY: the token proves AVX2, and each offset + 4 <= words.len() by the check above.
        Level::Avx2(_) => unsafe { x86::gather_four_words_avx2(words, stored) },
        _ => return None,
    })
}

#[inline(never)]
fn gather_one_by_one<const N: usize>(words: &[u32], offsets: &[i32; LANES]) -> [[i32; LANES]; N] {
    let mut columns = [[0; LANES]; N];
    for (lane, &offset) in offsets.iter().enumerate() {
        let row = &words[offset as u32 as usize..][..N];
        for column in 0..N {
            columns[column][lane] = row[column] as i32;
        }
    }
    columns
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
            _ => array_of!(LANES, |lane| table[indices[lane] as usize % LANES]),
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
            let columns: [_; 3] = gather_rows(&table, rows);
            for (column, base) in columns.into_iter().zip([0, 100, 200]) {
                assert_eq!(column.to_array(), (rows + base).to_array());
            }
        });
    }

    #[test]
    #[should_panic(expected = "out of range")]
    fn reading_past_the_end_panics() {
        let backend = Backend::new(SimdLevel::Auto).unwrap();
        dispatch!(backend, |simd| {
            gather_words::<_, 4>(&[0; 18], Ints::lane_numbers(simd));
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
