//! Half-spaces of homogeneous points.

use glam::{DMat4, DVec4};

/// The points `(x, y, z, w)` with `ax + by + cz + dw >= 0`.
///
/// ```
/// use rastile::clip::Plane;
///
/// let above_two = Plane::new(0.0, 1.0, 0.0, -2.0);
/// assert_eq!(above_two.distance([7.0, 5.0, 0.0, 1.0]), 3.0);
/// assert!(!above_two.contains([0.0, 0.0, 0.0, 1.0]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane(DVec4);

/// The values of `z / w` that a projection gives to points between its near and far planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClipDepth {
    /// As in Vulkan, Direct3D and Metal.
    ZeroToOne,
    /// As in OpenGL.
    MinusOneToOne,
}

impl Plane {
    /// The normal `(a, b, c)` points inside, and may have any length.
    pub const fn new(a: f64, b: f64, c: f64, d: f64) -> Self {
        Self(DVec4::new(a, b, c, d))
    }

    /// `[a, b, c, d]`.
    pub const fn coefficients(self) -> [f64; 4] {
        self.0.to_array()
    }

    /// Positive inside, zero on the plane and negative outside; linear in `point`. It is a length
    /// if the normal's length and `w` are both 1.
    #[inline]
    pub fn distance(self, point: impl Into<[f64; 4]>) -> f64 {
        self.0.dot(DVec4::from_array(point.into()))
    }

    /// Whether `point` is inside or on the plane.
    #[inline]
    pub fn contains(self, point: impl Into<[f64; 4]>) -> bool {
        self.distance(point) >= 0.0
    }

    /// The plane that has the same distance to `matrix * point` as this one has to `point`. That
    /// takes the inverse transpose, so it is `None` if the matrix, given by rows, has no inverse.
    ///
    /// ```
    /// use rastile::clip::Plane;
    ///
    /// let lift = [[1., 0., 0., 0.], [0., 1., 0., 5.], [0., 0., 1., 0.], [0., 0., 0., 1.]];
    /// let floor = Plane::new(0.0, 1.0, 0.0, 0.0);
    /// assert_eq!(floor.transformed(lift), Some(Plane::new(0.0, 1.0, 0.0, -5.0)));
    /// ```
    pub fn transformed(self, matrix: [[f64; 4]; 4]) -> Option<Self> {
        let transpose = DMat4::from_cols_array_2d(&matrix);
        let plane = transpose.try_inverse()? * self.0;
        plane.is_finite().then_some(Self(plane))
    }

    /// The planes around all that a projection shows, in the space that it projects from: those
    /// of the least and the greatest `x`, then `y`, then `z`. The matrix is given by rows.
    ///
    /// Gribb and Hartmann, "Fast extraction of viewing frustum planes from the
    /// world-view-projection matrix", 2001.
    ///
    /// ```
    /// use rastile::clip::{ClipDepth, Plane};
    ///
    /// // 90 degrees wide, looking down -Z, from 1 to 3 units away.
    /// let lens = [[1., 0., 0., 0.], [0., 1., 0., 0.], [0., 0., -2., -3.], [0., 0., -1., 0.]];
    /// let planes = Plane::frustum(lens, ClipDepth::MinusOneToOne);
    /// let is_in_view = |x, z| planes.iter().all(|plane| plane.contains([x, 0.0, z, 1.0]));
    /// assert!(is_in_view(1.9, -2.0) && !is_in_view(2.1, -2.0) && !is_in_view(0.0, -0.9));
    /// ```
    pub fn frustum(matrix: [[f64; 4]; 4], depth: ClipDepth) -> [Self; 6] {
        let [x, y, z, w] = matrix.map(DVec4::from_array);
        let least_z = match depth {
            ClipDepth::ZeroToOne => z,
            ClipDepth::MinusOneToOne => w + z,
        };
        [w + x, w - x, w + y, w - y, least_z, w - z].map(Self)
    }
}

impl From<[f64; 4]> for Plane {
    fn from(coefficients: [f64; 4]) -> Self {
        Self(DVec4::from_array(coefficients))
    }
}
