//! Storing a mesh, a texture or a material once, however many objects use it.

use std::sync::{Arc, OnceLock};

use crate::memory::Grow;

/// How many of a list's latest entries are searched for a match. The limit keeps the cost of
/// adding an object constant. A miss costs one more entry, and never a copy of vertices or texels.
const MAX_ENTRIES_SEARCHED: usize = 256;

/// The index of `item` in `list`, to which it is added unless a recent entry is equal to it.
pub(super) fn intern<T>(list: &mut Vec<T>, item: T, are_equal: impl Fn(&T, &T) -> bool) -> usize {
    let mut recent = (0..list.len()).rev().take(MAX_ENTRIES_SEARCHED);
    recent.find(|&index| are_equal(&list[index], &item)).unwrap_or_else(|| {
        list.push_fallibly(item);
        list.len() - 1
    })
}

/// A value that is built on first use, and then shared.
pub(super) struct SharedOnce<T>(OnceLock<Arc<T>>);

impl<T> Default for SharedOnce<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> SharedOnce<T> {
    /// `build` runs outside the lock. While it waits for its parallel tasks, rayon may run another
    /// task on this thread that asks for the same value, and that would deadlock inside the lock.
    pub fn get_or_build(&self, build: impl FnOnce() -> T) -> &Arc<T> {
        self.0.get().unwrap_or_else(|| {
            let built = Arc::new(build());
            self.0.get_or_init(|| built)
        })
    }
}
