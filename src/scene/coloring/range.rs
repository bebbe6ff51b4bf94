//! The default range of a colour map, which a few outliers must not stretch.
//!
//! Each end is the extreme value, unless that lies far beyond the 2nd or the 98th percentile. The
//! percentile is then the end.

use super::quantity::Values;
use crate::memory::Grow;
use crate::scene::Topology;

/// About how many values the percentiles are taken from.
const SAMPLE_SIZE: usize = 1 << 16;
/// The share of the values that may lie beyond each end.
const TAIL: f64 = 0.02;
/// How far beyond its percentile an end may be, as a share of the distance between the two.
const REACH: f64 = 0.25;
/// Whole numbers that span no more than this are codes or counts, of which none is an outlier.
const FEW: f64 = 16.0;

/// Its low end is never above its high end. Glints and reflectors can be far more than 2% of an
/// intensity, so that also ends at Tukey's outer fence.
pub(super) fn robust(painted: &[Values], is_intensity: bool) -> [f64; 2] {
    let count: usize = painted.iter().map(|values| values.len()).sum();
    // An odd stride does not keep step with the rows of a grid.
    let stride = (count / SAMPLE_SIZE) | 1;
    let (mut sample, mut ends, mut first) = (Vec::new(), [f64::INFINITY, f64::NEG_INFINITY], 0);
    for &values in painted {
        let taken = (first..values.len()).step_by(stride).map(|vertex| values.at(vertex));
        sample.extend_fallibly(taken.filter(|value| value.is_finite()));
        first = (first + stride - values.len() % stride) % stride;
        let [least, most] = extremes(values);
        ends = [ends[0].min(least), ends[1].max(most)];
    }
    sample.sort_unstable_by(f64::total_cmp);
    let [Some(&first), Some(&last)] = [sample.first(), sample.last()] else {
        return if ends[0] <= ends[1] { ends } else { [0.0; 2] };
    };
    let [least, most] = [ends[0].min(first), ends[1].max(last)];
    let skipped = (sample.len() as f64 * TAIL) as usize;
    let [low, high] = [sample[skipped], sample[sample.len() - 1 - skipped]];
    // A surface has many vertices where it has detail, so their percentiles say little of its height.
    let is_surface = |it: &Values| matches!(it, Values::Height { mesh, .. } if mesh.topology != Topology::Points);
    let are_codes = most - least <= FEW && sample.iter().all(|value| value.fract() == 0.0);
    if low == high || are_codes || painted.iter().any(is_surface) {
        return [least, most];
    }
    let reach = REACH * (high - low);
    let [lower, upper] = [1, 3].map(|quarters| sample[sample.len() * quarters / 4]);
    let fence = if is_intensity && upper > lower { upper + 3.0 * (upper - lower) } else { most };
    let top = if most > high + reach { high } else { most };
    [if least < low - reach { low } else { least }, top.min(fence)]
}

/// The least and the greatest value. Heights are those of the mesh's box, if that is upright.
fn extremes(values: Values) -> [f64; 2] {
    const NONE: [f64; 2] = [f64::INFINITY, f64::NEG_INFINITY];
    let widened = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
    match values {
        Values::Scalar(scalar) => scalar.range().unwrap_or(NONE),
        Values::Height { mesh, up, offset } if up.abs().element_sum() == up.abs().max_element() => {
            let corners =
                [mesh.bounds.min, mesh.bounds.max].map(|it| up.dot(it.as_dvec3()) + offset);
            corners.into_iter().filter(|height| height.is_finite()).fold(NONE, widened)
        }
        Values::Height { .. } => {
            let heights = (0..values.len()).map(|vertex| values.at(vertex));
            heights.filter(|height| height.is_finite()).fold(NONE, widened)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Scalar, ScalarValues};

    fn range_of(values: impl Iterator<Item = f32>) -> [f64; 2] {
        let scalar = Scalar::new("", ScalarValues::F32(values.collect()));
        robust(&[Values::Scalar(&scalar)], false)
    }

    #[test]
    fn only_far_outliers_are_left_out() {
        let ramp = || (0..=100).map(|step| step as f32);
        assert_eq!(range_of(ramp().chain([f32::NAN])), [0.0, 100.0]);
        assert_eq!(range_of(ramp().chain([1e6])), [0.0, 99.0]);
        assert_eq!(range_of([1.0, 2.0].repeat(99).into_iter().chain([7.0])), [1.0, 7.0]);
        assert_eq!(range_of([0.5; 99].into_iter().chain([90.0])), [0.5, 90.0]);
        assert_eq!(range_of([f32::NAN].into_iter()), [0.0, 0.0]);
    }
}
