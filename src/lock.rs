//! Taking a lock that a panic on another thread does not spoil.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// All that this crate guards is whole between any two steps, so poisoning is ignored.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
