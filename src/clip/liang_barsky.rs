//! Liang and Barsky, "A new concept and method for line clipping", 1984.

use super::Plane;
use super::crossing::{Vertex, crossing, fractions};

/// The part of `segment` inside all `planes`.
///
/// Each plane only narrows a range of the segment's parameter. The new ends are computed once,
/// from the old ones, so errors do not build up.
///
/// ```
/// use rastile::clip::{Plane, liang_barsky};
///
/// let slab = [Plane::new(1.0, 0.0, 0.0, 0.0), Plane::new(-1.0, 0.0, 0.0, 2.0)];
/// // An attribute that runs from 0 to 1 tells which part is left.
/// let segment = [[-4.0, 0.0, 0.0, 1.0, 0.0], [4.0, 0.0, 0.0, 1.0, 1.0]];
/// let [start, end] = liang_barsky(segment, &slab).unwrap();
/// assert_eq!((start[4], end[4]), (0.5, 0.75));
/// ```
pub fn liang_barsky<const N: usize>(
    segment: [[f64; N]; 2],
    planes: &[Plane],
) -> Option<[[f64; N]; 2]> {
    // For each end, the plane that cuts the most off it.
    let mut deepest = [None::<Cut>; 2];
    for plane in planes {
        let distances = segment.map(|end| plane.distance(end.position()));
        let outside = match distances.map(|distance| distance >= 0.0) {
            [true, true] => continue,
            [false, true] => 0,
            [true, false] => 1,
            [false, false] => return None,
        };
        let cut = Cut { height: distances[1 - outside], depth: distances[outside] };
        if cut.fraction_kept().is_nan() {
            return None;
        }
        if deepest[outside].is_none_or(|other| cut.odds() < other.odds()) {
            deepest[outside] = Some(cut);
        }
    }
    if let [Some(entry), Some(exit)] = deepest
        && entry.fraction_kept() < exit.fraction_lost()
    {
        return None;
    }
    let clipped = [0, 1].map(|end| match deepest[end] {
        Some(Cut { height, depth }) => crossing((segment[1 - end], height), (segment[end], depth)),
        None => segment[end],
    });
    clipped.iter().all(|end| end.has_finite_position()).then_some(clipped)
}

/// A plane that separates the ends, given by the signed distances of the inner and the outer end.
#[derive(Clone, Copy)]
struct Cut {
    height: f64,
    depth: f64,
}

impl Cut {
    fn fraction_kept(self) -> f64 {
        fractions(self.height, self.depth)[1]
    }

    fn fraction_lost(self) -> f64 {
        fractions(self.height, self.depth)[0]
    }

    /// The ratio of what is kept to what is lost. Unlike either fraction, it is precise near both
    /// ends.
    fn odds(self) -> f64 {
        self.height / -self.depth
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_distances_give_the_right_ends() {
        let segment = |from, to| [[from, 0.0, 0.0, 1.0], [to, 0.0, 0.0, 1.0]];
        let walls = [Plane::new(1.0, 0.0, 0.0, 2.0), Plane::new(1.0, 0.0, 0.0, 0.0)];
        assert!(liang_barsky(segment(-3.0, 1e17), &walls).unwrap()[0][0].abs() < 1e-12);
        let steep = [Plane::new(1e308, 0.0, 0.0, 0.0)];
        assert_eq!(liang_barsky(segment(-1.0, 1.0), &steep), Some(segment(0.0, 1.0)));
    }
}
