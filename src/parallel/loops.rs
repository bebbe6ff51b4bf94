//! Parallel loops over coarse items, such as chunks of a slice or whole meshes.
//!
//! Every chain of rayon's iterators compiles its own copy of the work-stealing machinery, which
//! takes far longer than the loop's body does. These loops all share one copy, for the price of a
//! lock and a dynamic call for each item.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::task_log::Step;
use crate::lock::locked;
use crate::memory::{self, Collect};

/// Calls `task` on each item, in any order.
pub(crate) fn for_each<T: Send>(items: impl IntoIterator<Item = T>, task: impl Fn(T) + Sync) {
    let slots = items.into_iter().map(|item| Mutex::new(Some(item))).collect_fallibly();
    for_each_index(slots.len(), &|index| {
        let item = locked(&slots[index]).take();
        if let Some(item) = item {
            task(item);
        }
    });
}

/// Calls `task` on each item, and returns the results in the order of the items.
pub(crate) fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let mut slots = items.into_iter().map(|item| (Some(item), None)).collect_fallibly();
    for_each(&mut slots, |(item, result)| *result = item.take().map(&task));
    let mut results = memory::with_capacity(slots.len());
    results.extend(slots.into_iter().filter_map(|(_, result)| result));
    results
}

/// Calls `task` on each run of `length` values, with the index of the run's first value.
pub(crate) fn for_each_chunk<T: Send>(
    values: &mut [T],
    length: usize,
    task: impl Fn(usize, &mut [T]) + Sync,
) {
    for_each(values.chunks_mut(length).enumerate(), |(number, chunk)| task(number * length, chunk));
}

/// Calls `task` on each item, and starts them in order.
pub(crate) fn for_each_in_order<T: Sync>(items: &[T], task: &(dyn Fn(&T) + Sync)) {
    let next = AtomicUsize::new(0);
    for_each_index(items.len(), &|_| task(&items[next.fetch_add(1, Ordering::Relaxed)]));
}

/// Calls `task` on each number below `count`, in any order.
fn for_each_index(count: usize, task: &(dyn Fn(usize) + Sync)) {
    // Items can differ widely in cost, as textures do, so any one of them may be stolen.
    Step::run(count, |step| {
        let timed = |index| step.time(index, || task(index));
        (0..count).into_par_iter().with_max_len(1).for_each(timed);
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_the_order_of_their_items() {
        assert_eq!(map(0..500, |n| 2 * n), Vec::from_iter((0..1000).step_by(2)));
        assert_eq!(map(0..0, |n| n), [0; 0]);
    }

    #[test]
    fn each_chunk_is_told_where_it_starts() {
        let mut values = [0; 8];
        for_each_chunk(&mut values, 3, |first, chunk| chunk.fill(first));
        assert_eq!(values, [0, 0, 0, 3, 3, 3, 6, 6]);
    }
}
