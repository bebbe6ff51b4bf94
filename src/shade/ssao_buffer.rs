//! Reading the result of screen-space ambient occlusion (SSAO), which has half the frame's
//! resolution.

use super::screen_projection::ScreenProjection;
use super::shadow::Receivers;
use crate::scene::FloatImage;
use crate::simd::{Floats, Simd, Stored, Vec3s, array_of, gather_words};

/// The ambient occlusion of the nearest surfaces: 1 where they are open to the sky.
pub(crate) struct SsaoBuffer {
    pub projection: ScreenProjection,
    /// Linear depth and ambient occlusion. It is at least two texels each way.
    pub texels: FloatImage<2>,
}

impl SsaoBuffer {
    /// Bilateral upsampling: of the four nearest texels, it blends those whose depth agrees with the
    /// receiver's. If none does, the receiver is not occluded.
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
