//! The default lighting: a bright ceiling, a dim floor and three soft lamps.
//!
//! Every part has a closed form under any roughness, so there is no table to build at start-up.
//! It is fixed to the camera, and so no view of a model is a dark one.

use std::f32::consts::{FRAC_1_PI, PI};

use glam::Vec3;

use super::brdf::{Brdf, schlick_weight};
use crate::simd::{Floats, Simd, Vec3s};

const CEILING: Vec3 = Vec3::new(0.56, 0.58, 0.62);
const FLOOR: Vec3 = Vec3::new(0.1, 0.095, 0.09);

struct Lamp {
    to_lamp: Vec3,
    illuminance: Vec3,
    /// The `1 - cos(angle)` at which it has faded to a quarter.
    spread: f32,
}

const LAMPS: [Lamp; 3] = [
    // The key, above the left shoulder.
    Lamp {
        to_lamp: Vec3::new(-0.6, 0.48, 0.64),
        illuminance: Vec3::new(2.4, 2.3, 2.2),
        spread: 0.03,
    },
    // A broad fill from the right.
    Lamp { to_lamp: Vec3::new(0.6, 0.0, 0.8), illuminance: Vec3::new(0.3, 0.33, 0.4), spread: 0.1 },
    // A rim light from behind, which parts a model from a dark background. On the fill's
    // side, its sheen would make a box's shaded face as bright as its lit one.
    Lamp {
        to_lamp: Vec3::new(-0.6, 0.48, -0.64),
        illuminance: Vec3::new(0.9, 0.9, 0.9),
        spread: 0.03,
    },
];

/// The radiance toward the eye.
#[inline(always)]
pub(super) fn reflect<S: Simd>(brdf: &Brdf<S>) -> Vec3s<S> {
    let mirrored = brdf.n * (brdf.n_dot_v * 2.0) - brdf.v;
    let alpha = brdf.roughness * brdf.roughness;
    // Rough surfaces lose most of their grazing sheen (Lagarde, "Adopting a physically based
    // shading model", 2011).
    let grazing =
        schlick_weight(brdf.n_dot_v.abs()) * (1.0 - brdf.roughness) * (1.0 - brdf.roughness);
    brdf.diffuse * (1.0 - grazing) * diffuse_radiance(brdf.n)
        + brdf.f0.lerp(1.0, grazing) * blurred_radiance(mirrored, alpha * alpha * 2.0)
}

/// What a white matte surface with normal `n` gives back.
#[inline(always)]
fn diffuse_radiance<S: Simd>(n: Vec3s<S>) -> Vec3s<S> {
    let mut radiance = room(n.y);
    for lamp in &LAMPS {
        // A large lamp reaches a little way around the terminator.
        let wrapped = ((n.dot(lamp.to_lamp) + 0.15) * (1.0 / 1.15)).max(0.0);
        radiance += Vec3s::splat(n.x.simd(), lamp.illuminance * FRAC_1_PI) * wrapped;
    }
    radiance
}

/// The radiance from `direction`, averaged over a lobe whose spread is `blur`.
#[inline(always)]
fn blurred_radiance<S: Simd>(direction: Vec3s<S>, blur: Floats<S>) -> Vec3s<S> {
    let mut radiance = room(direction.y / (direction.y * direction.y + blur + 0.01).sqrt());
    for lamp in &LAMPS {
        // GGX's profile around the mirror direction, scaled so that it integrates to 1.
        let spread = blur + lamp.spread;
        let distance = spread + (1.0 - direction.dot(lamp.to_lamp));
        let density = spread * (spread + 2.0) / (distance * distance * (4.0 * PI));
        radiance += Vec3s::splat(blur.simd(), lamp.illuminance) * density;
    }
    radiance
}

/// Runs from the floor's radiance at -1 to the ceiling's at 1.
#[inline(always)]
fn room<S: Simd>(height: Floats<S>) -> Vec3s<S> {
    Vec3s::splat(height.simd(), FLOOR).lerp(CEILING, height * 0.5 + 0.5)
}
