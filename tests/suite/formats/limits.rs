//! Small files that claim or unpack to huge sizes, and files that refer to paths they may not read.

use image::ImageFormat;
use serde_json::json;

use crate::support::{Folder, Gltf, quarters, refusal, sample, zip};

fn square() -> Gltf {
    let mut gltf = Gltf::new();
    let (square, texture) = (gltf.square(0.0), gltf.texture(&quarters(ImageFormat::Png)));
    gltf.show(square, json!({ "emissiveTexture": texture }));
    gltf
}

/// Each of `levels` nodes holds the one before it `copies` times.
fn nested(levels: usize, copies: usize) -> Vec<u8> {
    let mut gltf = square();
    for below in 0..levels {
        gltf.add("nodes", json!({ "children": vec![below; copies] }));
    }
    gltf.json["scenes"][0]["nodes"] = json!([levels]);
    gltf.glb()
}

#[test]
fn each_limit_names_the_flag_that_raises_it() {
    let folder = Folder::new();
    folder.write("a.glb", nested(3, 2));
    folder.write("sky.png", quarters(ImageFormat::Png));
    folder.write("a.toml", "version = 1\nrender.env = 'sky.png'\nobject = [{ shape = 'box' }]");
    folder.write(
        "a.3mf",
        zip(&[("3D/3dmodel.model", (sample("pair.model") + &" ".repeat(3 << 20)).as_bytes())]),
    );
    let cases = [
        ("a.glb", "--max-triangles", 16),
        ("a.glb", "--max-nesting", 4),
        ("a.glb", "--max-texture-pixels", 32 * 32),
        ("a.toml", "--max-texture-pixels", 32 * 32),
        ("a.3mf", "--max-unpacked-mib", 4),
    ];
    for (file, flag, needed) in cases {
        let (_, message) = folder.run(&format!("info {file} {flag} {}", needed - 1), 2);
        assert!(
            message.contains(flag) && !message.contains("neither") && message.lines().count() == 1,
            "{message}"
        );
        folder.run(&format!("info {file} {flag} {needed}"), 0);
    }
}

#[test]
fn a_limit_is_an_error_of_its_own_kind() {
    let (mut loader, model) = (rastile::Loader::default(), Folder::new());
    let path = model.write("a.glb", nested(3, 2));
    for (triangles, unpacked_mib) in [(1, 9), (99, 0)] {
        (loader.limits.triangles, loader.limits.unpacked_mib) = (triangles, unpacked_mib);
        for result in [loader.load(&path), loader.read(&*nested(3, 2), &path)] {
            assert!(matches!(result, Err(rastile::Error::Limit { .. })), "{result:?}");
        }
    }
}

#[test]
fn hierarchies_are_measured_before_they_are_placed() {
    assert!(refusal("a.glb", nested(80, 3)).contains("--max-triangles"));
    assert!(refusal("a.glb", nested(100_000, 1)).starts_with("100001 levels of nesting"));
}

#[cfg(target_os = "linux")]
#[test]
fn billions_of_claimed_vertices_are_refused_in_little_memory() {
    let folder = Folder::new();
    let ply = |format| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 4000000000\nproperty float x\nproperty float y\nend_header\n0 0\n"
        )
    };
    let unbacked = |count: u64| {
        let mut gltf = square();
        gltf.json["accessors"][0] =
            json!({ "componentType": 5126, "count": count, "type": "VEC3" });
        gltf.glb()
    };
    let claims = [
        ("a.ply", ply("ascii").into_bytes()),
        ("b.ply", ply("binary_big_endian").into_bytes()),
        ("a.off", b"OFF 1000000000 1 0\n0 0 0\n".into()),
        ("a.stl", [[0; 80].as_slice(), &[255; 54]].concat()),
        ("a.glb", unbacked(4_000_000_000)),
        ("b.glb", unbacked(500_000_000)),
    ];
    for (name, content) in claims {
        let mut limited = assert_cmd::Command::new("sh");
        limited.args([
            "-c",
            r#"ulimit -v 500000 && exec "$0" info --threads 2 "$1""#,
            env!("CARGO_BIN_EXE_rastile"),
        ]);
        limited.arg(folder.write(name, content)).assert().code(2);
    }
}

#[cfg(unix)]
#[test]
fn a_model_reads_only_regular_files_and_only_under_the_root() {
    let folder = Folder::new();
    folder.write("outside.png", quarters(ImageFormat::Png));
    folder.write(
        "models/a.obj",
        "mtllib a.mtl pipe.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl m\nf 1 2 3",
    );
    folder.write("models/a.mtl", "newmtl m\nmap_Kd link.png\nmap_Ke /dev/zero");
    std::os::unix::fs::symlink("../outside.png", folder.path("models/link.png")).unwrap();
    assert_cmd::Command::new("mkfifo").arg(folder.path("models/pipe.mtl")).assert().success();

    let (_, free) = folder.run("info models/a.obj", 0);
    assert!(
        free.contains("'pipe.mtl': it is not a regular file")
            && free.contains("'/dev/zero': it is not a regular file"),
        "{free}"
    );
    assert!(!free.contains("link.png"), "{free}");
    let (_, confined) = folder.run("info models/a.obj --root models", 0);
    assert!(confined.contains("'link.png': it lies outside the root folder"), "{confined}");
    assert!(folder.run("info models/pipe.mtl", 2).1.contains("not a regular file"));
}
