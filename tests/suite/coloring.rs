//! Colouring by height or by a scalar.

use rastile::{ColorBy, Colormap, Image, Legend, Options, Renderer, Scene};
use serde_json::json;

use crate::support::{Folder, Gltf, encode, front_view, plain_options, read, sample_bytes};

const PURPLE: [u8; 3] = [0x44, 0x01, 0x54];
const TEAL: [u8; 3] = [0x21, 0x90, 0x8C];
const YELLOW: [u8; 3] = [0xFD, 0xE7, 0x25];

/// A square from -1 to 1 whose `quality` rises from 10 at its left to 30 at its right.
const WALL: &str = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n\
    property float z\nproperty float quality\nproperty uchar red\nproperty uchar green\n\
    property uchar blue\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n\
    -1 -1 0 10 255 0 0\n1 -1 0 30 255 0 0\n1 1 0 30 255 0 0\n-1 1 0 10 255 0 0\n4 0 1 2 3\n";

fn by(name: &str) -> Options {
    let mut options = plain_options(51, 51);
    (options.color_by, options.unlit, options.point_size) = (name.into(), true, 9.0);
    options
}

/// A view from the front that the scene just fills.
fn draw(scene: &Scene, options: &Options) -> (Image, Option<Legend>) {
    let mut viewpoint = front_view();
    viewpoint.margin = Some(0.0);
    let camera = scene.camera(&viewpoint, options.size).unwrap();
    let mut renderer = Renderer::new(scene.clone()).unwrap();
    (renderer.render(&camera, options).unwrap(), renderer.legend().cloned())
}

#[track_caller]
fn assert_colors<const N: usize>(image: &Image, places: [[usize; 2]; N], expected: [[u8; 3]; N]) {
    let found = places.map(|[x, y]| image.pixels()[y * 51 + x]);
    let is_near = |(found, expected): (&[u8; 4], [u8; 3])| {
        (0..3).all(|at| found[at].abs_diff(expected[at]) <= 7)
    };
    assert!(found.iter().zip(expected).all(is_near), "{found:?}");
}

const ACROSS: [[usize; 2]; 3] = [[0, 25], [25, 25], [50, 25]];
const UPWARD: [[usize; 2]; 3] = [[25, 50], [25, 25], [25, 0]];

#[test]
fn a_surface_interpolates_the_value_and_not_the_colour() {
    let wall = read("a.ply", WALL);
    let (image, legend) = draw(&wall, &by("Quality"));
    assert_colors(&image, ACROSS, [PURPLE, TEAL, YELLOW]);
    let legend = legend.unwrap();
    assert_eq!((&*legend.name, legend.range, legend.colors[0]), ("quality", [10.0, 30.0], PURPLE));
    assert_colors(&draw(&wall, &by("height")).0, UPWARD, [PURPLE, TEAL, YELLOW]);
    let (own, legend) = draw(&wall, &by("auto"));
    assert_eq!((own.pixels()[99], legend), ([255, 0, 0, 255], None));
}

#[test]
fn a_range_clamps_and_may_be_reversed() {
    let (wall, mut options) = (read("a.ply", WALL), by("quality"));
    options.color_range = Some([20.0, 25.0]);
    assert_colors(&draw(&wall, &options).0, [[5, 9], [24, 9], [40, 9]], [PURPLE, PURPLE, YELLOW]);
    (options.color_range, options.colormap) = (Some([30.0, 10.0]), Colormap::Gray);
    assert_colors(&draw(&wall, &options).0, ACROSS, [[255; 3], [128; 3], [0; 3]]);
}

#[test]
fn height_is_the_worlds_for_each_instance() {
    let mut gltf = Gltf::new();
    let square = gltf.square(0.0);
    gltf.show(square, json!({}));
    gltf.place(json!({ "mesh": 0, "translation": [0, 2, 0] }));
    gltf.place(json!({ "mesh": 0, "translation": [0, 4, 0], "rotation": [0, 0, 1, 0] }));
    let (image, legend) = draw(&read("a.glb", gltf.glb()), &by("height"));
    assert_colors(&image, UPWARD, [PURPLE, TEAL, YELLOW]);
    assert_eq!(legend.unwrap().range, [-1.0, 5.0]);
}

#[test]
fn custom_attributes_of_gltf_are_scalars_and_holes_stay() {
    let mut gltf = Gltf::new();
    let mut square = gltf.square(0.0);
    let heat = gltf.floats(&[[0.0], [0.0], [8.0], [8.0]]);
    gltf.json["accessors"][heat]["type"] = "SCALAR".into();
    square["attributes"]["_HEAT"] = heat.into();
    let pixels = Vec::from_iter((0..40 * 40).map(|at| [255, 0, 0, if at < 400 { 0 } else { 255 }]));
    let texture = gltf.texture(&encode(40, &pixels, image::ImageFormat::Png));
    gltf.show(
        square,
        json!({ "alphaMode": "MASK", "pbrMetallicRoughness": { "baseColorTexture": texture } }),
    );
    let scene = read("a.glb", gltf.glb());
    assert_eq!((&*scene.scalars()[0].name, scene.scalars()[0].range), ("HEAT", [0.0, 8.0]));
    let ((image, _), (own, _)) = (draw(&scene, &by("_HEAT")), draw(&scene, &by("none")));
    assert_colors(&image, ACROSS, [PURPLE, TEAL, YELLOW]);
    let holes = |image: &Image| {
        Vec::from_iter(image.pixels().iter().map(|&it| it == own.pixels()[5 * 51 + 25]))
    };
    assert!(holes(&image) == holes(&own) && holes(&own).contains(&false));
}

#[test]
fn a_cloud_without_colours_shows_its_intensity() {
    let cloud = read("a.xyz", "x y z intensity\n-1 0 0 5\n0 0 0 6\n1 0 0 7\n0 0 1 NA\n0 0 -1 5\n");
    let (image, legend) = draw(&cloud, &by("auto"));
    // Viridis at 30%, 65% and 100%.
    assert_colors(&image, ACROSS, [[0x35, 0x5F, 0x8D], [0x2F, 0xB4, 0x7C], YELLOW]);
    assert_colors(&image, [[25, 0]], [[128; 3]]);
    assert_eq!(legend.unwrap().name, "intensity");
    let mut tinted = by("auto");
    tinted.color = Some([0, 0, 255]);
    assert_eq!([draw(&cloud, &by("none")).1, draw(&cloud, &tinted).1], [None, None]);
}

#[test]
fn glints_do_not_darken_the_rest_of_a_scan() {
    let row = |at: u32| format!("{at} 0 {} {}\n", at % 7, if at < 90 { at } else { 60_000 });
    let cloud = read("a.xyz", format!("x y z intensity\n{}", String::from_iter((0..100).map(row))));
    assert_eq!(draw(&cloud, &by("auto")).1.unwrap().range, [0.0, 225.0]);
}

#[test]
fn classes_have_their_own_colours_unless_a_map_is_named() {
    let cloud = read("a.xyz", "x y z classification\n-1 0 0 2\n0 0 0 9\n1 0 0 77\n");
    let mut options = by("classification");
    let (image, legend) = draw(&cloud, &options);
    let classes: [_; 3] = legend.unwrap().classes.try_into().unwrap();
    assert_eq!(
        classes.map(|it| (it.code, it.name)),
        [(2, Some("ground")), (9, Some("water")), (77, None)]
    );
    assert_colors(&image, ACROSS, classes.map(|class| class.color));
    options.colormap = Colormap::Viridis;
    assert_eq!(
        draw(&cloud, &options).1.map(|it| (it.range, it.classes.len())),
        Some(([2.0, 77.0], 0))
    );
}

#[test]
fn a_frame_does_not_depend_on_the_colouring_before_it() {
    let scene = read("a.las", sample_bytes("field.las"));
    let camera = scene.camera(&front_view(), by("").size).unwrap();
    let mut renderer = Renderer::new(scene.clone()).unwrap();
    for name in ["intensity", "misspelt", "height", "none", "intensity"] {
        let fresh = Renderer::new(scene.clone()).unwrap().render(&camera, &by(name)).ok();
        assert_eq!(fresh.is_none(), name == "misspelt");
        assert!(renderer.render(&camera, &by(name)).ok() == fresh, "{name}");
    }
    assert_eq!(ColorBy::from("height").to_string(), "height");
}

#[test]
fn flags_keys_and_info_agree() {
    let folder = Folder::new();
    folder.write("a.ply", WALL);
    let keys = "color-by = 'quality'\ncolormap = 'magma'\ncolor-range = [0, 40]";
    folder.write("a.toml", format!("version = 1\n[render]\n{keys}\n[[object]]\nmodel = 'a.ply'"));
    folder.run(
        "render a.ply --size 32x32 --color-by quality --colormap magma --color-range 0,40 -o a.png",
        0,
    );
    folder.run("render a.toml --size 32x32 -o b.png", 0);
    assert_eq!(folder.read("a.png"), folder.read("b.png"));
    let (_, error) = folder.run("render a.ply --color-by heat -o c.png", 2);
    assert!(error.contains("there is no scalar 'heat'; the file's scalars are quality"), "{error}");
    assert!(
        folder
            .run("render a.ply --color-range 3,3 -o c.png", 2)
            .1
            .contains("3,3 is no colour range")
    );
    let info: serde_json::Value =
        serde_json::from_str(&folder.run("info a.ply --json", 0).0).unwrap();
    assert_eq!(info["scalars"], json!([{ "name": "quality", "min": 10.0, "max": 30.0 }]));
    assert!(folder.run("info a.ply", 0).0.contains("scalar     quality, 10 to 30\n"));
}
