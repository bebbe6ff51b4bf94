//! Keyframe interpolation, as in the glTF 2.0 specification, appendix C.

use std::sync::Arc;

use glam::{DQuat, DVec4};

use crate::memory::Collect;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interpolation {
    Step,
    Linear,
    /// A cubic Hermite spline. Each key holds an in-tangent, a value and an out-tangent.
    Cubic,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
    /// The twelve numbers of the whole transform, each interpolated on its own.
    #[cfg(feature = "usd")]
    Matrix,
    /// A rotation about one axis, in degrees.
    #[cfg(feature = "usd")]
    Angle {
        axis: usize,
    },
    /// The number of the one morph target that applies. A fraction mixes it with the next.
    #[cfg(feature = "usd")]
    Frame,
}

/// The keyframes of one property of one node. glTF calls it a channel. Tracks may share keys.
#[derive(Clone)]
pub(crate) struct Track {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// There is at least one time. They are finite and never decrease.
    pub times: Arc<Vec<f32>>,
    /// Each key has the same number of values.
    pub values: Arc<Vec<f32>>,
}

impl Track {
    /// The value at `time`, which is clamped to the range of the keys.
    pub fn sample(&self, time: f64) -> Vec<f64> {
        // Keys were rounded to `f32`, and a time that was meant to be on one must not miss it.
        let passed = self.times.partition_point(|&key| key <= time as f32);
        let (before, after) = (passed.saturating_sub(1), passed.min(self.times.len() - 1));
        if before == after || self.interpolation == Interpolation::Step {
            return self.value(before, 1).collect_fallibly();
        }
        let span = f64::from(self.times[after]) - f64::from(self.times[before]);
        let t = ((time - f64::from(self.times[before])) / span).clamp(0.0, 1.0);
        let ends = self.value(before, 1).zip(self.value(after, 1));
        match (self.interpolation, self.property) {
            (Interpolation::Cubic, _) => {
                // The Hermite basis functions.
                let h01 = t * t * (3.0 - 2.0 * t);
                let h10 = t * (1.0 - t) * (1.0 - t);
                let h11 = t * t * (t - 1.0);
                let tangents = self.value(before, 2).zip(self.value(after, 0));
                let hermite = |((start, end), (out, into)): ((f64, f64), (f64, f64))| {
                    start + (end - start) * h01 + (out * h10 + into * h11) * span
                };
                ends.zip(tangents).map(hermite).collect_fallibly()
            }
            (_, Property::Rotation) => {
                let (start, end): (Vec<_>, Vec<_>) = ends.unzip();
                rotation_of(&start).slerp(rotation_of(&end), t).to_array().into()
            }
            _ => ends.map(|(start, end)| start + (end - start) * t).collect_fallibly(),
        }
    }

    /// For a cubic key, `part` is 0 for the in-tangent, 1 for the value and 2 for the out-tangent.
    fn value(&self, key: usize, part: usize) -> impl Iterator<Item = f64> {
        let width = self.values.len() / self.times.len();
        let values = &self.values[key * width..][..width];
        let values = if self.interpolation == Interpolation::Cubic {
            &values[part * width / 3..][..width / 3]
        } else {
            values
        };
        values.iter().map(|&value| value.into())
    }
}

/// The unit quaternion of four components, which need not be normalised.
pub(crate) fn rotation_of(values: &[f64]) -> DQuat {
    DQuat::from_vec4(DVec4::from_slice(values).normalize_or(DVec4::W))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn track(interpolation: Interpolation, property: Property, values: &[f32]) -> Track {
        let (times, values) = (vec![1.0, 3.0].into(), values.to_vec().into());
        Track { node: 0, property, interpolation, times, values }
    }

    #[test]
    fn each_interpolation_has_its_curve_and_the_ends_hold() {
        let samples = |track: Track| [0.0, 1.5, 3.0, 9.0].map(|time| track.sample(time)[0]);
        assert_eq!(
            samples(track(Interpolation::Step, Property::Weights, &[2.0, 6.0])),
            [2.0, 2.0, 6.0, 6.0]
        );
        assert_eq!(
            samples(track(Interpolation::Linear, Property::Weights, &[2.0, 6.0])),
            [2.0, 3.0, 6.0, 6.0]
        );
        // These are the values and slopes of the time cubed.
        let cubic =
            track(Interpolation::Cubic, Property::Weights, &[0.0, 1.0, 3.0, 27.0, 27.0, 0.0]);
        assert_eq!(samples(cubic), [1.0, 3.375, 27.0, 27.0]);
    }

    #[test]
    fn rotations_take_the_short_way_at_an_even_pace() {
        let end = -DQuat::from_rotation_z(2.0).as_quat();
        let values = [[0.0, 0.0, 0.0, 1.0], end.to_array()].concat();
        let found =
            rotation_of(&track(Interpolation::Linear, Property::Rotation, &values).sample(1.5));
        assert!(found.angle_between(DQuat::from_rotation_z(0.5)) < 1e-6);
    }
}
