//! Punctual lights, as in glTF's `KHR_lights_punctual`.

use glam::{DAffine3, DVec3, Vec3};

use super::mean_scale;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Light {
    /// Linear colour times intensity: lux for a directional light, candela for the others.
    pub intensity: Vec3,
    pub kind: LightKind,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum LightKind {
    Directional {
        to_light: DVec3,
    },
    /// A point light, or a spot light if it has a cone. `range` may be infinite.
    Local {
        position: DVec3,
        range: f64,
        cone: Option<Cone>,
    },
}

/// Full intensity up to `inner` radians from `axis`, fading to none at `outer`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cone {
    pub axis: DVec3,
    pub inner: f64,
    pub outer: f64,
}

impl Light {
    /// Moves with its model. Its intensity follows the scale, so the model stays lit as it was.
    pub fn transformed(self, transform: DAffine3) -> Self {
        let direction = |vector| transform.transform_vector3(vector).normalize_or(vector);
        match self.kind {
            LightKind::Directional { to_light } => {
                Self { kind: LightKind::Directional { to_light: direction(to_light) }, ..self }
            }
            LightKind::Local { position, range, cone } => {
                let scale = mean_scale(transform);
                let cone = cone.map(|cone| Cone { axis: direction(cone.axis), ..cone });
                let kind = LightKind::Local {
                    position: transform.transform_point3(position),
                    range: range * scale,
                    cone,
                };
                Self { intensity: self.intensity * (scale * scale) as f32, kind }
            }
        }
    }
}
