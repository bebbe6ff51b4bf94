//! Traversal with a triangle in each lane, for triangles that would leave a block almost empty.

use super::edges::EdgeFunctions;
use super::target::RasterTarget;
use crate::frame::{PIXEL, TriangleId, sample_offsets};
use crate::pipeline::setup::ScreenTriangles;
use crate::simd::{Ints, LANES, Mask, Simd, array_of};

/// The side, in pixels, of the square that is tested for each triangle.
const SIDE: usize = 2;

#[inline(always)]
pub(super) fn fits<S: Simd>(triangles: &ScreenTriangles<S>) -> Mask<S> {
    let (first, last) = (triangles.first, triangles.last);
    (last[0] - first[0]).max(last[1] - first[1]).lt(SIDE as i32)
}

#[inline(always)]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    triangles: &ScreenTriangles<S>,
    edges: &EdgeFunctions<S>,
    lanes: Mask<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    if !lanes.any() {
        return;
    }
    let ([x, y], [last_x, last_y]) = (&triangles.first, &triangles.last);
    let (has_right, has_below) = (lanes & x.lt(*last_x), lanes & y.lt(*last_y));
    let in_tile = [lanes, has_right, has_below, has_right & has_below];
    for (sample, offset) in sample_offsets::<SAMPLES>().iter().enumerate() {
        let first_pixel = edges.at_first_pixel + edges.step(offset.x, offset.y);
        let mut covered = in_tile;
        let depths = array_of!(4, |pixel| {
            let (right, down) = ((pixel % SIDE) as i32, (pixel / SIDE) as i32);
            let values = first_pixel + edges.step(right * PIXEL, down * PIXEL);
            covered[pixel] &= values.is_covered();
            edges.depth(values).to_array()
        });
        cover_samples([x, y], covered, sample, &depths, &triangles.ids, target);
    }
}

/// Sends `target` one sample of those pixels that are `covered`, in each lane's square at `[x, y]`.
#[inline(always)]
pub(super) fn cover_samples<S: Simd, const SAMPLES: usize>(
    [x, y]: [&Ints<S>; 2],
    covered: [Mask<S>; SIDE * SIDE],
    sample: usize,
    depths: &[[f32; LANES]; SIDE * SIDE],
    ids: &Ints<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    // All the square's pixels share one word of bits, and so one unpredictable loop.
    let mut bits = 0_u64;
    for (pixel, covered) in covered.into_iter().enumerate() {
        bits |= u64::from(covered.to_bits()) << (pixel * LANES);
    }
    while bits != 0 {
        let bit = bits.trailing_zeros() as usize;
        bits &= bits - 1;
        let (pixel, lane) = (bit / LANES, bit % LANES);
        let at = [x.lane(lane) as usize + pixel % SIDE, y.lane(lane) as usize + pixel / SIDE];
        let id = ids.lane(lane) as TriangleId;
        target.cover_sample(ids.simd(), at, sample, depths[pixel][lane], id);
    }
}
