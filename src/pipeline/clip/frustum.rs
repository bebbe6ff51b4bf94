//! Clipping triangles to the view volume, in homogeneous 4-D space before the perspective divide.
//!
//! The volume's sides are not the image's edges but a guard band far outside them. Outcodes
//! therefore accept or reject nearly every triangle whole, and only those that cross the near plane,
//! the far plane or the band go through Sutherland–Hodgman.
//!
//! The pieces carry no attributes. Shading interpolates over the unclipped triangle, which is right
//! on both sides of any cut.

use glam::{DVec4, Vec2, Vec4};

use crate::clip::{Plane, PolygonClipper};
use crate::pipeline::setup::RasterContext;
use crate::pipeline::vertex::{ClipPacket, ClipPositions};
use crate::pipeline::view::GUARD_BAND;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, Vec3s, array_of, simd};

/// Near and far come first: between them `w` is positive.
const PLANES: [Plane; 6] = [
    Plane::new(0.0, 0.0, -1.0, 1.0),
    Plane::new(0.0, 0.0, 1.0, 0.0),
    Plane::new(1.0, 0.0, 0.0, GUARD_BAND as f64),
    Plane::new(-1.0, 0.0, 0.0, GUARD_BAND as f64),
    Plane::new(0.0, 1.0, 0.0, GUARD_BAND as f64),
    Plane::new(0.0, -1.0, 0.0, GUARD_BAND as f64),
];

/// What to do with each lane's triangle. The lanes in neither mask are rejected.
pub(crate) struct Classification<S: Simd> {
    pub accepted: Mask<S>,
    pub needs_clipping: Mask<S>,
}

/// The trivial accept and reject tests.
#[inline(always)]
pub(crate) fn classify<S: Simd>(
    triangles: &ClipPacket<S>,
    context: &RasterContext,
) -> Classification<S> {
    let ClipPacket { corners: [a, b, c], active, .. } = *triangles;
    let RasterContext { tile, image_center, .. } = *context;
    let accepted = active & is_inside(a) & is_inside(b) & is_inside(c);
    let mut needs_clipping = active & !accepted;
    if needs_clipping.any() {
        // Reject against the tile, with a pixel to spare, so that only tiles that it touches clip it.
        let window =
            [(tile.first - 1).as_vec2() - image_center, (tile.last + 2).as_vec2() - image_center];
        needs_clipping &= (outcode(a, window) & outcode(b, window) & outcode(c, window)).eq(0);
        needs_clipping &= !misses_window(&triangles.corners, window);
    }
    Classification { accepted, needs_clipping }
}

/// Whether a window lies wholly outside one edge. Outcodes never reject a large floor that
/// passes under the eye, which would otherwise be clipped in every tile.
///
/// An edge and the eye span a plane, whose normal is the cross product of its ends' `(x, y, w)`
/// (Olano and Greer, "Triangle scan conversion using 2D homogeneous coordinates", 1997).
#[inline(always)]
fn misses_window<S: Simd>(triangles: &[ClipPositions<S>; 3], [low, high]: [Vec2; 2]) -> Mask<S> {
    /// A bound on the rounding error of a sum, relative to the magnitude of its terms.
    const RELATIVE_ERROR: f32 = 1e-6;
    let (center, half_size) = (low.midpoint(high).extend(1.0), ((high - low) / 2.0).extend(0.0));
    let corners = array_of!(3, |corner| Vec3s::new(
        triangles[corner].x,
        triangles[corner].y,
        triangles[corner].w
    ));
    let edges = array_of!(3, |edge| {
        let (p, q) = (corners[(edge + 1) % 3], corners[(edge + 2) % 3]);
        let (a, b) = (p.abs(), q.abs());
        let terms = Vec3s::new(a.y * b.z + a.z * b.y, a.z * b.x + a.x * b.z, a.x * b.y + a.y * b.x);
        (p.cross(q), terms * RELATIVE_ERROR)
    });
    let (volume, volume_error) = (edges[0].0.dot(corners[0]), edges[0].1.dot(corners[0].abs()));
    let [a, b, c] = array_of!(3, |edge| {
        let (normal, error) = edges[edge];
        let (middle, reach) =
            (normal.dot(center), normal.abs().dot(half_size) + error.dot(center.abs() + half_size));
        (volume.gt(volume_error) & middle.lt(-reach))
            | (volume.lt(-volume_error) & middle.gt(reach))
    });
    a | b | c
}

/// Whether the outcode against [`PLANES`] is zero. False if a coordinate is not finite.
#[inline(always)]
fn is_inside<S: Simd>(ClipPositions { x, y, z, w }: ClipPositions<S>) -> Mask<S> {
    let band = w * GUARD_BAND;
    z.le(w) & z.ge(0.0) & x.abs().le(band) & y.abs().le(band) & w.gt(0.0) & w.lt(f32::INFINITY)
}

/// One bit for each plane that a point is outside of, for the volume behind a window of pixels.
#[inline(always)]
fn outcode<S: Simd>(
    ClipPositions { x, y, z, w }: ClipPositions<S>,
    [low, high]: [Vec2; 2],
) -> Ints<S> {
    let outside =
        [z.gt(w), z.lt(0.0), x.lt(w * low.x), x.gt(w * high.x), y.lt(w * low.y), y.gt(w * high.y)];
    let mut code = Ints::splat(w.simd(), 0);
    for plane in 0..outside.len() {
        code = outside[plane].select(code | (1 << plane), code);
    }
    code
}

/// Clips one lane's triangle, and returns what is left as a fan of triangles in the first lanes.
#[simd]
pub(crate) fn clip_lane<S: Simd>(
    simd: S,
    clipper: &mut PolygonClipper,
    triangles: &ClipPacket<S>,
    lane: usize,
) -> ClipPacket<S> {
    let corners = array_of!(3, |corner| {
        let ClipPositions { x, y, z, w } = triangles.corners[corner];
        Vec4::new(x.lane(lane), y.lane(lane), z.lane(lane), w.lane(lane)).as_dvec4()
    });
    let (fan, count) = fan_of(clipper.clip(&corners, &PLANES));
    let pieces = array_of!(3, |corner| {
        let [x, y, z, w] = array_of!(4, |axis| Floats::load(simd, &fan[corner][axis]));
        ClipPositions { x, y, z, w }
    });
    let ids = Ints::splat(simd, triangles.ids.lane(lane));
    ClipPacket { corners: pieces, ids, active: Mask::first(simd, count) }
}

/// A polygon's triangle fan, indexed by corner, coordinate and lane, and how many triangles it has.
fn fan_of(polygon: &[DVec4]) -> ([[[f32; LANES]; 4]; 3], usize) {
    let mut fan = [[[1.0; LANES]; 4]; 3];
    let count = polygon.len().saturating_sub(2).min(LANES);
    for lane in 0..count {
        for (corner, vertex) in [0, lane + 1, lane + 2].into_iter().enumerate() {
            // Rounding can leave a new vertex a hair outside, which setup must never see.
            let vertex = polygon[vertex].as_vec4();
            let w = vertex.w.clamp(f32::MIN_POSITIVE, f32::MAX);
            let band = w * GUARD_BAND;
            let inside = [
                vertex.x.clamp(-band, band),
                vertex.y.clamp(-band, band),
                vertex.z.clamp(0.0, w),
                w,
            ];
            for axis in 0..4 {
                fan[corner][axis][lane] = inside[axis];
            }
        }
    }
    (fan, count)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::pipeline::fixture::{one_triangle, whole_tile};
    use crate::simd::with_lanes;

    #[test]
    fn outcodes_accept_reject_or_pass_on() {
        let (a, b) = ([0.0, 0.0, 0.5, 1.0], [9.0, 0.0, 0.5, 1.0]);
        let cases = [
            ("inside", [a, b, [0.0, 9.0, 0.5, 1.0]], (true, false)),
            (
                "on the planes",
                [a, [GUARD_BAND, 0.0, 0.0, 1.0], [0.0, 9.0, 1.0, 1.0]],
                (true, false),
            ),
            ("beyond the band", [a, b, [0.0, 1e9, 0.5, 1.0]], (false, true)),
            ("at w = 0", [a, b, [0.0, 9.0, 0.5, 0.0]], (false, true)),
            (
                "behind the eye",
                [[0.0, 0.0, 0.5, -1.0], [9.0, 0.0, 0.5, -1.0], [0.0, 9.0, 0.5, -2.0]],
                (false, false),
            ),
            (
                "around a corner of the tile",
                [[-40.0, -200.0, 0.5, 1.0], [-200.0, -40.0, 0.5, 1.0], [-1.0, -1.0, 0.5, 0.0]]
                    .map(|[x, y, z, w]| [x + 80.0 * w, y + 80.0 * w, z, w]),
                (false, false),
            ),
            (
                "beside the tile",
                [[99.0, 0.0, 0.5, 1.0], [99.0, 9.0, 0.5, 1.0], [9.0, 0.0, 0.5, 0.0]],
                (false, false),
            ),
        ];
        let context = whole_tile::<1>(Vec2::splat(32.0));
        with_lanes!(|simd| for (name, corners, expected) in cases {
            let found = classify(&one_triangle(simd, corners), &context);
            assert_eq!((found.accepted.any(), found.needs_clipping.any()), expected, "{name}");
        });
    }

    #[test]
    fn a_triangle_with_a_coordinate_that_is_not_finite_is_dropped() {
        with_lanes!(|simd| for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
            for axis in 0..4 {
                let mut corners =
                    [[0.0, 0.0, 0.5, 1.0], [9.0, 0.0, 0.5, 1.0], [0.0, 9.0, 0.5, 1.0]];
                corners[1][axis] = bad;
                let triangles = one_triangle(simd, corners);
                assert!(!is_inside(triangles.corners[1]).any());
                assert!(
                    !clip_lane(simd, &mut PolygonClipper::default(), &triangles, 0).active.any()
                );
            }
        });
    }

    proptest! {
        #[test]
        fn pieces_lie_inside_the_volume(
            corners in prop::array::uniform3(prop::array::uniform4(prop_oneof![
                4 => -2.0..2.0_f32, 2 => -1e6..1e6_f32, 1 => -1e37..1e37_f32, 1 => Just(0.0),
            ])),
        ) {
            with_lanes!(|simd| {
                let pieces = clip_lane(simd, &mut PolygonClipper::default(), &one_triangle(simd, corners), 0);
                for corner in pieces.corners {
                    prop_assert!(!(pieces.active & !is_inside(corner)).any());
                }
            });
        }
    }
}
