//! UsdLux. A light with an area becomes a point or a spot light of the same intensity.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec3, Vec3};

use crate::import::usd::compose::Prim;
use crate::scene::{Cone, Light, LightKind};

/// The light in its prim's space, where it shines along -Z, if it is of a kind that can be drawn.
pub(super) fn read(prim: &Prim) -> Option<Light> {
    // Before 2021, the attributes had no prefix.
    let value = |name: &str| {
        prim.stage.decode(prim.stored(&format!("inputs:{name}")).or_else(|| prim.stored(name)))
    };
    let number = |name, default| value(name).number().unwrap_or(default);
    let radius = number("radius", 0.5);
    let disc = PI * radius * radius;
    let facing = Cone { axis: DVec3::NEG_Z, inner: 0.0, outer: FRAC_PI_2 };
    // The area that is seen from the front, and what share of the whole area that is.
    let (seen, share, cone) = match prim.type_name() {
        "DistantLight" => {
            let sine = libm::sin(number("angle", 0.53).clamp(0.0, 180.0).to_radians() / 2.0);
            (PI * sine * sine, 1.0, None)
        }
        "SphereLight" => (disc, 0.25, None),
        "CylinderLight" => (2.0 * radius * number("length", 1.0), 1.0 / PI, None),
        "DiskLight" => (disc, 1.0, Some(facing)),
        "RectLight" => (number("width", 1.0) * number("height", 1.0), 1.0, Some(facing)),
        _ => return None,
    };
    let outer = number("shaping:cone:angle", 180.0).max(0.0).to_radians();
    let inner = outer * (1.0 - number("shaping:cone:softness", 0.0).clamp(0.0, 1.0));
    let cone = if outer < FRAC_PI_2 { Some(Cone { inner, outer, ..facing }) } else { cone };
    let (kind, usual) = match prim.type_name() {
        "DistantLight" => (LightKind::Directional { to_light: DVec3::Z }, 50_000.0),
        _ => (LightKind::Local { position: DVec3::ZERO, range: f64::INFINITY, cone }, 1.0),
    };
    let size = if number("normalize", 0.0) != 0.0 || seen <= 0.0 { share } else { seen };
    let luminance = number("intensity", usual) * libm::exp2(number("exposure", 0.0));
    let mut color = value("color").tuples().first().map_or(DVec3::ONE, |&color| color.into());
    if number("enableColorTemperature", 0.0) != 0.0 {
        color *= black_body(number("colorTemperature", 6500.0).clamp(1000.0, 10_000.0));
    }
    let intensity = (color * luminance * size).as_vec3().max(Vec3::ZERO);
    intensity.is_finite().then(|| Light::new(intensity, kind))
}

/// Planck's law at one wavelength for each primary. It is white at 6500 K, and has a luminance of 1.
fn black_body(kelvins: f64) -> DVec3 {
    /// The second radiation constant, in nanometre kelvins.
    const C2: f64 = 1.4388e7;
    let radiance = |kelvins: f64| {
        DVec3::new(610.0, 550.0, 465.0).map(|it| libm::expm1(C2 / (it * kelvins)).recip())
    };
    let color = radiance(kelvins) / radiance(6500.0);
    color / color.dot(DVec3::new(0.2126, 0.7152, 0.0722))
}
