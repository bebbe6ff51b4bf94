//! Cutting two boundaries into stretches that meet only at their ends.

use std::cmp::Ordering;

use glam::DVec2;

use crate::clip::polygon::{Point, encloses_start, orientation};

pub(super) struct Graph {
    /// The corners of both polygons, in order, and then the points where sides cross.
    pub nodes: Vec<Point>,
    /// The subject's stretches, each with whether the other polygon covers its left side.
    pub subject: Vec<(Stretch, bool)>,
    /// The window's stretches in the same form, without those that the subject has too.
    pub window: Vec<(Stretch, bool)>,
}

/// A part of a side, from one node to the next.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: usize,
    pub to: usize,
    /// The whole side, which gives the direction without rounding.
    pub side: [Point; 2],
}

impl Stretch {
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, side: [self.side[1], self.side[0]] }
    }
}

/// A stretch between two corners, and where the other polygon crosses it, in order.
struct Edge {
    whole: Stretch,
    crossings: Vec<Crossing>,
}

struct Crossing {
    node: usize,
    /// The side that crosses, directed so that the edge starts on its left.
    side: [Point; 2],
}

impl Graph {
    pub fn new(subject: &[[Point; 2]], window: &[[Point; 2]]) -> Self {
        let mut nodes: Vec<_> = subject.iter().chain(window).map(|side| side[0]).collect();
        nodes.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        nodes.dedup();
        // After this, two edges are the same, cross in the middle of both, or share at most an end.
        let [mut own, mut others] = [subject, window].map(|sides| split_at_corners(sides, &nodes));
        others.retain(|other| !own.iter().any(|edge| edge.coincides_with(other)));
        for edge in &mut own {
            for other in &mut others {
                if let Some(point) = crossing_point(edge.whole.side, other.whole.side) {
                    edge.insert(nodes.len(), other.whole.side);
                    other.insert(nodes.len(), edge.whole.side);
                    nodes.push(point);
                }
            }
        }
        Self { nodes, subject: label(&own, window), window: label(&others, subject) }
    }
}

/// The `corners` are sorted by `x` and then `y`, so those on a side lie between its ends, in order.
fn split_at_corners(sides: &[[Point; 2]], corners: &[Point]) -> Vec<Edge> {
    let mut edges = Vec::with_capacity(sides.len());
    for &side in sides {
        let [start, end] = side.map(|point| corners.partition_point(|&corner| corner < point));
        let mut from = start;
        for step in 1..=start.abs_diff(end) {
            let to = if start < end { start + step } else { start - step };
            if to == end || orientation(side, corners[to]) == 0.0 {
                let whole = Stretch { from, to, side: [corners[from], corners[to]] };
                edges.push(Edge { whole, crossings: Vec::new() });
                from = to;
            }
        }
    }
    edges
}

/// Where two sides cross, if the ends of each lie strictly on opposite sides of the other.
fn crossing_point(side: [Point; 2], other: [Point; 2]) -> Option<Point> {
    let [a, b] = side.map(DVec2::from);
    let [c, d] = other.map(DVec2::from);
    let (least, most) = (a.min(b).max(c.min(d)), a.max(b).min(c.max(d)));
    let heights_if_astride = |line, ends: [Point; 2]| {
        let [first, second] = ends.map(|end| orientation(line, end));
        (first.min(second) < 0.0 && first.max(second) > 0.0).then_some([first, second])
    };
    if least.cmpgt(most).any() {
        return None;
    }
    heights_if_astride(side, other)?;
    let [start, end] = heights_if_astride(other, side)?;
    // Clamping to both sides' bounding boxes makes a cut along an axis exact.
    Some((a + (b - a) * (start / (start - end))).clamp(least, most).into())
}

impl Edge {
    fn coincides_with(&self, other: &Self) -> bool {
        let Stretch { from, to, .. } = other.whole;
        [(from, to), (to, from)].contains(&(self.whole.from, self.whole.to))
    }

    fn insert(&mut self, node: usize, [a, b]: [Point; 2]) {
        let side = if orientation([a, b], self.whole.side[0]) > 0.0 { [a, b] } else { [b, a] };
        let place = self.crossings.partition_point(|other| is_crossed_first(other.side, side));
        self.crossings.insert(place, Crossing { node, side });
    }
}

/// Orders two crossings without their rounded positions. Sides of one polygon do not cross, so one
/// of the two lies all before or all behind the other's line.
fn is_crossed_first(side: [Point; 2], other: [Point; 2]) -> bool {
    let ends_before = |line, ends: [Point; 2]| -> i32 {
        let heights = ends.map(|end| orientation(line, end));
        heights.iter().map(|&height| i32::from(height > 0.0) - i32::from(height < 0.0)).sum()
    };
    match ends_before(side, other) {
        0 => ends_before(other, side) > 0,
        count => count < 0,
    }
}

/// Labels each stretch with whether the other polygon covers its left side. Only an edge's start is
/// tested, because each crossing after it flips the label.
fn label(edges: &[Edge], other_polygon: &[[Point; 2]]) -> Vec<(Stretch, bool)> {
    let mut stretches = Vec::with_capacity(2 * edges.len());
    for Edge { whole, crossings } in edges {
        let mut is_covered = encloses_start(other_polygon.iter().copied(), whole.side);
        let mut from = whole.from;
        for to in crossings.iter().map(|crossing| crossing.node).chain([whole.to]) {
            stretches.push((Stretch { from, to, side: whole.side }, is_covered));
            from = to;
            is_covered = !is_covered;
        }
    }
    stretches
}
