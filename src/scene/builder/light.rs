//! A program's own lights.

use glam::DVec3;

use super::checks::radiant;
use crate::error::Error;
use crate::scene::{self, Cone, LightKind};

/// A light, in the units of glTF. Intensities are linear RGB; about 3 lux make a white surface
/// white.
#[derive(Clone, Debug)]
pub struct Light(pub(super) scene::Light);

impl Light {
    /// A distant light that shines along `direction`.
    pub fn directional(direction: [f64; 3], lux: [f32; 3]) -> Result<Self, Error> {
        Self::new(lux, LightKind::Directional { to_light: -unit(direction)? })
    }

    /// A point light, which shines in all directions and falls off with the square of the distance.
    pub fn point(position: [f64; 3], candela: [f32; 3]) -> Result<Self, Error> {
        Self::local(position, candela, None)
    }

    /// A spot light, which has its full intensity up to `inner` degrees from `direction` and fades
    /// to nothing at `outer` degrees. The outer angle must be from 0.1 to 90.
    pub fn spot(
        position: [f64; 3],
        direction: [f64; 3],
        [inner, outer]: [f64; 2],
        candela: [f32; 3],
    ) -> Result<Self, Error> {
        Error::unless_within("outer angle", outer, 0.1..=90.0)?;
        Error::unless_within("inner angle", inner, 0.0..=outer)?;
        let cone =
            Cone { axis: unit(direction)?, inner: inner.to_radians(), outer: outer.to_radians() };
        Self::local(position, candela, Some(cone))
    }

    fn local(position: [f64; 3], candela: [f32; 3], cone: Option<Cone>) -> Result<Self, Error> {
        let position = DVec3::from(position);
        if !position.is_finite() {
            return Err(Error::invalid(format!("the light's position {position} is not finite")));
        }
        Self::new(candela, LightKind::Local { position, range: f64::INFINITY, cone })
    }

    fn new(intensity: [f32; 3], kind: LightKind) -> Result<Self, Error> {
        Ok(Self(scene::Light::new(radiant("light's intensity", intensity)?, kind)))
    }
}

fn unit(direction: [f64; 3]) -> Result<DVec3, Error> {
    DVec3::from(direction).try_normalize().ok_or_else(|| {
        Error::invalid(format!("the light's direction {direction:?} is zero or not finite"))
    })
}
