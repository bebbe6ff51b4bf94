//! The passes before a frame, whose results its shading reads: shadow maps, screen-space ambient
//! occlusion (SSAO), and the picture behind glass. Each runs the same pipeline as the frame.

mod offscreen;
mod shadow_maps;
mod ssao;

pub(super) use offscreen::Passes;
use shadow_maps::ShadowPass;

use crate::options::Quality;
use crate::pipeline::view::PassKind;
use crate::shade::{Lighting, Occlusion};

impl Passes<'_> {
    /// Draws only the shadow maps of the lights whose number `casts` accepts.
    pub fn draw_shadows_of(&mut self, casts: &dyn Fn(usize) -> bool, lighting: &mut Lighting) {
        ShadowPass::new(self).draw_for_punctual_lights(casts, lighting);
    }

    /// Runs the passes that the options ask for, and leaves their results in `lighting`.
    pub fn run(&mut self, lighting: &mut Lighting) {
        let options = self.options;
        let has_occlusion = options.is_on(options.ambient_occlusion) && lighting.ibl.is_some();
        let has_dome = has_occlusion && options.quality == Quality::High;
        let has_shadows = options.is_on(options.shadows);
        let has_custom_shaders = !self.prepared.geometry().shaders.is_empty();
        if has_shadows || has_dome {
            let mut shadows = ShadowPass::new(self);
            if has_shadows {
                shadows.draw_for_punctual_lights(&|_| true, lighting);
            }
            // The dome includes the key light, but a custom shader reads that light separately.
            if has_shadows && (!has_dome || has_custom_shaders) {
                shadows.draw_for_key_light(lighting);
            }
            if let Some(ibl) = lighting.ibl.as_ref().filter(|_| has_dome) {
                lighting.occlusion = Occlusion::Dome(shadows.draw_for_dome(ibl));
            }
        }
        if has_occlusion && !has_dome {
            let view = self.scaled_view(0.5, PassKind::Ssao);
            let distances = self.draw_distances(&view);
            lighting.occlusion = Occlusion::Ssao(ssao::estimate(&distances, &view, self.backend));
        }
        if self.prepared.has_transmission && !options.flat {
            lighting.transmission = Some(self.draw_transmission_buffer(lighting));
        }
    }
}
