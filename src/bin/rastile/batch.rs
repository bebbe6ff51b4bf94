//! Working through many files side by side, with a progress bar.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Outcome;

/// Runs `work` on each item, and hands each result to `finish`, one at a time and in the items'
/// order, while the bar is off the screen.
///
/// At most `jobs` items are open at once, each on its own share of the threads. One pool for all
/// would let a thread that waits start yet another item, and memory would have no bound.
pub fn run<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<u16>,
    work: impl Fn(&T) -> R + Sync,
    finish: impl FnMut(&T, R) + Send,
) -> Outcome {
    let threads = rayon::current_num_threads();
    let jobs = jobs.map_or(threads, usize::from).min(threads).min(items.len());
    let bar =
        if items.len() > 1 { ProgressBar::new(items.len() as u64) } else { ProgressBar::hidden() };
    bar.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} files, {eta} left")?);
    bar.tick();

    let next = AtomicUsize::new(0);
    // The number of the next result that is due, those that came early, and who takes them.
    let results = Mutex::new((0, std::collections::BTreeMap::new(), finish));
    let take_items = || {
        while let Some((number, item)) =
            Some(next.fetch_add(1, Ordering::Relaxed)).and_then(|n| Some((n, items.get(n)?)))
        {
            let result = work(item);
            let Ok(mut results) = results.lock() else { return };
            let (due, early, finish) = &mut *results;
            early.insert(number, result);
            while let Some(result) = early.remove(due) {
                bar.suspend(|| finish(&items[*due], result));
                *due += 1;
            }
            bar.inc(1);
        }
    };
    if jobs <= 1 {
        take_items();
    } else {
        let pool =
            |job| rayon::ThreadPoolBuilder::new().num_threads((threads + job) / jobs).build();
        let pools = (0..jobs)
            .map(pool)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| format!("cannot start threads: {error}"))?;
        std::thread::scope(|scope| {
            pools.iter().for_each(|pool| drop(scope.spawn(|| pool.install(take_items))))
        });
    }
    bar.finish_and_clear();
    Ok(())
}
