//! Locks that neither poisoning nor work stealing can block.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The crate's locked data is valid after every single change, so a panic cannot corrupt it.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// [`OnceLock::get_or_init`] for a value that is built in parallel. A thread that waits for its tasks
/// may steal one that needs the same value, and would then wait for itself. So no thread waits here,
/// and if two build at once, the first result is kept.
pub(crate) fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = build();
        cell.get_or_init(|| value)
    })
}
