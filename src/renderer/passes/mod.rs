//! The passes before a frame, whose results its shading reads: shadow maps, screen-space ambient
//! occlusion (SSAO) with a shadow mask, the depths of point clouds, the picture behind glass, and
//! path tracing.

mod occlusion;
mod offscreen;
mod shadow_cache;
mod shadow_maps;
mod tracing;

pub(super) use occlusion::TexelGrid;
pub(super) use offscreen::{PassBuffers, Passes};
use shadow_maps::ShadowPass;

use super::prepass::Prepass;
use crate::options::Quality;
use crate::shade::{Lighting, Occlusion};

impl Passes<'_> {
    /// Draws only the shadow maps of the lights whose number `casts` accepts.
    pub fn draw_shadows_of(&mut self, casts: &dyn Fn(usize) -> bool, lighting: &mut Lighting) {
        ShadowPass::new(self).draw_for_punctual_lights(casts, lighting);
    }

    /// Runs the passes that the options ask for, and leaves their results in `lighting`. Returns
    /// whether the occlusion pass is still to run, on the depths of a [`Prepass`].
    pub fn run(&mut self, lighting: &mut Lighting) -> bool {
        let options = self.options;
        if self.prepared.has_clouds
            && options.has_eye_dome()
            && !Prepass::suits_clouds(self.prepared, options)
        {
            lighting.eye_dome = Some(self.draw_eye_dome());
        }
        if self.prepared.ignores_light {
            return false;
        }
        if self.view.is_traced {
            lighting.traced = Some(self.trace(lighting));
            return false;
        }
        let has_occlusion = lighting.has_ambient_occlusion(options);
        let has_dome = has_occlusion && options.quality == Quality::High;
        let has_shadows = options.is_on(options.shadows);
        let has_custom_shaders = !self.prepared.geometry().shaders.is_empty();
        if has_shadows || has_dome {
            let mut shadows = ShadowPass::new(self);
            // The dome includes the key light, but a custom shader reads that light separately.
            if has_shadows && (!has_dome || has_custom_shaders) {
                shadows.draw_for_key_light(lighting);
            }
            if has_shadows {
                shadows.draw_for_punctual_lights(&|_| true, lighting);
            }
            if let Some(ibl) = lighting.ibl.as_ref().filter(|_| has_dome) {
                lighting.occlusion = Occlusion::Dome(shadows.draw_for_dome(ibl));
                lighting.occluder_color = self.prepared.geometry().mean_occluder_color();
            }
        }
        let has_mask =
            (has_occlusion || !lighting.shadows.is_empty()) && options.quality != Quality::High;
        if has_mask && Prepass::suits(self.prepared, options) {
            return true;
        }
        // Shadows alone are not worth a pass for their depths.
        if has_mask && has_occlusion {
            self.draw_occlusion_buffer(lighting);
        }
        if self.prepared.has_transmission && !options.flat {
            lighting.transmission = Some(self.draw_transmission_buffer(lighting));
        }
        false
    }
}
