//! How closely a curve, or one direction of a surface, must be sampled.
//!
//! The sagitta of a short arc grows with the square of its length, so an arc whose sagitta is `s`
//! needs `sqrt(s / chord)` segments. That *cost* adds up along a curve, and samples are put at equal
//! steps of it.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use glam::DVec3;

use crate::memory::{Collect, Grow};

/// The most segments in a smooth piece of a curve.
const MAX_SEGMENTS: f64 = 65_536.0;

#[derive(Clone, Copy)]
pub(in crate::import::step) struct Accuracy {
    /// The diagonal of the body's bounding box.
    pub size: f64,
    /// The chord tolerance, as a share of the size.
    pub share: f64,
}

impl Accuracy {
    pub const DEFAULT_SHARE: f64 = 5e-4;

    /// How far a triangle may be from its surface.
    pub fn distance(self) -> f64 {
        self.size * self.share
    }

    /// How far a segment may be from its curve. The diagonal of a cell adds up the errors of two.
    fn chord(self) -> f64 {
        self.distance() / 2.0
    }

    /// Points that are closer than this are the same, as far as a file's precision goes.
    pub fn precision(self) -> f64 {
        self.size * 2e-6
    }

    /// How far a curve may turn in one segment, so that small holes are round too. At the default
    /// tolerance it is 15°.
    pub fn angle(self) -> f64 {
        (TAU / 24.0 * (self.share / Self::DEFAULT_SHARE).sqrt()).min(FRAC_PI_4)
    }

    /// The segments of a full circle. A multiple of 4 puts samples at its extremes.
    pub fn circle_segments(self, radius: f64) -> f64 {
        let step = (8.0 * self.chord() / radius.abs()).sqrt().min(self.angle());
        (4.0 * (FRAC_PI_2 / step - 1e-6).ceil()).min(MAX_SEGMENTS)
    }

    /// The cost of the arc through three points.
    pub fn cost(self, [start, middle, end]: [DVec3; 3]) -> f64 {
        let along = (end - start).normalize_or_zero();
        let sagitta = (middle - start).reject_from_normalized(along).length();
        let by_distance = (sagitta / self.chord()).sqrt();
        let turn = 8.0 * sagitta / (start.distance(middle) + middle.distance(end));
        // The angle alone would chase cusps and noise without end.
        by_distance.max((turn / self.angle()).min(16.0 * by_distance))
    }
}

/// `count + 1` parameters from one end to the other.
pub(in crate::import::step) fn evenly(
    [from, to]: [f64; 2],
    count: usize,
) -> impl Iterator<Item = f64> + Clone {
    let step = (to - from) / count as f64;
    (0..count).map(move |index| from + step * index as f64).chain([to])
}

/// Samples the range of the ascending `breaks`, between which nothing may hide from `cost`. The
/// samples include both ends and every break that `is_corner`.
pub(in crate::import::step) fn divide(
    breaks: &[f64],
    is_corner: &dyn Fn(f64) -> bool,
    cost: &dyn Fn(f64, f64) -> f64,
) -> Vec<f64> {
    let mut samples = vec![breaks[0]];
    // Parameters since the last corner, each with the cost up to it.
    let mut totals = vec![(breaks[0], 0.0)];
    for (index, &end) in breaks.iter().enumerate().skip(1) {
        accumulate(&mut totals, end, cost, 5);
        if index + 1 == breaks.len() || is_corner(end) {
            samples.extend_fallibly(equal_shares(&totals));
            totals = vec![(end, 0.0)];
        }
    }
    samples
}

/// Extends `totals` to `end`, in steps over which the cost is about evenly spread.
fn accumulate(totals: &mut Vec<(f64, f64)>, end: f64, cost: &dyn Fn(f64, f64) -> f64, depth: u32) {
    let (start, total) = totals[totals.len() - 1];
    let own = cost(start, end);
    if own > 1.5 && depth > 0 {
        accumulate(totals, start.midpoint(end), cost, depth - 1);
        accumulate(totals, end, cost, depth - 1);
    } else {
        totals.push_fallibly((end, total + if own.is_finite() { own.min(16.0) } else { 0.0 }));
    }
}

fn equal_shares(totals: &[(f64, f64)]) -> Vec<f64> {
    let (end, total) = totals[totals.len() - 1];
    let count = (total - 0.01).ceil().clamp(1.0, MAX_SEGMENTS) as usize;
    let parameter = |share: f64| {
        let after = totals.partition_point(|&(_, total)| total < share);
        let ((from, low), (to, high)) = (totals[after - 1], totals[after]);
        from + (to - from) * (share - low) / (high - low)
    };
    evenly([0.0, total], count).take(count).skip(1).map(parameter).chain([end]).collect_fallibly()
}
