//! Texture coordinates with their derivatives, which give a pixel's footprint in a texture.

use glam::Affine2;

use crate::simd::{Floats, Simd, array_of};

/// `[u, v]`, and their derivatives from one pixel to the next in x and in y.
#[derive(Clone, Copy)]
pub(crate) struct TexCoords<S: Simd> {
    pub value: [Floats<S>; 2],
    pub ddx: [Floats<S>; 2],
    pub ddy: [Floats<S>; 2],
}

impl<S: Simd> TexCoords<S> {
    #[inline(always)]
    pub(super) fn transformed(self, transform: &Affine2) -> Self {
        if *transform == Affine2::IDENTITY {
            return self;
        }
        let (per_u, per_v) = (transform.matrix2.x_axis, transform.matrix2.y_axis);
        let vectors = [self.value, self.ddx, self.ddy];
        let [value, ddx, ddy] = array_of!(3, |index| {
            array_of!(2, |axis| vectors[index][0] * per_u[axis] + vectors[index][1] * per_v[axis])
        });
        Self { value: array_of!(2, |axis| value[axis] + transform.translation[axis]), ddx, ddy }
    }

    /// Anisotropic filtering: one of `count` round probes along the major axis of this footprint
    /// (McCormack and others, "Feline: fast elliptical lines for anisotropic texture mapping", 1999).
    #[inline(always)]
    pub(super) fn probe(self, size: [f32; 2], number: i32, count: i32) -> Self {
        let [x, y] =
            array_of!(2, |side| array_of!(2, |axis| [self.ddx, self.ddy][side][axis] * size[axis]));
        let [across, down] = array_of!(2, |side| [x, y][side][0] * [x, y][side][0]
            + [x, y][side][1] * [x, y][side][1]);
        let length = across.max(down).max(1e-20).sqrt();
        let width = ((x[0] * y[1] - x[1] * y[0]).abs() / length).max(length * (1.0 / count as f32));
        let (share, shift) = (
            width / length,
            (1.0 - width.max(1.0) / length).max(0.0) * (number as f32 / (count - 1) as f32 - 0.5),
        );
        let major = array_of!(2, |axis| across.ge(down).select(self.ddx[axis], self.ddy[axis]));
        let narrow = array_of!(2, |axis| major[axis] * share);
        Self {
            value: array_of!(2, |axis| self.value[axis] + major[axis] * shift),
            ddx: narrow,
            ddy: narrow,
        }
    }
}
