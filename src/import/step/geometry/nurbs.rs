//! Non-uniform rational B-splines (NURBS), by the Cox–de Boor recurrence.

use std::sync::OnceLock;

use glam::{DVec2, DVec3, DVec4};

use super::spacing::evenly;
use crate::import::problem::{Problem, bail};
use crate::memory::{Collect, Grow};

const MAX_DEGREE: usize = 31;

/// For each control point of a span, its basis function and that function's derivative.
type Basis = [[f64; 2]; MAX_DEGREE + 1];

pub(in crate::import::step) struct Knots {
    degree: usize,
    /// Ascending, with repeats.
    values: Vec<f64>,
}

impl Knots {
    /// The knots for `count` control points, from each value and its multiplicity.
    pub fn new(degree: usize, count: usize, runs: &[(f64, usize)]) -> Result<Self, Problem> {
        if !(1..=MAX_DEGREE).contains(&degree) {
            bail!("the degree is {degree}; it must be from 1 to {MAX_DEGREE}");
        }
        let total = runs.iter().fold(0_usize, |total, run| total.saturating_add(run.1));
        if count <= degree || total != count + degree + 1 {
            bail!("{total} knots do not fit {count} control points of degree {degree}");
        }
        let values = runs.iter().flat_map(|&(value, times)| std::iter::repeat_n(value, times));
        let values = values.collect_fallibly();
        if !values.is_sorted() || values[degree] == values[count] {
            bail!("the knots do not ascend");
        }
        Ok(Self { degree, values })
    }

    fn count(&self) -> usize {
        self.values.len() - self.degree - 1
    }

    pub fn domain(&self) -> [f64; 2] {
        [self.values[self.degree], self.values[self.count()]]
    }

    /// Every knot of the domain, and enough parameters between them to show each bend.
    pub fn breaks(&self) -> Vec<f64> {
        let pieces = self.degree / 2 + 1;
        let spans = self.values[self.degree..=self.count()].windows(2);
        let mut breaks = vec![self.values[self.degree]];
        for span in spans.filter(|span| span[0] < span[1]) {
            breaks.extend_fallibly(evenly([span[0], span[1]], pieces).skip(1));
        }
        breaks
    }

    /// Whether a knot is repeated so often at `t` that the tangent may jump.
    pub fn is_joint(&self, t: f64) -> bool {
        let first = self.values.partition_point(|&knot| knot < t - self.slack());
        self.values.get(first + self.degree - 1).is_some_and(|&knot| knot <= t + self.slack())
    }

    /// Covers the rounding of a parameter that has been shifted by a period.
    fn slack(&self) -> f64 {
        let [start, end] = self.domain();
        (end - start) * 1e-13
    }

    /// Fills `basis` for the span that holds `t`, and returns that span's first control point.
    fn basis(&self, t: f64, basis: &mut Basis) -> usize {
        let (degree, [start, end]) = (self.degree, self.domain());
        let t = t.max(start).min(end);
        let inner = &self.values[degree + 1..self.count()];
        let first = inner.partition_point(|&knot| knot <= t && knot < end);
        let (below, above) = self.values[first + 1..=first + 2 * degree].split_at(degree);
        basis[0] = [1.0, 0.0];
        for level in 1..=degree {
            let (mut carried, mut previous) = (0.0, 0.0);
            let bounds = below[degree - level..].iter().zip(above);
            for (entry, (low, high)) in basis.iter_mut().zip(bounds) {
                let share = entry[0] / (high - low);
                *entry = [carried + (high - t) * share, level as f64 * (previous - share)];
                (carried, previous) = ((t - low) * share, share);
            }
            basis[level] = [carried, level as f64 * previous];
        }
        first
    }
}

pub(in crate::import::step) struct NurbsCurve {
    pub knots: Knots,
    /// Homogeneous: each is multiplied by its weight.
    pub points: Vec<DVec4>,
}

impl NurbsCurve {
    /// The point and its derivative.
    pub fn evaluate(&self, t: f64) -> [DVec3; 2] {
        let mut basis = [[0.0; 2]; _];
        let first = self.knots.basis(t, &mut basis);
        let [point, tangent] = blend(&self.points[first..=first + self.knots.degree], &basis);
        let position = point.truncate() / point.w;
        [position, quotient_rule(tangent, position, point.w)]
    }
}

pub(in crate::import::step) struct NurbsSurface {
    pub knots: [Knots; 2],
    /// Homogeneous, in rows of constant `u`.
    points: Vec<DVec4>,
    tiles: OnceLock<Vec<Tile>>,
}

/// A parallelogram that approximates a small part of a surface.
pub(super) struct Tile {
    pub uv: DVec2,
    pub center: DVec3,
    pub half_sides: [DVec3; 2],
}

impl NurbsSurface {
    pub fn new(knots: [Knots; 2], points: Vec<DVec4>) -> Self {
        Self { knots, points, tiles: OnceLock::new() }
    }

    /// The point, and its derivatives by `u` and by `v`.
    pub fn evaluate(&self, uv: DVec2) -> [DVec3; 3] {
        let [along_u, along_v] = &self.knots;
        let (mut u_basis, mut v_basis) = ([[0.0; 2]; _], [[0.0; 2]; _]);
        let (row, column) = (along_u.basis(uv.x, &mut u_basis), along_v.basis(uv.y, &mut v_basis));
        let [mut point, mut by_u, mut by_v] = [DVec4::ZERO; 3];
        for (row, &[value, slope]) in (row..).zip(&u_basis[..=along_u.degree]) {
            let first = row * along_v.count() + column;
            let [sum, derivative] = blend(&self.points[first..=first + along_v.degree], &v_basis);
            point += sum * value;
            by_u += sum * slope;
            by_v += derivative * value;
        }
        let position = point.truncate() / point.w;
        [position, quotient_rule(by_u, position, point.w), quotient_rule(by_v, position, point.w)]
    }

    /// Tiles that cover the surface. All faces on it share them.
    pub(super) fn tiles(&self) -> &[Tile] {
        const MAX_TILES: usize = 1 << 13;
        self.tiles.get_or_init(|| {
            let mut lines = self.knots.each_ref().map(|knots| match knots.breaks() {
                few if few.len() < 5 => evenly(knots.domain(), 4).collect(),
                breaks => breaks,
            });
            while lines[0].len().saturating_mul(lines[1].len()) > MAX_TILES {
                let longer = &mut lines[usize::from(lines[1].len() > lines[0].len())];
                let (inner, last) = longer.split_at(longer.len() - 1);
                *longer = inner.iter().step_by(2).chain(last).copied().collect_fallibly();
            }
            let cells = lines[0].windows(2).flat_map(|u| lines[1].windows(2).map(move |v| (u, v)));
            let tile = |(u, v): (&[f64], &[f64])| {
                let half = DVec2::new(u[1] - u[0], v[1] - v[0]) / 2.0;
                let uv = DVec2::new(u[0], v[0]) + half;
                let [center, by_u, by_v] = self.evaluate(uv);
                Tile { uv, center, half_sides: [by_u * half.x, by_v * half.y] }
            };
            cells.map(tile).collect_fallibly()
        })
    }
}

fn blend(points: &[DVec4], basis: &Basis) -> [DVec4; 2] {
    points.iter().zip(basis).fold([DVec4::ZERO; 2], |[sum, derivative], (point, [value, slope])| {
        [sum + point * value, derivative + point * slope]
    })
}

/// The derivative of a point, from that of its homogeneous form.
fn quotient_rule(derivative: DVec4, position: DVec3, weight: f64) -> DVec3 {
    (derivative.truncate() - position * derivative.w) / weight
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rational_quadratic_is_a_circular_arc_with_its_tangents() {
        let knots = Knots::new(2, 3, &[(0.0, 3), (2.0, 3)]).unwrap();
        let corner = DVec4::new(1.0, 1.0, 0.0, 1.0) * 0.5_f64.sqrt();
        let points = vec![DVec3::X.extend(1.0), corner, DVec3::Y.extend(1.0)];
        let arc = NurbsCurve { knots, points };
        for t in [0.001, 0.3, 1.0, 1.999] {
            let [point, tangent] = arc.evaluate(t);
            let difference = (arc.evaluate(t + 1e-6)[0] - arc.evaluate(t - 1e-6)[0]) / 2e-6;
            assert!((point.length() - 1.0).abs() < 1e-14 && tangent.abs_diff_eq(difference, 1e-8));
        }
        assert_eq!(arc.evaluate(2.0)[0], DVec3::Y);
    }
}
