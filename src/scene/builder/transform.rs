//! The transform that places an object.

use glam::{DAffine3, DMat4, DVec3};

use crate::error::Error;

/// An affine transform. Each method adds a step after the ones before it.
///
/// ```
/// use rastile::Transform;
///
/// let moved = Transform::IDENTITY.scaled([2.0; 3]).translated([5.0, 0.0, 0.0]);
/// assert_eq!(moved.apply([1.0, 1.0, 0.0]), [7.0, 2.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Transform(pub(super) DAffine3);

impl Transform {
    /// Leaves everything where it is.
    pub const IDENTITY: Self = Self(DAffine3::IDENTITY);

    /// From a matrix for column vectors, row by row. Fails unless the last row is `[0, 0, 0, 1]`.
    pub fn from_rows(rows: [[f64; 4]; 4]) -> Result<Self, Error> {
        if rows[3] != [0.0, 0.0, 0.0, 1.0] {
            return Err(Error::invalid(format!(
                "a transform is given row by row and ends in 0, 0, 0, 1, not in {:?}",
                rows[3]
            )));
        }
        Ok(Self(DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose())))
    }

    /// Its matrix, row by row.
    pub fn rows(self) -> [[f64; 4]; 4] {
        DMat4::from(self.0).transpose().to_cols_array_2d()
    }

    /// This transform, and then `next`.
    pub fn then(self, next: Self) -> Self {
        Self(next.0 * self.0)
    }

    /// Then scales along x, y and z, about the origin.
    pub fn scaled(self, factors: [f64; 3]) -> Self {
        self.then(Self(DAffine3::from_scale(factors.into())))
    }

    /// Then turns about an axis through the origin, counter-clockwise as seen from the axis's tip.
    /// The axis may have any length but zero.
    pub fn rotated(self, axis: [f64; 3], degrees: f64) -> Self {
        let axis = DVec3::from(axis).normalize_or(DVec3::NAN);
        self.then(Self(DAffine3::from_axis_angle(axis, degrees.to_radians())))
    }

    /// Then moves.
    pub fn translated(self, offset: [f64; 3]) -> Self {
        self.then(Self(DAffine3::from_translation(offset.into())))
    }

    /// Where it takes a point.
    pub fn apply(self, point: [f64; 3]) -> [f64; 3] {
        self.0.transform_point3(point.into()).into()
    }

    pub(super) fn checked(self) -> Result<DAffine3, Error> {
        if !self.0.is_finite() {
            return Err(Error::invalid(
                "the transform is not finite: one of its numbers is not, or it turns about a zero axis",
            ));
        }
        Ok(self.0)
    }
}
