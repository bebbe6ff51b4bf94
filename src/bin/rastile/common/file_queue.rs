//! Processing many files in parallel, with a progress bar, and with fewer at once if memory is short.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressStyle};
use rayon::ThreadPoolBuilder;

use super::outcome::Outcome;

/// A container must have this much memory left for each file that is open.
const LEAST_BYTES_PER_JOB: u64 = 64 << 20;

/// Runs `work` on each item, with at most `max_jobs` items in progress at once. It is also given a
/// list for warnings. An item that runs out of memory beside others is done again alone.
///
/// The results go to `finish` one at a time and in the order of the items. The progress bar is
/// hidden meanwhile, so `finish` may print.
pub fn for_each_in_order<T: Sync, R: Send>(
    items: &[T],
    max_jobs: Option<u16>,
    work: impl Fn(&T, &mut Vec<String>) -> Outcome<R> + Sync,
    finish: impl FnMut(&T, Outcome<R>, Vec<String>) + Send,
) -> Outcome {
    let count = items.len();
    let bar = if count > 1 { ProgressBar::new(count as u64) } else { ProgressBar::hidden() };
    bar.set_style(ProgressStyle::with_template("{bar:30} {pos}/{len} files, {eta} left")?);
    bar.tick();

    let results = items.iter().map(|_| None).collect();
    let queue = Mutex::new(ReorderQueue { results, next: 0, finish });
    let attempt = |index: usize, is_last_try: bool| {
        let mut warnings = Vec::new();
        let outcome = rastile::catch_out_of_memory(|| work(&items[index], &mut warnings))
            .unwrap_or_else(|error| Err(error.into()));
        let cause = outcome.as_ref().err().and_then(|error| error.downcast_ref());
        let had_memory = !matches!(cause, Some(rastile::Error::OutOfMemory { .. }));
        if (had_memory || is_last_try)
            && let Ok(mut queue) = queue.lock()
        {
            let ReorderQueue { results, next, finish } = &mut *queue;
            results[index] = Some((outcome, warnings));
            while let Some((outcome, warnings)) = results.get_mut(*next).and_then(Option::take) {
                bar.suspend(|| finish(&items[*next], outcome, warnings));
                *next += 1;
            }
            bar.inc(1);
        }
        had_memory
    };
    let with_memory = rastile::available_memory().map(|bytes| bytes / LEAST_BYTES_PER_JOB);
    let limits = [max_jobs.map(u64::from), with_memory].into_iter().flatten();
    schedule(count, limits.fold(rayon::current_num_threads() as u64, u64::min) as usize, &attempt);
    bar.finish_and_clear();
    Ok(())
}

/// Holds the results that are ready early until all before them have been passed on.
struct ReorderQueue<R, F> {
    results: Vec<Option<R>>,
    /// The index of the result that `finish` gets next.
    next: usize,
    finish: F,
}

/// Works on an item, given its index and whether this is its last try. Returns whether memory
/// sufficed.
type Attempt<'a> = dyn Fn(usize, bool) -> bool + Sync + 'a;

/// Halves the number of `jobs` each time that an item needs the memory that others were using.
fn schedule(count: usize, mut jobs: usize, attempt: &Attempt) {
    let mut rest = 0..count;
    while jobs.min(rest.len()) > 1
        && let Some(starved) = run_until_memory_is_short(&mut rest, jobs, attempt)
    {
        let fitted_alone = starved.into_iter().filter(|&index| attempt(index, true)).count();
        if fitted_alone > 0 {
            jobs /= 2;
        }
    }
    for index in rest {
        attempt(index, true);
    }
}

/// Takes items off `rest`, and returns those that ran out of memory, or `None` if there are no
/// threads to be had.
///
/// Each job has its own pool with a share of the threads. In a common pool, a thread that waits
/// would steal yet another item, and there would be no bound on the models in memory.
fn run_until_memory_is_short(
    rest: &mut Range<usize>,
    jobs: usize,
    attempt: &Attempt,
) -> Option<Vec<usize>> {
    let (threads, jobs) = (rayon::current_num_threads(), jobs.min(rest.len()));
    let pool = |job| ThreadPoolBuilder::new().num_threads((threads + job) / jobs).build().ok();
    let pools: Vec<_> = (0..jobs).map(pool).collect::<Option<_>>()?;
    #[cfg(target_os = "linux")]
    let _limit = super::memory_limits::DataLimit::for_container();

    let (next, end) = (AtomicUsize::new(rest.start), rest.end);
    let starved = Mutex::new(Vec::new());
    let run_job = || {
        while starved.lock().is_ok_and(|starved| starved.is_empty())
            && let index = next.fetch_add(1, Ordering::Relaxed)
            && index < end
        {
            if !attempt(index, false)
                && let Ok(mut starved) = starved.lock()
            {
                starved.push(index);
            }
        }
    };
    in_each(&pools, &run_job);
    rest.start = next.into_inner().min(end);
    starved.into_inner().ok()
}

/// Runs `job` in all pools at once.
fn in_each(pools: &[rayon::ThreadPool], job: &(dyn Fn() + Sync)) {
    if let Some((pool, others)) = pools.split_first() {
        pool.in_place_scope(|scope| {
            scope.spawn(|_| job());
            in_each(others, job);
        });
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    /// The tries of each item, where the first two meet and `fits` decides each try.
    fn tries(fits: impl Fn(usize, bool) -> bool + Sync) -> Vec<Vec<bool>> {
        let (tries, meeting) = (Mutex::new(vec![Vec::new(); 6]), Barrier::new(2));
        let attempt = |index: usize, is_alone: bool| {
            tries.lock().unwrap()[index].push(is_alone);
            if index < 2 && !is_alone {
                meeting.wait();
            }
            fits(index, is_alone)
        };
        let pool = ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        pool.install(|| schedule(6, 2, &attempt));
        tries.into_inner().unwrap()
    }

    #[test]
    fn files_that_fit_only_alone_are_done_again_and_the_rest_one_at_a_time() {
        let found = tries(|_, is_alone| is_alone);
        assert_eq!(found[..2], [[false, true]; 2]);
        assert_eq!(found[2..], [[true]; 4]);
    }

    #[test]
    fn files_that_never_fit_do_not_slow_the_others() {
        let found = tries(|index, _| index >= 2);
        assert_eq!(found[..2], [[false, true]; 2]);
        assert_eq!(found[2..], [[false]; 4]);
    }
}
