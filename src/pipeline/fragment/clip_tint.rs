//! The tint by which `--mark-clipped` shows the triangles that clipping cuts.

use glam::Vec3;

use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Draw;
use crate::pipeline::clip::UserPlanes;
use crate::pipeline::interpolate::Barycentrics;
use crate::pipeline::vertex::ClipPositions;
use crate::simd::{Colors, LANES, Mask, Simd, SoaBatch, Vec3s, simd};

/// Tints the points whose triangle has a corner outside the view volume or a section's planes.
#[simd]
pub(super) fn mark_clipped<S: Simd>(
    simd: S,
    geometry: &GeometryContext,
    draw: &Draw,
    barycentrics: &Barycentrics,
    count: usize,
    colors: &mut SoaBatch<4>,
) {
    const TINT: Vec3 = Vec3::new(1.0, 0.12, 0.02);
    let (planes, half_size) =
        (UserPlanes::new(geometry, draw), geometry.view.size.to_dvec2().as_vec2() / 2.0);
    for packet in 0..count {
        let triangle = barycentrics.fetch::<S, _, 3>(simd, packet, &geometry.mesh(draw).positions);
        let (first, mut is_whole) = (Vec3s::from_slice(&triangle.corner), Mask::first(simd, LANES));
        for corner in [
            first,
            first + Vec3s::from_slice(&triangle.sides[0]),
            first + Vec3s::from_slice(&triangle.sides[1]),
        ] {
            let ClipPositions { x, y, z, w } = draw.to_clip.point(corner);
            is_whole &= planes.keep(
                corner,
                x.abs().le(w * half_size.x) & y.abs().le(w * half_size.y) & z.ge(0.0) & z.le(w),
            );
        }
        let Colors { rgb, alpha } = Colors::from_channels(colors.floats(simd, packet));
        let tinted = Vec3s::splat(simd, TINT) * (rgb.max_element() * 0.6 + alpha * 0.3);
        colors
            .set_floats(packet, Colors { rgb: is_whole.select(rgb, tinted), alpha }.to_channels());
    }
}
