//! The lights of one frame, in view space, and the results of the passes before it.

use glam::{DAffine3, Vec3};

use super::eye_dome::EyeDome;
use super::ibl::{DistantLight, Ibl};
use super::occlusion_buffer::OcclusionBuffer;
use super::punctual::PunctualLight;
use super::shadow::{Receivers, Shadow, ShadowMap};
use super::traced_picture::TracedPicture;
use super::transmission_buffer::TransmissionBuffer;
use crate::memory::Grow;
use crate::options::Options;
use crate::scene::Light;
use crate::simd::{Floats, Mask, Simd};

/// Below this cosine a face is in its own shadow, wherever a normal map points.
const FACING_AWAY: f32 = -0.35;
/// At this cosine the key light has set, even for a wide lobe.
pub(super) const KEY_HORIZON: f32 = -0.25;

#[derive(Default)]
pub(crate) struct Lighting {
    pub ibl: Option<Ibl>,
    pub lights: Vec<PunctualLight>,
    /// That of the key light is first, and the others follow from the strongest.
    pub shadows: Vec<Shadow>,
    /// The environment's key light, and the number of its shadow.
    pub(super) key: Option<(DistantLight, usize)>,
    pub occlusion: Occlusion,
    pub eye_dome: Option<EyeDome>,
    /// What metals reflect where the environment is hidden. Without it, that is their own colour.
    pub occluder_color: Option<Vec3>,
    pub transmission: Option<TransmissionBuffer>,
    /// Set if all triangles have been lit already, by the path tracer.
    pub traced: Option<TracedPicture>,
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
        self.cosine_to(shadow, receivers).gt(FACING_AWAY)
    }

    /// The points on which a shadow makes a difference, given the normals that they are shaded with.
    #[inline(always)]
    pub(super) fn shows_on<S: Simd>(&self, shadow: &Shadow, points: Receivers<S>) -> Mask<S> {
        self.cosine_to(shadow, points).gt(if shadow.light.is_some() { 0.0 } else { KEY_HORIZON })
    }

    /// It is -1 beyond a light's range or cone.
    #[inline(always)]
    fn cosine_to<S: Simd>(
        &self,
        shadow: &Shadow,
        Receivers { position, normal }: Receivers<S>,
    ) -> Floats<S> {
        let Some(light) = shadow.light else {
            return normal.dot(self.key.map_or(Vec3::ZERO, |(key, _)| key.direction));
        };
        let (l, strength) = self.lights[light].arriving_at(position);
        strength.gt(0.0).select(normal.dot(l), -1.0)
    }
}
