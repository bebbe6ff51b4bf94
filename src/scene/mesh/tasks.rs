//! How the work on a mesh is divided between threads.

/// Work on fewer vertices or faces than this is not worth sharing between threads.
pub(crate) const TASK_SIZE: usize = 1 << 14;

/// How many of `count` items one task should take, if each task allocates scratch buffers. That
/// gives each thread a few tasks: enough to balance the load, and few enough to reuse the buffers.
pub(super) fn items_per_task(count: usize) -> usize {
    count.div_ceil(4 * rayon::current_num_threads()).max(1)
}
