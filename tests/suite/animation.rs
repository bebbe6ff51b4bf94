//! Animations, skins, morph targets and variants, on `tests/scenes/data/arm.gltf`: a skinned arm at
//! x = 0, a barrel that swells at x = 1, and a piece that jumps at x = 2.

use glam::{DVec2, DVec3};
use rastile::{Renderer, Scene, Selection};
use serde_json::{Value, json};

use crate::support::{Folder, own_camera, picture, plain_options, read};

const ARM: &str = include_str!("../scenes/data/arm.gltf");

fn changed(change: impl FnOnce(&mut Value)) -> Scene {
    let mut file: Value = serde_json::from_str(ARM).unwrap();
    change(&mut file);
    read("arm.gltf", file.to_string())
}

fn at(scene: &Scene, time: f64) -> Scene {
    let mut selection = Selection::default();
    selection.time = Some(time);
    scene.select(&selection).unwrap()
}

fn assert_near(found: [f64; 3], expected: [f64; 3]) {
    assert!(DVec3::from(found).abs_diff_eq(expected.into(), 1e-5), "{found:?} != {expected:?}");
}

#[test]
fn bounds_follow_the_posed_vertices() {
    let only = |nodes: Value| changed(|file| file["scenes"][0]["nodes"] = nodes);
    let (arm, barrel, jumper) = (only(json!([0, 1])), only(json!([3])), only(json!([4])));
    assert_near(arm.bounds().unwrap().max, [0.2, 2.0, 0.2]);
    // Half way, the forearm has turned by 0.8 radians about the elbow at y = 1.
    let tip = DVec2::from_angle(0.8).rotate(DVec2::new(-0.2, 1.0));
    assert_near(at(&arm, 1.0).bounds().unwrap().min, [tip.x, 0.0, -0.2]);
    assert_near(at(&barrel, 1.0).bounds().unwrap().max, [1.35, 2.0, 0.35]);
    assert_near(at(&jumper, 1.0).bounds().unwrap().min, [1.8, 1.5, -0.2]);
    assert_eq!(at(&arm, 99.0).bounds(), at(&arm, 2.0).bounds());
    assert_eq!(at(&arm, 1.0).select(&Selection::default()).unwrap().bounds(), arm.bounds());
}

#[test]
fn a_skin_ignores_its_own_node_and_the_rest_pose_has_the_default_weights() {
    let scene = changed(|file| {
        file["nodes"][0]["translation"] = json!([-50, 0, 0]);
        file["meshes"][1]["weights"] = json!([2.0]);
    });
    assert_near(scene.bounds().unwrap().min, [-0.2, 0.0, -0.6]);
}

#[test]
fn cameras_move_with_their_nodes_and_models_with_their_scene_file() {
    let scene = changed(|file| {
        file["cameras"] = json!([{ "perspective": { "yfov": 1.0, "znear": 0.1 } }]);
        file["nodes"][4]["camera"] = 0.into();
    });
    assert_near(
        at(&scene, 1.0).camera(&own_camera(), Default::default()).unwrap().eye(),
        [2.0, 1.5, 0.0],
    );
    let folder = Folder::new();
    folder.write("arm.gltf", ARM);
    let twice = folder.load("two.toml", "version = 1\nobject = [{ model = 'arm.gltf' }, { model = 'arm.gltf', scale = 2, translate = [0, 0, 9] }]");
    assert_eq!(twice.animations().len(), 1);
    assert_near(at(&twice, 1.0).bounds().unwrap().max, [4.4, 4.2, 9.7]);
}

#[test]
fn a_renderer_that_is_given_a_new_pose_draws_what_a_new_renderer_does() {
    let (scene, options) = (read("arm.gltf", ARM), plain_options(60, 40));
    let camera = scene.camera(&Default::default(), options.size).unwrap();
    let mut renderer = Renderer::new(scene.clone()).unwrap();
    let rest = renderer.render_depth(&camera, &options).unwrap();
    renderer.set_scene(at(&scene, 1.5)).unwrap();
    let moved = renderer.render_depth(&camera, &options).unwrap();
    assert!(
        moved != rest
            && moved
                == Renderer::new(at(&scene, 1.5)).unwrap().render_depth(&camera, &options).unwrap()
    );
}

#[test]
fn a_variant_swaps_materials_and_can_be_undone() {
    let (scene, mut selection) = (read("arm.gltf", ARM), Selection::default());
    selection.variant = Some("Green".into());
    let green = scene.select(&selection).unwrap();
    assert_eq!([0, 2].map(|object| green.material_name(object)), [Some("green"), Some("red")]);
    assert_eq!(green.select(&Selection::default()).unwrap().material_name(0), Some("red"));
    assert_eq!(green.object_name(1), Some("barrel"));
}

#[test]
fn a_broken_animation_is_a_warning_and_the_model_still_opens() {
    let scene = changed(|file| file["animations"][0]["samplers"][1]["output"] = 99.into());
    assert_eq!(scene.warnings(), ["animations[0]: there is no accessors[99]; the file has 11"]);
    assert_eq!(at(&scene, 1.0).bounds(), scene.bounds());
}

#[test]
fn a_range_of_frames_has_one_camera_that_sees_them_all() {
    let folder = Folder::new();
    folder.write("arm.gltf", ARM);
    let render = "render arm.gltf --size 64x48 --background transparent --fps 2";
    folder.run(&format!("{render} -o {{frame}}.png --camera-json {{frame}}.json --frames all"), 0);
    let [first, last] = ["0000.json", "0003.json"]
        .map(|name| serde_json::from_slice::<serde_json::Value>(&folder.read(name)).unwrap());
    let pose = "camera_to_world_opengl";
    assert!(first[pose].is_array() && first[pose] == last[pose]);
    assert!(!folder.path("0004.png").exists());
    for frame in 0..4 {
        let picture = folder.picture(&format!("000{frame}.png"));
        assert!(
            picture
                .enumerate_pixels()
                .all(|(x, y, pixel)| pixel[3] == 0 || (x % 63 != 0 && y % 47 != 0))
        );
    }
    folder
        .run(&format!("{render} -o late-{{frame}}.png --frames 2-3 --eye 1,1,9 --target 1,1,0"), 0);
    folder.run(&format!("{render} -o still.png --time 1.5 --eye 1,1,9 --target 1,1,0"), 0);
    assert!(folder.read("late-0003.png") == folder.read("still.png"));
    folder.run(&format!("{render} -o a.apng --frames all --animation Wave"), 0);
    let reader =
        png::Decoder::new(std::io::Cursor::new(folder.read("a.apng"))).read_info().unwrap();
    assert_eq!(reader.info().animation_control.unwrap().num_frames, 4);
}

#[test]
fn what_is_not_in_the_file_is_refused_with_what_is() {
    let folder = Folder::new();
    folder.write("arm.gltf", ARM);
    for (arguments, cause) in [
        (
            "arm.gltf --animation Walk",
            "there is no animation 'Walk'; the file's animations are 0 ('Wave')",
        ),
        ("arm.gltf --variant 1", "there is no variant '1'; the file's variants are 0 ('Green')"),
        ("arm.gltf --time nan", "the time is NaN"),
        ("arm.gltf --frames 5-2", "expected all, or a range"),
        ("--time 1", "there is no animation to take a time from"),
        ("--frames all", "there is no animation to take a time from"),
    ] {
        let (_, message) = folder.run(&format!("render -o a.png {arguments}"), 2);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn all_plays_every_clip_unless_one_has_that_name() {
    let with_clips = |name: &str| {
        changed(|file| {
            let clip = file["animations"][0].clone();
            let channels = clip["channels"].as_array().unwrap().iter();
            let alone = |channel| json!({ "name": name, "samplers": clip["samplers"], "channels": [channel] });
            file["animations"] = channels.map(alone).collect();
        })
    };
    let mut all = Selection::default();
    (all.animation, all.time) = (Some("all".into()), Some(1.0));
    let (whole, split, named) = (changed(|_| {}), with_clips("part"), with_clips("all"));
    assert!(split.animations().len() > 1);
    assert!(picture(split.select(&all).unwrap()) == picture(at(&whole, 1.0)));
    assert_eq!(split.duration(&all).unwrap(), whole.duration(&Selection::default()).unwrap());
    assert!(picture(named.select(&all).unwrap()) == picture(at(&split, 1.0)));
    assert!(picture(at(&split, 1.0)) != picture(at(&whole, 1.0)));
}
