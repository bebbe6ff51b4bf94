//! Traced light against values that can be worked out by hand. The filter is off unless a test says so.

use std::f32::consts::PI;

use image::ImageFormat::Png;
use rastile::{Outputs, Quality, Renderer, Scene};

use crate::support::{Folder, WHITE, encode};

const MATTE: &str = "color = '#FFFFFF', specular = 0";
const GLOW: &str = "color = '#000000', specular = 0, emissive = '#FFFFFF'";
const GLASS: &str = "color = '#FFFFFF', roughness = 0, transmission = 1";
const MIRROR: &str = "color = '#FFFFFF', roughness = 0, metallic = 1";
const FLOOR: &str = "shape = 'plane', size = 40";
/// Narrow views of the origin, from above and in front, and from straight above.
const ASLANT: &str = "eye = [0, 6, 8]\ntarget = [0, 0, 0]\nfov = 0.1\n";
const ABOVE: &str = "eye = [0, 10, 0]\ntarget = [0, 0, 0]\nup = 'z'\nfov = 0.1\n";
const DARK: &str = "env = 'none'\nbackground = '#000000'\n";
const FURNACE: &str = "env = 'white.png'\n";

fn object(shape: &str, material: &str) -> String {
    format!("{{ {shape}, material = {{ {material} }} }}")
}

/// White on the left, and black on the right.
fn halves() -> Vec<u8> {
    encode(64, &[[WHITE; 32], [[0, 0, 0, 255]; 32]].concat(), Png)
}

/// A scene file, with the images that it may name.
struct Studio {
    scene: Scene,
    _folder: Folder,
}

impl Studio {
    /// `rest` holds more keys of `[render]`, and any lights after them.
    fn new(objects: &[String], rest: &[&str]) -> Self {
        let folder = Folder::new();
        folder.write("white.png", encode(2, &[WHITE; 2], Png));
        folder.write("halves.png", halves());
        let (objects, rest) = (objects.join(", "), rest.concat());
        let denoise = if rest.contains("denoise") { "" } else { "denoise = 'off'" };
        let text = format!(
            "version = 1\nobject = [{objects}]\n[render]\nsize = '16x16'\nquality = 'photo'\n{denoise}\n{rest}"
        );
        Self { scene: folder.load("scene.toml", text), _folder: folder }
    }

    fn pixels(&self) -> Vec<[f32; 4]> {
        let settings = self.scene.settings();
        let camera = self.scene.camera(&settings.viewpoint, settings.options.size).unwrap();
        let mut renderer = Renderer::new(self.scene.clone()).unwrap();
        renderer.render_linear(&camera, &settings.options).unwrap().into_vec()
    }

    fn mean(&self) -> [f32; 4] {
        let pixels = self.pixels();
        [0, 1, 2, 3].map(|at| pixels.iter().map(|pixel| pixel[at]).sum::<f32>() / 256.0)
    }
}

fn green(objects: &[String], rest: &[&str]) -> f32 {
    Studio::new(objects, rest).mean()[1]
}

#[track_caller]
fn assert_close(found: f32, expected: f32, share: f32) {
    assert!((found - expected).abs() <= share * expected + 1e-4, "{found} is not {expected}");
}

#[test]
fn white_materials_vanish_in_a_white_furnace() {
    let view = "view = 'front'\nmargin = 0\nbackground = 'env'\n";
    for material in [
        "specular = 0",
        "roughness = 0.3",
        "roughness = 0, metallic = 1",
        "roughness = 1, metallic = 1",
        "clearcoat = 1, clearcoat-roughness = 0.2",
        "sheen = '#FFFFFF'",
        "opacity = 0.5, two-sided = true",
        "roughness = 0, transmission = 1",
        "roughness = 1, transmission = 1",
        "roughness = 1, transmission = 1, thickness = 1",
        "roughness = 0, transmission = 1, thickness = 1",
        "roughness = 0.2, transmission = 1, thickness = 1, dispersion = 2",
    ] {
        // Light bounces about within a torus.
        let material = format!("color = '#FFFFFF', {material}");
        let torus = object("shape = 'torus', thickness = 0.7, rotate = [60, 0, 0]", &material);
        for value in Studio::new(&[torus], &[FURNACE, view]).mean() {
            assert!((value - 1.0).abs() < 0.015, "{material} gives {value}");
        }
    }
}

#[test]
fn a_glowing_sphere_lights_the_floor_by_the_square_of_its_angular_radius() {
    for (radius, height) in [(0.1, 2.0), (1.0, 2.0)] {
        let sphere = format!("shape = 'sphere', radius = {radius}, translate = [0, {height}, 0]");
        let found = green(&[object(FLOOR, MATTE), object(&sphere, GLOW)], &[ASLANT, DARK]);
        assert_close(found, radius * radius / (height * height), 0.015);
    }
}

#[test]
fn a_room_that_glows_all_over_sums_all_bounces() {
    // The albedo is 0.5029, so the light is 1 + 0.5029 + 0.5029^2 + ...
    let walls = "color = '#BCBCBC', specular = 0, emissive = '#FFFFFF', two-sided = true";
    let found = green(&[object("shape = 'box', size = 30", walls)], &[ASLANT, DARK]);
    assert_close(found, 1.0 / (1.0 - 0.5029), 0.01);
}

#[test]
fn a_lamp_that_a_section_cuts_in_half_gives_half_the_light() {
    let lamp =
        object("shape = 'sphere', segments = 7, translate = [0, 2, 0], rotate = [0, 90, 0]", GLOW);
    let objects = [object(FLOOR, MATTE), lamp];
    let whole = green(&objects, &[ASLANT, DARK]);
    let aside = "eye = [0.02, 6, 8]\ntarget = [0.02, 0, 0]\nfov = 0.1\nclip-plane = [1, 0, 0, 0]\n";
    assert_close(green(&objects, &[aside, DARK]), whole / 2.0, 0.04);
}

#[test]
fn a_glass_slab_passes_what_fresnel_and_beer_say() {
    let slab = |height, more| {
        let shape = format!("shape = 'box', size = [30, 0.5, 30], translate = [0, {height}, 0]");
        object(&shape, &format!("{GLASS}, thickness = 1 {more}"))
    };
    // Light is reflected to and fro between its faces, and `n` faces pass this much in all.
    let passed = |reflectance: f32, n: f32| (1.0 - reflectance) / (1.0 + (n - 1.0) * reflectance);
    let lamp = || object(FLOOR, GLOW);
    assert_close(green(&[lamp(), slab(1, "")], &[ABOVE, DARK]), passed(0.04, 2.0), 0.002);
    assert_close(
        green(&[lamp(), slab(1, ""), slab(2, "")], &[ABOVE, DARK]),
        passed(0.04, 4.0),
        0.002,
    );
    // At a cosine of 0.6, Fresnel's equations give 0.0645.
    assert_close(green(&[lamp(), slab(1, "")], &[ASLANT, DARK]), passed(0.0645, 2.0), 0.003);
    let tinted = slab(1, ", attenuation-color = '#BCBCBC', attenuation-distance = 0.25");
    assert_close(green(&[lamp(), tinted], &[ABOVE, DARK]), 0.96 * 0.96 * 0.5029 * 0.5029, 0.003);
}

#[test]
fn punctual_lights_cast_shadows_and_shine_through_glass() {
    let lights = "[[light]]\ntype = 'point'\nposition = [0, 2, 0]\nintensity = 4\n\
        [[light]]\ntype = 'directional'\ndirection = [3, -4, 0]\n";
    let under = |material: Option<&str>| {
        let cover =
            material.map(|it| object("shape = 'plane', size = 0.01, translate = [0, 1.99, 0]", it));
        green(
            &Vec::from_iter(cover.into_iter().chain([object(FLOOR, MATTE)])),
            &[ASLANT, DARK, lights],
        )
    };
    assert_close(under(None), 1.8 / PI, 0.005);
    assert_close(under(Some("color = '#000000'")), 0.8 / PI, 0.005);
    assert_close(under(Some("color = '#000000', opacity = 0.25")), 1.55 / PI, 0.005);
    assert_close(under(Some(GLASS)), 1.76 / PI, 0.005);
}

#[test]
fn a_light_shines_out_of_its_bulb_unless_that_is_two_sided() {
    let light = "[[light]]\ntype = 'point'\nposition = [0, 2, 0]\nintensity = 4\n";
    for (two_sided, scale, expected) in
        [(false, 1, 1.0 / PI), (false, -1, 1.0 / PI), (true, 1, 0.0)]
    {
        let bulb = format!("shape = 'sphere', scale = [{scale}, 1, 1], translate = [0, 2, 0]");
        let bulb =
            object(&bulb, &format!("color = '#000000', specular = 0, two-sided = {two_sided}"));
        assert_close(green(&[object(FLOOR, MATTE), bulb], &[ASLANT, DARK, light]), expected, 0.005);
    }
}

#[test]
fn a_lamp_gives_the_light_of_its_texture() {
    let with = |map: &str| {
        let folder = Folder::new();
        folder.write("halves.png", halves());
        folder.write("lamp.mtl", format!("newmtl lamp\nKd 0 0 0\nKe 1 1 1\n{map}"));
        let corners = "v -1 2 -1\nv 1 2 -1\nv 1 2 1\nv -1 2 1\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1";
        let obj = format!("mtllib lamp.mtl\nusemtl lamp\n{corners}\nf 1/1 2/2 3/3 4/4");
        let lamp = format!("model = '{}'", folder.write("lamp.obj", obj).display());
        green(&[object(FLOOR, MATTE), object(&lamp, "specular = 0")], &[ASLANT, DARK])
    };
    // The form factor of a square whose side equals its distance.
    assert_close(with(""), 0.2395, 0.01);
    assert_close(with("map_Ke halves.png"), 0.2395 / 2.0, 0.02);
}

#[test]
fn polished_paint_and_dispersive_glass_show_sharp_images_without_noise() {
    let paint = [object(FLOOR, "color = '#FF0000', roughness = 0")];
    for [_, green, ..] in Studio::new(&paint, &[ABOVE, FURNACE]).pixels() {
        // A sample of the environment can fall in the lobe's tail, and adds at most this much.
        assert_close(green, 0.04, 0.5 / 16.0);
    }
    let slab = object(
        "shape = 'box', translate = [0, 1, 0]",
        &format!("{GLASS}, thickness = 1, dispersion = 1"),
    );
    for pixel in Studio::new(&[object(FLOOR, GLOW), slab], &[ABOVE, DARK]).pixels() {
        pixel[..3].iter().for_each(|&value| assert_close(value, 0.96 / 1.04, 0.003));
    }
}

#[test]
fn a_mirror_shows_what_sections_solids_and_shaders_leave() {
    // The mirrored ray passes through the middle of this plate.
    let place = "translate = [0, 3, -4]";
    let plate = "shape = 'box', size = [2, 0.1, 2]";
    let with = |plate: String, more| {
        Studio::new(&[object(FLOOR, MIRROR), plate], &[ASLANT, FURNACE, more])
    };
    let black = || object(&format!("{plate}, {place}"), "color = '#000000', specular = 0");
    assert_close(with(black(), "").mean()[1], 0.0, 0.0);
    assert_close(with(black(), "clip-plane = [0, -1, 0, 1]").mean()[1], 1.0, 0.005);
    let drilled = format!("difference = [{{ {plate} }}, {{ shape = 'cylinder' }}], {place}");
    assert_close(with(object(&drilled, "color = '#000000'"), "").mean()[1], 1.0, 0.005);
    let cut_out = object(&format!("{plate}, {place}"), "opacity = 0.3, cutout = 0.5");
    assert_close(with(cut_out, "").mean()[1], 1.0, 0.005);
    let mut shaded = with(black(), "");
    shaded.scene.set_shader(1.., |fragment| [0.0, -fragment.to_eye()[1], 0.0, 1.0]).unwrap();
    assert_close(shaded.mean()[1], 0.6, 0.005);
}

#[test]
fn blended_surfaces_add_no_noise_and_a_decal_keeps_the_wall_behind_it() {
    let veil = |height| {
        let shape = format!("shape = 'plane', size = 30, translate = [0, {height}, 0]");
        object(&shape, "color = '#000000', unlit = true, opacity = 0.5")
    };
    for (mut objects, expected) in [(vec![veil(1), veil(2)], 0.25), (vec![veil(0)], 0.5)] {
        objects.push(object(FLOOR, GLOW));
        for pixel in Studio::new(&objects, &[ASLANT, DARK]).pixels() {
            assert_close(pixel[1], expected, 0.001);
        }
    }
}

#[test]
fn the_ground_catches_the_share_of_light_that_is_lost() {
    // A sphere that rests on the floor hides (r / d)^3 of the sky's light from a point there.
    let view = "eye = [6, 6, 0]\ntarget = [1.2, -1, 0]\nfov = 0.1\nground = true\n";
    let sphere = object("shape = 'sphere', radius = 1", MATTE);
    let [color @ .., alpha] =
        Studio::new(&[sphere], &[FURNACE, view, "background = 'transparent'"]).mean();
    assert_close(alpha, libm::powf(1.0 + 1.2 * 1.2, -1.5), 0.03);
    assert!(color.iter().all(|value| value.abs() < 1e-4), "{color:?}");
}

#[test]
fn clear_glass_lets_a_transparent_or_plain_background_through() {
    let slab = [object("shape = 'box', size = [30, 0.5, 30]", &format!("{GLASS}, thickness = 1"))];
    let behind = |background| Studio::new(&slab, &[ABOVE, "env = 'none'\n", background]).mean();
    assert_close(1.0 - behind("background = 'transparent'")[3], 0.96 / 1.04, 0.002);
    assert_close(behind("background = '#00FF00'")[1], 0.96 / 1.04, 0.002);
}

#[test]
fn lines_are_drawn_over_the_traced_picture_and_hidden_by_its_triangles() {
    let folder = Folder::new();
    let wall = "v -9 -9 0\nv 0 -9 0\nv 0 9 0\nv -9 9 0\nf 1 2 3 4";
    folder.write("a.obj", format!("{wall}\nv -9 0 -9 0 1 0\nv 9 0 -9 0 1 0\nl 5 6\n"));
    let flags = "--size 16x16 --eye 0,0,9 --target 0,0,0 --line-width 4 --background transparent";
    let [draft, photo] = ["draft", "photo"].map(|quality| {
        folder.run(&format!("render a.obj -o a.png {flags} --quality {quality}"), 0);
        folder.picture("a.png")
    });
    for place in [(12, 8), (12, 2)] {
        assert_eq!(photo[place], draft[place]);
    }
    assert!(photo[(4, 8)][0].abs_diff(photo[(4, 2)][0]) < 12 && photo[(4, 8)][3] == 255);
}

#[test]
fn data_outputs_are_those_of_any_other_quality() {
    let studio = Studio::new(&[object("shape = 'torus'", GLASS)], &["aa = 'none'\nsamples = 2"]);
    let (mut options, mut outputs) = (studio.scene.settings().options.clone(), Outputs::default());
    (outputs.color, outputs.depth, outputs.ids) = (true, true, true);
    let camera = studio.scene.camera(&Default::default(), options.size).unwrap();
    let mut renderer = Renderer::new(studio.scene).unwrap();
    let [photo, draft] = [Quality::Photo, Quality::Draft].map(|quality| {
        options.quality = quality;
        let frame = renderer.render_frame(&camera, &options, outputs).unwrap();
        (frame.depth.unwrap().into_vec(), frame.ids.unwrap().into_vec())
    });
    assert!(photo == draft && draft.0.iter().any(|&depth| depth > 0.0));
}

#[test]
fn the_filter_removes_noise_and_keeps_a_texture_sharp() {
    let floor = object("shape = 'plane', size = 0.1", &format!("{MATTE}, texture = 'halves.png'"));
    let objects = [
        floor,
        object("shape = 'sphere', translate = [1, 1, 0]", "color = '#000000', specular = 0"),
    ];
    let errors = ["denoise = 'off'", "denoise = 'on'"].map(|denoise| {
        let pixels = Studio::new(&objects, &[ASLANT, FURNACE, "samples = 16\n", denoise]).pixels();
        // The texture turns from white to black over the middle columns.
        let column = |x: usize| (0..16).map(|y| pixels[y * 16 + x][1]).collect::<Vec<_>>();
        assert!(column(9).iter().all(|&value| value < 1e-3));
        let expected = 1.0 - 0.25 / libm::powf(2.0, 1.5);
        (0..7).flat_map(column).map(|value| (value - expected).abs()).sum::<f32>() / (7.0 * 16.0)
    });
    assert!(errors[1] < errors[0] / 3.0, "{errors:?}");
}
