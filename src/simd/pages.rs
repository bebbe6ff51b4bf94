//! Large buffers on large pages.
//!
//! Fresh memory costs a fault for every page, which is a third of the time of a small still, and
//! gathers from a large table miss the TLB. Linux gives 2 MiB pages, but only to those who ask.
//!
//! The advice comes too late for memory that the allocator reuses, and that is as well: a virtual
//! machine gives whole free pages back to its host, and is slow to get them again. One then takes
//! 5 ms, where it otherwise takes 0.06 ms and 512 small ones take 1.3 ms. So the first pages of a
//! buffer are touched and timed, and small ones are used for a while if they are slow.

use bytemuck::Zeroable;
use rayon::iter::IndexedParallelIterator;

use crate::memory;

#[derive(Clone, Copy, PartialEq)]
enum Pages {
    Always,
    UnlessSlow,
}

/// Zeros, most of which have not been touched yet.
pub(crate) fn large_zeroed<T: Zeroable>(length: usize) -> Vec<T> {
    on_large_pages(memory::zeroed(length), Pages::UnlessSlow)
}

/// [`large_zeroed`] for a table that many frames gather from, which repays even slow pages.
pub(crate) fn large_lasting<T: Zeroable>(length: usize) -> Vec<T> {
    on_large_pages(memory::zeroed(length), Pages::Always)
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
    let mut buffer = on_large_pages(memory::with_capacity(length), Pages::UnlessSlow);
    rayon::iter::repeat_n(value, length).with_min_len(1 << 15).collect_into_vec(&mut buffer);
    buffer
}

#[cfg(not(target_os = "linux"))]
fn on_large_pages<T>(buffer: Vec<T>, _: Pages) -> Vec<T> {
    buffer
}

#[cfg(target_os = "linux")]
use linux::on_large_pages;

#[cfg(target_os = "linux")]
mod linux {
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::atomic::{AtomicBool, AtomicUsize};
    use std::time::{Duration, Instant};

    use rustix::mm::{Advice, madvise};

    use super::Pages;

    const PAGE: usize = 2 << 20;
    /// The rest of a buffer is left for all threads to touch.
    const MOST_TIMED: usize = 16;
    const SLOW: Duration = Duration::from_millis(2);
    /// How many large pages are done without, before they are tried again.
    const PAUSE: usize = 256;

    static PACE: Pace = Pace::new();

    /// How fast large pages have lately come.
    struct Pace {
        was_slow: AtomicBool,
        /// What is left of a [`PAUSE`].
        paused: AtomicUsize,
    }

    impl Pace {
        const fn new() -> Self {
            Self { was_slow: AtomicBool::new(false), paused: AtomicUsize::new(0) }
        }

        /// Whether to do without `count` pages.
        fn skips(&self, count: usize) -> bool {
            let shorten = |left: usize| (left > 0).then(|| left.saturating_sub(count));
            self.paused.fetch_update(Relaxed, Relaxed, shorten).is_ok()
        }

        /// One slow page can be chance, but two in a row start a pause.
        fn record(&self, time: Duration) {
            if self.was_slow.swap(time > SLOW, Relaxed) && time > SLOW {
                self.paused.store(PAUSE, Relaxed);
            }
        }
    }

    /// The buffer must be empty, or hold only zeros.
    pub(super) fn on_large_pages<T>(mut buffer: Vec<T>, pages: Pages) -> Vec<T> {
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().next_multiple_of(PAGE) - start.addr();
        let count = (buffer.capacity() * size_of::<T>()).saturating_sub(skipped) / PAGE;
        let page = |number: usize| start.wrapping_add(skipped + number * PAGE);
        // SAFETY: the range lies inside the buffer, and neither advice changes any of its bytes. A
        // kernel that refuses it just keeps small pages.
        let advise = |first, advice| unsafe {
            madvise(page(first).cast(), (count - first) * PAGE, advice).ok()
        };
        if count > 0 {
            advise(0, Advice::LinuxHugepage);
        }
        for number in 0..if pages == Pages::Always { 0 } else { count.min(MOST_TIMED) } {
            if PACE.skips(count - number) {
                advise(number, Advice::LinuxNoHugepage);
                break;
            }
            let before = Instant::now();
            // SAFETY: the byte lies inside the buffer, and is either zero or not yet in use.
            unsafe { page(number).write_volatile(0) };
            PACE.record(before.elapsed());
        }
        buffer
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn only_two_slow_pages_in_a_row_start_a_pause_which_then_ends() {
            let pace = Pace::new();
            for time in [2 * SLOW, SLOW / 2, 2 * SLOW] {
                pace.record(time);
                assert!(!pace.skips(1));
            }
            pace.record(2 * SLOW);
            assert_eq!([PAUSE - 1, 5, 1].map(|count| pace.skips(count)), [true, true, false]);
        }
    }
}
