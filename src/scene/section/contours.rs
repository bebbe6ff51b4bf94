//! Slicing: the closed contours in which a plane meets the scene's triangles.
//!
//! Each triangle that the plane crosses gives one segment, and segments are chained by their
//! ends. Whatever does not close gets no cap, so a hole elsewhere in a mesh does no harm.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::section_plane::SectionPlane;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::transforms::argsort;
use crate::scene::{Geometry, Instance, LARGEST_CRACK, Role, TASK_SIZE, Topology, weld_points};

/// A polygon in a [`SectionPlane`]'s axes. It runs counter-clockwise around the interior if the
/// mesh faces outward.
pub(super) type Contour = Vec<[f64; 2]>;

#[derive(Clone, Copy)]
struct Segment {
    ends: [DVec2; 2],
    instance: usize,
}

/// Each instance's contours.
pub(super) fn trace(geometry: &Geometry, plane: &SectionPlane) -> BTreeMap<usize, Vec<Contour>> {
    let slice = |instance| chain(&segments_of(geometry, instance, plane), 0.0);
    let (mut closed, mut open) = (Vec::new(), Vec::new());
    for (cycles, left_over) in parallel::map(0..geometry.instances.len(), slice) {
        closed.extend_fallibly(cycles);
        open.extend_fallibly(left_over);
    }
    // An object with several materials is closed only with all of its instances.
    join_loose_ends(&mut open, LARGEST_CRACK);
    closed.extend_fallibly(chain(&open, LARGEST_CRACK).0);
    let mut contours = BTreeMap::<_, Vec<_>>::new();
    for (instance, contour) in closed {
        contours.entry(instance).or_default().push_fallibly(contour);
    }
    contours
}

fn segments_of(geometry: &Geometry, number: usize, plane: &SectionPlane) -> Vec<Segment> {
    let instance @ Instance { to_world, role, .. } = &geometry.instances[number];
    let mesh = &geometry.meshes[instance.mesh];
    let away = plane.to_world.matrix3.z_axis;
    let origin = plane.to_world.translation;
    let straddles =
        [away, -away].iter().all(|&side| geometry.box_support(instance, side) >= side.dot(origin));
    if *role != Role::Surface || mesh.topology != Topology::Triangles || !straddles {
        return Vec::new();
    }
    let to_plane = plane.to_world.inverse() * *to_world;
    let crossing =
        |kept: DVec3, lost: DVec3| kept.lerp(lost, kept.z / (kept.z - lost.z)).truncate();
    let segment = |&triangle: &[u32; 3]| {
        let corners = mesh.corners(triangle).map(|corner| to_plane.transform_point3(corner.into()));
        let mut ends = [None; 2];
        for (from, to) in [0, 1, 2].map(|side| (corners[side], corners[(side + 1) % 3])) {
            match (from.z <= 0.0, to.z <= 0.0) {
                (false, true) => ends[0] = Some(crossing(to, from)),
                (true, false) => ends[1] = Some(crossing(from, to)),
                _ => {}
            }
        }
        let (start, end) = ends[0].zip(ends[1]).filter(|(start, end)| (start + end).is_finite())?;
        let ends = if instance.is_mirrored() { [end, start] } else { [start, end] };
        Some(Segment { ends, instance: number })
    };
    let slice = |triangles: &[[u32; 3]]| triangles.iter().filter_map(segment).collect_fallibly();
    parallel::map(mesh.primitives.chunks(TASK_SIZE), slice).into_iter().flatten().collect_fallibly()
}

/// Moves ends that have no exact partner onto the near ones. Among segments that are shorter than
/// the tolerance, [`weld`] alone could part the two sides of a crack.
fn join_loose_ends(segments: &mut [Segment], tolerance: f64) {
    let points = segments.iter().flat_map(|segment| segment.ends).collect_fallibly();
    let nodes = weld(&points, 0.0);
    let mut is_loose = memory::filled(false, nodes.len());
    nodes.iter().for_each(|&node| is_loose[node] ^= true);
    let loose = (0..nodes.len()).filter(|&end| is_loose[nodes[end]]).collect_fallibly();
    let places = loose.iter().map(|&end| points[end].extend(0.0)).collect_fallibly();
    for (&end, leader) in loose.iter().zip(weld_points(&places, tolerance)) {
        segments[end / 2].ends[end % 2] = points[loose[leader]];
    }
}

/// A segment, and whether it is walked from its end to its start.
type Step = (usize, bool);

/// The cycles among `segments`, each with the instance that owns it, and the segments left over.
///
/// This is a depth-first search. When it meets its own path, that stretch is a cycle, and at a dead
/// end it backtracks. Segments are also walked backward, since files have flipped faces.
fn chain(segments: &[Segment], tolerance: f64) -> (Vec<(usize, Contour)>, Vec<Segment>) {
    let nodes =
        weld(&segments.iter().flat_map(|segment| segment.ends).collect_fallibly(), tolerance);
    let node_at = |(segment, is_end): Step| nodes[2 * segment + usize::from(is_end)];
    let mut exits = memory::filled(Vec::<Step>::new(), nodes.len());
    // Forward steps go last, so that they are taken first.
    for is_backward in [true, false] {
        for segment in (0..segments.len()).filter(|&s| node_at((s, false)) != node_at((s, true))) {
            exits[node_at((segment, is_backward))].push_fallibly((segment, is_backward));
        }
    }
    let mut is_used = memory::filled(false, segments.len());
    let mut place_on_path = memory::filled(None, nodes.len());
    let mut path = Vec::<Step>::new();
    let mut cycles = Vec::new();
    let mut left_over = Vec::new();
    for start in 0..nodes.len() {
        let mut here = start;
        loop {
            if let Some(step @ (segment, is_backward)) = exits[here].pop() {
                if std::mem::replace(&mut is_used[segment], true) {
                    continue;
                }
                place_on_path[here] = Some(path.len());
                path.push_fallibly(step);
                here = node_at((segment, !is_backward));
                if let Some(first) = place_on_path[here] {
                    let cycle = &path[first..];
                    cycle.iter().for_each(|&step| place_on_path[node_at(step)] = None);
                    cycles.push_fallibly(contour_of(cycle, segments));
                    path.truncate(first);
                }
            } else if let Some(step) = path.pop() {
                left_over.push_fallibly(segments[step.0]);
                here = node_at(step);
                place_on_path[here] = None;
            } else {
                break;
            }
        }
    }
    (cycles, left_over)
}

/// The contour runs the way that most of its segments do, and belongs to the first of their
/// instances.
fn contour_of(cycle: &[Step], segments: &[Segment]) -> (usize, Contour) {
    let start =
        |&(segment, is_backward): &Step| segments[segment].ends[usize::from(is_backward)].into();
    let mut contour: Contour = cycle.iter().map(start).collect_fallibly();
    if 2 * cycle.iter().filter(|(_, is_backward)| *is_backward).count() > cycle.len() {
        contour.reverse();
    }
    let instances = cycle.iter().map(|&(segment, _)| segments[segment].instance);
    (instances.min().unwrap_or_default(), contour)
}

/// For each point, the index of one point that stands for all those within `tolerance` of it.
fn weld(points: &[DVec2], tolerance: f64) -> Vec<usize> {
    // The sweep runs in an oblique direction, because models have many points that share an x or y.
    let along = points.iter().map(|point| point.dot(DVec2::new(0.8231, 0.5678))).collect_fallibly();
    let mut nodes = memory::zeroed(points.len());
    let mut leaders = Vec::<usize>::new();
    for point in argsort(&along) {
        let mut near =
            leaders.iter().rev().take_while(|&&leader| along[point] - along[leader] <= tolerance);
        let leader =
            near.find(|&&leader| points[leader].distance(points[point]) <= tolerance).copied();
        nodes[point] = leader.unwrap_or(point);
        leaders.extend_fallibly(leader.is_none().then_some(point));
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn segments(ends: &[[[f64; 2]; 2]]) -> Vec<Segment> {
        ends.iter().map(|ends| Segment { ends: ends.map(DVec2::from), instance: 0 }).collect()
    }

    #[test]
    fn a_flipped_segment_and_a_loose_end_do_not_break_a_cycle() {
        let [a, b, c, tail] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [5.0, 5.0]];
        let (cycles, left_over) = chain(&segments(&[[a, b], [c, b], [c, a], [b, tail]]), 0.0);
        assert_eq!(cycles, [(0, vec![a, b, c])]);
        assert_eq!(left_over.len(), 1);
    }

    #[test]
    fn a_crack_is_bridged_beside_a_segment_that_is_shorter_than_the_tolerance() {
        let [a, b, c, d] = [[0.0, 0.0], [0.9, 0.0], [9.0, 0.0], [0.0, 9.0]];
        let mut cracked = segments(&[[a, b], [[1.1, 0.0], c], [c, d], [d, a]]);
        assert_eq!(chain(&cracked, 1.0).0.len(), 0);
        join_loose_ends(&mut cracked, 1.0);
        assert_eq!(chain(&cracked, 1.0).0.len(), 1);
    }

    #[test]
    fn only_a_crack_within_the_tolerance_is_bridged() {
        let [a, b, c] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
        let cracked = segments(&[[a, b], [b, c], [c, [0.0, 0.01]]]);
        assert_eq!([0.005, 0.02].map(|tolerance| chain(&cracked, tolerance).0.len()), [0, 1]);
    }
}
