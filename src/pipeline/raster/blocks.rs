//! Barycentric traversal: tests every block of a small triangle's bounding box.

use super::edges::EdgeFunctions;
use super::target::{CoveredBlock, RasterTarget};
use crate::frame::{
    BLOCK, PIXEL, SUBPIXEL_BITS, TriangleId, block_at, pixels_of_block, sample_offsets,
};
use crate::pipeline::setup::ScreenTriangles;
use crate::simd::{Mask, Simd, array_of, set_bits};

#[inline(always)]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    triangles: &ScreenTriangles<S>,
    edges: &EdgeFunctions<S>,
    lanes: Mask<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    const STEP: i32 = BLOCK as i32 * PIXEL;
    let offsets = sample_offsets::<SAMPLES>();
    for lane in set_bits(lanes.to_bits()) {
        let (triangle, id) = (edges.broadcast(lane), triangles.ids.lane(lane) as TriangleId);
        let rect = triangles.rect(lane);
        let [columns, rows] = rect.blocks();
        let [x, y] = pixels_of_block(triangles.ids.simd(), -(rect.first & (BLOCK as i32 - 1)));
        let mut row_start = triangle.at_first_pixel
            + triangle
                .step((x << SUBPIXEL_BITS) + offsets[0].x, (y << SUBPIXEL_BITS) + offsets[0].y);
        let to_sample = array_of!(SAMPLES, |sample| {
            let offset = offsets[sample] - offsets[0];
            triangle.step(offset.x, offset.y)
        });
        for row in rows {
            let mut first_sample = row_start;
            for column in columns.clone() {
                let values = array_of!(SAMPLES, |sample| first_sample + to_sample[sample]);
                let block = CoveredBlock {
                    block: block_at(column, row),
                    id,
                    covered: array_of!(SAMPLES, |sample| values[sample].is_covered()),
                    depth: array_of!(SAMPLES, |sample| triangle.depth(values[sample])),
                };
                // With one sample, a wrongly predicted branch would cost more than the work.
                if SAMPLES == 1 || block.pixels().any() {
                    target.cover_block(block);
                }
                first_sample = first_sample + triangle.step(STEP, 0);
            }
            row_start = row_start + triangle.step(0, STEP);
        }
    }
}
