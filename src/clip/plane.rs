//! Half-spaces of homogeneous points.

use glam::DVec4;

/// The points `(x, y, z, w)` with `ax + by + cz + dw >= 0`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plane(DVec4);

impl Plane {
    pub const fn new(a: f64, b: f64, c: f64, d: f64) -> Self {
        Self(DVec4::new(a, b, c, d))
    }

    /// Positive inside, zero on the plane and negative outside; linear in `point`.
    pub fn distance(self, point: DVec4) -> f64 {
        self.0.dot(point)
    }
}
