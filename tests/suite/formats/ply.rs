use image::ImageFormat;

use crate::support::{Folder, letters, picture, quarters, read, refusal, sample};

/// `kite.ply` in binary, with doubles, and with properties and elements that mean nothing.
fn binary_kite(is_big_endian: bool, line_end: &str) -> Vec<u8> {
    let order = if is_big_endian { "big" } else { "little" };
    let header = format!(
        "ply\nformat binary_{order}_endian 1.0\nobj_info made up\n\
         element camera 1\nproperty list uint8 int16 notes\n\
         element vertex 5\nproperty float64 x\nproperty float32 y\nproperty int8 flags\nproperty double z\n\
         property uint16 red\nproperty ushort green\nproperty uint16 blue\n\
         element face 2\nproperty uint32 label\nproperty list int32 uint16 vertex_index\n\
         element trailer 9\nproperty int lost\nend_header\n"
    );
    let mut bytes = header.replace('\n', line_end).into_bytes();
    let mut put = |little: &[u8]| {
        if is_big_endian { bytes.extend(little.iter().rev()) } else { bytes.extend(little) }
    };
    // The first byte of the body is a line feed.
    put(&[10]);
    put(&[0; 20]);
    let text = sample("kite.ply");
    let rows = text
        .lines()
        .skip(13)
        .map(|line| line.split(' ').map(|word| word.parse().unwrap()).collect::<Vec<f64>>());
    for (number, row) in rows.enumerate() {
        if number < 5 {
            put(&row[0].to_le_bytes());
            put(&(row[1] as f32).to_le_bytes());
            put(&[7]);
            put(&row[2].to_le_bytes());
            row[3..].iter().for_each(|&channel| put(&(channel as u16 * 257).to_le_bytes()));
        } else {
            put(&[1; 4]);
            put(&(row[0] as i32).to_le_bytes());
            row[1..].iter().for_each(|&index| put(&(index as u16).to_le_bytes()));
        }
    }
    bytes
}

/// A unit square with more properties for its vertices, and then `rest` of the header and body.
fn square(properties: &str, values: [&str; 4], elements: &str, rows: &str) -> String {
    let [a, b, c, d] = values;
    format!(
        "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n\
         {properties}{elements}end_header\n0 0 0 {a}\n1 0 0 {b}\n1 1 0 {c}\n0 1 0 {d}\n{rows}"
    )
}

const FACE: &str = "element face 1\nproperty list uchar int vertex_indices\n";

#[test]
fn both_byte_orders_give_the_picture_of_ascii() {
    let expected = picture(read("kite.ply", sample("kite.ply")));
    for (is_big_endian, line_end) in [(false, "\n"), (true, "\n"), (false, "\r\n"), (true, "\r")] {
        assert!(
            picture(read("kite.ply", binary_kite(is_big_endian, line_end))) == expected,
            "{line_end:?}"
        );
    }
}

#[test]
fn the_commonest_binary_layout_gives_the_picture_of_ascii_too() {
    let normals = "property float nx\nproperty float ny\nproperty float nz\n";
    let faces = FACE.replace('1', "2");
    let text = square(normals, ["0 0 1", "1 0 0", "0 1 0", "0 0 1"], &faces, "3 0 1 2\n3 0 2 3");
    let (header, body) = text.split_at(text.find("0 0 0").unwrap());
    let mut bytes = header.replace("ascii", "binary_little_endian").into_bytes();
    bytes.extend(
        body.split_whitespace()
            .take(24)
            .flat_map(|word| word.parse::<f32>().unwrap().to_le_bytes()),
    );
    let with = |last: u32| {
        [&bytes[..], &[3], bytemuck::bytes_of(&[0, 1, 2]), &[3], bytemuck::bytes_of(&[0, 2, last])]
            .concat()
    };
    assert!(picture(read("a.ply", with(3))) == picture(read("a.ply", &text)));
    assert!(
        refusal("a.ply", with(4))
            .starts_with(&format!("byte {}: there is no vertex 4", bytes.len() + 13))
    );
}

#[test]
fn faces_may_have_their_own_colours() {
    let faces = "element face 2\nproperty list uchar int vertex_indices\nproperty uchar red\nproperty uchar green\nproperty uchar blue\n";
    let shown = letters(
        read("a.ply", square("", [""; 4], faces, "3 0 2 3 0 255 0\n3 0 1 2 0 0 255")),
        2,
        2,
    );
    assert!(shown.starts_with('g') && shown.ends_with('b'), "{shown}");
}

#[test]
fn colours_of_any_type_fill_their_range() {
    let with = |kind: &str, value: &str| {
        let properties =
            ["red", "green", "blue"].map(|name| format!("property {kind} {name}\n")).concat();
        picture(read("a.ply", square(&properties, [value; 4], FACE, "4 0 1 2 3")))
    };
    let expected = with("uchar", "255 51 0");
    for (kind, value) in [
        ("char", "-1 51 0"),
        ("ushort", "255 51 0"),
        ("ushort", "65535 13107 0"),
        ("float", "1 0.2 0"),
        ("int", "255 51 0"),
    ] {
        assert!(with(kind, value) == expected, "{kind} {value}");
    }
}

#[test]
fn textures_go_by_vertices_or_by_corners() {
    let folder = Folder::new();
    folder.write("my map.png", quarters(ImageFormat::Png));
    let face = format!("comment TextureFile my map.png\n{FACE}");
    let by_vertex = square(
        "property float s\nproperty float t\n",
        ["0 0", "1 0", "1 1", "0 1"],
        &face,
        "4 0 1 2 3",
    );
    let by_corner = square(
        "",
        [""; 4],
        &(face + "property list uchar float texcoord\n"),
        "4 0 1 2 3 8 0 0 1 0 1 1 0 1",
    );
    for text in [by_vertex, by_corner] {
        assert_eq!(letters(folder.load("a.ply", text), 2, 2), "rg/bw");
    }
}

#[test]
fn without_faces_there_are_strips_edges_or_points() {
    let counts = |elements, rows| {
        let scene = read("a.ply", square("", [""; 4], elements, rows));
        [scene.triangle_count(), scene.line_count(), scene.point_count()]
    };
    assert_eq!(
        counts("element tristrips 1\nproperty list int int vertex_indices\n", "8 0 1 3 2 -1 0 1 2"),
        [3, 0, 0]
    );
    assert_eq!(
        counts("element edge 2\nproperty int vertex1\nproperty int vertex2\n", "0 1\n1 2"),
        [0, 2, 0]
    );
    assert_eq!(counts("element face 0\n", ""), [0, 0, 4]);
}

const EDGES: &str = "element edge 2\nproperty int vertex1\nproperty int vertex2\n";
const COLORS: &str = "property uchar red\nproperty uchar green\nproperty uchar blue\n";

#[test]
fn edges_may_be_lists_or_have_other_names() {
    let with = |elements: &str, rows| picture(read("a.ply", square("", [""; 4], elements, rows)));
    let expected = with(EDGES, "0 1\n1 2");
    let lists = "element edge 2\nproperty list uchar int vertex_indices\n";
    assert!(with(lists, "2 0 1\n2 1 2") == expected);
    assert!(with(lists, "3 0 1 2\n0") == expected);
    assert!(with("element edge 2\nproperty int v0\nproperty int v1\n", "0 1\n1 2") == expected);
    assert!(refusal("a.ply", square("", [""; 4], lists, "2 0 1\n2 1 4")).contains("no vertex 4"));
}

#[test]
fn each_edge_keeps_its_colour_at_a_shared_vertex() {
    let by_edge = square("", [""; 4], &[EDGES, COLORS].concat(), "0 1 255 0 0\n1 2 0 0 255");
    let (red, blue) = ("255 0 0", "0 0 255");
    let by_vertex =
        square(COLORS, [red, red, blue, blue], EDGES, "0 1\n3 2").replace("0 1 0 0", "1 0 0 0");
    assert!(picture(read("a.ply", by_edge)) == picture(read("a.ply", by_vertex)));
}

#[test]
fn edges_beside_faces_are_drawn_unless_they_only_list_the_sides() {
    let with = |edges: &str, rows: &str| {
        read("a.ply", square("", [""; 4], &[FACE, edges].concat(), &format!("3 0 1 2\n{rows}")))
    };
    let plain = with(EDGES, "0 2\n2 3");
    assert_eq!((plain.triangle_count(), plain.line_count()), (1, 1));
    assert_eq!(
        plain.warnings(),
        ["edges that have no colour and are sides of faces are left out: 1"]
    );
    let coloured = with(&[EDGES, COLORS].concat(), "0 2 255 0 0\n2 3 255 0 0");
    assert_eq!((coloured.line_count(), coloured.warnings().len()), (2, 0));
}

#[test]
fn faults_are_placed_by_line_or_byte() {
    let with_face = |row| refusal("a.ply", square("", [""; 4], FACE, row));
    assert_eq!(with_face("3 0 1 4"), "line 14: there is no vertex 4; there are 4, counted from 0");
    assert_eq!(with_face("3 0 1"), "line 14: a number is missing");
    assert_eq!(with_face(""), "line 13: the file ends after 0 of its 1 faces");
    assert_eq!(
        refusal("a.ply", "ply\nelement vertex 1\nproperty real x\n"),
        "line 3: 'real' is not a type of PLY"
    );
    let binary = binary_kite(false, "\n");
    let cut = binary.len() - 3;
    assert_eq!(
        refusal("a.ply", &binary[..cut]),
        format!("byte {cut}: the file ends after 1 of its 2 faces")
    );
}
