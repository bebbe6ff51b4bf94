//! Image-based lighting (IBL) by the split-sum approximation (Karis, "Real shading in Unreal Engine
//! 4", 2013). The prefiltered [`EnvironmentMap`] is one half of the sum, and the
//! [DFG table](super::dfg) the other.

mod distant_lights;
mod environment_map;
mod prefilter;
mod studio;

use std::sync::Arc;

pub(crate) use distant_lights::DistantLight;
pub(crate) use environment_map::{EnvironmentMap, to_equirectangular};
use glam::Mat3;

use crate::simd::{Floats, Simd, Vec3s};

/// An environment map as one frame sees it.
pub(crate) struct Ibl {
    pub map: Arc<EnvironmentMap>,
    /// A rotation from view space.
    pub to_map: Mat3,
    pub intensity: f32,
}

impl Ibl {
    /// One of the map's distant lights in view space.
    pub fn in_view(&self, light: DistantLight) -> DistantLight {
        DistantLight {
            direction: self.to_map.transpose() * light.direction,
            illuminance: light.illuminance * self.intensity,
            ..light
        }
    }

    /// The key light, which is the map's strongest, in view space.
    pub fn key(&self) -> Option<DistantLight> {
        self.map.key.map(|key| self.in_view(key))
    }

    /// The irradiance over π, which is the radiance of a white Lambertian surface with the normal
    /// `n`.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, n: Vec3s<S>) -> Vec3s<S> {
        self.map.irradiance(n.transform(&self.to_map)) * self.intensity
    }

    /// The mean radiance under a GGX lobe.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: Vec3s<S>, alpha: Floats<S>) -> Vec3s<S> {
        self.map.radiance(direction.transform(&self.to_map), alpha) * self.intensity
    }
}
