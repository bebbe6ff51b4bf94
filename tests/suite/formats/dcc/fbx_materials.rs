//! FBX's materials and textures.

use base64::Engine;
use image::ImageFormat;
use rastile::{Loader, Scene};

use super::fbx::{array, file, layer, model, object, square};
use super::{edited, unlit_color};
use crate::support::{Folder, Gltf, RED, difference, encode, letters, picture, quarters, read};

/// A square with the material 3, and with a texture on each of `slots` of that.
fn textured(material: &str, texture: &str, slots: &[&str], image: &[u8], mesh: &str) -> String {
    let content = base64::prelude::BASE64_STANDARD.encode(image);
    let name = "RelativeFilename: \"maps\\map.png\"\n";
    let objects = [
        model(1, ""),
        square(mesh),
        object("Material", 3, "", material, "ShadingModel: \"phong\""),
        object("Texture", 4, "", texture, name),
        object("Video", 5, "Clip", "", &format!("{name}Content: ,\"{content}\"")),
    ];
    let links = slots.iter().map(|slot| format!(";4,3,{slot}"));
    file("", &objects, &format!("1,0;9,1;3,1;5,4{}", String::from_iter(links)))
}

fn plain(material: &str) -> Scene {
    read("a.fbx", textured(material, "", &[], &[], ""))
}

#[test]
fn each_way_to_write_opacity_gives_the_same_alpha() {
    for (list, alpha) in [
        ("Opacity=0.25;TransparencyFactor=1;TransparentColor=1,1,1", 64),
        ("TransparencyFactor=1;TransparentColor=0.75,0.75,0.75", 64),
        ("TransparencyFactor=0.75;TransparentColor=1,1,1", 64),
        ("TransparencyFactor=0.75", 64),
        ("TransparencyFactor=1;TransparentColor=0,0,0", 255),
        ("TransparencyFactor=1", 255),
        ("Opacity=0", 255),
    ] {
        let color = unlit_color(plain(&format!("DiffuseColor=1,0,0.25;DiffuseFactor=0.8;{list}")));
        assert_eq!(color, [231, 0, 124, alpha], "{list}");
    }
}

#[test]
fn a_texture_replaces_its_colour_and_has_its_placement_and_uv_set() {
    let second = layer("UV", 1, &array("UV", "1,1,0,1,0,0,1,0"));
    for (list, expected) in [
        ("", "rg/bw"),
        ("Translation=0.5,0,0", "gr/wb"),
        ("Translation=0.5,0,0;WrapModeU=1", "gg/ww"),
        ("Scaling=1,0.5,1", "bw/bw"),
        ("UVSwap=1", "wg/br"),
        ("UVSet=\"set1\"", "wb/gr"),
    ] {
        let file = textured(
            "DiffuseColor=0,0,0",
            list,
            &["DiffuseColor"],
            &quarters(ImageFormat::Png),
            &second,
        );
        assert_eq!(letters(read("a.fbx", file), 2, 2), expected, "{list}");
    }
}

#[test]
fn opacity_comes_from_an_alpha_or_a_grey() {
    let cases: [(&[&str], _, _, _); 3] = [
        (&["DiffuseColor", "TransparentColor"], [255, 0, 0, 64], [255, 0, 0, 64], 0),
        (&["DiffuseColor"], [255, 0, 0, 64], [255, 0, 0, 64], 1),
        (&["TransparencyFactor"], [64, 64, 64, 255], [0, 0, 255, 64], 0),
    ];
    for (slots, texel, expected, warnings) in cases {
        let image = encode(1, &[texel], ImageFormat::Png);
        let scene = read("a.fbx", textured("DiffuseColor=0,0,1", "", slots, &image, ""));
        assert_eq!((scene.warnings().len(), unlit_color(scene)), (warnings, expected), "{slots:?}");
    }
}

#[test]
fn an_external_texture_is_found_only_inside_the_root() {
    let folder = Folder::new();
    let file = textured("", "", &["DiffuseColor"], &[], "");
    let model = folder.write("models/a.fbx", edited(&file, &[("maps\\", "..\\maps\\")]));
    folder.write("maps/map.png", encode(1, &[RED], ImageFormat::Png));
    let mut loader = Loader::default();
    assert_eq!(unlit_color(loader.load(&model).unwrap()), RED);
    loader.root = Some(folder.path("models"));
    let confined = loader.load(&model).unwrap();
    assert!(confined.warnings().concat().contains("map.png") && unlit_color(confined) != RED);
}

#[test]
fn faces_and_instances_have_their_own_materials_and_corners_their_colours() {
    let by_face = "LayerElementMaterial: 0 {\nMappingInformationType: \"ByPolygon\"\n".to_owned()
        + &array("Materials", "1,0")
        + "}";
    let halves = edited(&square(&by_face), &[("*4 {\na: 0,1,2,-4", "*6 {\na: 0,1,-3,0,2,-4")]);
    let materials = [3, 4, 5].map(|id| object("Material", id, "", "", ""));
    let objects = [model(1, ""), model(2, ""), halves, materials.concat()];
    let scene = read("a.fbx", file("", &objects, "1,0;2,0;9,1;9,2;3,1;4,1;5,2;3,2"));
    assert_eq!(
        [0, 1, 2, 3].map(|object| scene.material_name(object).unwrap()),
        ["n4", "n3", "n3", "n5"]
    );

    let colors = layer("Color", 0, &array("Colors", &["0.2,0.4,0.6,0"; 4].join(",")));
    let painted = read("a.fbx", file("", &[model(1, ""), square(&colors)], "1,0;9,1"));
    assert_eq!(unlit_color(painted), [51, 102, 153, 255]);
}

#[test]
fn physically_based_materials_look_like_their_gltf() {
    let mut gltf = Gltf::new();
    let corners = gltf.square(0.0);
    let pbr = serde_json::json!({ "baseColorFactor": [0.9, 0.5, 0.1, 1], "metallicFactor": 0.75, "roughnessFactor": 0.3 });
    gltf.show(corners, serde_json::json!({ "pbrMetallicRoughness": pbr }));
    let expected = picture(read("a.glb", gltf.glb()));

    let creator = "FBXHeaderExtension: {\nCreator: \"Blender (stable FBX IO) - 3.6.0 - 5.4.0\"\n}\nGlobalSettings";
    let principled =
        "DiffuseColor=0.9,0.5,0.1;ReflectionFactor=0.75;ShininessExponent=49;SpecularFactor=0.25";
    let blender = edited(&textured(principled, "", &[], &[], ""), &[("GlobalSettings", creator)]);
    let physical = "3dsMax|ClassIDa=1030429932;3dsMax|ClassIDb=-559038463;3dsMax|Parameters|base_color=0.9,0.5,0.1,1;\
         3dsMax|Parameters|metalness=0.75;3dsMax|Parameters|roughness=0.7;3dsMax|Parameters|roughness_inv=1";
    let max = edited(&textured(physical, "", &[], &[], ""), &[("phong", "unknown")]);
    for scene in [blender, max].map(|file| read("a.fbx", file)) {
        assert!(difference(&picture(scene), &expected) <= 2);
    }
    assert!(difference(&picture(plain(principled)), &expected) > 10);
}
