//! COLLADA's effects, textures and vertex colours.

use image::ImageFormat;
use rastile::Scene;

use super::collada::{VERTEX, file, source};
use super::{edited, unlit_color};
use crate::support::{Folder, letters, quarters, read};

/// A square with two UV sets, of which the second is upside down.
fn square(tool: &str, images: &str, parameters: &str, terms: &str, inputs: &str) -> String {
    let libraries = format!(
        "<asset><contributor><authoring_tool>{tool}</authoring_tool></contributor></asset><library_images>{images}</library_images>\
         <library_effects><effect id='e'><profile_COMMON>{parameters}<technique><phong>{terms}</phong></technique></profile_COMMON></effect></library_effects>\
         <library_materials><material id='m'><instance_effect url='#e'/></material></library_materials>"
    );
    let primitives = format!(
        "{}{}<polygons material='side'>{VERTEX}<input semantic='TEXCOORD' source='#a' set='3'/>\
         <input semantic='TEXCOORD' source='#b' set='5'/><p>0 1 2 3</p></polygons>",
        source("a", 2, "0 0 1 0 1 1 0 1"),
        source("b", 2, "1 1 0 1 0 0 1 0"),
    );
    let node = format!(
        "<node><instance_geometry url='#g'><bind_material><technique_common><instance_material symbol='side' target='#m'>\
         {inputs}</instance_material></technique_common></bind_material></instance_geometry></node>"
    );
    file(&libraries, &primitives, &node)
}

fn plain(tool: &str, terms: &str) -> Scene {
    read("a.dae", square(tool, "", "", terms, ""))
}

#[test]
fn each_convention_of_transparency_gives_its_alpha() {
    for (tool, mode, color, factor, alpha) in [
        ("", "", "1 1 1 0.5", "0.5", 64),
        ("", "opaque='A_ONE'", "0 0 0 1", "0.25", 64),
        ("", "opaque='A_ZERO'", "0 0 0 0.75", "1", 64),
        ("", "opaque='RGB_ZERO'", "0.75 0.75 0.75 1", "1", 64),
        ("", "opaque='RGB_ONE'", "0.5 0.5 0.5 0", "0.5", 64),
        ("", "opaque='RGB_ZERO'", "0 0 0 1", "1", 255),
        ("", "", "1 1 1 1", "0", 255),
        ("Google SketchUp 6.0.1", "", "1 1 1 1", "0.75", 64),
        ("SketchUp 21.1", "", "1 1 1 1", "0.25", 64),
        ("FBX COLLADA exporter", "", "1 1 1 1", "0.75", 64),
    ] {
        let terms = format!(
            "<transparent {mode}><color>{color}</color></transparent><transparency><float>{factor}</float></transparency>"
        );
        assert_eq!(unlit_color(plain(tool, &terms))[3], alpha, "{tool} {terms}");
    }
}

#[test]
fn colours_are_linear_except_in_sketchup_and_at_vertices() {
    let diffuse = "<diffuse><color>0.2 0.4 0.6 1</color></diffuse>";
    assert_eq!(unlit_color(plain("Blender 4.1", diffuse)), [124, 170, 203, 255]);
    assert_eq!(unlit_color(plain("SketchUp 8.0", diffuse)), [51, 102, 153, 255]);
    let parameter = "<newparam sid='c'><float4>0.2 0.4 0.6 1</float4></newparam>";
    let indirect = square("", "", parameter, "<diffuse><param ref='c'/></diffuse>", "");
    assert_eq!(unlit_color(read("a.dae", indirect)), [124, 170, 203, 255]);

    let primitives = format!(
        "{}<trifans>{VERTEX}<input semantic='COLOR' source='#c' offset='1'/><p>0 1 1 1 2 1 3 1</p></trifans>",
        source("c", 3, "1 1 1 0.2 0.4 0.6")
    );
    let painted =
        read("a.dae", file("", &primitives, "<node><instance_geometry url='#g'/></node>"));
    assert_eq!(unlit_color(painted), [51, 102, 153, 255]);
}

#[test]
fn every_route_to_an_image_and_a_uv_set_is_followed() {
    let (folder, png) = (Folder::new(), quarters(ImageFormat::Png));
    folder.write("my maps/a&b.png", &png);
    let external = "<image id='i'><init_from>file://my%20maps/a&amp;b.png</init_from></image>";
    let hex = String::from_iter(png.iter().map(|byte| format!("{byte:02X} ")));
    let embedded = format!("<image id='i'><init_from><hex>{hex}</hex></init_from></image>");
    let old = "<newparam sid='f'><surface><init_from>i</init_from></surface></newparam>\
               <newparam sid='t'><sampler2D><source>f</source><wrap_s>CLAMP</wrap_s></sampler2D></newparam>";
    let new = "<newparam sid='t'><sampler2D><instance_image url='#i'/></sampler2D></newparam>";
    let shifted = "<extra><technique profile='MAYA'><offsetU>0.5</offsetU></technique></extra>";
    let second = "<bind_vertex_input semantic='uv' input_semantic='TEXCOORD' input_set='5'/>";
    for (image, parameters, name, extra, inputs, expected) in [
        (external, old, "t", "", "", "rg/bw"),
        (external, "", "i", "", second, "wb/gr"),
        (external, old, "t", shifted, "", "gg/ww"),
        (&embedded, new, "t", shifted, "", "gr/wb"),
    ] {
        let terms =
            format!("<diffuse><texture texture='{name}' texcoord='uv'>{extra}</texture></diffuse>");
        let scene = folder.load("a.dae", square("", image, parameters, &terms, inputs));
        assert_eq!((scene.warnings().to_vec(), letters(scene, 2, 2)), (vec![], expected.into()));
    }
}

#[test]
fn what_a_material_lacks_is_a_warning() {
    let lost = square("", "", "", "<diffuse><texture texture='t'/></diffuse>", "");
    for (edit, warning) in [
        (("", ""), "textures that lead to no image are left out: 't'"),
        (
            ("url='#e'", "url='b.dae#e'"),
            "materials that are missing or in another file are drawn grey: 'side'",
        ),
        (
            ("profile_COMMON", "profile_GLSL"),
            "effects without the common profile are drawn grey: 'e'",
        ),
    ] {
        assert_eq!(read("a.dae", edited(&lost, &[edit])).warnings(), [warning]);
    }
}
