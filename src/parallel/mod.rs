//! Sharing work between the threads of rayon's current pool, and timing it.

mod loops;
mod task_log;

pub(crate) use loops::{for_each, for_each_chunk, for_each_in_order, map};
pub(crate) use task_log::{Step, TaskLog};
