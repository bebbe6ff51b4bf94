//! What each action does to the view, and that its printed flags describe the same view.

use glam::{DVec2, DVec3, DVec4, dvec2};
use rastile::{Background, Environment, Loader, Renderer, Scene, Side, Size};

use super::{Extent, LoadedModel, ViewState};
use crate::common::flags::Flags;
use crate::viewer::interaction::{Change, Motion, Toggle};
use crate::viewer::progressive::FrameRenderer;
use crate::viewer::render_command::flags_with_overrides;

const POINTER: DVec2 = dvec2(170.5, 95.5);

fn flags(given: &[(&'static str, &str)]) -> Flags {
    Flags(given.iter().map(|&(name, value)| (name, value.to_owned())).collect())
}

fn load(text: &str, name: &str, flags: &Flags) -> LoadedModel {
    let scene = Loader::default().read(text.as_bytes(), name).unwrap();
    LoadedModel {
        settings: flags.over_scene(&scene).unwrap(),
        extent: Extent::of(&scene),
        scene,
        is_scene_file: name.ends_with("toml"),
    }
}

fn renderer() -> FrameRenderer {
    FrameRenderer(Renderer::new(Scene::default()).unwrap())
}

/// A cube of side 2, far from the origin, with a camera that looks down on it.
fn cube(more: &str, flags: &Flags) -> LoadedModel {
    let cube = "[[object]]\nshape = 'box'\nsize = 2\ntranslate = [5000, 0, 0]";
    let text = format!("version = 1\n[[camera]]\nname = 'plan'\nview = 'top'\n{cube}\n{more}");
    load(&text, "a.toml", flags)
}

fn view_of(model: LoadedModel) -> ViewState {
    ViewState::new(model, renderer(), Size::new(320, 200).unwrap())
}

fn view(given: &[(&'static str, &str)]) -> ViewState {
    view_of(cube("", &flags(given)))
}

/// Checks that `rastile render` would read the printed flags as the view's own settings.
#[track_caller]
fn assert_flags_agree(view: &ViewState, given: &Flags) {
    let printed = flags_with_overrides(given, &view.overrides());
    assert_eq!(printed.over_scene(&view.model.scene).unwrap(), view.settings().unwrap());
}

fn pixel_of(view: &mut ViewState, point: DVec3) -> DVec2 {
    let viewport = view.viewport().unwrap();
    viewport.to_pixels(viewport.to_clip(point))
}

fn corners(view: &mut ViewState) -> [DVec2; 2] {
    [DVec3::new(5001.0, 1.0, 1.0), DVec3::new(4999.0, -1.0, 1.0)].map(|at| pixel_of(view, at))
}

fn surface(view: &mut ViewState) -> DVec3 {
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
    let target = view.orbit().unwrap().target;
    let way = dvec2(30.0, -10.0);
    view.move_by(Motion::Pan(way)).unwrap();
    assert_near([pixel_of(&mut view, target)], [dvec2(160.0, 100.0) + way]);
    view.move_by(Motion::Rotate(dvec2(75.0, 0.0))).unwrap();
    assert!(view.viewport().unwrap().pose().z_axis.x < -0.999, "the left side comes into view");
}

#[test]
fn zooming_keeps_the_surface_under_the_pointer_however_far_it_goes() {
    for ortho in ["false", "true"] {
        let mut view = view(&[("ortho", ortho)]);
        let point = surface(&mut view);
        let span = view.orbit().unwrap().span();
        view.move_by(Motion::Zoom { notches: 20.0, pointer: POINTER }).unwrap();
        assert_near([pixel_of(&mut view, point)], [POINTER]);
        assert!(view.orbit().unwrap().span() < span / 10.0);
        for notches in [1e3, 1e3, -1e3, -1e3] {
            view.move_by(Motion::Zoom { notches, pointer: POINTER }).unwrap();
            assert!(view.viewport().unwrap().pose().is_finite());
        }
    }
}

#[test]
fn the_pivot_stays_in_the_middle() {
    let mut view = view(&[]);
    let point = surface(&mut view);
    view.change(Change::Pivot(POINTER)).unwrap();
    view.move_by(Motion::Rotate(dvec2(40.0, 900.0))).unwrap();
    assert_near([pixel_of(&mut view, point)], [dvec2(160.0, 100.0)]);
}

#[test]
fn flight_turns_on_the_spot_and_goes_where_it_looks() {
    let mut view = view(&[]);
    view.change(Change::Fly).unwrap();
    let start = view.orbit().unwrap().eye();
    view.move_by(Motion::Rotate(dvec2(50.0, 20.0))).unwrap();
    view.move_by(Motion::Fly(DVec3::NEG_Z)).unwrap();
    let pose = view.viewport().unwrap().pose();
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
    assert_eq!(moved.request().unwrap().camera.eye(), [1.0, 2.0, 3.0]);
}

#[test]
fn a_reload_keeps_the_camera_and_another_file_does_not() {
    let larger = || cube("[[object]]\nshape = 'sphere'\ntranslate = [5009, 0, 0]", &flags(&[]));
    let mut view = view(&[]);
    let before = corners(&mut view);
    view.reload(larger(), renderer());
    assert_near(corners(&mut view), before);
    view.open(larger(), renderer());
    assert_near(corners(&mut view), corners(&mut view_of(larger())));
}

#[test]
fn toggles_return_to_what_was_given_and_never_contradict() {
    let mut view = view(&[("env", "sky.hdr"), ("background", "env")]);
    let mut after = |toggle| {
        view.change(Change::Toggle(toggle)).unwrap();
        view.settings().map(|it| (it.options.environment, it.options.background)).unwrap()
    };
    assert_eq!(after(Toggle::Environment), (Environment::None, Background::Auto));
    assert_eq!(
        after(Toggle::Skybox),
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
    let inside = view.viewport().unwrap();
    view.change(Change::FreezeFrustum).unwrap();
    let planes = view.settings().unwrap().options.clip_planes;
    let is_kept = |pixel| {
        let point =
            inside.unproject(pixel, inside.matrices.near.midpoint(inside.matrices.far)).extend(1.0);
        planes.iter().all(|&plane| DVec4::from(plane).dot(point) >= 0.0)
    };
    assert!(
        is_kept(dvec2(0.1, 199.9)) && !is_kept(dvec2(-0.1, 9.0)) && !is_kept(dvec2(9.0, 200.1))
    );
    assert!(view.viewport().unwrap() != inside);
    view.change(Change::FreezeFrustum).unwrap();
    assert!(view.viewport().unwrap() == inside);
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
    let mut slide = view_of(load(&gltf.to_string(), "slide.gltf", &flags(&[])));
    let before = pixel_of(&mut slide, DVec3::ZERO);
    slide.change(Change::StepFrames(-1)).unwrap();
    assert_eq!(slide.clock(), Some([1.96, 2.0]));
    slide.move_by(Motion::Play { seconds: 1.04 }).unwrap();
    assert_eq!(Extent::of(&slide.request().unwrap().scene).min.x, 0.5);
    assert_near([pixel_of(&mut slide, DVec3::ZERO)], [before]);
    assert_flags_agree(&slide, &flags(&[]));
    slide.change(Change::NextAnimation).unwrap();
    assert_flags_agree(&slide, &flags(&[]));
    let refusal = view(&[]).change(Change::PlayOrPause).unwrap_err();
    assert_eq!(refusal.to_string(), "the file has no animations");
}

#[test]
fn the_printed_flags_give_the_settings_of_the_view() {
    let toggles = [
        Toggle::Edges,
        Toggle::Wireframe,
        Toggle::Shadows,
        Toggle::AmbientOcclusion,
        Toggle::Skybox,
        Toggle::Environment,
        Toggle::Ground,
        Toggle::MarkClipped,
    ];
    let changes = [
        Change::NextSection,
        Change::Orthographic,
        Change::FlipSection,
        Change::FreezeFrustum,
        Change::NextCamera,
        Change::LookFrom(Side::Left),
        Change::Fly,
        Change::FirstView,
    ];
    let changes = [changes, toggles.map(Change::Toggle)].concat();
    let files = [
        "",
        "[render]\northo = true\nedges = true\ncap-color = '#FF8000'\nenv = 'none'",
        "[render]\ncamera = 'plan'\nmargin = 0.2\nquality = 'draft'",
    ];
    let command_lines = [
        flags(&[]),
        flags(&[("view", "top"), ("fov", "50"), ("size", "9x9"), ("cap", "false")]),
        flags(&[("shadows", "on"), ("clip-plane", "0,1,0,9"), ("cap-color", "#0000FF")]),
    ];
    for file in files {
        for given in &command_lines {
            let mut view = view_of(cube(file, given));
            assert_flags_agree(&view, given);
            // The second round undoes the toggles, and releases the frustum.
            for &change in changes.iter().chain(&changes) {
                view.change(change).unwrap();
                assert_flags_agree(&view, given);
            }
        }
    }
}

#[test]
fn toggles_that_contradict_another_file_are_forgotten() {
    let mut view = view(&[]);
    view.change(Change::Toggle(Toggle::Skybox)).unwrap();
    view.open(cube("[render]\nenv = 'none'", &flags(&[])), renderer());
    assert_eq!(view.settings().unwrap().options.background, Background::Auto);
}

#[test]
fn a_section_is_refused_if_all_clip_planes_are_taken() {
    let mut view = view(&[("clip-plane", &["0,1,0,9"; 6].join(","))]);
    assert!(view.change(Change::NextSection).is_err());
    assert_eq!(view.settings().unwrap().options.clip_planes.len(), 6);
}

#[test]
fn a_key_goes_through_the_colourings_and_a_range_stays_with_its_own() {
    let given = flags(&[("color-by", "heat"), ("color-range", "0,9")]);
    let mut view =
        view_of(load("x y z height same heat\n0 0 0 1 5 2\n1 1 1 2 5 3\n", "a.xyz", &given));
    for (name, has_range) in [("none", false), ("height", false), ("HEIGHT", false), ("heat", true)]
    {
        view.change(Change::NextColoring).unwrap();
        let options = view.settings().unwrap().options;
        assert_eq!((options.color_by, options.color_range.is_some()), (name.into(), has_range));
        assert_flags_agree(&view, &given);
    }
}
