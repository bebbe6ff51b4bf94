//! The pass that traces a picture's light, in place of all other passes.

use super::offscreen::Passes;
use crate::parallel;
use crate::pipeline::GeometryContext;
use crate::pipeline::view::{PassKind, View};
use crate::shade::{Lighting, TracedPicture};
use crate::trace::trace_picture;

impl Passes<'_> {
    pub(super) fn trace(&mut self, lighting: &Lighting) -> TracedPicture {
        // A ray can reach any texture, at any level.
        let textures = self.prepared.geometry().textures.iter();
        let mut deferred: Vec<_> = textures.flat_map(|texture| &texture.deferred).collect();
        deferred.sort_unstable_by_key(|&deferred| std::ptr::from_ref(deferred).addr());
        deferred.dedup_by_key(|deferred| std::ptr::from_ref(*deferred));
        deferred.retain(|deferred| deferred.is_untouched());
        parallel::for_each(deferred, |deferred| deferred.prefetch(0));

        // Sixteen samples are a quarter of a pixel apart.
        let view = View { pass: PassKind::FirstHits, sample_spacing: 0.25, ..*self.view };
        let geometry = GeometryContext::bin(self.prepared, &view, self.bins, self.backend);
        trace_picture(
            geometry,
            lighting,
            self.options,
            self.backend,
            &self.workers.cancellation,
            &self.workers.monitor,
        )
    }
}
