//! Whatever is done to a file, it is drawn or refused in one line. `fuzz/` goes further.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
use rastile::{Renderer, Scene, Selection, Viewpoint};

use super::archives::gzip;
use crate::splats::{random_splats, writers};
use crate::support::{Folder, Gltf, plain_options, sample, sample_bytes, seeded, try_read, zip};

/// Where to edit, how many bytes to remove, and what to put in their place.
type Edit = (Index, usize, Vec<u8>);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let words = [
        "",
        "0",
        "-1",
        "7",
        "4294967295",
        "1e39",
        "1e-320",
        "nan",
        "\n",
        " ",
        "/",
        "\\\n",
        "\"",
        "null",
    ];
    let insert = prop_oneof![
        3 => prop::sample::select(words.to_vec()).prop_map(Vec::from),
        1 => prop::collection::vec(any::<u8>(), 1..5),
    ];
    prop::collection::vec(
        (any::<Index>(), prop_oneof![8 => 0..4_usize, 1 => Just(usize::MAX)], insert),
        1..4,
    )
}

fn damaged(original: impl Into<Vec<u8>>, edits: &[Edit]) -> Vec<u8> {
    let mut bytes = original.into();
    for (place, length, insert) in edits {
        let start = place.index(bytes.len() + 1);
        bytes.splice(start..start.saturating_add(*length).min(bytes.len()), insert.iter().copied());
    }
    bytes
}

fn check(outcome: Result<Scene, rastile::Error>) -> Result<(), TestCaseError> {
    match outcome {
        Err(error) => prop_assert!(!error.to_string().contains(char::is_control), "{error:?}"),
        Ok(scene) => {
            prop_assert!(!scene.warnings().concat().contains(char::is_control));
            let options = plain_options(16, 16);
            let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
            prop_assert_eq!(
                Renderer::new(scene).unwrap().render(&camera, &options).unwrap().size(),
                options.size
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn text_formats(edits in edits()) {
        for name in ["house.obj", "wedge.stl", "kite.ply", "tent.off", "fair.usda", "flags.gltf", "../scenes/formats.toml"] {
            check(try_read(name.rsplit('/').next().unwrap(), damaged(sample(name), &edits)))?;
        }
    }

    #[test]
    fn rigged_formats(edits in edits()) {
        for name in ["flag.fbx", "flag.dae"] {
            let outcome = try_read(name, damaged(sample(name), &edits));
            let mut halfway = Selection::default();
            (halfway.animation, halfway.time) = (Some("all".into()), Some(0.5));
            outcome.iter().for_each(|scene| drop(scene.select(&halfway)));
            check(outcome)?;
        }
        #[cfg(feature = "fbx")]
        check(try_read("a.fbx", damaged(super::dcc::fbx::binary(12), &edits)))?;
    }

    #[test]
    fn material_libraries(edits in edits()) {
        let folder = Folder::new();
        folder.write("house.mtl", damaged(sample("house.mtl") + "map_Kd -s 2 2 -clamp on a.png", &edits));
        check(rastile::load(folder.write("house.obj", sample("house.obj"))))?;
    }

    #[test]
    fn binary_formats(edits in edits()) {
        let floats: Vec<u8> = (0..24).flat_map(|number| (number as f32 % 5.0).to_le_bytes()).collect();
        let ply_header = sample("kite.ply").split("0.0 1.5").next().unwrap().replace("ascii", "binary_little_endian");
        let face = [3, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0];
        let mut gltf = Gltf::new();
        let square = gltf.square(0.0);
        gltf.show(square, serde_json::json!({}));
        let files = [
            ("a.stl", [[0; 80].as_slice(), &[1, 0, 0, 0], &floats[..50]].concat()),
            ("a.ply", [ply_header.as_bytes(), &floats[..75], &face, &face].concat()),
            ("a.glb", gltf.glb()),
            ("a.3mf", zip(&[("3D/3dmodel.model", sample("pair.model").as_bytes())])),
            ("a.zip", zip(&[("a/house.obj", sample("house.obj").as_bytes()), ("house.mtl", sample("house.mtl").as_bytes())])),
            ("a.obj.gz", gzip(sample("house.obj"))),
        ];
        for (name, bytes) in files {
            check(try_read(name, damaged(bytes, &edits)))?;
        }
        check(try_read("a.3mf", zip(&[("3D/3dmodel.model", &damaged(sample("pair.model"), &edits))])))?;
    }
}

#[cfg(feature = "step")]
proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn step(edits in edits()) {
        check(try_read("knob.step", damaged(sample("knob.step"), &edits)))?;
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn scans(edits in edits()) {
        for name in ["post.pcd", "post.pts", "post.xyz"] {
            check(try_read(name, damaged(sample(name), &edits)))?;
        }
        for name in ["field.las", "field.laz", "field-layered.laz", "field.e57"] {
            // Bytes are written over, since moving them would only ever break the first offset.
            let mut bytes = sample_bytes(name);
            for (place, _, insert) in &edits {
                let start = place.index(bytes.len());
                bytes[start..].iter_mut().zip(insert).for_each(|(old, &new)| *old = new);
            }
            check(try_read(name, bytes))?;
        }
    }

    #[test]
    fn splats(edits in edits()) {
        static FILES: LazyLock<Vec<(&str, Vec<u8>)>> = LazyLock::new(|| {
            let splats = random_splats(17, 1, 1);
            [writers::all_files(&splats), vec![("a.splat", writers::dot_splat(&splats))]].concat()
        });
        for (name, bytes) in &*FILES {
            check(try_read(name, damaged(&**bytes, &edits)))?;
        }
        let (meta, images) = writers::sog_files(1, &random_splats(3, 1, 1));
        check(try_read("a.sog", writers::sog_of(&damaged(meta.to_string(), &edits), &images)))?;
    }
}
