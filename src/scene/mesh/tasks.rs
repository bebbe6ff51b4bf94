//! How the work on a mesh is divided between threads.

use bytemuck::Zeroable;

use crate::parallel;
use crate::simd::large_zeroed;

/// Work on fewer vertices or faces than this is not worth sharing between threads.
pub(crate) const TASK_SIZE: usize = 1 << 14;

/// How many of `count` items one task should take, if each task allocates scratch buffers. That
/// gives each thread a few tasks: enough to balance the load, and few enough to reuse the buffers.
pub(super) fn items_per_task(count: usize) -> usize {
    count.div_ceil(4 * rayon::current_num_threads()).max(1)
}

/// The values at `sources`, or nothing if there are no values.
pub(super) fn gather<T>(values: &[T], sources: &[u32]) -> Vec<T>
where
    T: Copy + Zeroable + Send + Sync,
{
    if values.is_empty() {
        return Vec::new();
    }
    let mut gathered = large_zeroed(sources.len());
    parallel::for_each_chunk(&mut gathered, TASK_SIZE, |first, chunk| {
        for (value, &source) in chunk.iter_mut().zip(&sources[first..]) {
            *value = values[source as usize];
        }
    });
    gathered
}
