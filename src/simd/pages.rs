//! Large buffers on large pages.
//!
//! Fresh memory costs a fault for every page, which is a third of the time of a small still, and
//! gathers from a large table miss the TLB. Linux gives 2 MiB pages, but only to those who ask.
//!
//! The advice comes too late for memory that the allocator reuses, and that is as well: a virtual
//! machine gives whole free pages back to its host, and is slow to get hundreds of them again.

use bytemuck::Zeroable;
use rayon::iter::IndexedParallelIterator;

use crate::memory;

/// Zeros that have not been touched yet.
pub(crate) fn large_zeroed<T: Zeroable>(length: usize) -> Vec<T> {
    on_large_pages(memory::zeroed(length))
}

/// The first `length` values of a buffer that is kept to be written again, whatever they are.
pub(crate) fn large_reused<T: Zeroable>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        *buffer = Vec::new();
        *buffer = large_zeroed(length);
    }
    &mut buffer[..length]
}

/// Copies of `value`, whose pages are touched on all threads.
pub(crate) fn large_filled<T: Clone + Send>(value: T, length: usize) -> Vec<T> {
    let mut buffer = on_large_pages(memory::with_capacity(length));
    rayon::iter::repeat_n(value, length).with_min_len(1 << 15).collect_into_vec(&mut buffer);
    buffer
}

#[cfg(target_os = "linux")]
fn on_large_pages<T>(mut buffer: Vec<T>) -> Vec<T> {
    const PAGE: usize = 2 << 20;
    let start = buffer.as_mut_ptr().cast::<u8>();
    let skipped = start.addr().next_multiple_of(PAGE) - start.addr();
    let length = (buffer.capacity() * size_of::<T>()).saturating_sub(skipped) / PAGE * PAGE;
    if length > 0 {
        let advice = rustix::mm::Advice::LinuxHugepage;
        // SAFETY: the range lies inside the buffer, and this advice changes none of its bytes. A
        // kernel that refuses it just keeps small pages.
        let _ = unsafe { rustix::mm::madvise(start.wrapping_add(skipped).cast(), length, advice) };
    }
    buffer
}

#[cfg(not(target_os = "linux"))]
fn on_large_pages<T>(buffer: Vec<T>) -> Vec<T> {
    buffer
}
