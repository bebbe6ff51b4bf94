//! The view as a whole: what each action does to the camera that its flags describe.

use glam::{DVec4, dvec2};
use rastile::{Background, Environment, Loader, Renderer, Side};

use super::*;
use crate::viewer::input::{Motion, Switch};

const POINTER: DVec2 = dvec2(170.5, 95.5);

fn parts(text: &str, name: &str) -> (Model, Easel) {
    let scene = Loader::default().read(text.as_bytes(), name).unwrap();
    let model = Model { extent: Extent::of(&scene), scene, is_scene_file: name.ends_with("toml") };
    (model, Easel(Renderer::new(Scene::default()).unwrap()))
}

/// A cube of side 2, far from the origin, with a camera that looks down on it.
fn cube(more: &str) -> (Model, Easel) {
    let cube = "[[object]]\nshape = 'box'\nsize = 2\ntranslate = [5000, 0, 0]";
    parts(
        &format!("version = 1\n[[camera]]\nname = 'plan'\nview = 'top'\n{cube}\n{more}"),
        "a.toml",
    )
}

fn view_of((model, easel): (Model, Easel), flags: &[Flag]) -> View {
    let given = crate::arguments::Flags(flags.to_vec());
    View::new(given, Size::new(320, 200).unwrap(), model, easel)
}

fn view(flags: &[(&'static str, &str)]) -> View {
    let flags: Vec<_> = flags.iter().map(|&(name, value)| (name, value.to_owned())).collect();
    view_of(cube(""), &flags)
}

fn pixel_of(view: &mut View, point: DVec3) -> DVec2 {
    let projection = view.projection().unwrap();
    projection.to_pixels(projection.to_clip(point))
}

fn corners(view: &mut View) -> [DVec2; 2] {
    [DVec3::new(5001.0, 1.0, 1.0), DVec3::new(4999.0, -1.0, 1.0)].map(|at| pixel_of(view, at))
}

fn surface(view: &mut View) -> DVec3 {
    view.pick(POINTER).unwrap().unwrap().point.into()
}

#[track_caller]
fn assert_near<const N: usize>(found: [DVec2; N], expected: [DVec2; N]) {
    let is_near = found.iter().zip(expected).all(|(found, it)| found.abs_diff_eq(it, 0.02));
    assert!(is_near, "{found:?} != {expected:?}");
}

#[test]
fn taking_over_a_camera_does_not_move_it() {
    for up in ["x", "y", "z", "-x", "-y", "-z"] {
        for (side, ortho) in
            [("iso", "false"), ("top", "false"), ("bottom", "true"), ("left", "true")]
        {
            let mut view = view(&[("up", up), ("view", side), ("ortho", ortho)]);
            let before = corners(&mut view);
            view.move_by(Motion::Pan(DVec2::ZERO)).unwrap();
            assert_near(corners(&mut view), before);
            view.change(Change::FrameAll).unwrap();
            assert_near(corners(&mut view), before);
        }
    }
}

#[test]
fn the_model_follows_a_drag() {
    let mut view = view(&[("view", "front")]);
    let (target, way) = (view.orbit().unwrap().target, dvec2(30.0, -10.0));
    view.move_by(Motion::Pan(way)).unwrap();
    assert_near([pixel_of(&mut view, target)], [dvec2(160.0, 100.0) + way]);
    view.move_by(Motion::Turn(dvec2(75.0, 0.0))).unwrap();
    assert!(view.projection().unwrap().pose().z_axis.x < -0.999, "the left side comes into view");
}

#[test]
fn zooming_keeps_the_surface_under_the_pointer_however_far_it_goes() {
    for ortho in ["false", "true"] {
        let mut view = view(&[("ortho", ortho)]);
        let (point, span) = (surface(&mut view), view.orbit().unwrap().span());
        view.move_by(Motion::Zoom { notches: 20.0, pointer: POINTER }).unwrap();
        assert_near([pixel_of(&mut view, point)], [POINTER]);
        assert!(view.orbit().unwrap().span() < span / 10.0);
        for notches in [1e3, 1e3, -1e3, -1e3] {
            view.move_by(Motion::Zoom { notches, pointer: POINTER }).unwrap();
            assert!(view.projection().unwrap().pose().is_finite());
        }
    }
}

#[test]
fn the_pivot_stays_in_the_middle() {
    let mut view = view(&[]);
    let point = surface(&mut view);
    view.change(Change::Pivot(POINTER)).unwrap();
    view.move_by(Motion::Turn(dvec2(40.0, 900.0))).unwrap();
    assert_near([pixel_of(&mut view, point)], [dvec2(160.0, 100.0)]);
}

#[test]
fn flight_turns_on_the_spot_and_goes_where_it_looks() {
    let mut view = view(&[]);
    view.change(Change::Fly).unwrap();
    let start = view.orbit().unwrap().eye();
    view.move_by(Motion::Turn(dvec2(50.0, 20.0))).unwrap();
    view.move_by(Motion::Fly(DVec3::NEG_Z)).unwrap();
    let pose = view.projection().unwrap().pose();
    let way = (pose.w_axis.truncate() - start).normalize();
    assert!(way.abs_diff_eq(-pose.z_axis.truncate(), 1e-5));
}

#[test]
fn keys_give_the_sides_and_the_cameras_of_the_command_line() {
    let mut moved = view(&[("eye", "1,2,3")]);
    moved.change(Change::LookFrom(Side::Iso)).unwrap();
    assert_near(corners(&mut moved), corners(&mut view(&[("view", "iso")])));
    assert_eq!(moved.change(Change::NextCamera).unwrap().unwrap(), "camera 0: plan");
    assert_near(corners(&mut moved), corners(&mut view(&[("view", "top")])));
    moved.change(Change::FirstView).unwrap();
    assert_eq!(moved.shot().unwrap().camera.eye(), [1.0, 2.0, 3.0]);
}

#[test]
fn a_reload_keeps_the_camera_and_another_file_does_not() {
    let larger = || cube("[[object]]\nshape = 'sphere'\ntranslate = [5009, 0, 0]");
    let mut view = view(&[]);
    let before = corners(&mut view);
    let (model, easel) = larger();
    view.reload(model, easel);
    assert_near(corners(&mut view), before);
    let (model, easel) = larger();
    view.open(model, easel);
    assert_near(corners(&mut view), corners(&mut view_of(larger(), &[])));
}

#[test]
fn switches_return_to_what_was_given_and_never_contradict() {
    let mut view = view(&[("env", "sky.hdr"), ("background", "env")]);
    let mut after = |switch| {
        view.change(Change::Switch(switch)).unwrap();
        view.settings().map(|it| (it.options.environment, it.options.background)).unwrap()
    };
    assert_eq!(after(Switch::Environment), (Environment::None, Background::Auto));
    assert_eq!(
        after(Switch::Backdrop),
        (Environment::File("sky.hdr".into()), Background::Environment)
    );
}

#[test]
fn a_section_shows_its_cap_and_follows_the_pointer() {
    let mut view = view(&[("view", "front"), ("ortho", "true")]);
    for _ in 0..3 {
        view.change(Change::NextSection).unwrap();
    }
    assert!(surface(&mut view).z.abs() < 1e-4);
    view.move_by(Motion::DragSection(dvec2(0.0, -46.0))).unwrap();
    assert!((surface(&mut view).z + 0.5).abs() < 1e-4);
    view.change(Change::NextSection).unwrap();
    assert!(view.settings().unwrap().options.clip_planes.is_empty());
}

#[test]
fn a_frozen_frustum_keeps_exactly_what_was_in_view() {
    let mut view = view(&[("margin", "-0.5")]);
    let inside = view.projection().unwrap();
    view.change(Change::FreezeFrustum).unwrap();
    let planes = view.settings().unwrap().options.clip_planes;
    let is_kept = |pixel| {
        let point = inside.point_at(pixel, inside.0.near.midpoint(inside.0.far)).extend(1.0);
        planes.iter().all(|&plane| DVec4::from(plane).dot(point) >= 0.0)
    };
    assert!(
        is_kept(dvec2(0.1, 199.9)) && !is_kept(dvec2(-0.1, 9.0)) && !is_kept(dvec2(9.0, 200.1))
    );
    assert!(view.projection().unwrap() != inside);
    view.change(Change::FreezeFrustum).unwrap();
    assert!(view.projection().unwrap() == inside);
}

#[test]
fn an_animation_steps_and_loops_before_a_still_camera() {
    let numbers = [0_f32, 0., 0., 1., 0., 0., 0., 1., 0., 0., 2.];
    let data =
        base64::Engine::encode(&base64::prelude::BASE64_STANDARD, bytemuck::bytes_of(&numbers));
    let accessor = |offset, count, kind| serde_json::json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": count, "type": kind});
    let gltf = serde_json::json!({
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 44, "uri": format!("data:;base64,{data}")}],
        "bufferViews": [{"buffer": 0, "byteLength": 44}],
        "accessors": [accessor(0, 3, "VEC3"), accessor(36, 2, "SCALAR"), accessor(0, 2, "VEC3")],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
        "animations": [{
            "samplers": [{"input": 1, "output": 2}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}],
        }],
    });
    let mut slide = view_of(parts(&gltf.to_string(), "slide.gltf"), &[]);
    let before = pixel_of(&mut slide, DVec3::ZERO);
    slide.change(Change::StepFrames(-1)).unwrap();
    assert_eq!(slide.clock(), Some([1.96, 2.0]));
    slide.move_by(Motion::Play { seconds: 1.04 }).unwrap();
    assert_eq!(Extent::of(&slide.shot().unwrap().scene).min.x, 0.5);
    assert_near([pixel_of(&mut slide, DVec3::ZERO)], [before]);
    let refusal = view(&[]).change(Change::PlayOrPause).unwrap_err();
    assert_eq!(refusal.to_string(), "the file has no animations");
}
