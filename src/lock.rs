//! Locking a mutex regardless of poisoning.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// The crate's locked data is valid after every single change, so a panic cannot corrupt it.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
