//! Punctual lights, as in glTF's `KHR_lights_punctual`.

use glam::{DAffine3, DVec3, Vec3};

use super::transforms::mean_scale;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Light {
    /// Linear colour times intensity: lux for a directional light, candela for the others.
    pub intensity: Vec3,
    pub kind: LightKind,
    /// What automatic [exposure](super::exposure) multiplies the intensity by.
    pub auto_gain: f32,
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
    pub fn new(intensity: Vec3, kind: LightKind) -> Self {
        Self { intensity, kind, auto_gain: 1.0 }
    }

    /// Moves and turns the light with its node, ignoring the node's scale.
    pub fn transformed_rigidly(mut self, transform: DAffine3) -> Self {
        let turned = |vector| transform.transform_vector3(vector).normalize_or(vector);
        match &mut self.kind {
            LightKind::Directional { to_light } => *to_light = turned(*to_light),
            LightKind::Local { position, cone, .. } => {
                *position = transform.transform_point3(*position);
                *cone = cone.map(|cone| Cone { axis: turned(cone.axis), ..cone });
            }
        }
        self
    }

    /// Moves the light with its model. Its range and intensity follow the scale, so that the model
    /// stays lit as it was.
    pub fn transformed(self, transform: DAffine3) -> Self {
        let mut light = self.transformed_rigidly(transform);
        let scale = mean_scale(transform);
        if let LightKind::Local { range, .. } = &mut light.kind {
            *range *= scale;
            light.intensity *= (scale * scale) as f32;
        }
        light
    }
}
