//! Outcodes: one bit for each plane, which trivially accepts or rejects most shapes.

use std::ops::{BitAnd, BitOr};

use super::Plane;

/// The set of planes that a point is outside of.
///
/// A convex shape is all inside if the union (`|`) of its corners' codes is empty, and all outside
/// if their intersection (`&`) is not.
///
/// ```
/// use rastile::clip::{Outcode, Plane};
///
/// let quadrant = [Plane::new(1.0, 0.0, 0.0, 0.0), Plane::new(0.0, 1.0, 0.0, 0.0)];
/// let below = Outcode::new([1.0, -1.0, 0.0, 1.0], &quadrant);
/// let opposite = Outcode::new([-1.0, -1.0, 0.0, 1.0], &quadrant);
/// assert_eq!((below | opposite).bits(), 0b11);
/// assert!(!(below & opposite).is_empty());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Outcode(u64);

impl Outcode {
    /// Tests `point` against at most 64 planes; more do not compile. NaN is outside.
    #[inline]
    pub fn new<const PLANES: usize>(point: [f64; 4], planes: &[Plane; PLANES]) -> Self {
        const { assert!(PLANES <= 64, "an outcode holds at most 64 planes") };
        let bit = |index: usize| u64::from(!planes[index].contains(point)) << index;
        Self((0..PLANES).map(bit).fold(0, u64::bitor))
    }

    /// Bit `i` stands for plane `i`.
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Whether it holds no plane.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl BitAnd for Outcode {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Outcode {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
