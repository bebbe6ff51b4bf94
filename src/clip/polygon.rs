//! Polygons with holes, and the exact tests that are made on them.
//!
//! Every test is the sign of one determinant, from Shewchuk, "Adaptive precision floating-point
//! arithmetic and fast robust geometric predicates", 1997. "Left" assumes that `y` points up.

use robust::{Coord, orient2d};

pub(super) type Point = [f64; 2];

/// Beyond this, the products of coordinates could overflow.
const MAX_COORDINATE: f64 = 1e150;

/// A region of the plane.
///
/// Its rings may run either way round, and need not repeat their first point. They may touch at
/// points, but should not cross themselves or one another.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Polygon {
    /// The outer ring.
    pub outline: Vec<[f64; 2]>,
    /// Rings inside it, around what is left out.
    pub holes: Vec<Vec<[f64; 2]>>,
}

impl Polygon {
    /// The region inside `outline` and outside all `holes`.
    pub fn new(outline: Vec<[f64; 2]>, holes: Vec<Vec<[f64; 2]>>) -> Self {
        Self { outline, holes }
    }

    /// The outline's area less those of the holes.
    pub fn area(&self) -> f64 {
        let holes: f64 = self.holes.iter().map(|hole| signed_area(hole).abs()).sum();
        signed_area(&self.outline).abs() - holes
    }

    /// The sides of all rings, directed so that the region is on their left. There are none if a
    /// coordinate is out of range.
    pub(super) fn sides(&self) -> Vec<[Point; 2]> {
        let rings = || std::iter::once(&self.outline).chain(&self.holes);
        let is_usable = rings().flatten().flatten().all(|value| value.abs() <= MAX_COORDINATE);
        let mut sides = Vec::with_capacity(rings().map(Vec::len).sum());
        for (index, ring) in rings().enumerate().filter(|_| is_usable) {
            let winding = winding(ring);
            let is_outline = index == 0;
            let is_backward = (winding > 0.0) != (index == 0);
            if winding != 0.0 {
                sides
                    .extend(sides_of(ring).map(|[a, b]| if is_backward { [b, a] } else { [a, b] }));
            } else if is_outline {
                break;
            }
        }
        sides
    }
}

/// Twice the area of the triangle, with the exact sign: positive if `point` is left of the line.
pub(super) fn orientation([from, to]: [Point; 2], point: Point) -> f64 {
    let [from, to, point] = [from, to, point].map(|[x, y]| Coord { x, y });
    orient2d(from, to, point)
}

/// The sides of a ring, without those of zero length.
pub(super) fn sides_of(ring: &[Point]) -> impl Iterator<Item = [Point; 2]> {
    let next = ring.iter().cycle().skip(1);
    ring.iter().zip(next).filter(|(from, to)| from != to).map(|(&from, &to)| [from, to])
}

/// Positive for a counter-clockwise ring.
pub(super) fn signed_area(ring: &[Point]) -> f64 {
    fan(ring).sum::<f64>() / 2.0
}

fn fan(ring: &[Point]) -> impl Iterator<Item = f64> {
    ring.windows(2).skip(1).map(|side| orientation([side[0], side[1]], ring[0]))
}

/// Positive for a counter-clockwise ring, and zero for one that has no inside.
fn winding(ring: &[Point]) -> f64 {
    let (sum, magnitude) =
        fan(ring).fold((0.0, 0.0), |(sum, size), area: f64| (sum + area, size + area.abs()));
    if f64::abs(sum) >= 1e-9 * magnitude {
        return sum;
    }
    // The ring is so thin that rounding could flip the sum's sign. The turn at its
    // lexicographically least corner is exact.
    let arriving = sides_of(ring).reduce(|a, b| if b[1] < a[1] { b } else { a });
    let turn_after = |arriving: [Point; 2]| {
        let leaving = sides_of(ring).find(|side| side[0] == arriving[1])?;
        Some(orientation(arriving, leaving[1]))
    };
    arriving.and_then(turn_after).unwrap_or(0.0)
}

/// Whether `sides` enclose the points just left of `ray`, just after its start.
///
/// It counts the sides that the ray crosses. The points tested are offset infinitesimally, so they
/// lie on no side and in line with no corner. That leaves no special case, even for a ray that
/// starts on a side or runs along one.
pub(super) fn encloses_start(sides: impl Iterator<Item = [Point; 2]>, ray: [Point; 2]) -> bool {
    let crosses = |&[a, b]: &[Point; 2]| match [a, b].map(|end| orientation(ray, end) > 0.0) {
        [false, true] => orientation([a, b], ray[0]) > 0.0,
        [true, false] => orientation([a, b], ray[0]) < 0.0,
        _ => false,
    };
    sides.filter(crosses).count() % 2 == 1
}
