//! The half-resolution depths, and the surface that can be reconstructed from them.

use glam::{Mat2, Vec2, Vec3};

use crate::parallel;
use crate::pipeline::resolve::NO_SURFACE;
use crate::pipeline::view::View;
use crate::shade::ScreenProjection;
use crate::simd::{Floats, Ints, LANES, Mask, Simd, Vec3s, array_of, large_filled};

/// The side of the squares of texels over which samples are interleaved.
pub(super) const SQUARE: usize = 4;
/// The rows that one task fills.
pub(super) const BAND: usize = 2 * SQUARE;
/// A surface is smooth while its slope changes by less than the sum of these two. Toward the
/// silhouette of a round body it changes by up to half, and across a step by all of it.
const BEND_IN_TEXELS: f32 = 2.0;
const BEND_OF_SLOPE: f32 = 0.6;

/// A picture with room for whole packets and whole bands, inside a border that never changes.
#[derive(Default)]
pub(super) struct PaddedImage<T> {
    pub size: [usize; 2],
    border: usize,
    pub stride: usize,
    pub values: Vec<T>,
}

impl<T: Clone + Send> PaddedImage<T> {
    /// Keeps the memory as it is, unless the shape is new.
    pub fn reshape(&mut self, [width, height]: [usize; 2], border: usize, outside: T) {
        if (self.size, self.border) != ([width, height], border) {
            self.values = Vec::new();
            let stride = width.next_multiple_of(LANES) + 2 * border;
            let values =
                large_filled(outside, stride * (height.next_multiple_of(BAND) + 2 * border));
            *self = Self { size: [width, height], border, stride, values };
        }
    }

    #[inline(always)]
    pub fn index(&self, x: usize, y: usize) -> usize {
        (y + self.border) * self.stride + x + self.border
    }

    /// Has `fill` write each band in parallel, given the number of its first row and the values from
    /// its first texel on.
    pub fn fill_bands(&mut self, fill: &(dyn Fn(usize, &mut [T]) + Sync)) {
        let Self { size: [_, height], border, stride, .. } = *self;
        let rows = &mut self.values[border * stride..][..height.next_multiple_of(BAND) * stride];
        parallel::for_each_chunk(rows, BAND * stride, |first, band| {
            fill(first / stride, &mut band[border..]);
        });
    }
}

/// Where the texels lie in a view.
#[derive(Clone, Copy)]
pub(in crate::renderer) struct TexelGrid {
    pub size: [usize; 2],
    /// From view space to texels, whose centres are whole numbers.
    pub(super) projection: ScreenProjection,
    is_perspective: bool,
    /// Take a texel to its *ray*: the x and y of its point at a distance of 1.
    pub(super) to_ray: Mat2,
    first_ray: Vec2,
}

impl TexelGrid {
    /// The texels are `spacing` pixels apart, and the `first` is counted from the picture's corner.
    pub fn new(view: &View, first: Vec2, spacing: u32) -> Self {
        let size =
            [view.size.width(), view.size.height()].map(|side| side.div_ceil(spacing) as usize);
        let (pixels, spacing) = (view.size.to_dvec2().as_vec2(), spacing as f32);
        let [u, v, w] = view.projection().0;
        let [x, y] = [0, 1].map(|axis| ([u, v][axis] * pixels[axis] - w * first[axis]) / spacing);
        let scale = if view.is_perspective { -1.0 } else { -view.unit.recip() as f32 };
        let unshear = Mat2::from_cols(Vec2::X, Vec2::new(-view.shear, 1.0));
        let per_pixel = Mat2::from_diagonal(view.to_eye_scale * scale) * unshear;
        Self {
            size,
            projection: ScreenProjection([x, y, w]),
            is_perspective: view.is_perspective,
            to_ray: per_pixel * spacing,
            first_ray: per_pixel * (first - pixels / 2.0) + view.to_eye_offset * scale,
        }
    }

    #[inline(always)]
    pub(super) fn ray<S: Simd>(&self, [x, y]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        array_of!(2, |axis| x.mul_add(
            self.to_ray.x_axis[axis],
            y.mul_add(self.to_ray.y_axis[axis], self.first_ray[axis])
        ))
    }

    /// In view space.
    #[inline(always)]
    pub(super) fn point<S: Simd>(&self, [x, y]: [Floats<S>; 2], distance: Floats<S>) -> Vec3s<S> {
        match self.is_perspective {
            true => Vec3s::new(x * distance, y * distance, -distance),
            false => Vec3s::new(x, y, -distance),
        }
    }

    #[inline(always)]
    pub(super) fn view_direction<S: Simd>(&self, point: Vec3s<S>) -> Vec3s<S> {
        match self.is_perspective {
            true => (point * -1.0).normalize(),
            false => Vec3s::splat(point.z.simd(), Vec3::Z),
        }
    }

    /// The height of a texel in view space.
    #[inline(always)]
    pub(super) fn texel_at<S: Simd>(&self, distance: Floats<S>) -> Floats<S> {
        let scale =
            if self.is_perspective { distance } else { Floats::splat(distance.simd(), 1.0) };
        scale * self.to_ray.y_axis.y.abs()
    }
}

/// Linear depths, with [`NO_SURFACE`] where there is none and in the border.
pub(super) struct Depths<'a> {
    pub grid: &'a TexelGrid,
    pub image: &'a PaddedImage<f32>,
}

/// Sixteen texels of a row.
pub(super) struct TexelRow<S: Simd> {
    /// Of the first one, in the padded image.
    pub index: usize,
    pub ray: [Floats<S>; 2],
    pub distance: Floats<S>,
}

/// How the depth changes from a texel to the next along one axis.
pub(super) struct Slope<S: Simd> {
    pub change: Floats<S>,
    /// Whether it was measured after the texel, and not before it.
    is_after: Mask<S>,
    /// Whether the surface carries on smoothly on that side. A hair or a corner has no such side.
    pub is_smooth: Mask<S>,
}

impl Depths<'_> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, index: usize) -> Floats<S> {
        Floats::load(simd, &self.image.values[index..])
    }

    /// `None` if they show no surface.
    #[inline(always)]
    pub fn row_at<S: Simd>(&self, simd: S, x: usize, y: usize) -> Option<TexelRow<S>> {
        let index = self.image.index(x, y);
        let distance = self.load(simd, index);
        if distance.eq(NO_SURFACE).all() {
            return None;
        }
        let texel =
            [(Ints::lane_numbers(simd) + x as i32).to_floats(), Floats::splat(simd, y as f32)];
        Some(TexelRow { index, ray: self.grid.ray(texel), distance })
    }

    /// Along each axis it takes the smoother side, so that it never spans a silhouette.
    #[inline(always)]
    pub fn slopes<S: Simd>(
        &self,
        &TexelRow { index, distance, .. }: &TexelRow<S>,
    ) -> [Slope<S>; 2] {
        let (simd, texel) = (distance.simd(), self.grid.texel_at(distance));
        array_of!(2, |axis| {
            let step = [1, self.image.stride][axis];
            let [far_before, before, after, far_after] =
                array_of!(4, |tap| self.load(simd, index + [0, 1, 3, 4][tap] * step - 2 * step));
            let bend_before = (before * 2.0 - far_before - distance).abs();
            let bend_after = (after * 2.0 - far_after - distance).abs();
            let is_after = bend_after.le(bend_before);
            let change = is_after.select(after - distance, distance - before);
            let most = texel.mul_add(BEND_IN_TEXELS, change.abs() * BEND_OF_SLOPE);
            Slope { change, is_after, is_smooth: bend_before.min(bend_after).lt(most) }
        })
    }

    #[inline(always)]
    pub fn normal<S: Simd>(&self, row: &TexelRow<S>, slopes: &[Slope<S>; 2]) -> Vec3s<S> {
        let here = self.grid.point(row.ray, row.distance);
        let [across, down] = array_of!(2, |axis| {
            let Slope { change, is_after, .. } = slopes[axis];
            let side = is_after.select(Floats::splat(change.simd(), 1.0), -1.0);
            let ray =
                array_of!(2, |part| side.mul_add(self.grid.to_ray.col(axis)[part], row.ray[part]));
            ((self.grid.point(ray, change.mul_add(side, row.distance)) - here) * side).normalize()
        });
        down.cross(across).normalize()
    }
}
