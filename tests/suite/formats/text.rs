//! What holds for all text formats.

use crate::support::{Folder, difference, letters, picture, read, refusal, sample};

const SAMPLES: [&str; 5] = ["house.obj", "wedge.stl", "kite.ply", "tent.off", "flags.gltf"];

fn variants(text: &str, has_json: bool) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |to_bytes: fn(u16) -> [u8; 2], mark: &str| {
        [mark, text].concat().encode_utf16().flat_map(to_bytes).collect()
    };
    let with_commas =
        |line: &str| if line.contains(".mtl") { line.to_owned() } else { line.replace('.', ",") };
    let with_tabs = |line: &str| {
        if line.contains("mtl ") { line.replacen(' ', "\t", 1) } else { line.replace(' ', " \t") }
    };
    let mut variants = vec![
        ("byte-order mark", ["\u{FEFF}", text].concat().into_bytes()),
        ("UTF-16 LE", utf16(u16::to_le_bytes, "\u{FEFF}")),
        ("UTF-16 BE", utf16(u16::to_be_bytes, "\u{FEFF}")),
        ("UTF-16 with no mark", utf16(u16::to_le_bytes, "")),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(text).0.into_owned()),
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into_bytes()),
        ("blank lines and spaces", text.replace('\n', "  \n\n").into_bytes()),
        ("tabs", text.split_inclusive('\n').map(with_tabs).collect::<String>().into_bytes()),
        ("no last newline", text.trim_end().into()),
    ];
    if !has_json {
        variants.push((
            "decimal commas",
            text.split_inclusive('\n').map(with_commas).collect::<String>().into_bytes(),
        ));
    }
    variants
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_picture() {
    for name in SAMPLES {
        let expected = picture(read(name, sample(name)));
        for (kind, bytes) in variants(&sample(name), name.ends_with("gltf")) {
            let scene = read(name, bytes);
            assert_eq!(scene.warnings(), [""; 0], "{name} with {kind}");
            assert!(picture(scene) == expected, "{name} with {kind}");
        }
    }
}

#[test]
fn a_material_library_may_be_saved_differently_from_its_model() {
    let (folder, expected) = (Folder::new(), picture(read("house.obj", sample("house.obj"))));
    for (kind, bytes) in variants(&sample("house.mtl"), false) {
        folder.write("house.mtl", bytes);
        assert!(picture(folder.load("house.obj", sample("house.obj"))) == expected, "{kind}");
    }
}

#[test]
fn the_content_decides_the_format() {
    for name in SAMPLES {
        let expected = picture(read(name, sample(name)));
        for other in ["model", "model.txt", "model.STL", "model.Obj", "model.glb"] {
            assert!(picture(read(other, sample(name))) == expected, "{name} as {other}");
        }
    }
}

#[test]
fn what_is_not_a_model_is_named() {
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n";
    let cases: [(&str, &[u8], &str); 7] = [
        ("a.glb", pointer.as_bytes(), "Git LFS pointer"),
        ("a.obj", b" \n", "the file is empty"),
        ("a.obj", b"# nothing\n", "the model is empty"),
        ("a.obj", b"v 0 0 0\nv 1 1 1\nv 2 2 2\nf 1 2 3", "nothing to draw"),
        ("a.stl", b"\n<!DOCTYPE html><html>", "a web page"),
        ("a.blend", b"BLENDER-v400", "a Blender file"),
        ("a.txt", b"Dear all,", "format is unknown"),
    ];
    for (name, content, cause) in cases {
        assert!(refusal(name, content).contains(cause), "{}", refusal(name, content));
    }
}

/// The same L-shaped face in each format, at a place and a size.
fn corner_piece(format: &str, origin: f64, size: f64) -> String {
    let corners = [(2.0, 1.0), (1.0, 1.0), (1.0, 2.0), (0.0, 2.0), (0.0, 0.0), (2.0, 0.0)];
    let rows = |prefix: &str| -> String {
        let row = |(x, up): (f64, f64)| {
            let [x, up] = [x, up].map(|value| origin + value * size);
            if ["stl", "off"].contains(&format) {
                format!("{prefix}{x:e} {origin} {up:e}\n")
            } else {
                format!("{prefix}{x:e} {up:e} {origin}\n")
            }
        };
        corners.map(row).concat()
    };
    match format {
        "obj" => rows("v ") + "f 1 2 3 4 5 6",
        "stl" => format!(
            "solid\nfacet normal 0 0 0\nouter loop\n{}endloop\nendfacet\nendsolid",
            rows("vertex ")
        ),
        "off" => format!("OFF 6 1\n{}6 0 1 2 3 4 5", rows("")),
        _ => {
            let vertex =
                "element vertex 6\nproperty double x\nproperty double y\nproperty double z";
            format!(
                "ply\nformat ascii 1.0\n{vertex}\nelement face 1\nproperty list uchar int vertex_index\nend_header\n{}6 0 1 2 3 4 5",
                rows("")
            )
        }
    }
}

#[test]
fn concave_faces_are_filled_inside_their_outline() {
    for format in ["obj", "stl", "off", "ply"] {
        assert_eq!(
            letters(read("piece", corner_piece(format, 0.0, 1.0)), 4, 4),
            "ww../ww../wwww/wwww",
            "{format}"
        );
    }
}

#[test]
fn distant_tiny_and_huge_models_look_like_ordinary_ones() {
    for format in ["obj", "stl", "off", "ply"] {
        let expected = picture(read("piece", corner_piece(format, 0.0, 1.0)));
        for (origin, size) in [(5_412_345.678, 0.002), (0.0, 1e-25), (0.0, 3e50)] {
            let scene = read("piece", corner_piece(format, origin, size));
            assert!((scene.bounds().unwrap().max[0] - origin - 2.0 * size).abs() < 1e-5 * size);
            assert!(
                difference(&picture(scene), &expected) <= 1,
                "{format} of size {size} at {origin}"
            );
        }
    }
}
