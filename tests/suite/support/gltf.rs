//! Writing small glTF files.

use serde_json::{Value, json};

pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Gltf {
    pub fn new() -> Self {
        Self {
            json: json!({ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [] }] }),
            binary: Vec::new(),
        }
    }

    /// Adds to a top-level list, and returns the index.
    pub fn add(&mut self, list: &str, item: Value) -> usize {
        let list = self
            .json
            .as_object_mut()
            .unwrap()
            .entry(list)
            .or_insert(json!([]))
            .as_array_mut()
            .unwrap();
        list.push(item);
        list.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len() });
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    pub fn floats<const N: usize>(&mut self, values: &[[f32; N]]) -> usize {
        let view = self.view(bytemuck::cast_slice(values));
        self.add("accessors", json!({ "bufferView": view, "componentType": 5126, "count": values.len(), "type": format!("VEC{N}") }))
    }

    /// A texture reference for a material.
    pub fn texture(&mut self, encoded: &[u8]) -> Value {
        let view = self.view(encoded);
        let image = self.add("images", json!({ "bufferView": view }));
        json!({ "index": self.add("textures", json!({ "source": image })) })
    }

    /// Adds a node to the scene.
    pub fn place(&mut self, node: Value) {
        let node = self.add("nodes", node);
        self.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
    }

    /// Places a mesh of one primitive with a material of its own.
    pub fn show(&mut self, mut primitive: Value, material: Value) {
        primitive["material"] = self.add("materials", material).into();
        let mesh = self.add("meshes", json!({ "primitives": [primitive] }));
        self.place(json!({ "mesh": mesh }));
    }

    /// A textured square from -1 to 1 that faces +Z, as a triangle strip.
    pub fn square(&mut self, z: f32) -> Value {
        let positions =
            self.floats(&[[-1.0, 1.0, z], [-1.0, -1.0, z], [1.0, 1.0, z], [1.0, -1.0, z]]);
        let uvs = self.floats(&[[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]);
        json!({ "attributes": { "POSITION": positions, "TEXCOORD_0": uvs }, "mode": 5 })
    }

    pub fn unlit(pbr: Value) -> Value {
        json!({ "pbrMetallicRoughness": pbr, "extensions": { "KHR_materials_unlit": {} } })
    }

    /// Adds a camera that looks down -Z from `[0, 0, z]`.
    pub fn camera(&mut self, z: f64, lens: Value) {
        let camera = self.add("cameras", lens);
        self.place(json!({ "camera": camera, "translation": [0.0, 0.0, z] }));
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.binary.len() }]);
        let mut json = json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [
            *b"glTF",
            word(2),
            word(28 + json.len() + self.binary.len()),
            word(json.len()),
            *b"JSON",
        ];
        [header.as_flattened(), &json, &word(self.binary.len()), b"BIN\0", &self.binary].concat()
    }
}
