//! Hidden-surface removal. Weiler–Atherton clipping cuts away from a face, one occluder at a time,
//! the regions where another face is nearer.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::occluder::{Aabb, Occluder, value_at};
use super::occluder_bvh::OccluderBvh;
use crate::clip::{Plane, Polygon, sutherland_hodgman, weiler_atherton};
use crate::memory::{Collect, Grow};

/// The time for a cut grows with the square of a piece's corners, so a piece with more than this is
/// halved. A floor under a detailed model would otherwise collect the model's whole outline.
const MAX_CORNERS: usize = 32;

struct Piece {
    polygon: Polygon,
    /// Only an occluder that overlaps this box can hide part of the piece.
    search_box: Aabb,
}

/// The parts of `subject` that no other occluder hides. `instance_count` is that of the scene.
pub(super) fn visible_parts(
    subject: &Occluder,
    bvh: &OccluderBvh,
    instance_count: usize,
) -> Vec<Polygon> {
    let outline = subject.corners.iter().map(|corner| corner.xy().into()).collect();
    let may_touch = |piece: &Piece, bounds: &Aabb| piece.search_box.overlaps(bounds);
    let whole = Piece::new(Polygon::new(outline, Vec::new()), subject);
    let pieces = bvh.traverse(whole, may_touch, |piece, occluder, left| {
        let Some(side_planes) = hidden_region(subject, occluder, instance_count) else {
            left.push_fallibly(piece);
            return 8;
        };
        let steps = 16 + 4 * piece.corner_count() * piece.corner_count();
        match piece.without(&side_planes, occluder.bounds) {
            Some(rest) => {
                left.extend_fallibly(rest.into_iter().map(|rest| Piece::new(rest, subject)))
            }
            None => left.push_fallibly(piece),
        }
        steps
    });
    pieces.into_iter().map(|piece| piece.polygon).collect_fallibly()
}

/// The planes that bound the part of `occluder` that is in front of `subject`.
fn hidden_region(
    subject: &Occluder,
    occluder: &Occluder,
    instance_count: usize,
) -> Option<Vec<Plane>> {
    if std::ptr::eq(subject, occluder) || !subject.overlaps(occluder) {
        return None;
    }
    let lead =
        tie_broken_depth(occluder, instance_count) - tie_broken_depth(subject, instance_count);
    let (one, other) = (subject.bounds, occluder.bounds);
    let common = Aabb { min: one.min.max(other.min), max: one.max.min(other.max) }.rectangle();
    let noise = (subject.bias + occluder.bias) * 1e-7;
    let mut side_planes: Vec<_> = occluder.side_planes(occluder.margin).collect();
    if common.iter().all(|&point| value_at(lead, point).abs() <= value_at(noise, point).abs()) {
        return (occluder.face.order() < subject.face.order()).then_some(side_planes);
    }
    // If the two intersect, the region ends at the line where their depths are equal.
    side_planes.push(Plane::new(
        lead.x,
        lead.y,
        0.0,
        lead.z + occluder.margin * lead.xy().length(),
    ));
    common.iter().any(|&point| value_at(lead, point) > 0.0).then_some(side_planes)
}

/// The depth plane with a bias that resolves coplanar faces as the rasterizer does: front faces win
/// over back faces, and then the first in the file wins. Unlike comparing pairs, a bias cannot make
/// a cycle that leaves a point with no winner.
fn tie_broken_depth(occluder: &Occluder, instance_count: usize) -> DVec3 {
    let place_in_file = occluder.face.instance as f64 / instance_count as f64;
    occluder.depth_plane
        - occluder.bias * (place_in_file + if occluder.face.is_front { 0.0 } else { 2.0 })
}

impl Piece {
    fn new(polygon: Polygon, of: &Occluder) -> Self {
        let corners = polygon.outline.iter().map(|&point| DVec2::from(point));
        let farthest = of.depth_plane - 3.0 * of.bias;
        let mut search_box =
            Aabb::around(corners.map(|point| point.extend(value_at(farthest, point))));
        search_box.max.z = f64::INFINITY;
        Self { polygon, search_box }
    }

    fn corner_count(&self) -> usize {
        self.polygon.outline.len() + self.polygon.holes.iter().map(Vec::len).sum::<usize>()
    }

    /// What is left after removing the region that `side_planes` enclose within `bounds`. It is
    /// `None` if nothing is removed.
    fn without(&self, side_planes: &[Plane], bounds: Aabb) -> Option<Vec<Polygon>> {
        let corners = || self.polygon.outline.iter().map(|&[x, y]| [x, y, 0.0, 1.0]);
        if side_planes.iter().any(|plane| corners().all(|corner| !plane.contains(corner))) {
            return None;
        }
        if side_planes.iter().all(|plane| corners().all(|corner| plane.contains(corner))) {
            return Some(Vec::new());
        }
        let rectangle = bounds.rectangle().map(|corner| [corner.x, corner.y, 0.0, 1.0]);
        let window =
            sutherland_hodgman(&rectangle, side_planes).iter().map(|&[x, y, ..]| [x, y]).collect();
        let pieces = weiler_atherton(&self.polygon, &Polygon::new(window, Vec::new()));
        if pieces.inside.is_empty() {
            return None;
        }
        if self.corner_count() <= MAX_CORNERS {
            return Some(pieces.outside);
        }
        let half = self.half();
        let halves = pieces.outside.iter().map(|piece| weiler_atherton(piece, &half));
        Some(halves.flat_map(|halves| [halves.inside, halves.outside]).flatten().collect())
    }

    /// A clip window over the piece's left or upper half.
    fn half(&self) -> Polygon {
        let Aabb { min, max } = self.search_box;
        let axis = (max - min).xy().max_position();
        let mut half = Aabb { min: min - 1.0, max: max + 1.0 };
        half.max[axis] = min[axis].midpoint(max[axis]);
        Polygon::new(half.rectangle().map(Into::into).into(), Vec::new())
    }
}
