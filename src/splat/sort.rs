//! Sorting one tile's splats by their distance, while they are in its thread's cache.
//!
//! This is a radix sort that starts with the least significant digit. The distances within a tile are
//! alike, so only the bits of their spread are sorted, which mostly takes two passes.

use crate::memory::Grow;

const MOST_DIGIT_BITS: u32 = 12;
/// Counting digits does not pay for fewer keys than this.
const FEW_KEYS: usize = 256;

#[derive(Default)]
pub(super) struct KeySorter {
    keys: Vec<u64>,
    spare: Vec<u64>,
}

impl KeySorter {
    /// The keys of all `runs` in ascending order. Their lower halves must be in that order already.
    pub fn sort<'a>(&mut self, runs: impl Iterator<Item = &'a [u64]>) -> &[u64] {
        let Self { keys, spare } = self;
        keys.clear();
        runs.for_each(|run| keys.extend_fallibly(run.iter().copied()));
        if keys.len() < FEW_KEYS {
            keys.sort_unstable();
            return keys;
        }
        let upper_half = |key: &u64| (key >> 32) as u32;
        let (least, most) = (keys.iter().map(upper_half))
            .fold((u32::MAX, 0), |(least, most), next| (least.min(next), most.max(next)));
        let bits = u32::BITS - (most - least).leading_zeros();
        let passes = bits.div_ceil(keys.len().ilog2().min(MOST_DIGIT_BITS));
        spare.resize_fallibly(keys.len(), 0);
        for pass in 0..passes {
            let width = bits.div_ceil(passes);
            let digit = |key: &u64| {
                let digit = (upper_half(key) - least) >> (pass * width) & ((1 << width) - 1);
                // The remainder changes nothing, and spares a bounds check.
                digit as usize % (1 << MOST_DIGIT_BITS)
            };
            let (mut starts, mut sum) = ([0_u32; 1 << MOST_DIGIT_BITS], 0);
            keys.iter().for_each(|key| starts[digit(key)] += 1);
            starts[..1 << width].iter_mut().for_each(|start| (*start, sum) = (sum, sum + *start));
            let sorted = &mut spare[..];
            for key in keys.iter() {
                sorted[starts[digit(key)] as usize] = *key;
                starts[digit(key)] += 1;
            }
            std::mem::swap(keys, spare);
        }
        keys
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_comparison_sort() {
        let mut sorter = KeySorter::default();
        for (count, spread) in
            [(0, 1), (90, 7), (300, 1), (300, 1 << 31), (5000, 3), (9000, 1 << 23)]
        {
            let distance = |number: u64| 12_345 + (number * 2_654_435_761) % spread;
            let mut keys: Vec<_> =
                (0..count).map(|number| distance(number) << 32 | number).collect();
            let sorted = sorter.sort(keys.chunks(77)).to_vec();
            keys.sort_unstable();
            assert!(sorted == keys, "{count} keys");
        }
    }
}
