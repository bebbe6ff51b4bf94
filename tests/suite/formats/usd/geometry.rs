//! Meshes, shapes, curves, instancers, cameras and lights.

use super::{SQUARE, bounds, depths, layer, moved, names, stage};
use crate::support::{
    difference, draw, front_view, letters, own_camera, picture, plain_options, read,
};

/// Two squares side by side.
const PAIR: &str = "
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 4, 3, 1, 2, 5, 4]
    point3f[] points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0)]
";

#[test]
fn primvars_of_every_interpolation_reach_their_faces() {
    for (interpolation, indices, expected) in [
        ("constant", "1", "gg/gg"),
        ("uniform", "2, 0", "br/br"),
        ("vertex", "0, 0, 0, 2, 2, 2", "bb/rr"),
        ("varying", "2, 2, 2, 0, 0, 0", "rr/bb"),
        ("faceVarying", "0, 0, 0, 0, 1, 1, 2, 2", "rb/rg"),
        ("vertex", "0, 0", "ww/ww"),
    ] {
        let scene = stage(&format!(
            "def Mesh 'A' {{ {}
                 color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0), (0, 0, 1)] (interpolation = '{interpolation}')
                 int[] primvars:displayColor:indices = [{indices}] }}",
            PAIR.replace(", 1, 0)", ", 2, 0)")
        ));
        assert_eq!(scene.warnings().len(), usize::from(expected == "ww/ww"));
        assert_eq!(letters(scene, 2, 2), expected, "{interpolation}");
    }
}

#[test]
fn only_visible_prims_for_rendering_are_drawn() {
    let scene = stage(
        "def Cube 'plain' {} over Cube 'over' {} class Cube 'class' {}
         def Cube 'inactive' (active = false) {} def Cube 'guide' { token purpose = 'guide'; }
         def Scope 'P' { token purpose = 'proxy'; def Cube 'proxy' {}
                         def Cube 'render' { token purpose = 'render'; } }
         def Xform 'V' { token visibility = 'invisible'; def Cube 'hidden' {} }",
    );
    assert_eq!((names(&scene), scene.warnings().len()), ("plain render".into(), 0));
}

#[test]
fn what_is_not_drawn_is_counted() {
    let scene = stage(&format!(
        "def Mesh 'Holed' {{ {PAIR} int[] holeIndices = [0]; }}
         def Mesh 'Stray' {{ {} }} def Mesh 'Miscounted' {{ {} }}
         def NurbsPatch 'N' {{}} def Volume 'V' {{}} def DomeLight 'D' {{}}",
        PAIR.replace("5, 4]", "6, 4]"),
        PAIR.replace("[4, 4]", "[4, 2000000000]"),
    ));
    assert_eq!(scene.triangle_count(), 4);
    let subjects = scene.warnings().iter().map(|warning| warning.rsplit(": ").next().unwrap());
    assert_eq!(Vec::from_iter(subjects), ["'/D'", "'/Stray'", "'/Miscounted'", "'/N'", "'/V'"]);
}

#[test]
fn a_left_handed_mesh_is_its_reversed_twin() {
    let normals = "normal3f[] normals = [(0.6, 0, 0.8)] (interpolation = 'constant')";
    let right = stage(&format!("def Mesh 'A' {{ {SQUARE} {normals} }}"));
    let reversed = SQUARE.replace("0, 1, 2, 3", "0, 3, 2, 1");
    let left = stage(&format!(
        "def Mesh 'A' {{ {reversed} {normals} token orientation = 'leftHanded'; }}"
    ));
    assert!(difference(&picture(right), &picture(left)) <= 1);
}

#[test]
fn shapes_have_their_sizes_and_axes() {
    for (prim, attributes, max) in [
        ("Cube", "double size = 3;", [1.5; 3]),
        ("Sphere", "double radius = 2;", [2.0; 3]),
        ("Cylinder", "double height = 6; token axis = 'X';", [3.0, 1.0, 1.0]),
        ("Cylinder_1", "double radiusTop = 3;", [3.0, 3.0, 1.0]),
        ("Cone", "double radius = 2; token axis = 'Y';", [2.0, 1.0, 2.0]),
        ("Capsule", "", [0.5, 0.5, 1.0]),
        ("Plane", "double width = 4; double length = 6;", [2.0, 3.0, 0.0]),
        ("Plane", "double width = 4; double length = 6; token axis = 'X';", [0.0, 3.0, 2.0]),
    ] {
        assert_eq!(bounds(&stage(&format!("def {prim} 'A' {{ {attributes} }}")))[1], max, "{prim}");
    }
}

#[test]
fn curves_follow_their_basis() {
    let points = "int[] curveVertexCounts = [4]
                  point3f[] points = [(0, 0, 0), (6, 6, 0), (12, 6, 0), (18, 0, 0)]";
    for (prim, attributes, lines, [x, y]) in [
        ("BasisCurves", "token type = 'linear'; token wrap = 'periodic';", 4, [18.0, 6.0]),
        ("BasisCurves", "", 8, [18.0, 4.5]),
        ("BasisCurves", "token basis = 'bspline';", 8, [12.0, 5.75]),
        ("BasisCurves", "token basis = 'catmullRom'; token wrap = 'pinned';", 24, [18.0, 6.75]),
        (
            "NurbsCurves",
            "int[] order = [4]; double[] knots = [0, 0, 0, 0, 1, 1, 1, 1];",
            8,
            [18.0, 4.5],
        ),
        ("Points", "", 0, [18.0, 6.0]),
    ] {
        let scene = stage(&format!("def {prim} 'A' {{ {points}; {attributes} }}"));
        assert_eq!((scene.line_count(), bounds(&scene)[1]), (lines, [x, y, 0.0]), "{attributes}");
    }
}

#[test]
fn an_instancer_places_and_tints_its_prototypes() {
    let scene = stage(&format!(
        "def PointInstancer 'I' {{
             rel prototypes = [<Kit/Square>]; int[] protoIndices = [0, 0, 0, 0, 7]
             point3f[] positions = [(0, 0, 0), (2, 0, 0), (4, 0, 0), (6, 0, 0), (8, 0, 0)]
             int64[] ids = [10, 11, 12, 13, 14]; int64[] invisibleIds = [11]
             color3f[] primvars:displayColor = [(1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, 0)] (interpolation = 'vertex')
             over 'Kit' {{ def Mesh 'Square' {{ {SQUARE} {} }} }} }}",
        moved(100)
    ));
    assert_eq!(bounds(&scene)[0][0], 99.0);
    assert!(scene.warnings()[0].starts_with("1 instances without a prototype"));
    assert_eq!(letters(scene, 4, 1), "r.gb");
}

#[test]
fn the_up_axis_and_the_unit_are_the_root_layers() {
    let flat = SQUARE.replace("(1, 1, 0), (-1, 1, 0)", "(1, -1, 2), (-1, -1, 2)");
    let body = format!("def Mesh 'A' {{ {flat} }}");
    let scene = read("a.usda", layer("upAxis = 'Z'; metersPerUnit = 0.0254", &body));
    assert_eq!(scene.unit(), Some("inch"));
    assert_eq!(letters(scene, 2, 2), "ww/ww");
}

#[test]
fn a_camera_sees_what_its_film_does() {
    // The film shows x from 0 to 2 and y from -1 to 1 at the square, which fills its left half.
    let scene = stage(&format!(
        "def Mesh 'A' {{ {SQUARE} }}
         def Camera 'C' {{
             float focalLength = 50; float horizontalAperture = 20; float verticalAperture = 20
             float horizontalApertureOffset = 10
             double3 xformOp:translate = (0, 0, 5); token[] xformOpOrder = ['xformOp:translate'] }}"
    ));
    assert_eq!(Vec::from_iter(scene.camera_names()), [Some("C")]);
    let depths = depths(scene, &own_camera(), &plain_options(4, 4));
    let covered: Vec<_> = depths.iter().map(|&depth| (depth - 5.0).abs() < 1e-4).collect();
    assert_eq!(covered, [true, true, false, false].repeat(4));
}

#[test]
fn lights_of_equal_illuminance_look_alike() {
    let grey = |light: &str, attributes: &str| {
        let scene = stage(&format!(
            "def Mesh 'A' {{ {SQUARE} }} def {light} 'L' {{ {attributes}
                 double3 xformOp:translate = (0, 0, 100); token[] xformOpOrder = ['xformOp:translate'] }}"
        ));
        draw(scene, &front_view(), &plain_options(9, 9)).pixels()[40][1]
    };
    let expected = grey("DistantLight", "float inputs:intensity = 1; float inputs:angle = 0;");
    assert!((100..160).contains(&expected), "{expected}");
    for (light, attributes) in [
        ("DistantLight", "float inputs:intensity = 14880;"),
        (
            "SphereLight",
            "float inputs:intensity = 10000; float inputs:exposure = 2; bool inputs:normalize = 1;",
        ),
        ("RectLight", "float intensity = 2500; float width = 4;"),
    ] {
        assert!(grey(light, attributes).abs_diff(expected) <= 1, "{light}");
    }
}
