//! Cohen and Sutherland's segment clipper, from Newman and Sproull, "Principles of Interactive
//! Computer Graphics", 1973.

use super::crossing::{Vertex, crossing};
use super::{Outcode, Plane};

/// The part of `segment` inside all `planes`, of which there can be 64.
///
/// The ends' [`Outcode`]s accept or reject most segments with no division. Otherwise an end is
/// moved onto a plane that it is outside of, and the test is repeated.
///
/// ```
/// use rastile::clip::{Plane, cohen_sutherland};
///
/// let slab = [Plane::new(1.0, 0.0, 0.0, 0.0), Plane::new(-1.0, 0.0, 0.0, 2.0)];
/// let at = |x| [x, 0.0, 0.0, 1.0];
/// assert_eq!(cohen_sutherland([at(-4.0), at(4.0)], &slab), Some([at(0.0), at(2.0)]));
/// assert_eq!(cohen_sutherland([at(3.0), at(4.0)], &slab), None);
/// ```
pub fn cohen_sutherland<const N: usize, const PLANES: usize>(
    mut segment: [[f64; N]; 2],
    planes: &[Plane; PLANES],
) -> Option<[[f64; N]; 2]> {
    let code_of = |end: [f64; N]| Outcode::new(end.position(), planes).bits();
    let mut codes = segment.map(code_of);
    // Rounding can leave a new end just outside its plane. Using each plane only once guarantees
    // that the loop ends.
    let mut uncut = u64::MAX;
    while codes[0] & codes[1] == 0 {
        let Some(outside) = codes.iter().position(|&code| code != 0) else {
            return segment.iter().all(|end| end.has_finite_position()).then_some(segment);
        };
        let index = codes[outside].trailing_zeros() as usize;
        let measured = |end: [f64; N]| (end, planes[index].distance(end.position()));
        segment[outside] = crossing(measured(segment[1 - outside]), measured(segment[outside]));
        uncut &= !(1 << index);
        codes[outside] = code_of(segment[outside]) & uncut;
    }
    None
}
