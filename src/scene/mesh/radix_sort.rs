//! A parallel radix sort, for the keys that bring nearby vertices or triangles together.
//!
//! Each task first sorts its own keys by their most significant digit. The keys of each such digit
//! are then collected from all tasks into a bucket, which is sorted by the other three digits,
//! least significant first, while it stays in cache.

use super::tasks::items_per_task;
use crate::memory::Grow;
use crate::parallel;
use crate::simd::large_zeroed;

const DIGITS: usize = 256;
const KEYS_PER_TASK: usize = 1 << 16;
/// Counting digits does not pay for fewer keys than this.
const FEW_KEYS: usize = 256;

/// Where the keys with each value of a digit start, and where the last ones end.
type Starts = [usize; DIGITS + 1];

/// Sorts by the upper 32 bits, and keeps the order of keys that are equal in those.
pub(crate) fn radix_sort_by_upper_half(keys: &mut [u64]) {
    let mut scattered = large_zeroed(keys.len());
    let tasks = keys.chunks(KEYS_PER_TASK).zip(scattered.chunks_mut(KEYS_PER_TASK));
    let starts = parallel::map(tasks, |(keys, scattered)| {
        let [starts] = starts_of_digits(keys, [56]);
        scatter(keys, scattered, starts, 56);
        starts
    });
    let runs_of = |digit: usize| {
        let tasks = scattered.chunks(KEYS_PER_TASK).zip(&starts);
        tasks.map(move |(scattered, starts)| &scattered[starts[digit]..starts[digit + 1]])
    };
    let mut rest = keys;
    let mut buckets: Vec<_> = (0..DIGITS)
        .filter_map(|digit| rest.split_off_mut(..runs_of(digit).map(<[_]>::len).sum()))
        .collect();
    // Buckets can differ widely in size, so the tasks are many.
    parallel::for_each_chunk(&mut buckets, items_per_task(DIGITS).div_ceil(4), |first, buckets| {
        let mut scratch = Vec::new();
        for (bucket, digit) in buckets.iter_mut().zip(first..) {
            scratch.clear();
            scratch.reserve_fallibly(bucket.len());
            runs_of(digit).for_each(|run| scratch.extend_from_slice(run));
            sort_by_24_bits(&mut scratch, bucket);
        }
    });
}

/// Sorts keys that have the same top digit into `sorted`, and leaves `keys` in no particular order.
pub(crate) fn sort_by_24_bits(keys: &mut [u64], sorted: &mut [u64]) {
    if keys.len() < FEW_KEYS {
        keys.sort_by_key(|key| key >> 32);
        return sorted.copy_from_slice(keys);
    }
    let [low, middle, high] = starts_of_digits(keys, [32, 40, 48]);
    scatter(keys, sorted, low, 32);
    scatter(sorted, keys, middle, 40);
    scatter(keys, sorted, high, 48);
}

/// The first half of a counting sort, for the byte at each of `shifts`.
#[inline]
fn starts_of_digits<const N: usize>(keys: &[u64], shifts: [u32; N]) -> [Starts; N] {
    let mut all = [[0; DIGITS + 1]; N];
    for &key in keys {
        for (starts, shift) in all.iter_mut().zip(shifts) {
            starts[digit_of(key, shift) + 1] += 1;
        }
    }
    for starts in &mut all {
        (0..DIGITS).for_each(|digit| starts[digit + 1] += starts[digit]);
    }
    all
}

/// The second half of a counting sort.
#[inline]
fn scatter(keys: &[u64], sorted: &mut [u64], mut next: Starts, shift: u32) {
    for &key in keys {
        let next = &mut next[digit_of(key, shift)];
        let place = std::mem::replace(next, *next + 1);
        sorted[place] = key;
    }
}

#[inline]
fn digit_of(key: u64, shift: u32) -> usize {
    usize::from((key >> shift) as u8)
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
            radix_sort_by_upper_half(&mut keys);
            assert!(keys == expected, "{count} keys");
        }
    }
}
