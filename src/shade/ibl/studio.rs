//! The default environment: a grey room with softboxes. It is fixed to the camera, which stands
//! at +Z, and so no view of a model is a dark one.

use glam::{Vec2, Vec3};

use crate::scene::Panorama;
use crate::simd::{Floats, Ints, LANES, Simd, Vec3s, simd};

const WIDTH: usize = 256;
const CEILING: Vec3 = Vec3::new(0.5, 0.52, 0.56);
const WALLS: Vec3 = Vec3::new(0.33, 0.335, 0.35);
const FLOOR: Vec3 = Vec3::new(0.13, 0.125, 0.12);

struct Softbox {
    direction: Vec3,
    /// The tangents of half its width and height.
    half_size: Vec2,
    /// On a surface that faces it.
    illuminance: Vec3,
}

const SOFTBOXES: [Softbox; 4] = [
    // The key, above the left shoulder.
    Softbox {
        direction: Vec3::new(-0.6, 0.48, 0.64),
        half_size: Vec2::new(0.26, 0.2),
        illuminance: Vec3::new(2.3, 2.2, 2.1),
    },
    // A tall fill from the right.
    Softbox {
        direction: Vec3::new(0.8, 0.05, 0.6),
        half_size: Vec2::new(0.16, 0.5),
        illuminance: Vec3::new(0.36, 0.39, 0.45),
    },
    // A rim light from behind, which parts a model from a dark background. On the fill's side,
    // its sheen would make a box's shaded face as bright as its lit one.
    Softbox {
        direction: Vec3::new(-0.66, 0.4, -0.64),
        half_size: Vec2::new(0.14, 0.4),
        illuminance: Vec3::splat(0.7),
    },
    // A strip overhead, which draws a line along glossy edges.
    Softbox {
        direction: Vec3::new(0.25, 0.95, -0.1),
        half_size: Vec2::new(0.5, 0.12),
        illuminance: Vec3::splat(0.35),
    },
];

#[simd]
pub(super) fn panorama<S: Simd>(simd: S) -> Panorama {
    let mut pixels = Vec::with_capacity(WIDTH * WIDTH / 2);
    for first in (0..WIDTH * WIDTH / 2).step_by(LANES) {
        let around = ((Ints::lane_numbers(simd) + (first % WIDTH) as i32).to_floats() + 0.5)
            * (1.0 / WIDTH as f32)
            - 0.5;
        let down = Floats::splat(simd, ((first / WIDTH) as f32 + 0.5) / WIDTH as f32);
        let radius = (down - 0.25).cos_turns();
        let radiance = radiance(Vec3s::new(
            around.cos_turns() * radius,
            down.cos_turns(),
            (around - 0.25).cos_turns() * radius,
        ));
        for lane in 0..LANES {
            pixels.push(radiance.lane(lane).into());
        }
    }
    Panorama { width: WIDTH, pixels }
}

#[inline(always)]
fn radiance<S: Simd>(direction: Vec3s<S>) -> Vec3s<S> {
    /// How wide a softbox's edge is, in the tangent of the angle.
    const EDGE: f32 = 0.08;
    let simd = direction.y.simd();
    let above = Vec3s::splat(simd, WALLS).lerp(CEILING, direction.y.saturate());
    let mut radiance = Vec3s::splat(simd, FLOOR).lerp(above, smoothstep(direction.y * 1.6 + 1.0));
    for Softbox { direction: axis, half_size, illuminance } in &SOFTBOXES {
        let (axis, right) = (axis.normalize(), Vec3::Y.cross(*axis).normalize());
        let (scale, mut share) = (direction.dot(axis).max(1e-6).recip(), Floats::splat(simd, 1.0));
        for (across, half) in [(right, half_size.x), (axis.cross(right), half_size.y)] {
            share = share
                * smoothstep((half - direction.dot(across).abs() * scale) * (1.0 / EDGE) + 0.5);
        }
        radiance += Vec3s::splat(simd, *illuminance / (4.0 * half_size.element_product())) * share;
    }
    radiance
}

#[inline(always)]
fn smoothstep<S: Simd>(x: Floats<S>) -> Floats<S> {
    let x = x.saturate();
    x * x * (3.0 - x * 2.0)
}
