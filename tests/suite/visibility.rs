//! The three hidden-surface methods against one another, and picking.

use glam::DVec3;
use proptest::prelude::*;
use rastile::{
    AlphaMode, Antialiasing, Material, Mesh, Options, Renderer, Scene, Settings, SimdLevel, Size,
    Transform, Vertices, Viewpoint, Visibility,
};
use serde_json::json;

use crate::support::{Folder, Gltf, front_view, own_camera, plain_options, read, seeded};

const OTHER_METHODS: [Visibility; 2] = [Visibility::Raycast, Visibility::Painter];

fn soup(triangles: &[[[f32; 3]; 3]], two_sided: bool) -> Gltf {
    let mut gltf = Gltf::new();
    let attributes = json!({ "POSITION": gltf.floats(triangles.as_flattened()) });
    gltf.show(json!({ "attributes": attributes }), json!({ "doubleSided": two_sided }));
    gltf
}

fn with(options: &Options, visibility: Visibility) -> Options {
    let mut options = options.clone();
    options.visibility = visibility;
    options
}

proptest! {
    #![proptest_config(seeded(12))]

    /// The camera stands among the triangles, so both of its planes cut some.
    #[test]
    fn depths_agree_on_intersecting_random_triangles(
        triangles in prop::collection::vec(prop::array::uniform3(prop::array::uniform3(-4.0..4.0_f32)), 20..90),
        (two_sided, is_perspective, is_cut) in any::<(bool, bool, bool)>(),
    ) {
        let mut gltf = soup(&triangles, two_sided);
        gltf.place(json!({ "mesh": 0, "translation": [0.3, 0.1, -1.0], "scale": [-1, 1, 1] }));
        let lens = json!({ "yfov": 1.4, "ymag": 4.0, "znear": 0.5, "zfar": 6.0 });
        gltf.camera(3.0, json!({ if is_perspective { "perspective" } else { "orthographic" }: lens }));
        let mut renderer = Renderer::new(read("soup.glb", gltf.glb())).unwrap();
        let mut options = plain_options(200, 150);
        options.clip_planes.extend(is_cut.then_some([0.3, -0.5, -0.8, 1.0]));
        let camera = renderer.scene().camera(&own_camera(), options.size).unwrap();
        let expected = renderer.render_depth(&camera, &options).unwrap();
        prop_assert!(expected.distances().iter().filter(|&&distance| distance > 0.0).count() > 5000);
        for method in OTHER_METHODS {
            let found = renderer.render_depth(&camera, &with(&options, method)).unwrap();
            let pairs = found.distances().iter().zip(expected.distances());
            let wrong = pairs.filter(|&(a, b)| (a - b).abs() > 1e-4).count();
            prop_assert!(wrong <= 200 * 150 / 1000, "{method}: {wrong} pixels differ");
        }
    }
}

#[test]
fn the_painter_undoes_a_cyclic_overlap() {
    // Three planks, each with its tip over the foot of the next.
    let planks = [0.0_f32, 1.0, 2.0].map(|turn| {
        let turn = glam::Mat3::from_rotation_z(turn * std::f32::consts::TAU / 3.0);
        [[-2.0, -0.2, 0.0], [-2.0, -1.0, 0.0], [2.5, -0.6, 1.0]]
            .map(|corner| (turn * glam::Vec3::from(corner)).into())
    });
    let mut renderer = Renderer::new(read("planks.glb", soup(&planks, true).glb())).unwrap();
    let options = plain_options(90, 90);
    let camera = renderer.scene().camera(&front_view(), options.size).unwrap();
    let ids = [Visibility::ZBuffer, Visibility::Painter]
        .map(|method| renderer.render_ids(&camera, &with(&options, method)).unwrap());
    assert!(ids[0].ids().iter().zip(ids[1].ids()).filter(|(a, b)| a != b).count() <= 2);
}

#[test]
fn all_methods_draw_cutouts_blending_sections_and_solids_alike() {
    for name in ["blending", "cutout", "formats", "mirrored", "section", "solids"] {
        let scene =
            rastile::load(format!("{}/tests/scenes/{name}.toml", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        let mut settings = scene.settings().clone();
        settings.options.antialiasing = Antialiasing::None;
        let camera = scene.camera(&settings.viewpoint, settings.options.size).unwrap();
        let mut renderer = Renderer::new(scene).unwrap();
        let expected = renderer.render(&camera, &settings.options).unwrap();
        for method in OTHER_METHODS {
            let found = renderer.render(&camera, &with(&settings.options, method)).unwrap();
            let is_wrong =
                |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 2);
            let wrong = found.pixels().iter().zip(expected.pixels()).filter(is_wrong).count();
            assert!(
                wrong * 1000 <= expected.pixels().len(),
                "{name} by {method}: {wrong} pixels differ"
            );
        }
    }
}

#[test]
fn the_painter_refuses_a_large_scene_and_names_its_limit() {
    let folder = Folder::new();
    folder.write("big.toml", "version = 1\n[[object]]\nshape = 'sphere'\nsegments = 1002");
    let (_, message) = folder.run("render big.toml -o big.png --visibility painter", 2);
    assert!(message.contains("1004004 triangles are over the limit of 1000000"), "{message}");
    assert!(!folder.path("big.png").exists());
}

#[test]
fn picking_agrees_with_the_ids_and_the_depth() {
    let mut renderer = Renderer::new(Scene::demo()).unwrap();
    let options = plain_options(130, 90);
    let camera = renderer.scene().camera(&Viewpoint::default(), options.size).unwrap();
    let (ids, depth) = (
        renderer.render_ids(&camera, &options).unwrap(),
        renderer.render_depth(&camera, &options).unwrap(),
    );
    let (eye, mut agreements) = (DVec3::from(camera.eye()), [0; 2]);
    let forward = (DVec3::from(camera.target()) - eye).normalize();
    for index in (0..130 * 90).step_by(37) {
        let pick =
            renderer.pick(&camera, &options, index as u32 % 130, index as u32 / 130).unwrap();
        let agrees = pick.map_or([-1; 2], |pick| [pick.object as i32, pick.triangle as i32])
            == ids.ids()[index];
        if let Some(pick) = pick.filter(|_| agrees) {
            let distance = (DVec3::from(pick.point) - eye).dot(forward);
            assert!((distance / f64::from(depth.distances()[index]) - 1.0).abs() < 1e-5);
        }
        agreements[usize::from(agrees)] += usize::from(pick.is_some());
    }
    // The few others are translucent, which ids look through.
    assert!(agreements[1] > 60 && agreements[0] * 10 < agreements[1], "{agreements:?}");
}

#[test]
fn picking_finds_glass_and_refuses_a_pixel_outside_the_picture() {
    let scene =
        read("glass.toml", "version = 1\n[[object]]\nshape = 'box'\nmaterial = { opacity = 0.2 }");
    let mut options = Options::default();
    options.size = Size::new(9, 9).unwrap();
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let pick = renderer.pick(&camera, &options, 4, 4).unwrap().unwrap();
    assert!(DVec3::from(pick.point).abs_diff_eq(DVec3::Z * 0.5, 1e-6), "{pick:?}");
    let refusal = renderer.pick(&camera, &options, 9, 0).unwrap_err().to_string();
    assert_eq!(refusal, "the pixel's x is 9; it must be from 0 to 8");
}

#[test]
fn only_samples_whose_alpha_reaches_the_cutoff_hide_anything() {
    // A square that fills the picture, with an alpha that runs from 0 on the left to 1.
    let corners = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
    let colors = corners.map(|[x, ..]| [1.0, 1.0, 1.0, x / 2.0 + 0.5]);
    let vertices = Vertices::new(&corners).with_colors(&colors);
    let mesh = Mesh::triangles(vertices, &[0, 1, 2, 0, 2, 3]).unwrap();
    let (mut scene, mut material) = (Scene::default(), Material::default());
    material.alpha_mode = AlphaMode::Cutout { cutoff: 0.25 };
    scene.add(&mesh, &material, Transform::IDENTITY).unwrap();

    let mut settings = Settings::default();
    let camera = [("view", "front"), ("ortho", "true"), ("margin", "0")];
    let picture =
        [("size", "64x64"), ("aa", "msaa4"), ("background", "transparent"), ("env", "none")];
    settings.apply(camera.into_iter().chain(picture)).unwrap();
    let camera = scene.camera(&settings.viewpoint, settings.options.size).unwrap();
    for level in SimdLevel::available() {
        let mut renderer = Renderer::with_simd(scene.clone(), level).unwrap();
        let image = renderer.render(&camera, &settings.options).unwrap();
        for (index, [.., alpha]) in image.pixels().iter().enumerate() {
            assert_eq!(*alpha, if index % 64 >= 16 { 255 } else { 0 }, "pixel {index} on {level}");
        }
    }
}
