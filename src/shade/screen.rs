//! Pictures from the camera that were drawn before the frame, for its shading to read.

use glam::Vec4;

use super::pyramid::Pyramid;
use super::shadow::Receivers;
use crate::scene::{EdgeMode, FloatImage};
use crate::simd::{Colors, Floats, Simd, Stored, Vec3s, array_of, gather_words};

/// The rows that take a point in view space to `u w`, `v w` and `w`, with `u` and `v` from 0 to 1.
#[derive(Clone, Copy)]
pub(crate) struct Projection(pub [Vec4; 3]);

impl Projection {
    /// Also gives `w`.
    #[inline(always)]
    fn apply<S: Simd>(&self, point: Vec3s<S>) -> ([Floats<S>; 2], Floats<S>) {
        let [u, v, w] = array_of!(3, |row| point.dot_as_point(self.0[row]));
        let inverse_w = w.max(1e-20).recip();
        ([u * inverse_w, v * inverse_w], w)
    }
}

/// How open to the sky the nearest surfaces are.
pub(crate) struct ScreenOcclusion {
    pub projection: Projection,
    /// The distance along the view axis, and the openness. It is at least two texels each way.
    pub texels: FloatImage<2>,
}

impl ScreenOcclusion {
    /// Blends those of four texels that lie on the receiver. With none, it is open.
    #[inline(always)]
    pub(super) fn ambient_occlusion<S: Simd>(
        &self,
        Receivers { position, normal }: Receivers<S>,
        to_eye: Vec3s<S>,
    ) -> Floats<S> {
        let (simd, size) =
            (position.z.simd(), [self.texels.width, self.texels.height()].map(|side| side as f32));
        let (uv, w) = self.projection.apply(position);
        let at = array_of!(2, |axis| (uv[axis] * size[axis] - 0.5).clamp(0.0, size[axis] - 1.001));
        let [right, down] = array_of!(2, |axis| at[axis] - at[axis].floor());
        let first = at[1].truncate() * size[0] as i32 + at[0].truncate();
        let texel = w * (self.projection.0[1].y.abs() * size[1]).recip();
        let per_distance = normal.dot(to_eye).abs().max(0.05) / (texel * 2.0);
        let (mut sum, mut total) = (Floats::splat(simd, 1e-3), Floats::splat(simd, 1e-3));
        for (row, row_weight) in [(first, 1.0 - down), (first + size[0] as i32, down)] {
            let pairs = gather_words::<S, 4, 2>(
                simd,
                bytemuck::cast_slice(&self.texels.pixels),
                &Stored::new(row),
            );
            for (column, column_weight) in [(0, 1.0 - right), (2, right)] {
                let agreement = (2.0
                    - (pairs[column].as_floats() + position.z).abs() * per_distance)
                    .saturate();
                let weight = (row_weight * column_weight + 1e-2) * agreement;
                (sum, total) = (sum + pairs[column + 1].as_floats() * weight, total + weight);
            }
        }
        sum / total
    }
}

/// The scene without its transmissive surfaces, which is what shows through them.
pub(crate) struct TransmissionBuffer {
    projection: Projection,
    levels: Pyramid<4>,
}

impl TransmissionBuffer {
    /// `picture` is linear and premultiplied.
    pub fn new(projection: Projection, picture: FloatImage<4>) -> Self {
        let mut levels = vec![picture];
        while let Some(last) = levels.last().filter(|last| last.pixels.len() > 1) {
            levels.push(last.resized(
                [last.width, last.height()].map(|side| side.div_ceil(2)),
                EdgeMode::Clamp,
            ));
        }
        Self { projection, levels: Pyramid::new(&levels, EdgeMode::Clamp) }
    }

    /// What the camera sees at `point`. A `blur` of 1 is the mean of a picture 1024 pixels wide.
    #[inline(always)]
    pub(super) fn color<S: Simd>(&self, point: Vec3s<S>, blur: Floats<S>) -> Colors<S> {
        const LEVELS_AT_1024: f32 = 10.0;
        // The shift keeps the blur's share of the picture at any size, and leaves clear glass clear.
        let shift = (blur * 8.0).min(1.0) * (libm::log2f(self.levels.width()) - LEVELS_AT_1024);
        Colors::from_channels(
            self.levels.trilinear(self.projection.apply(point).0, blur * LEVELS_AT_1024 + shift),
        )
    }
}
