//! The lights of one frame, in view space.

use std::sync::Arc;

use glam::{DAffine3, Mat3};

use super::environment::{EnvironmentMap, Source};
use super::punctual::PunctualLight;
use super::screen::{ScreenOcclusion, TransmissionBuffer};
use super::shadow::{Shadow, ShadowMap};
use crate::scene::Light;
use crate::simd::{Floats, Simd, Vec3s};

#[derive(Default)]
pub(crate) struct Lighting {
    pub ambient: Option<Ibl>,
    pub(super) lights: Vec<PunctualLight>,
    pub(super) shadows: Vec<Shadow>,
    /// The environment's key light, and the number of its shadow.
    pub(super) key: Option<(Source, usize)>,
    pub occlusion: Occlusion,
    pub backdrop: Option<TransmissionBuffer>,
}

pub(crate) struct Ibl {
    pub map: Arc<EnvironmentMap>,
    /// A rotation from view space.
    pub to_map: Mat3,
    pub intensity: f32,
}

#[derive(Default)]
pub(crate) enum Occlusion {
    #[default]
    None,
    Screen(ScreenOcclusion),
    /// The whole environment as distant lights, each with what it sees.
    Dome(Vec<(Source, ShadowMap)>),
}

impl Lighting {
    /// Starts a frame, with no shadows.
    pub fn reset(&mut self, ambient: Option<Ibl>, lights: &[Light], to_view: DAffine3) {
        let mut own = std::mem::take(&mut self.lights);
        own.clear();
        own.extend(lights.iter().map(|light| PunctualLight::new(light, to_view)));
        *self = Self { ambient, lights: own, ..Self::default() };
    }

    pub fn add_shadow(&mut self, light: usize, shadow: Shadow) {
        self.lights[light].shadow = Some(self.shadows.len());
        self.shadows.push(shadow);
    }

    pub fn add_key_shadow(&mut self, key: Source, shadow: Shadow) {
        self.key = Some((key, self.shadows.len()));
        self.shadows.push(shadow);
    }
}

impl Ibl {
    /// One of the map's sources in view space.
    pub fn in_view(&self, source: Source) -> Source {
        Source {
            direction: self.to_map.transpose() * source.direction,
            illuminance: source.illuminance * self.intensity,
            ..source
        }
    }

    /// The map's strongest light, in view space.
    pub fn key(&self) -> Option<Source> {
        self.map.key.map(|key| self.in_view(key))
    }

    /// What a white matte surface with the normal `n` gives back, with nothing in the way.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, n: Vec3s<S>) -> Vec3s<S> {
        self.map.irradiance(n.transform(&self.to_map)) * self.intensity
    }

    /// The mean radiance under a GGX lobe, with nothing in the way.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: Vec3s<S>, alpha: Floats<S>) -> Vec3s<S> {
        self.map.radiance(direction.transform(&self.to_map), alpha) * self.intensity
    }
}
