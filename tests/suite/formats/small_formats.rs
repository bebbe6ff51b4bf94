//! STL, OFF and 3MF.

use image::ImageFormat;

use crate::support::{letters, picture, quarters, read, refusal, sample, zip};

/// The triangles of `wedge.stl`, each with its last two bytes.
fn binary_wedge(header: &[u8], attributes: [u16; 2]) -> Vec<u8> {
    let triangles = [
        [0.0, 0.0, 0.0, 2.5, 0.0, 0.0, 0.0, 0.0, 1.25_f32],
        [2.5, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.25],
    ];
    let mut bytes = header.to_vec();
    bytes.resize(80, b' ');
    bytes.extend(2_u32.to_le_bytes());
    for (corners, attribute) in triangles.iter().zip(attributes) {
        bytes.extend([&[0; 12], bytemuck::cast_slice(corners), &attribute.to_le_bytes()].concat());
    }
    bytes
}

#[test]
fn every_kind_of_stl_gives_the_same_picture() {
    let text = sample("wedge.stl");
    let mut uncounted = binary_wedge(b"", [0; 2]);
    uncounted[80] = 0;
    let kinds = [
        ("upper case", text.to_uppercase().into_bytes()),
        ("no name", text.replace(" wedge", "").into_bytes()),
        ("a name of keywords", text.replace("wedge", "vertex of a facet").into_bytes()),
        ("two solids", text.replacen("endfacet", "endfacet\nendsolid a\nsolid b", 1).into_bytes()),
        ("one line", text.replace('\n', " ").into_bytes()),
        ("parted keywords", text.replace("end", "end ").into_bytes()),
        ("binary", binary_wedge(b"", [0; 2])),
        ("binary that says solid", binary_wedge(b"solid wedge\nfacet normal 0 0 0", [0; 2])),
        ("padded binary", [binary_wedge(b"solid wedge", [0; 2]), vec![0; 77]].concat()),
        (
            "a header like another format's",
            [binary_wedge(b"Blender PK", [0; 2]), vec![10]].concat(),
        ),
        ("a name padded with NULs", text.replacen("wedge", "a\0\0\0", 1).into_bytes()),
        ("uncounted binary", uncounted),
    ];
    let expected = picture(read("a.stl", &text));
    for (kind, bytes) in kinds {
        assert!(picture(read("a.stl", bytes)) == expected, "{kind}");
    }
}

#[test]
fn both_conventions_for_stl_colours_are_read() {
    let corner = |header: &[u8], attribute| {
        letters(read("a.stl", binary_wedge(header, [attribute; 2])), 4, 2).chars().nth(5)
    };
    assert_eq!(corner(b"", 0x801F), Some('b'));
    assert_eq!(corner(b"", 0x001F), Some('w'));
    assert_eq!(corner(b"COLOR=\x00\xFF\x00\xFF", 0x001F), Some('r'));
    assert_eq!(corner(b"COLOR=\x00\xFF\x00\xFF", 0x801F), Some('g'));
}

#[test]
fn stl_faults_are_placed() {
    let text = sample("wedge.stl");
    assert_eq!(
        refusal("a.stl", &text[..text.rfind("endloop").unwrap()]),
        "line 13: the file ends inside a facet"
    );
    assert_eq!(
        refusal("a.stl", text.replacen("vertex", "vortex", 1)),
        "line 4: 'vortex' is not a keyword of STL"
    );
    assert_eq!(
        refusal("a.stl", &binary_wedge(b"solid", [0; 2])[..150]),
        "byte 150: the file ends after 1 of its 2 triangles"
    );
    assert!(
        refusal("a.stl", [b"Exported".as_slice(), &[0; 76]].concat())
            .starts_with("the model is empty")
    );
}

#[test]
fn data_beyond_a_header_s_count_gets_a_warning() {
    let mut stl = binary_wedge(b"", [0; 2]);
    stl[80] = 1;
    for scene in [read("a.stl", stl), read("a.ply", sample("kite.ply").replace("face 2", "face 1"))]
    {
        assert!(scene.warnings()[0].starts_with("the file goes on after"));
    }
}

#[test]
fn a_translucent_layer_of_3mf_is_laid_over_its_base() {
    let layers = r##"<m:colorgroup id="5"><m:color color="#0000FF20"/></m:colorgroup>
        <m:multiproperties id="6" pids="1 5"><m:multi pindices="0 0"/></m:multiproperties><object id="3" pid="6""##;
    let model = sample("pair.model")
        .replace(r#"<object id="3" pid="1""#, layers)
        .replace(r#" pid="2" p1="1""#, "");
    let image = picture(read("a.3mf", package(&model)));
    assert!(
        image.pixels().iter().any(|&[red, _, blue, alpha]| alpha == 255 && red > blue && blue > 50)
    );
}

#[test]
fn off_has_comments_colours_and_several_headers() {
    let (red, blue) = ("255 0 0 255", "0 0 255 255");
    let by_vertex = format!(
        "COFF\n# counts\n4 1 0\n0 0 0 {red}\n2 0 0 {blue} # corner\n2 0 1 {blue}\n0 0 1 {red}\n4 0 1 2 3"
    );
    assert_eq!(letters(read("a.off", by_vertex), 2, 1), "rb");
    for header in ["OFF\n4 1 0", "OFF 4 1", "OFF4 1 0", "4 1 0"] {
        let by_face = format!("{header}\n0 0 0\n1 0 0\n1 0 1\n0 0 1\n4 0 1 2 3 0.0 0.9 0.0");
        assert_eq!(letters(read("a.off", by_face), 1, 1), "g", "{header}");
    }
    assert_eq!(
        refusal("a.off", "OFF\n3 1 0\n0 0 0\n"),
        "line 3: the file ends after 1 of its 3 vertices"
    );
    assert_eq!(
        refusal("a.off", "OFF\n1 1 0\n0 0 0\n3 0 0 1"),
        "line 4: there is no vertex 1; there are 1, counted from 0"
    );
}

fn package(model: &str) -> Vec<u8> {
    zip(&[("3D/3dmodel.model", model.as_bytes())])
}

#[test]
fn components_are_placed_and_triangles_override_their_object_s_colour() {
    let scene = read("a.3mf", package(&sample("pair.model")));
    assert_eq!((scene.triangle_count(), scene.unit()), (4, Some("inch")));
    assert_eq!(scene.bounds().unwrap().max, [6.0, 0.0, 2.0]);
    let shown = letters(scene, 9, 3);
    assert!(shown.starts_with("bb") && shown.ends_with("rr") && shown[3..6] == *"...", "{shown}");
}

#[test]
fn long_lists_and_lists_with_comments_read_like_short_ones() {
    let (model, first) = (sample("pair.model"), "<triangle v1=\"0\" v2=\"1\" v3=\"2\"/>");
    let expected = picture(read("a.3mf", package(&model)));
    let commented = model
        .replace(first, &format!("<!-- {first} </triangles> -->{first}"))
        .replace("<vertices>", "<vertices/><vertices>");
    let long = model.replace(first, &format!("{first}\n").repeat(40_000));
    for (text, triangles) in [(&commented, 4), (&long, 80_002)] {
        let scene = read("a.3mf", package(text));
        assert_eq!(scene.triangle_count(), triangles);
        assert!(picture(scene) == expected);
    }
    let message = refusal("a.3mf", package(&long.replace("v3=\"3\"", "v3=\"9\"")));
    assert!(message.starts_with("3D/3dmodel.model: line 40015: there is no vertex 9"), "{message}");
}

#[test]
fn components_reach_into_other_parts_with_their_own_units() {
    let relationships = r#"<Relationships><Relationship Target="/3D/My%20Root.model" Type="http://x/2013/01/3dmodel"/></Relationships>"#;
    let root = r#"<model unit="foot" xmlns:p="http://x/production/2015/06" requiredextensions="p"><resources>
        <object id="3"><components><component p:path="/3D/Objects/PAIR.model" objectid="3"/></components></object>
        </resources><build><item objectid="3"/></build></model>"#;
    let part = sample("pair.model");
    let parts = [
        ("_rels/.rels", relationships),
        ("3D/My Root.model", root),
        ("3D/Objects/pair.model", &part),
    ];
    let scene = read("a.3mf", zip(&parts.map(|(name, text)| (name, text.as_bytes()))));
    assert_eq!(scene.triangle_count(), 2);
    assert!((scene.bounds().unwrap().max[0] - 1.0 / 12.0).abs() < 1e-12);
}

#[test]
fn triangles_of_3mf_may_be_textured() {
    let group = r#"<m:texture2d id="8" path="/3D/q.png"/><m:texture2dgroup id="9" texid="8"><m:tex2coord u="0" v="0"/>
        <m:tex2coord u="1" v="0"/><m:tex2coord u="1" v="1"/><m:tex2coord u="0" v="1"/></m:texture2dgroup><object id="3""#;
    let model = sample("pair.model")
        .replace(r#"<object id="3""#, group)
        .replace(r#"v3="2""#, r#"v3="2" pid="9" p1="0" p2="1" p3="2""#)
        .replace(r#"pid="2" p1="1""#, r#"pid="9" p1="0" p2="2" p3="3""#)
        .replace(r#"item objectid="4""#, r#"item objectid="3""#);
    let bytes =
        zip(&[("3D/3dmodel.model", model.as_bytes()), ("3D/q.png", &quarters(ImageFormat::Png))]);
    assert_eq!(letters(read("a.3mf", bytes), 2, 2), "rg/bw");
}

#[test]
fn faults_of_3mf_name_their_part() {
    let model = sample("pair.model");
    let with = |old, new| refusal("a.3mf", package(&model.replacen(old, new, 1)));
    assert_eq!(
        with(r#"v3="3""#, r#"v3="4""#),
        "3D/3dmodel.model: line 15: there is no vertex 4; there are 4, counted from 0"
    );
    assert_eq!(
        with(r#"objectid="3""#, r#"objectid="4""#),
        "3D/3dmodel.model: object 4: it contains itself"
    );
    assert_eq!(
        with(r#"objectid="3""#, r#"objectid="7""#),
        "3D/3dmodel.model: there is no object 7 in 3D/3dmodel.model"
    );
    assert_eq!(
        with(r#"p1="1""#, r#"p1="2""#),
        "3D/3dmodel.model: object 3: property group 2 has no entry 2"
    );
    assert!(
        with("unit=", r#"xmlns:b="http://x/beamlattice" requiredextensions="b" unit="#)
            .contains("'http://x/beamlattice' is not supported")
    );
    assert!(with("</model>", "").contains("ends inside an element"));
    assert!(
        refusal("a.3mf", &package(&model)[..300]).contains("ZIP archive is damaged or incomplete")
    );
    assert!(refusal("a.zip", zip(&[("a.obj", b"")])).contains("not a 3MF package"));
}
