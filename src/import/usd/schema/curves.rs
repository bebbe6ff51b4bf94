//! Curves, which become chains of lines.

use glam::{Vec3, Vec4};

use super::recipe::{Basis, CurveWrap, Curves};
use crate::import::problem::Problem;
use crate::import::usd::compose::Sources;
use crate::import::usd::sdf::{Stored, Value};
use crate::memory::{Collect, Grow};
use crate::scene::{Mesh, Topology};

/// How many lines one curved segment becomes.
const STEPS: usize = 8;
/// De Boor's algorithm takes time quadratic in the order.
const MAX_ORDER: usize = 16;

/// Which element of a primvar a vertex has, for each interpolation.
#[derive(Clone, Copy)]
pub(super) struct Elements {
    pub curve: u32,
    pub varying: u32,
    pub vertex: u32,
}

/// The lines, and the elements of each of their vertices. The flag says that curves were left out.
pub(super) fn tessellate(
    curves: &Curves,
    points: &[Vec3],
    sources: Sources,
) -> Result<(Mesh, Vec<Elements>, bool), Problem> {
    let decode = |value: Option<Stored>| value.map_or(Ok(Value::EMPTY), |it| sources.decode(it));
    let (orders, knots, weights) = match curves.basis {
        Basis::Nurbs { orders, knots, weights } => {
            (decode(orders)?.integers(), decode(knots)?.floats(), decode(weights)?.floats())
        }
        _ => Default::default(),
    };
    sources.context(0).charge_for::<[[u32; 9]; STEPS]>(points.len())?;
    sources.context(0).check_mesh_size(2 * STEPS * points.len())?;
    let mut mesh = Mesh { topology: Topology::Lines, ..Mesh::default() };
    let (mut elements, mut is_incomplete) = (Vec::new(), false);
    let (mut first, mut first_varying, mut knots) = (0, 0, knots.as_slice());
    for (curve, count) in decode(curves.counts)?.integers().into_iter().enumerate() {
        let Some(own) = points[first..].get(..count as usize) else {
            is_incomplete = true;
            break;
        };
        let line = if let Basis::Nurbs { .. } = curves.basis {
            let order = orders.get(curve).map_or(0, |&order| order.max(0) as usize);
            let weight = |index: usize| weights.get(first + index).map_or(1.0, |&weight| weight);
            let point = |index: usize| own[index].extend(1.0) * weight(index);
            nurbs(knots.split_off(..own.len() + order).unwrap_or_default(), order, &point)
        } else {
            uniform(own, curves)
        };
        is_incomplete |= line.len() < 2;
        let steps = if curves.basis == Basis::Linear { 1 } else { STEPS };
        let last = line.len().max(2) - 1;
        let varying_count = last / steps + usize::from(curves.wrap != CurveWrap::Periodic);
        let start = mesh.positions.len() as u32;
        mesh.primitives.extend_fallibly(
            (1..line.len() as u32).map(|end| [end - 1, end, end].map(|it| start + it)),
        );
        elements.extend_fallibly((0..line.len()).map(|at| Elements {
            curve: curve as u32,
            varying: (first_varying + (at + steps / 2) / steps % varying_count.max(1)) as u32,
            vertex: (first + (at * (own.len() - 1) + last / 2) / last) as u32,
        }));
        mesh.positions.extend_fallibly(line);
        (first, first_varying) = (first + own.len(), first_varying + varying_count);
    }
    Ok((mesh, elements, is_incomplete))
}

/// The points along one curve of a `BasisCurves`.
fn uniform(points: &[Vec3], &Curves { basis, wrap, .. }: &Curves) -> Vec<Vec3> {
    let [first, second, ..] = *points else { return Vec::new() };
    let (last, before) = (points[points.len() - 1], points[points.len() - 2]);
    let (head, tail) = match (wrap, basis) {
        (CurveWrap::Periodic, Basis::Linear | Basis::Bezier) => (None, vec![first]),
        (CurveWrap::Periodic, _) => (None, vec![first, second, points[2 % points.len()]]),
        (CurveWrap::Pinned, Basis::BSpline | Basis::CatmullRom) => {
            (Some(2.0 * first - second), vec![2.0 * last - before])
        }
        _ => (None, Vec::new()),
    };
    let points = head.into_iter().chain(points.iter().copied()).chain(tail).collect_fallibly();
    if basis == Basis::Linear {
        return points;
    }
    let mut line = Vec::new();
    for window in points.windows(4).step_by(if basis == Basis::Bezier { 3 } else { 1 }) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| window[index]);
        // The same segment in Bézier form.
        let [a, b, c, d] = match basis {
            Basis::BSpline => {
                [a + 4.0 * b + c, 4.0 * b + 2.0 * c, 2.0 * b + 4.0 * c, b + 4.0 * c + d]
                    .map(|it| it / 6.0)
            }
            Basis::CatmullRom => [b, b + (c - a) / 6.0, c - (d - b) / 6.0, c],
            _ => [a, b, c, d],
        };
        line.extend_fallibly((usize::from(!line.is_empty())..=STEPS).map(|step| {
            let (t, s) = (step as f32 / STEPS as f32, (STEPS - step) as f32 / STEPS as f32);
            a * (s * s * s) + b * (3.0 * s * s * t) + c * (3.0 * s * t * t) + d * (t * t * t)
        }));
    }
    line
}

/// The points along a rational B-spline, by de Boor's algorithm on homogeneous control points.
fn nurbs(knots: &[f32], order: usize, point: &dyn Fn(usize) -> Vec4) -> Vec<Vec3> {
    let mut line = Vec::new();
    if !(2..=MAX_ORDER).contains(&order) {
        return line;
    }
    let spans = order - 1..knots.len().saturating_sub(order);
    for span in spans.filter(|&span| knots[span] < knots[span + 1]) {
        let first = span + 1 - order;
        for step in usize::from(!line.is_empty())..=STEPS {
            let t = knots[span] + (knots[span + 1] - knots[span]) * (step as f32 / STEPS as f32);
            let mut points: Vec<_> = (first..=span).map(point).collect();
            for level in 1..order {
                for at in (level..order).rev() {
                    let (low, high) = (knots[first + at], knots[first + at + order - level]);
                    points[at] = points[at - 1].lerp(points[at], (t - low) / (high - low));
                }
            }
            line.push_fallibly(points[order - 1].truncate() / points[order - 1].w);
        }
    }
    line
}
