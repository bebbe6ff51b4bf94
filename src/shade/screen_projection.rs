//! Finding a point of view space in a picture that was drawn from the frame's camera.

use glam::Vec4;

use crate::simd::{Floats, Simd, Vec3s, array_of};

/// The rows that take a point in view space to `u w`, `v w` and `w`, with `u` and `v` from 0 to 1.
#[derive(Clone, Copy)]
pub(crate) struct ScreenProjection(pub [Vec4; 3]);

impl ScreenProjection {
    /// The texture coordinates of a point, and its `w`.
    #[inline(always)]
    pub(super) fn apply<S: Simd>(&self, point: Vec3s<S>) -> ([Floats<S>; 2], Floats<S>) {
        let [u, v, w] = array_of!(3, |row| point.dot_as_point(self.0[row]));
        let inverse_w = w.max(1e-20).recip();
        ([u * inverse_w, v * inverse_w], w)
    }
}
