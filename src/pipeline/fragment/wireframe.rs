//! Single-pass wireframe rendering: edges are painted onto the triangles that they bound.

use super::shading_context::Edges;
use crate::pipeline::interpolate::Barycentrics;
use crate::simd::{Floats, Simd, SoaBatch, array_of, simd};

impl Edges {
    /// Paints over the colours of points near their triangle's sides. A barycentric coordinate over
    /// its gradient is the distance to the opposite side, so this needs no lines, and an edge is
    /// hidden exactly where its triangle is.
    #[simd]
    pub(super) fn draw<S: Simd>(
        self,
        simd: S,
        barycentrics: &Barycentrics,
        count: usize,
        sample_spacing: f32,
        colors: &mut SoaBatch<4>,
    ) {
        let width = self.width / sample_spacing;
        for packet in 0..count {
            let [coordinates, ddx, ddy] = array_of!(3, |index| {
                let [s, t] = [&barycentrics.coordinates, &barycentrics.ddx, &barycentrics.ddy]
                    [index]
                    .floats(simd, packet);
                [s, t, f32::from(index == 0) - (s + t)]
            });
            let mut nearest = Floats::splat(simd, f32::INFINITY);
            for corner in 0..3 {
                let gradient = (ddx[corner] * ddx[corner] + ddy[corner] * ddy[corner]).sqrt();
                nearest = (coordinates[corner] / gradient).min(nearest);
            }
            let (covered, under) = (
                (width / 2.0 + 0.5 - nearest).clamp(0.0, width.min(1.0)),
                colors.floats(simd, packet),
            );
            let painted = match self.color {
                Some(color) => array_of!(4, |channel| under[channel]
                    + (color[channel] - under[channel]) * covered),
                None => array_of!(4, |channel| under[channel] * covered),
            };
            colors.set_floats(packet, painted);
        }
    }
}
