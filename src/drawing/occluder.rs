//! Occluders: faces as convex polygons in screen space, which hide what lies behind them.

use std::f64::consts::GOLDEN_RATIO;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::batches;
use super::face::{Face, sides_of};
use super::projection::{Projection, homogeneous};
use crate::clip::Plane;
use crate::memory::Grow;
use crate::options::{DrawingStyle, Options};
use crate::scene::Geometry;

/// The depth bias: points within this many pixels of a surface count as lying on it. That is far
/// more than the rounding of `f32` vertices, and far too little to see.
const DEPTH_BIAS: f64 = 0.01;

/// A polygon narrower than this many pixels has no reliable depth slope, and is dropped. The
/// margins of its neighbours cover the gap.
const MIN_WIDTH: f64 = 1e-4;

/// An axis-aligned bounding box in screen space.
#[derive(Clone, Copy)]
pub(super) struct Aabb {
    pub min: DVec3,
    pub max: DVec3,
}

impl Aabb {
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

pub(super) struct Occluder<'a> {
    pub face: &'a Face,
    /// Ordered so that the area is positive.
    pub corners: Vec<DVec3>,
    /// The depth of its plane, as the coefficients of `x`, `y` and 1.
    pub depth_plane: DVec3,
    /// The slope-scaled [`DEPTH_BIAS`] as a difference in depth, in the same form.
    pub bias: DVec3,
    /// How many pixels it extends beyond its sides, so that no crack opens between neighbours.
    /// Every occluder has a different margin, which keeps the sides of different ones from
    /// coinciding.
    pub margin: f64,
    /// Its bounds, padded by the margin and by three times the bias.
    pub bounds: Aabb,
}

impl<'a> Occluder<'a> {
    pub fn all(
        faces: &'a [Face],
        geometry: &Geometry,
        projection: &Projection,
        options: &Options,
    ) -> Vec<Self> {
        // Culled faces hide nothing, but dashed drawings show where they intersect other faces.
        let is_needed = |face: &Face| face.is_shown || options.drawing == DrawingStyle::Dashed;
        batches::flat_map(faces, |number, face, found| {
            if is_needed(face) {
                let cuts = geometry.clip_planes_of(&geometry.instances[face.instance]);
                found.extend_fallibly(Self::new(face, number, cuts, projection));
            }
        })
    }

    /// `number` is the face's index among all faces.
    fn new(face: &'a Face, number: usize, cuts: &[Plane], projection: &Projection) -> Option<Self> {
        let mut corners = projection.triangle(face.corners, cuts);
        let are_one = |a: DVec3, b: DVec3| a.xy().abs_diff_eq(b.xy(), MIN_WIDTH);
        corners.dedup_by(|a, b| are_one(*a, *b));
        let first = *corners.first()?;
        corners.pop_if(|last| are_one(*last, first));

        let normal: DVec3 = sides_of(&corners).map(|[a, b]| (a - first).cross(b - first)).sum();
        let Aabb { min, max } = Aabb::around(corners.iter().copied());
        if !normal.is_finite() || normal.z.abs() <= MIN_WIDTH * (max - min).xy().length() {
            return None;
        }
        if normal.z < 0.0 {
            corners.reverse();
        }
        let slope = -normal.xy() / normal.z;
        let depth_plane = slope.extend(first.z - slope.dot(first.xy()));
        // On a steep surface, a small step aside is a large one in depth.
        let bias_at = |depth| DEPTH_BIAS * (projection.pixel_depth(depth) + slope.length());
        let bias = depth_plane * (bias_at(1.0) - bias_at(0.0)) + DVec3::Z * bias_at(0.0);

        let margin = 2.0 * MIN_WIDTH * (1.0 + (number as f64 * GOLDEN_RATIO).fract());
        let padding = DVec3::new(margin, margin, 3.0 * bias_at(max.z));
        let bounds = Aabb { min: min - padding, max: max + padding };
        Some(Self { face, corners, depth_plane, bias, margin, bounds })
    }

    /// The planes through its sides and the eye, moved out by `margin`. Distances are in pixels.
    pub fn side_planes(&self, margin: f64) -> impl Iterator<Item = Plane> {
        sides_of(&self.corners).map(move |[from, to]| {
            let inward = (to - from).xy().perp().normalize();
            Plane::new(inward.x, inward.y, 0.0, margin - inward.dot(from.xy()))
        })
    }

    /// Whether the two overlap in the picture, by the separating axis test.
    pub fn overlaps(&self, other: &Self) -> bool {
        let is_beyond_a_side = |one: &Self, other: &Self| {
            other
                .side_planes(-MIN_WIDTH / 100.0)
                .any(|plane| !one.corners.iter().any(|&corner| plane.contains(homogeneous(corner))))
        };
        !is_beyond_a_side(self, other) && !is_beyond_a_side(other, self)
    }
}

/// Evaluates an affine function that is given as the coefficients of `x`, `y` and 1.
pub(super) fn value_at(coefficients: DVec3, point: DVec2) -> f64 {
    coefficients.dot(point.extend(1.0))
}
