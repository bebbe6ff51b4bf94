//! Which part of a swept surface's profile a face needs.

use glam::{DAffine3, DVec2, DVec3};

use super::curve::Curve;
use super::spacing::evenly;
use super::surface::{meridian, to_local};

/// A finite range of a profile that holds all of `points`. Sweeping must not change `distance`.
pub(super) fn reaching(
    profile: &Curve,
    points: &[DVec3],
    distance: &dyn Fn(DVec3) -> f64,
) -> [f64; 2] {
    if profile.is_bounded() {
        return profile.domain;
    }
    let reach = points
        .iter()
        .chain([&profile.point(0.0)])
        .map(|&point| distance(point))
        .fold(0.0, f64::max);
    [-1e-6, 1e-6].map(|first: f64| {
        let mut doubled = std::iter::successors(Some(first), |t| Some(2.0 * t)).take(100);
        doubled.find(|&t| distance(profile.point(t)) > 1.01 * reach).unwrap_or(first)
    })
}

/// The part of a profile, between the places where it crosses the axis, that sweeps `boundary`.
/// If that is empty, the part is one whose normal points outward, or inward if `is_reversed`.
pub(super) fn off_axis(
    profile: &Curve,
    range: [f64; 2],
    frame: &DAffine3,
    boundary: &[DVec3],
    is_reversed: bool,
) -> [f64; 2] {
    let (mut cuts, width) = (axis_crossings(profile, range, frame), range[1] - range[0]);
    match cuts[..] {
        [] => return range,
        [first, ..] if profile.is_closed => cuts.push(first + width),
        _ => cuts = [&range[..1], &cuts, &range[1..]].concat(),
    }
    let targets = boundary.iter().map(|&point| meridian(frame, point));
    let target = targets.max_by(|a, b| a.x.total_cmp(&b.x));
    let rank = |&part: &[f64; 2]| {
        let points = evenly(part, 256).map(|t| meridian(frame, profile.point(t)));
        let miss = match target {
            Some(target) => {
                points.map(|own| own.distance(target)).fold(f64::MAX, f64::min) / target.x
            }
            None => {
                let heights = part.map(|t| to_local(frame, profile.point(t)).z);
                f64::from((heights[1] < heights[0]) != is_reversed)
            }
        };
        // Both halves of a circle sweep a sphere. The one that the parameter starts in is meant.
        let starts = [1e-3, 1.001].map(|share| range[0] + share * width);
        ((miss * 1e6).round() as u64, !starts.iter().any(|t| (part[0]..part[1]).contains(t)))
    };
    cuts.windows(2).map(|pair| [pair[0], pair[1]]).min_by_key(rank).unwrap_or(range)
}

/// The first few parameters at which a profile passes through the axis.
fn axis_crossings(profile: &Curve, range: [f64; 2], frame: &DAffine3) -> Vec<f64> {
    let radial = |t| to_local(frame, profile.point(t)).truncate();
    let breaks = profile.breaks(range);
    let radii = breaks.iter().map(|&t| radial(t));
    let widest = radii.fold(DVec2::ZERO, |a, b| if b.length() > a.length() { b } else { a });
    let side = |t| radial(t).dot(widest) > -1e-7 * widest.length_squared();
    let bisect = |pair: &[f64]| {
        let (mut low, mut high) = (pair[0], pair[1]);
        for _ in 0..52 {
            let middle = low.midpoint(high);
            let is_before = (radial(middle).dot(widest) > 0.0) == side(pair[0]);
            *(if is_before { &mut low } else { &mut high }) = middle;
        }
        low
    };
    let crossings = breaks.windows(2).filter(|pair| side(pair[0]) != side(pair[1])).map(bisect);
    let crossings = crossings.filter(|&t| radial(t).length() < 1e-3 * widest.length());
    crossings.take(16).collect()
}
