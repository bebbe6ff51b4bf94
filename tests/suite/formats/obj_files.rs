//! Finding an OBJ's material library and textures.

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};
use image::ImageFormat;
use rastile::{Loader, Scene};

use super::obj::{SQUARE, square_with};
use crate::support::{Folder, GREEN, encode, letters, quarters};

const RED: &str = "newmtl m\nKd 1 0 0";
const BLUE: &str = "newmtl m\nKd 0 0 1";

fn square(statements: &str) -> String {
    format!("{statements}\n{SQUARE}f 1/1 2/2 3/3 4/4\n")
}

/// The colour and the warnings of `a.obj` with these statements, beside these files.
fn among(files: &[(&str, &str)], statements: &str) -> (String, Vec<String>) {
    let folder = Folder::new();
    for (name, content) in files {
        folder.write(name, content);
    }
    let scene = folder.load("a.obj", square(statements));
    let warnings = scene.warnings().to_vec();
    (letters(scene, 1, 1), warnings)
}

fn only_warning(scene: &Scene) -> &str {
    let [warning] = scene.warnings() else { panic!("{:?}", scene.warnings()) };
    warning
}

#[test]
fn a_library_beside_the_model_stands_in_for_a_missing_one() {
    let cases: [(&[_], _); 5] = [
        (&[("a.mtl", RED), ("spare.mtl", BLUE)], "a.mtl"),
        (&[("A.obj.MTL", RED)], "A.obj.MTL"),
        (&[("spare.mtl", RED), ("other.mtl", "newmtl n")], "spare.mtl"),
        (&[("spare.mtl", RED), ("b.mtl", BLUE), ("b.obj", "")], "spare.mtl"),
        (&[("a.mtl", "newmtl n"), ("spare.mtl", RED)], "spare.mtl"),
    ];
    for (files, used) in cases {
        let warning =
            format!("material library 'old name.mtl': there is no such file, so '{used}' is used");
        assert_eq!(among(files, "mtllib old name.mtl\nusemtl m"), ("r".into(), vec![warning]));
    }
    for statements in ["usemtl m", "mtllib wrong.mtl\nusemtl m"] {
        let (color, warnings) = among(&[("a.mtl", RED), ("wrong.mtl", "newmtl n")], statements);
        assert!(color == "r" && warnings.len() == 1, "{statements}: {warnings:?}");
    }
    assert_eq!(among(&[("a.mtl", RED)], "mtllib old.mtl").0, "r");
}

#[test]
fn no_library_is_guessed_if_the_model_is_whole_or_the_choice_is_unclear() {
    assert_eq!(among(&[("a.mtl", RED)], ""), ("w".into(), vec![]));
    let named = among(&[("a.mtl", RED), ("b.mtl", BLUE)], "mtllib b.mtl\nusemtl m");
    assert_eq!(named, ("b".into(), vec![]));
    for files in [[("x.mtl", RED), ("y.mtl", BLUE)], [("b.mtl", RED), ("B.obj", "")]] {
        let warning = "material library 'old.mtl': there is no such file".to_owned();
        assert_eq!(among(&files, "mtllib old.mtl\nusemtl m"), ("w".into(), vec![warning]));
    }
}

#[test]
fn a_model_without_usemtl_gets_its_only_material() {
    let warning = "the model has no usemtl, so it is given its only material, 'm'".to_owned();
    assert_eq!(among(&[("x.mtl", RED)], "mtllib x.mtl"), ("r".into(), vec![warning]));
    let two = format!("{RED}\nnewmtl n");
    assert_eq!(among(&[("x.mtl", &two)], "mtllib x.mtl"), ("w".into(), vec![]));
    assert_eq!(among(&[("x.mtl", RED)], "mtllib x.mtl\nusemtl (null)"), ("w".into(), vec![]));

    let folder = Folder::new();
    folder.write("x.mtl", RED);
    let green =
        "mtllib x.mtl\nv 0 0 0 0 1 0\nv 1 0 0 0 1 0\nv 1 1 0 0 1 0\nv 0 1 0 0 1 0\nf 1 2 3 4";
    assert_eq!(letters(folder.load("a.obj", green), 1, 1), "g");
}

#[test]
fn textures_are_found_in_the_folders_around_the_model() {
    let cases = [
        ("source/a.obj", "textures/q.png", "../textures/q.png"),
        ("source/a/a.obj", "Textures/Q.jpg", "../../Textures/Q.jpg"),
        ("obj/a.obj", "chair_maps/4k/q.png", "../chair_maps/4k/q.png"),
        ("obj/a.obj", "skins/q.png", "../skins/q.png"),
        ("obj/a.obj", "obj/images/q.png", "images/q.png"),
        ("obj/a.obj", "obj/a/q.png", "a/q.png"),
    ];
    for (model, texture, seen_as) in cases {
        let folder = Folder::new();
        folder.write(texture, quarters(ImageFormat::Png));
        folder.write(&model.replace(".obj", ".mtl"), "newmtl m\nmap_Kd D:\\work\\skins\\q.png");
        let scene = folder.load(model, square("mtllib a.mtl\nusemtl m"));
        assert!(only_warning(&scene).ends_with(&format!("nearby: '{seen_as}'")), "{texture}");
        assert!(scene.files().contains(&folder.path(texture).canonicalize().unwrap()));
        assert_eq!(letters(scene, 2, 2), "rg/bw", "{texture}");
    }
}

#[test]
fn a_library_in_a_folder_of_its_own_finds_textures_beside_the_model() {
    let folder = Folder::new();
    folder.write("q.png", quarters(ImageFormat::Png));
    folder.write("lib/a.mtl", "newmtl m\nmap_Kd q.png");
    assert_eq!(letters(folder.load("a.obj", square("mtllib lib/a.mtl\nusemtl m")), 2, 2), "rg/bw");
}

#[test]
fn the_wider_search_keeps_to_the_root_and_out_of_other_models_folders() {
    let folder = Folder::new();
    let model = folder.write("chair/a.obj", square("mtllib a.mtl\nusemtl m"));
    folder.write("chair/a.mtl", "newmtl m\nmap_Kd q.png");
    folder.write("maple/q.png", quarters(ImageFormat::Png));
    let missing = "texture 'q.png': there is no such file";
    assert_eq!(only_warning(&rastile::load(&model).unwrap()), missing);

    folder.write("textures/q.png", quarters(ImageFormat::Png));
    let mut loader = Loader::default();
    loader.root = Some(folder.path("chair"));
    assert_eq!(only_warning(&loader.load(&model).unwrap()), missing);
    loader.root = Some(folder.path(""));
    assert_eq!(letters(loader.load(&model).unwrap(), 2, 2), "rg/bw");

    // A file that is where the model says wins.
    folder.write("chair/q.png", encode(1, &[GREEN], ImageFormat::Png));
    assert_eq!(letters(rastile::load(&model).unwrap(), 2, 2), "gg/gg");
}

#[test]
fn many_guessed_files_share_one_warning() {
    let folder = Folder::new();
    for name in ["a", "b", "c", "d"] {
        folder.write(&format!("maps/{name}.png"), quarters(ImageFormat::Png));
    }
    let scene = square_with(&folder, "map_Kd a.png\nmap_Ke b.png\nmap_Pr c.png\nmap_Pm d.png");
    assert!(only_warning(&scene).ends_with("'maps/a.png', 'maps/b.png', 'maps/c.png' and 1 more"));
}

#[test]
fn names_in_a_legacy_code_page_lead_to_the_files_that_exist() {
    // The second byte of 表 in Shift-JIS and of 功 in Big5 is a backslash. 木 in GBK is valid UTF-8.
    let cases = [
        (GBK, "贴图/木纹"),
        (GBK, "木"),
        (SHIFT_JIS, "表面"),
        (BIG5, "功能"),
        (EUC_KR, "나무"),
        (WINDOWS_1251, "Дерево"),
        (WINDOWS_1250, "dřevo"),
    ];
    for (code_page, name) in cases {
        let folder = Folder::new();
        let library = name.replace('/', "");
        folder.write(&format!("{name}.png"), quarters(ImageFormat::Png));
        let text = format!("newmtl {library}\nmap_Kd {}.png", name.replace('/', "\\"));
        folder.write(&format!("{library}.mtl"), code_page.encode(&text).0);
        let text = square(&format!("mtllib {library}.mtl\nusemtl {library}"));
        let scene = folder.load("a.obj", code_page.encode(&text).0);
        let expected = format!("file names are read as {}: ", code_page.name());
        assert!(only_warning(&scene).starts_with(&expected), "{:?}", scene.warnings());
        assert_eq!(letters(scene, 2, 2), "rg/bw", "{name}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_whose_own_name_is_in_a_legacy_code_page_is_found() {
    use std::os::unix::ffi::OsStrExt;

    let folder = Folder::new();
    let name = GBK.encode("木纹.png").0;
    let path = folder.path("").join(std::ffi::OsStr::from_bytes(&name));
    std::fs::write(path, quarters(ImageFormat::Png)).unwrap();
    for reference in [&name[..], "木纹.png".as_bytes()] {
        folder.write("a.mtl", [b"newmtl m\nmap_Kd ", reference].concat());
        assert_eq!(letters(folder.load("a.obj", square("mtllib a.mtl\nusemtl m")), 2, 2), "rg/bw");
    }
}

#[test]
fn a_tiff_or_exr_is_read_unless_it_has_a_copy_beside_it() {
    // The content decides how an image is decoded, so the names alone are tested here.
    let green = encode(1, &[GREEN], ImageFormat::Png);
    for extension in ["tif", "tiff", "exr"] {
        let folder = Folder::new();
        let shown = |name: &str| letters(square_with(&folder, &format!("map_Kd {name}")), 2, 2);
        let name = format!("q.{extension}");
        folder.write(&name, quarters(ImageFormat::Png));
        folder.write("maps/q.png", &green);
        assert_eq!([shown(&name), shown("q.dds"), shown("q.jpg")], ["rg/bw"; 3]);
        folder.write("q.png", &green);
        assert_eq!(shown(&name), "gg/gg");
    }
}
