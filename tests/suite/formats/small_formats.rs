//! STL, OFF and 3MF.

use crate::support::{letters, picture, read, refusal, sample};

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
fn noise_in_an_stl_s_spare_bytes_is_no_colour() {
    let file = |header: &[u8], attributes: [u16; 4]| {
        let mut bytes = binary_wedge(header, [attributes[0], attributes[1]]);
        bytes.extend(&binary_wedge(header, [attributes[2], attributes[3]])[84..]);
        bytes[80] = 4;
        read("a.stl", bytes)
    };
    for (header, attributes) in [
        (&b""[..], [0x91B7, 0xD8F1, 0x2265, 0x0C4A]),
        (b"", [0xCDCD; 4]),
        (b"VXelements", [0x801F; 4]),
        (b"COLOR=\x00\xFF\x00\xFF", [0x2265, 0x0C4A, 0x91B7, 0xD8F1]),
    ] {
        let scene = file(header, attributes);
        assert!(scene.warnings()[0].contains("look like noise"), "{attributes:x?}");
        assert!(picture(scene) == picture(file(header, [0; 4])), "{attributes:x?}");
    }
    let partly_coloured = file(b"", [0x801F, 0x83E0, 0, 0x7FFF]);
    assert_eq!(partly_coloured.warnings(), [""; 0]);
    assert!(picture(partly_coloured) != picture(file(b"", [0; 4])));
}

#[test]
fn an_stl_count_that_was_never_filled_in_gives_way_to_the_file_s_length() {
    let with_count = |count: u32| {
        let mut bytes = binary_wedge(b"", [0; 2]);
        bytes[80..84].copy_from_slice(&count.to_le_bytes());
        bytes
    };
    for count in [0, 1, 0x2020_2020, u32::MAX, 2_u32.swap_bytes()] {
        let scene = read("a.stl", with_count(count));
        let warning =
            format!("the header counts {count} triangles, but the file holds 2; all are read");
        assert_eq!((scene.triangle_count(), scene.warnings()), (2, &[warning][..]));
    }
    assert!(refusal("a.stl", with_count(3)).ends_with("ends after 2 of its 3 triangles"));
    assert!(refusal("a.stl", &with_count(u32::MAX)[..170]).contains("ends after 1 of its"));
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
    let stl = [binary_wedge(b"", [0; 2]), b"Written by a program. ".repeat(50)].concat();
    for scene in [read("a.stl", stl), read("a.ply", sample("kite.ply").replace("face 2", "face 1"))]
    {
        assert!(scene.warnings()[0].starts_with("the file goes on after"));
    }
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
