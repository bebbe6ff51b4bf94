//! Trivial rejection of long triangles, sixteen at a time. Their boxes reach into many tiles that
//! they themselves miss.

use crate::frame::{PIXEL, SUBPIXEL_BITS};
use crate::pipeline::setup::ScreenTriangles;
use crate::simd::{Ints, Mask, Simd, array_of};

/// The true area, from one that has wrapped around. Beyond this, only its sign is right.
#[inline(always)]
pub(super) fn saturated_area<S: Simd>(triangles: &ScreenTriangles<S>, wrapped: Ints<S>) -> Ints<S> {
    const LIMIT: f32 = (1 << 30) as f32;
    let [x, y] = array_of!(2, |axis| array_of!(2, |side| {
        (triangles.position[axis][side + 1] - triangles.position[axis][0]).to_floats()
    }));
    let rounded = x[0] * y[1] - x[1] * y[0];
    rounded.abs().lt(LIMIT).select(wrapped, rounded.clamp(-LIMIT, LIMIT).truncate())
}

/// The lanes whose pixels from `first` to `last` lie wholly outside one edge.
///
/// Each edge function is taken at the corner of those pixels where it is greatest. Its rounding moves
/// the edge by a few subpixels at most, and samples lie much farther than that inside their pixel.
#[inline(always)]
pub(super) fn misses_pixels<S: Simd>(triangles: &ScreenTriangles<S>, area: Ints<S>) -> Mask<S> {
    let ScreenTriangles { position, first, last, .. } = triangles;
    let half_size = array_of!(2, |axis| (last[axis] - first[axis] + 1) * (PIXEL / 2));
    let [x, y] = array_of!(2, |axis| {
        let center = (first[axis] << SUBPIXEL_BITS) + half_size[axis];
        array_of!(3, |corner| (position[axis][corner] - center).to_floats())
    });
    let half_size = array_of!(2, |axis| half_size[axis].to_floats());
    let [one, two, three] = array_of!(3, |p| {
        let q = (p + 1) % 3;
        let (a, b) = (y[p] - y[q], x[q] - x[p]);
        let outside = a * x[p] + b * y[p];
        let reach = a.abs() * half_size[0] + b.abs() * half_size[1];
        area.gt(0).select(outside, -outside).gt(reach)
    });
    one | two | three
}
