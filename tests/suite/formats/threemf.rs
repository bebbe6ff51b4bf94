//! 3MF: its structure here, and its materials and slicers' projects in the modules below.

mod materials;
mod slicers;

use image::ImageFormat;
use rastile::Scene;

use crate::support::{letters, picture, quarters, read, refusal, sample, zip};

/// A model part that declares the core and the materials extension.
fn model(resources: &str, items: &str) -> String {
    format!(
        r#"<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
        xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
        <resources>{resources}</resources><build>{items}</build></model>"#
    )
}

/// A row of unit squares that face the front, with more attributes for each one's two triangles.
/// The triangles start at the lower left, and the first is the one at the lower right.
fn squares(attributes: &[[&str; 2]]) -> String {
    let (mut vertices, mut triangles) = (String::new(), String::new());
    for (left, [lower, upper]) in attributes.iter().enumerate() {
        for [x, z] in [[left, 0], [left + 1, 0], [left + 1, 1], [left, 1]] {
            vertices += &format!(r#"<vertex x="{x}" y="0" z="{z}"/>"#);
        }
        let [a, b, c, d] = [0, 1, 2, 3].map(|corner| 4 * left + corner);
        triangles += &format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}" {lower}/>"#);
        triangles += &format!(r#"<triangle v1="{a}" v2="{c}" v3="{d}" {upper}/>"#);
    }
    format!("<mesh><vertices>{vertices}</vertices><triangles>{triangles}</triangles></mesh>")
}

/// The name of each object, and that of its material.
fn names(scene: &Scene) -> Vec<[&str; 2]> {
    let of = |object| [scene.object_name(object), scene.material_name(object)];
    (0..scene.object_count()).map(|object| of(object).map(|name| name.unwrap_or("-"))).collect()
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
}

#[test]
fn foreign_elements_and_attributes_are_passed_over_whatever_their_names() {
    let plain = sample("pair.model");
    let slices = r#"<s:slicestack id="9"><s:slice ztop="1"><s:vertices><s:vertex x="0" y="0"/>
        </s:vertices></s:slice></s:slicestack><v:object id="1"><vertex/></v:object>"#;
    let first = r#"<triangle v1="0" v2="1" v3="2"/>"#;
    let among_triangles = r#"<v:triangle v1="99"/><triangle xmlns="urn:other" v1="99"/>
        <triangle v:v1="99" v:pid="2" v:p1="0" v1="0" v2="1" v3="2"/>"#;
    let crowded = plain
        .replace(
            "<model ",
            r#"<model v:unit="cubit" xmlns:v="urn:vendor" xmlns:s="http://x/slice/" "#,
        )
        .replace("<resources>", &format!("<resources>{slices}"))
        .replace(first, among_triangles)
        .replace("<mesh>", r#"<w:item xmlns:w="urn:local" objectid="77"/><mesh>"#)
        .replace("<item ", r#"<item v:path="/nowhere" v:transform="1" "#);
    let scene = read("a.3mf", package(&crowded));
    assert_eq!((scene.triangle_count(), scene.warnings()), (4, &[][..]));
    assert!(picture(scene) == picture(read("a.3mf", package(&plain))));

    // A long list is cut into chunks, and here a cut falls inside the vendor's element.
    let backup = format!("<v:backup>{}</v:backup>", first.repeat(40_000));
    let long = crowded.replace("<triangles>", &format!("<triangles>{backup}"));
    assert_eq!(read("a.3mf", package(&long)).triangle_count(), 4);
}

#[test]
fn a_prefix_means_what_its_nearest_declaration_says() {
    let plain = sample("pair.model");
    let expected = picture(read("a.3mf", package(&plain)));
    let shadowed =
        plain.replace("<resources>", r#"<resources><m:color xmlns:m="urn:a" color="?"/>"#);
    let undeclared = plain.replace("xmlns:m=", "note=");
    let prefixed = plain
        .replace("<model ", r#"<model xmlns:c="http://x/3dmanufacturing/core/2015/02" "#)
        .replace("vertices>", "c:vertices>")
        .replace("<vertex", "<c:vertex");
    let early_draft = plain.replace("core/2015/02", "2013/01");
    for text in [shadowed, undeclared, prefixed, early_draft] {
        assert!(picture(read("a.3mf", package(&text))) == expected, "{text}");
    }
}

#[test]
fn a_required_extension_is_refused_only_if_shapes_may_depend_on_it() {
    const STANDARD: &str = "http://schemas.microsoft.com/3dmanufacturing";
    let requiring = |namespace: &str| {
        let attributes = format!(r#"<model xmlns:e="{namespace}" requiredextensions="m e" "#);
        package(&sample("pair.model").replace("<model ", &attributes))
    };
    for name in ["slice/2015/07", "trianglesets/2021/07", "production/alternatives/2021/04"] {
        assert_eq!(read("a.3mf", requiring(&format!("{STANDARD}/{name}"))).warnings(), [""; 0]);
    }
    for name in ["beamlattice/2017/02", "securecontent/2019/04", "displacement/2023/10"] {
        let message = refusal("a.3mf", requiring(&format!("{STANDARD}/{name}")));
        assert!(message.ends_with(&format!("{name}' is not supported")), "{message}");
    }
    assert_eq!(
        read("a.3mf", requiring("urn:vendor")).warnings(),
        ["the required extension 'urn:vendor' is unknown; the model is drawn without it"]
    );
    let beams = r#"<b:beamlattice xmlns:b="http://x/beamlattice"/></mesh>"#;
    assert_eq!(
        read("a.3mf", package(&sample("pair.model").replace("</mesh>", beams))).warnings(),
        ["the shapes of the extension 'http://x/beamlattice' are left out"]
    );
}

#[test]
fn objects_and_base_materials_keep_their_names() {
    let (plain, two_materials) = (squares(&[["", ""]]), squares(&[["", r#"p1="1""#]]));
    let resources = format!(
        r##"<basematerials id="1"><base name="Brass" displaycolor="#B5A642"/>
        <base name="Tin" displaycolor="#D3D4D5"/></basematerials>
        <object id="2" name="Nut &amp; bolt" pid="1" pindex="1">{plain}</object>
        <object id="3" pid="1" pindex="0">{two_materials}</object>
        <object id="4" name="R & D"><components><component objectid="2"/><component objectid="3"/>
        </components></object>"##
    );
    let text = model(&resources, r#"<item objectid="4"/><item objectid="3"/>"#);
    let scene = read("a.3mf", package(&text));
    assert_eq!(names(&scene), [["Nut & bolt", "Tin"], ["R & D", "-"], ["-", "-"]]);
}
