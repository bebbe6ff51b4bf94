//! A program's materials, held to the same materials as they are read from files.

use rastile::{
    AlphaMode, Filter, Image, Material, Mesh, Options, Quality, Renderer, Scene, Size, Texture,
    TextureMap, TextureSlot, Transform, Vertices, Viewpoint, Wrap,
};
use serde_json::{Value, json};

use super::message;
use crate::support::{Folder, Gltf, encode, read, square};

/// A square that is shaded like a dome, so that it is seen and lit from many angles.
const POSITIONS: [[f32; 3]; 4] =
    [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
const NORMALS: [[f32; 3]; 4] =
    [[-0.6, -0.48, 0.64], [0.6, -0.48, 0.64], [0.6, 0.48, 0.64], [-0.6, 0.48, 0.64]];
const UV_SETS: [[[f32; 2]; 4]; 4] = [
    [[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]],
    [[0.0, 0.0], [0.25, 1.0], [1.0, 0.75], [1.0, 0.0]],
    [[-1.0, 2.0], [2.0, 2.0], [2.0, -1.0], [-1.0, -1.0]],
    [[0.0, 9.0], [9.0, 9.0], [9.0, 0.0], [0.0, 0.0]],
];
const TANGENTS: [[f32; 4]; 4] = [[0.0, 0.8, 0.6, -1.0]; 4];
const INDICES: [u32; 6] = [0, 1, 2, 0, 2, 3];
const SIDE: u32 = 8;

/// Every channel varies, and differently from the others.
fn pattern() -> Vec<[u8; 4]> {
    let pixel = |index: u32| [37, 91, 53, 171].map(|step| (index * (index + step) % 251) as u8);
    (0..SIDE * SIDE).map(pixel).collect()
}

fn texture_of(pixels: &[[u8; 4]]) -> Texture {
    let size = Size::new(SIDE, SIDE).unwrap();
    Texture::new(&Image::from_pixels(size, pixels.iter().copied()).unwrap())
}

/// Draws the dome with a program's material or a file's, in front of a pattern that glass can show.
struct Studio {
    renderer: Renderer,
    texture: Texture,
    has_tangents: bool,
}

impl Studio {
    fn new() -> Self {
        let renderer = Renderer::new(Scene::default()).unwrap();
        Self { renderer, texture: texture_of(&pattern()), has_tangents: false }
    }

    fn draw(&mut self, mut scene: Scene) -> Image {
        let mut backdrop = Material::default();
        backdrop.texture = Some(self.texture.clone());
        backdrop.unlit = true;
        let behind = Transform::IDENTITY.scaled([3.0; 3]).translated([0.0, 0.0, -1.0]);
        scene.add(&square(), &backdrop, behind).unwrap();
        let mut options = Options::default();
        options.size = Size::new(24, 24).unwrap();
        options.quality = Quality::Draft;
        let mut viewpoint = Viewpoint::default();
        viewpoint.eye = Some([1.0, 0.7, 4.0]);
        viewpoint.target = Some([0.0; 3]);
        let camera = scene.camera(&viewpoint, options.size).unwrap();
        self.renderer.set_scene(scene).unwrap();
        self.renderer.render(&camera, &options).unwrap()
    }

    fn draw_built(&mut self, material: &Material) -> Image {
        let mut vertices = Vertices::new(&POSITIONS).with_normals(&NORMALS);
        for (set, uvs) in UV_SETS.iter().enumerate() {
            vertices = vertices.with_uv_set(set, uvs);
        }
        if self.has_tangents {
            vertices = vertices.with_tangents(&TANGENTS);
        }
        let mut scene = Scene::default();
        let mesh = Mesh::triangles(vertices, &INDICES).unwrap();
        scene.add(&mesh, material, Transform::IDENTITY).unwrap();
        self.draw(scene)
    }

    /// The file's texture 0 is the pattern, with `sampler`.
    fn draw_gltf(&mut self, material: &Value, sampler: Value) -> Image {
        let mut file = Gltf::new();
        file.texture(&encode(SIDE, &pattern(), image::ImageFormat::Png));
        file.json["textures"][0]["sampler"] = file.add("samplers", sampler).into();
        let mut attributes =
            json!({ "POSITION": file.floats(&POSITIONS), "NORMAL": file.floats(&NORMALS) });
        for (set, uvs) in UV_SETS.iter().enumerate() {
            attributes[format!("TEXCOORD_{set}")] = file.floats(uvs).into();
        }
        if self.has_tangents {
            attributes["TANGENT"] = file.floats(&TANGENTS).into();
        }
        let view = file.view(bytemuck::cast_slice(&INDICES));
        let indices =
            json!({ "bufferView": view, "componentType": 5125, "count": 6, "type": "SCALAR" });
        let indices = file.add("accessors", indices);
        file.show(json!({ "attributes": attributes, "indices": indices }), material.clone());
        self.draw(read("a.glb", file.glb()))
    }

    /// Checks that both materials give the same bytes, and returns them.
    fn draw_both(&mut self, built: &Material, file: &Value) -> Image {
        let picture = self.draw_built(built);
        assert!(picture == self.draw_gltf(file, json!({})), "{file:#}");
        picture
    }
}

/// Sets a value of a glTF material. In `path`, `@name` is short for the extension
/// `KHR_materials_name`.
fn with(mut material: Value, path: &str, value: Value) -> Value {
    let path = path.replace('@', "extensions/KHR_materials_");
    *path.split('/').fold(&mut material, |parent, key| &mut parent[key]) = value;
    material
}

/// A material that has every layer, as a program and as glTF give it. All else is left at its
/// default.
fn layered() -> (Material, Value) {
    let mut built = Material::default();
    built.base_color = [0.9, 0.7, 0.5, 1.0];
    built.metallic = 0.3;
    built.roughness = 0.3;
    built.emissive = [0.1, 0.0, 0.05];
    built.clearcoat = 0.8;
    built.clearcoat_roughness = 0.4;
    built.sheen_color = [0.2, 0.4, 0.6];
    built.sheen_roughness = 0.6;
    built.transmission = 0.7;
    built.thickness = 0.9;
    built.iridescence = 0.6;
    built.anisotropy = 0.7;
    let file = json!({
        "doubleSided": true,
        "emissiveFactor": [0.1, 0.0, 0.05],
        "pbrMetallicRoughness":
            { "baseColorFactor": [0.9, 0.7, 0.5, 1.0], "metallicFactor": 0.3, "roughnessFactor": 0.3 },
        "extensions": {
            "KHR_materials_clearcoat": { "clearcoatFactor": 0.8, "clearcoatRoughnessFactor": 0.4 },
            "KHR_materials_sheen": { "sheenColorFactor": [0.2, 0.4, 0.6], "sheenRoughnessFactor": 0.6 },
            "KHR_materials_transmission": { "transmissionFactor": 0.7 },
            "KHR_materials_volume": { "thicknessFactor": 0.9 },
            "KHR_materials_iridescence": { "iridescenceFactor": 0.6 },
            "KHR_materials_anisotropy": { "anisotropyStrength": 0.7 },
        },
    });
    (built, file)
}

const GLTF_SLOTS: [(TextureSlot, &str); 17] = [
    (TextureSlot::BaseColor, "pbrMetallicRoughness/baseColorTexture"),
    (TextureSlot::Emissive, "emissiveTexture"),
    (TextureSlot::MetallicRoughness, "pbrMetallicRoughness/metallicRoughnessTexture"),
    (TextureSlot::Occlusion, "occlusionTexture"),
    (TextureSlot::Normal, "normalTexture"),
    (TextureSlot::Specular, "@specular/specularTexture"),
    (TextureSlot::SpecularColor, "@specular/specularColorTexture"),
    (TextureSlot::Clearcoat, "@clearcoat/clearcoatTexture"),
    (TextureSlot::ClearcoatRoughness, "@clearcoat/clearcoatRoughnessTexture"),
    (TextureSlot::ClearcoatNormal, "@clearcoat/clearcoatNormalTexture"),
    (TextureSlot::SheenColor, "@sheen/sheenColorTexture"),
    (TextureSlot::SheenRoughness, "@sheen/sheenRoughnessTexture"),
    (TextureSlot::Transmission, "@transmission/transmissionTexture"),
    (TextureSlot::Thickness, "@volume/thicknessTexture"),
    (TextureSlot::Iridescence, "@iridescence/iridescenceTexture"),
    (TextureSlot::IridescenceThickness, "@iridescence/iridescenceThicknessTexture"),
    (TextureSlot::Anisotropy, "@anisotropy/anisotropyTexture"),
];
const MTL_SLOTS: [(TextureSlot, &str); 3] = [
    (TextureSlot::Metallic, "map_Pm"),
    (TextureSlot::Roughness, "map_Pr"),
    (TextureSlot::Opacity, "map_d"),
];

#[test]
fn every_slot_is_tested() {
    let others = GLTF_SLOTS.iter().chain(&MTL_SLOTS).map(|&(slot, _)| slot);
    let tested: Vec<_> = others.chain([TextureSlot::Glossiness]).collect();
    for name in TextureSlot::NAMES {
        assert!(tested.contains(&name.parse().unwrap()), "{name}");
    }
}

/// The one texture is added to colour slots and to data slots alike.
#[test]
fn each_map_changes_the_picture_as_it_does_in_gltf() {
    let mut studio = Studio::new();
    let (mut all_built, mut all_file) = layered();
    let without_maps = studio.draw_both(&all_built, &all_file);
    for (slot, path) in GLTF_SLOTS {
        let (mut built, file) = layered();
        built.maps.insert(slot, TextureMap::new(&studio.texture));
        let picture = studio.draw_both(&built, &with(file, path, json!({ "index": 0 })));
        assert!(picture != without_maps, "the {slot} map changes nothing");
        all_built.maps.append(&mut built.maps);
        all_file = with(all_file, path, json!({ "index": 0 }));
    }
    studio.draw_both(&all_built, &all_file);
}

/// Each change is made on top of the ones before it.
#[test]
fn each_factor_changes_the_picture_as_it_does_in_gltf() {
    type Change = fn(&mut Material);
    let changes: [(Change, &str, Value); _] = [
        (|m| m.normal_scale = 0.2, "normalTexture/scale", json!(0.2)),
        (|m| m.occlusion_strength = 0.2, "occlusionTexture/strength", json!(0.2)),
        (|m| m.emissive = [0.2, 0.0, 0.1], "@emissive_strength/emissiveStrength", json!(2)),
        (|m| m.ior = 1.9, "@ior/ior", json!(1.9)),
        (|m| m.specular = 0.6, "@specular/specularFactor", json!(0.6)),
        (|m| m.specular_color = [3.0, 1.0, 0.0], "@specular/specularColorFactor", json!([3, 1, 0])),
        (|m| m.clearcoat_normal_scale = 0.2, "@clearcoat/clearcoatNormalTexture/scale", json!(0.2)),
        (|m| m.clearcoat_roughness = 0.1, "@clearcoat/clearcoatRoughnessFactor", json!(0.1)),
        (|m| m.sheen_roughness = 0.2, "@sheen/sheenRoughnessFactor", json!(0.2)),
        (|m| m.thickness = 1.5, "@volume/thicknessFactor", json!(1.5)),
        (
            |m| m.attenuation_color = [0.3, 1.0, 0.8],
            "@volume/attenuationColor",
            json!([0.3, 1, 0.8]),
        ),
        (|m| m.attenuation_distance = 0.5, "@volume/attenuationDistance", json!(0.5)),
        (|m| m.dispersion = 10.0, "@dispersion/dispersion", json!(10)),
        (|m| m.iridescence_ior = 2.0, "@iridescence/iridescenceIor", json!(2)),
        (
            |m| m.iridescence_thickness[0] = 10.0,
            "@iridescence/iridescenceThicknessMinimum",
            json!(10),
        ),
        (
            |m| m.iridescence_thickness[1] = 700.0,
            "@iridescence/iridescenceThicknessMaximum",
            json!(700),
        ),
        (|m| m.anisotropy_rotation = 1.0, "@anisotropy/anisotropyRotation", json!(1)),
        (|m| m.anisotropy = 0.0, "@anisotropy/anisotropyStrength", json!(0)),
        (|m| m.iridescence = 0.0, "@iridescence/iridescenceFactor", json!(0)),
        (|m| m.transmission = 0.0, "@transmission/transmissionFactor", json!(0)),
        (|m| m.sheen_color = [0.0; 3], "@sheen/sheenColorFactor", json!([0, 0, 0])),
        (|m| m.clearcoat = 0.0, "@clearcoat/clearcoatFactor", json!(0)),
        (|m| m.ior = 0.0, "@ior/ior", json!(0)),
        (|m| m.unlit = true, "@unlit", json!({})),
    ];
    let mut studio = Studio::new();
    let (mut built, mut file) = layered();
    // These make the scales, the minimum thickness and the attenuation's colour matter.
    let needed = ["normal", "occlusion", "clearcoat-normal", "iridescence-thickness"];
    for (slot, path) in
        GLTF_SLOTS.into_iter().filter(|(slot, _)| needed.contains(&&*slot.to_string()))
    {
        built.maps.insert(slot, TextureMap::new(&studio.texture));
        file = with(file, path, json!({ "index": 0 }));
    }
    built.attenuation_distance = 2.0;
    file = with(file, "@volume/attenuationDistance", json!(2));

    let mut before = studio.draw_both(&built, &file);
    for (change, path, value) in changes {
        change(&mut built);
        file = with(file, path, value);
        let after = studio.draw_both(&built, &file);
        assert!(after != before, "{path} changes nothing");
        before = after;
    }
}

#[test]
fn samplers_uv_sets_and_uv_transforms_are_those_of_gltf() {
    type Change = fn(&mut TextureMap);
    let changes: [(Change, &str, Value); _] = [
        (|map| map.uv_set = 1, "info/texCoord", json!(1)),
        (|map| map.uv_set = 2, "info/texCoord", json!(2)),
        (|map| map.sampler.wrap[0] = Wrap::Mirror, "sampler/wrapS", json!(33648)),
        (|map| map.sampler.wrap[1] = Wrap::Clamp, "sampler/wrapT", json!(33071)),
        (|map| map.offset = [0.3, 0.1], "transform/offset", json!([0.3, 0.1])),
        (|map| map.rotation = 0.5, "transform/rotation", json!(0.5)),
        (|map| map.scale = [0.5, 0.25], "transform/scale", json!([0.5, 0.25])),
        (|map| map.sampler.mag_filter = Filter::Nearest, "sampler/magFilter", json!(9728)),
        (|map| map.uv_set = 3, "info/texCoord", json!(3)),
        (|map| map.sampler.mipmap_filter = Some(Filter::Nearest), "sampler/minFilter", json!(9985)),
        (|map| map.sampler.mipmap_filter = None, "sampler/minFilter", json!(9729)),
        (|map| map.sampler.min_filter = Filter::Nearest, "sampler/minFilter", json!(9728)),
    ];
    let mut studio = Studio::new();
    let mut map = TextureMap::new(&studio.texture);
    let mut parts = json!({ "info": { "index": 0 }, "sampler": {}, "transform": {} });
    let (mut built, file) = layered();
    built.maps.insert(TextureSlot::Normal, map.clone());
    let mut before = studio.draw_built(&built);
    for (change, path, value) in changes {
        change(&mut map);
        built.maps.insert(TextureSlot::Normal, map.clone());
        parts = with(parts, path, value);
        let transform = parts["transform"].clone();
        let info = with(parts["info"].clone(), "extensions/KHR_texture_transform", transform);
        let file = with(file.clone(), "normalTexture", info);
        let after = studio.draw_built(&built);
        assert!(after == studio.draw_gltf(&file, parts["sampler"].clone()), "{parts}");
        assert!(after != before, "{path} changes nothing in {parts}");
        before = after;
    }
}

#[test]
fn given_tangents_replace_generated_ones() {
    let mut studio = Studio::new();
    let (built, file) = layered();
    let generated = studio.draw_built(&built);
    studio.has_tangents = true;
    assert!(studio.draw_both(&built, &file) != generated);
}

#[test]
fn a_specular_glossiness_material_can_be_built() {
    let mut studio = Studio::new();
    let mut built = Material::default();
    built.base_color = [1.0; 4];
    built.roughness = 0.25;
    built.specular_color = [0.5 / 0.04; 3];
    built.maps.insert(TextureSlot::SpecularColor, TextureMap::new(&studio.texture));
    let without_glossiness = studio.draw_built(&built);
    built.maps.insert(TextureSlot::Glossiness, TextureMap::new(&studio.texture));
    let extension = json!({
        "specularFactor": [0.5, 0.5, 0.5],
        "glossinessFactor": 0.75,
        "specularGlossinessTexture": { "index": 0 },
    });
    let file = with(json!({ "doubleSided": true }), "@pbrSpecularGlossiness", extension);
    assert!(studio.draw_both(&built, &file) != without_glossiness);
}

#[test]
fn the_maps_that_gltf_lacks_are_those_of_mtl() {
    let greys: Vec<_> = pattern().iter().map(|&[grey, ..]| [grey, grey, grey, 255]).collect();
    let folder = Folder::new();
    folder.write("grey.png", encode(SIDE, &greys, image::ImageFormat::Png));
    let mut model = String::from("mtllib a.mtl\nusemtl own\n");
    for (([x, y, z], [i, j, k]), [u, v]) in POSITIONS.iter().zip(NORMALS).zip(UV_SETS[0]) {
        model += &format!("v {x} {y} {z}\nvn {i} {j} {k}\nvt {u} {}\n", 1.0 - v);
    }
    model += "f 1/1/1 2/2/2 3/3/3\nf 1/1/1 3/3/3 4/4/4\n";

    let mut studio = Studio::new();
    for (slot, statement) in MTL_SLOTS {
        let mut built = Material::default();
        built.metallic = 1.0;
        built.roughness = 1.0;
        if slot == TextureSlot::Opacity {
            built.alpha_mode = AlphaMode::Blend;
        }
        let without_map = studio.draw_built(&built);
        built.maps.insert(slot, TextureMap::new(&texture_of(&greys)));
        let picture = studio.draw_built(&built);
        folder.write("a.mtl", format!("newmtl own\nPm 1\nPr 1\n{statement} grey.png"));
        assert!(picture == studio.draw(folder.load("a.obj", &model)), "{slot}");
        assert!(picture != without_map, "the {slot} map changes nothing");
    }
}

#[test]
fn the_texture_field_is_a_base_colour_map_and_the_name_is_kept() {
    let mut studio = Studio::new();
    let mut built = Material::default();
    built.texture = Some(studio.texture.clone());
    let by_field = studio.draw_built(&built);
    built.maps.insert(TextureSlot::BaseColor, TextureMap::new(&studio.texture));
    let mut scene = Scene::default();
    assert!(message(scene.add(&square(), &built, Transform::IDENTITY)).contains("both a texture"));
    built.texture = None;
    assert!(studio.draw_built(&built) == by_field);

    for name in ["oak", "ash"] {
        built.name = Some(name.into());
        let object = scene.add(&square(), &built, Transform::IDENTITY).unwrap();
        assert_eq!(scene.material_name(object), Some(name));
    }
}

/// Each number, by the name that its error has.
type Field = (&'static str, fn(&mut Material) -> &mut f32);
const FIELDS: [Field; 23] = [
    ("normal_scale", |m| &mut m.normal_scale),
    ("occlusion_strength", |m| &mut m.occlusion_strength),
    ("ior", |m| &mut m.ior),
    ("specular factor", |m| &mut m.specular),
    ("specular_color", |m| &mut m.specular_color[2]),
    ("clearcoat factor", |m| &mut m.clearcoat),
    ("clearcoat_roughness", |m| &mut m.clearcoat_roughness),
    ("clearcoat_normal_scale", |m| &mut m.clearcoat_normal_scale),
    ("sheen_color", |m| &mut m.sheen_color[1]),
    ("sheen_roughness", |m| &mut m.sheen_roughness),
    ("transmission factor", |m| &mut m.transmission),
    ("thickness", |m| &mut m.thickness),
    ("attenuation_color", |m| &mut m.attenuation_color[0]),
    ("attenuation_distance", |m| &mut m.attenuation_distance),
    ("dispersion", |m| &mut m.dispersion),
    ("iridescence factor", |m| &mut m.iridescence),
    ("iridescence_ior", |m| &mut m.iridescence_ior),
    ("iridescence_thickness", |m| &mut m.iridescence_thickness[1]),
    ("anisotropy strength", |m| &mut m.anisotropy),
    ("anisotropy_rotation", |m| &mut m.anisotropy_rotation),
    ("offset of the normal map", |m| &mut normal_map(m).offset[1]),
    ("rotation of the normal map", |m| &mut normal_map(m).rotation),
    ("scale of the normal map", |m| &mut normal_map(m).scale[0]),
];

fn normal_map(material: &mut Material) -> &mut TextureMap {
    let map = || TextureMap::new(&texture_of(&pattern()));
    material.maps.entry(TextureSlot::Normal).or_insert_with(map)
}

#[test]
fn a_bad_value_is_named_and_adds_nothing() {
    let mut scene = Scene::default();
    let mut refusal = |material| message(scene.add(&square(), &material, Transform::IDENTITY));
    for (name, field) in FIELDS {
        for value in [f32::NAN, f32::NEG_INFINITY] {
            let mut material = Material::default();
            *field(&mut material) = value;
            let found = refusal(material);
            assert!(found.starts_with(&format!("the {name} is {value};")), "{found}");
        }
    }
    let mut material = Material::default();
    normal_map(&mut material).uv_set = 4;
    assert_eq!(refusal(material), "the uv_set of the normal map is 4; it must be from 0 to 3");
    assert_eq!(scene.object_count(), 0);

    let bare = Vertices::new(&POSITIONS);
    let lit = bare.with_normals(&NORMALS);
    let cases = [
        (bare.with_uv_set(4, &UV_SETS[0]), "the uv set is 4"),
        (bare.with_uv_set(1, &UV_SETS[0][..3]), "there are 3 second uvs for 4 positions"),
        (bare.with_tangents(&TANGENTS), "tangents but no normals"),
        (lit.with_tangents(&[[0.0, 0.0, 0.0, 1.0]; 4]), "the tangent of vertex 0"),
        (lit.with_tangents(&[[1.0, 0.0, 0.0, 0.0]; 4]), "and then 1 or -1"),
    ];
    for (vertices, expected) in cases {
        let found = message(Mesh::triangles(vertices, &INDICES));
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn the_most_extreme_values_that_are_accepted_can_be_drawn() {
    let mut studio = Studio::new();
    let is_accepted = |material: &Material| {
        Scene::default().add(&square(), material, Transform::IDENTITY).is_ok()
    };
    for candidates in [[f32::MAX, 1e15, 1e6, 1.0], [f32::MIN, -1e6, 1e-45, 1.0]] {
        for (name, field) in FIELDS {
            let with_value = |value| {
                let (mut material, _) = layered();
                normal_map(&mut material);
                *field(&mut material) = value;
                material
            };
            let material = candidates.into_iter().map(with_value).find(is_accepted).expect(name);
            assert!(studio.draw_built(&material).pixels().iter().all(|pixel| pixel[3] == 255));
        }
    }
}
