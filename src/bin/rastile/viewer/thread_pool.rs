//! Threads that have a rayon pool to themselves.

use std::thread::{self, JoinHandle};

use crate::common::outcome::Outcome;

/// Starts a thread whose parallel work runs in a new pool.
///
/// One pool finishes a frame's tasks before it starts those of the next. With a pool for each kind
/// of work, the operating system shares out the cores, so a preview never waits for a still or a
/// load.
pub fn spawn_with_own_pool<T: Send + 'static>(
    work: Box<dyn FnOnce() -> T + Send>,
) -> Outcome<JoinHandle<T>> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
    let pool = pool.map_err(|error| format!("cannot start threads: {error}"))?;
    Ok(thread::Builder::new().spawn(move || pool.install(work))?)
}
