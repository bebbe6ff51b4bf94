//! What datasets need of depth maps, normals and ids, and of the colours beside them.

use exr::prelude::{FlatSamples, read_first_flat_layer_from_file};
use image::ImageFormat::Png;
use serde_json::{Value, json};

use crate::support::{Folder, Gltf, encode};

/// A blended square whose thirds have an alpha of 1, 0.6 and 0.
fn leaf() -> Folder {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    let texels: Vec<_> = (0..12).map(|x| [0, 255, 0, [255, 153, 0][x / 4]]).collect();
    let (square, texture) = (gltf.square(0.0), gltf.texture(&encode(12, &texels, Png)));
    gltf.show(
        square,
        json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorTexture": texture } }),
    );
    folder.write("leaf.glb", gltf.glb());
    folder
}

#[test]
fn a_blended_surface_is_in_the_data_where_its_alpha_is_enough() {
    let folder = leaf();
    let render = "render leaf.glb -o a.png --depth d.npy --normals n.npy --ids i.npy --size 24x24 --view front --ortho --margin 0 --quality draft";
    for method in ["zbuffer", "raycast", "painter"] {
        for (option, expected) in [
            ("", [true, false, false]),
            ("--ground", [true, false, false]),
            ("--data-alpha 0.61", [true, false, false]),
            ("--data-alpha 0.6", [true, true, false]),
            ("--data-alpha 0", [true, true, true]),
        ] {
            assert_eq!(folder.run(&format!("{render} --visibility {method} {option}"), 0).1, "");
            let (depths, normals, ids) = (
                folder.array::<f32>("d.npy").1,
                folder.array::<[f32; 3]>("n.npy").1,
                folder.array::<[i32; 2]>("i.npy").1,
            );
            let found = [4, 12, 20]
                .map(|x| 12 * 24 + x)
                .map(|at| [depths[at] > 0.0, normals[at][2] > 0.9, ids[at][0] == 0]);
            assert_eq!(found, expected.map(|is_there| [is_there; 3]), "{method} {option}");
        }
    }
}

#[test]
fn empty_data_beside_a_picture_gets_a_warning() {
    let folder = Folder::new();
    folder.write("s.toml", "version = 1\n[[object]]\nshape = 'box'\nmaterial = { opacity = 0.9 }");
    for output in ["--depth d.npy", "--normals n.npy --ids i.npy"] {
        let render = format!("render s.toml -o a.png --size 16x16 {output}");
        let warnings = folder.run(&render, 0).1;
        assert!(warnings.lines().count() == 1 && warnings.contains("--data-alpha"), "{warnings}");
        assert_eq!(folder.run(&format!("{render} --data-alpha 0.9"), 0).1, "");
        let away = folder.run(&format!("{render} --eye 0,0,5 --target 0,0,9"), 0).1;
        assert!(away.lines().count() == 1 && away.contains("blank"), "{away}");
    }
}

#[test]
fn a_scaled_depth_png_has_16_bits_and_warns_when_they_do_not_suffice() {
    let folder = Folder::new();
    let render = "render -o a.png --size 40x30 --quality draft";
    folder.run(&format!("{render} --depth d.npy"), 0);
    let depths = folder.array::<f32>("d.npy").1;
    for (scale, fits) in [(1000.0, true), (1e5, false), (0.001, false)] {
        let warning = folder.run(&format!("{render} --depth d.png --depth-scale {scale}"), 0).1;
        assert_eq!(warning.contains("do not all fit a 16-bit PNG"), !fits, "{warning}");
        let image = image::load_from_memory(&folder.read("d.png")).unwrap();
        let expected = depths.iter().map(|&depth| (f64::from(depth) * scale).round() as u16);
        assert_eq!(image.as_luma16().unwrap().as_raw(), &Vec::from_iter(expected));
    }
    assert!(memchr::memmem::find(&folder.read("d.png"), b"sRGB").is_none());
    assert!(
        folder.run(&format!("{render} --depth d.npy --depth-scale 9"), 0).1.contains("no effect")
    );
    assert!(
        folder.run(&format!("{render} --depth d.png --depth-scale 0"), 2).1.contains("depth scale")
    );
}

#[test]
fn exr_files_hold_the_bits_of_the_arrays() {
    let folder = Folder::new();
    for extension in ["npy", "exr"] {
        let outputs = format!("--depth d.{extension} --normals n.{extension} --ids i.{extension}");
        folder.run(&format!("render -o a.png --size 40x37 --quality draft {outputs}"), 0);
    }
    for (name, channels) in [("d", &["Z"][..]), ("n", &["R", "G", "B"]), ("i", &["R", "G"])] {
        let image = read_first_flat_layer_from_file(folder.path(&format!("{name}.exr"))).unwrap();
        let stored = &image.layer_data.channel_data.list;
        let array = folder.array::<u32>(&format!("{name}.npy")).1;
        assert_eq!(stored.len(), channels.len());
        for (index, channel) in channels.iter().enumerate() {
            let found = match &stored.iter().find(|own| own.name == **channel).unwrap().sample_data
            {
                FlatSamples::U32(values) if name == "i" => values.clone(),
                FlatSamples::F32(values) if name != "i" => bytemuck::cast_slice(values).to_vec(),
                _ => panic!("{name} has the wrong type"),
            };
            let expected = array[index..].iter().step_by(channels.len()).copied();
            assert_eq!(found, Vec::from_iter(expected), "{name} {channel}");
        }
    }
}

#[test]
fn info_lists_the_objects_in_the_order_of_their_ids() {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    let (square, mut outline) = (gltf.square(0.0), gltf.square(1.0));
    outline["mode"] = 2.into();
    gltf.show(square, json!({ "name": "clay" }));
    gltf.show(outline, json!({}));
    gltf.json["nodes"][0]["name"] = "bowl".into();
    folder.write("a.glb", gltf.glb());
    let info: Value = serde_json::from_str(&folder.run("info a.glb --json", 0).0).unwrap();
    assert_eq!(
        info["objects"],
        json!([
            { "name": "bowl", "material": "clay", "triangles": 2 },
            { "name": null, "material": null, "triangles": 0 },
        ])
    );
    assert_eq!(info["scenes"], json!([{ "name": null }]));
}

#[test]
fn unlit_shows_exact_base_colours_whatever_the_material_and_the_light() {
    let folder = Folder::new();
    for more in ["metallic = 1", "emissive = '#FFFFFF'", "transmission = 1", "clearcoat = 1"] {
        let ball =
            format!("[[object]]\nshape = 'sphere'\nmaterial = {{ color = '#C9553D', {more} }}");
        folder.write(
            "s.toml",
            format!("version = 1\n{ball}\n[[light]]\ntype = 'point'\nposition = [2, 2, 2]"),
        );
        folder.run("render s.toml -o a.png --size 32x32 --unlit --tonemap none --ground --aa none --background transparent --clip-plane=0,0,-1,0.2 --cap", 0);
        let colors = folder
            .picture("a.png")
            .pixels()
            .map(|pixel| pixel.0)
            .collect::<std::collections::BTreeSet<_>>();
        assert_eq!(Vec::from_iter(colors), [[0; 4], [0xC9, 0x55, 0x3D, 255]], "{more}");
    }
}
