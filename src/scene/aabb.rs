//! Axis-aligned bounding boxes.

use glam::{DVec3, Vec3, Vec3A};

/// An axis-aligned box in a mesh's own space. The default one is empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Default for Aabb {
    fn default() -> Self {
        Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY }
    }
}

impl Aabb {
    /// The box around those of `points` that are finite.
    pub fn around(points: &[Vec3]) -> Self {
        let (mut min, mut max) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        let mut zeros = Vec3A::ZERO;
        for &point in points {
            let point = Vec3A::from(point);
            (min, max) = (min.min(point), max.max(point));
            zeros += point * 0.0;
        }
        // Zero times infinity or NaN is NaN, so `zeros` is still zero only if every point is
        // finite. Adding zero turns -0 into 0.
        if zeros == Vec3A::ZERO {
            return Self { min: (min + 0.0).into(), max: (max + 0.0).into() };
        }
        points.iter().filter(|point| point.is_finite()).fold(Self::default(), |b, &p| b.with(p))
    }

    pub fn with(self, point: Vec3) -> Self {
        self.union(Self { min: point, max: point })
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn center(self) -> Vec3 {
        self.min * 0.5 + self.max * 0.5
    }

    pub fn half_size(self) -> Vec3 {
        self.max * 0.5 - self.min * 0.5
    }

    /// The support function: the greatest `direction · point` in the box.
    pub fn support(self, direction: DVec3) -> f64 {
        let corner = DVec3::select(direction.cmpge(DVec3::ZERO), self.max.into(), self.min.into());
        direction.dot(corner)
    }
}
