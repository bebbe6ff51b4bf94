//! The lights of one frame, in view space, and the results of the passes before it.

use glam::DAffine3;

use super::ibl::{DistantLight, Ibl};
use super::occlusion_buffer::OcclusionBuffer;
use super::punctual::PunctualLight;
use super::shadow::{Receivers, Shadow, ShadowMap};
use super::transmission_buffer::TransmissionBuffer;
use crate::memory::Grow;
use crate::options::Options;
use crate::scene::Light;
use crate::simd::{Mask, Simd};

/// Below this cosine a face is in its own shadow, wherever a normal map points.
const FACING_AWAY: f32 = -0.35;

#[derive(Default)]
pub(crate) struct Lighting {
    pub ibl: Option<Ibl>,
    pub(super) lights: Vec<PunctualLight>,
    /// That of the key light is first, and the others follow from the strongest.
    pub shadows: Vec<Shadow>,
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
    Screen(OcclusionBuffer),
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

    /// Ambient occlusion dims only the environment's light.
    pub fn has_ambient_occlusion(&self, options: &Options) -> bool {
        options.is_on(options.ambient_occlusion) && self.ibl.is_some()
    }

    pub fn add_shadow(&mut self, light: usize, maps: Vec<ShadowMap>, softness: f32) {
        self.lights[light].shadow = Some(self.shadows.len());
        self.shadows.push(Shadow { light: Some(light), maps, softness });
    }

    pub fn add_key_shadow(&mut self, key: DistantLight, map: ShadowMap, softness: f32) {
        self.key = Some((key, self.shadows.len()));
        self.shadows.push(Shadow { light: None, maps: vec![map], softness });
    }

    /// The receivers that a shadow's light would reach if nothing stood in its way.
    #[inline(always)]
    pub fn reaches<S: Simd>(&self, shadow: &Shadow, receivers: Receivers<S>) -> Mask<S> {
        let Receivers { position, normal } = receivers;
        match (shadow.light, self.key) {
            (Some(light), _) => {
                let (l, strength) = self.lights[light].arriving_at(position);
                strength.gt(0.0) & normal.dot(l).gt(FACING_AWAY)
            }
            (None, Some((key, _))) => normal.dot(key.direction).gt(FACING_AWAY),
            (None, None) => Mask::first(normal.x.simd(), 0),
        }
    }
}
