//! Automatic exposure, for lights in photometric units.

use rastile::{Image, Scene, Settings};
use serde_json::{Value, json};

use crate::support::{Folder, Gltf, difference, draw, read};

/// A matte square, and a light 5 above it that shines at it.
fn lit(light: Value) -> Vec<u8> {
    let mut gltf = Gltf::new();
    let square = gltf.square(0.0);
    let matte = json!({ "baseColorFactor": [0.3, 0.3, 0.3, 1], "metallicFactor": 0 });
    gltf.show(square, json!({ "pbrMetallicRoughness": matte }));
    gltf.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [light] } });
    gltf.place(json!({ "translation": [0, 0, 5], "extensions": { "KHR_lights_punctual": { "light": 0 } } }));
    gltf.glb()
}

fn scene(kind: &str, intensity: f64) -> Scene {
    read("a.glb", lit(json!({ "type": kind, "intensity": intensity })))
}

/// The picture, and whether there is a warning.
fn drawn(scene: Scene, changes: &[(&str, &str)]) -> (Image, bool) {
    let mut settings = Settings::default();
    settings.apply([("size", "24x24")].iter().chain(changes).copied()).unwrap();
    let Settings { viewpoint, options, .. } = &settings;
    let has_warning = !scene.view_warnings(viewpoint, options).is_empty();
    (draw(scene, viewpoint, options), has_warning)
}

#[test]
fn blender_s_lights_get_their_watts_back_from_any_camera() {
    for (kind, watts) in [("directional", 1.0), ("point", 40.0), ("spot", 25.0)] {
        for camera in [&[][..], &[("eye", "0.2,0,0.4")], &[("env", "none")]] {
            let (found, has_warning) = drawn(scene(kind, watts * 683.0), camera);
            let (expected, has_no_need) = drawn(scene(kind, watts), camera);
            assert!(difference(&found, &expected) <= 1 && has_warning && !has_no_need, "{kind}");
        }
    }
}

#[test]
fn daylight_comes_out_as_the_base_colour() {
    let [daylight, plain] =
        [1e5, std::f64::consts::PI].map(|lux| drawn(scene("directional", lux), &[]).0);
    assert!(difference(&daylight, &plain) <= 1);
}

#[test]
fn a_given_exposure_or_a_moderate_light_is_left_alone() {
    let middle =
        |(image, has_warning): (Image, bool)| (image.pixels()[12 * 24 + 12][0], has_warning);
    let sun = |lux| scene("directional", lux);
    let exact = [("tonemap", "none"), ("exposure", "0")];
    assert_eq!(middle(drawn(sun(683.0), &exact)), (255, false));
    assert!(drawn(sun(60.0), &[]) == drawn(sun(60.0), &[("exposure", "0")]));
    assert!(
        drawn(sun(683.0), &[("exposure", "3"), ("exposure", "auto")]) == drawn(sun(683.0), &[])
    );

    let dark = [("env", "none"), ("exposure", "-9")];
    let (found, expected) = (drawn(sun(1024.0), &dark), drawn(sun(2.0), &dark[..1]));
    assert!(difference(&found.0, &expected.0) <= 1 && !found.1);
}

#[test]
fn a_light_that_does_not_reach_the_model_does_not_count() {
    let short = read("a.glb", lit(json!({ "type": "point", "intensity": 1e6, "range": 2 })));
    assert!(!drawn(short, &[]).1);
}

#[test]
fn a_scene_file_dims_its_models_lights_but_never_its_own() {
    let folder = Folder::new();
    folder.write("a.glb", lit(json!({ "type": "directional", "intensity": 683 })));
    let placed = folder.load("a.toml", "version = 1\n[[object]]\nmodel = 'a.glb'");
    assert!(drawn(placed, &[]) == drawn(scene("directional", 683.0), &[]));
    let own = "version = 1\n[[object]]\nshape = 'box'\n\
               [[light]]\ntype = 'directional'\ndirection = [0, -1, -1]\nintensity = 683";
    let own = folder.load("b.toml", own);
    assert!(drawn(own.clone(), &[]) == drawn(own, &[("exposure", "0")]));
}
