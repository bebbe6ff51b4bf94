//! Timing the tasks of each parallel step, from which a frame can be simulated on more cores.
//!
//! The log belongs to the thread that runs the frame, so that no loop needs to be handed it.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crate::memory::Grow;

thread_local!(static LOG: Cell<Option<TaskLog>> = const { Cell::new(None) });

/// Its vectors keep their memory from frame to frame.
#[derive(Default)]
pub(crate) struct TaskLog {
    nanoseconds: Vec<AtomicU64>,
    /// How many tasks each step has.
    counts: Vec<usize>,
}

/// The times of one step's tasks. It is empty if no log is being kept.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a>(&'a [AtomicU64]);

/// A log that goes back to its thread when this is dropped, even by unwinding.
struct SetAside(Option<TaskLog>);

impl Drop for SetAside {
    fn drop(&mut self) {
        LOG.set(self.0.take());
    }
}

impl TaskLog {
    /// Replaces the log by the steps that `work` starts on this thread.
    pub fn record<T>(&mut self, work: impl FnOnce() -> T) -> T {
        self.nanoseconds.clear();
        self.counts.clear();
        let _outer = SetAside(LOG.replace(Some(std::mem::take(self))));
        let result = work();
        *self = LOG.take().unwrap_or_default();
        result
    }

    pub fn steps(&self) -> Vec<Vec<Duration>> {
        let nanoseconds = self.nanoseconds.iter().map(|time| time.load(Ordering::Relaxed));
        let mut times = nanoseconds.map(Duration::from_nanos);
        self.counts.iter().map(|&count| times.by_ref().take(count).collect()).collect()
    }

    fn add_step(&mut self, count: usize) -> &[AtomicU64] {
        self.counts.push_fallibly(count);
        self.nanoseconds.extend_fallibly((0..count).map(|_| AtomicU64::new(0)));
        &self.nanoseconds[self.nanoseconds.len() - count..]
    }
}

impl Step<'_> {
    /// Runs a step of `count` tasks. A step within a task counts only as part of that task.
    pub fn run(count: usize, run: impl FnOnce(Step)) {
        let mut aside = SetAside(LOG.take());
        run(Step(aside.0.as_mut().map_or(&[], |log| log.add_step(count))));
    }

    pub fn time(self, number: usize, task: impl FnOnce()) {
        let timed = self.0.get(number).map(|time| (time, Instant::now()));
        task();
        if let Some((time, start)) = timed {
            time.store(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_outermost_steps_of_the_work_are_logged() {
        let mut log = TaskLog::default();
        log.record(|| Step::run(9, |_| ()));
        log.record(|| {
            Step::run(2, |step| step.time(1, || Step::run(7, |inner| assert!(inner.0.is_empty()))));
            Step::run(3, |_| ());
        });
        Step::run(5, |step| assert!(step.0.is_empty()));
        assert_eq!(Vec::from_iter(log.steps().iter().map(Vec::len)), [2, 3]);
    }
}
