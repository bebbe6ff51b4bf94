//! Screen-space ambient occlusion (SSAO), by the horizon-based method (HBAO; Bavoil, Sainz and
//! Dimitrov, "Image-space horizon-based ambient occlusion", 2008).
//!
//! Each texel looks for the horizon in four directions. The directions are interleaved over
//! squares of 4x4 texels, so a bilateral blur over just that square removes all of the noise.

use crate::parallel;
use crate::pipeline::resolve::NO_SURFACE;
use crate::pipeline::view::View;
use crate::scene::FloatImage;
use crate::shade::SsaoBuffer;
use crate::simd::{
    Backend, Floats, Ints, LANES, Simd, Stored, Vec3s, array_of, dispatch, gather_words,
    large_filled, large_zeroed, simd,
};

/// How far the horizon is searched for, as a share of the picture's mean side.
const RADIUS: f32 = 0.09;
const STEPS: usize = 4;
/// The sine of the elevation below which the facets of a smooth surface are not taken for occluders.
const ANGLE_BIAS: f32 = 0.12;
/// Where in 0..16 each texel of a square starts. Neighbours are far apart.
const BAYER: [f32; LANES] = [0., 8., 2., 10., 12., 4., 14., 6., 3., 11., 1., 9., 15., 7., 13., 5.];
/// Around a [`PaddedImage`], for the blur.
const BORDER: usize = 2;

/// A picture with a border, and room for whole packets.
struct PaddedImage {
    stride: usize,
    values: Vec<f32>,
}

impl PaddedImage {
    fn new(width: usize, height: usize, value: f32) -> Self {
        let stride = width.next_multiple_of(LANES) + 2 * BORDER;
        Self { stride, values: large_filled(value, stride * (height + 2 * BORDER)) }
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        (y + BORDER) * self.stride + x + BORDER
    }

    /// Has `fill` write each row but the border's, in parallel.
    fn with_rows(mut self, fill: &FillRow<f32>) -> Self {
        let (stride, end) = (self.stride, self.values.len() - BORDER * self.stride);
        for_each_row(&mut self.values[BORDER * stride..end], stride, &|y, row| {
            fill(y, &mut row[BORDER..stride - BORDER])
        });
        self
    }
}

type FillRow<'a, T> = dyn Fn(usize, &mut [T]) + Sync + 'a;

fn for_each_row<T: Send>(values: &mut [T], width: usize, fill: &FillRow<T>) {
    const ROWS_PER_TASK: usize = 16;
    parallel::for_each_chunk(values, width * ROWS_PER_TASK, |first, rows| {
        (first / width..).zip(rows.chunks_mut(width)).for_each(|(y, row)| fill(y, row));
    });
}

struct Depths<'a> {
    image: PaddedImage,
    view: &'a View,
    /// The width and height of the picture.
    size: [f32; 2],
}

pub(super) fn estimate(distances: &FloatImage<1>, view: &View, backend: Backend) -> SsaoBuffer {
    let (width, height) = (distances.width, distances.height());
    let image = PaddedImage::new(width, height, NO_SURFACE)
        .with_rows(&|y, row| row[..width].copy_from_slice(distances.row(y).as_flattened()));
    let depths = Depths { image, view, size: [width as f32, height as f32] };
    let mut ambient_occlusion = PaddedImage::new(width, height, 1.0)
        .with_rows(&|y, row| dispatch!(backend, |simd| depths.search_horizons(simd, y, row)));
    let mut spare = PaddedImage::new(width, height, 1.0);
    for step in [1, ambient_occlusion.stride] {
        spare = spare.with_rows(&|y, row| {
            dispatch!(backend, |simd| depths.blur(simd, &ambient_occlusion, step, y, row))
        });
        std::mem::swap(&mut ambient_occlusion, &mut spare);
    }
    let mut pixels = large_zeroed(width * height);
    for_each_row(&mut pixels, width, &|y, row| {
        let sources =
            distances.row(y).iter().zip(&ambient_occlusion.values[ambient_occlusion.index(0, y)..]);
        row.iter_mut()
            .zip(sources)
            .for_each(|(pixel, (&[distance], &open))| *pixel = [distance, open]);
    });
    SsaoBuffer { projection: view.projection(), texels: FloatImage { width, pixels } }
}

impl Depths<'_> {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, index: usize) -> Floats<S> {
        Floats::load(simd, &self.image.values[index..])
    }

    /// The point in view space that a texel shows.
    #[inline(always)]
    fn point<S: Simd>(&self, texel: [Floats<S>; 2], distance: Floats<S>) -> Vec3s<S> {
        self.view
            .point_at(array_of!(2, |axis| texel[axis] + (0.5 - self.size[axis] / 2.0)), distance)
    }

    #[simd]
    fn search_horizons<S: Simd>(&self, simd: S, y: usize, row: &mut [f32]) {
        let radius = RADIUS * (self.size[0] * self.size[1]).sqrt();
        let place = (Ints::lane_numbers(simd) & 3) + (y as i32 & 3) * 4;
        let turns = (place.look_up_floats(&BAYER) + 0.5) * (0.25 / LANES as f32);
        // The same table, mirrored across its diagonal, gives the distances.
        let jitter =
            (((place & 3) * 4 + (place >> 2)).look_up_floats(&BAYER) + 0.5) * (1.0 / LANES as f32);
        for (values, x) in row.chunks_mut(LANES).zip((0..).step_by(LANES)) {
            let (index, texel) = (
                self.image.index(x, y),
                [(Ints::lane_numbers(simd) + x as i32).to_floats(), Floats::splat(simd, y as f32)],
            );
            let distance = self.load(simd, index);
            if distance.eq(NO_SURFACE).all() {
                continue;
            }
            let (here, normal) = (self.point(texel, distance), self.normal(index, texel));
            let reach = self.point([texel[0], texel[1] + radius], distance) - here;
            let per_reach_squared = reach.dot(reach).recip();
            let (mut direction, mut hidden) =
                ([turns.cos_turns(), (turns - 0.25).cos_turns()], Floats::splat(simd, 0.0));
            for _ in 0..4 {
                let mut horizon = Floats::splat(simd, 0.0);
                for step in 0..STEPS {
                    let share = (jitter + step as f32) * (1.0 / STEPS as f32);
                    let there = array_of!(2, |axis| (texel[axis]
                        + direction[axis] * (share * share * radius + 1.0)
                        + 0.5)
                        .floor());
                    let offset = self.point(there, self.gather(there)) - here;
                    let length_squared = offset.dot(offset).max(1e-30);
                    let sine = (offset.dot(normal) / length_squared.sqrt() - ANGLE_BIAS).max(0.0)
                        * (1.0 / (1.0 - ANGLE_BIAS));
                    // What is far in front of the surface may well have open sky behind it.
                    horizon = horizon
                        .max(sine * (1.25 - length_squared * per_reach_squared * 0.25).saturate());
                }
                hidden += horizon;
                direction = [-direction[1], direction[0]];
            }
            (1.0 - hidden * 0.25).saturate().store(values);
        }
    }

    #[inline(always)]
    fn gather<S: Simd>(&self, texel: [Floats<S>; 2]) -> Floats<S> {
        let [x, y] = array_of!(2, |axis| texel[axis].clamp(-1.0, self.size[axis]).truncate());
        let indices = Stored::new(y * self.image.stride as i32 + x + self.image.index(0, 0) as i32);
        gather_words::<S, 1, 1>(x.simd(), bytemuck::cast_slice(&self.image.values), &indices)[0]
            .as_floats()
    }

    /// Reconstructs the normal from depths. Along each axis it takes the neighbour on the smoother
    /// side, so that it never spans a silhouette.
    #[inline(always)]
    fn normal<S: Simd>(&self, index: usize, texel: [Floats<S>; 2]) -> Vec3s<S> {
        let simd = texel[0].simd();
        let distance = self.load(simd, index);
        let [across, down] = array_of!(2, |axis| {
            let step = [1, self.image.stride][axis];
            let [before, after] = array_of!(2, |side| {
                let (near, far) =
                    [(index - step, index - 2 * step), (index + step, index + 2 * step)][side];
                let (mut there, near) = (texel, self.load(simd, near));
                there[axis] += [-1.0, 1.0][side];
                (self.point(there, near), (near * 2.0 - self.load(simd, far) - distance).abs())
            });
            let here = self.point(texel, distance);
            before.1.lt(after.1).select(here - before.0, after.0 - here).normalize()
        });
        down.cross(across).normalize()
    }

    /// One pass of the bilateral blur: averages four texels along one axis, but not across a step
    /// in depth.
    #[simd]
    fn blur<S: Simd>(
        &self,
        simd: S,
        ambient_occlusion: &PaddedImage,
        step: usize,
        y: usize,
        row: &mut [f32],
    ) {
        let (zero, one) = (Floats::splat(simd, 0.0), Floats::splat(simd, 1.0));
        for (values, x) in row.chunks_mut(LANES).zip((0..).step_by(LANES)) {
            let index = self.image.index(x, y);
            let distance = self.load(simd, index);
            if distance.eq(NO_SURFACE).all() {
                continue;
            }
            let slope = (self.load(simd, index - step) - distance)
                .abs()
                .min((self.load(simd, index + step) - distance).abs());
            let texel =
                (self.point([zero, one], distance).y - self.point([zero, zero], distance).y).abs();
            let (mut sum, mut total) = (zero, zero);
            for (tap, weight) in [0.5, 1.0, 1.0, 1.0, 0.5].into_iter().enumerate() {
                let there = index + tap * step - 2 * step;
                let weight = (self.load(simd, there) - distance)
                    .abs()
                    .le(slope * 3.0 + texel * 6.0)
                    .select(one * weight, 0.0);
                (sum, total) = (
                    sum + Floats::load(simd, &ambient_occlusion.values[there..]) * weight,
                    total + weight,
                );
            }
            (sum / total).store(values);
        }
    }
}
