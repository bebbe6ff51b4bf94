//! Splats alone, among meshes, and in the outputs that are not colours.

use glam::{Quat, Vec3};
use rastile::{
    AlphaMode, Antialiasing, Background, Material, Options, Outputs, Renderer, Scene, SimdLevel,
    Transform,
};

use super::writers::ply;
use super::{HEIGHT, Splat, WIDTH, options, random_splats, reference, viewpoint};
use crate::support::{GREEN, RED, difference, draw, read, square};

const MIDDLE: usize = (HEIGHT / 2 * WIDTH + WIDTH / 2) as usize;

fn cloud(splats: &[Splat]) -> Scene {
    read("a.ply", ply(splats))
}

/// Adds an unlit square that covers the picture from `left` pixels right of its middle on.
fn add_sheet(scene: &mut Scene, left: f64, z: f64, color: [f32; 4]) {
    let mut material = Material::default();
    (material.base_color, material.unlit, material.two_sided) = (color, true, true);
    if color[3] < 1.0 {
        material.alpha_mode = AlphaMode::Blend;
    }
    let x = 9.0 + left * (z + super::DISTANCE) / super::FOCAL_LENGTH;
    let placement = Transform::IDENTITY.scaled([9.0; 3]).translated([x, 0.0, z]);
    scene.add(&square(), &material, placement).unwrap();
}

fn assert_near(found: [u8; 4], expected: [u8; 4]) {
    assert!((0..4).all(|at| found[at].abs_diff(expected[at]) <= 2), "{found:?} for {expected:?}");
}

#[test]
fn a_dense_cloud_around_the_camera_follows_the_formulas_with_any_sampling() {
    let mut splats = random_splats(1500, 3, 7);
    splats.iter_mut().for_each(|splat| splat.center.z *= 2.0);
    // These lie behind the camera, too near to it, and far beside it.
    for (splat, center) in
        splats.iter_mut().zip([[0.0, 0.0, -5.0], [0.0, 0.0, -3.95], [0.6, 0.1, -3.6]])
    {
        (splat.center, splat.scale) = (center.into(), Vec3::new(0.2, 0.05, 0.3));
    }
    let mut options = options();
    options.background = Background::Color([90; 3]);
    let plain = draw(cloud(&splats), &viewpoint(), &options);
    let psnr = reference::psnr(&plain, &reference::render(&splats, 90.0));
    assert!(psnr > 55.0, "{psnr} dB");
    options.exposure = 2.0;
    options.tone_map = rastile::ToneMap::Aces;
    for sampling in [Antialiasing::Msaa4, Antialiasing::Ssaa16] {
        options.antialiasing = sampling;
        assert!(draw(cloud(&splats), &viewpoint(), &options) == plain, "{sampling}");
    }
}

#[test]
fn the_bytes_depend_on_neither_the_threads_nor_the_level_nor_earlier_frames() {
    let mut splats = random_splats(9000, 1, 8);
    // Many share a depth, and are then drawn in the order of the file.
    splats.iter_mut().for_each(|it| {
        (it.center.z, it.scale) = ((it.center.z * 8.0).round() / 8.0, it.scale / 4.0)
    });
    let mut scene = cloud(&splats);
    add_sheet(&mut scene, 3.3, 0.1, [1.0, 0.0, 0.0, 0.5]);
    let (mut options, mut outputs) = (options(), Outputs::default());
    options.antialiasing = Antialiasing::Msaa4;
    (outputs.color, outputs.depth, outputs.normals, outputs.ids) = (true, true, true, true);
    let camera = scene.camera(&viewpoint(), options.size).unwrap();
    let expected =
        Renderer::new(scene.clone()).unwrap().render_frame(&camera, &options, outputs).unwrap();
    for (level, threads) in SimdLevel::available().zip([1, 7, 3]) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut renderer = Renderer::with_simd(scene.clone(), level).unwrap();
        pool.install(|| renderer.render(&camera.orbit(80.0, 20.0), &options)).unwrap();
        let found = pool.install(|| renderer.render_frame(&camera, &options, outputs)).unwrap();
        assert!(found == expected, "{level} on {threads} threads");
    }
}

#[test]
fn a_mesh_hides_the_splats_behind_it_and_no_others() {
    let splats = random_splats(200, 0, 9);
    let in_front: Vec<_> = splats.iter().filter(|splat| splat.center.z < 0.003).cloned().collect();
    for sampling in [Antialiasing::None, Antialiasing::Msaa4, Antialiasing::Ssaa4] {
        let (mut scene, mut options) = (cloud(&splats), options());
        add_sheet(&mut scene, -99.0, 0.003, [1.0; 4]);
        options.antialiasing = sampling;
        let psnr = reference::psnr(
            &draw(scene, &viewpoint(), &options),
            &reference::render(&in_front, 255.0),
        );
        assert!(psnr > 55.0, "{sampling}: {psnr} dB");
    }
}

#[test]
fn the_edge_of_a_mesh_shows_nothing_of_what_the_splats_behind_it_hide() {
    let wall = Splat::disc([0.0; 3], 50.0, [0.0, 1.0, 0.0]);
    let mut scene = cloud(&[wall.clone(), wall]);
    add_sheet(&mut scene, 0.5, -1.0, [1.0, 0.0, 0.0, 1.0]);
    add_sheet(&mut scene, -99.0, 1.0, [0.0, 0.0, 1.0, 1.0]);
    for sampling in [Antialiasing::Msaa4, Antialiasing::Ssaa16] {
        let mut options = options();
        options.antialiasing = sampling;
        let image = draw(scene.clone(), &viewpoint(), &options);
        assert_eq!([image.pixels()[MIDDLE - 1], image.pixels()[MIDDLE + 1]], [GREEN, RED]);
        assert_near(image.pixels()[MIDDLE], [188, 188, 0, 255]);
    }
}

#[test]
fn a_translucent_mesh_lies_between_the_splats_in_front_of_it_and_those_behind() {
    let middle = |z| {
        let mut scene = cloud(&[Splat::disc([0.0; 3], 50.0, [0.0, 1.0, 0.0])]);
        add_sheet(&mut scene, -99.0, z, [1.0, 0.0, 0.0, 0.5]);
        draw(scene, &viewpoint(), &options()).pixels()[MIDDLE]
    };
    assert_near(middle(-1.0), [188, 186, 0, 255]);
    assert_near(middle(1.0), [2, 252, 0, 255]);
}

#[test]
fn a_transparent_background_leaves_straight_alpha() {
    let splat = Splat { opacity: 0.4, ..Splat::disc([0.0; 3], 0.4, [1.0, 0.5, 0.0]) };
    let mut options = options();
    options.background = Background::Transparent;
    let mut renderer = Renderer::new(cloud(&[splat])).unwrap();
    let camera = renderer.scene().camera(&viewpoint(), options.size).unwrap();
    let image = renderer.render(&camera, &options).unwrap();
    assert_near(image.pixels()[MIDDLE], [255, 128, 0, 102]);
    assert_eq!(image.pixels()[0], [0; 4]);
    let linear = renderer.render_linear(&camera, &options).unwrap().pixels()[MIDDLE];
    assert!(
        glam::Vec4::from(linear).abs_diff_eq([0.4, 0.4 * 0.214, 0.0, 0.4].into(), 3e-3),
        "{linear:?}"
    );
    let refusal = renderer.draw(&camera, &options).unwrap_err().to_string();
    assert!(refusal.contains("cannot show Gaussian splats"), "{refusal}");
}

#[test]
fn depths_normals_ids_and_picks_are_those_of_the_splat_that_makes_a_pixel_half_opaque() {
    let veil = |z| Splat { opacity: 0.3, ..Splat::disc([0.0, 0.0, z], 0.5, [1.0; 3]) };
    let turned = Splat { rotation: Quat::from_rotation_y(0.5), ..veil(0.0) };
    let mut scene = cloud(&[veil(1.0), veil(-1.0), turned]);
    add_sheet(&mut scene, -99.0, 2.0, [1.0; 4]);
    add_sheet(&mut scene, 2.0, -0.5, [1.0; 4]);
    let (mut options, mut outputs) = (options(), Outputs::default());
    (outputs.depth, outputs.normals, outputs.ids) = (true, true, true);
    let camera = scene.camera(&viewpoint(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let frame = renderer.render_frame(&camera, &options, outputs).unwrap();
    let (depth, ids) = (frame.depth.unwrap(), frame.ids.unwrap());
    let found = [MIDDLE - 20, MIDDLE, MIDDLE + 2]
        .map(|at| ((depth.distances()[at] * 100.0).round(), ids.ids()[at][0]));
    assert_eq!((found, ids.ids()[MIDDLE]), ([(600.0, 1), (400.0, 0), (350.0, 2)], [0, 2]));
    let normal = Vec3::from(frame.normals.unwrap().normals()[MIDDLE]);
    assert!(normal.abs_diff_eq(Quat::from_rotation_y(0.5) * Vec3::NEG_Z, 1e-5), "{normal}");

    let pick = renderer.pick(&camera, &options, WIDTH / 2, HEIGHT / 2).unwrap().unwrap();
    assert_eq!((pick.object, pick.triangle), (0, 2));
    assert!(
        glam::DVec3::from(pick.point).abs_diff_eq([0.5 / 22.5, 0.5 / 22.5, 0.0].into(), 1e-5),
        "{pick:?}"
    );
    assert_eq!(
        renderer.pick(&camera, &options, WIDTH / 2 + 2, HEIGHT / 2).unwrap().unwrap().object,
        2
    );
    options.data_alpha = 0.2;
    assert_eq!(renderer.render_ids(&camera, &options).unwrap().ids()[MIDDLE], [0, 1]);
}

#[test]
fn a_clip_plane_removes_the_splats_whose_centres_it_removes() {
    let (mut splats, mut options) = (random_splats(100, 0, 10), options());
    options.clip_planes = vec![[1.0, 0.5, 0.0, 0.2]];
    let image = draw(cloud(&splats), &viewpoint(), &options);
    splats.retain(|splat| splat.center.dot(Vec3::new(1.0, 0.5, 0.0)) > -0.2);
    assert!(reference::psnr(&image, &reference::render(&splats, 0.0)) > 55.0);
}

#[test]
fn an_orthographic_view_is_that_of_a_long_lens() {
    let picture = |orthographic: bool| {
        let mut viewpoint = crate::support::front_view();
        (viewpoint.orthographic, viewpoint.fov) =
            (Some(orthographic), (!orthographic).then_some(0.02));
        draw(cloud(&random_splats(60, 2, 11)), &viewpoint, &options())
    };
    assert!(difference(&picture(true), &picture(false)) <= 3);
}

#[test]
fn placed_clouds_are_sorted_together_and_turn_their_harmonics_with_them() {
    let splats = random_splats(90, 3, 12);
    let placement =
        Transform::IDENTITY.scaled([300.0; 3]).rotated([1.0, 2.0, 3.0], 50.0).translated([9.0; 3]);
    let mut scene = Scene::default();
    for part in splats.chunks(50) {
        scene.add(&cloud(part).splats(0).unwrap(), &Material::default(), placement).unwrap();
    }
    let (mut viewpoint, matrix) = (viewpoint(), |rows| glam::DMat4::from_cols_array_2d(&rows));
    let unscale = glam::DMat4::from_scale(glam::DVec3::splat(1.0 / 300.0));
    viewpoint.pose = Some(
        (unscale * matrix(viewpoint.pose.unwrap()) * matrix(placement.rows())).to_cols_array_2d(),
    );
    assert!(
        reference::psnr(&draw(scene, &viewpoint, &options()), &reference::render(&splats, 0.0))
            > 55.0
    );
    assert!(Scene::demo().splats(0).is_none());
}

#[test]
fn splats_alone_need_no_passes() {
    let (mut renderer, options) =
        (Renderer::new(cloud(&random_splats(9, 0, 13))).unwrap(), Options::default());
    renderer
        .render(&renderer.scene().camera(&viewpoint(), options.size).unwrap(), &options)
        .unwrap();
    // One step projects them, and one draws the tiles.
    assert_eq!(renderer.statistics().tasks.len(), 2);
}
