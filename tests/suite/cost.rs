//! What a file uses many times is stored, decoded and prepared once.
//!
//! Readers charge all that they decode to `--max-unpacked-mib`, so a tight limit counts their work.
//! What posing and preparing take is capped with `ulimit`.

use image::ImageFormat;
use rastile::{Loader, Scene, Selection};
use serde_json::{Value, json};

use crate::support::{Folder, GREEN, Gltf, RED, encode, letters, picture, read, refusal};

/// The vertices along each side of the grid. Their positions take 192 KiB.
const SIDE: u32 = 128;

fn load_within(mib: u64, folder: &Folder, name: &str, content: impl AsRef<[u8]>) -> Scene {
    let mut loader = Loader::default();
    loader.limits.unpacked_mib = mib;
    loader.load(folder.write(name, content)).unwrap()
}

/// Draws a file in 400 MB of address space. The camera looks away, since only preparing is tested.
fn prepare_in_little_memory(folder: &Folder, arguments: &str) {
    if cfg!(target_os = "linux") {
        let script = format!(
            r#"ulimit -v 400000 && exec "$0" render {arguments} --threads 1 --size 8x8 -o a.png \
            --shadows off --env none --eye 0,0,9 --target 0,0,99"#
        );
        let mut command = assert_cmd::Command::new("sh");
        command.current_dir(folder.path("")).args(["-c", &script, env!("CARGO_BIN_EXE_rastile")]);
        command.assert().success();
    }
}

fn grid_points() -> Vec<[f32; 3]> {
    (0..SIDE * SIDE).map(|index| [(index % SIDE) as f32, (index / SIDE) as f32, 0.0]).collect()
}

fn indices(gltf: &mut Gltf, indices: &[u32]) -> usize {
    let view = gltf.view(bytemuck::cast_slice(indices));
    let accessor = json!({ "bufferView": view, "componentType": 5125, "count": indices.len(), "type": "SCALAR" });
    gltf.add("accessors", accessor)
}

/// A primitive of the whole grid. Its morph target lifts it, and its only joint moves it.
fn grid(gltf: &mut Gltf) -> Value {
    let corners = (0..SIDE * (SIDE - 1)).filter(|corner| corner % SIDE < SIDE - 1);
    let list: Vec<_> = corners.flat_map(|at| [at, at + 1, at + SIDE]).collect();
    let count = (SIDE * SIDE) as usize;
    json!({
        "attributes": {
            "POSITION": gltf.floats(&grid_points()),
            "JOINTS_0": gltf.floats(&vec![[0.0; 4]; count]),
            "WEIGHTS_0": gltf.floats(&vec![[1.0, 0.0, 0.0, 0.0]; count]),
        },
        "indices": indices(gltf, &list),
        "targets": [{ "POSITION": gltf.floats(&vec![[0.0, 0.0, 1.0]; count]) }],
    })
}

/// Another accessor, on another view of the same bytes.
fn duplicate(gltf: &mut Gltf, accessor: &Value) -> Value {
    let mut accessor = gltf.json["accessors"][accessor.as_u64().unwrap() as usize].clone();
    let view = gltf.json["bufferViews"][accessor["bufferView"].as_u64().unwrap() as usize].clone();
    accessor["bufferView"] = gltf.add("bufferViews", view).into();
    gltf.add("accessors", accessor).into()
}

/// Adds a clip that takes the morph weight of each node from 0 to 1, with `keys` keyframes.
fn animate_weights(gltf: &mut Gltf, nodes: std::ops::Range<usize>, keys: usize) {
    let ramp: Vec<_> = (0..keys).map(|key| [key as f32 / (keys - 1) as f32]).collect();
    let ramp = gltf.floats(&ramp);
    gltf.json["accessors"][ramp]["type"] = "SCALAR".into();
    let channel = |node| json!({ "sampler": 0, "target": { "node": node, "path": "weights" } });
    let channels: Vec<_> = nodes.map(channel).collect();
    let samplers = json!([{ "input": ramp, "output": ramp }]);
    gltf.add("animations", json!({ "samplers": samplers, "channels": channels }));
}

fn at_time(scene: &Scene, time: f64) -> Scene {
    let mut selection = Selection::default();
    selection.time = Some(time);
    scene.select(&selection).unwrap()
}

#[test]
fn a_primitive_reads_only_the_vertices_that_it_indexes() {
    let mut gltf = Gltf::new();
    let mut primitive = grid(&mut gltf);
    let primitives = (0..500).map(|number| {
        primitive["indices"] = indices(&mut gltf, &[number, number + 1, SIDE * SIDE - 1]).into();
        primitive.clone()
    });
    let mesh = json!({ "primitives": primitives.collect::<Vec<_>>(), "weights": [0.5] });
    gltf.add("meshes", mesh);
    gltf.place(json!({ "mesh": 0 }));
    let scene = load_within(4, &Folder::new(), "a.glb", gltf.glb());
    let bounds = scene.bounds().unwrap();
    assert_eq!((bounds.min, bounds.max), ([0.0, 0.0, 0.5], [127.0, 127.0, 0.5]));
    assert_eq!(scene.object_count(), 500);
}

#[test]
fn scattered_indices_give_the_picture_of_packed_ones() {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 1.0, 0.5]];
    let pictures = [1, 50].map(|spacing| {
        let mut gltf = Gltf::new();
        let mut spread = |values: [[f32; 3]; 4]| {
            gltf.floats(&Vec::from_iter(values.into_iter().flat_map(|value| vec![value; spacing])))
        };
        let attributes = json!({ "POSITION": spread(corners), "COLOR_0": spread(corners) });
        let list = indices(&mut gltf, &[3, 2, 1, 0, 1, 2].map(|index| index * spacing as u32));
        // Out of order, and with an element that is replaced twice.
        let places = gltf.view(&[3, 0, 3].map(|index| index * spacing as u8));
        let values = gltf.view(bytemuck::cast_slice(&[[9.0_f32; 3], [-1.0; 3], [0.25; 3]]));
        let sparse = json!({ "count": 3, "indices": { "bufferView": places, "componentType": 5121 }, "values": { "bufferView": values } });
        let target = json!({ "componentType": 5126, "count": 4 * spacing, "type": "VEC3", "sparse": sparse });
        let targets = json!([{ "POSITION": gltf.add("accessors", target) }]);
        gltf.show(json!({ "attributes": attributes, "indices": list, "targets": targets }), json!({}));
        gltf.json["meshes"][0]["weights"] = json!([1.0]);
        let scene = read("a.glb", gltf.glb());
        let bounds = scene.bounds().unwrap();
        assert_eq!((bounds.min, bounds.max), ([-1.0; 3], [1.25, 1.25, 0.75]));
        picture(scene)
    });
    assert!(pictures[0].pixels() == pictures[1].pixels());
}

#[test]
fn equal_primitives_with_equal_weights_and_skins_share_one_mesh() {
    let mut gltf = Gltf::new();
    let mut primitive = grid(&mut gltf);
    gltf.place(json!({ "translation": [0.0, 0.0, 2.0] }));
    for _ in 0..300 {
        primitive["indices"] = duplicate(&mut gltf, &primitive["indices"]);
        primitive["attributes"]["POSITION"] =
            duplicate(&mut gltf, &primitive["attributes"]["POSITION"]);
        primitive["material"] = gltf.add("materials", json!({})).into();
        let mesh = gltf.add("meshes", json!({ "primitives": [primitive] }));
        let skin = gltf.add("skins", json!({ "joints": [0] }));
        gltf.place(json!({ "mesh": mesh, "skin": skin, "weights": [(mesh % 2) as f32] }));
    }
    animate_weights(&mut gltf, 1..301, 20_000);
    let folder = Folder::new();
    let scene = load_within(8, &folder, "a.glb", gltf.glb());
    let depths = |scene: &Scene| scene.bounds().map(|bounds| [bounds.min[2], bounds.max[2]]);
    assert_eq!(depths(&scene), Some([2.0, 3.0]));
    assert_eq!(depths(&at_time(&scene, 1.0)), Some([3.0, 3.0]));
    prepare_in_little_memory(&folder, "a.glb --time 0.5");
}

#[test]
fn morph_targets_share_their_accessor_and_empty_ones_cost_nothing() {
    let mut gltf = Gltf::new();
    let mut primitive = grid(&mut gltf);
    for number in 0..200 {
        let zeros = json!({ "componentType": 5126, "count": SIDE * SIDE + number, "type": "VEC3" });
        let mut target = primitive["targets"][0].clone();
        target["NORMAL"] = gltf.add("accessors", zeros).into();
        primitive["targets"].as_array_mut().unwrap().push(target);
    }
    gltf.show(primitive, json!({}));
    gltf.json["meshes"][0]["weights"] = json!([1.0, 0.0, 2.0]);
    let scene = load_within(6, &Folder::new(), "a.glb", gltf.glb());
    assert_eq!(scene.bounds().unwrap().max[2], 3.0);
}

#[test]
fn gpu_instances_turn_and_scale_their_morph_targets() {
    let mut gltf = Gltf::new();
    let mut square = gltf.square(0.0);
    square["targets"] = json!([{ "POSITION": gltf.floats(&[[0.0, 0.0, 1.0]; 4]) }]);
    gltf.show(square, json!({}));
    let attributes = json!({ "SCALE": gltf.floats(&[[2.0; 3], [4.0; 3]]) });
    gltf.json["nodes"][0] = json!({ "mesh": 0, "weights": [1.0], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } });
    let bounds = read("a.glb", gltf.glb()).bounds().unwrap();
    assert_eq!([bounds.min[2], bounds.max[2]], [2.0, 4.0]);
}

#[test]
fn draco_data_is_shared_and_may_hold_more_than_its_accessors_state() {
    use draco_core::{
        DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, MeshEncoder,
        PointAttribute, PointIndex,
    };
    const POINTS: u32 = 40 * SIDE;
    let (mut mesh, mut positions) = (draco_core::Mesh::new(), PointAttribute::new());
    mesh.set_num_points(POINTS as usize);
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, POINTS as usize);
    positions.buffer_mut().write(0, bytemuck::cast_slice(&grid_points()[..POINTS as usize]));
    mesh.add_attribute(positions);
    (0..POINTS - SIDE).for_each(|at| mesh.add_face([at, at + 1, at + SIDE].map(PointIndex)));
    let (mut encoder, mut encoded) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&EncoderOptions::new(), &mut encoded).unwrap();

    let mut gltf = Gltf::new();
    let draco = json!({ "bufferView": gltf.view(encoded.data()), "attributes": { "POSITION": 0 } });
    for _ in 0..100 {
        let stated = json!({ "componentType": 5126, "count": 3, "type": "VEC3" });
        let attributes = json!({ "POSITION": gltf.add("accessors", stated) });
        let extensions = json!({ "KHR_draco_mesh_compression": draco });
        gltf.show(json!({ "attributes": attributes, "extensions": extensions }), json!({}));
    }
    let scene = load_within(4, &Folder::new(), "a.glb", gltf.glb());
    assert_eq!(scene.triangle_count(), 100 * u64::from(POINTS - SIDE));
}

#[test]
fn buffers_that_name_one_file_are_read_once() {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    let mut primitive = grid(&mut gltf);
    primitive["targets"] = json!([]);
    folder.write("a.bin", &gltf.binary);
    for number in 0..40 {
        let buffer = gltf.add("buffers", json!({ "uri": "./".repeat(number) + "a.bin" }));
        primitive["attributes"]["POSITION"] =
            duplicate(&mut gltf, &primitive["attributes"]["POSITION"]);
        gltf.json["bufferViews"].as_array_mut().unwrap().last_mut().unwrap()["buffer"] =
            buffer.into();
        gltf.show(primitive.clone(), json!({}));
    }
    assert_eq!(load_within(6, &folder, "a.gltf", gltf.json.to_string()).object_count(), 40);
}

#[test]
fn an_image_is_decoded_once_whatever_names_it() {
    let folder = Folder::new();
    // Each image is charged over 0.5 MiB, and the file is a quarter of a MiB.
    let red = encode(256, &[RED; 256 * 256], ImageFormat::Bmp);
    folder.write("red one.bmp", &red);
    folder.write("green.png", encode(1, &[GREEN], ImageFormat::Png));
    let mut gltf = Gltf::new();
    let (square, view) = (gltf.square(0.0), gltf.view(&red));
    for number in 0..60 {
        let image = match number % 3 {
            0 => json!({ "bufferView": view }),
            1 => json!({ "uri": "./".repeat(number) + "red%20one.bmp" }),
            _ => json!({ "uri": "RED ONE.bmp" }),
        };
        let texture = json!({ "source": gltf.add("images", image), "sampler": gltf.add("samplers", json!({})) });
        let texture = json!({ "index": gltf.add("textures", texture) });
        gltf.show(square.clone(), Gltf::unlit(json!({ "baseColorTexture": texture })));
    }
    let scene = load_within(3, &folder, "a.glb", gltf.glb());
    assert_eq!((scene.warnings(), &*letters(scene.clone(), 1, 1)), (&[][..], "r"));

    let mut scene_file = String::from("version = 1\n");
    folder.write("a.mtl", "newmtl r\nmap_Kd red one.bmp\nnewmtl g\nmap_Kd green.png");
    for (number, material) in "rrrrrrrrg".chars().enumerate() {
        let square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1";
        folder
            .write(&format!("{number}.obj"), format!("mtllib a.mtl\nusemtl {material}\n{square}"));
        scene_file +=
            &format!("[[object]]\nmodel = '{number}.obj'\ntranslate = [{number}, 0, 0]\n");
    }
    assert_eq!(letters(load_within(4, &folder, "a.toml", scene_file), 9, 1), "rrrrrrrrg");
}

#[test]
fn a_scene_file_stores_equal_shapes_once() {
    let folder = Folder::new();
    let shape = |number| format!("[[object]]\nshape = 'sphere'\nradius = {}\n", 1 + number % 3);
    let shapes: String = (0..10_000).map(shape).collect();
    let scene = load_within(8, &folder, "a.toml", format!("version = 1\n{shapes}"));
    assert_eq!((scene.object_count(), scene.object_name(9999)), (10_000, Some("sphere")));
    assert_eq!(scene.bounds().unwrap().max[1], 3.0);
    prepare_in_little_memory(&folder, "a.toml");
}

#[test]
fn a_scene_file_reads_and_poses_a_model_once() {
    let (folder, mut gltf) = (Folder::new(), Gltf::new());
    let primitive = grid(&mut gltf);
    gltf.show(primitive, json!({}));
    animate_weights(&mut gltf, 0..1, 2);
    folder.write("a.glb", gltf.glb());
    let object =
        |number: usize| format!("[[object]]\nmodel = '{}a.glb'\n", "./".repeat(number % 3));
    let objects: String = (0..300).map(object).collect();
    let scene = load_within(6, &folder, "a.toml", format!("version = 1\n{objects}"));
    assert_eq!([0, 1].map(|object| scene.object_name(object)), [Some("a.glb"), Some("./a.glb")]);
    assert_eq!(scene.animations().len(), 3);
    assert_eq!(at_time(&scene, 1.0).bounds().unwrap().min[2], 1.0);
    prepare_in_little_memory(&folder, "a.toml --time 0.5");
}

#[test]
fn a_size_that_no_data_accounts_for_is_refused() {
    let zeros = |kind| json!({ "componentType": 5126, "count": 6_000_000, "type": kind });
    for place in ["POSITION", "indices", "TRANSLATION"] {
        let mut gltf = Gltf::new();
        let mut square = gltf.square(0.0);
        let accessor =
            gltf.add("accessors", zeros(if place == "indices" { "SCALAR" } else { "VEC3" }));
        match place {
            "POSITION" => square["attributes"] = json!({ place: accessor }),
            "indices" => square[place] = accessor.into(),
            _ => {}
        }
        gltf.show(square, json!({}));
        if place == "TRANSLATION" {
            gltf.json["accessors"][accessor]["count"] = 5_000_000.into();
            gltf.json["nodes"][0]["extensions"] =
                json!({ "EXT_mesh_gpu_instancing": { "attributes": { place: accessor } } });
        }
        let message = refusal("a.glb", gltf.glb());
        assert!(message.ends_with("elements, but has no buffer view for them"), "{message}");
    }
}
