//! Models in gzip and ZIP archives.

use std::io::Write;

use encoding_rs::{GBK, IBM866, WINDOWS_1251};
use flate2::{Compression, GzBuilder};
use image::ImageFormat::Png;
use rastile::{Loader, Scene};

use super::obj::SQUARE;
use crate::support::{
    Folder, GREEN, Gltf, encode, letters, picture, quarters, read, refusal, sample, zip,
};

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    gzip_with(GzBuilder::new(), content.as_ref())
}

fn gzip_with(header: GzBuilder, content: &[u8]) -> Vec<u8> {
    let mut encoder = header.write(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn square() -> Vec<u8> {
    format!("mtllib a.mtl\n{SQUARE}usemtl m\nf 1/1 2/2 3/3 4/4\n").into()
}

fn library(texture: &str) -> Vec<u8> {
    format!("newmtl m\nmap_Kd {texture}").into()
}

fn wedge() -> Vec<u8> {
    sample("wedge.stl").into()
}

/// One model in each format, with its name.
fn models() -> Vec<(&'static str, Vec<u8>)> {
    let mut gltf = Gltf::new();
    let square = gltf.square(0.0);
    gltf.show(square, serde_json::json!({}));
    let mut models = vec![
        ("a.glb", gltf.glb()),
        ("a.3mf", zip(&[("3D/3dmodel.model", sample("pair.model").as_bytes())])),
        ("a.obj", format!("{SQUARE}f 1 2 3").into()),
    ];
    let samples = ["wedge.stl", "kite.ply", "tent.off", "flags.gltf"];
    models.extend(samples.map(|name| (name, sample(name).into())));
    models
}

/// Overwrites each `old` in an archive with as many other bytes, which its writer would not allow.
fn patched(mut archive: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    for at in memchr::memmem::find_iter(&archive.clone(), old) {
        archive[at..at + old.len()].copy_from_slice(new);
    }
    archive
}

/// Sets the byte at `offset` in the last entry of a ZIP archive's directory.
fn with_directory_byte(mut archive: Vec<u8>, offset: usize, value: u8) -> Vec<u8> {
    let entry = memchr::memmem::rfind(&archive, b"PK\x01\x02").unwrap();
    archive[entry + offset] = value;
    archive
}

fn encrypted(archive: Vec<u8>) -> Vec<u8> {
    with_directory_byte(archive, 8, 1)
}

#[test]
fn every_format_is_read_from_gzip_and_zip_with_its_own_up_axis() {
    for (name, bytes) in models() {
        let expected = picture(read(name, &bytes));
        let packed = [
            (format!("{name}.GZ"), gzip(&bytes)),
            (name.to_owned(), gzip(&bytes)),
            (
                "a.zip".to_owned(),
                zip(&[("read me.txt", b"Hello"), (&format!("in/{name}"), &bytes)]),
            ),
            ("download".to_owned(), zip(&[("-", &bytes)])),
            ("a.zip".to_owned(), zip(&[(&format!("{name}.gz"), &gzip(&bytes)), ("b.txt", b"")])),
        ];
        for (outer, bytes) in packed {
            let scene = read(&outer, bytes);
            assert_eq!(scene.warnings(), [""; 0], "{name} in {outer}");
            assert!(picture(scene) == expected, "{name} in {outer}");
        }
    }
}

#[test]
fn the_name_inside_gzip_decides_a_format_that_has_no_signature() {
    let headless_off = b"3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2";
    assert_eq!(read("a.off.gz", gzip(headless_off)).triangle_count(), 1);
    let named = gzip_with(GzBuilder::new().filename("a.off"), headless_off);
    assert_eq!(read("stdin", named).triangle_count(), 1);
}

#[test]
fn the_members_of_gzip_are_joined_and_what_follows_them_is_reported() {
    let members = [gzip("v 0 0 0\nv 1 0"), gzip(""), gzip(" 0\nv 0 1 0\nf 1 2 3\n")].concat();
    let with = |tail: &[u8]| read("a.obj.gz", [&members, tail].concat());
    assert_eq!((with(&[0; 99]).triangle_count(), with(&[0; 99]).warnings().len()), (1, 0));
    assert_eq!(with(b"junk").warnings(), ["4 bytes after the end of the gzip data are left out"]);
}

#[test]
fn a_gzipped_model_finds_its_neighbours_gzipped_or_not() {
    let folder = Folder::new();
    folder.write("q.png", quarters(Png));
    folder.write("a.mtl.gz", gzip(library("q.png")));
    let scene = folder.load("b.obj.gz", gzip(square()));
    assert_eq!((scene.warnings().len(), scene.files().len()), (0, 3));
    assert_eq!(letters(scene, 2, 2), "rg/bw");

    folder.write("c.mtl", "newmtl m\nKd 0 0 1");
    let unlinked = format!("{SQUARE}usemtl m\nf 1 2 3 4");
    assert_eq!(letters(folder.load("c.obj.gz", gzip(unlinked)), 1, 1), "b");
}

#[test]
fn a_zip_holds_a_models_library_and_textures_in_any_folders() {
    let green = encode(1, &[GREEN], Png);
    let download = |reference: &str| {
        let archive = zip(&[
            ("__MACOSX/Chair/._a.obj", &[0; 4096]),
            ("Chair/._a.obj", &[0; 4096]),
            ("Table/q.png", &green),
            ("Chair/a.obj", &square()),
            ("Chair\\A.MTL", &library(reference)),
            ("./Chair/Skins/Q.png", &quarters(Png)),
        ]);
        read("a.zip", archive)
    };
    for (reference, warnings) in [("skins\\q.png", 0), ("../Chair/Skins/Q.tga", 0), ("q.png", 1)] {
        let scene = download(reference);
        assert_eq!(scene.warnings().len(), warnings, "{:?}", scene.warnings());
        assert_eq!(letters(scene, 2, 2), "rg/bw", "{reference}");
    }
}

#[test]
fn a_zip_holds_the_buffers_of_gltf() {
    let corners: &[f32] = &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
    let json = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": "data/my%20scene.bin", "byteLength": 36}]}"#;
    let model = ("x/scene.gltf", json.as_bytes());
    let archive = zip(&[model, ("x/data/my scene.bin", bytemuck::cast_slice(corners))]);
    assert_eq!(read("a.zip", archive).triangle_count(), 1);
    let message = refusal("a.zip", zip(&[model]));
    assert!(message.starts_with("'x/scene.gltf': ") && message.ends_with("in the archive"));
}

#[test]
fn the_model_may_be_in_a_second_zip_beside_its_textures() {
    let upload = zip(&[("a.obj", &square()), ("a.mtl", &library("C:\\art\\q.png"))]);
    let archive = zip(&[("source/a.zip", &upload), ("textures/q.jpeg", &quarters(Png))]);
    let scene = read("a.zip", archive);
    assert!(scene.warnings().concat().ends_with("nearby: 'textures/q.jpeg'"));
    assert_eq!(letters(scene, 2, 2), "rg/bw");
}

#[test]
fn entry_names_may_be_in_a_legacy_code_page() {
    let [chinese, russian] = ["木纹", "Клён"];
    let cases = [
        (GBK.encode(chinese).0, GBK.encode(chinese).0),
        (GBK.encode(chinese).0, chinese.as_bytes().into()),
        (IBM866.encode(russian).0, WINDOWS_1251.encode(russian).0),
        (b"caf\x82".into(), "café".as_bytes().into()),
    ];
    for (stored, written) in cases {
        let library = [b"newmtl m\nmap_Kd ", &*written, b".png"].concat();
        let files =
            [("@@@@/a.obj", square()), ("@@@@/a.mtl", library), ("@@@@/@@@@.png", quarters(Png))];
        let archive = zip(&files.each_ref().map(|(name, bytes)| (*name, &bytes[..])));
        assert_eq!(letters(read("a.zip", patched(archive, b"@@@@", &stored)), 2, 2), "rg/bw");
    }
}

#[test]
fn of_several_models_one_is_read_and_the_others_can_be_named() {
    let small = b"solid\nfacet normal 0 0 0 outer loop vertex 0 0 0 vertex 1 0 0 vertex 0 0 1 endloop endfacet endsolid";
    let parts = zip(&[("files/a.stl", small), ("files/b.stl", &wedge())]);
    let load = |archive: &[u8], scene: Option<&str>| -> Scene {
        let mut loader = Loader::default();
        loader.scene = scene.map(String::from);
        loader.read(archive, "a.zip").unwrap()
    };
    let largest = load(&parts, None);
    let [warning] = largest.warnings() else { panic!("{:?}", largest.warnings()) };
    assert!(warning.contains("only 'files/b.stl' is read") && warning.ends_with("'files/a.stl'"));
    assert_eq!([largest.triangle_count(), load(&parts, Some("0")).triangle_count()], [2, 2]);
    for name in ["a.stl", "files/a.stl"] {
        let named = load(&parts, Some(name));
        assert_eq!((named.triangle_count(), named.warnings().len()), (1, 0));
    }
    let formats = zip(&[("a.stl", &wedge()), ("a.obj", b"v 0 0 0")]);
    assert_eq!(load(&formats, None).point_count(), 1);
}

#[test]
fn nothing_in_a_zip_reaches_a_file_outside_it() {
    let folder = Folder::new();
    let outside = folder.write("q.png", quarters(Png));
    folder.write("in/q.png", quarters(Png));
    for reference in ["q.png", "../q.png", "../../q.png", outside.to_str().unwrap()] {
        let archive = zip(&[("../a.obj", &square()), ("../a.mtl", &library(reference))]);
        let scene = folder.load("in/a.zip", archive);
        assert!(scene.warnings().concat().ends_with("there is no such file in the archive"));
        assert_eq!(scene.files(), [folder.path("in/a.zip").canonicalize().unwrap()]);
        assert_eq!(letters(scene, 2, 2), "ww/ww");
    }
    let scene_file = b"version = 1\nrender.env = 'q.png'\nobject = [{ shape = 'box' }]";
    assert!(refusal("a.zip", zip(&[("a.obj", scene_file)])).contains("only models are read"));
}

#[test]
fn an_archive_that_cannot_be_used_says_why() {
    let one = zip(&[("a.stl", &wedge())]);
    let packed = gzip(wedge());
    let mut wrong_checksum = packed.clone();
    wrong_checksum[packed.len() - 5] ^= 1;
    let mut tar = b"a.obj".to_vec();
    tar.resize(257, 0);
    tar.extend(b"ustar\x0000");
    let cases = [
        (zip(&[]), "the ZIP archive holds no model: it is empty"),
        (zip(&[("a.txt", b"A"), ("b.max", b"BB")]), "its largest files are 'b.max', 'a.txt'"),
        (zip(&[("a.blend", b"BLENDER-v400")]), "'a.blend': the file is a Blender file"),
        (zip(&[("a.obj", b"v 0 0 0\nf 1 2 3")]), "'a.obj': line 2: '2' names no vertex"),
        (one[..one.len() - 30].to_vec(), "the ZIP archive is damaged or incomplete"),
        (encrypted(one.clone()), "'a.stl': it is encrypted"),
        (with_directory_byte(one.clone(), 10, 14), "a method other than Deflate"),
        (with_directory_byte(one, 25, 9), "does not have the size that it states"),
        (packed[..packed.len() - 20].to_vec(), "the gzip data is damaged or incomplete"),
        (wrong_checksum, "the gzip data is damaged or incomplete"),
        (gzip(""), "the file is empty"),
        (gzip(tar), "the file is a tar archive"),
        ((0..5).fold(wedge(), |inner, _| gzip(inner)), "more than 4 archives hold one another"),
        (b"7z\xbc\xaf\x27\x1c".to_vec(), "the file is a 7-Zip archive"),
    ];
    for (bytes, cause) in cases {
        let message = refusal("a.zip", bytes);
        assert!(message.contains(cause), "{message}");
    }
    let texture =
        [("a.obj", &square()[..]), ("a.mtl", &library("q.png")), ("q.png", &quarters(Png))];
    let scene = read("a.zip", encrypted(zip(&texture)));
    assert!(scene.warnings().concat().starts_with("texture 'q.png': it is encrypted"));
}

#[test]
fn what_an_archive_unpacks_to_counts_against_the_limit() {
    let padded = [wedge(), vec![b' '; 3 << 20]].concat();
    let inner = zip(&[("a.stl", &padded)]);
    let as_library = zip(&[("a.obj", &square()), ("a.mtl", &padded)]);
    for bytes in [gzip(&padded), zip(&[("a.zip", &inner), ("b.txt", b"")]), inner, as_library] {
        let mut loader = Loader::default();
        loader.limits.unpacked_mib = 3;
        assert!(matches!(loader.read(&*bytes, "a"), Err(rastile::Error::Limit { .. })));
        loader.limits.unpacked_mib = 4;
        loader.read(&*bytes, "a").unwrap();
    }
}

#[test]
fn archives_work_wherever_a_model_does() {
    let folder = Folder::new();
    let archive =
        zip(&[("a.obj", &square()), ("a.mtl", &library("q.png")), ("q.png", &quarters(Png))]);
    folder.write("a.zip", &archive);
    folder.write("b.stl.gz", gzip(wedge()));
    for (name, bytes) in [("a.zip", archive), ("b.stl.gz", gzip(wedge()))] {
        let (printed, reported) = folder.run(&format!("info {name} --json"), 0);
        assert_eq!(reported, "");
        folder.command("info - --json").write_stdin(bytes).assert().success().stdout(printed);
        folder.run(&format!("thumbnail {name} small.png --side 8"), 0);
    }
    let scene_file = "version = 1\nobject = [{ model = 'a.zip' }]";
    assert_eq!(letters(folder.load("a.toml", scene_file), 2, 2), "rg/bw");
    assert_eq!(letters(folder.load("a.toml.gz", gzip(scene_file)), 2, 2), "rg/bw");

    folder.write("b.stl", wedge());
    let [plain, packed] = ["b.stl", "b.stl.gz"].map(|name| {
        picture(folder.load("b.toml", format!("version = 1\nobject = [{{ model = '{name}' }}]")))
    });
    assert!(plain == packed);
}

#[test]
fn a_batch_takes_the_archives_of_models_and_no_others() {
    let folder = Folder::new();
    let model = zip(&[("x/part.stl", &wedge())]);
    let files = [
        ("a.stl", wedge()),
        ("b.v2.STL.gz", gzip(wedge())),
        ("c.zip", model.clone()),
        ("d.zip", zip(&[("source/d.zip", &model)])),
        ("a.zip", model.clone()),
        ("sources.tar.gz", gzip("text")),
        ("notes.zip", zip(&[("Cargo.toml", b"version = 1"), ("__MACOSX/._a.stl", b"x")])),
        ("build.zip", zip(&[("main.obj", b"\x64\x86\x03\0")])),
        ("other.zip", zip(&[("source/e.zip", &zip(&[("e.max", b"x")]))])),
        ("locked.zip", encrypted(model.clone())),
        ("cut.zip", model[..40].to_vec()),
    ];
    for (name, bytes) in files {
        folder.write(&format!("in/{name}"), bytes);
    }
    let (_, reported) = folder.run("render in -o out/{name}-{ext}.png --size 8x8", 0);
    assert_eq!(
        reported.replace('\\', "/"),
        "warning: in/a.zip: it is skipped, because in/a.stl has the same name\n"
    );
    let outputs = std::fs::read_dir(folder.path("out")).unwrap();
    let mut names: Vec<_> = outputs.map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    assert_eq!(names, ["a-stl.png", "b.v2-STL.gz.png", "c-zip.png", "d-zip.png"]);
    folder.run("render in/a.stl in/a.zip -o named/{ext}.png --size 8x8", 0);
    assert!(folder.read("named/zip.png") == folder.read("named/stl.png"));
}

#[test]
fn a_thumbnail_never_replaces_an_archive() {
    let folder = Folder::new();
    let archive = zip(&[("a.obj", b"v 0 0 0")]);
    folder.write("a.zip", &archive);
    folder.write("b.zip", &archive);
    assert!(folder.run("thumbnail a.zip b.zip", 2).1.contains("named like a model"));
    assert_eq!(folder.read("b.zip"), archive);
}
