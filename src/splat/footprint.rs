//! What a splat is on the screen.

use bytemuck::{Pod, Zeroable};

use crate::simd::{Floats, Simd};

/// The logarithms of the least alpha that counts, 1/255, and of the greatest, 0.99.
pub(super) const LEAST_POWER: f32 = -7.994_353;
const MOST_POWER: f32 = -0.014_499_57;

/// A 2-D Gaussian, in pixels from the image's centre:
///
/// ```text
/// alpha = 2^(peak - u² - v²)        u = u[0] x + u[1] y + u[2]        v = v[0] y + v[1]
/// ```
///
/// `u` and `v` come from the Cholesky factor of the inverse covariance. That takes fewer operations
/// than the usual conic, whose terms also cancel for a long, thin splat.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Footprint {
    pub u: [f32; 3],
    pub v: [f32; 2],
    pub peak: f32,
    /// sRGB-encoded.
    pub color: [f32; 3],
    /// The distance of its centre along the view axis, in the view's unit.
    pub distance: f32,
}

impl Footprint {
    pub const WORDS: usize = size_of::<Self>() / size_of::<f32>();

    #[inline(always)]
    pub fn alpha<S: Simd>(&self, [x, y]: [Floats<S>; 2]) -> Floats<S> {
        let u = x.mul_add(self.u[0], y.mul_add(self.u[1], self.u[2]));
        let v = y.mul_add(self.v[0], self.v[1]);
        let power = (-u).mul_add(u, (-v).mul_add(v, self.peak));
        power.ge(LEAST_POWER).select(power.min(MOST_POWER).exp2_unclamped(), 0.0)
    }
}
