//! What the fragments of points need beyond those of triangles.

use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Draw;
use crate::pipeline::interpolate::SurfacePoints;
use crate::shade::{CloudFragments, EyeDome};
use crate::simd::{Simd, SoaBatch, Stored, array_of, gather_vectors, prefetch, simd};

/// Points that have normals are shaded already, and need only their outlines and hollows.
const SHARE_WITH_NORMALS: f32 = 0.5;

#[inline(never)]
pub(super) fn prefetch_points(geometry: &GeometryContext, draw: &Draw, packets: &[Stored]) {
    let colors = geometry.prepared.geometry().vertex_colors(draw.mesh);
    for &number in packets.iter().flat_map(|packet| &packet.0) {
        prefetch(&geometry.mesh(draw).positions, number as usize);
        colors.prefetch(number as usize);
    }
}

/// Applies eye-dome lighting to the colours of a batch.
#[inline(never)]
#[simd]
pub(super) fn light_by_eye_dome<S: Simd>(
    simd: S,
    eye_dome: &EyeDome,
    points: &SurfacePoints<S>,
    colors: &mut SoaBatch<4>,
) {
    let SurfacePoints { mesh, draw, view, barycentrics, count, .. } = *points;
    let texels_per_pixel = eye_dome.size[1] as f32 / view.size.height() as f32;
    let texel_at_unit_w = (view.pixels_per_unit() as f32 * texels_per_pixel).recip();
    let to_distance = -draw.to_view.matrix3.row(2).extend(draw.to_view.translation.z);
    let share = if mesh.normals.is_empty() { 1.0 } else { SHARE_WITH_NORMALS };
    for packet in 0..count {
        let centers = gather_vectors(simd, &mesh.positions, &barycentrics.vertices(packet, 0));
        let (w, pixels) =
            (centers.dot_as_point(draw.to_clip.rows[3]), barycentrics.pixels.floats(simd, packet));
        let fragments = CloudFragments {
            position: array_of!(2, |axis| pixels[axis] * texels_per_pixel),
            distance: centers.dot_as_point(to_distance),
            radius: draw.point_size.radius(w) * texels_per_pixel,
            texel: w * texel_at_unit_w,
        };
        let factor = (eye_dome.stops(simd, &fragments) * share).exp2();
        let [red, green, blue, alpha] = colors.floats(simd, packet);
        colors.set_floats(packet, [red * factor, green * factor, blue * factor, alpha]);
    }
}
