//! COLLADA's primitives, nodes, animations, archives and limits.

use rastile::Loader;

use super::{assert_bounds, edited, posed};
use crate::support::{letters, read, refusal, sample, zip};

pub fn source(id: &str, stride: usize, values: &str) -> String {
    format!(
        "<source id='{id}'><float_array>{values}</float_array><technique_common><accessor stride='{stride}'/></technique_common></source>"
    )
}

pub const VERTEX: &str = "<input semantic='VERTEX' source='#v' offset='0'/>";
const PLACED: &str = "<instance_geometry url='#g'/>";

/// Its geometry `g` has the corners of a square from (0, 0) to (3, 3), and then of its middle ninth.
pub fn file(libraries: &str, primitives: &str, nodes: &str) -> String {
    let points = source("p", 3, "0 0 0 3 0 0 3 3 0 0 3 0 1 1 0 2 1 0 2 2 0 1 2 0");
    format!(
        "<COLLADA>{libraries}\n<library_geometries><geometry id='g'><mesh>{points}\n\
         <vertices id='v'><input semantic='POSITION' source='#p'/></vertices>\n{primitives}</mesh></geometry></library_geometries>\n\
         <library_visual_scenes><visual_scene id='s'>{nodes}</visual_scene></library_visual_scenes></COLLADA>"
    )
}

fn with_primitives(kind: &str, content: &str) -> String {
    file("", &format!("<{kind}>{VERTEX}{content}</{kind}>"), &format!("<node>{PLACED}</node>"))
}

fn with_nodes(libraries: &str, nodes: &str) -> String {
    file(libraries, &format!("<polygons>{VERTEX}<p>0 1 2 3</p></polygons>"), nodes)
}

#[test]
fn every_kind_of_polygon_covers_what_it_should() {
    let whole = "www/www/www";
    for (kind, content, expected) in [
        ("triangles", "<p>0 1 2 <!-- and --> 0 2 <![CDATA[3]]></p>", whole),
        ("polylist", "<vcount>3 3</vcount><p>0 1 2 0 2 3</p>", whole),
        ("polygons", "<p>0 1 2</p><p>0 2 3</p>", whole),
        ("trifans", "<p>0 1 2 3</p>", whole),
        ("tristrips", "<p>0 1 3 2</p>", whole),
        ("polygons", "<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph>", "www/w.w/www"),
        ("polylist", "<vcount>10</vcount><p>0 1 2 3 0 4 7 6 5 4</p>", "www/w.w/www"),
    ] {
        assert_eq!(
            letters(read("a.dae", with_primitives(kind, content)), 3, 3),
            expected,
            "{content}"
        );
    }
    for (kind, count) in [("lines", 2), ("linestrips", 3)] {
        assert_eq!(read("a.dae", with_primitives(kind, "<p>0 1 2 3</p>")).line_count(), count);
    }
}

#[test]
fn an_accessor_skips_its_offset_and_its_unnamed_parameters() {
    let accessor = "<accessor offset='1' stride='4'><param name='X'/><param/><param name='Y'/><param name='Z'/></accessor>";
    let edits = [
        ("<accessor stride='3'/>", accessor),
        ("0 0 0 3 0 0 3 3 0 0 3 0", "9 0 9 0 0 5 9 0 0 0 9 6 7"),
    ];
    let scene = read("a.dae", edited(&with_primitives("triangles", "<p>0 1 2</p>"), &edits));
    assert_bounds(&scene, [0.0; 3], [5.0, 6.0, 7.0]);
}

#[test]
fn transforms_apply_from_the_last_and_instances_repeat_whole_nodes() {
    for (stack, min, max) in [
        ("<translate>1 0 0</translate><scale>2 1 1</scale>", [1, 0, 0], [7, 3, 0]),
        ("<rotate>0 0 2 90</rotate><translate>1 0 0</translate>", [-3, 1, 0], [0, 4, 0]),
        ("<matrix>1 0 0 4 0 0 0 5 0 1 0 6 0 0 0 1</matrix>", [4, 5, 6], [7, 5, 9]),
        ("<lookat>1 0 0 0 0 0 0 1 0</lookat>", [1, 0, -3], [1, 3, 0]),
        ("<skew>45 0 1 0 1 0 0</skew>", [0, 0, 0], [6, 3, 0]),
    ] {
        let scene = read("a.dae", with_nodes("", &format!("<node>{stack}{PLACED}</node>")));
        assert_bounds(&scene, min.map(f64::from), max.map(f64::from));
    }
    let library = format!(
        "<library_nodes><node id='a b'><translate>0 0 1</translate>{PLACED}</node></library_nodes>"
    );
    let nodes = "<node><instance_node url='#a%20b'/></node><node><scale>2 2 2</scale><instance_node url='#a b'/></node>\
                 <node><instance_node url='other.dae#a'/></node>";
    let scene = read("a.dae", with_nodes(&library, nodes));
    assert_bounds(&scene, [0.0, 0.0, 1.0], [6.0, 6.0, 2.0]);
    assert_eq!(
        scene.warnings(),
        ["instances of what is missing or in another file are left out: 1"]
    );
}

#[test]
fn the_up_axis_and_the_unit_are_those_of_the_file() {
    for (axis, meter, up, unit, side) in [
        ("Z_UP", "0.001", [0.0, 0.0, 1.0], "millimeter", [3.0, 3.0, 0.0]),
        ("Y_UP", "2", [0.0, 1.0, 0.0], "meter", [6.0, 6.0, 0.0]),
    ] {
        let asset = format!("<asset><unit meter='{meter}'/><up_axis> {axis} </up_axis></asset>");
        let scene = read("a.dae", with_nodes(&asset, &format!("<node>{PLACED}</node>")));
        let camera = scene.camera(&Default::default(), Default::default()).unwrap();
        assert_eq!((camera.up(), scene.unit()), (up, Some(unit)));
        assert_bounds(&scene, [0.0; 3], side);
    }
}

#[test]
fn a_matrix_turns_between_its_keys_and_a_curve_follows_its_tangents() {
    let animated = |target: &str, values: &str, more: &str| {
        let library = format!(
            "<library_animations><animation>{}{}{}{}<source id='k'><Name_array>BEZIER BEZIER</Name_array></source>\
             <sampler id='m'><input semantic='INPUT' source='#t'/><input semantic='OUTPUT' source='#o'/>{more}</sampler>\
             <channel source='#m' target='n/{target}'/></animation></library_animations>",
            source("t", 1, "0 3"),
            source("o", 1, values),
            source("in", 2, "0 0 2 8"),
            source("out", 2, "1 8 3 0"),
        );
        let node = format!(
            "<node id='n'><matrix sid='all'>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</matrix>{PLACED}</node>"
        );
        posed(&read("a.dae", with_nodes(&library, &node)), "0", 1.5)
    };
    let reach = 4.5_f64.sqrt();
    let turned =
        animated("all", "1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1 0 -1 0 0 1 0 0 0 0 0 1 0 0 0 0 1", "");
    assert_bounds(&turned, [-reach, 0.0, 0.0], [reach, 2.0 * reach, 0.0]);
    let tangents = "<input semantic='INTERPOLATION' source='#k'/><input semantic='IN_TANGENT' source='#in'/><input semantic='OUT_TANGENT' source='#out'/>";
    assert_bounds(&animated("all(3)(2)", "0 0", tangents), [0.0, 0.0, 6.0], [3.0, 3.0, 6.0]);
}

#[test]
fn a_skin_whose_joints_are_missing_keeps_its_bind_pose() {
    let edits =
        [("sid=\"hinge\"", ""), ("<bind_shape_matrix>1 0 0 0", "<bind_shape_matrix>1 0 0 5")];
    let scene = read("a.dae", edited(&sample("flag.dae"), &edits));
    assert_bounds(&scene, [5.0, 0.0, 0.0], [7.0, 2.0, 0.0]);
    assert_eq!(
        scene.warnings(),
        ["joints that are not in the scene keep their bind pose: 'hinge'"]
    );
}

#[test]
fn a_manifest_picks_the_model_of_an_archive_and_an_option_its_scene() {
    let second = format!("</visual_scene><visual_scene name='twice'><node>{PLACED}{PLACED}</node>");
    let small = with_nodes("", &format!("<node>{PLACED}</node>{second}"));
    let manifest = b"<?xml version='1.0'?><dae_root>./a%20b/c.dae#s</dae_root>";
    let archive = zip(&[
        ("large.dae", sample("flag.dae").as_bytes()),
        ("a b/c.dae", small.as_bytes()),
        ("manifest.xml", manifest),
    ]);
    let scene = read("a.zae", &archive);
    assert_bounds(&scene, [0.0; 3], [3.0, 3.0, 0.0]);
    assert!(scene.warnings().is_empty());
    let mut loader = Loader::default();
    loader.scene = Some("twice".into());
    assert_eq!(loader.read(&*archive, "a.zae").unwrap().triangle_count(), 4);
}

#[test]
fn a_broken_file_is_refused_with_its_line() {
    let skin_of_itself = edited(&sample("flag.dae"), &[("source=\"#morph\"", "source=\"#skin\"")]);
    for (file, message) in [
        (
            with_primitives("triangles", "<p>0 1 8</p>"),
            "line 4: a face has a vertex that does not exist; there are 8",
        ),
        (with_primitives("triangles", "<p>0 1 x</p>"), "line 4: 'x' is not a number"),
        (
            with_primitives("triangles", "<p>0 1 2 3</p>"),
            "line 4: 4 corners do not make whole triangles",
        ),
        (
            with_primitives("polylist", "<vcount>4</vcount><p>0 1 2</p>"),
            "line 4: <vcount> lists 4 corners, and <p> has 3",
        ),
        (with_nodes("", "<node><scale>1</scale></node>"), "line 5: <scale> needs 3 numbers"),
        (
            with_nodes("", "<node id='a'><node><instance_node url='#a'/></node></node>"),
            "line 5: node 'a': it contains itself",
        ),
        (skin_of_itself, "line 44: a controller must be a skin, a morph, or a skin of a morph"),
    ] {
        assert_eq!(refusal("a.dae", file), message);
    }
}

#[test]
fn hierarchies_are_measured_before_they_are_placed() {
    let deep = format!("{}{PLACED}{}", "<node>".repeat(50_000), "</node>".repeat(50_000));
    assert!(refusal("a.dae", with_nodes("", &deep)).starts_with("50000 levels of nesting"));
    let doubling = (0..60).map(|level| {
        format!(
            "<node id='n{level}'>{}</node>",
            format!("<instance_node url='#n{}'/>", level + 1).repeat(2)
        )
    });
    let nodes = format!("{}<node id='n60'>{PLACED}</node>", String::from_iter(doubling));
    assert!(refusal("a.dae", with_nodes("", &nodes)).contains("--max-unpacked-mib"));
}
