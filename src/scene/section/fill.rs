//! From contours to the triangles of caps.
//!
//! An instance's matter is where its contours have a winding number other than zero. That leaves
//! cavities open and joins shells that overlap. Where instances overlap, the one with the smaller
//! cut shows, as a bolt does in its block.

use std::collections::BTreeMap;

use earcut::Earcut;
use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;
use rayon::prelude::*;

use super::outline::Contour;

/// One instance's part of a cut.
struct Body {
    instance: usize,
    /// Turned so that their area is positive.
    contours: Vec<Contour>,
    area: f64,
    /// It faces inward: either it lines a cavity of another body, or its mesh is inside out.
    is_inverted: bool,
    min: DVec2,
    max: DVec2,
    /// The bodies whose boxes meet its own.
    neighbours: Vec<usize>,
}

/// Each instance's triangles, counter-clockwise.
pub(super) fn triangulate(
    contours: BTreeMap<usize, Vec<Contour>>,
) -> Vec<(usize, Vec<[DVec2; 3]>)> {
    let mut bodies: Vec<_> = contours.into_iter().map(Body::new).collect();
    find_neighbours(&mut bodies);
    let fill = |body: &Body| {
        let neighbours = body.neighbours.iter().map(|&number| &bodies[number]);
        let (smaller, larger): (Vec<_>, Vec<_>) =
            neighbours.partition(|other| (other.area, other.instance) < (body.area, body.instance));
        if body.is_inverted && larger.iter().any(|other| !other.is_inverted && other.holds(body)) {
            return None;
        }
        let taken: Vec<Contour> = smaller.iter().flat_map(|other| other.contours.clone()).collect();
        let shapes = body.contours.overlay(&taken, OverlayRule::Difference, FillRule::NonZero);
        Some((body.instance, shapes.iter().flat_map(|shape| ears_of(shape)).collect()))
    };
    bodies.par_iter().filter_map(fill).collect()
}

impl Body {
    fn new((instance, mut contours): (usize, Vec<Contour>)) -> Self {
        let area: f64 = contours.iter().map(|contour| signed_area(contour)).sum();
        if area < 0.0 {
            contours.iter_mut().for_each(|contour| contour.reverse());
        }
        let points = contours.iter().flatten().map(|&point| DVec2::from(point));
        let (min, max) =
            (points.clone().fold(DVec2::MAX, DVec2::min), points.fold(DVec2::MIN, DVec2::max));
        Self {
            instance,
            contours,
            area: area.abs(),
            is_inverted: area < 0.0,
            min,
            max,
            neighbours: Vec::new(),
        }
    }

    fn holds(&self, other: &Self) -> bool {
        self.min.cmplt(other.min).all() && self.max.cmpgt(other.max).all()
    }
}

fn signed_area(contour: &[[f64; 2]]) -> f64 {
    let from_first = |point: [f64; 2]| DVec2::from(point) - DVec2::from(contour[0]);
    contour.windows(2).map(|side| from_first(side[0]).perp_dot(from_first(side[1])) / 2.0).sum()
}

/// Sweeps from left to right.
fn find_neighbours(bodies: &mut [Body]) {
    bodies.sort_by(|a, b| a.min.x.total_cmp(&b.min.x));
    for first in 0..bodies.len() {
        for second in first + 1..bodies.len() {
            let (a, b) = (&bodies[first], &bodies[second]);
            if b.min.x >= a.max.x {
                break;
            } else if a.min.y < b.max.y && b.min.y < a.max.y {
                bodies[first].neighbours.push(second);
                bodies[second].neighbours.push(first);
            }
        }
    }
}

/// `shape` is an outline followed by its holes.
fn ears_of(shape: &[Contour]) -> Vec<[DVec2; 3]> {
    let points = shape.concat();
    let ends = shape.iter().scan(0, |end, contour| {
        *end += contour.len() as u32;
        Some(*end)
    });
    let (holes, mut ears) = (ends.take(shape.len() - 1).collect::<Vec<_>>(), Vec::new());
    Earcut::new().earcut(points.iter().copied(), &holes, &mut ears);
    let counter_clockwise = |ear: &[u32; 3]| {
        let [a, b, c] = ear.map(|corner| DVec2::from(points[corner as usize]));
        if (b - a).perp_dot(c - a) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    ears.as_chunks().0.iter().map(counter_clockwise).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A negative half side makes it clockwise.
    fn square(center: f64, half: f64) -> Contour {
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]]
            .map(|[x, y]| [center + x * half.abs(), y * half])
            .into()
    }

    fn areas<const N: usize>(bodies: [Vec<Contour>; N]) -> [f64; N] {
        let mut areas = [0.0; N];
        for (instance, triangles) in triangulate(bodies.into_iter().enumerate().collect()) {
            let area: f64 = triangles.iter().map(|ear| signed_area(&ear.map(Into::into))).sum();
            areas[instance] = (area * 1e4).round() / 1e4;
        }
        areas
    }

    #[test]
    fn cavities_stay_open_and_overlapping_shells_join() {
        assert_eq!(areas([vec![square(0.0, 2.0), square(0.0, -1.0)]]), [12.0]);
        assert_eq!(areas([vec![square(0.0, 1.0), square(1.0, 1.0)]]), [6.0]);
        assert_eq!(areas([vec![square(0.0, -1.0)]]), [4.0], "inside out");
    }

    #[test]
    fn the_smaller_instance_shows_unless_it_lines_a_cavity() {
        let nested = [vec![square(0.0, 3.0)], vec![square(0.0, -2.0)], vec![square(0.0, 1.0)]];
        assert_eq!(areas(nested), [20.0, 0.0, 4.0]);
    }
}
