//! Punctual lights, as in glTF's `KHR_lights_punctual`.

use glam::{DVec3, Vec3};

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
