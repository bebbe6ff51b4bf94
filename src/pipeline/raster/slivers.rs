//! Traversal along the length of triangles that are less than a pixel wide.
//!
//! A sliver lies in a narrow band beside its longest edge. As in drawing a line, a digital
//! differential analyser (DDA) follows that band along the major axis, with a column of pixels in
//! each lane. In most columns the band passes between two samples, and it never holds more than one:
//!
//! ```text
//!  .    .    .    .    .    .  __.-'  .
//!                        __.--'_.-'         . a sample
//!  .    .    .    . __.-*'_.-''  .    .     * a candidate
//!             __.--'_.--''
//!  .    . _.-*'_.-'.   .    .    .    .
//! ```
//!
//! The DDA only has to be conservative. The candidates of all the packet's slivers are compacted
//! into full lanes, where the edge functions decide them exactly.

use glam::IVec2;

use super::edges::EdgeFunctions;
use super::target::RasterTarget;
use crate::frame::{PIXEL, SUBPIXEL_BITS, Subpixel, TILE, TriangleId, sample_offsets};
use crate::pipeline::setup::ScreenTriangles;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, array_of, set_bits, simd};

/// A shorter triangle has too few blocks to gain anything.
pub(super) const MIN_LENGTH: Subpixel = 8 * PIXEL;
/// Up to this, the edge functions at a candidate fit 32 bits.
const MAX_LENGTH: Subpixel = 8192 * PIXEL;
/// Widens the band on each side by more than the DDA's rounding can move it.
const MARGIN: Subpixel = 2;
const MAX_WIDTH: Subpixel = PIXEL - 3 * MARGIN;

/// The DDA counts pixels in fixed point, with this many fractional bits.
const FRACTION_BITS: u32 = 16;
const FRACTION: i32 = (1 << FRACTION_BITS) - 1;

/// The lanes that hold slivers. Twice a triangle's `area` is its length times its width.
#[inline(always)]
pub(super) fn fits<S: Simd, const SAMPLES: usize>(
    triangles: &ScreenTriangles<S>,
    area: Ints<S>,
) -> Mask<S> {
    // With more samples to a pixel, whole blocks pay off sooner.
    let (length, most) = (triangles.extent, MAX_WIDTH / SAMPLES.min(3) as i32);
    length.ge(MIN_LENGTH) & length.le(MAX_LENGTH) & area.abs().lt(length * most)
}

#[inline(never)]
#[simd]
pub(super) fn rasterize<S: Simd, const SAMPLES: usize>(
    simd: S,
    triangles: &ScreenTriangles<S>,
    edges: &EdgeFunctions<S>,
    area: Ints<S>,
    lanes: Mask<S>,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let (bands, mut samples) = (Bands::new(simd, triangles, area), Samples::EMPTY);
    for (sample, &offset) in sample_offsets::<SAMPLES>().iter().enumerate() {
        let mut left = lanes.to_bits();
        while left != 0 {
            samples.find_candidates(simd, &bands, offset, &mut left);
            samples.keep_covered(simd, triangles, edges, bands.is_tall, offset);
            for index in 0..samples.count.min(CAPACITY) {
                let [lane, x, y, _] = samples.places[index].to_le_bytes().map(usize::from);
                let id = triangles.ids.lane(lane % LANES) as TriangleId;
                target.cover_sample(simd, [x, y], sample, samples.depths[index], id);
            }
        }
    }
}

/// The bands of sixteen slivers. Pairs hold the major axis first.
struct Bands<S: Simd> {
    /// The major axis is y, so that a "column" is a row of the tile.
    is_tall: Mask<S>,
    first: [Ints<S>; 2],
    last: [Ints<S>; 2],
    slope: Floats<S>,
    /// In subpixels: the band's greater minor coordinate where the first column starts, and its width.
    start: Floats<S>,
    width: Floats<S>,
}

impl<S: Simd> Bands<S> {
    #[inline(always)]
    fn new(_: S, triangles: &ScreenTriangles<S>, area: Ints<S>) -> Self {
        let ([x, y], length) = (triangles.position, triangles.extent);
        let is_tall = (x[0].max(x[1]).max(x[2]) - x[0].min(x[1]).min(x[2])).lt(length);
        let corners = array_of!(3, |corner| major_first(is_tall, [x[corner], y[corner]]));
        let (mut from, mut to) = (corners[2], corners[0]);
        for edge in 0..2 {
            let is_longest = (corners[edge + 1][0] - corners[edge][0]).abs().eq(length);
            from = array_of!(2, |axis| is_longest.select(corners[edge][axis], from[axis]));
            to = array_of!(2, |axis| is_longest.select(corners[edge + 1][axis], to[axis]));
        }
        let per_length = (to[0] - from[0]).to_floats().recip();
        let slope = (to[1] - from[1]).to_floats() * per_length;
        let to_third_corner = is_tall.select(-area, area).to_floats() * per_length;

        let first = major_first(is_tall, triangles.first);
        let run = ((first[0] << SUBPIXEL_BITS) - from[0]).to_floats();
        let on_edge = run * slope + from[1].to_floats();
        Self {
            is_tall,
            first,
            last: major_first(is_tall, triangles.last),
            slope,
            start: on_edge + to_third_corner.max(0.0) + MARGIN as f32,
            width: to_third_corner.abs() + (2 * MARGIN) as f32,
        }
    }
}

#[inline(always)]
fn major_first<S: Simd>(is_tall: Mask<S>, [x, y]: [Ints<S>; 2]) -> [Ints<S>; 2] {
    [is_tall.select(y, x), is_tall.select(x, y)]
}

/// Room for a few slivers' samples, and a whole packet more.
const CAPACITY: usize = 4 * TILE;

struct Samples {
    /// In bytes from the lowest: the sliver's lane, and the pixel's two coordinates. A candidate has
    /// the major one first, and a covered sample has x first.
    places: [i32; CAPACITY + LANES],
    depths: [f32; CAPACITY + LANES],
    count: usize,
}

impl Samples {
    const EMPTY: Self =
        Self { places: [0; CAPACITY + LANES], depths: [0.0; CAPACITY + LANES], count: 0 };

    /// Takes slivers out of `lanes` for as long as there is room for their candidates.
    #[inline(never)]
    #[simd]
    fn find_candidates<S: Simd>(
        &mut self,
        simd: S,
        bands: &Bands<S>,
        offset: IVec2,
        lanes: &mut u16,
    ) {
        const TO_FIXED: f32 = (1 << (FRACTION_BITS - SUBPIXEL_BITS)) as f32;
        let offset =
            major_first(bands.is_tall, array_of!(2, |axis| Ints::splat(simd, offset[axis])));
        let [along, across] = array_of!(2, |axis| offset[axis].to_floats());
        let starts = ((bands.start + bands.slope * along - across) * TO_FIXED).clamp(-1e9, 1e9);
        let steps = (bands.slope * (1 << FRACTION_BITS) as f32).clamp(-1e9, 1e9);
        let widths = (bands.width * TO_FIXED).clamp(0.0, 1e9);
        let (starts, steps, widths) = (starts.truncate(), steps.truncate(), widths.truncate());

        let mut count = 0;
        for lane in set_bits(*lanes) {
            if count + TILE > CAPACITY {
                break;
            }
            *lanes &= *lanes - 1;
            let [first, last] =
                [&bands.first, &bands.last].map(|at| [at[0].lane(lane), at[1].lane(lane)]);
            let (step, rows) = (steps.lane(lane), (last[1] + 1 - first[1]) << FRACTION_BITS);
            let mut minor = Ints::lane_numbers(simd) * step + starts.lane(lane);
            let mut major = Ints::lane_numbers(simd) + first[0];
            for _ in (first[0]..last[0] + 1).step_by(LANES) {
                let is_candidate = (minor & FRACTION).le(widths.lane(lane))
                    & (minor - (first[1] << FRACTION_BITS)).lt_unsigned(rows)
                    & major.le(last[0]);
                let places = (minor & !FRACTION) | (major << 8) | lane as i32;
                places.store_compressed(is_candidate.to_bits(), &mut self.places[count..]);
                count += is_candidate.count();
                (minor, major) = (minor + step * LANES as i32, major + LANES as i32);
            }
        }
        self.count = count;
    }

    #[inline(never)]
    #[simd]
    fn keep_covered<S: Simd>(
        &mut self,
        simd: S,
        triangles: &ScreenTriangles<S>,
        edges: &EdgeFunctions<S>,
        is_tall: Mask<S>,
        offset: IVec2,
    ) {
        let to_origin =
            array_of!(2, |axis| offset[axis] - (triangles.first[axis] << SUBPIXEL_BITS));
        let edges = edges.moved(edges.step(to_origin[0], to_origin[1]));
        let tall = is_tall.select(Ints::splat(simd, 1), 0).to_array();
        let mut kept = 0;
        for first in (0..self.count).step_by(LANES) {
            let places = Ints::load(simd, &self.places[first..]);
            let (lanes, major, minor) = (places & 0xFF, places & 0xFF00, (places >> 8) & 0xFF00);
            // A coordinate in the second byte is in subpixels.
            let triangle = edges.shuffled(lanes);
            let [x, y] = major_first(lanes.look_up(&tall).eq(1), [major, minor]);
            let values = triangle.at_first_pixel + triangle.step(x, y);
            let is_covered = values.is_covered() & Mask::first(simd, self.count - first);
            (lanes | x | (y << 8)).store_compressed(is_covered.to_bits(), &mut self.places[kept..]);
            triangle.depth(values).store_compressed(is_covered.to_bits(), &mut self.depths[kept..]);
            kept += is_covered.count();
        }
        self.count = kept;
    }
}
