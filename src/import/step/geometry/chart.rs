//! Fitting a surface to one face, so that each point of the face has one pair of parameters.
//!
//! A cone has two nappes, a torus may cross its axis, and a swept line is endless. The face's
//! boundary tells which part is meant. Whether a surface is closed or has poles is measured, since
//! files do not state it reliably.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::profile::{off_axis, reaching};
use super::spacing::{Accuracy, evenly};
use super::surface::{Shape, Surface, meridian, to_local};
use crate::memory::Collect;

/// The range of `u` or of `v`.
#[derive(Clone, Copy)]
pub(in crate::import::step) struct Span {
    pub ends: [f64; 2],
    /// Whether both ends are the same line on the surface.
    pub is_closed: bool,
    /// The point to which each end shrinks, if it does.
    pub poles: [Option<DVec3>; 2],
}

impl Span {
    pub fn width(self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// Wraps or clamps a parameter into the span.
    pub fn confine(self, t: f64) -> f64 {
        let [start, end] = self.ends;
        if self.is_closed && !(start..=end).contains(&t) {
            return start + (t - start).rem_euclid(self.width());
        }
        t.max(start).min(end)
    }
}

pub(in crate::import::step) struct Chart {
    pub shape: Shape,
    /// Whether the face's front is opposite to the shape's normal.
    pub is_reversed: bool,
    pub spans: [Span; 2],
}

impl Chart {
    /// `boundary` has the samples of the face's edges, and `inner` some points inside the face.
    pub fn new(
        surface: &Surface,
        same_sense: bool,
        boundary: &[DVec3],
        inner: &[DVec3],
        accuracy: Accuracy,
    ) -> Self {
        let span =
            |axis| Span { ends: surface.shape.domain(axis), is_closed: false, poles: [None; 2] };
        let (shape, is_reversed) = (surface.shape.clone(), surface.is_reversed == same_sense);
        let mut chart = Self { shape, is_reversed, spans: [0, 1].map(span) };
        if let (Some(limits), []) = (surface.limits, boundary) {
            (chart.spans[0].ends, chart.spans[1].ends) = limits.into();
            chart.measure_ends(boundary, accuracy, !inner.is_empty());
            return chart;
        }
        let points = if boundary.is_empty() { inner } else { boundary };
        match surface.shape.basis() {
            Shape::Plane(_) => {}
            &Shape::Cone { frame, radius, slope } => chart.fit_cone(frame, radius, slope, points),
            &Shape::Torus { frame, major: 0.0, minor } => {
                chart.fit_torus(clear_of(frame, boundary), 0.0, minor, &[]);
            }
            &Shape::Torus { frame, major, minor } => chart.fit_torus(frame, major, minor, points),
            Shape::Extrusion { profile, step } => {
                let across =
                    |point: DVec3| (point - profile.point(0.0)).reject_from(*step).length();
                chart.spans[0].ends = reaching(profile, points, &across);
            }
            Shape::Revolution { profile, frame } => {
                let range = reaching(profile, points, &|point| point.distance(frame.translation));
                chart.spans[1].ends = off_axis(profile, range, frame, boundary, is_reversed);
            }
            Shape::Nurbs(_) | Shape::Offset { .. } => {}
        }
        if !chart.shape.is_analytic() {
            chart.measure_ends(boundary, accuracy, !inner.is_empty());
        }
        chart
    }

    /// The size of all of it, or 0 if it is endless.
    pub fn size(&self) -> f64 {
        let [u, v] = self.spans.map(|span| evenly(span.ends, 4));
        let grid = u.flat_map(|u| v.clone().map(move |v| DVec2::new(u, v)));
        size_of_box(grid.filter(|uv| uv.is_finite()).map(|uv| self.shape.point(uv)))
    }

    pub fn confine(&self, uv: DVec2) -> DVec2 {
        DVec2::new(self.spans[0].confine(uv.x), self.spans[1].confine(uv.y))
    }

    /// Whether it is a torus that crosses its axis. Programs disagree about the normal of that.
    pub fn is_degenerate_torus(&self) -> bool {
        matches!(self.shape, Shape::Torus { major, .. } if major != 0.0) && !self.spans[1].is_closed
    }

    fn fit_cone(&mut self, frame: DAffine3, mut radius: f64, mut slope: f64, points: &[DVec3]) {
        self.spans[0].is_closed = true;
        let radii = points.iter().map(|&point| radius + slope * to_local(&frame, point).z);
        if radii.sum::<f64>() < 0.0 {
            (radius, slope) = (-radius, -slope);
            self.is_reversed ^= true;
        }
        self.shape = Shape::Cone { frame, radius, slope };
        if slope.abs() > 1e-9 {
            let (end, height) = (usize::from(slope < 0.0), -radius / slope);
            self.spans[1].ends[end] = height;
            self.spans[1].poles[end] = Some(frame.transform_point3(DVec3::Z * height));
        }
    }

    fn fit_torus(&mut self, frame: DAffine3, mut major: f64, minor: f64, points: &[DVec3]) {
        let error = |major: f64| -> f64 {
            let distance = |&point| meridian(&frame, point).distance(DVec2::new(major, 0.0));
            points.iter().map(|point| (distance(point) - minor).abs()).sum()
        };
        // By the formula, a negative radius leads to the other side and turns the normal.
        if major <= -minor || error(-major) + 1e-6 * minor < error(major) / 2.0 {
            major = -major;
            self.is_reversed ^= true;
        }
        self.shape = Shape::Torus { frame, major, minor };
        (self.spans[0].is_closed, self.spans[1].is_closed) = (true, major > minor * (1.0 + 1e-9));
        if !self.spans[1].is_closed {
            let limit = libm::acos((-major / minor).max(-1.0));
            let pole = |v| Some(frame.transform_point3(DVec3::Z * minor * libm::sin(v)));
            self.spans[1].ends = [-limit, limit];
            self.spans[1].poles = [-limit, limit].map(pole);
        }
    }

    /// Finds the ends that meet, and those that are poles. A seam proves that there are some, so
    /// they may then be less exact.
    fn measure_ends(&mut self, boundary: &[DVec3], accuracy: Accuracy, has_seam: bool) {
        for axis in 0..2 {
            let (own, other) = (self.spans[axis], self.spans[1 - axis]);
            if !own.width().is_finite() {
                continue;
            }
            let across = if other.width().is_finite() { other.ends } else { [0.0, 1.0] };
            let line = |t: f64| -> Vec<DVec3> {
                let uv = |s| if axis == 0 { DVec2::new(t, s) } else { DVec2::new(s, t) };
                evenly(across, 5).map(|s| self.shape.point(uv(s))).collect()
            };
            let lines: Vec<_> = evenly(own.ends, 3).map(line).collect();
            let gap = |to: usize| {
                lines[0].iter().zip(&lines[to]).map(|(a, b)| a.distance(*b)).fold(0.0, f64::max)
            };
            let sizes = [0, 1, 2, 3].map(|line| size_of_box(lines[line].iter().copied()));
            let scale = if accuracy.size > 0.0 { accuracy.size } else { sizes[1] + gap(1) };
            let is_tiny = |length: f64, beside: f64| {
                length < if has_seam { 0.01 * beside } else { (2e-3 * beside).min(2e-4 * scale) }
            };
            let pole = |end: usize| {
                let (point, size) = (lines[end][0], sizes[end]);
                // A tiny hole has an edge around it.
                let around = boundary.iter().filter(|own| own.distance(point) < 2.0 * size);
                let is_hole = || size > accuracy.precision() && around.count() > 4;
                (is_tiny(size, sizes[1].max(sizes[2])) && !is_hole()).then_some(point)
            };
            let poles = [pole(0), pole(3)];
            let is_closed = poles == [None; 2] && is_tiny(gap(3), gap(1).max(gap(2)));
            self.spans[axis] = Span { is_closed, poles, ..own };
        }
    }
}

/// The diagonal of the box around some points, or 0 if there are none.
pub(in crate::import::step) fn size_of_box(points: impl Iterator<Item = DVec3>) -> f64 {
    let grow = |(min, max): (DVec3, DVec3), point| (min.min(point), max.max(point));
    let (min, max) = points.fold((DVec3::INFINITY, DVec3::NEG_INFINITY), grow);
    (max - min).max(DVec3::ZERO).length()
}

/// Turns the frame of a sphere so that its poles are far from a boundary.
fn clear_of(frame: DAffine3, boundary: &[DVec3]) -> DAffine3 {
    let directions = boundary.iter().map(|&point| to_local(&frame, point).normalize_or_zero());
    let directions = directions.collect_fallibly();
    let nearness =
        |axis: DVec3| directions.iter().map(|own| own.dot(axis).abs()).fold(0.0, f64::max);
    if nearness(DVec3::Z) < 0.97 {
        return frame;
    }
    let candidates =
        (1..27).map(|n| DVec3::from([n % 3, n / 3 % 3, n / 9].map(|n| f64::from((n + 1) % 3 - 1))));
    let rated = candidates.map(DVec3::normalize).map(|axis| (nearness(axis), axis));
    let axis = rated.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(DVec3::Z, |best| best.1);
    let x = axis.any_orthonormal_vector();
    frame * DAffine3::from_mat3(DMat3::from_cols(x, axis.cross(x), axis))
}
