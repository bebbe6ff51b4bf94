use image::ImageFormat;
use serde_json::{Value, json};

use crate::support::{Folder, Gltf, letters, picture, quarters, read, refusal, sample};

/// A square that reads "rg/bw", with `change` applied to its JSON.
fn textured(change: impl FnOnce(&mut Gltf)) -> Gltf {
    let mut gltf = Gltf::new();
    let (square, texture) = (gltf.square(0.0), gltf.texture(&quarters(ImageFormat::Png)));
    gltf.show(square, Gltf::unlit(json!({ "baseColorTexture": texture })));
    change(&mut gltf);
    gltf
}

fn shown(change: impl FnOnce(&mut Gltf)) -> String {
    let scene = read("a.glb", textured(change).glb());
    assert_eq!(scene.warnings(), [""; 0]);
    letters(scene, 2, 2)
}

fn primitive(gltf: &mut Gltf) -> &mut Value {
    &mut gltf.json["meshes"][0]["primitives"][0]
}

fn texture_info(gltf: &mut Gltf) -> &mut Value {
    &mut gltf.json["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]
}

#[test]
fn data_may_lie_in_files_beside_the_model() {
    let (folder, mut gltf) = (Folder::new(), textured(|_| {}));
    folder.write("my data.bin", &gltf.binary);
    folder.write("maps/é.png", quarters(ImageFormat::Png));
    gltf.json["buffers"] = json!([{ "uri": "my%20data.bin" }, { "uri": "never used.bin" }]);
    gltf.json["images"][0] = json!({ "uri": "maps/%C3%A9.png" });
    assert_eq!(letters(folder.load("a.gltf", gltf.json.to_string()), 2, 2), "rg/bw");
}

#[test]
fn sparse_interleaved_and_embedded_data_are_read() {
    let scene = read("flags.gltf", sample("flags.gltf"));
    assert_eq!([scene.triangle_count(), scene.line_count()], [4, 8]);
    assert_eq!(scene.bounds().unwrap().max, [2.5, 1.5, 0.0]);
    assert_eq!(scene.camera_names().collect::<Vec<_>>(), [Some("entrée")]);
}

#[test]
fn numbers_as_scripts_write_them_are_read() {
    let text = sample("flags.gltf")
        .replace("\"count\": 4", "\"count\": 4.0")
        .replace("\"min\": [0,", "\"min\": [NaN,");
    let scene = read("a.gltf", text.replace("entrée", r#"a \" NaN 1.0 \\"#));
    assert_eq!(scene.camera_names().collect::<Vec<_>>(), [Some(r#"a " NaN 1.0 \"#)]);
    assert!(picture(scene) == picture(read("a.gltf", sample("flags.gltf"))));
}

#[test]
fn quantized_attributes_are_scaled_by_their_types() {
    let quantized = |gltf: &mut Gltf| {
        let view = gltf.view(&[
            0x81, 127, 0, 0, 0, 0, 0x80, 0x81, 0, 0, 0, 255, 127, 127, 0, 0, 255, 0, 127, 0x81, 0,
            0, 255, 255,
        ]);
        gltf.json["bufferViews"][view]["byteStride"] = 6.into();
        let accessor = |offset: u32, component: u32, kind: &str| json!({ "bufferView": view, "byteOffset": offset, "componentType": component, "normalized": true, "count": 4, "type": kind });
        (gltf.json["accessors"][0], gltf.json["accessors"][1]) =
            (accessor(0, 5120, "VEC3"), accessor(4, 5121, "VEC2"));
        gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    };
    assert!(
        picture(read("a.glb", textured(quantized).glb()))
            == picture(read("a.glb", textured(|_| {}).glb()))
    );
}

#[test]
fn all_seven_modes_are_assembled() {
    let expected = [[0, 0, 4], [0, 2, 0], [0, 4, 0], [0, 3, 0], [1, 0, 0], [2, 0, 0], [2, 0, 0]];
    for (mode, counts) in expected.into_iter().enumerate() {
        let scene = read("a.glb", textured(|gltf| primitive(gltf)["mode"] = mode.into()).glb());
        assert_eq!(
            [scene.triangle_count(), scene.line_count(), scene.point_count()],
            counts,
            "mode {mode}"
        );
    }
    let fan = |gltf: &mut Gltf| {
        let view = gltf.view(&[0, 1, 3, 2]);
        primitive(gltf)["indices"] = gltf
            .add(
                "accessors",
                json!({ "bufferView": view, "componentType": 5121, "count": 4, "type": "SCALAR" }),
            )
            .into();
        primitive(gltf)["mode"] = 6.into();
    };
    assert_eq!(shown(fan), "rg/bw");
}

#[test]
fn the_default_scene_is_the_one_that_is_drawn() {
    let second = |gltf: &mut Gltf| {
        let node = gltf.add("nodes", json!({ "mesh": 0, "scale": [-1, 1, 1] }));
        gltf.json["scene"] = gltf.add("scenes", json!({ "nodes": [node] })).into();
    };
    assert_eq!(shown(second), "gr/wb");
}

#[test]
fn maps_choose_their_uv_set_and_transform() {
    let second_set = |gltf: &mut Gltf| {
        primitive(gltf)["attributes"]["TEXCOORD_1"] =
            gltf.floats(&[[0.0, 1.0], [0.0, 0.0], [1.0, 1.0], [1.0, 0.0]]).into();
        texture_info(gltf)["texCoord"] = 1.into();
    };
    assert_eq!(shown(second_set), "bw/rg");
    let transformed = |transform: Value| {
        shown(|gltf| {
            texture_info(gltf)["extensions"] = json!({ "KHR_texture_transform": transform })
        })
    };
    assert_eq!(transformed(json!({ "offset": [0.5, 0], "scale": [0.5, 1] })), "gg/ww");
    // The extension's own example: a quarter turn takes (u, v) to (v, -u).
    assert_eq!(transformed(json!({ "rotation": std::f64::consts::FRAC_PI_2 })), "br/wg");
}

#[test]
fn gpu_instances_are_placed_and_counted() {
    let gltf = textured(|gltf| {
        let attributes = json!({
            "TRANSLATION": gltf.floats(&[[0.0; 3], [2.0, 0.0, 0.0]]),
            "ROTATION": gltf.floats(&[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0]]),
        });
        gltf.json["nodes"][0]["extensions"] =
            json!({ "EXT_mesh_gpu_instancing": { "attributes": attributes } });
    });
    let scene = read("a.glb", gltf.glb());
    assert_eq!((scene.triangle_count(), letters(scene, 4, 2).as_str()), (4, "rgwb/bwgr"));
}

#[test]
fn a_georeferenced_node_keeps_its_translation() {
    let far = textured(|gltf| {
        gltf.json["nodes"][0] = json!({ "mesh": 0, "translation": [6_378_137.125, 0, 0], "scale": [0.001, 0.001, 0.001] })
    });
    let scene = read("a.glb", far.glb());
    assert!((scene.bounds().unwrap().min[0] - 6_378_137.124).abs() < 1e-8);
    assert_eq!(letters(scene, 2, 2), "rg/bw");
}

#[test]
fn meshopt_views_are_decoded() {
    let compressed = |gltf: &mut Gltf| {
        let mut workspace = meshoptimizer_rs::Workspace::default();
        let encoded = meshoptimizer_rs::codec::encode_vertex_buffer(
            &gltf.binary[..48],
            4,
            12,
            meshoptimizer_rs::codec::VertexEncoding::new(0, 2).unwrap(),
            &mut workspace,
        )
        .unwrap();
        let view = gltf.view(&encoded);
        let mut meshopt = gltf.json["bufferViews"][view].clone();
        (meshopt["mode"], meshopt["count"], meshopt["byteStride"]) =
            ("ATTRIBUTES".into(), 4.into(), 12.into());
        gltf.json["bufferViews"][0] = json!({ "buffer": 1, "byteLength": 48, "extensions": { "EXT_meshopt_compression": meshopt } });
    };
    assert_eq!(shown(compressed), "rg/bw");
}

#[test]
fn draco_primitives_are_decoded() {
    use draco_core::{
        DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder,
        PointAttribute, PointIndex,
    };
    let compressed = |gltf: &mut Gltf| {
        let mut mesh = draco_core::Mesh::new();
        mesh.set_num_points(4);
        for (kind, width, bytes) in [
            (GeometryAttributeType::Position, 3, 0..48),
            (GeometryAttributeType::TexCoord, 2, 48..80),
        ] {
            let mut attribute = PointAttribute::new();
            attribute.init(kind, width, DataType::Float32, false, 4);
            attribute.buffer_mut().write(0, &gltf.binary[bytes]);
            mesh.add_attribute(attribute);
        }
        [[0, 1, 2], [2, 1, 3]].into_iter().for_each(|face| mesh.add_face(face.map(PointIndex)));
        let (mut encoder, mut encoded) = (MeshEncoder::new(), EncoderBuffer::new());
        encoder.set_mesh(mesh);
        encoder.encode(&EncoderOptions::new(), &mut encoded).unwrap();
        let draco = json!({ "bufferView": gltf.view(encoded.data()), "attributes": { "POSITION": 0, "TEXCOORD_0": 1 } });
        primitive(gltf)["extensions"] = json!({ "KHR_draco_mesh_compression": draco });
        gltf.binary[..80].fill(0);
    };
    assert_eq!(shown(compressed), "rg/bw");
}

/// A KTX2 file of one UASTC block in its solid-colour mode.
fn solid_ktx2([red, green, blue]: [u8; 3]) -> Vec<u8> {
    let header = [0, 1, 4, 4, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0_u32];
    let level = [160, 16, 16_u64];
    let descriptor = [
        44,
        0,
        40 << 16 | 2,
        2 << 16 | 1 << 8 | 166,
        0x0303,
        16,
        0,
        127 << 16,
        0,
        0,
        u32::MAX,
        0,
        0,
        0,
    ];
    let block = 0x17 | u128::from(u32::from_le_bytes([red, green, blue, 255])) << 5;
    [
        b"\xABKTX 20\xBB\r\n\x1A\n",
        bytemuck::cast_slice(&header),
        bytemuck::cast_slice(&level),
        bytemuck::cast_slice::<u32, u8>(&descriptor),
        &block.to_le_bytes(),
    ]
    .concat()
}

#[test]
fn webp_and_basis_images_stand_in_for_the_plain_one() {
    let cases = [
        ("EXT_texture_webp", quarters(ImageFormat::WebP), "rg/bw"),
        ("KHR_texture_basisu", solid_ktx2([10, 200, 30]), "gg/gg"),
    ];
    for (extension, encoded, expected) in cases {
        let replaced = |gltf: &mut Gltf| {
            gltf.texture(&encoded);
            gltf.json["textures"][0] = json!({ "extensions": { extension: { "source": 1 } } });
        };
        assert_eq!(shown(replaced), expected);
    }
}

#[test]
fn faults_are_placed_by_json_path() {
    let cases = [
        (
            "/accessors/0/count",
            json!(5),
            "meshes[0].primitives[0]: POSITION: accessors[0]: its 5 elements run to byte 60, but bufferViews[0] ends at 48",
        ),
        (
            "/accessors/1/count",
            json!(3),
            "meshes[0].primitives[0]: TEXCOORD_0: accessors[1]: it has 3 elements, where 4 are needed",
        ),
        ("/accessors/0/count", json!(-1), "accessors[0].count: invalid value: integer `-1`"),
        ("/nodes/0/mesh", json!(1), "nodes[0]: there is no meshes[1]; the file has 1"),
        ("/nodes/0", json!({ "children": [0] }), "nodes[0]: it contains itself"),
        (
            "/textures/0/source",
            json!(9),
            "materials[0]: textures[0]: there is no images[9]; the file has 1",
        ),
        (
            "/asset/version",
            json!("1.0"),
            "asset.version: the file is glTF version 1.0; only version 2 can be read",
        ),
    ];
    for (pointer, value, expected) in cases {
        let message = refusal(
            "a.glb",
            textured(|gltf| *gltf.json.pointer_mut(pointer).unwrap() = value).glb(),
        );
        assert!(message.starts_with(expected), "{message}");
    }
    let required = textured(|gltf| {
        gltf.json["extensionsRequired"] = json!(["KHR_materials_unlit", "ACME_fur"])
    });
    assert_eq!(
        refusal("a.glb", required.glb()),
        "extensionsRequired: there is no support for 'ACME_fur'"
    );
    assert!(
        refusal("a.glb", &textured(|_| {}).glb()[..100])
            .starts_with("byte 100: the file ends inside a chunk")
    );
}
