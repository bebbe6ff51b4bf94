//! Scanline traversal: finds where each row of a large triangle starts and ends, then fills.

use glam::{DVec2, I64Vec2, IVec2, Vec2};

use super::target::{CoveredBlock, RasterTarget};
use crate::frame::{
    BLOCK, PIXEL, PixelRect, SUBPIXEL_BITS, SampleBounds, TILE, TriangleId, block_at,
    pixels_of_block, sample_offsets,
};
use crate::pipeline::setup::{BACK_FACE_OFFSET, Facing, ScreenTriangles, Sides};
use crate::pipeline::view::GUARD_BAND;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, array_of, set_bits};

/// More than an edge function, in pixel steps, can change across a tile. One that starts beyond
/// this keeps its sign, so it can be clamped to fit 32 bits.
const EDGE_LIMIT: i64 = (2 * TILE as i64 - 1) * (2 * GUARD_BAND as i64 * PIXEL as i64);
const _: () = assert!(2 * EDGE_LIMIT <= i32::MAX as i64);

#[inline(always)]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    triangles: &ScreenTriangles<S>,
    lanes: Mask<S>,
    facing: Facing,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let [x, y] = &triangles.position;
    for lane in set_bits(lanes.to_bits()) {
        let corners = array_of!(3, |corner| IVec2::new(x[corner].lane(lane), y[corner].lane(lane))
            .as_i64vec2());
        let depths = array_of!(3, |corner| triangles.depth[corner].lane(lane));
        // Depths are rounded from the box's corner in the whole tile, so no band or scissor shows.
        let low = corners[0].min(corners[1]).min(corners[2]).as_ivec2();
        let first = (low + (PIXEL - 1) - SampleBounds::of::<SAMPLES>().max) >> SUBPIXEL_BITS;
        let origin = first.max(IVec2::new(0, triangles.top));
        if let Some(triangle) = LargeTriangle::new(corners, depths, origin, facing) {
            let id = triangles.ids.lane(lane) as TriangleId;
            triangle.fill(triangles.ids.simd(), triangles.rect(lane), id, target);
        }
    }
}

/// `E(point) = normal · point + constant`, in subpixels.
#[derive(Clone, Copy)]
struct Edge {
    normal: I64Vec2,
    constant: i64,
    /// How many pixels to the right the function falls by 1.
    run: f32,
}

struct LargeTriangle {
    edges: [Edge; 3],
    origin: IVec2,
    /// The depth at the top-left corner of the pixel `origin`, and its change per pixel.
    depth: f32,
    depth_slope: Vec2,
    depth_range: [f32; 2],
}

impl LargeTriangle {
    /// `None` if it has no area or faces the wrong way.
    #[inline(always)]
    fn new(corners: [I64Vec2; 3], depths: [f32; 3], origin: IVec2, facing: Facing) -> Option<Self> {
        let sides = [corners[1] - corners[0], corners[2] - corners[0]];
        let area = sides[0].perp_dot(sides[1]);
        let is_back = (area > 0) != facing.front_is_clockwise;
        if area == 0 || (is_back && facing.sides == Sides::Front) {
            return None;
        }
        let edges = array_of!(3, |edge| {
            let (p, q) = (corners[edge], corners[(edge + 1) % 3]);
            let normal = (q - p).perp() * area.signum();
            let is_top_left = normal.x > 0 || (normal.x == 0 && normal.y > 0);
            let constant = -normal.dot(p) - i64::from(!is_top_left);
            Edge { normal, constant, run: -1.0 / normal.x as i32 as f32 }
        });

        let rise = array_of!(2, |side| f64::from(depths[side + 1]) - f64::from(depths[0]));
        let slope: DVec2 =
            (sides[0].as_dvec2() * rise[1] - sides[1].as_dvec2() * rise[0]).perp() / area as f64;
        let (scale, shift) = if is_back && facing.sides == Sides::FrontFirst {
            let range = rise[0].abs().max(rise[1].abs());
            (1.0 - f64::from(BACK_FACE_OFFSET), slope.abs().element_sum().min(range))
        } else {
            (1.0, 0.0)
        };
        let [a, b, c] = depths.map(|depth| f64::from(depth) * scale - shift);
        let slope = slope * scale;
        Some(Self {
            edges,
            origin,
            depth: (a + slope.dot(((origin * PIXEL).as_i64vec2() - corners[0]).as_dvec2())) as f32,
            depth_slope: (slope * f64::from(PIXEL)).as_vec2(),
            depth_range: [a.min(b).min(c) as f32, a.max(b).max(c) as f32],
        })
    }

    /// For sixteen scanlines from `top` on, the first covered pixel and the first after those.
    /// An empty span is `TILE..0`, which widens no union of spans.
    #[inline(always)]
    fn spans<S: Simd>(&self, simd: S, top: usize, sample_offset: IVec2) -> [Ints<S>; 2] {
        let y = (Ints::lane_numbers(simd) + top as i32).min(TILE as i32 - 1);
        let (mut start, mut end) = (Ints::splat(simd, 0), Ints::splat(simd, TILE as i32));
        for &Edge { normal, constant, run } in &self.edges {
            // Whole pixels add multiples of 256, so the low eight bits cannot change the sign.
            let at_origin = (normal.dot(sample_offset.as_i64vec2()) + constant) >> SUBPIXEL_BITS;
            let (a, b) = (normal.x as i32, normal.y as i32);
            let at_row_start = y * b + at_origin.clamp(-EDGE_LIMIT, EDGE_LIMIT) as i32;
            if a == 0 {
                end = at_row_start.ge(0).select(end, 0);
                continue;
            }
            // Floats find the pixel nearest to the crossing, and integers decide its side.
            let nearest = (at_row_start.to_floats() * run).clamp(0.0, TILE as f32).round();
            let is_inside = (nearest * a + at_row_start).ge(0);
            if a > 0 {
                start = start.max(is_inside.select(nearest, nearest + 1));
            } else {
                end = end.min(is_inside.select(nearest + 1, nearest));
            }
        }
        let is_filled = start.lt(end);
        [is_filled.select(start, TILE as i32), is_filled.select(end, 0)]
    }

    #[inline(always)]
    fn fill<S: Simd, const SAMPLES: usize>(
        &self,
        simd: S,
        rect: PixelRect,
        id: TriangleId,
        target: &mut impl RasterTarget<SAMPLES>,
    ) {
        const BLOCK_ROWS_AT_ONCE: usize = LANES / BLOCK;
        let offsets = sample_offsets::<SAMPLES>();
        let [lane_x, lane_y] = pixels_of_block(simd, IVec2::ZERO);
        let to_sample = array_of!(SAMPLES, |sample| self
            .depth_slope
            .dot(offsets[sample].as_vec2() / PIXEL as f32));
        let [columns, rows] = rect.blocks();
        for first_row in rows.clone().step_by(BLOCK_ROWS_AT_ONCE) {
            let spans =
                array_of!(SAMPLES, |sample| self.spans(simd, first_row * BLOCK, offsets[sample]));
            let [starts, ends] = unite_in_blocks(&spans);
            for row in first_row..rows.end.min(first_row + BLOCK_ROWS_AT_ONCE) {
                let first_line = (row - first_row) * BLOCK % LANES;
                let (start, end) = (starts[first_line], ends[first_line]);
                let line = lane_y + first_line as i32;
                let limits = array_of!(SAMPLES, |sample| [
                    line.look_up(&spans[sample][0].to_array()),
                    line.look_up(&spans[sample][1].to_array())
                ]);
                let down = (lane_y + ((row * BLOCK) as i32 - self.origin.y)).to_floats();
                let row_depth = down * self.depth_slope.y + self.depth;
                let first_column = (start as usize / BLOCK).max(columns.start);
                for column in first_column..(end as usize).div_ceil(BLOCK).min(columns.end) {
                    let x = lane_x + (column * BLOCK) as i32;
                    let depth = (x - self.origin.x).to_floats() * self.depth_slope.x + row_depth;
                    target.cover_block(CoveredBlock {
                        block: block_at(column, row),
                        id,
                        covered: array_of!(SAMPLES, |sample| x.ge(limits[sample][0])
                            & x.lt(limits[sample][1])),
                        depth: array_of!(SAMPLES, |sample| self.bounded(depth + to_sample[sample])),
                    });
                }
            }
        }
    }

    /// A sliver's depth plane is so steep that rounding could carry it far from the triangle.
    #[inline(always)]
    fn bounded<S: Simd>(&self, depth: Floats<S>) -> Floats<S> {
        depth.clamp(self.depth_range[0], self.depth_range[1])
    }
}

/// For each scanline, the union of the spans of all samples in its row of blocks.
#[inline(always)]
fn unite_in_blocks<S: Simd, const SAMPLES: usize>(
    spans: &[[Ints<S>; 2]; SAMPLES],
) -> [[i32; LANES]; 2] {
    let [mut start, mut end] = spans[0];
    for sample in 1..SAMPLES {
        (start, end) = (start.min(spans[sample][0]), end.max(spans[sample][1]));
    }
    for bit in 0..BLOCK.ilog2() {
        let other = Ints::lane_numbers(start.simd()) ^ (1 << bit);
        start = start.min(other.look_up(&start.to_array()));
        end = end.max(other.look_up(&end.to_array()));
    }
    [start.to_array(), end.to_array()]
}
