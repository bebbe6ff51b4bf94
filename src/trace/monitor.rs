//! What can be seen of the tracer's work from outside: how far it has come, and how fast its rays are.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::import::Progress;
use crate::lock::locked;

#[derive(Default)]
pub(crate) struct Monitor {
    pub progress: Progress,
    pub closest_hits: RayCounter,
    pub occlusion_tests: RayCounter,
}

impl Monitor {
    /// One that has counted no rays, and reports to the same place.
    pub fn fresh(&self) -> Self {
        Self { progress: self.progress.clone(), ..Self::default() }
    }
}

/// A number of rays, and their time on all threads.
#[derive(Default)]
pub(crate) struct RayCounter(Mutex<(u64, Duration)>);

impl RayCounter {
    pub fn total(&self) -> (u64, Duration) {
        *locked(&self.0)
    }

    pub(super) fn time(&self, rays: usize, trace: impl FnOnce()) {
        let start = Instant::now();
        trace();
        let (time, mut total) = (start.elapsed(), locked(&self.0));
        *total = (total.0 + rays as u64, total.1 + time);
    }
}
