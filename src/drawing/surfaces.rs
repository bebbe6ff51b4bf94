//! The visible part of each face: what is left after Weiler–Atherton has cut away, one screen at a
//! time, the regions where another is nearer.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::screen::{Extent, Screen, value_at};
use super::tree::ScreenTree;
use crate::clip::{Plane, Polygon, sutherland_hodgman, weiler_atherton};

/// A cut takes time with the square of a piece's corners, so one that has more is halved. A floor
/// under a detailed model would otherwise take the model's whole outline.
const MAX_CORNERS: usize = 32;

struct Piece {
    polygon: Polygon,
    /// All that could hide a part of it reaches into this.
    exposure: Extent,
}

/// `instance_count` is that of the scene.
pub(super) fn visible_parts(
    subject: &Screen,
    tree: &ScreenTree,
    instance_count: usize,
) -> Vec<Polygon> {
    let outline = subject.corners.iter().map(|corner| corner.xy().into()).collect();
    let may_touch = |piece: &Piece, extent: &Extent| piece.exposure.overlaps(extent);
    let whole = Piece::new(Polygon::new(outline, Vec::new()), subject);
    let pieces = tree.sift(whole, may_touch, |piece, screen, left| {
        let Some(walls) = region_hidden(subject, screen, instance_count) else {
            left.push(piece);
            return 8;
        };
        let steps = 16 + 4 * piece.corner_count() * piece.corner_count();
        match piece.without(&walls, screen.extent) {
            Some(rest) => left.extend(rest.into_iter().map(|rest| Piece::new(rest, subject))),
            None => left.push(piece),
        }
        steps
    });
    pieces.into_iter().map(|piece| piece.polygon).collect()
}

/// The walls around the part of `screen` that is in front of `subject`.
fn region_hidden(subject: &Screen, screen: &Screen, instance_count: usize) -> Option<Vec<Plane>> {
    if std::ptr::eq(subject, screen) || !subject.overlaps(screen) {
        return None;
    }
    let lead = ranked_nearness(screen, instance_count) - ranked_nearness(subject, instance_count);
    let (one, other) = (subject.extent, screen.extent);
    let common = Extent { min: one.min.max(other.min), max: one.max.min(other.max) }.rectangle();
    let noise = (subject.slack + screen.slack) * 1e-7;
    let mut walls: Vec<_> = screen.walls(screen.margin).collect();
    if common.iter().all(|&point| value_at(lead, point).abs() <= value_at(noise, point).abs()) {
        return (screen.face.order() < subject.face.order()).then_some(walls);
    }
    // Where the two pierce each other, the region ends at the line on which they are level.
    walls.push(Plane::new(lead.x, lead.y, 0.0, lead.z + screen.margin * lead.xy().length()));
    common.iter().any(|&point| value_at(lead, point) > 0.0).then_some(walls)
}

/// Settles coincident surfaces as pictures do: fronts win over backs, and then the first in the
/// file. Moving each back a little, rather than judging pairs, cannot leave a point with no winner.
fn ranked_nearness(screen: &Screen, instance_count: usize) -> DVec3 {
    let place_in_file = screen.face.instance as f64 / instance_count as f64;
    screen.nearness - screen.slack * (place_in_file + if screen.face.is_front { 0.0 } else { 2.0 })
}

impl Piece {
    fn new(polygon: Polygon, of: &Screen) -> Self {
        let corners = polygon.outline.iter().map(|&point| DVec2::from(point));
        let farthest = of.nearness - 3.0 * of.slack;
        let mut exposure =
            Extent::around(corners.map(|point| point.extend(value_at(farthest, point))));
        exposure.max.z = f64::INFINITY;
        Self { polygon, exposure }
    }

    fn corner_count(&self) -> usize {
        self.polygon.outline.len() + self.polygon.holes.iter().map(Vec::len).sum::<usize>()
    }

    /// What lies outside the region that `walls` enclose within `extent`; `None` if that is all.
    fn without(&self, walls: &[Plane], extent: Extent) -> Option<Vec<Polygon>> {
        let corners = || self.polygon.outline.iter().map(|&[x, y]| [x, y, 0.0, 1.0]);
        if walls.iter().any(|wall| corners().all(|corner| !wall.contains(corner))) {
            return None;
        }
        if walls.iter().all(|wall| corners().all(|corner| wall.contains(corner))) {
            return Some(Vec::new());
        }
        let rectangle = extent.rectangle().map(|corner| [corner.x, corner.y, 0.0, 1.0]);
        let window =
            sutherland_hodgman(&rectangle, walls).iter().map(|&[x, y, ..]| [x, y]).collect();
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

    /// A window over its left or its upper half.
    fn half(&self) -> Polygon {
        let Extent { min, max } = self.exposure;
        let axis = (max - min).xy().max_position();
        let mut half = Extent { min: min - 1.0, max: max + 1.0 };
        half.max[axis] = min[axis].midpoint(max[axis]);
        Polygon::new(half.rectangle().map(Into::into).into(), Vec::new())
    }
}
