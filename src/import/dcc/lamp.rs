//! Lights as DCC tools have them, and the punctual lights that stand in for them.
//!
//! Such a light has no unit: at an intensity of 1 it shows a matte surface in its own colour. It
//! also need not fade with distance, which ours always do. Each is therefore given the intensity at
//! which it lights the middle of the model as it did.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DAffine3, DVec3, Vec3};

use crate::scene::{Cone, Light, LightKind};

/// A light in the space of its node.
#[derive(Clone, Copy)]
pub(in crate::import) struct Lamp {
    pub kind: LampKind,
    /// Where it shines.
    pub axis: DVec3,
    /// Linear colour times intensity.
    pub color: Vec3,
}

#[derive(Clone, Copy)]
pub(in crate::import) enum LampKind {
    Directional,
    Point(Falloff),
    /// With the inner and the outer angle of its cone, from side to side and in degrees.
    Spot(Falloff, [f64; 2]),
}

/// The light is divided by the polynomial of the distance that has these coefficients, from the
/// constant one up.
#[derive(Clone, Copy)]
pub(in crate::import) struct Falloff(pub [f64; 3]);

impl Lamp {
    /// The light in its node's space, and the lux that it gives the middle of a model in the
    /// sphere of this `center` and `radius`. `None` if it gives no light.
    pub(super) fn light(
        &self,
        to_world: DAffine3,
        (center, radius): (DVec3, f64),
    ) -> Option<(Light, f64)> {
        let color = self.color.max(Vec3::ZERO).as_dvec3() * PI;
        // A light that happens to be near the middle must not come out dark.
        let distance = to_world.translation.distance(center).max(radius / 2.0);
        let local = |Falloff([constant, linear, square]), cone| {
            let kind = LightKind::Local { position: DVec3::ZERO, range: f64::INFINITY, cone };
            let lux = color / (constant + distance * (linear + distance * square));
            (kind, lux, lux * distance * distance)
        };
        let (kind, lux, intensity) = match self.kind {
            LampKind::Directional => {
                (LightKind::Directional { to_light: -self.axis }, color, color)
            }
            LampKind::Point(falloff) => local(falloff, None),
            LampKind::Spot(falloff, angles) => {
                let [inner, outer] = angles.map(|angle| angle.to_radians().max(0.0) / 2.0);
                let outer = outer.max(inner).clamp(1e-3, FRAC_PI_2);
                let inner = inner.min(0.99 * outer);
                local(falloff, Some(Cone { axis: self.axis, inner, outer }))
            }
        };
        let intensity = intensity.as_vec3();
        let shines = intensity.is_finite() && intensity.max_element() > 0.0;
        (shines && to_world.is_finite()).then(|| (Light::new(intensity, kind), lux.max_element()))
    }
}
