//! Shapes that are not solids with curved faces: facets, triangles, bare surfaces and curves.

use super::writer::*;
use crate::support::{letters, read, refusal};

/// The corners of a square that faces the front.
fn square(half: f64) -> [Point; 4] {
    [[-half, 0.0, -half], [half, 0.0, -half], [half, 0.0, half], [-half, 0.0, half]]
}

fn front(item: &str) -> String {
    let scene = read("a.step", part_file(&[item]));
    assert_eq!(scene.warnings(), [""; 0]);
    letters(scene, 3, 3)
}

const FRAME: &str = "www/w.w/www";

#[test]
fn a_facet_may_have_a_hole_and_no_surface() {
    let polygon =
        |half| format!("{{FACE_BOUND('',{{POLY_LOOP('',{})}},.T.)}}", list(square(half), point));
    let facet = format!("{{FACE('',({},{}))}}", polygon(3.0), polygon(1.0));
    assert_eq!(front(&format!("{{FACETED_BREP('',{})}}", shell(&[&facet]))), FRAME);
    assert_eq!(
        front(&format!("{{SHELL_BASED_SURFACE_MODEL('',({{OPEN_SHELL('',({facet}))}}))}}")),
        FRAME
    );
}

#[test]
fn triangles_strips_and_fans_are_read() {
    let corners = list([square(3.0), square(1.0)].concat(), |[x, y, z]| format!("({x},{y},{z})"));
    let points = format!("{{COORDINATES_LIST('',8,{corners})}}");
    let strip = format!(
        "{{COMPLEX_TRIANGULATED_FACE('',{points},8,((0.,-1.,0.)),$,(),((5,1,6,2,7,3)),((4,8,7,3)))}}"
    );
    let rest = format!("{{TRIANGULATED_FACE('',{points},4,(),$,(4,1,5,8),((1,2,3),(1,3,4)))}}");
    assert_eq!(front(&format!("{{TESSELLATED_SHELL('',({strip},{rest}),$)}}")), FRAME);
    let set =
        |last| format!("{{TRIANGULATED_SURFACE_SET('',{points},8,(),(),((1,2,3),(1,3,{last})))}}");
    assert_eq!(front(&set(4)), "www/www/www");
    assert!(refusal("a.step", part_file(&[&set(9)])).ends_with("index 9 is out of range"));

    // Triangles that only repeat an exact solid are not drawn over it.
    let copy = format!("{{TESSELLATED_SOLID('',({rest}),{})}}", cylinder());
    assert_eq!(read("a.step", part_file(&[&cylinder(), &copy])).object_count(), 1);
}

#[test]
fn surfaces_may_stand_alone() {
    let set = |surface: String| front(&format!("{{GEOMETRIC_SET('',({surface}))}}"));
    let [a, b, c, d] = square(3.0).map(point);
    assert_eq!(
        set(format!("{{BEZIER_SURFACE('',1,1,(({a},{d}),({b},{c})),.UNSPECIFIED.,.F.,.F.,.F.)}}")),
        "www/www/www"
    );

    let upright = frame([0.0; 3], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]);
    let boundary = |curve: String| {
        format!(
            "{{BOUNDARY_CURVE('',({{COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,{curve})}}),.F.)}}"
        )
    };
    let (plane, hole) = (format!("{{PLANE('',{upright})}}"), boundary(circle(&upright, 1.0)));
    let flat = list([[-3, -3], [3, -3], [3, 3], [-3, 3], [-3, -3]], |[u, v]| {
        format!("{{CARTESIAN_POINT('',({u}.,{v}.))}}")
    });
    let outer = boundary(format!(
        "{{PCURVE('',{plane},{{DEFINITIONAL_REPRESENTATION('',({{POLYLINE('',{flat})}}),$)}})}}"
    ));
    assert_eq!(set(format!("{{CURVE_BOUNDED_SURFACE('',{plane},({outer},{hole}),.F.)}}")), FRAME);

    let cylinder = format!("{{CYLINDRICAL_SURFACE('',{},1.)}}", at([0.0; 3]));
    let quarter = format!("{{RECTANGULAR_TRIMMED_SURFACE('',{cylinder},0.,90.,2.,5.,.T.,.T.)}}");
    let bounds = read("a.step", part_file(&[&format!("{{GEOMETRIC_SET('',({quarter}))}}")]))
        .bounds()
        .unwrap();
    assert_eq!(
        [bounds.min, bounds.max].map(|it| it.map(f64::round)),
        [[0.0, 0.0, 2.0], [1.0, 1.0, 5.0]]
    );
}

#[test]
fn curves_are_drawn_only_where_there_are_no_faces() {
    let trimmed = |curve: &str| {
        let basis = format!("{{{}}}", curve.replace('@', &at([0.0; 3])));
        format!(
            "{{GEOMETRIC_CURVE_SET('',({{TRIMMED_CURVE('',{basis},(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(2.)),.T.,.PARAMETER.)}}))}}"
        )
    };
    for (curve, end) in
        [("PARABOLA('',@,3.)", [12.0, 12.0]), ("HYPERBOLA('',@,1.,2.)", [3.7622, 7.2537])]
    {
        let scene = read("a.step", part_file(&[&trimmed(curve)]));
        let [x, y, _] = scene.bounds().unwrap().max;
        assert!(
            scene.line_count() > 4 && (x - end[0]).abs() + (y - end[1]).abs() < 1e-3,
            "{x} {y}"
        );
        assert_eq!(read("a.step", part_file(&[&trimmed(curve), &cylinder()])).line_count(), 0);
    }
}
