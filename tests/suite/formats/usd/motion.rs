//! Transforms, time samples and skeletons.

use super::{at, bounds, layer, stage};
use crate::support::{Folder, read, sample};

/// Where these operations put a point at (1, 2, 3).
fn point(operations: &str, order: &str) -> String {
    let order = Vec::from_iter(order.split(' ').map(|name| format!("'{name}'"))).join(", ");
    format!(
        "def Points 'A' {{ point3f[] points = [(1, 2, 3)]; {operations}; token[] xformOpOrder = [{order}]; }}"
    )
}

#[test]
fn operations_apply_from_the_last_and_can_be_inverted() {
    let operations = "double3 xformOp:translate:p = (1, 0, 0); float3 xformOp:scale = (2, 2, 2)
        float3 xformOp:rotateXYZ = (90, 90, 0); float3 xformOp:rotateYXZ = (90, 90, 0)
        quatf xformOp:orient = (0, 0, 0, 1); double xformOp:translateY = 5";
    for (order, expected) in [
        ("xformOp:translate:p xformOp:scale", [3.0, 4.0, 6.0]),
        ("xformOp:translate:p xformOp:scale !invert!xformOp:translate:p", [1.0, 4.0, 6.0]),
        ("xformOp:rotateXYZ", [2.0, -3.0, -1.0]),
        ("xformOp:rotateYXZ", [3.0, 1.0, 2.0]),
        ("!invert!xformOp:rotateXYZ xformOp:rotateXYZ", [1.0, 2.0, 3.0]),
        ("xformOp:scale !resetXformStack! xformOp:translateY xformOp:orient", [-1.0, 3.0, 3.0]),
    ] {
        assert_eq!(bounds(&stage(&point(operations, order)))[0], expected, "{order}");
    }
}

#[test]
fn an_angle_passes_through_whole_turns() {
    let scene =
        stage(&point("float xformOp:rotateZ.timeSamples = { 0: 0, 96: 360 }", "xformOp:rotateZ"));
    assert_eq!(scene.animations()[0].duration, 4.0);
    assert_eq!(bounds(&at(&scene, 3.0))[0], [2.0, -1.0, 3.0]);
}

#[test]
fn offsets_and_rates_of_layers_retime_their_samples() {
    let folder = Folder::new();
    let slide =
        point("double xformOp:translateX.timeSamples = { 0: 0, 100: 100 }", "xformOp:translateX");
    folder.write("sub.usda", layer("timeCodesPerSecond = 20", &slide));
    let metadata = "timeCodesPerSecond = 10; startTimeCode = 20; endTimeCode = 60
                    subLayers = [@sub.usda@ (offset = 10; scale = 4)]";
    // The sublayer's code t is the stage's 10 + 2t.
    let scene = folder.load("a.usda", layer(metadata, ""));
    let x = |time| bounds(&at(&scene, time))[0][0];
    assert_eq!([bounds(&scene)[0][0], x(1.0), x(99.0)], [6.0, 11.0, 26.0]);
}

/// The sample with only one of the prims below its root.
fn only(name: &str) -> rastile::Scene {
    let text = sample("fair.usda").replace("def Xform \"Fair\"", "over Xform \"Fair\"");
    read("a.usda", format!("{text} def 'Only' (references = </Fair/{name}>) {{}}"))
}

#[test]
fn joints_and_blend_shapes_deform_a_mesh() {
    let flag = only("Flag");
    assert_eq!(bounds(&flag), [[-2.5, -2.0, 0.5], [-1.5, -2.0, 4.5]]);
    assert_eq!(bounds(&at(&flag, 1.0)), [[-3.768, -2.0, 0.5], [-1.5, -2.0, 5.682]]);
    assert_eq!(bounds(&at(&flag, 2.0)), [[-4.0, -3.0, 0.5], [-1.5, -2.0, 5.0]]);
}

#[test]
fn points_instances_and_visibility_are_played() {
    assert_eq!(bounds(&at(&only("Awning"), 0.5)), [[1.0, 1.5, 3.0], [3.0, 2.0, 5.0]]);
    assert_eq!(bounds(&at(&only("Crates"), 1.0))[1], [4.2, -1.1, 2.4]);
    let blinking = stage(
        "def Cube 'A' {} def Cube 'B' { double size = 4
             token visibility.timeSamples = { 0: 'invisible', 24: 'inherited' } }",
    );
    assert_eq!([0.99, 1.0].map(|time| bounds(&at(&blinking, time))[1][0]), [1.0, 2.0]);
}

#[test]
fn animation_that_is_not_played_is_named() {
    let warnings = |last: u32| {
        let body = format!("def Cube 'A' {{ double size.timeSamples = {{ 0: 2, 9: {last} }} }}");
        stage(&body).warnings().concat()
    };
    assert_eq!(
        [2, 3].map(warnings),
        ["", "the animation of these attributes is not played: 'size'"]
    );
}

#[test]
fn a_skinned_mesh_that_should_vanish_is_warned_of() {
    let text = sample("fair.usda");
    let joints = "uniform token[] skel:joints = [\"foot/top\"";
    let blinking = "token visibility.timeSamples = { 10: \"inherited\", 20: \"invisible\" }\n";
    for (added, is_warned_of) in [("", false), (blinking, true)] {
        let text = text.replacen(joints, &format!("{added}{joints}"), 1);
        let warnings = read("fair.usda", text).warnings().concat();
        assert_eq!(warnings.contains("skinned meshes stay visible"), is_warned_of, "{warnings}");
    }
}
