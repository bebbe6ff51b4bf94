//! The lights of one frame, in view space, and the results of the passes before it.

use glam::DAffine3;

use super::ibl::{DistantLight, Ibl};
use super::punctual::PunctualLight;
use super::shadow::{Shadow, ShadowMap};
use super::ssao_buffer::SsaoBuffer;
use super::transmission_buffer::TransmissionBuffer;
use crate::memory::Grow;
use crate::scene::Light;

#[derive(Default)]
pub(crate) struct Lighting {
    pub ibl: Option<Ibl>,
    pub(super) lights: Vec<PunctualLight>,
    pub(super) shadows: Vec<Shadow>,
    /// The environment's key light, and the number of its shadow.
    pub(super) key: Option<(DistantLight, usize)>,
    pub occlusion: Occlusion,
    pub transmission: Option<TransmissionBuffer>,
}

/// What hides the environment's light.
#[derive(Default)]
pub(crate) enum Occlusion {
    #[default]
    None,
    Ssao(SsaoBuffer),
    /// A dome light: the whole environment as distant lights, each with its shadow map.
    Dome(Vec<(DistantLight, ShadowMap)>),
}

impl Lighting {
    /// Starts a frame, with no shadows.
    pub fn reset(&mut self, ibl: Option<Ibl>, lights: &[Light], to_view: DAffine3) {
        let mut own = std::mem::take(&mut self.lights);
        own.clear();
        own.extend_fallibly(lights.iter().map(|light| PunctualLight::new(light, to_view)));
        *self = Self { ibl, lights: own, ..Self::default() };
    }

    pub fn add_shadow(&mut self, light: usize, shadow: Shadow) {
        self.lights[light].shadow = Some(self.shadows.len());
        self.shadows.push(shadow);
    }

    pub fn add_key_shadow(&mut self, key: DistantLight, shadow: Shadow) {
        self.key = Some((key, self.shadows.len()));
        self.shadows.push(shadow);
    }
}
