//! Keeping the detail of coordinates that an `f32` would round away.
//!
//! A survey model lies millions of units from its origin and has millimetre detail. Its vertices
//! are stored relative to a point in their midst, and that point moves into the instance's `f64`
//! transform. A tiny or huge model is likewise stored at a size whose squares an `f32` can hold.

use glam::{DAffine3, DVec3, Vec3};

use super::arrays::generate;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import) struct Origin {
    offset: DVec3,
    /// A power of two, which scales without rounding.
    unit: f64,
}

impl Origin {
    /// Leaves coordinates as they are.
    pub const FILE: Self = Self { offset: DVec3::ZERO, unit: 1.0 };

    /// Chooses an origin from a sample of the points. It uses medians, so outliers have no effect.
    pub fn fitting<P: Copy + Into<DVec3>>(points: &[P]) -> Self {
        Self::of_sample(points.iter().step_by(Self::sample_stride(points.len())).copied())
    }

    /// The distance between the points that [`Self::fitting`] samples, out of `count`.
    pub fn sample_stride(count: usize) -> usize {
        const SAMPLE_SIZE: usize = 512;
        count / SAMPLE_SIZE + 1
    }

    pub fn of_sample(sample: impl IntoIterator<Item = impl Into<DVec3>>) -> Self {
        let sample = sample.into_iter().map(Into::into).filter(|point: &DVec3| point.is_finite());
        Self::of_finite(&sample.collect::<Vec<_>>())
    }

    fn of_finite(sample: &[DVec3]) -> Self {
        let middle = DVec3::from(
            [0, 1, 2].map(|axis| median(sample.iter().map(|point| point[axis])).unwrap_or(0.0)),
        );
        let distances = sample.iter().map(|&point| (point - middle).abs().max_element());
        let Some(size) = median(distances.filter(|distance| distance.is_normal())) else {
            return Self { offset: middle, unit: 1.0 };
        };
        let is_far = middle.abs().max_element() > 64.0 * size;
        let is_ordinary_size = (1e-6..1e6).contains(&size);
        Self {
            offset: if is_far { middle } else { DVec3::ZERO },
            unit: if is_ordinary_size {
                1.0
            } else {
                f64::from_bits(size.to_bits() & f64::INFINITY.to_bits())
            },
        }
    }

    #[inline]
    pub fn localize(self, point: DVec3) -> Vec3 {
        ((point - self.offset) * self.unit.recip()).as_vec3()
    }

    pub fn local<P: Copy + Into<DVec3> + Sync>(self, points: &[P]) -> Vec<Vec3> {
        generate(points.len(), &|first, run| {
            for (local, &point) in run.iter_mut().zip(&points[first..]) {
                *local = self.localize(point.into());
            }
        })
    }

    /// Does [`Self::local`] in place. For [`Self::FILE`] there is nothing to do.
    pub fn make_local(self, points: &mut Vec<Vec3>) {
        if self != Self::FILE {
            *points = self.local(points);
        }
    }

    pub fn to_file(self) -> DAffine3 {
        DAffine3::from_translation(self.offset) * DAffine3::from_scale(DVec3::splat(self.unit))
    }
}

/// A mesh's positions, and the transform that takes them back to the file's coordinates.
pub(in crate::import) fn recenter(points: Vec<DVec3>) -> (Vec<Vec3>, DAffine3) {
    let origin = Origin::fitting(&points);
    (origin.local(&points), origin.to_file())
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worst_error(points: &[DVec3]) -> f64 {
        let (local, to_file) = recenter(points.to_vec());
        local
            .iter()
            .zip(points)
            .map(|(l, p)| (to_file.transform_point3(l.as_dvec3()) - *p).abs().max_element())
            .fold(0.0, f64::max)
    }

    #[test]
    fn survey_coordinates_keep_their_detail_beside_a_stray_vertex() {
        let site = DVec3::new(512_345.678, 5_412_345.678, 321.0);
        let points: Vec<_> =
            (0..50).map(|n| site + DVec3::new(0.0013, 0.0007, 0.0) * f64::from(n)).collect();
        let (local, to_file) = recenter([&[DVec3::ZERO], &points[..]].concat());
        assert!(to_file.transform_point3(local[9].as_dvec3()).abs_diff_eq(points[8], 1e-8));
        assert!(worst_error(&points) < 1e-8);
    }

    #[test]
    fn sizes_beyond_the_range_of_f32_survive() {
        for size in [1e-60, 1e60] {
            assert!(worst_error(&DVec3::AXES.map(|axis| axis * size)) < size * 1e-7);
        }
    }

    #[test]
    fn ordinary_models_are_left_alone() {
        assert_eq!(Origin::fitting(&[Vec3::X, Vec3::Y * 30.0, Vec3::splat(40.0)]), Origin::FILE);
    }
}
