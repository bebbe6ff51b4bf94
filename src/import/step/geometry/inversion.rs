//! Point inversion: finding the parameters of the points of a face's boundary.
//!
//! Files may also hold each edge as a curve in the parameters of its faces. Many do not, and those
//! curves need not agree with the edge, so they are not used for this.

use glam::{DVec2, DVec3};

use super::chart::Chart;
use super::spacing::{Accuracy, evenly};
use super::surface::{Shape, azimuth, meridian, to_local};
use crate::memory::Collect;

/// How many starts a search tries at most.
const STARTS: usize = 8;

/// Inverts points that follow one another.
pub(in crate::import::step) struct Inverter<'a> {
    chart: &'a Chart,
    precision: f64,
    last: Option<DVec2>,
    /// How far the points are known to be from the surface. A descent that ends farther away has
    /// probably found a local minimum.
    slack: f64,
}

#[derive(Clone, Copy)]
struct Foot {
    uv: DVec2,
    distance: f64,
}

impl<'a> Inverter<'a> {
    pub fn new(chart: &'a Chart, accuracy: Accuracy) -> Self {
        Self { chart, precision: accuracy.precision(), last: None, slack: 0.0 }
    }

    pub fn invert(&mut self, point: DVec3) -> DVec2 {
        if let Some(uv) = by_formula(&self.chart.shape, point) {
            return self.chart.confine(uv);
        }
        let near = self.last.map(|uv| self.descend(uv, point));
        let foot = match near {
            Some(near) if near.distance <= self.precision + 3.0 * self.slack => near,
            _ => {
                let far = self.search(point);
                let foot = near.filter(|near| near.distance <= 1.5 * far.distance).unwrap_or(far);
                self.slack = foot.distance.min(50.0 * self.precision);
                foot
            }
        };
        *self.last.insert(foot.uv)
    }

    fn search(&self, point: DVec3) -> Foot {
        let mut best = Foot { uv: self.chart.confine(DVec2::ZERO), distance: f64::INFINITY };
        for start in self.starts(point) {
            let foot = self.descend(start, point);
            if foot.distance < best.distance {
                best = foot;
            }
            if best.distance <= self.precision {
                break;
            }
        }
        best
    }

    /// The most promising places to descend from, the best first.
    fn starts(&self, point: DVec3) -> Vec<DVec2> {
        let Chart { shape, spans, .. } = self.chart;
        let along = |axis: usize| {
            let breaks = shape.breaks(axis, spans[axis].ends);
            let pieces = (32 / breaks.len()).max(1);
            let middles = |pair: &[f64]| evenly([pair[0], pair[1]], 2 * pieces).skip(1).step_by(2);
            breaks.windows(2).flat_map(middles).collect_fallibly().into_iter()
        };
        match shape.basis() {
            Shape::Nurbs(surface) => nearest(&mut surface.tiles().iter().map(|tile| {
                let rest = tile.half_sides.iter().fold(point - tile.center, |rest, side| {
                    let share = rest.dot(*side) / side.length_squared().max(1e-300);
                    rest - side * share.clamp(-1.0, 1.0)
                });
                (rest.length_squared(), tile.uv)
            })),
            Shape::Extrusion { profile, step } => nearest(&mut along(0).map(|u| {
                let offset = point - profile.point(u);
                let v = offset.dot(*step) / step.length_squared();
                (offset.distance_squared(step * v), DVec2::new(u, v))
            })),
            Shape::Revolution { profile, frame } => {
                let (angle, target) = (azimuth(frame, point), meridian(frame, point));
                nearest(&mut along(1).map(|v| {
                    let own = profile.point(v);
                    let uv = DVec2::new(angle - azimuth(frame, own), v);
                    (meridian(frame, own).distance_squared(target), uv)
                }))
            }
            _ => Vec::new(),
        }
    }

    /// Gauss–Newton steps, which are halved while they lead away.
    fn descend(&self, start: DVec2, point: DVec3) -> Foot {
        let mut uv = self.chart.confine(start);
        let mut best = Foot { uv, distance: f64::INFINITY };
        let (mut step, mut length) = (DVec2::ZERO, 0.0);
        for _ in 0..32 {
            let [own, by_u, by_v] = self.chart.shape.evaluate(uv);
            if own.distance(point) < best.distance {
                best = Foot { uv, distance: own.distance(point) };
                step = self.step(uv, [by_u, by_v], point - own);
                length = (by_u * step.x + by_v * step.y).length();
            } else {
                (step, length) = (step / 2.0, length / 2.0);
            }
            if !length.is_finite() {
                break;
            }
            uv = self.chart.confine(best.uv + step);
            if length <= 0.01 * self.precision {
                // Steps converge quadratically, so this one needs no check.
                best.uv = uv;
                break;
            }
        }
        best
    }

    /// The least-squares step that covers `offset`. At an end of the chart, it slides along it.
    fn step(&self, uv: DVec2, [by_u, by_v]: [DVec3; 2], offset: DVec3) -> DVec2 {
        let squares =
            DVec2::new(by_u.length_squared(), by_v.length_squared()).max(DVec2::splat(1e-300));
        let (mixed, pull) = (by_u.dot(by_v), DVec2::new(by_u.dot(offset), by_v.dot(offset)));
        let determinant = squares.x * squares.y - mixed * mixed;
        let mut step = pull / squares / 2.0;
        if determinant > 1e-12 * squares.x * squares.y {
            let crossed = DVec2::new(
                squares.y * pull.x - mixed * pull.y,
                squares.x * pull.y - mixed * pull.x,
            );
            step = crossed / determinant;
        }
        let allowed = |axis: usize, step: f64| {
            let span = self.chart.spans[axis];
            let [low, high] = span.ends.map(|end| end - uv[axis]);
            let most = span.width() / 4.0;
            if span.is_closed { step.max(-most).min(most) } else { step.max(low).min(high) }
        };
        if let Some(axis) = (0..2).find(|&axis| allowed(axis, step[axis]) != step[axis]) {
            let other = 1 - axis;
            step[axis] = allowed(axis, step[axis]);
            step[other] = allowed(other, (pull[other] - mixed * step[axis]) / squares[other]);
        }
        step
    }
}

fn by_formula(shape: &Shape, point: DVec3) -> Option<DVec2> {
    match shape {
        Shape::Plane(frame) => Some(to_local(frame, point).truncate()),
        Shape::Cone { frame, radius, slope } => {
            let own = meridian(frame, point);
            let height = (own.y + slope * (own.x - radius)) / (1.0 + slope * slope);
            Some(DVec2::new(azimuth(frame, point), height))
        }
        Shape::Torus { frame, major, .. } => {
            let own = meridian(frame, point);
            Some(DVec2::new(azimuth(frame, point), libm::atan2(own.y, own.x - major)))
        }
        _ => None,
    }
}

/// The [`STARTS`] candidates with the least distances.
fn nearest(candidates: &mut dyn Iterator<Item = (f64, DVec2)>) -> Vec<DVec2> {
    let mut best = Vec::<(f64, DVec2)>::with_capacity(STARTS + 1);
    for candidate in candidates {
        if best.len() < STARTS || candidate.0 < best[STARTS - 1].0 {
            best.insert(best.partition_point(|own| own.0 <= candidate.0), candidate);
            best.truncate(STARTS);
        }
    }
    best.into_iter().map(|(_, uv)| uv).collect()
}
