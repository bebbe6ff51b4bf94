//! Filling large arrays of vertices and indices on all threads.

use bytemuck::Pod;

use crate::parallel;
use crate::scene::TASK_SIZE;
use crate::simd::large_zeroed;

/// An array that `fill` writes in parallel runs. It is given the index at which each run starts.
pub(in crate::import) fn generate<T: Pod + Send>(
    length: usize,
    fill: &(dyn Fn(usize, &mut [T]) + Sync),
) -> Vec<T> {
    let mut values = large_zeroed(length);
    parallel::for_each_chunk(&mut values, TASK_SIZE, fill);
    values
}

/// Takes one list out of each chunk that was parsed, and joins the lists in order.
pub(in crate::import) fn concat<P, T: Pod + Send>(
    chunks: &mut [P],
    list: impl Fn(&mut P) -> &mut Vec<T>,
) -> Vec<T> {
    let mut lists = Vec::new();
    for chunk in chunks {
        lists.push(std::mem::take(list(chunk)));
    }
    concat_lists(lists)
}

/// Each list is freed as soon as it has been copied, which keeps the peak of memory low.
pub(super) fn concat_lists<T: Pod + Send>(mut lists: Vec<Vec<T>>) -> Vec<T> {
    lists.retain(|list| !list.is_empty());
    if lists.len() == 1 {
        return lists.swap_remove(0);
    }
    let mut whole = large_zeroed(lists.iter().map(Vec::len).sum());
    let mut rest = whole.as_mut_slice();
    let copies =
        lists.into_iter().map(|list| (rest.split_off_mut(..list.len()).unwrap_or_default(), list));
    parallel::for_each(copies, |(target, list)| target.copy_from_slice(&list));
    whole
}
