//! Gaussian splats: their files, and how they are drawn.

mod drawing;
mod files;
mod framing;
mod reference;
pub mod writers;

use glam::{Quat, Vec3};
use rastile::{Options, Viewpoint};

use crate::support::plain_options;

/// The harmonic of degree 0.
const CONSTANT: f32 = 0.282_094_8;
const WIDTH: u32 = 100;
const HEIGHT: u32 = 70;
const FOCAL_LENGTH: f64 = 90.0;
/// The camera stands this far along -Z, and looks along +Z with +Y down.
const DISTANCE: f64 = 4.0;

#[derive(Clone)]
pub struct Splat {
    center: Vec3,
    scale: Vec3,
    rotation: Quat,
    opacity: f32,
    /// All coefficients, from that of degree 0 on.
    harmonics: Vec<Vec3>,
}

impl Splat {
    /// An opaque one that faces the camera.
    fn disc(center: [f32; 3], radius: f32, color: [f32; 3]) -> Self {
        Self {
            center: center.into(),
            scale: Vec3::new(radius, radius, 1e-3),
            rotation: Quat::IDENTITY,
            opacity: 0.999,
            harmonics: vec![(Vec3::from(color) - 0.5) / CONSTANT],
        }
    }

    fn color(&self) -> Vec3 {
        self.harmonics[0] * CONSTANT + 0.5
    }
}

/// Flakes and needles of all sizes. Their depths are so far apart that no format changes their order.
pub fn random_splats(count: usize, degree: usize, seed: u32) -> Vec<Splat> {
    let mut state = seed;
    let mut signed = || {
        state = state.wrapping_mul(747_796_405).wrapping_add(2_891_336_453);
        ((state ^ state >> 15).wrapping_mul(277_803_737) >> 8) as f32 / (1 << 23) as f32 - 1.0
    };
    let mut vector = || Vec3::new(signed(), signed(), signed());
    let splat = |number: usize| Splat {
        center: (vector() * 1.4).with_z((number * 7919 % count) as f32 / count as f32 * 2.0 - 1.0),
        scale: (vector() * 1.7 - 2.6).map(libm::expf),
        rotation: Quat::from_vec4(vector().extend(vector().x)).normalize(),
        opacity: vector().x * 0.45 + 0.54,
        harmonics: (0..(degree + 1).pow(2))
            .map(|at| vector() * if at == 0 { 1.7 } else { 0.3 })
            .collect(),
    };
    (0..count).map(splat).collect()
}

fn viewpoint() -> Viewpoint {
    let mut viewpoint = Viewpoint::default();
    let [x, y] = [WIDTH, HEIGHT].map(|side| f64::from(side - 1) / 2.0);
    viewpoint.intrinsics = Some([FOCAL_LENGTH, FOCAL_LENGTH, x, y]);
    viewpoint.pose = Some(rastile::Transform::IDENTITY.translated([0.0, 0.0, -DISTANCE]).rows());
    viewpoint
}

fn options() -> Options {
    plain_options(WIDTH, HEIGHT)
}
