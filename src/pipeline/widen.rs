//! Wide lines: turning them into pairs of triangles that have a fixed width on the screen.
//!
//! The corners move in clip space, by pixels times `w`, so the triangles are then clipped,
//! rasterized and depth-tested like any others.

use super::vertex::{ClipPacket, ClipPositions};
use super::view::LineStyle;
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of};

/// A line or point is drawn this many of its radii nearer to the eye. It faces the screen, and
/// would otherwise be half sunk in the surface that it lies on. This clears slopes up to 3.
pub(crate) const DEPTH_BIAS: f32 = 3.0;

/// A rectangle around each lane's segment that reaches `radius` pixels to its sides and beyond
/// its ends, as two triangles. A segment of no length gets a square.
#[inline(always)]
pub(crate) fn widen<S: Simd>(
    segments: &ClipPacket<S>,
    radius: f32,
    style: LineStyle,
    z_per_pixel: f32,
) -> [ClipPacket<S>; 2] {
    let ([mut start, mut end], is_in_range) =
        clip_to_depth_range([segments.corners[0], segments.corners[1]]);
    let (inverse_start, inverse_end) = (start.w.recip(), end.w.recip());
    let (x, y) = (
        end.x * inverse_end - start.x * inverse_start,
        end.y * inverse_end - start.y * inverse_start,
    );
    let length = (x * x + y * y).sqrt();
    let has_direction = length.gt(1e-6);
    let mut along = [
        has_direction.select(x / length * radius, radius),
        has_direction.select(y / length * radius, 0.0),
    ];

    if style == LineStyle::Aliased {
        let (is_steep, radius) = (y.abs().gt(x.abs()), Floats::splat(x.simd(), radius));
        along = [(!is_steep).select(radius, 0.0), is_steep.select(radius, 0.0)];
    } else if style == LineStyle::Multisampled {
        let rise = end.z * inverse_end - start.z * inverse_start;
        let shift = has_direction.select(rise * (x + y) / (length * length) * 0.5, 0.0);
        start.z = shift.mul_add(start.w, start.z).max(0.0);
        end.z = shift.mul_add(end.w, end.z).max(0.0);
    }
    let [a, b, c, d] = array_of!(4, |corner| {
        let (point, forward, sideways) =
            [(start, -1.0, -1.0), (start, -1.0, 1.0), (end, 1.0, 1.0), (end, 1.0, -1.0)][corner];
        let forward = if style == LineStyle::Capped { forward } else { 0.0 };
        let x = point.x + (along[0] * forward - along[1] * sideways) * point.w;
        let y = point.y + (along[1] * forward + along[0] * sideways) * point.w;
        ClipPositions {
            x,
            y,
            z: (point.z + DEPTH_BIAS * radius * z_per_pixel).min(point.w),
            w: point.w,
        }
    });
    let (ids, active) = (segments.ids, segments.active & is_in_range);
    [ClipPacket { corners: [a, b, c], ids, active }, ClipPacket { corners: [a, c, d], ids, active }]
}

/// One of the three edges of each triangle, as segments. Unless they are `two_sided`, only triangles
/// that are clockwise on the screen have edges.
#[inline(always)]
pub(crate) fn edges_of<S: Simd>(
    triangles: &ClipPacket<S>,
    edge: usize,
    two_sided: bool,
) -> ClipPacket<S> {
    let ClipPacket { corners, ids, mut active } = *triangles;
    if !two_sided {
        // This determinant has the sign of the area, even for corners behind the eye.
        let [a, b, c] = array_of!(3, |at| Vec3s::new(corners[at].x, corners[at].y, corners[at].w));
        active &= (b - a).cross(c - a).dot(a).gt(0.0);
    }
    let (start, end) = (corners[edge % 3], corners[(edge + 1) % 3]);
    ClipPacket { corners: [start, end, end], ids, active }
}

/// Cuts segments at the near and far planes, between which they have a direction on the screen.
#[inline(always)]
fn clip_to_depth_range<S: Simd>(
    mut ends: [ClipPositions<S>; 2],
) -> ([ClipPositions<S>; 2], Mask<S>) {
    let mut is_in_range = Mask::from_bits(ends[0].w.simd(), u16::MAX);
    for is_near_plane in [true, false] {
        let distances =
            array_of!(2, |end| if is_near_plane { ends[end].w - ends[end].z } else { ends[end].z });
        is_in_range &= distances[0].ge(0.0) | distances[1].ge(0.0);
        let amount = distances[0] / (distances[0] - distances[1]);
        let (x, y) = (ends[0].x.lerp(ends[1].x, amount), ends[0].y.lerp(ends[1].y, amount));
        // Put the crossing exactly on its plane. Near the eye, `z` is the precise one of the two.
        let (z, w) = if is_near_plane {
            let z = ends[0].z.lerp(ends[1].z, amount);
            (z, z)
        } else {
            (Floats::splat(amount.simd(), 0.0), ends[0].w.lerp(ends[1].w, amount))
        };
        ends = array_of!(2, |end| {
            let (old, is_outside) = (ends[end], distances[end].lt(0.0));
            ClipPositions {
                x: is_outside.select(x, old.x),
                y: is_outside.select(y, old.y),
                z: is_outside.select(z, old.z),
                w: is_outside.select(w, old.w),
            }
        });
    }
    (ends, is_in_range)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pipeline::fixture::one_triangle;
    use crate::simd::with_lanes;

    fn corners_on_screen<S: Simd>(
        simd: S,
        start: [f32; 4],
        end: [f32; 4],
    ) -> Option<[[f32; 2]; 4]> {
        let [first, second] =
            widen(&one_triangle(simd, [start, end, end]), 2.0, LineStyle::Capped, 0.0);
        let ([a, b, c], [_, _, d]) = (first.corners, second.corners);
        first.active.any().then(|| [a, b, c, d].map(|p| [(p.x / p.w).lane(0), (p.y / p.w).lane(0)]))
    }

    #[test]
    fn a_segment_of_no_length_is_a_square_of_the_same_size_at_any_distance() {
        with_lanes!(|simd| for w in [1.0, 64.0] {
            let point = [10.0 * w, 0.0, 0.5, w];
            assert_eq!(
                corners_on_screen(simd, point, point),
                Some([[8.0, -2.0], [8.0, 2.0], [12.0, 2.0], [12.0, -2.0]])
            );
        });
    }

    #[test]
    fn a_line_that_passes_the_eye_ends_at_the_near_plane() {
        with_lanes!(|simd| {
            let (ahead, behind) = ([0.0, 40.0, 1.0, 4.0], [0.0, 40.0, 1.0, -2.0]);
            assert_eq!(
                corners_on_screen(simd, ahead, behind),
                Some([[2.0, 8.0], [-2.0, 8.0], [-2.0, 42.0], [2.0, 42.0]])
            );
            assert_eq!(corners_on_screen(simd, behind, behind), None);
        });
    }
}
