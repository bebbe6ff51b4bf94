//! Processing many files in parallel, with a progress bar.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};

use super::outcome::Outcome;

/// Runs `work` on each item, with at most `max_jobs` items in progress at once.
///
/// The results go to `finish` one at a time and in the order of the items. The progress bar is
/// hidden meanwhile, so `finish` may print.
pub fn for_each_in_order<T: Sync, R: Send>(
    items: &[T],
    max_jobs: Option<u16>,
    work: impl Fn(&T) -> R + Sync,
    finish: impl FnMut(&T, R) + Send,
) -> Outcome {
    let results = items.iter().map(|_| None).collect();
    let queue = Mutex::new(ReorderQueue { results, next: 0, finish });
    for_each_index(items.len(), max_jobs, &|index, bar| {
        let result = work(&items[index]);
        let Ok(mut queue) = queue.lock() else { return };
        let ReorderQueue { results, next, finish } = &mut *queue;
        results[index] = Some(result);
        while let Some(result) = results.get_mut(*next).and_then(Option::take) {
            bar.suspend(|| finish(&items[*next], result));
            *next += 1;
        }
    })
}

/// Holds the results that are ready early until all before them have been passed on.
struct ReorderQueue<R, F> {
    results: Vec<Option<R>>,
    /// The index of the result that `finish` gets next.
    next: usize,
    finish: F,
}

/// Calls `work` for each index below `count`.
///
/// Each job has its own pool with a share of the threads. In a common pool, a thread that waits
/// would steal yet another item, and there would be no bound on the models in memory.
fn for_each_index(
    count: usize,
    max_jobs: Option<u16>,
    work: &(dyn Fn(usize, &ProgressBar) + Sync),
) -> Outcome {
    let threads = rayon::current_num_threads();
    let jobs = max_jobs.map_or(threads, usize::from).min(threads).min(count);
    let bar = if count > 1 { ProgressBar::new(count as u64) } else { ProgressBar::hidden() };
    bar.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} files, {eta} left")?);
    bar.tick();

    let next = AtomicUsize::new(0);
    let run_job = || {
        while let index = next.fetch_add(1, Ordering::Relaxed)
            && index < count
        {
            work(index, &bar);
            bar.inc(1);
        }
    };
    if jobs <= 1 {
        run_job();
    } else {
        let pool =
            |job| rayon::ThreadPoolBuilder::new().num_threads((threads + job) / jobs).build();
        let pools = (0..jobs)
            .map(pool)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| format!("cannot start threads: {error}"))?;
        std::thread::scope(|scope| {
            for pool in &pools {
                scope.spawn(|| pool.install(run_job));
            }
        });
    }
    bar.finish_and_clear();
    Ok(())
}
