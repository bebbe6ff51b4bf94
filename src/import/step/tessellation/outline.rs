//! A face's boundary in the parameters of its surface.
//!
//! The boundary is only a set of segments. An edge that the face uses twice is a seam, which is left
//! out because the triangulation wraps around by itself. A pole is a whole line of parameters, so
//! each segment that ends in one meets that line straight on.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::brep::{Edge, EdgeUse};
use crate::import::problem::{Problem, bail};
use crate::import::step::geometry::{Accuracy, Chart, Inverter};
use crate::memory::{self, Collect, Grow};

#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub uv: DVec2,
    pub position: DVec3,
    pub is_pole: bool,
}

pub(super) struct Side {
    /// Two corners. The face is on the left, seen from its front.
    pub ends: [usize; 2],
    /// The edge and its segment, unless the side closes a gap.
    pub source: Option<(usize, usize)>,
}

#[derive(Default)]
pub(super) struct Outline {
    pub corners: Vec<Corner>,
    pub sides: Vec<Side>,
    /// For each end of `u` and of `v`, the boundary's own point at that pole.
    pub poles: [[Option<DVec3>; 2]; 2],
    /// Parameters that are inside the face.
    pub inner: Vec<DVec2>,
}

/// The edges that bound a face, and some points of the others.
pub(super) fn without_seams(uses: &[EdgeUse], edges: &[Edge]) -> (Vec<EdgeUse>, Vec<DVec3>) {
    let mut sorted = uses.iter().map(|used| used.edge).collect_fallibly();
    sorted.sort_unstable();
    let (mut boundary, mut inner) = (Vec::new(), Vec::new());
    for &used in uses {
        let first = sorted.partition_point(|&edge| edge < used.edge);
        let is_repeated = sorted.get(first + 1) == Some(&used.edge);
        match edges[used.edge].points[..] {
            [point] => inner.push_fallibly(point),
            [start, end] if is_repeated => inner.push_fallibly(start.midpoint(end)),
            ref points if is_repeated => inner.push_fallibly(points[points.len() / 2]),
            _ => boundary.push_fallibly(used),
        }
    }
    (boundary, inner)
}

impl Outline {
    pub fn new(
        chart: &Chart,
        boundary: &[EdgeUse],
        inner: &[DVec3],
        edges: &[Edge],
        accuracy: Accuracy,
    ) -> Result<Self, Problem> {
        let mut tracer = Tracer {
            outline: Self::default(),
            chart,
            accuracy,
            inverter: Inverter::new(chart, accuracy),
            vertices: BTreeMap::new(),
        };
        boundary.iter().for_each(|&used| tracer.trace(used, &edges[used.edge].points));
        let Tracer { mut outline, mut inverter, .. } = tracer;
        outline.inner = inner.iter().take(16).map(|&point| inverter.invert(point)).collect();
        if !outline
            .corners
            .iter()
            .all(|corner| corner.uv.is_finite() && corner.position.is_finite())
        {
            bail!("its boundary is not finite");
        }
        outline.close_gaps()?;
        Ok(outline)
    }

    /// Joins each loose end to the nearest other one.
    fn close_gaps(&mut self) -> Result<(), Problem> {
        const MAX_LOOSE_ENDS: usize = 1 << 13;
        let mut excess = memory::zeroed::<i32>(self.corners.len());
        for side in &self.sides {
            excess[side.ends[0]] -= 1;
            excess[side.ends[1]] += 1;
        }
        let is_loose = |&corner: &usize| excess[corner] % 2 != 0 && !self.corners[corner].is_pole;
        let mut loose = (0..self.corners.len()).filter(is_loose).collect_fallibly();
        if loose.len() > MAX_LOOSE_ENDS {
            bail!("its edges do not meet");
        }
        while let Some(from) = loose.pop() {
            let distance = |at: usize| {
                self.corners[loose[at]].position.distance_squared(self.corners[from].position)
            };
            let Some(nearest) =
                (0..loose.len()).min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
            else {
                bail!("its edges do not meet");
            };
            let to = loose.swap_remove(nearest);
            let ends = if excess[from] > 0 { [from, to] } else { [to, from] };
            self.sides.push_fallibly(Side { ends, source: None });
        }
        Ok(())
    }
}

struct Tracer<'a> {
    outline: Outline,
    chart: &'a Chart,
    accuracy: Accuracy,
    inverter: Inverter<'a>,
    /// The corner at each end of an edge, by the bits of its position.
    vertices: BTreeMap<[u64; 3], usize>,
}

impl Tracer<'_> {
    fn trace(&mut self, used: EdgeUse, points: &[DVec3]) {
        let last = points.len() - 1;
        let mut previous = None;
        for step in 0..last {
            let segment = if used.is_forward { step } else { last - 1 - step };
            let indices =
                if used.is_forward { [segment, segment + 1] } else { [segment + 1, segment] };
            let [from, to] = indices.map(|index| points[index]);
            let poles = [self.pole_at(from, to), self.pole_at(to, from)];
            let mut corner =
                |end: usize| self.corner(points[indices[end]], indices[end] % last == 0);
            let ends = match poles {
                [None, None] => [previous.unwrap_or_else(|| corner(0)), corner(1)],
                [None, Some(pole)] => {
                    let start = previous.unwrap_or_else(|| corner(0));
                    [start, self.pole_corner(pole, to, start)]
                }
                [Some(pole), None] => {
                    let end = corner(1);
                    [self.pole_corner(pole, from, end), end]
                }
                [Some(first), Some(second)] if first != second => {
                    let middle = self.corner(from.midpoint(to), false);
                    [self.pole_corner(first, from, middle), self.pole_corner(second, to, middle)]
                }
                [Some(_), Some(_)] => {
                    previous = None;
                    continue;
                }
            };
            previous = poles[1].is_none().then_some(ends[1]);
            self.outline.sides.push_fallibly(Side { ends, source: Some((used.edge, segment)) });
        }
    }

    /// The axis and the end whose pole a point is at, judged beside its neighbour.
    fn pole_at(&self, point: DVec3, neighbour: DVec3) -> Option<(usize, usize)> {
        let precision = self.accuracy.precision();
        let reach = || (0.05 * point.distance(neighbour)).min(100.0 * precision).max(precision);
        let poles = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let distances = poles.filter_map(|(axis, end)| {
            Some((self.chart.spans[axis].poles[end]?.distance(point), (axis, end)))
        });
        let (_, (axis, end)) =
            distances.filter(|pole| pole.0 <= reach()).min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((axis, end))
    }

    fn corner(&mut self, position: DVec3, is_vertex: bool) -> usize {
        let mut index = self.outline.corners.len();
        if is_vertex {
            memory::account(64);
            let key = (position + DVec3::ZERO).to_array().map(f64::to_bits);
            index = *self.vertices.entry(key).or_insert(index);
        }
        if index == self.outline.corners.len() {
            let uv = self.inverter.invert(position);
            self.outline.corners.push_fallibly(Corner { uv, position, is_pole: false });
        }
        index
    }

    /// The corner at which a side from `neighbour` meets a pole.
    fn pole_corner(
        &mut self,
        (axis, mut end): (usize, usize),
        position: DVec3,
        neighbour: usize,
    ) -> usize {
        let mut uv = self.outline.corners[neighbour].uv;
        let span = self.chart.spans[axis];
        // Both poles of a horn torus are the same point.
        if let [Some(first), Some(second)] = span.poles
            && first.distance(second) <= self.accuracy.precision()
        {
            end = usize::from(uv[axis] > span.ends[0].midpoint(span.ends[1]));
        }
        uv[axis] = span.ends[end];
        self.outline.poles[axis][end].get_or_insert(position);
        self.outline.corners.push_fallibly(Corner { uv, position, is_pole: true });
        self.outline.corners.len() - 1
    }
}
