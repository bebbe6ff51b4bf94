//! Running a step on every face or line, in parallel batches.

use crate::{memory, parallel};

/// Small enough to spread a few costly faces over the threads, and large enough for cheap ones.
const BATCH_SIZE: usize = 16;

/// All that `task` pushes for each item, in the order of the items. It also gets the item's index.
pub(super) fn flat_map<'a, T: Sync, R: Send>(
    items: &'a [T],
    task: impl Fn(usize, &'a T, &mut Vec<R>) + Sync,
) -> Vec<R> {
    let batches = parallel::map(items.chunks(BATCH_SIZE).enumerate(), |(number, batch)| {
        let mut results = Vec::new();
        for (index, item) in (number * BATCH_SIZE..).zip(batch) {
            task(index, item, &mut results);
        }
        results
    });
    let mut results = memory::with_capacity(batches.iter().map(Vec::len).sum());
    for mut batch in batches {
        results.append(&mut batch);
    }
    results
}
