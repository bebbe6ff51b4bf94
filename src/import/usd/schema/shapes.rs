//! The intrinsic shapes: cubes, planes, spheres, cylinders, cones and capsules.

use std::f32::consts::{FRAC_PI_2, PI};

use glam::{DAffine3, DMat3, DVec3, Vec2};

use super::recipe::Shape;
use crate::import::usd::compose::Prim;
use crate::scene::{Mesh, shapes};

const SEGMENTS: u32 = 64;

/// A prim's shape, if it is one, and the transform that gives that its size and its axis.
pub(super) fn read(prim: &Prim) -> Option<(Shape, DAffine3)> {
    let length = |name, default| prim.number(name).unwrap_or(default);
    // The wider end goes to the bottom, where the shape has a radius of 1.
    let radii = |default| {
        let both = length("radius", default);
        let (bottom, top) = (length("radiusBottom", both), length("radiusTop", both));
        let ratio = (bottom.min(top) / bottom.max(top)).max(0.0) as f32;
        (bottom.max(top), ratio.to_bits(), if top > bottom { -1.0 } else { 1.0 })
    };
    let mut axis = prim.token("axis");
    let (shape, scale) = match prim.type_name() {
        "Cube" => return Some((Shape::Cube, uniform(length("size", 2.0) / 2.0))),
        "Sphere" => (Shape::Sphere, DVec3::splat(length("radius", 1.0))),
        "Plane" => {
            let (width, length) = (length("width", 2.0) / 2.0, length("length", 2.0) / 2.0);
            (Shape::Plane, DVec3::new(width, width.max(length), length))
        }
        "Cone" => {
            let radius = length("radius", 1.0);
            let scale = DVec3::new(radius, length("height", 2.0) / 2.0, radius);
            (Shape::Frustum { top_radius: 0 }, scale)
        }
        "Cylinder" | "Cylinder_1" => {
            let (radius, top_radius, up) = radii(1.0);
            (
                Shape::Frustum { top_radius },
                DVec3::new(radius, up * length("height", 2.0) / 2.0, radius),
            )
        }
        "Capsule" | "Capsule_1" => {
            let (radius, top_radius, up) = radii(0.5);
            let height = ((length("height", 1.0) / radius).clamp(0.0, 1e6) as f32).to_bits();
            (Shape::Capsule { top_radius, height }, DVec3::new(radius, up * radius, radius))
        }
        _ => return None,
    };
    if shape == Shape::Sphere {
        axis = "Z".into();
    }
    let turn = match &*axis {
        "X" => DMat3::from_cols(DVec3::NEG_Z, DVec3::X, DVec3::NEG_Y),
        "Y" => DMat3::IDENTITY,
        _ => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
    };
    Some((shape, DAffine3::from_mat3(turn) * DAffine3::from_scale(scale)))
}

fn uniform(scale: f64) -> DAffine3 {
    DAffine3::from_scale(DVec3::splat(scale))
}

pub(super) fn build(shape: Shape) -> Mesh {
    match shape {
        Shape::Cube => shapes::cube(),
        Shape::Plane => shapes::plane(),
        Shape::Sphere => shapes::sphere(SEGMENTS),
        Shape::Frustum { top_radius } => shapes::frustum(SEGMENTS, f32::from_bits(top_radius)),
        Shape::Capsule { top_radius, height } => {
            capsule(f32::from_bits(top_radius), f32::from_bits(height))
        }
    }
}

/// Two spheres whose centres are `height` apart, and the cone that touches both.
fn capsule(top_radius: f32, height: f32) -> Mesh {
    const ROWS: u32 = SEGMENTS / 4;
    let seam = FRAC_PI_2 - libm::asinf(((1.0 - top_radius) / height).min(1.0));
    let seam = if top_radius == 1.0 { FRAC_PI_2 } else { seam };
    shapes::revolved(SEGMENTS, 2 * ROWS + 1, |down| {
        let row = (down * (2 * ROWS + 1) as f32).round() / ROWS as f32;
        let (angle, radius, center) = if row <= 1.0 {
            (seam * row, top_radius, height / 2.0)
        } else {
            (seam + (PI - seam) * (row - 1.0 - 1.0 / ROWS as f32), 1.0, -height / 2.0)
        };
        let normal = Vec2::new(libm::sinf(angle).max(0.0), libm::cosf(angle));
        (normal * radius + Vec2::Y * center, normal)
    })
}
