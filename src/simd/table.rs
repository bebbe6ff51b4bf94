//! Memory for a table that lives long and is read at random.
//!
//! Once it has freed a large buffer, glibc serves the next ones from its heap and clears them by
//! hand, which fixes their pages as small before any advice can be given. So a large table is
//! mapped apart, and starts on a large page.

use super::large_zeroed;

pub(crate) enum Table {
    Heap(Vec<u64>),
    #[cfg(target_os = "linux")]
    Mapped(memmap2::MmapMut, std::ops::Range<usize>),
}

impl Table {
    pub fn zeroed(words: usize) -> Self {
        #[cfg(target_os = "linux")]
        if let Some(table) = Self::mapped(words * size_of::<u64>()) {
            return table;
        }
        Self::Heap(large_zeroed(words))
    }

    #[cfg(target_os = "linux")]
    fn mapped(bytes: usize) -> Option<Self> {
        use super::pages::LARGE_PAGE;

        // A last page that is three quarters full is worth its waste.
        let advised =
            Some((bytes + LARGE_PAGE / 4) / LARGE_PAGE * LARGE_PAGE).filter(|&n| n > 0)?;
        let map = memmap2::MmapMut::map_anon(bytes.max(advised) + LARGE_PAGE).ok()?;
        let start = map.as_ptr().addr().next_multiple_of(LARGE_PAGE) - map.as_ptr().addr();
        // A kernel that refuses just keeps small pages.
        let _ = map.advise_range(memmap2::Advice::HugePage, start, advised);
        Some(Self::Mapped(map, start..start + bytes))
    }

    #[inline]
    pub fn words(&self) -> &[u64] {
        match self {
            Self::Heap(words) => words,
            #[cfg(target_os = "linux")]
            Self::Mapped(map, bytes) => bytemuck::cast_slice(&map[bytes.clone()]),
        }
    }

    pub fn words_mut(&mut self) -> &mut [u64] {
        match self {
            Self::Heap(words) => words,
            #[cfg(target_os = "linux")]
            Self::Mapped(map, bytes) => bytemuck::cast_slice_mut(&mut map[bytes.clone()]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_of_any_size_starts_as_zeros_and_keeps_what_it_gets() {
        for words in [1, 200_000, 262_144, 300_001] {
            let mut table = Table::zeroed(words);
            assert!(table.words() == vec![0; words]);
            table.words_mut()[words - 1] = 7;
            assert_eq!(table.words().last(), Some(&7));
        }
    }
}
