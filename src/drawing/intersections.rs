//! Intersection lines, where a surface meets a section plane or another surface.

use glam::{DVec3, Vec3Swizzles};

use super::face::{Face, chord, sides_of};
use super::feature_edges::Edge;
use super::occluder::{Aabb, Occluder, value_at};
use super::occluder_bvh::{OccluderBvh, STORAGE_STEPS};
use super::projection::{Projection, homogeneous};
use crate::clip::{Plane, liang_barsky};
use crate::memory::Grow;

/// Where the section planes `cuts` pass through a face, in screen space.
pub(super) fn with_section_planes(
    face: &Face,
    cuts: &[Plane],
    projection: &Projection,
) -> Vec<[DVec3; 2]> {
    let edge_on = |index: usize| {
        let ends = chord(&face.corners, |corner| cuts[index].distance(homogeneous(corner)))?;
        projection.segment(ends, &[&cuts[..index], &cuts[index + 1..]].concat())
    };
    (0..cuts.len()).filter_map(edge_on).collect()
}

/// The sides of a cap's face where it meets the cap of a later plane, in screen space. Points
/// within `tolerance` of a plane count as lying on it.
pub(super) fn between_caps(
    face: &Face,
    cuts: &[Plane],
    tolerance: f64,
    projection: &Projection,
) -> Vec<[DVec3; 2]> {
    let holds = |plane: &Plane, points: &[DVec3]| {
        points.iter().all(|&point| plane.distance(homogeneous(point)).abs() <= tolerance)
    };
    let later = || cuts.iter().skip_while(|plane| !holds(plane, &face.corners)).skip(1);
    sides_of(&face.corners)
        .filter(|side| later().any(|plane| holds(plane, side) && !holds(plane, &face.corners)))
        .filter_map(|side| projection.segment(side, &[]))
        .collect()
}

/// Where `subject` intersects the occluders that follow it in the file, in screen space. A line
/// that `is_drawn` already, as where one object stands on another, is left out.
pub(super) fn with_surfaces(
    subject: &Occluder,
    bvh: &OccluderBvh,
    is_drawn: impl Fn([DVec3; 2]) -> bool,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    let may_touch = |(): &(), bounds: &Aabb| subject.bounds.overlaps(bounds);
    bvh.traverse((), may_touch, |(), occluder, left| {
        left.push(());
        let faces = [subject.face, occluder.face];
        let is_wanted =
            faces[0].order() < faces[1].order() && !faces.iter().any(|face| face.is_cap);
        let Some(ends) = is_wanted.then(|| intersection(subject, occluder, &is_drawn)).flatten()
        else {
            return 4;
        };
        edges.push_fallibly(Edge { ends, is_shown: faces.iter().all(|face| face.is_shown) });
        STORAGE_STEPS
    });
    edges
}

/// The line in which two occluders intersect. One must pass through the other's plane, so
/// neighbours in a mesh, which only touch, have none.
fn intersection(
    one: &Occluder,
    other: &Occluder,
    is_drawn: impl Fn([DVec3; 2]) -> bool,
) -> Option<[DVec3; 2]> {
    let passes_through = |occluder: &Occluder, plane: &Occluder| {
        let heights = || occluder.corners.iter().map(|&corner| height_above(plane, corner));
        heights().any(|height| height > 0.0) && heights().any(|height| height < 0.0)
    };
    let (target, crossing) =
        [(one, other), (other, one)].into_iter().find(|(one, other)| passes_through(one, other))?;
    let ends = chord(&crossing.corners, |corner| height_above(target, corner))?;
    let side_planes: Vec<_> = target.side_planes(0.0).collect();
    let [start, end] =
        liang_barsky(ends.map(homogeneous), &side_planes)?.map(|end| DVec3::from_slice(&end));
    (start.xy().distance(end.xy()) > target.margin && !is_drawn(ends)).then_some([start, end])
}

/// How far `point` is in front of the occluder's plane. Within a tenth of the bias it is zero, so
/// that a line at height zero is never hidden by that occluder.
fn height_above(occluder: &Occluder, point: DVec3) -> f64 {
    let height = point.z - value_at(occluder.depth_plane, point.xy());
    if height.abs() <= 0.1 * value_at(occluder.bias, point.xy()) { 0.0 } else { height }
}
