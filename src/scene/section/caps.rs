//! From contours to the triangles of caps.
//!
//! An instance's interior is where its contours have a nonzero winding number. That leaves
//! cavities open and joins shells that overlap. Where instances overlap, the one with the smaller
//! cut shows, as a bolt does in its block.

use std::collections::BTreeMap;

use earcut::Earcut;
use glam::DVec2;
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::single::SingleFloatOverlay;

use super::contours::Contour;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::transforms::argsort;

/// About twice what the overlay and the ear clipping were measured to take for each corner.
const OVERLAY_BYTES_PER_CORNER: usize = 320;
const EARCUT_BYTES_PER_CORNER: usize = 256;

/// One instance's part of a cut.
struct Region {
    instance: usize,
    /// They are oriented so that their total signed area is positive.
    contours: Vec<Contour>,
    area: f64,
    /// It faces inward: either it lines a cavity of another region, or its mesh is inside out.
    is_inverted: bool,
    min: DVec2,
    max: DVec2,
    /// The regions whose bounding boxes overlap its own, from left to right.
    neighbours: Vec<usize>,
}

/// Each instance's triangles, counter-clockwise.
pub(super) fn triangulate(
    contours: BTreeMap<usize, Vec<Contour>>,
) -> Vec<(usize, Vec<[DVec2; 3]>)> {
    let mut regions = contours.into_iter().map(Region::new).collect_fallibly();
    let order = argsort(&regions.iter().map(|region| region.min.x).collect_fallibly());
    find_neighbours(&mut regions);
    let fill = |&index: &usize| {
        let region = &regions[index];
        let neighbours = region.neighbours.iter().map(|&number| &regions[number]);
        let is_smaller =
            |other: &&Region| (other.area, other.instance) < (region.area, region.instance);
        let mut larger = neighbours.clone().filter(|other| !is_smaller(other));
        if region.is_inverted && larger.any(|other| !other.is_inverted && other.holds(region)) {
            return None;
        }
        let taken = neighbours.filter(is_smaller).flat_map(|other| &other.contours);
        let taken = taken.map(|contour| memory::copied(contour)).collect_fallibly();
        let corners: usize = taken.iter().chain(&region.contours).map(Vec::len).sum();
        let claim = memory::claim(corners * OVERLAY_BYTES_PER_CORNER);
        let shapes = region.contours.overlay(&taken, OverlayRule::Difference, FillRule::NonZero);
        drop(claim);
        Some((region.instance, shapes.iter().flat_map(|shape| ear_clip(shape)).collect_fallibly()))
    };
    parallel::map(&order, fill).into_iter().flatten().collect_fallibly()
}

impl Region {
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

/// Sweep and prune, along the axis on which fewer regions overlap.
fn find_neighbours(regions: &mut [Region]) {
    let min = regions.iter().map(|region| region.min).fold(DVec2::MAX, DVec2::min);
    let max = regions.iter().map(|region| region.max).fold(DVec2::MIN, DVec2::max);
    let overlap = regions.iter().map(|region| region.max - region.min).sum::<DVec2>() / (max - min);
    let (along, across) = if overlap.y < overlap.x { (1, 0) } else { (0, 1) };
    let order = argsort(&regions.iter().map(|region| region.min[along]).collect_fallibly());
    for (place, &first) in order.iter().enumerate() {
        for &second in &order[place + 1..] {
            let (a, b) = (&regions[first], &regions[second]);
            if b.min[along] >= a.max[along] {
                break;
            } else if a.min[across] < b.max[across] && b.min[across] < a.max[across] {
                regions[first].neighbours.push_fallibly(second);
                regions[second].neighbours.push_fallibly(first);
            }
        }
    }
    for number in 0..regions.len() {
        let mut neighbours = std::mem::take(&mut regions[number].neighbours);
        let left = |index: usize| regions[index].min.x;
        neighbours.sort_unstable_by(|&a, &b| left(a).total_cmp(&left(b)).then(a.cmp(&b)));
        regions[number].neighbours = neighbours;
    }
}

/// Triangulates a polygon by ear clipping. `shape` is its outer contour followed by its holes.
fn ear_clip(shape: &[Contour]) -> Vec<[DVec2; 3]> {
    let _claim = memory::claim(shape.iter().map(Vec::len).sum::<usize>() * EARCUT_BYTES_PER_CORNER);
    let points = shape.concat();
    let ends = shape.iter().scan(0, |end, contour| {
        *end += contour.len() as u32;
        Some(*end)
    });
    let holes: Vec<_> = ends.take(shape.len() - 1).collect();
    let mut ears = Vec::new();
    Earcut::new().earcut(points.iter().copied(), &holes, &mut ears);
    let counter_clockwise = |ear: &[u32; 3]| {
        let [a, b, c] = ear.map(|corner| DVec2::from(points[corner as usize]));
        if (b - a).perp_dot(c - a) < 0.0 { [a, c, b] } else { [a, b, c] }
    };
    ears.as_chunks().0.iter().map(counter_clockwise).collect_fallibly()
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

    fn areas<const N: usize>(regions: [Vec<Contour>; N]) -> [f64; N] {
        let mut areas = [0.0; N];
        for (instance, triangles) in triangulate(regions.into_iter().enumerate().collect()) {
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
