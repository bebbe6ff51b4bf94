//! The public `clip` module, against itself and against `i_overlay`.

use glam::{DMat4, DVec3, DVec4};
use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::float::simplify::SimplifyShape;
use i_overlay::float::single::SingleFloatOverlay;
use proptest::array::{uniform, uniform2, uniform4};
use proptest::collection::vec;
use proptest::prelude::*;
use rastile::clip::{
    ClipDepth, Outcode, Plane, Polygon, cohen_sutherland, liang_barsky, sutherland_hodgman,
    weiler_atherton,
};

use crate::support::seeded;

type Ring = Vec<[f64; 2]>;

fn plane() -> impl Strategy<Value = Plane> {
    (uniform(-1.0..1.0), -0.5..2.0).prop_map(|([a, b, c], d)| Plane::new(a, b, c, d))
}

/// Its attribute is a linear function of its position.
fn vertex([x, y, z, w]: [f64; 4]) -> [f64; 5] {
    [x, y, z, w, x + 2.0 * y - 3.0 * z + w]
}

fn position([x, y, z, w, _]: [f64; 5]) -> [f64; 4] {
    [x, y, z, w]
}

fn is_near<const N: usize>(a: [f64; N], b: [f64; N]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9)
}

fn awkward_number() -> impl Strategy<Value = f64> {
    let extremes = vec![f64::NAN, f64::INFINITY, f64::MAX, -1e150, 1e-300, 5e-324, -0.0];
    prop_oneof![20 => (-2..3).prop_map(f64::from), 1 => prop::sample::select(extremes)]
}

fn rings_of(polygons: &[Polygon]) -> Vec<Ring> {
    let rings = |polygon: &Polygon| [vec![polygon.outline.clone()], polygon.holes.clone()].concat();
    polygons.iter().flat_map(rings).collect()
}

fn polygons_of(shapes: Vec<Vec<Ring>>) -> Vec<Polygon> {
    shapes.into_iter().map(|mut rings| Polygon::new(rings.remove(0), rings)).collect()
}

fn area_of(polygons: &[Polygon]) -> f64 {
    polygons.iter().map(Polygon::area).sum()
}

/// The largest polygon that some tangled rings enclose.
fn untangle(rings: Vec<Ring>) -> Option<Polygon> {
    let polygons = polygons_of(rings.simplify_shape(FillRule::NonZero));
    polygons.into_iter().max_by(|a, b| a.area().total_cmp(&b.area()))
}

/// Concave, and often with holes.
fn polygon_of(coordinate: impl Strategy<Value = f64>) -> impl Strategy<Value = Polygon> {
    vec(vec(uniform2(coordinate), 3..8), 1..3).prop_filter_map("no area", untangle)
}

/// Halves of the cells of a 4 x 4 grid. Its holes touch its outline and one another.
fn mosaic() -> impl Strategy<Value = Polygon> {
    vec(0..12_usize, 16).prop_filter_map("no area", |choices| {
        let cells = choices.into_iter().enumerate().filter(|&(_, choice)| choice < 10);
        let ring = |(cell, choice): (usize, usize)| {
            let [x, y] = [cell % 4, cell / 4].map(|index| index as f64);
            let mut corners = vec![[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0]];
            if choice < 4 {
                corners.remove(choice);
            }
            corners
        };
        untangle(cells.map(ring).collect())
    })
}

fn grid_polygon() -> impl Strategy<Value = Polygon> {
    prop_oneof![mosaic(), polygon_of((0..5).prop_map(f64::from))]
}

fn check_against_the_oracle(subject: Polygon, window: Polygon) -> Result<(), TestCaseError> {
    let (pieces, whole) = (weiler_atherton(&subject, &window), subject.area());
    prop_assert!((area_of(&pieces.inside) + area_of(&pieces.outside) - whole).abs() < 1e-12);
    let (subject, window) = (rings_of(&[subject]), rings_of(&[window]));
    for (found, rule) in
        [(pieces.inside, OverlayRule::Intersect), (pieces.outside, OverlayRule::Difference)]
    {
        // The oracle rounds to 30 bits.
        let expected = subject.overlay(&window, rule, FillRule::EvenOdd);
        let difference = expected.overlay(&rings_of(&found), OverlayRule::Xor, FillRule::NonZero);
        prop_assert!(area_of(&polygons_of(difference)) < 1e-6, "{rule:?}: {found:?}");
        for Polygon { outline, holes, .. } in found {
            let astray = holes.overlay(&outline, OverlayRule::Difference, FillRule::NonZero);
            prop_assert!(area_of(&polygons_of(astray)) < 1e-6, "{holes:?} not in {outline:?}");
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_segment_clippers_agree(
        ends in uniform2(uniform4(-2.0..2.0)),
        planes in uniform4(plane()),
    ) {
        let segment = ends.map(vertex);
        let (one, other) = (cohen_sutherland(segment, &planes), liang_barsky(segment, &planes));
        prop_assert_eq!(one.is_some(), other.is_some());
        for (one, other) in one.into_iter().flatten().zip(other.into_iter().flatten()) {
            prop_assert!(is_near(one, other) && is_near(one, vertex(position(one))));
            prop_assert!(planes.iter().all(|plane| plane.distance(position(one)) > -1e-12));
        }
        let middle = DVec4::from(ends[0]).midpoint(ends[1].into());
        prop_assert!(one.is_some() || !Outcode::new(middle.into(), &planes).is_empty());
    }

    #[test]
    fn the_two_sides_of_a_plane_share_a_triangle(
        corners in prop::array::uniform3(uniform2(-2.0..2.0)),
        plane in plane(),
    ) {
        let triangle = corners.map(|[x, y]| vertex([x, y, 0.0, 1.0]));
        let mut area = 0.0;
        for side in [plane, plane.coefficients().map(|value| -value).into()] {
            let part = sutherland_hodgman(&triangle, &[side]);
            prop_assert!(part.iter().all(|&corner| is_near(corner, vertex(position(corner)))));
            prop_assert!(part.iter().all(|&corner| side.distance(position(corner)) > -1e-12));
            area += Polygon::new(part.iter().map(|&[x, y, ..]| [x, y]).collect(), vec![]).area();
        }
        prop_assert!((area - Polygon::new(corners.into(), vec![]).area()).abs() < 1e-12);
    }

    #[test]
    fn planes_follow_their_points_through_a_projection(
        point in uniform4(-2.0..2.0),
        plane in plane(),
    ) {
        let mut matrix = DMat4::from_translation(DVec3::new(1.0, 2.0, 3.0))
            * DMat4::from_rotation_y(0.7)
            * DMat4::from_scale(DVec3::new(2.0, -1.0, 0.5));
        matrix.z_axis.w = -0.25;
        let (rows, moved) = (matrix.transpose().to_cols_array_2d(), matrix * DVec4::from(point));
        let distance = plane.transformed(rows).unwrap().distance(moved);
        prop_assert!(is_near([distance], [plane.distance(point)]));
        let [x, y, z, w] = moved.to_array();
        let distances = Plane::frustum(rows, ClipDepth::ZeroToOne).map(|face| face.distance(point));
        prop_assert!(is_near(distances, [w + x, w - x, w + y, w - y, z, w - z]));
    }

    #[test]
    fn weiler_atherton_agrees_with_i_overlay_on_random_polygons(
        subject in polygon_of(0.0..4.0),
        window in polygon_of(0.0..4.0),
    ) {
        check_against_the_oracle(subject, window)?;
    }

    #[test]
    fn weiler_atherton_agrees_with_i_overlay_on_a_small_grid(
        subject in grid_polygon(),
        window in grid_polygon(),
    ) {
        check_against_the_oracle(subject, window)?;
    }

    #[test]
    fn tangled_rings_and_awkward_numbers_give_finite_results(
        shapes in uniform2(vec(vec(uniform2(awkward_number()), 0..9), 1..3)),
        [start, end, one, other] in uniform4(uniform4(awkward_number())),
    ) {
        let polygons = polygons_of(shapes.into());
        let pieces = weiler_atherton(&polygons[0], &polygons[1]);
        let mut numbers = rings_of(&[pieces.inside, pieces.outside].concat()).concat().concat();
        let (segment, planes) = ([start, end], [one, other].map(Plane::from));
        numbers.extend(cohen_sutherland(segment, &planes).iter().flatten().flatten());
        numbers.extend(liang_barsky(segment, &planes).iter().flatten().flatten());
        numbers.extend(sutherland_hodgman(&[start, end, one], &planes).concat());
        prop_assert!(numbers.iter().all(|number| number.is_finite()), "{numbers:?}");
    }
}

fn square(x: f64, y: f64, size: f64) -> Ring {
    vec![[x, y], [x + size, y], [x + size, y + size], [x, y + size]]
}

/// The area and the number of holes of each piece inside, and then of each piece outside.
fn cut(subject: Ring, window: Ring, holes: Vec<Ring>) -> [Vec<(f64, usize)>; 2] {
    let pieces = weiler_atherton(&Polygon::new(subject, vec![]), &Polygon::new(window, holes));
    [pieces.inside, pieces.outside]
        .map(|pieces| pieces.iter().map(|piece| (piece.area(), piece.holes.len())).collect())
}

#[test]
fn boundaries_that_touch_or_overlap_make_no_slivers() {
    let whole = || square(0.0, 0.0, 4.0);
    let backward = whole().into_iter().rev().collect();
    assert_eq!(cut(whole(), backward, vec![]), [vec![(16.0, 0)], vec![]]);
    assert_eq!(cut(whole(), square(4.0, 1.0, 4.0), vec![]), [vec![], vec![(16.0, 0)]]);
    let diamond = vec![[2.0, 0.0], [4.0, 2.0], [2.0, 4.0], [0.0, 2.0]];
    assert_eq!(cut(whole(), diamond, vec![]), [vec![(8.0, 0)], vec![(2.0, 0); 4]]);
    let wedge = vec![[2.0, 0.0], [3.0, 1.0], [1.0, 1.0]];
    assert_eq!(cut(whole(), wedge, vec![]), [vec![(1.0, 0)], vec![(15.0, 1)]]);
}

#[test]
fn a_window_with_a_hole_leaves_an_island() {
    let pieces = cut(square(0.0, 0.0, 5.0), square(1.0, 1.0, 3.0), vec![square(2.0, 2.0, 1.0)]);
    assert_eq!(pieces, [vec![(8.0, 1)], vec![(16.0, 1), (1.0, 0)]]);
}

#[test]
fn a_singular_matrix_transforms_no_plane() {
    assert_eq!(Plane::new(1.0, 0.0, 0.0, 0.0).transformed([[1.0; 4]; 4]), None);
}
