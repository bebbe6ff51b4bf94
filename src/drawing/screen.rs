//! What a face puts on the sheet: a convex polygon that screens all behind it.

use std::f64::consts::GOLDEN_RATIO;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::batches;
use super::face::{Face, sides_of};
use super::projection::{Projection, homogeneous};
use crate::clip::Plane;
use crate::options::{DrawingStyle, Options};
use crate::scene::Geometry;

/// Points this many pixels from a surface count as on it. That is far more than `f32` vertices are
/// rounded by, and far less than shows.
const SLACK: f64 = 0.01;

/// A narrower polygon, in pixels, has no reliable slope. Its neighbours' margins cover for it.
const LEAST_WIDTH: f64 = 1e-4;

/// A box on the sheet.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub min: DVec3,
    pub max: DVec3,
}

impl Extent {
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let empty = Self { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };
        points.into_iter().fold(empty, |all, point| all.union(Self { min: point, max: point }))
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.min.cmple(other.max).all() && other.min.cmple(self.max).all()
    }

    /// Its corners as seen from the eye.
    pub fn rectangle(self) -> [DVec2; 4] {
        let (min, max) = (self.min.xy(), self.max.xy());
        [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)]
    }
}

pub(super) struct Screen<'a> {
    pub face: &'a Face,
    /// Ordered so that the area is positive.
    pub corners: Vec<DVec3>,
    /// The nearness of its plane, as the factors of `x`, `y` and 1.
    pub nearness: DVec3,
    /// [`SLACK`] as a difference in nearness, in the same form.
    pub slack: DVec3,
    /// How many pixels it hides beyond its sides, so that nothing shows between neighbours. No two
    /// have the same margin, which keeps the sides of different screens from coinciding.
    pub margin: f64,
    /// With the margin, and with three times the slack.
    pub extent: Extent,
}

impl<'a> Screen<'a> {
    pub fn all(
        faces: &'a [Face],
        geometry: &Geometry,
        view: &Projection,
        options: &Options,
    ) -> Vec<Self> {
        // Culled faces hide nothing, but where they pierce others there are hidden lines.
        let is_needed = |face: &Face| face.is_shown || options.drawing == DrawingStyle::Dashed;
        batches::flat_map(faces, |number, face, found| {
            if is_needed(face) {
                let cuts = geometry.clip_planes_of(&geometry.instances[face.instance]);
                found.extend(Self::new(face, number, cuts, view));
            }
        })
    }

    /// `number` is the face's place among all.
    fn new(face: &'a Face, number: usize, cuts: &[Plane], view: &Projection) -> Option<Self> {
        let mut corners = view.triangle(face.corners, cuts);
        let are_one = |a: DVec3, b: DVec3| a.xy().abs_diff_eq(b.xy(), LEAST_WIDTH);
        corners.dedup_by(|a, b| are_one(*a, *b));
        let first = *corners.first()?;
        corners.pop_if(|last| are_one(*last, first));

        let normal: DVec3 = sides_of(&corners).map(|[a, b]| (a - first).cross(b - first)).sum();
        let Extent { min, max } = Extent::around(corners.iter().copied());
        if !normal.is_finite() || normal.z.abs() <= LEAST_WIDTH * (max - min).xy().length() {
            return None;
        }
        if normal.z < 0.0 {
            corners.reverse();
        }
        let slope = -normal.xy() / normal.z;
        let nearness = slope.extend(first.z - slope.dot(first.xy()));
        // On a steep surface, a small step aside is a large one in depth.
        let slack_at = |nearness| SLACK * (view.pixel_depth(nearness) + slope.length());
        let slack = nearness * (slack_at(1.0) - slack_at(0.0)) + DVec3::Z * slack_at(0.0);

        let margin = 2.0 * LEAST_WIDTH * (1.0 + (number as f64 * GOLDEN_RATIO).fract());
        let padding = DVec3::new(margin, margin, 3.0 * slack_at(max.z));
        let extent = Extent { min: min - padding, max: max + padding };
        Some(Self { face, corners, nearness, slack, margin, extent })
    }

    /// The planes through its sides and the eye, moved out by `margin`. Distances are in pixels.
    pub fn walls(&self, margin: f64) -> impl Iterator<Item = Plane> {
        sides_of(&self.corners).map(move |[from, to]| {
            let inward = (to - from).xy().perp().normalize();
            Plane::new(inward.x, inward.y, 0.0, margin - inward.dot(from.xy()))
        })
    }

    /// Whether the two have some area in common. Convex polygons that do not are parted by a side.
    pub fn overlaps(&self, other: &Self) -> bool {
        let is_beyond_a_side = |one: &Self, other: &Self| {
            other
                .walls(-LEAST_WIDTH / 100.0)
                .any(|wall| !one.corners.iter().any(|&corner| wall.contains(homogeneous(corner))))
        };
        !is_beyond_a_side(self, other) && !is_beyond_a_side(other, self)
    }
}

/// Evaluates a function that is given as the factors of `x`, `y` and 1.
pub(super) fn value_at(factors: DVec3, point: DVec2) -> f64 {
    factors.dot(point.extend(1.0))
}
