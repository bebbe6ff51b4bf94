//! Environment maps, and materials under them.

use exr::prelude::write_rgb_file;
use rastile::{
    Background, Environment, LinearImage, Options, Quality, Renderer, Side, Switch, Viewpoint,
};

use crate::support::{BLUE, Folder, GREEN, RED, WHITE, encode, front_view, plain_options, read};

fn under(folder: &Folder, name: &str) -> Options {
    let mut options = plain_options(32, 32);
    options.environment = Environment::File(folder.path(name));
    (options.background, options.ambient_occlusion) = (Background::Environment, Switch::Off);
    options
}

fn draw(objects: &str, viewpoint: &Viewpoint, options: &Options) -> LinearImage {
    let scene = read("scene.toml", format!("version = 1\nobject = [{objects}]"));
    let camera = scene.camera(viewpoint, options.size).unwrap();
    Renderer::new(scene).unwrap().render_linear(&camera, options).unwrap()
}

fn range(image: &LinearImage) -> [f32; 2] {
    let values = image.pixels().iter().flat_map(|pixel| &pixel[..3]).copied();
    [values.clone().fold(f32::MAX, f32::min), values.fold(0.0, f32::max)]
}

fn furnace() -> (Folder, Options) {
    let folder = Folder::new();
    folder.write("white.png", encode(1, &[WHITE], image::ImageFormat::Png));
    let options = under(&folder, "white.png");
    (folder, options)
}

/// What absorbs no light cannot be seen in a light that is the same all around.
#[test]
fn white_materials_vanish_in_a_white_furnace() {
    let (_folder, options) = furnace();
    let layers = [
        "",
        "clearcoat = 1,",
        "sheen = '#FFFFFF',",
        "anisotropy = 1,",
        "transmission = 1,",
        "ior = 2.4, specular = 0.5,",
    ];
    for (layer, metallic, roughness) in layers.into_iter().flat_map(|layer| {
        [(layer, 0.0, 0.0), (layer, 0.0, 0.7), (layer, 1.0, 0.3), (layer, 1.0, 1.0)]
    }) {
        let ball = format!(
            "{{ shape = 'sphere', material = {{ {layer} color = '#FFFFFF', metallic = {metallic}, roughness = {roughness} }} }}"
        );
        let [least, most] = range(&draw(&ball, &front_view(), &options));
        assert!(least > 0.995 && most < 1.005, "{ball}: from {least} to {most}");
    }
}

#[test]
fn a_thin_film_makes_no_light_and_a_grey_ball_shows_its_albedo() {
    let (_folder, options) = furnace();
    let film = draw(
        "{ shape = 'sphere', material = { color = '#FFFFFF', iridescence = 1 } }",
        &front_view(),
        &options,
    );
    assert!(range(&film)[1] < 1.005);
    let grey = draw(
        "{ shape = 'sphere', material = { color = '#BCBCBC', specular = 0 } }",
        &front_view(),
        &options,
    );
    assert!((grey.pixels()[16 * 32 + 16][0] - 0.503).abs() < 0.002);
}

#[test]
fn occlusion_keeps_the_light_of_a_white_corner_and_darkens_a_grey_one() {
    let (_folder, mut options) = furnace();
    (options.ambient_occlusion, options.size) = (Switch::On, rastile::Size::new(128, 128).unwrap());
    for quality in [Quality::Standard, Quality::High] {
        options.quality = quality;
        let corner = |color: &str| {
            let material = format!("material = {{ color = '{color}', specular = 0 }}");
            let objects = format!(
                "{{ shape = 'plane', size = 2, {material} }}, {{ shape = 'box', translate = [0, 0.5, 0], {material} }}"
            );
            draw(&objects, &Viewpoint::default(), &options)
        };
        let ([least, most], grey) = (range(&corner("#FFFFFF")), corner("#BCBCBC"));
        assert!(least > 0.99 && most < 1.01, "{quality}: from {least} to {most}");
        // Where half the sky is hidden, the sum over all bounces is 0.5 * 0.5 / (1 - 0.25).
        // A few pixels within a depth map's texel of the crease see less than half.
        let mut values: Vec<_> = grey.pixels().iter().map(|pixel| pixel[0]).collect();
        values.sort_by(f32::total_cmp);
        let (darkest, crease) = (values[0], values[25]);
        assert!(darkest > 0.2 && (0.3..0.45).contains(&crease), "{quality}: {darkest}, {crease}");
    }
}

#[test]
fn the_map_lies_as_the_manual_says_and_turns() {
    // Its quarters face -X, -Z, +X and +Z, since the first one straddles the seam.
    let (folder, columns) = (Folder::new(), [RED, GREEN, GREEN, BLUE, BLUE, WHITE, WHITE, RED]);
    folder.write("map.png", encode(8, &columns, image::ImageFormat::Png));
    let mut options = under(&folder, "map.png");
    let behind = |side: Side, options: &Options| {
        let mut viewpoint = Viewpoint::default();
        (viewpoint.side, viewpoint.fov) = (Some(side), Some(10.0));
        draw("{ shape = 'sphere' }", &viewpoint, options).pixels()[0]
            .map(|value| (value * 255.0).round() as u8)
    };
    assert_eq!(
        [Side::Right, Side::Front, Side::Left, Side::Back].map(|side| behind(side, &options)),
        [RED, GREEN, BLUE, WHITE]
    );
    (options.environment_rotation, options.environment_intensity) = (90.0, 0.2);
    assert_eq!(behind(Side::Front, &options), [0, 0, 51, 255], "+X has turned to -Z");
}

#[test]
fn hdr_and_exr_keep_values_above_one_and_a_changed_file_is_read_again() {
    let folder = Folder::new();
    folder.write("a.hdr", b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\n\x80\x40\x20\x83");
    write_rgb_file(folder.path("a.exr"), 4, 2, |_, _| (9.0_f32, f32::NAN, -1.0_f32)).unwrap();
    let corner = |name| {
        draw("{ shape = 'sphere' }", &front_view(), &under(&folder, name)).pixels()[0]
            .map(|value| (value * 100.0).round() / 100.0)
    };
    assert_eq!(corner("a.exr"), [9.0, 0.0, 0.0, 1.0]);
    assert_eq!(corner("a.hdr"), [4.0, 2.0, 1.0, 1.0]);
    folder.write(
        "a.hdr",
        b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n\x80\x80\x80\x83\x80\x80\x80\x83",
    );
    assert_eq!(corner("a.hdr"), [4.0, 4.0, 4.0, 1.0]);
}

#[test]
fn a_map_that_cannot_be_used_is_named_and_nothing_is_written() {
    let folder = Folder::new();
    folder.write("cut.hdr", "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 8 +X 16\n");
    folder.write("huge.hdr", "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 90000 +X 90000\n");
    folder.write("text.exr", "hello");
    folder.write("sky.png", encode(1, &[WHITE], image::ImageFormat::Png));
    folder
        .write("in/a.toml", "version = 1\n[render]\nenv = '../sky.png'\n[[object]]\nshape = 'box'");
    for (arguments, cause) in [
        ("--env missing.hdr", "cannot read missing.hdr"),
        ("--env cut.hdr", "cut.hdr: the image cannot be decoded"),
        ("--env huge.hdr", "over the limit"),
        ("--env text.exr", "text.exr: it is neither Radiance HDR nor OpenEXR"),
        ("--env stuido", "is not studio, none or the path of an image"),
        ("--env none --background env", "cannot be env while env is none"),
        ("in/a.toml --root in", "line 3: env"),
    ] {
        let (_, message) = folder.run(&format!("render -o a.png --size 8x8 {arguments}"), 2);
        assert!(message.contains(cause) && !folder.path("a.png").exists(), "{message}");
    }
    let (_, message) = folder.run("render -o sky.png --env sky.png", 2);
    assert!(message.contains("one of the inputs"), "{message}");
    folder.run("render in/a.toml -o a.png --size 8x8", 0);
}
