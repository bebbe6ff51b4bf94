//! A mesh that a joint scales or mirrors looks like one that its node does.

use serde_json::{Value, json};

use crate::support::{Gltf, difference, letters, picture, read};

/// A square whose vertices all follow the second of two joints, or else a plain node.
fn square(material: Value, scales: [[f64; 3]; 2], is_skinned: bool) -> rastile::Scene {
    let mut gltf = Gltf::new();
    let mut square = gltf.square(0.0);
    square["attributes"]["NORMAL"] = gltf.floats(&[[0.0, 0.0, 1.0]; 4]).into();
    square["attributes"]["JOINTS_0"] = gltf.floats(&[[1.0, 0.0, 0.0, 0.0]; 4]).into();
    square["attributes"]["WEIGHTS_0"] = gltf.floats(&[[1.0, 0.0, 0.0, 0.0]; 4]).into();
    gltf.show(square, material);
    if is_skinned {
        scales.iter().for_each(|scale| gltf.place(json!({ "scale": scale })));
        gltf.json["skins"] = json!([{ "joints": [1, 2] }]);
        gltf.json["nodes"][0]["skin"] = 0.into();
    } else {
        gltf.json["nodes"][0]["scale"] = json!(scales[1]);
    }
    read("a.glb", gltf.glb())
}

#[test]
fn the_thickness_of_a_volume_follows_the_joints_scale() {
    let glass = json!({
        "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0.1 },
        "extensions": {
            "KHR_materials_transmission": { "transmissionFactor": 1 },
            "KHR_materials_volume": { "thicknessFactor": 2, "attenuationDistance": 0.02, "attenuationColor": [0.9, 0.5, 0.2] },
        },
    });
    let [skinned, plain] = [true, false]
        .map(|is_skinned| picture(square(glass.clone(), [[1.0; 3], [0.01; 3]], is_skinned)));
    assert!(difference(&skinned, &plain) <= 1);
}

#[test]
fn the_joints_that_move_a_triangle_decide_its_front() {
    let (plain, mirrored) = ([1.0; 3], [-1.0, 1.0, 1.0]);
    for scales in [[plain, mirrored], [mirrored, plain], [mirrored, mirrored]] {
        let material = json!({ "pbrMetallicRoughness": { "metallicFactor": 0 } });
        assert_eq!(letters(square(material.clone(), scales, true), 1, 1), "w", "{scales:?}");
        let [skinned, plain] =
            [true, false].map(|is| picture(square(material.clone(), scales, is)));
        assert!(difference(&skinned, &plain) <= 1, "{scales:?}");
    }
}
