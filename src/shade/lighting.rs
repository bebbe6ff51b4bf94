//! The lights of one frame, in view space.

use glam::{DAffine3, Vec3};

use super::brdf::Brdf;
use super::{Surface, studio};
use crate::options::Environment;
use crate::scene::{Cone, Light, LightKind};
use crate::simd::{Floats, Simd, Vec3s};

#[derive(Default)]
pub(crate) struct Lighting {
    environment: Environment,
    distant: Vec<DistantLight>,
    local: Vec<LocalLight>,
}

struct DistantLight {
    to_light: Vec3,
    illuminance: Vec3,
}

struct LocalLight {
    position: Vec3,
    /// The illuminance at a distance of one view-space unit.
    intensity: Vec3,
    inverse_range_squared: f32,
    /// The cone's falloff is `(cone_axis · l + cone_offset)^2`, clamped before squaring.
    cone_axis: Vec3,
    cone_offset: f32,
}

impl Lighting {
    /// `to_view` may scale, but only uniformly.
    pub fn update(&mut self, environment: Environment, lights: &[Light], to_view: DAffine3) {
        self.environment = environment;
        self.distant.clear();
        self.local.clear();
        let scale = to_view.matrix3.x_axis.length();
        let direction = |world| to_view.transform_vector3(world).normalize_or_zero();
        for light in lights {
            match light.kind {
                LightKind::Directional { to_light } => self.distant.push(DistantLight {
                    to_light: direction(to_light).as_vec3(),
                    illuminance: light.intensity,
                }),
                LightKind::Local { position, range, cone } => {
                    let (cone_axis, cone_offset) =
                        cone.map_or((Vec3::ZERO, 1.0), |Cone { axis, inner, outer }| {
                            let steepness = 1.0 / (libm::cos(inner) - libm::cos(outer)).max(1e-3);
                            (
                                (direction(-axis) * steepness).as_vec3(),
                                (-libm::cos(outer) * steepness) as f32,
                            )
                        });
                    self.local.push(LocalLight {
                        position: to_view.transform_point3(position).as_vec3(),
                        intensity: (light.intensity.as_dvec3() * scale * scale).as_vec3(),
                        inverse_range_squared: (range * scale * range * scale).recip() as f32,
                        cone_axis,
                        cone_offset,
                    });
                }
            }
        }
    }

    /// The radiance toward the eye. `openness` is the share of the environment that arrives.
    #[inline(always)]
    pub(super) fn illuminate<S: Simd>(
        &self,
        brdf: &Brdf<S>,
        surface: &impl Surface<S>,
        openness: Floats<S>,
    ) -> Vec3s<S> {
        let simd = openness.simd();
        let mut radiance = match self.environment {
            Environment::Studio => studio::reflect(brdf) * openness,
            Environment::None => Vec3s::splat(simd, Vec3::ZERO),
        };
        for light in &self.distant {
            let n_dot_l = brdf.n.dot(light.to_light);
            if n_dot_l.gt(0.0).any() {
                radiance +=
                    brdf.reflect(Vec3s::splat(simd, light.to_light), n_dot_l) * light.illuminance;
            }
        }
        if !self.local.is_empty() {
            let position = surface.position();
            for light in &self.local {
                let (l, falloff) = light.arriving_at(position);
                let n_dot_l = brdf.n.dot(l);
                if (n_dot_l * falloff).gt(0.0).any() {
                    radiance += brdf.reflect(l, n_dot_l) * falloff * light.intensity;
                }
            }
        }
        radiance
    }
}

impl LocalLight {
    /// The direction to the light and its attenuation, as `KHR_lights_punctual` recommends.
    #[inline(always)]
    fn arriving_at<S: Simd>(&self, position: Vec3s<S>) -> (Vec3s<S>, Floats<S>) {
        let offset = Vec3s::splat(position.x.simd(), self.position) - position;
        let distance_squared = offset.dot(offset).max(1e-20);
        let inverse_distance = distance_squared.sqrt().recip();
        let l = offset * inverse_distance;
        let of_range_squared = distance_squared * self.inverse_range_squared;
        let window = (1.0 - of_range_squared * of_range_squared).saturate();
        let cone = (l.dot(self.cone_axis) + self.cone_offset).saturate();
        (l, window * cone * cone * inverse_distance * inverse_distance)
    }
}
