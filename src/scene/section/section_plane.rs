//! A clip plane with a coordinate system in which its caps are built.

use glam::{DAffine3, DMat3, DVec3, DVec4};

use crate::clip::Plane;

/// Each plane is moved toward the side that it cuts away by this fraction of the scene's size, so
/// that rounding cannot decide whether a face that lies in the plane stays.
const PLANE_BIAS: f64 = 3e-7;

/// The centre and the diagonal of the scene's bounding box.
#[derive(Clone, Copy)]
pub(super) struct SceneScale {
    pub middle: DVec3,
    pub size: f64,
}

#[derive(Clone, Copy)]
pub(super) struct SectionPlane {
    pub equation: Plane,
    /// From the plane's own axes, whose z points to the side that is cut away, which a cap faces.
    /// Their origin is the point nearest to the middle of the scene, and their unit is its size.
    pub to_world: DAffine3,
}

impl SectionPlane {
    pub fn new(coefficients: DVec4, SceneScale { middle, size }: SceneScale) -> Self {
        let scaled = coefficients / coefficients.truncate().abs().max_element();
        let unit = scaled / scaled.truncate().length();
        // A plane that misses the scene is brought near it, which cuts the same and rounds less.
        let height = (unit.dot(middle.extend(1.0)) + PLANE_BIAS * size).clamp(-size, size);
        let inward = unit.truncate();
        let origin = middle - inward * height;
        let (x, y) = (-inward).any_orthonormal_pair();
        Self {
            equation: Plane::new(inward.x, inward.y, inward.z, -inward.dot(origin)),
            to_world: DAffine3::from_mat3_translation(
                DMat3::from_cols(x, y, -inward) * size,
                origin,
            ),
        }
    }
}
