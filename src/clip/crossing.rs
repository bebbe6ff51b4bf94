//! The point where an edge crosses a plane, for any kind of homogeneous vertex.

use glam::DVec4;

pub(crate) trait Vertex: Copy {
    fn position(self) -> [f64; 4];

    /// `self * weight + other * other_weight`.
    fn blend(self, weight: f64, other: Self, other_weight: f64) -> Self;

    fn has_finite_position(self) -> bool {
        self.position().iter().all(|coordinate| coordinate.is_finite())
    }
}

impl Vertex for DVec4 {
    fn position(self) -> [f64; 4] {
        self.into()
    }

    fn blend(self, weight: f64, other: Self, other_weight: f64) -> Self {
        self * weight + other * other_weight
    }
}

impl<const N: usize> Vertex for [f64; N] {
    fn position(self) -> [f64; 4] {
        const { assert!(N >= 4, "a vertex starts with x, y, z and w") };
        [self[0], self[1], self[2], self[3]]
    }

    fn blend(self, weight: f64, other: Self, other_weight: f64) -> Self {
        std::array::from_fn(|index| self[index] * weight + other[index] * other_weight)
    }
}

/// Where an edge meets a plane, given its ends and their distances.
///
/// The ends come as inside and outside, not in winding order, so that two polygons that share
/// the edge get the very same point. Each end has its own weight: `1 - t` would lose a crossing
/// that lies close to one end of a very long edge.
pub(super) fn crossing<V: Vertex>((inside, height): (V, f64), (outside, depth): (V, f64)) -> V {
    let [lost, kept] = fractions(height, depth);
    inside.blend(lost, outside, kept)
}

/// The fractions of an edge that lie outside and inside, given the signed distances of its inner
/// end (`height`) and its outer end (`depth`).
pub(super) fn fractions(height: f64, depth: f64) -> [f64; 2] {
    // Halving keeps the sum of two huge distances finite.
    let scale = if (height - depth).is_finite() { 1.0 } else { 0.5 };
    let (height, depth) = (height * scale, depth * scale);
    [-depth, height].map(|part| part / (height - depth))
}
