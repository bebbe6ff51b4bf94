//! Directional, point and spot lights in view space, as `KHR_lights_punctual` defines them.

use glam::{DAffine3, Vec3};

use crate::scene::{Cone, Light, LightKind};
use crate::simd::{Floats, Simd, Vec3s};

pub(crate) struct PunctualLight {
    /// For a local light, at a distance of one view-space unit.
    pub illuminance: Vec3,
    pub(super) emitter: Emitter,
    /// Its number among the frame's shadows.
    pub shadow: Option<usize>,
}

pub(super) enum Emitter {
    Distant { to_light: Vec3 },
    Local(LocalEmitter),
}

pub(super) struct LocalEmitter {
    position: Vec3,
    inverse_range_squared: f32,
    /// The cone's falloff is `(cone_axis · l + cone_offset)^2`, clamped before squaring.
    cone_axis: Vec3,
    cone_offset: f32,
}

impl PunctualLight {
    /// `to_view` may scale, but only uniformly.
    pub fn new(light: &Light, to_view: DAffine3) -> Self {
        let scale = to_view.matrix3.x_axis.length();
        let direction = |world| to_view.transform_vector3(world).normalize_or_zero();
        let (illuminance, emitter) = match light.kind {
            LightKind::Directional { to_light } => {
                (light.intensity, Emitter::Distant { to_light: direction(to_light).as_vec3() })
            }
            LightKind::Local { position, range, cone } => {
                let (cone_axis, cone_offset) =
                    cone.map_or((Vec3::ZERO, 1.0), |Cone { axis, inner, outer }| {
                        // The extension's least width of the edge would dim all of a narrow beam.
                        let least = ((1.0 - libm::cos(outer)) / 2.0).clamp(5e-7, 1e-3);
                        let steepness = 1.0 / (libm::cos(inner) - libm::cos(outer)).max(least);
                        (
                            (direction(-axis) * steepness).as_vec3(),
                            (-libm::cos(outer) * steepness) as f32,
                        )
                    });
                let emitter = LocalEmitter {
                    position: to_view.transform_point3(position).as_vec3(),
                    inverse_range_squared: (range * scale * range * scale).recip() as f32,
                    cone_axis,
                    cone_offset,
                };
                ((light.intensity.as_dvec3() * scale * scale).as_vec3(), Emitter::Local(emitter))
            }
        };
        Self { illuminance, emitter, shadow: None }
    }

    /// How far away it is, along the direction `l` to it.
    #[inline(always)]
    pub fn distance_along<S: Simd>(&self, position: Vec3s<S>, l: Vec3s<S>) -> Floats<S> {
        match &self.emitter {
            Emitter::Distant { .. } => Floats::splat(l.x.simd(), f32::INFINITY),
            Emitter::Local(emitter) => -(position - emitter.position).dot(l),
        }
    }

    /// The direction to the light and its attenuation.
    #[inline(always)]
    pub fn arriving_at<S: Simd>(&self, position: Vec3s<S>) -> (Vec3s<S>, Floats<S>) {
        let simd = position.x.simd();
        let emitter = match &self.emitter {
            Emitter::Distant { to_light } => {
                return (Vec3s::splat(simd, *to_light), Floats::splat(simd, 1.0));
            }
            Emitter::Local(emitter) => emitter,
        };
        let offset = Vec3s::splat(simd, emitter.position) - position;
        let distance_squared = offset.dot(offset).max(1e-20);
        let inverse_distance = distance_squared.sqrt().recip();
        let l = offset * inverse_distance;
        let of_range_squared = distance_squared * emitter.inverse_range_squared;
        let window = (1.0 - of_range_squared * of_range_squared).saturate();
        let cone = (l.dot(emitter.cone_axis) + emitter.cone_offset).saturate();
        (l, window * cone * cone * inverse_distance * inverse_distance)
    }
}
