//! Lines that are no edge of a mesh: where a surface meets a section plane or another surface.

use glam::{DVec3, Vec3Swizzles};

use super::edges::Edge;
use super::face::{Face, chord, sides_of};
use super::projection::{Projection, homogeneous};
use super::screen::{Extent, Screen, value_at};
use super::tree::{STORAGE_STEPS, ScreenTree};
use crate::clip::{Plane, liang_barsky};

/// Where `cuts` go through a face, on the sheet.
pub(super) fn cut_edges(face: &Face, cuts: &[Plane], projection: &Projection) -> Vec<[DVec3; 2]> {
    let edge_on = |index: usize| {
        let ends = chord(&face.corners, |corner| cuts[index].distance(homogeneous(corner)))?;
        projection.segment(ends, &[&cuts[..index], &cuts[index + 1..]].concat())
    };
    (0..cuts.len()).filter_map(edge_on).collect()
}

/// The sides of a cap's face on which it meets the cap of a later plane, on the sheet. Points
/// within `tolerance` of a plane count as on it.
pub(super) fn cap_folds(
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

/// Where `subject` and the screens after it in the file pierce each other, on the sheet. Where one
/// thing only stands on another, its edge `is_drawn` already.
pub(super) fn piercings(
    subject: &Screen,
    tree: &ScreenTree,
    is_drawn: impl Fn([DVec3; 2]) -> bool,
) -> Vec<Edge> {
    let mut edges = Vec::new();
    let may_touch = |(): &(), extent: &Extent| subject.extent.overlaps(extent);
    tree.sift((), may_touch, |(), screen, left| {
        left.push(());
        let faces = [subject.face, screen.face];
        let is_wanted =
            faces[0].order() < faces[1].order() && !faces.iter().any(|face| face.is_cap);
        let Some(ends) = is_wanted.then(|| piercing(subject, screen, &is_drawn)).flatten() else {
            return 4;
        };
        edges.push(Edge { ends, is_shown: faces.iter().all(|face| face.is_shown) });
        STORAGE_STEPS
    });
    edges
}

/// One of the two must pass through the other's plane. Neighbours in a mesh only touch.
fn piercing(
    one: &Screen,
    other: &Screen,
    is_drawn: impl Fn([DVec3; 2]) -> bool,
) -> Option<[DVec3; 2]> {
    let passes_through = |screen: &Screen, plane: &Screen| {
        let heights = || screen.corners.iter().map(|&corner| height_above(plane, corner));
        heights().any(|height| height > 0.0) && heights().any(|height| height < 0.0)
    };
    let (target, piercer) =
        [(one, other), (other, one)].into_iter().find(|(one, other)| passes_through(one, other))?;
    let ends = chord(&piercer.corners, |corner| height_above(target, corner))?;
    let walls: Vec<_> = target.walls(0.0).collect();
    let [start, end] =
        liang_barsky(ends.map(homogeneous), &walls)?.map(|end| DVec3::from_slice(&end));
    (start.xy().distance(end.xy()) > target.margin && !is_drawn(ends)).then_some([start, end])
}

/// Zero within a tenth of the slack, which leaves a line at that height well in front of it.
fn height_above(screen: &Screen, point: DVec3) -> f64 {
    let height = point.z - value_at(screen.nearness, point.xy());
    if height.abs() <= 0.1 * value_at(screen.slack, point.xy()) { 0.0 } else { height }
}
