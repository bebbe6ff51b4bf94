//! A parallel radix sort, for the keys that bring nearby vertices or triangles together.
//!
//! Each task first deals its own keys out by their top digit. Each top digit's keys are then
//! collected from all tasks, and sorted by their other digits while they stay in cache.

use rayon::prelude::*;

use crate::simd::large_zeroed;

const DIGITS: usize = 256;
const KEYS_PER_TASK: usize = 1 << 16;
/// Counting digits does not pay for fewer keys than this.
const FEW_KEYS: usize = 256;

/// Sorts by the upper 32 bits, and keeps the order of keys that are equal in those.
pub(crate) fn sort_by_upper_half(keys: &mut [u64]) {
    let mut dealt = large_zeroed(keys.len());
    let tasks = keys.par_chunks(KEYS_PER_TASK).zip(dealt.par_chunks_mut(KEYS_PER_TASK));
    let starts: Vec<_> = tasks.map(|(keys, dealt)| deal(keys, dealt, 56)).collect();
    let runs_of = |digit: usize| {
        let tasks = dealt.chunks(KEYS_PER_TASK).zip(&starts);
        tasks.map(move |(dealt, starts)| &dealt[starts[digit]..starts[digit + 1]])
    };
    let mut rest = keys;
    let buckets: Vec<_> = (0..DIGITS)
        .filter_map(|digit| rest.split_off_mut(..runs_of(digit).map(<[_]>::len).sum()))
        .collect();
    buckets.into_par_iter().enumerate().for_each_init(Vec::new, |spare, (digit, bucket)| {
        spare.clear();
        runs_of(digit).for_each(|run| spare.extend_from_slice(run));
        if spare.len() < FEW_KEYS {
            spare.sort_by_key(|key| key >> 32);
            return bucket.copy_from_slice(spare);
        }
        deal(spare, bucket, 32);
        deal(bucket, spare, 40);
        deal(spare, bucket, 48);
    });
}

/// A counting sort by the byte at `shift`. Returns where each value's keys start, and their end.
fn deal(keys: &[u64], sorted: &mut [u64], shift: u32) -> [usize; DIGITS + 1] {
    let (digit_of, mut starts) = (|key: u64| usize::from((key >> shift) as u8), [0; DIGITS + 1]);
    keys.iter().for_each(|&key| starts[digit_of(key) + 1] += 1);
    (0..DIGITS).for_each(|digit| starts[digit + 1] += starts[digit]);
    let mut next = starts;
    for &key in keys {
        sorted[next[digit_of(key)]] = key;
        next[digit_of(key)] += 1;
    }
    starts
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_stable_sort() {
        for (count, mask) in [(0, !0), (300, !0), (150_000, !0), (70_000, 0x0101_0003_FFFF_FFFF)] {
            let scattered = |number: u64| number.wrapping_mul(0x9E37_79B9_7F4A_7C15) & mask;
            let mut keys: Vec<_> = (0..count).map(scattered).collect();
            let mut expected = keys.clone();
            expected.sort_by_key(|key| key >> 32);
            sort_by_upper_half(&mut keys);
            assert!(keys == expected, "{count} keys");
        }
    }
}
