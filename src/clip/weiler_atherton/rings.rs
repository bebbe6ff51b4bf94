//! Joining stretches into rings, and rings into polygons.

use super::graph::Stretch;
use crate::clip::Polygon;
use crate::clip::polygon::{Point, encloses_start, orientation, sides_of, signed_area};

/// The polygons that lie left of `stretches`.
pub(super) fn assemble(nodes: &[Point], stretches: Vec<Stretch>) -> Vec<Polygon> {
    let mut polygons = Vec::new();
    let mut holes = Vec::new();
    for ring in trace(nodes, stretches) {
        let area = signed_area(&ring);
        if area > 0.0 {
            polygons.push(Polygon::new(ring, Vec::new()));
        } else if area < 0.0 {
            holes.push(ring);
        }
    }
    for hole in holes {
        if let Some(owner) = owner_of(&hole, &mut polygons) {
            owner.holes.push(hole);
        }
    }
    polygons
}

/// Follows unused stretches, and splits a ring off the path whenever the path meets itself.
fn trace(nodes: &[Point], mut stretches: Vec<Stretch>) -> Vec<Vec<Point>> {
    stretches.sort_by_key(|stretch| stretch.from);
    let mut is_used = vec![false; stretches.len()];
    let mut rings = Vec::new();
    let mut path = Vec::new();
    for first in 0..stretches.len() {
        path.clear();
        let mut next = (!is_used[first]).then_some(first);
        while let Some(index) = next {
            let arriving = stretches[index];
            is_used[index] = true;
            path.push(arriving.from);
            if let Some(start) = path.iter().position(|&node| node == arriving.to) {
                let mut ring: Vec<_> = path.drain(start..).map(|node| nodes[node]).collect();
                ring.dedup();
                rings.push(ring);
            }
            let leaving = stretches.partition_point(|stretch| stretch.from < arriving.to)
                ..stretches.partition_point(|stretch| stretch.from <= arriving.to);
            next = leaving.filter(|&index| !is_used[index]).reduce(|a, b| {
                if turns_farther_left(arriving, stretches[a], stretches[b]) { a } else { b }
            });
        }
    }
    rings
}

/// Where pieces touch at a corner, the sharpest left turn stays with the same piece.
fn turns_farther_left(arriving: Stretch, one: Stretch, other: Stretch) -> bool {
    match [one, other].map(|leaving| orientation(arriving.side, leaving.side[1]) > 0.0) {
        [true, false] => true,
        [false, true] => false,
        _ => orientation(one.side, other.side[1]) < 0.0,
    }
}

/// The smallest outline around `hole`.
fn owner_of<'a>(hole: &[Point], polygons: &'a mut [Polygon]) -> Option<&'a mut Polygon> {
    if let [only] = polygons {
        return Some(only);
    }
    // A corner may touch the outline, and be rounded across it. The middle of a side is clear.
    let length = |[a, b]: &[Point; 2]| (a[0] - b[0]).abs() + (a[1] - b[1]).abs();
    let [from, to] = sides_of(hole).max_by(|a, b| length(a).total_cmp(&length(b)))?;
    let ray = [[from[0].midpoint(to[0]), from[1].midpoint(to[1])], to];
    polygons
        .iter_mut()
        .filter(|polygon| encloses_start(sides_of(&polygon.outline), ray))
        .min_by(|a, b| signed_area(&a.outline).total_cmp(&signed_area(&b.outline)))
}
