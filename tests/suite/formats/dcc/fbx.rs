//! FBX's transforms, geometry, layers of animation, binary encoding and limits.

use std::io::Write;

use image::ImageFormat;
use rastile::{Error, Loader};

use super::{assert_bounds, edited, posed};
use crate::support::{letters, quarters, read, refusal, sample};

/// An ASCII file. Each of the `links` is `child,parent` or `child,parent,property`.
pub fn file(settings: &str, objects: &[String], links: &str) -> String {
    let link = |link: &str| match link.splitn(3, ',').collect::<Vec<_>>()[..] {
        [child, parent, name] => format!("C: \"OP\",{child},{parent},\"{name}\"\n"),
        _ => format!("C: \"OO\",{link}\n"),
    };
    let (settings, links) = (properties(settings), String::from_iter(links.split(';').map(link)));
    format!(
        "; FBX 7.4.0 project file\nGlobalSettings: {{\n{settings}}}\nObjects: {{\n{}}}\nConnections: {{\n{links}}}\n",
        objects.concat()
    )
}

/// Takes `name=values`, with semicolons between them.
fn properties(list: &str) -> String {
    let pairs = list.split(';').filter_map(|pair| pair.split_once('='));
    let lines = pairs.map(|(name, values)| format!("P: \"{name}\",\"\",\"\",\"A\",{values}\n"));
    format!("Properties70: {{\n{}}}\n", String::from_iter(lines))
}

pub fn object(kind: &str, id: usize, class: &str, list: &str, content: &str) -> String {
    format!("{kind}: {id},\"{kind}::n{id}\",\"{class}\" {{\n{}{content}\n}}\n", properties(list))
}

pub fn model(id: usize, list: &str) -> String {
    object("Model", id, "Mesh", list, "")
}

pub fn array(name: &str, values: &str) -> String {
    format!("{name}: *{} {{\na: {values}\n}}\n", values.split(',').count())
}

/// A layer element with a value for each corner.
pub fn layer(kind: &str, number: usize, content: &str) -> String {
    format!(
        "LayerElement{kind}: {number} {{\nName: \"set{number}\"\nMappingInformationType: \"ByPolygonVertex\"\nReferenceInformationType: \"Direct\"\n{content}}}\n"
    )
}

/// A square from (0, 0) to (1, 1) with the id 9, and with a texture upright on it.
pub fn square(more: &str) -> String {
    let shape =
        array("Vertices", "0,0,0,1,0,0,1,1,0,0,1,0") + &array("PolygonVertexIndex", "0,1,2,-4");
    object(
        "Geometry",
        9,
        "Mesh",
        "",
        &(shape + &layer("UV", 0, &array("UV", "0,0,1,0,1,1,0,1")) + more),
    )
}

#[test]
fn the_transform_stack_applies_in_its_order() {
    let cases = [
        ("Lcl Rotation=0,0,90;RotationPivot=1,0,0;RotationOffset=0,0,5", [0, -1, 5], [1, 0, 5]),
        ("Lcl Scaling=3,1,1;ScalingPivot=1,0,0;ScalingOffset=0,2,0", [-2, 2, 0], [1, 3, 0]),
        ("Lcl Rotation=90,0,90", [0, 0, 0], [0, 1, 1]),
        ("Lcl Rotation=90,0,90;RotationOrder=5", [-1, 0, 0], [0, 0, 1]),
        ("Lcl Rotation=90,0,0;PreRotation=0,0,90", [0, 0, 0], [0, 1, 1]),
        ("Lcl Rotation=90,0,0;PostRotation=0,0,90", [0, 0, -1], [1, 0, 0]),
        ("PreRotation=0,0,90;RotationActive=0", [0, 0, 0], [1, 1, 0]),
        (
            "GeometricTranslation=1,0,0;GeometricScaling=2,1,1;Lcl Scaling=2,1,1",
            [2, 0, 0],
            [6, 1, 0],
        ),
    ];
    for (list, min, max) in cases {
        let scene = read("a.fbx", file("", &[model(1, list), square("")], "1,0;9,1"));
        assert_bounds(&scene, min.map(f64::from), max.map(f64::from));
    }
}

#[test]
fn a_child_inherits_scale_in_three_ways_and_never_a_geometric_transform() {
    for (mode, min, max) in
        [(0, [2, 0, 0], [3, 3, 0]), (1, [0, 0, 0], [3, 1, 0]), (2, [2, 0, 0], [3, 1, 0])]
    {
        let parent = model(1, "Lcl Scaling=3,1,1;GeometricTranslation=7,7,7");
        let child =
            model(2, &format!("InheritType={mode};Lcl Translation=1,0,0;Lcl Rotation=0,0,90"));
        let scene = read("a.fbx", file("", &[parent, child, square("")], "1,0;2,1;9,2"));
        assert_bounds(&scene, min.map(f64::from), max.map(f64::from));
    }
}

#[test]
fn the_axes_and_the_unit_are_those_of_the_file() {
    let with = |settings| read("a.fbx", file(settings, &[model(1, ""), square("")], "1,0;9,1"));
    let z_up = with("UpAxis=2;FrontAxis=1;FrontAxisSign=-1;CoordAxis=0;UnitScaleFactor=2.54");
    assert_bounds(&z_up, [0.0; 3], [1.0, 1.0, 0.0]);
    let up = z_up.camera(&Default::default(), Default::default()).unwrap().up();
    assert_eq!((up, z_up.unit()), ([0.0, 0.0, 1.0], Some("inch")));
    // The front is +X here, so the model is turned. The unit has no name, so it is converted.
    let turned = with("UpAxis=1;FrontAxis=0;CoordAxis=2;CoordAxisSign=-1;UnitScaleFactor=300");
    assert_bounds(&turned, [0.0; 3], [0.0, 3.0, 3.0]);
    assert_eq!(turned.unit(), Some("meter"));
}

#[test]
fn what_is_not_drawn_is_counted() {
    let curve = array("Points", "0,0,0,1,1,1,2,0,0") + &array("PointsIndex", "0,1,-3");
    let objects = [
        model(1, ""),
        model(2, "Visibility=0"),
        model(3, "Lcl Translation=5,0,0"),
        model(4, ""),
        object("Geometry", 8, "Line", "", &curve),
        edited(&square(""), &[("*4 {\na: 0,1,2,-4", "*6 {\na: 0,1,2,-4,0,-2")]),
    ];
    let scene = read("a.fbx", file("", &objects, "1,0;2,0;3,2;4,0;9,1;9,2;9,3;8,4"));
    assert_eq!((scene.triangle_count(), scene.line_count()), (2, 0));
    for counted in
        ["without faces are left out: 1", "corners are left out: 1", "detail are left out: 2"]
    {
        assert!(scene.warnings().concat().contains(counted), "{:?}", scene.warnings());
    }
    assert_eq!(read("a.fbx", file("", &objects, "4,0;8,4")).line_count(), 2);
    assert_eq!(read("a.fbx", file("", &objects, "2,0;9,2")).triangle_count(), 2);
}

#[test]
fn a_nurbs_surface_is_tessellated() {
    let content = "NurbsSurfaceOrder: 2,2\nDimensions: 2,2\nStep: 4,4\nForm: \"Open\",\"Open\"\n"
        .to_owned()
        + &array("Points", "0,0,0,1,2,0,0,1,0,3,0,1,2,3,1,1")
        + &array("KnotVectorU", "0,0,1,1")
        + &array("KnotVectorV", "0,0,1,1");
    let objects = [model(1, ""), object("Geometry", 9, "NurbsSurface", "", &content)];
    let scene = read("a.fbx", file("", &objects, "1,0;9,1"));
    assert_eq!(scene.triangle_count(), 32);
    assert_bounds(&scene, [0.0; 3], [2.0, 3.0, 1.0]);
}

#[test]
fn a_layer_adds_to_or_blends_with_those_below() {
    // The second layer has the same curve as the first, and half the weight.
    for (mode, degrees) in [(0, 45.0_f64), (2, 30.0)] {
        let layer = object("AnimationLayer", 40, "", &format!("BlendMode={mode};Weight=50"), "");
        let objects =
            format!("Objects: {{\n{layer}{}", object("AnimationCurveNode", 41, "", "", ""));
        let links = "Connections: {\nC: \"OO\",41,40\nC: \"OP\",41,4,\"Lcl Rotation\"\nC: \"OP\",23,41,\"d|Y\"\n";
        let last = "C: \"OO\", 22, 21";
        let edits = [
            ("Objects: {", &*objects),
            ("Connections: {", links),
            (last, &format!("{last}\nC: \"OO\",40,20")),
        ];
        let scene = posed(&read("a.fbx", edited(&sample("flag.fbx"), &edits)), "wave", 1.0 / 6.0);
        let (sin, cos) = libm::sincos(degrees.to_radians());
        assert_bounds(&scene, [0.0, 0.0, -sin], [1.0 + cos, 2.0, 0.0]);
    }
}

#[test]
fn dual_quaternions_keep_the_distance_from_a_joint() {
    // A second bone stays at rest, and has half of the right side.
    let flag = sample("flag.fbx");
    let cluster = &flag[flag.find("\tDeformer: 6").unwrap()..flag.find("\tDeformer: 7").unwrap()];
    let objects = format!(
        "Objects: {{\n{}{}",
        model(41, "Lcl Translation=1,0,0"),
        cluster.replace(": 6,", ": 40,")
    );
    let links = "Connections: {\nC: \"OO\",41,0\nC: \"OO\",40,5\nC: \"OO\",41,40";
    for (method, reach) in [("Linear", 0.5), ("DualQuaternion", 0.5_f64.sqrt())] {
        let edits = [("Objects: {", &*objects), ("Connections: {", links), ("Linear", method)];
        let scene = posed(&read("a.fbx", edited(&flag, &edits)), "wave", 0.5);
        assert_bounds(&scene, [0.0, 0.0, -reach], [1.0 + reach, 2.0, 0.0]);
    }
}

#[test]
fn a_take_whose_keys_run_backward_stands_still() {
    let edit = ("46186158000,138558474000", "138558474000,46186158000");
    let scene = read("a.fbx", edited(&sample("flag.fbx"), &[edit]));
    assert_eq!(scene.animations()[1].duration, 0.0);
    assert_eq!(posed(&scene, "lift", 1.0).bounds(), posed(&scene, "lift", 0.0).bounds());
}

/// A record of the binary encoding: its name, its encoded properties and its children.
struct Record(&'static str, Vec<Vec<u8>>, Vec<Record>);

impl Record {
    fn write(&self, file: &mut Vec<u8>) {
        let (Self(name, values, children), start) = (self, file.len());
        file.extend(bytemuck::bytes_of(&[0, values.len() as u32, values.concat().len() as u32]));
        file.extend([&[name.len() as u8], name.as_bytes(), &values.concat()].concat());
        children.iter().for_each(|child| child.write(file));
        file.extend(vec![0; if children.is_empty() { 0 } else { 13 }]);
        let end = (file.len() as u32).to_le_bytes();
        file[start..start + 4].copy_from_slice(&end);
    }
}

/// A square with an embedded texture, whose compressed list of vertices claims `count` numbers.
pub fn binary(count: u32) -> Vec<u8> {
    let sized =
        |kind: u8, data: &[u8]| [&[kind][..], &(data.len() as u32).to_le_bytes(), data].concat();
    let (text, id) = (
        |own: &str| sized(b'S', own.as_bytes()),
        |id: i64| [&b"L"[..], &id.to_le_bytes()].concat(),
    );
    let deflated = |kind: u8, count: u32, data: &[u8]| {
        let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
        encoder.write_all(data).unwrap();
        let data = encoder.finish().unwrap();
        [&[kind], bytemuck::bytes_of(&[count, 1, data.len() as u32]), &data].concat()
    };
    let floats = |count, values: &[u8]| {
        deflated(
            b'd',
            count,
            bytemuck::cast_slice(&Vec::from_iter(values.iter().map(|&own| f64::from(own)))),
        )
    };
    let leaf = |name, value| Record(name, vec![value], vec![]);
    let object = |name, number, class, content| {
        Record(name, vec![id(number), text(&format!("n\0\x01{name}")), text(class)], content)
    };
    let uvs = vec![
        leaf("MappingInformationType", text("ByVertice")),
        leaf("ReferenceInformationType", text("Direct")),
        leaf("UV", floats(8, &[0, 0, 1, 0, 1, 1, 0, 1])),
    ];
    let mesh = vec![
        leaf("Vertices", floats(count, &[0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0])),
        leaf("PolygonVertexIndex", deflated(b'i', 4, bytemuck::bytes_of(&[0, 1, 2, -4]))),
        Record("LayerElementUV", vec![id(0)], uvs),
    ];
    let name = || leaf("RelativeFilename", text("absent.png"));
    let objects = vec![
        object("Model", 1, "Mesh", vec![]),
        object("Geometry", 2, "Mesh", mesh),
        object("Material", 3, "", vec![]),
        object("Texture", 4, "", vec![name()]),
        object(
            "Video",
            5,
            "Clip",
            vec![name(), leaf("Content", sized(b'R', &quarters(ImageFormat::Png)))],
        ),
    ];
    let link = |(child, parent)| Record("C", vec![text("OO"), id(child), id(parent)], vec![]);
    let mut links = Vec::from([(1, 0), (2, 1), (3, 1), (5, 4)].map(link));
    links.push(Record("C", vec![text("OP"), id(4), id(3), text("DiffuseColor")], vec![]));
    let mut file = [&b"Kaydara FBX Binary  \0\x1a\0"[..], &7400_u32.to_le_bytes()].concat();
    Record("Objects", vec![], objects).write(&mut file);
    Record("Connections", vec![], links).write(&mut file);
    [file, vec![0; 13]].concat()
}

#[test]
fn a_binary_file_has_its_texture_inside_and_must_be_whole() {
    let whole = binary(12);
    assert_eq!(letters(read("a.fbx", &whole), 2, 2), "rg/bw");
    for length in 27..whole.len() - 13 {
        assert!(!refusal("a.fbx", &whole[..length]).is_empty());
    }
    assert_eq!(refusal("a.fbx", &whole[..200]), "byte 200: the file ends early");
}

#[test]
fn limits_hold_inside_the_parser() {
    let chain = |levels: usize| {
        let objects = Vec::from_iter((10..10 + levels).map(|id| model(id, "")).chain([square("")]));
        let links = (11..10 + levels).map(|id| format!(";{id},{}", id - 1));
        file("", &objects, &format!("10,0;9,{}{}", 9 + levels, String::from_iter(links)))
    };
    let mut loader = Loader::default();
    (loader.limits.nesting, loader.limits.unpacked_mib) = (50, 16);
    assert!(loader.read(chain(50).as_bytes(), "a.fbx").is_ok());
    for (bytes, flag) in
        [(chain(51).into_bytes(), "--max-nesting"), (binary(3 << 20), "--max-unpacked-mib")]
    {
        let error = loader.read(&*bytes, "a.fbx").unwrap_err();
        assert!(
            matches!(error, Error::Limit { .. }) && error.to_string().contains(flag),
            "{error}"
        );
    }
    let braces = "; FBX 7.4.0 project file\nObjects: {\n".to_owned()
        + &"a: {\n".repeat(100_000)
        + &"}\n".repeat(100_001);
    assert!(refusal("a.fbx", braces).contains("damaged"));
}

#[test]
fn cycles_and_missing_vertices_are_refused() {
    let objects = [model(1, ""), model(2, ""), square("")];
    assert!(refusal("a.fbx", file("", &objects, "1,2;2,1;9,1")).contains("contain one another"));
    let beyond = edited(&file("", &objects, "1,0;9,1"), &[("0,1,2,-4", "0,1,7,-4")]);
    assert!(refusal("a.fbx", beyond).contains("a face has a vertex that does not exist"));
}
