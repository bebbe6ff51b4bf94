//! Lights and materials, against values worked out from the glTF specification.

use image::ImageFormat::Png;
use rastile::{Environment, Options};
use serde_json::{Value, json};

use crate::support::{Gltf, draw, encode, own_camera, plain_options, read};

/// Under a light of 1 along the normal and the view, a white dielectric of roughness 1 gives
/// `(0.96 + 0.04 / 4) / pi`.
const MATTE: f64 = 0.97 / std::f64::consts::PI;

/// The linear red of a square at z = 0, in the middle and 0.8 to the right of it.
fn reds(
    build: impl FnOnce(&mut Gltf) -> Value,
    light: Value,
    mut node: Value,
    options: &Options,
) -> [f64; 2] {
    let mut gltf = Gltf::new();
    let (square, mut material) = (gltf.square(0.0), build(&mut gltf));
    material["pbrMetallicRoughness"]["metallicFactor"] = 0.into();
    gltf.show(square, material);
    gltf.camera(5.0, json!({ "orthographic": { "ymag": 1.0, "znear": 1.0, "zfar": 9.0 } }));
    gltf.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [light] } });
    node["extensions"] = json!({ "KHR_lights_punctual": { "light": 0 } });
    gltf.place(node);
    let image = draw(read("lit.glb", gltf.glb()), &own_camera(), options);
    [12, 14]
        .map(|index| libm::pow((f64::from(image.pixels()[index][0]) / 255.0 + 0.055) / 1.055, 2.4))
}

fn lit_by(light: Value, height: f64) -> [f64; 2] {
    reds(|_| json!({}), light, json!({ "translation": [0.0, 0.0, height] }), &plain_options(5, 5))
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.015 * expected + 0.001, "{found} is not {expected}");
}

#[test]
fn a_directional_light_adds_the_brdf_times_its_intensity() {
    assert_close(
        lit_by(json!({ "type": "directional", "intensity": 4.0, "color": [0.5, 1, 1] }), 0.0)[0],
        2.0 * MATTE,
    );
}

#[test]
fn a_point_light_fades_with_the_square_of_distance_and_ends_at_its_range() {
    assert_close(lit_by(json!({ "type": "point", "intensity": 2.0 }), 1.0)[0], 2.0 * MATTE);
    assert_close(lit_by(json!({ "type": "point", "intensity": 2e6 }), 2e3)[0], 0.5 * MATTE);
    assert_close(
        lit_by(json!({ "type": "point", "intensity": 2.0, "range": 2.0 }), 1.0)[0],
        2.0 * MATTE * 15.0 / 16.0,
    );
    assert_close(lit_by(json!({ "type": "point", "intensity": 2.0, "range": 0.9 }), 1.0)[0], 0.0);
}

#[test]
fn a_spot_light_shines_only_inside_its_cone() {
    let spot = |inner: f64, outer: f64| json!({ "type": "spot", "spot": { "innerConeAngle": inner, "outerConeAngle": outer } });
    let point = lit_by(json!({ "type": "point" }), 1.0);
    // The second pixel is atan(0.8) = 0.675 off the axis.
    assert_eq!(lit_by(spot(0.7, 0.8), 1.0), point);
    assert_close(lit_by(spot(0.3, 0.6), 1.0)[0], point[0]);
    assert_close(lit_by(spot(0.3, 0.6), 1.0)[1], 0.0);
    let share = (libm::cos(0.675) - libm::cos(1.2)) / (1.0 - libm::cos(1.2));
    assert_close(lit_by(spot(0.0, 1.2), 1.0)[1], point[1] * share * share);
}

#[test]
fn a_normal_map_has_green_pointing_up() {
    let tilted_up = |gltf: &mut Gltf| json!({ "normalTexture": gltf.texture(&encode(1, &[[128, 218, 218, 255]], Png)) });
    let from_angle = |angle: f64| {
        let node =
            json!({ "rotation": [-libm::sin(angle / 2.0), 0.0, 0.0, libm::cos(angle / 2.0)] });
        reds(tilted_up, json!({ "type": "directional" }), node, &plain_options(5, 5))[0]
    };
    assert_close(from_angle(std::f64::consts::FRAC_PI_4), MATTE);
    assert_close(from_angle(-std::f64::consts::FRAC_PI_4), 0.0);
}

#[test]
fn occlusion_dims_the_environment_but_neither_lamps_nor_emission() {
    let mut options = plain_options(5, 5);
    options.environment = Environment::Studio;
    let shut_in = |gltf: &mut Gltf| {
        let [black, grey] = [0, 188].map(|value| gltf.texture(&encode(1, &[[value; 4]], Png)));
        json!({ "occlusionTexture": black, "emissiveTexture": grey, "emissiveFactor": [0.4, 0, 0] })
    };
    assert_close(
        reds(shut_in, json!({ "type": "directional" }), json!({}), &options)[0],
        MATTE + 0.4 * 0.503,
    );
}

#[test]
fn exposure_is_in_stops() {
    let mut options = plain_options(5, 5);
    options.exposure = -2.0;
    assert_close(
        reds(
            |_| json!({}),
            json!({ "type": "directional", "intensity": 8.0 }),
            json!({}),
            &options,
        )[0],
        2.0 * MATTE,
    );
}
