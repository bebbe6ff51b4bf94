use image::ImageFormat;
use rastile::Scene;

use crate::support::{
    Folder, difference, draw, encode, front_view, letters, picture, plain_options, quarters, read,
    refusal,
};

pub const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";

/// A textured square whose material has these statements.
pub fn square_with(folder: &Folder, statements: &str) -> Scene {
    folder.write("a.mtl", format!("newmtl m\n{statements}\n"));
    folder.load("a.obj", format!("mtllib a.mtl\n{SQUARE}usemtl m\nf 1/1 2/2 3/3 4/4\n"))
}

#[test]
fn every_way_to_write_a_face_gives_the_same_picture() {
    let expected = picture(read("a.obj", format!("{SQUARE}f 1 2 3 4")));
    let faces = [
        "f -4 -3 -2 -1\nv 9 9 9",
        "f 1 2 \\\n 3 \\ \r\n4",
        "# C:\\models\\\nf 1/ 2// 3/3/ 4/0/0 # a square",
        "f 1/1/1 2/2/2 3/3/3 4/4/4",
        "vn 0 0 0\nf 1//1 2//1 3//1 4//1",
        "vn 0 0 1e-9\nf 1//1 2//1 3//1\nf 1 3 4",
        "o a\ng b c\nf 1 2 3\ng d\nusemtl none\nf 1 3 4\nf 1 2\n",
        "g C:\\parts\\\nf 1 2 3\n\u{FEFF}f 1 3 4",
        "f 4 3 2 1",
    ];
    for face in faces {
        assert!(
            difference(&picture(read("a.obj", format!("{SQUARE}{face}"))), &expected) <= 1,
            "{face}"
        );
    }
}

#[test]
fn vertex_colours_run_to_1_or_to_255() {
    for full in ["1", "255"] {
        let text = format!(
            "v 0 0 0 {full} 0 0\nv 2 0 0 0 0 {full}\nv 2 1 0 0 0 {full}\nv 0 1 0 {full} 0 0\nf 1 2 3 4"
        );
        assert_eq!(letters(read("a.obj", text), 2, 1), "rb");
    }
}

#[test]
fn smoothing_groups_override_the_crease_angle() {
    let roof = |first, second| {
        picture(read(
            "a.obj",
            format!("v 0 1 0\nv 0 1 2\nv 1 0 0\nv -1 0 0\n{first}\nf 1 2 3\n{second}\nf 2 1 4"),
        ))
    };
    assert!(roof("", "") == roof("s off", "") && roof("", "") == roof("s 1", "s 2"));
    assert!(difference(&roof("", ""), &roof("s 1", "")) > 20);
}

#[test]
fn the_front_face_wins_where_two_coincide() {
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl front\nKd 0 1 0\nnewmtl back\nKd 1 0 0");
    let (front, back) = ("usemtl front # green\nf 1 2 3 4\n", "usemtl back\nf 4 3 2 1\n");
    // Flat, and then warped each way.
    for corner in [1.1, 1.2, 1.0] {
        let quad = format!("mtllib a.mtl\nv 0 0 0\nv 1 0 0.7\nv 1 1 {corner}\nv 0 1 0.4\n");
        let expected = picture(folder.load("a.obj", [&quad, front].concat()));
        assert_eq!(letters(folder.load("a.obj", [&quad, front].concat()), 1, 1), "g");
        assert!(
            picture(folder.load("a.obj", [&quad, back, front].concat())) == expected,
            "{corner}"
        );
        assert!(
            picture(folder.load("a.obj", [&quad, front, back].concat())) == expected,
            "{corner}"
        );
    }
}

#[test]
fn lines_and_points_have_their_size_in_pixels_and_hide_behind_faces() {
    let lit_pixels = |statements: &str, size: f32| {
        let mut options = plain_options(100, 100);
        (options.point_size, options.line_width) = (size, size);
        let text =
            format!("{SQUARE}v 0.25 0.5 1\nv 0.75 0.5 1\nv 0.75 0.5 -1\nf 1 2 3 4\n{statements}");
        draw(read("a.obj", text), &front_view(), &options)
            .pixels()
            .iter()
            .filter(|pixel| pixel[0] > 0)
            .count()
    };
    // The square spans 92 pixels, and is black since nothing lights it.
    assert_eq!(lit_pixels("p 5 6", 4.0), 2 * 4 * 4);
    assert_eq!(lit_pixels("p 5 7", 6.0), 6 * 6);
    assert_eq!(lit_pixels("l 5 6", 2.0), (46 + 2) * 2);
    // It enters the face half way, and shows for one pixel more since it is lifted.
    assert_eq!(lit_pixels("l 5 7", 2.0), (24 + 1) * 2);
    let scene = read("a.obj", format!("{SQUARE}l 1 2 3\np 1 2 3 4\nf 1 2 3"));
    assert_eq!([scene.triangle_count(), scene.line_count(), scene.point_count()], [1, 2, 4]);
    assert_eq!(read("a.obj", SQUARE).point_count(), 4);
}

#[test]
fn a_line_that_lies_on_a_face_is_whole() {
    let line_pixels = |face: &str| {
        let scene = read("a.obj", format!("{SQUARE}l 1 3\np 2 4\n{face}"));
        draw(scene, &rastile::Viewpoint::default(), &plain_options(64, 64))
            .pixels()
            .iter()
            .filter(|pixel| pixel[0] > 0)
            .count()
    };
    assert_eq!(line_pixels("f 1 2 3 4"), line_pixels(""));
    assert!(picture(read("a.obj", "v 1 2 3")) == picture(read("a.obj", "v 0 0 0")));
}

#[test]
fn libraries_may_be_several_late_and_have_spaces() {
    let folder = Folder::new();
    folder.write("my reds.mtl", "newmtl bright red\nKd 1 0 0");
    folder.write("blues.mtl", "newmtl #2\nKd 0 0 1");
    let faces = "usemtl bright red\nf 1 3 4\nusemtl #2\nf 1 2 3\n";
    for libraries in ["mtllib my reds.mtl blues.mtl", "mtllib .\\My Reds.MTL\nmtllib \"blues.mtl\""]
    {
        let scene = folder.load("a.obj", [SQUARE, faces, libraries].concat());
        assert_eq!(scene.warnings(), [""; 0]);
        let shown = letters(scene, 2, 2);
        assert!(shown.starts_with('r') && shown.ends_with('b'), "{shown}");
    }
}

#[test]
fn textures_are_read_in_every_format_and_found_under_any_spelling() {
    let formats = [
        ImageFormat::Png,
        ImageFormat::Jpeg,
        ImageFormat::WebP,
        ImageFormat::Tga,
        ImageFormat::Bmp,
    ];
    for format in formats {
        let folder = Folder::new();
        folder.write(&format!("Maps/Old Wall.{}", format.extensions_str()[0]), quarters(format));
        for path in ["maps\\old%20wall.dds", "D:\\work\\Maps\\Old Wall.PNG"] {
            assert_eq!(
                letters(square_with(&folder, &format!("Kd 0 0 0\nmap_Kd {path}")), 2, 2),
                "rg/bw",
                "{format:?}"
            );
        }
    }
}

#[test]
fn map_options_scale_shift_and_clamp() {
    let folder = Folder::new();
    folder.write("q.png", quarters(ImageFormat::Png));
    let with = |options| letters(square_with(&folder, &format!("map_Kd {options} q.png")), 4, 4);
    assert_eq!(with("-blendu on -s 2 1 1"), "rgrg/rgrg/bwbw/bwbw");
    assert_eq!(
        letters(square_with(&folder, "map_Kd q.png -s 0.5 2 -clamp ON"), 4, 4),
        "rrrr/rrrr/rrrr/bbbb"
    );
    assert_eq!(with("-o 0.5 0.5"), "wwbb/wwbb/ggrr/ggrr");
    assert_eq!(with("-s 2 0.4 -clamp on"), "bwww/bwww/bwww/bwww");
}

#[test]
fn dissolve_wins_over_transparency_and_maps_cut_holes() {
    let folder = Folder::new();
    folder.write("grey.png", encode(1, &[[51, 51, 51, 255]], ImageFormat::Png));
    folder.write("veil.png", encode(1, &[[255, 255, 255, 102]], ImageFormat::Png));
    let cases = [
        ("d 0.4", 102),
        ("Tr 0.4", 153),
        ("d 0.4\nTr 0.1", 102),
        ("Tr 0.1\nd 0.4", 102),
        ("Tr 1", 255),
        ("map_d grey.png", 51),
        ("map_Tr grey.png", 204),
        ("map_Kd grey.png\nmap_d grey.png", 255),
        ("map_Kd veil.png\nmap_d veil.png", 102),
    ];
    for (statements, alpha) in cases {
        assert_eq!(
            picture(square_with(&folder, statements)).pixels()[24 * 48 + 24][3],
            alpha,
            "{statements}"
        );
    }
}

#[test]
fn a_uniform_map_looks_like_its_factor() {
    let folder = Folder::new();
    folder.write("fifth.png", encode(1, &[[51, 51, 51, 255]], ImageFormat::Png));
    folder.write("tilted.png", encode(1, &[[200, 128, 230, 255]], ImageFormat::Png));
    let plain = picture(square_with(&folder, ""));
    // As sRGB, 51 is 0.0331.
    let pairs = [
        ("map_Pr fifth.png\nPm 1", "Pr 0.2\nPm 1"),
        ("map_Pm fifth.png", "Pm 0.2"),
        ("Ke 9\nmap_Ke fifth.png", "Ke 0.298"),
        ("Ks 90\nmap_Ks fifth.png", "Ks 2.98"),
        ("Pm 1\nNs 100\nmap_Ns fifth.png", "Pm 1\nNs 20"),
        ("map_Bump tilted.png", "norm tilted.png"),
    ];
    for (mapped, factor) in pairs {
        let [mapped_picture, factor_picture] =
            [mapped, factor].map(|statements| picture(square_with(&folder, statements)));
        assert!(difference(&mapped_picture, &factor_picture) <= 1, "{mapped}");
        assert!(difference(&mapped_picture, &plain) > 3, "{mapped} has no effect");
    }
    assert!(difference(&picture(square_with(&folder, "bump -bm 0 tilted.png")), &plain) <= 1);
    assert!(difference(&picture(square_with(&folder, "bump fifth.png")), &plain) <= 1);
}

#[test]
fn what_is_missing_is_named_and_the_model_still_draws() {
    let folder = Folder::new();
    folder.write("broken.png", &quarters(ImageFormat::Png)[..60]);
    let scene =
        square_with(&folder, "Kd 0 1 0\nmap_Kd gone\x1b[2J.png\nmap_Ke broken.png\nNs high");
    let warnings = scene.warnings().join("\n");
    assert!(warnings.contains("texture 'gone\\u{1b}[2J.png': there is no such file"), "{warnings}");
    assert!(warnings.contains("texture 'broken.png': the image cannot be decoded"), "{warnings}");
    assert!(
        warnings.contains("material library 'a.mtl': line 5: 'high' is not a number"),
        "{warnings}"
    );
    assert_eq!(letters(scene, 1, 1), "g");
    let jpeg = quarters(ImageFormat::Jpeg);
    folder.write("half.jpg", &jpeg[..jpeg.len() - 20]);
    assert!(square_with(&folder, "map_Kd half.jpg").warnings()[0].contains("half.jpg"));
    folder.write("wall.tif", "II*");
    folder.write("wall.jpg", jpeg);
    assert_eq!(letters(square_with(&folder, "map_Kd wall.tif"), 2, 2), "rg/bw");
    let scene = read("a.obj", format!("mtllib lost.mtl\n{SQUARE}usemtl m\nf 1 2 3 4"));
    assert_eq!(scene.warnings(), ["material library 'lost.mtl': there is no such file"]);
}

#[test]
fn faults_are_placed_by_line() {
    let cases = [
        ("f 1 2 5", "line 9: '5' names no vertex; the file has 4, counted from 1"),
        ("f 1 \\\n2 3\nf 0 1 2", "line 11: '0' names no vertex; the file has 4, counted from 1"),
        ("f 1 2 -5", "line 9: '-5' names no vertex; the file has 4, counted from 1"),
        (
            "f 1/1 2/2 3/7",
            "line 9: '3/7' names no texture coordinate; the file has 4, counted from 1",
        ),
        ("f 1 2 3x", "line 9: '3x' is not a vertex index"),
        ("f 1 2", "line 9: the file ends inside a face"),
        ("v 1 2", "line 9: a number is missing"),
    ];
    for (text, expected) in cases {
        assert_eq!(refusal("a.obj", [SQUARE, text].concat()), expected);
    }
}

#[test]
fn a_file_of_many_pieces_reads_like_one() {
    let strip = |x: u32| format!("v {x} 0 0\nv {x} 30000 0\n");
    let faces: String = (1..=30_000).map(|x| strip(x) + "f -4 -2 -1 -3\n").collect();
    let scene = read("a.obj", strip(0) + &faces);
    assert_eq!((scene.triangle_count(), letters(scene, 2, 2).as_str()), (60_000, "ww/ww"));
    assert!(refusal("a.obj", strip(0) + &faces + "f 1 2 x").starts_with("line 90003: "));
}

#[test]
fn objects_are_named_by_o_or_else_by_g() {
    let faces = "f 1 2 3\ng lid\nf 1 2 3\no box\nf 1 2 3\ng side\nf 1 3 4\no\nl 1 2";
    let scene = read("a.obj", [SQUARE, faces].concat());
    let names: Vec<_> = (0..scene.object_count()).map(|id| scene.object_name(id)).collect();
    assert_eq!(names, [None, Some("lid"), Some("box"), Some("box"), Some("side")]);
    assert_eq!(read("a.obj", format!("o cloud\n{SQUARE}")).object_name(0), Some("cloud"));
}
