//! Checking that the system has memory left, and unwinding when it has not.

use std::hint::black_box;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};
use std::thread::sleep;
use std::time::Duration;

use super::container;
use crate::error::Error;

/// What must remain free. Asking glibc for less would change the size from which it maps memory.
const HEADROOM: usize = 33 << 20;

/// The system is asked for the headroom each time that this much more has been allocated.
const CHECK_INTERVAL: usize = 1 << 20;

/// The same for a container's limit, which takes longer to read.
const CONTAINER_INTERVAL: usize = 8 << 20;

/// What an allocation takes at least, with the bookkeeping of the allocator and of its owner.
const OVERHEAD: usize = 64;

/// The bytes that have been asked for since the process began. It wraps around.
static REQUESTED: AtomicUsize = AtomicUsize::new(0);

/// The bytes of all live claims, which other threads must leave free.
static CLAIMED: AtomicUsize = AtomicUsize::new(0);

/// How many calls of [`catch`] are under way, on all threads.
static CATCHING: AtomicUsize = AtomicUsize::new(0);

/// The payload that unwinds: how many bytes were wanted.
struct Exhausted(usize);

/// Runs `work`, and returns [`Error::OutOfMemory`] if this crate runs out of memory in it.
///
/// Functions that return a `Result` do this by themselves. It is for the others, such as
/// [`Image::new`](crate::Image::new) and `clone`, which would panic.
pub fn catch_out_of_memory<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    CATCHING.fetch_add(1, Ordering::Relaxed);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.fetch_sub(1, Ordering::Relaxed);
    result.map_err(|payload| match payload.downcast::<Exhausted>() {
        Ok(exhausted) => Error::out_of_memory(exhausted.0),
        Err(other) => panic::resume_unwind(other),
    })
}

/// Runs `work`, and returns an error if it runs out of memory. The caller must then discard
/// whatever `work` may have left half changed.
pub(crate) fn catch<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_out_of_memory(work)?
}

/// [`catch`] for a writer.
pub(crate) fn catch_io<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    catch_out_of_memory(work).map_err(|error| io::Error::new(io::ErrorKind::OutOfMemory, error))?
}

/// Gives `None` if `work` panics, as a decoder may on a damaged file. Running out of memory is not
/// the file's fault, and unwinds further.
pub(crate) fn tolerate_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Err(payload) if payload.is::<Exhausted>() => panic::resume_unwind(payload),
        result => result.ok(),
    }
}

/// Memory that is held free for allocations that cannot fail, until this is dropped.
#[must_use = "other threads may take the memory as soon as the claim is dropped"]
pub(crate) struct Claim(usize);

/// Makes sure that there is room for `bytes` more. Keep the claim while they are allocated.
///
/// It is a worst case, so it does not count against a container's limit: only touched pages do.
pub(crate) fn claim(bytes: usize) -> Claim {
    check(bytes, 0, &mut || {
        CLAIMED.fetch_add(bytes, Ordering::Relaxed);
        true
    });
    Claim(bytes)
}

/// Counts allocations that are about to be made, or small ones that add up, such as names. For
/// those, the headroom allows an estimate that is ten times too low.
pub(crate) fn account(bytes: usize) {
    allocate(bytes, &mut || true);
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMED.fetch_sub(self.0, Ordering::Relaxed);
    }
}

/// Runs `attempt`, which takes `bytes` more or returns false, if the headroom will remain.
pub(super) fn allocate(bytes: usize, attempt: &mut dyn FnMut() -> bool) {
    check(bytes, bytes, attempt);
}

/// `resident` is how many of the bytes will be touched.
fn check(bytes: usize, resident: usize, attempt: &mut dyn FnMut() -> bool) {
    let before = REQUESTED.fetch_add(bytes.saturating_add(OVERHEAD), Ordering::Relaxed);
    let is_due = |interval: usize| bytes.saturating_add(OVERHEAD) >= interval - before % interval;
    let fits_container = || container::has_room_for(resident.saturating_add(CONTAINER_INTERVAL));
    // The check comes first, because unwinding itself needs a little memory.
    let has_succeeded = if is_due(CHECK_INTERVAL) {
        let _turn = wait_for_turn();
        (!is_due(CONTAINER_INTERVAL) || fits_container()) && has_room_for(bytes) && attempt()
    } else {
        attempt()
    };
    if !has_succeeded {
        exhausted(bytes);
    }
}

/// Threads check one at a time, or each would take the room that the other is looking for. The wait
/// is bounded, since a forked child can inherit a lock that no thread will release.
fn wait_for_turn() -> Option<MutexGuard<'static, ()>> {
    static TURN: Mutex<()> = Mutex::new(());
    (0..200).find_map(|_| TURN.try_lock().inspect_err(|_| sleep(Duration::from_micros(20))).ok())
}

/// Tries `bytes`, the claims and the headroom together. They are never touched, so this takes
/// microseconds at any size.
fn has_room_for(bytes: usize) -> bool {
    let bytes = bytes.saturating_add(CLAIMED.load(Ordering::Relaxed)).saturating_add(HEADROOM);
    black_box(&mut Vec::<u8>::new()).try_reserve_exact(bytes).is_ok()
}

/// Unwinds, because `bytes` more could not be had.
#[cold]
pub(crate) fn exhausted(bytes: usize) -> ! {
    // The next allocation is checked too, since the headroom may be gone.
    REQUESTED.fetch_or(CONTAINER_INTERVAL - 1, Ordering::Relaxed);
    assert!(CATCHING.load(Ordering::Relaxed) > 0, "{}", Error::out_of_memory(bytes));
    panic::resume_unwind(Box::new(Exhausted(bytes)))
}
