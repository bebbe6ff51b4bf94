//! Checking that the system has memory left, and unwinding when it has not.

use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::container;
use crate::error::Error;

/// What must remain free. Asking glibc for less would change the size from which it maps memory.
const HEADROOM: usize = 33 << 20;

/// The system is asked for the headroom each time that this much more has been allocated.
const CHECK_INTERVAL: usize = 4 << 20;

/// The bytes that have been asked for since the process began. It wraps around.
static REQUESTED: AtomicUsize = AtomicUsize::new(0);

/// The bytes of all live claims, which other threads must leave free.
static CLAIMED: AtomicUsize = AtomicUsize::new(0);

/// The payload that unwinds: how many bytes were wanted.
struct Exhausted(usize);

/// Runs `work`, and returns an error if it runs out of memory. The caller must then discard
/// whatever `work` may have left half changed.
pub(crate) fn catch<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        match payload.downcast::<Exhausted>() {
            Ok(exhausted) => Err(Error::out_of_memory(exhausted.0)),
            Err(other) => panic::resume_unwind(other),
        }
    })
}

/// Memory that is held free for allocations that cannot fail, until this is dropped.
#[must_use = "other threads may take the memory as soon as the claim is dropped"]
pub(crate) struct Claim(usize);

/// Makes sure that there is room for `bytes` more. Keep the claim while they are allocated.
pub(crate) fn claim(bytes: usize) -> Claim {
    // An absurd claim must fail before other threads see it, or they would fail too.
    if bytes >= CHECK_INTERVAL && !can_allocate(bytes) {
        exhausted(bytes);
    }
    CLAIMED.fetch_add(bytes, Ordering::Relaxed);
    let claim = Claim(bytes);
    allocate(bytes, &mut || true);
    claim
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMED.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// Runs `attempt`, which takes `bytes` more or returns false, and sees that the headroom remains.
pub(super) fn allocate(bytes: usize, attempt: &mut dyn FnMut() -> bool) {
    let has_succeeded = if is_check_due(bytes) {
        container::has_room_for(bytes) && attempt() && has_headroom()
    } else {
        attempt()
    };
    if !has_succeeded {
        exhausted(bytes);
    }
}

fn is_check_due(bytes: usize) -> bool {
    let before = REQUESTED.fetch_add(bytes, Ordering::Relaxed);
    bytes >= CHECK_INTERVAL - before % CHECK_INTERVAL
}

fn has_headroom() -> bool {
    can_allocate(CLAIMED.load(Ordering::Relaxed))
}

/// Tries `bytes` and the headroom. They are never touched, so it takes microseconds at any size.
fn can_allocate(bytes: usize) -> bool {
    let bytes = bytes.saturating_add(HEADROOM);
    black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

#[cold]
fn exhausted(bytes: usize) -> ! {
    // The next allocation is checked too, since the headroom may be gone.
    REQUESTED.fetch_or(CHECK_INTERVAL - 1, Ordering::Relaxed);
    panic::resume_unwind(Box::new(Exhausted(bytes)))
}
