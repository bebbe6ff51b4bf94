//! The corners of glTF that are easily misread: scenes, rarer extensions, and lenient JSON.

use image::ImageFormat::Png;
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{VertexEncoding, encode_vertex_buffer};
use rastile::{Loader, Scene, Size, Viewpoint};
use serde_json::{Value, json};

use crate::support::{
    Folder, Gltf, difference, draw, encode, front_view, letters, picture, plain_options, read,
    refusal,
};

fn color(rgb: [f32; 3]) -> Value {
    Gltf::unlit(json!({ "baseColorFactor": [rgb[0], rgb[1], rgb[2], 1] }))
}

/// A green square at node 0, and a red one in front of it at node 1.
fn two_squares(change: impl FnOnce(&mut Gltf)) -> Gltf {
    let mut gltf = Gltf::new();
    for (z, rgb) in [(0.0, [0.0, 1.0, 0.0]), (0.5, [1.0, 0.0, 0.0])] {
        let square = gltf.square(z);
        gltf.show(square, color(rgb));
    }
    change(&mut gltf);
    gltf
}

fn two_scenes() -> Vec<u8> {
    two_squares(|gltf| {
        gltf.json["scenes"] = json!([{ "nodes": [0], "name": "Lawn" }, { "nodes": [1] }]);
        gltf.json["scene"] = 1.into();
    })
    .glb()
}

#[test]
fn a_scene_is_chosen_by_its_number_or_its_name() {
    let load = |wanted: Option<&str>, bytes: &[u8], name| {
        let mut loader = Loader::default();
        loader.scene = wanted.map(String::from);
        loader.read(bytes, name).map_err(|error| error.to_string())
    };
    for (wanted, shown) in [(None, "r"), (Some("1"), "r"), (Some("0"), "g"), (Some("Lawn"), "g")] {
        let scene = load(wanted, &two_scenes(), "a.glb").unwrap();
        assert_eq!(Vec::from_iter(scene.scene_names()), [Some("Lawn"), None]);
        assert_eq!(letters(scene, 1, 1), shown, "{wanted:?}");
    }
    assert_eq!(
        load(Some("2"), &two_scenes(), "a.glb").unwrap_err(),
        "a.glb: there is no scene '2'; the file's scenes are 0 ('Lawn'), 1"
    );
    assert!(load(Some("0"), b"v 0 0 0", "a.obj").is_ok());
    assert!(load(Some("1"), b"v 0 0 0", "a.obj").unwrap_err().contains("there is no scene '1'"));
}

#[test]
fn a_scene_file_chooses_for_all_its_models_or_for_one_and_the_flag_overrides_it() {
    let folder = Folder::new();
    folder.write("a.glb", two_scenes());
    folder.write("dot.obj", "v 0 0 -1");
    let objects = "[[object]]\nmodel = 'a.glb'\n[[object]]\nmodel = 'dot.obj'\n\
                   [[object]]\nmodel = 'a.glb'\nscene = 1\ntranslate = [2, 0, 0]";
    let path = folder.write("s.toml", format!("version = 1\n[render]\nscene = 'Lawn'\n{objects}"));
    assert_eq!(letters(rastile::load(&path).unwrap(), 2, 1), "gr");
    let mut loader = Loader::default();
    loader.scene = Some("1".into());
    assert_eq!(letters(loader.load(&path).unwrap(), 2, 1), "rr");

    folder.write("plain.toml", "version = 1\n[[object]]\nshape = 'box'");
    assert!(folder.run("info plain.toml --scene 1", 2).1.contains("every model has only one"));
    assert!(folder.run("info a.glb", 0).0.contains("scene 0    Lawn"));
}

#[test]
fn a_hidden_node_hides_its_descendants_and_their_lights_but_no_camera() {
    let gltf = two_squares(|gltf| {
        gltf.json["extensionsRequired"] = json!(["KHR_node_visibility"]);
        gltf.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [{ "type": "directional", "intensity": 1e5 }] } });
        gltf.json["cameras"] = json!([{ "perspective": { "yfov": 1, "znear": 1 } }]);
        gltf.json["nodes"][1]["camera"] = 0.into();
        gltf.json["nodes"][1]["extensions"] = json!({
            "KHR_node_visibility": { "visible": true },
            "KHR_lights_punctual": { "light": 0 },
        });
        gltf.json["scenes"][0]["nodes"] = json!([0]);
        let hidden = json!({ "KHR_node_visibility": { "visible": false } });
        gltf.place(json!({ "children": [1], "translation": [0, 0, 7], "extensions": hidden }));
    });
    let (scene, options) = (read("a.glb", gltf.glb()), plain_options(8, 8));
    assert_eq!(scene.camera(&named("0"), options.size).unwrap().eye(), [0.0, 0.0, 7.0]);
    assert_eq!(scene.view_warnings(&Viewpoint::default(), &options), [""; 0]);
    assert_eq!((scene.object_count(), letters(scene, 1, 1)), (1, "g".into()));
}

fn named(camera: &str) -> Viewpoint {
    let mut viewpoint = Viewpoint::default();
    viewpoint.camera = Some(camera.into());
    viewpoint
}

#[test]
fn a_camera_in_several_nodes_is_found_by_each_and_shifts_no_number() {
    let gltf = two_squares(|gltf| {
        let lens = json!({ "yfov": 1, "znear": 1 });
        gltf.json["cameras"] =
            json!([{ "name": "Lens", "perspective": lens }, { "perspective": lens }]);
        for (name, camera, z) in [("Near", 0, 4), ("Far", 0, 9), ("Other", 1, 6)] {
            gltf.place(json!({ "name": name, "camera": camera, "translation": [0, 0, z] }));
        }
    });
    let distance =
        |scene: &Scene, name| scene.camera(&named(name), Size::default()).unwrap().eye()[2];
    let folder = Folder::new();
    let scene = folder.load("a.glb", gltf.glb());
    assert_eq!(Vec::from_iter(scene.camera_names().flatten()), ["Lens", "Other", "Far"]);
    assert_eq!(
        ["Lens", "Near", "Far", "1", "2"].map(|name| distance(&scene, name)),
        [4.0, 4.0, 9.0, 6.0, 9.0]
    );
    let object = "[[object]]\nmodel = 'a.glb'\n";
    let twice =
        folder.load("s.toml", format!("version = 1\n{object}{object}translate = [0, 0, 10]"));
    assert_eq!(["2", "Near", "5"].map(|name| distance(&twice, name)), [14.0, 4.0, 19.0]);
}

#[test]
fn a_centre_on_the_globe_moves_the_model_with_z_up() {
    let at_center = |is_animated: bool| {
        let gltf = two_squares(|gltf| {
            gltf.json["extensionsRequired"] = json!(["CESIUM_RTC"]);
            gltf.json["extensions"] = json!({ "CESIUM_RTC": { "center": [4e6, 3e6, 5e6] } });
            if is_animated {
                gltf.json["animations"] = json!([{ "channels": [], "samplers": [] }]);
            }
        });
        read("a.glb", gltf.glb()).bounds().unwrap().min
    };
    assert_eq!([false, true].map(at_center), [[4e6 - 1.0, 5e6 - 1.0, -3e6]; 2]);
}

#[test]
fn the_least_version_decides_whether_a_file_can_be_read() {
    let with = |asset: Value| two_squares(|gltf| gltf.json["asset"] = asset).glb();
    read("a.glb", with(json!({ "version": "2.7" })));
    read("a.glb", with(json!({ "version": "3.0", "minVersion": "2.0" })));
    assert_eq!(
        refusal("a.glb", with(json!({ "version": "2.1", "minVersion": "2.1" }))),
        "asset.minVersion: the file needs a reader of glTF 2.1; only version 2.0 can be read"
    );
    assert!(refusal("a.glb", with(json!({ "version": "4.0" }))).contains("version 4.0"));
}

#[test]
fn an_unknown_extension_is_named_only_if_it_would_show() {
    let used = json!(["KHR_xmp_json_ld", "KHR_materials_unlit", "KHR_materials_fur"]);
    let scene = read("a.glb", two_squares(|gltf| gltf.json["extensionsUsed"] = used).glb());
    assert_eq!(
        scene.warnings(),
        ["there is no support for 'KHR_materials_fur', so the model is drawn without"]
    );
}

#[test]
fn whole_numbers_have_any_spelling_and_a_repeated_key_has_its_last_value() {
    let (folder, mut gltf) = (Folder::new(), two_squares(|_| {}));
    folder.write("a.bin", &gltf.binary);
    gltf.json["buffers"] = json!([{ "uri": "a.bin" }]);
    let text = gltf.json.to_string();
    let changed = |old, new| {
        assert!(text.contains(old), "{text}");
        rastile::load(folder.write("a.gltf", text.replace(old, new)))
    };
    for count in
        [r#""count":4.000"#, r#""count":4e0"#, r#""count":0.4E+1"#, r#""count":"x","count":4"#]
    {
        assert_eq!(changed(r#""count":4"#, count).unwrap().triangle_count(), 4, "{count}");
    }
    let scene = changed(r#""nodes":[0,1]"#, r#""nodes":[0,1],"nodes":[0]"#).unwrap();
    assert_eq!(letters(scene, 1, 1), "g");
    for count in [r#""count":4.5"#, r#""count":4,"count":4.5"#] {
        let message = changed(r#""count":4"#, count).unwrap_err().to_string();
        assert!(
            message.contains("accessors[0].count: invalid type: floating point `4.5`"),
            "{message}"
        );
    }
}

#[test]
fn integer_colours_are_normalised_even_if_they_are_not_marked() {
    let with = |bytes: &[u8], component_type: u32, kind: &str, normalized: bool| {
        let mut gltf = Gltf::new();
        let (mut square, view) = (gltf.square(0.0), gltf.view(&bytes.repeat(4)));
        let accessor = json!({ "bufferView": view, "componentType": component_type, "count": 4, "type": kind, "normalized": normalized });
        square["attributes"]["COLOR_0"] = gltf.add("accessors", accessor).into();
        let mut material = color([1.0; 3]);
        material["alphaMode"] = "BLEND".into();
        gltf.show(square, material);
        let scene = read("a.glb", gltf.glb());
        (scene.warnings().len(), picture(scene))
    };
    let (warnings, expected) = with(&[51, 102, 0, 255], 5121, "VEC4", true);
    assert_eq!(warnings, 0);
    for (bytes, component_type, kind) in [
        (&[51, 102, 0, 255][..], 5121, "VEC4"),
        (&[51, 102, 0], 5121, "VEC3"),
        (&[51, 51, 102, 102, 0, 0], 5123, "VEC3"),
        (&[51, 0, 102, 0, 0, 0], 5123, "VEC3"),
    ] {
        assert!(with(bytes, component_type, kind, false) == (1, expected.clone()), "{bytes:?}");
    }
    assert!(with(&[1, 0, 0], 5121, "VEC3", false) == with(&[255, 0, 0], 5121, "VEC3", true));
}

#[test]
fn both_meshopt_extensions_are_read_with_the_colour_filter() {
    for extension in ["KHR_meshopt_compression", "EXT_meshopt_compression"] {
        // Y, Co and Cg of a blue, and the alpha with its marker.
        let blue = [100, -50_i8 as u8, -50_i8 as u8, 255].repeat(4);
        let encoding = VertexEncoding::new(1, 2).unwrap();
        let stream =
            encode_vertex_buffer(&blue, 4, 4, encoding, &mut Workspace::default()).unwrap();
        let mut gltf = Gltf::new();
        let (mut square, view) = (gltf.square(0.0), gltf.view(&stream));
        let mut compressed = gltf.json["bufferViews"][view].clone();
        for (key, value) in [
            ("byteStride", json!(4)),
            ("count", json!(4)),
            ("mode", json!("ATTRIBUTES")),
            ("filter", json!("COLOR")),
        ] {
            compressed[key] = value;
        }
        gltf.json["bufferViews"][view] = json!({ "buffer": 1, "byteLength": 16, "byteStride": 4, "extensions": { extension: compressed } });
        gltf.json["extensionsRequired"] = json!([extension]);
        let accessor = json!({ "bufferView": view, "componentType": 5121, "count": 4, "type": "VEC4", "normalized": true });
        square["attributes"]["COLOR_0"] = gltf.add("accessors", accessor).into();
        gltf.show(square, color([1.0; 3]));
        let image = draw(read("a.glb", gltf.glb()), &front_view(), &plain_options(3, 3));
        // The linear 100, 50 and 200 of 255, in sRGB.
        assert_eq!(image.pixels()[4], [168, 122, 229, 255]);
    }
}

#[test]
fn lines_and_points_without_normals_show_their_colour_and_what_they_emit() {
    for mode in [0, 2] {
        let with = |material: Value| {
            let mut gltf = Gltf::new();
            let mut outline = gltf.square(0.0);
            outline["mode"] = mode.into();
            gltf.show(outline, material);
            picture(read("a.glb", gltf.glb()))
        };
        let mut glowing = json!({
            "pbrMetallicRoughness": { "baseColorFactor": [0.25, 0, 0, 1] },
            "emissiveFactor": [0, 0.5, 0],
        });
        assert!(with(glowing.clone()) == with(color([0.25, 0.5, 0.0])));
        glowing["extensions"] = json!({ "KHR_materials_unlit": {} });
        assert!(with(glowing) == with(color([0.25, 0.0, 0.0])));
    }
}

/// A square whose normal map leans one way all over, under a texture transform.
fn leaning(texel: [u8; 2], transform: Value, attributes: &[&str]) -> rastile::Image {
    let mut gltf = Gltf::new();
    let mut square = gltf.square(0.0);
    if attributes.contains(&"NORMAL") {
        square["attributes"]["NORMAL"] = gltf.floats(&[[0.0, 0.0, 1.0]; 4]).into();
    }
    if attributes.contains(&"TANGENT") {
        square["attributes"]["TANGENT"] = gltf.floats(&[[1.0, 0.0, 0.0, 1.0]; 4]).into();
    }
    let mut map = gltf.texture(&encode(1, &[[texel[0], texel[1], 220, 255]], Png));
    map["extensions"] = json!({ "KHR_texture_transform": transform });
    gltf.show(
        square,
        json!({ "normalTexture": map, "pbrMetallicRoughness": { "metallicFactor": 0 } }),
    );
    picture(read("a.glb", gltf.glb()))
}

#[test]
fn a_normal_map_turns_and_flips_with_its_image_unless_the_mesh_has_tangents() {
    let quarter = std::f64::consts::FRAC_PI_2;
    // The coordinates turn counter-clockwise, so the image turns clockwise: its right points down.
    for (transform, expected) in [
        (json!({ "rotation": quarter }), [160, 255 - 200]),
        (json!({ "rotation": 2.0 * quarter, "scale": [3, 0.5] }), [255 - 200, 255 - 160]),
        (json!({ "scale": [-1, 1] }), [255 - 200, 160]),
        (json!({ "scale": [1, -2] }), [200, 255 - 160]),
        (json!({ "scale": [4, 2] }), [200, 160]),
    ] {
        for attributes in [&[][..], &["NORMAL"]] {
            let found = leaning([200, 160], transform.clone(), attributes);
            let expected = leaning(expected, json!({}), attributes);
            assert!(difference(&found, &expected) <= 1, "{transform} with {attributes:?}");
        }
        let own = ["NORMAL", "TANGENT"];
        assert!(leaning([200, 160], transform, &own) == leaning([200, 160], json!({}), &own));
    }
}
