//! Weiler and Atherton, "Hidden surface removal using polygon area sorting", 1977.
//!
//! Both boundaries are cut where they meet. The pieces' rings follow the subject's boundary, and
//! change to the window's wherever that runs through the subject: forward around the inside
//! pieces, and backward around the outside ones.
//!
//! The paper labels each meeting as an entry or an exit, which fails where boundaries touch or
//! overlap. Here the stretches between meetings are labelled instead, by what is on their left.
//! Every decision is an exact test on the given corners, never on a computed point.

mod graph;
mod rings;

use graph::Graph;

use super::Polygon;

/// What a window cuts a polygon into. Outlines run counter-clockwise with `y` up, and holes
/// clockwise. Pieces that touch only at points are separate.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Pieces {
    /// The intersection of the subject and the window.
    pub inside: Vec<Polygon>,
    /// The rest of the subject.
    pub outside: Vec<Polygon>,
}

/// Cuts `subject` into its pieces inside and outside `window`. Both may be concave and have holes.
///
/// Shared corners, corners on sides and overlapping sides are handled exactly; only the positions
/// of new corners are rounded. The time grows with the square of the number of corners.
///
/// A polygon counts as empty if a coordinate is NaN or beyond ±10¹⁵⁰. Rings that cross give
/// pieces of no meaning, but no panic.
///
/// ```
/// use rastile::clip::{Polygon, weiler_atherton};
///
/// let rectangle = |[x, y]: [f64; 2], [w, h]: [f64; 2]| {
///     vec![[x, y], [x + w, y], [x + w, y + h], [x, y + h]]
/// };
/// let frame = Polygon::new(rectangle([0., 0.], [3., 3.]), vec![rectangle([1., 1.], [1., 1.])]);
/// let band = Polygon::new(rectangle([-1., 1.], [5., 1.]), vec![]);
///
/// let pieces = weiler_atherton(&frame, &band);
/// let areas = |pieces: &[Polygon]| pieces.iter().map(Polygon::area).collect::<Vec<_>>();
/// assert_eq!(areas(&pieces.inside), [1.0, 1.0]);
/// assert_eq!(areas(&pieces.outside), [3.0, 3.0]);
/// ```
pub fn weiler_atherton(subject: &Polygon, window: &Polygon) -> Pieces {
    let Graph { nodes, subject, window } = Graph::new(&subject.sides(), &window.sides());
    let (mut inside, mut outside) = (Vec::new(), Vec::new());
    for (stretch, is_in_window) in subject {
        if is_in_window { &mut inside } else { &mut outside }.push(stretch);
    }
    for (stretch, _) in window.into_iter().filter(|&(_, is_in_subject)| is_in_subject) {
        inside.push(stretch);
        outside.push(stretch.reversed());
    }
    Pieces { inside: rings::assemble(&nodes, inside), outside: rings::assemble(&nodes, outside) }
}
