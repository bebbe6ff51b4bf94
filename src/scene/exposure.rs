//! Automatic exposure, for a model whose lights are in photometric units.
//!
//! A picture shows π lux on a matte surface as its base colour, but a real room has hundreds, and
//! so has a scene that Blender exports. Such lights are dimmed, rather than the whole picture, so
//! that the environment and emissive and unlit surfaces keep their brightness. The camera plays no
//! part, so all views and frames of a model match.

use std::f64::consts::PI;

use glam::DVec3;

use super::{Bounds, Light, LightKind};
use crate::memory::Collect;

/// Five stops above white. Models with dark materials are lit well with half as much.
const MOST_LUX: f64 = 100.0;
/// Blender's exporter multiplies its lights by this, the luminous efficacy of green light.
const LUMENS_PER_WATT: f64 = 683.0;

/// The factor for the intensities of `lights`, which shine on a model within `bounds`.
pub(super) fn gain(lights: &[Light], bounds: Bounds) -> f32 {
    let arriving = lights.iter().map(|light| illuminance(light, bounds)).collect_fallibly();
    let on_surface = |normal: DVec3| arriving.iter().map(|lux| lux.dot(normal).max(0.0)).sum();
    let strongest = arriving.iter().max_by(|a, b| a.length().total_cmp(&b.length()));
    let normals = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    let normals = normals.chain(strongest.map(|lux| lux.normalize_or_zero()));
    let lux = normals.map(on_surface).fold(0.0, f64::max);
    if lux > MOST_LUX && lux.is_finite() {
        LUMENS_PER_WATT.recip().min(PI / lux) as f32
    } else {
        1.0
    }
}

/// The lux that a light gives the middle of the box, times the direction to the light.
fn illuminance(light: &Light, Bounds { min, max }: Bounds) -> DVec3 {
    let (min, max) = (DVec3::from(min), DVec3::from(max));
    let luminance = light.intensity.as_dvec3().dot(DVec3::new(0.2126, 0.7152, 0.0722));
    let (position, range, cone) = match light.kind {
        LightKind::Directional { to_light } => return to_light * luminance,
        LightKind::Local { position, range, cone } => (position, range, cone),
    };
    let (to_light, distance) = (position - min.midpoint(max)).normalize_and_length();
    let radius = min.distance(max) / 2.0;
    let misses = cone.is_some_and(|cone| {
        let aside = libm::acos(cone.axis.dot(-to_light).clamp(-1.0, 1.0));
        distance > radius && aside > cone.outer + libm::asin(radius / distance)
    });
    // A light that happens to be near the middle must not count for the whole model.
    let is_inside = position.clamp(min, max) == position;
    let nearest = if is_inside { (max - min).min_element() } else { 0.0 }.max(radius / 8.0);
    let distance = distance.max(nearest);
    if misses || distance >= range {
        DVec3::ZERO
    } else {
        to_light * luminance / (distance * distance)
    }
}
