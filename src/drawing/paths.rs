//! Turning loose segments into few, long paths on a fine grid.

use std::iter::successors;

use glam::DVec2;

use crate::memory::{self, Collect, Grow};

/// Grid steps to a pixel.
pub(crate) const GRID: f64 = 100.0;

/// In grid steps from the top-left corner.
pub(crate) type GridPoint = [i32; 2];

pub(super) type Segment = [GridPoint; 2];

pub(super) fn snap(point: DVec2) -> GridPoint {
    // The bound is far outside any picture, and keeps differences from overflowing.
    (point * GRID).round().clamp(DVec2::splat(-1e9), DVec2::splat(1e9)).as_ivec2().into()
}

/// Polylines that cover each part of `segments` exactly once. Overlapping dashed lines would fill
/// each other's gaps.
pub(super) fn strokes(segments: &[Segment]) -> Vec<Vec<GridPoint>> {
    let mut paths = chain(&merge(segments, |overlaps| overlaps > 0));
    // A line that passes behind a surface can leave a tiny stub, which would be drawn as a dot.
    let is_far = |a: GridPoint, b: GridPoint| a[0].abs_diff(b[0]).max(a[1].abs_diff(b[1])) > 25;
    paths.retain(|path| path.iter().any(|&point| is_far(path[0], point)));
    paths
}

/// Closed paths around the union of polygons that do not overlap, given all their sides. Those
/// that two polygons share cancel. The paths are to be filled by the even-odd rule.
pub(super) fn outlines(sides: &[Segment]) -> Vec<Vec<GridPoint>> {
    chain(&merge(sides, |overlaps| overlaps % 2 == 1))
}

/// Sweeps along each straight line, and keeps the parts where the number of overlapping segments
/// `is_wanted`.
fn merge(segments: &[Segment], is_wanted: impl Fn(i32) -> bool) -> Vec<Segment> {
    let mut events = memory::with_capacity(2 * segments.len());
    for &[a, b] in segments.iter().filter(|[a, b]| a != b) {
        let (first, last) = (a.min(b), a.max(b));
        let line = line_through(first, last);
        events.extend([((line, first), 1), ((line, last), -1)]);
    }
    events.sort_unstable();
    let mut merged = Vec::new();
    let mut overlaps = 0;
    let mut start = None;
    for events in events.chunk_by(|a, b| a.0 == b.0) {
        let ((_, point), _) = events[0];
        overlaps += events.iter().map(|(_, change)| change).sum::<i32>();
        if is_wanted(overlaps) {
            start.get_or_insert(point);
        } else {
            merged.extend_fallibly(start.take().map(|start| [start, point]));
        }
    }
    merged
}

/// A direction in lowest terms and an offset, which all segments of a line have in common.
fn line_through(first: GridPoint, last: GridPoint) -> ([i32; 2], i64) {
    let step = [last[0] - first[0], last[1] - first[1]];
    let [mut divisor, mut rest] = step.map(i32::abs);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let direction = step.map(|length| length / divisor);
    let [dx, dy] = direction.map(i64::from);
    let [x, y] = first.map(i64::from);
    (direction, dx * y - dy * x)
}

/// Joins segments end to end.
fn chain(segments: &[Segment]) -> Vec<Vec<GridPoint>> {
    let mut ends = (0..)
        .zip(segments)
        .flat_map(|(index, &[a, b])| [(a, index), (b, index)])
        .collect_fallibly();
    ends.sort_unstable();
    let mut is_used = memory::filled(false, segments.len());
    let mut step_from = |&point: &GridPoint| {
        let here = ends[ends.partition_point(|end| end.0 < point)..].iter();
        let &(_, index) = here.take_while(|end| end.0 == point).find(|end| !is_used[end.1])?;
        is_used[index] = true;
        segments[index].into_iter().find(|&end| end != point)
    };
    // Starting at loose ends keeps open lines in one piece.
    let loose = ends.chunk_by(|a, b| a.0 == b.0).filter(|meeting| meeting.len() % 2 == 1);
    let starts = loose.map(|meeting| meeting[0].0).chain(segments.iter().map(|segment| segment[0]));
    let mut paths = Vec::new();
    for start in starts {
        while let Some(second) = step_from(&start) {
            paths.push_fallibly(
                [start]
                    .into_iter()
                    .chain(successors(Some(second), &mut step_from))
                    .collect_fallibly(),
            );
        }
    }
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_strokes_are_drawn_once_and_joined() {
        let segments = [[[200, 100], [600, 300]], [[400, 200], [0, 0]], [[600, 0], [600, 300]]];
        assert_eq!(strokes(&segments), [[[0, 0], [600, 300], [600, 0]]]);
    }

    #[test]
    fn neighbours_lose_their_shared_side() {
        let triangles = [[[0, 0], [9, 0], [9, 9]], [[0, 0], [9, 9], [0, 9]]];
        let sides = triangles.map(|[a, b, c]| [[a, b], [b, c], [c, a]]);
        assert_eq!(outlines(sides.as_flattened()), [[[9, 0], [9, 9], [0, 9], [0, 0], [9, 0]]]);
    }
}
