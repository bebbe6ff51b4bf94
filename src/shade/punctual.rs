//! The file's own lights, in view space, as `KHR_lights_punctual` defines them.

use glam::{DAffine3, Vec3};

use crate::scene::{Cone, Light, LightKind};
use crate::simd::{Floats, Simd, Vec3s};

pub(super) struct PunctualLight {
    /// For a local light, at a distance of one view-space unit.
    pub illuminance: Vec3,
    pub place: Place,
    /// Its number among the frame's shadows.
    pub shadow: Option<usize>,
}

pub(super) enum Place {
    Distant { to_light: Vec3 },
    Local(LocalPlace),
}

pub(super) struct LocalPlace {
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
        let (illuminance, place) = match light.kind {
            LightKind::Directional { to_light } => {
                (light.intensity, Place::Distant { to_light: direction(to_light).as_vec3() })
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
                let place = LocalPlace {
                    position: to_view.transform_point3(position).as_vec3(),
                    inverse_range_squared: (range * scale * range * scale).recip() as f32,
                    cone_axis,
                    cone_offset,
                };
                ((light.intensity.as_dvec3() * scale * scale).as_vec3(), Place::Local(place))
            }
        };
        Self { illuminance, place, shadow: None }
    }

    /// The direction to the light and its attenuation.
    #[inline(always)]
    pub fn arriving_at<S: Simd>(&self, position: Vec3s<S>) -> (Vec3s<S>, Floats<S>) {
        let simd = position.x.simd();
        let place = match &self.place {
            Place::Distant { to_light } => {
                return (Vec3s::splat(simd, *to_light), Floats::splat(simd, 1.0));
            }
            Place::Local(place) => place,
        };
        let offset = Vec3s::splat(simd, place.position) - position;
        let distance_squared = offset.dot(offset).max(1e-20);
        let inverse_distance = distance_squared.sqrt().recip();
        let l = offset * inverse_distance;
        let of_range_squared = distance_squared * place.inverse_range_squared;
        let window = (1.0 - of_range_squared * of_range_squared).saturate();
        let cone = (l.dot(place.cone_axis) + place.cone_offset).saturate();
        (l, window * cone * cone * inverse_distance * inverse_distance)
    }
}
