//! What a framed camera takes in, and what it leaves out.

use image::ImageFormat::Png;
use rastile::{Axis, Camera, Scene, Selection, Size, Viewpoint};
use serde_json::{Value, json};

use crate::support::{Folder, Gltf, encode, picture, plain_options, read};

fn camera(scene: &Scene) -> Camera {
    scene.camera(&Viewpoint::default(), Size::default()).unwrap()
}

fn view_warnings(scene: &Scene) -> Vec<String> {
    scene.view_warnings(&Viewpoint::default(), &plain_options(8, 8))
}

/// A square, and whatever `add` puts beside it.
fn square_and(add: impl FnOnce(&mut Gltf)) -> Scene {
    let mut gltf = Gltf::new();
    let square = gltf.square(0.0);
    gltf.show(square, json!({}));
    add(&mut gltf);
    read("a.glb", gltf.glb())
}

#[test]
fn what_cannot_be_seen_is_not_framed() {
    let alone = square_and(|_| {});
    let far_plane = |material: fn(&mut Gltf) -> Value| {
        square_and(|gltf| {
            let (square, material) = (gltf.square(-40.0), material(gltf));
            gltf.show(square, material);
        })
    };
    fn with_alpha(mode: &str, alpha: f64) -> Value {
        json!({ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] } })
    }
    let scaled = |scale: [i32; 3]| {
        square_and(|gltf| {
            gltf.place(json!({ "mesh": 0, "scale": scale, "translation": [30, 0, 0] }))
        })
    };
    for (number, scene) in [
        far_plane(|_| with_alpha("BLEND", 0.0)),
        far_plane(|_| with_alpha("MASK", 0.4)),
        far_plane(|gltf| {
            let clear = gltf.texture(&encode(2, &[[255, 255, 255, 0]; 4], Png));
            json!({ "alphaMode": "BLEND", "pbrMetallicRoughness": { "baseColorTexture": clear } })
        }),
        scaled([0, 0, 0]),
        scaled([0, 5, 0]),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(camera(&scene), camera(&alone), "case {number}");
    }
    assert!(picture(scaled([0; 3])) == picture(alone.clone()));
    for scene in [
        far_plane(|_| with_alpha("BLEND", 0.1)),
        far_plane(|_| with_alpha("OPAQUE", 0.0)),
        scaled([1, 1, 0]),
    ] {
        assert_ne!(camera(&scene), camera(&alone));
    }
}

#[test]
fn a_triangle_with_no_area_is_not_framed() {
    let triangle = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
    let with_sliver = read("a.obj", format!("{triangle}v 50 50 50\nf 1 4 4\nf 4 4 4"));
    assert_eq!(camera(&with_sliver), camera(&read("a.obj", triangle)));
    assert_eq!(with_sliver.bounds().unwrap().max, [50.0; 3]);
}

/// A cube of 1,000 points, and some more.
fn cloud_and(more: impl Iterator<Item = [f64; 3]>) -> Scene {
    let cube = (0..1000).map(|n| [n % 10, n / 10 % 10, n / 100].map(f64::from));
    read("a.obj", String::from_iter(cube.chain(more).map(|[x, y, z]| format!("v {x} {y} {z}\n"))))
}

#[test]
fn isolated_points_are_not_framed_but_a_small_cluster_or_a_mast_is() {
    let alone = camera(&cloud_and([].into_iter()));
    let scattered = (1..=12).map(|n| [n * n * 7 - 300, 90 - n * 40, n * 25].map(f64::from));
    let no_returns = std::iter::repeat_n([-500.0; 3], 300);
    for (scene, count) in [(cloud_and(scattered), 12), (cloud_and(no_returns), 300)] {
        assert_eq!(camera(&scene), alone);
        assert_eq!(
            view_warnings(&scene),
            [format!("stray points far from the rest are left out of the framing: {count}")]
        );
    }
    let cluster = (0..10).map(|n| [100.0 + 0.01 * f64::from(n), 0.0, 0.0]);
    let near = [[12.0, 0.0, 0.0], [0.0, 15.0, 0.0]].into_iter();
    let mast = (0..200).map(|n| [5.0, 9.0 + 0.2 * f64::from(n), 5.0]);
    for scene in [cloud_and(cluster), cloud_and(near), cloud_and(mast)] {
        assert_ne!(camera(&scene), alone);
        assert_eq!(view_warnings(&scene), [""; 0]);
    }
}

#[test]
fn a_short_hop_in_a_long_animation_is_framed() {
    let scene = square_and(|gltf| {
        let times = gltf.floats(&[[0.0], [10.0], [10.1], [10.2], [40.0]]);
        gltf.json["accessors"][times]["type"] = "SCALAR".into();
        let places = gltf.floats(&[0.0, 0.0, 9.0, 0.0, 0.0].map(|y| [0.0, y, 0.0]));
        gltf.json["animations"] = json!([{
            "samplers": [{ "input": times, "output": places }],
            "channels": [{ "sampler": 0, "target": { "node": 0, "path": "translation" } }],
        }]);
    });
    let camera_over = |times: &mut dyn Iterator<Item = f64>| {
        let moment = |time| {
            let mut selection = Selection::default();
            selection.time = Some(time);
            selection
        };
        let moments: Vec<_> = times.map(moment).collect();
        scene.cameras_over(&moments, &Viewpoint::default(), Size::default()).unwrap()[0]
    };
    assert_eq!(
        camera_over(&mut (0..400).map(|frame| f64::from(frame) / 10.0)),
        camera_over(&mut [0.0, 10.1].into_iter())
    );
}

#[test]
fn survey_coordinates_have_z_up() {
    let at = |[x, y, z]: [f64; 3]| {
        format!("v {x} {y} {z}\nv {} {y} {z}\nv {x} {} {}\nf 1 2 3", x + 90.0, y + 70.0, z + 5.0)
    };
    let up = |scene: &Scene| Axis::nearest_to(camera(scene).up());
    let survey = read("a.obj", at([512_000.0, 5_412_000.0, 300.0]));
    assert_eq!(up(&survey), Axis::Z);
    assert!(view_warnings(&survey)[0].contains("so Z is up"));
    assert_eq!(up(&read("a.obj", at([-84_000.0, -37_000.0, -20.0]))), Axis::Z);
    for place in [[0.0; 3], [512_000.0, 300.0, -5_412_000.0], [4e6, 3e6, 4e6], [900.0, 900.0, 0.0]]
    {
        let scene = read("a.obj", at(place));
        assert_eq!((up(&scene), view_warnings(&scene).len()), (Axis::Y, 0), "{place:?}");
    }

    // A scene file has a key for this, whose default must not change.
    let folder = Folder::new();
    folder.write("a.obj", at([512_000.0, 5_412_000.0, 300.0]));
    let placed = folder.load("s.toml", "version = 1\n[[object]]\nmodel = 'a.obj'");
    assert_eq!(placed.bounds(), survey.bounds());
    assert_eq!(folder.run("render a.obj -o a.png --size 32x32 --up y", 0).1, "");
}

#[test]
fn cropping_a_camera_names_a_size_that_fits() {
    let folder = Folder::new();
    let mut gltf = Gltf::new();
    let square = gltf.square(0.0);
    gltf.show(square, json!({}));
    gltf.camera(5.0, json!({ "perspective": { "yfov": 0.6, "aspectRatio": 1.7778, "znear": 1 } }));
    gltf.camera(5.0, json!({ "orthographic": { "xmag": 4, "ymag": 2, "znear": 1, "zfar": 9 } }));
    folder.write("a.glb", gltf.glb());
    let warning = |options: &str| folder.run(&format!("render a.glb -o a.png {options}"), 0).1;
    assert!(
        warning("--camera 0 --size 50x50").contains("50x50 crops its sides; --size 50x28 fits")
    );
    assert!(warning("--camera 1 --size 50x50").contains("--size 50x25 fits"));
    for options in [
        "--camera 0 --size 50x28",
        "--camera 0 --size 90x20",
        "--camera 0 --fov 40 --size 50x50",
        "--size 50x50",
    ] {
        assert_eq!(warning(options), "", "{options}");
    }
}
