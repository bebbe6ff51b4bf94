//! Telling another thread how far a load or a traced picture has come.

use std::sync::{Arc, Mutex};

use crate::lock::locked;

/// How far a load or a traced picture has come. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<Stage>>);

#[derive(Debug, Default)]
struct Stage {
    name: &'static str,
    done: usize,
    total: usize,
}

impl Progress {
    /// What is being done, in a word or two, and the share of that which is finished.
    pub fn current(&self) -> (&'static str, f32) {
        let stage = locked(&self.0);
        (stage.name, (stage.done as f32 / stage.total.max(1) as f32).min(1.0))
    }

    pub(crate) fn start(&self, name: &'static str, total: usize) {
        *locked(&self.0) = Stage { name, done: 0, total };
    }

    pub(crate) fn advance(&self, amount: usize) {
        locked(&self.0).done += amount;
    }
}
