//! A program's own surface shaders and vertex displacements.

use std::f32::consts::PI;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use glam::Vec3;
use rastile::{
    AlphaMode, Environment, Fragment, Light, Material, Options, Quality, Renderer, Scene,
    SimdLevel, Size, Switch, Transform, Viewpoint,
};

use crate::support::{difference, draw, front_view, letters, plain_options, read, square};

fn squares(material: &Material, places: &[Transform]) -> Scene {
    let mut scene = Scene::default();
    for &place in places {
        scene.add(&square(), material, place).unwrap();
    }
    scene
}

fn lambert(fragment: &Fragment) -> [f32; 4] {
    let normal = Vec3::from(fragment.normal());
    let direct = fragment
        .lights()
        .map(|light| Vec3::from(light.illuminance) * normal.dot(light.direction.into()).max(0.0));
    (direct.sum::<Vec3>() / PI + Vec3::from(fragment.ambient())).extend(1.0).into()
}

/// The linear colour at the middle of a picture from the front.
fn middle(scene: Scene, options: &Options) -> Vec3 {
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let image = Renderer::new(scene).unwrap().render_linear(&camera, options).unwrap();
    Vec3::from_slice(&image.pixels()[image.pixels().len() / 2])
}

#[test]
fn a_shader_sees_its_point_in_world_space() {
    let place = Transform::IDENTITY.rotated([0.0, 1.0, 0.0], 30.0).translated([3.0, 5.0, 7.0]);
    let mut material = Material::default();
    material.base_color = [0.1, 0.2, 0.3, 1.0];
    type Input = fn(&Fragment) -> [f32; 3];
    let cases: [(Input, _); 5] = [
        (|fragment| fragment.position(), [3.0, 5.0, 7.0]),
        (|fragment| fragment.normal(), [0.5, 0.0, 0.866]),
        (|fragment| fragment.to_eye(), [0.0, 0.6, 0.8]),
        (|fragment| [fragment.uv()[0], fragment.uv()[1], 0.0], [0.5, 0.5, 0.0]),
        (|fragment| Vec3::from_slice(&fragment.base_color()).into(), [0.1, 0.2, 0.3]),
    ];
    for (input, expected) in cases {
        let (mut scene, options) = (squares(&material, &[place]), plain_options(9, 9));
        scene
            .set_shader(.., move |fragment| Vec3::from(input(fragment)).extend(1.0).into())
            .unwrap();
        let mut viewpoint = Viewpoint::default();
        viewpoint.eye = Some([3.0, 11.0, 15.0]);
        let camera = scene.camera(&viewpoint, options.size).unwrap();
        let image = Renderer::new(scene).unwrap().render_linear(&camera, &options).unwrap();
        let found = Vec3::from_slice(&image.pixels()[40]);
        assert!(found.abs_diff_eq(expected.into(), 1e-3), "{found} is not {expected:?}");
    }
}

#[test]
fn lights_arrive_in_lux_and_after_their_shadows() {
    let aside = Transform::IDENTITY.scaled([0.3; 3]).translated([0.6, 0.0, 0.6]);
    let mut scene = squares(&Material::default(), &[Transform::IDENTITY, aside]);
    scene.add_light(Light::directional([-1.0, 0.0, -1.0], [PI, 0.0, 0.0]).unwrap());
    scene.add_light(Light::point([0.0, 0.0, 2.0], [0.0, PI, 0.0]).unwrap());
    scene.set_shader(.., lambert).unwrap();
    let mut options = plain_options(65, 65);
    for (shadows, red) in [(Switch::Off, 0.5_f32.sqrt()), (Switch::On, 0.0)] {
        options.shadows = shadows;
        let found = middle(scene.clone(), &options);
        assert!(found.abs_diff_eq(Vec3::new(red, 0.25, 0.0), 1e-3), "{found}");
    }
}

#[test]
fn the_key_light_and_the_rest_add_up_to_the_environment() {
    let (mut options, mut white) = (plain_options(33, 33), Material::default());
    (options.environment, white.base_color, white.roughness) = (Environment::Studio, [1.0; 4], 1.0);
    for quality in [Quality::Draft, Quality::High] {
        (options.quality, options.shadows) = (quality, Switch::Auto);
        let mut scene = squares(&white, &[Transform::IDENTITY]);
        let built_in = middle(scene.clone(), &options);
        scene.set_shader(.., lambert).unwrap();
        let custom = middle(scene, &options);
        assert!(custom.abs_diff_eq(built_in, 0.05 * built_in.x), "{custom} is not {built_in}");
    }
}

#[test]
fn a_shader_colours_only_its_objects_and_can_cut_holes() {
    let mut material = Material::default();
    material.alpha_mode = AlphaMode::Cutout { cutoff: 0.5 };
    let places = [0.0, 2.0].map(|x| Transform::IDENTITY.translated([x, 0.0, 0.0]));
    let mut scene = squares(&material, &places);
    scene.set_shader(1..2, |fragment| [1.0, 0.0, 0.0, fragment.uv()[1]]).unwrap();
    assert_eq!(letters(scene, 4, 2), "ww../wwrr");
}

#[test]
fn a_shader_that_is_run_for_its_alpha_gets_the_lights_and_no_earlier_frame() {
    let (mut material, mut options) = (Material::default(), Options::default());
    (material.alpha_mode, options.size) =
        (AlphaMode::Cutout { cutoff: 0.5 }, Size::new(9, 9).unwrap());
    let mut scene = squares(&material, &[Transform::IDENTITY]);
    scene.add_light(Light::directional([0.0, 0.0, -1.0], [1.0; 3]).unwrap());
    let shader = |fragment: &Fragment| {
        assert!(fragment.lights().next().is_some());
        [f32::from(fragment.lights().count() == 1); 4]
    };
    scene.set_shader(.., shader).unwrap();
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    for _ in 0..2 {
        assert_eq!(renderer.render_ids(&camera, &options).unwrap().ids()[40][0], 0);
        renderer.render(&camera, &options).unwrap();
    }
}

#[test]
fn glass_with_a_shader_is_glass_no_longer() {
    let [glass, plastic] = ["transmission", "metallic"].map(|key| {
        let ball = format!("{{ shape = 'sphere', translate = [0, 1, 0], material.{key} = 1 }}");
        let mut scene =
            read("a.toml", format!("version = 1\nobject = [{ball}, {{ shape = 'box' }}]"));
        scene.set_shader(..1, lambert).unwrap();
        crate::support::picture(scene)
    });
    assert!(glass == plastic);
}

#[test]
fn a_shader_runs_on_the_callers_pool_with_the_same_result_on_any() {
    let mut options = Options::default();
    options.size = Size::new(150, 140).unwrap();
    let pictures = SimdLevel::available().zip([1, 3, 5]).map(|(level, threads)| {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|_| "own".into());
        pool.build().unwrap().install(|| {
            let is_at_home = || assert_eq!(std::thread::current().name(), Some("own"));
            let swell = |vertex: &rastile::Vertex| {
                is_at_home();
                vertex.normal.map(|part| part * vertex.uv[1] * 0.1)
            };
            let mut scene = Scene::demo().displaced(.., swell).unwrap();
            let shader = move |fragment: &Fragment| {
                is_at_home();
                lambert(fragment)
            };
            scene.set_shader(.., shader).unwrap();
            let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
            Renderer::with_simd(scene, level).unwrap().render(&camera, &options).unwrap()
        })
    });
    let pictures: Vec<_> = pictures.collect();
    assert!(pictures.iter().all(|picture| *picture == pictures[0]));
}

#[test]
fn a_renderer_outlives_a_shader_that_panics() {
    static PANICS: AtomicBool = AtomicBool::new(false);
    let mut material = Material::default();
    material.alpha_mode = AlphaMode::Cutout { cutoff: 0.5 };
    let (mut scene, options) = (squares(&material, &[Transform::IDENTITY]), plain_options(40, 40));
    let shader = |fragment: &Fragment| {
        assert!(!PANICS.load(Ordering::Relaxed));
        [1.0, 1.0, 1.0, fragment.uv()[0]]
    };
    scene.set_shader(.., shader).unwrap();
    let camera = scene.camera(&front_view(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let mut render = |panics| {
        PANICS.store(panics, Ordering::Relaxed);
        catch_unwind(AssertUnwindSafe(|| renderer.render(&camera, &options).unwrap())).ok()
    };
    let [first, failed, last] = [false, true, false].map(&mut render);
    assert!(failed.is_none() && first.is_some() && first == last);
}

#[test]
fn a_displacement_looks_like_the_transform_that_does_the_same() {
    let mut options = Options::default();
    options.size = Size::new(64, 64).unwrap();
    let file = |scale| {
        format!("version = 1\n[[object]]\nshape = 'sphere'\nrotate = [0, 40, 0]\nscale = {scale}")
    };
    let ball = read("a.toml", file("2"));
    let stretched = ball.displaced(.., |vertex| [0.0, vertex.position[1], 0.0]).unwrap();
    let unmoved = ball.displaced(.., |_| [0.0; 3]).unwrap();
    let [ball, unmoved, stretched, egg] =
        [ball, unmoved, stretched, read("a.toml", file("[2, 4, 2]"))]
            .map(|scene| draw(scene, &Viewpoint::default(), &options));
    assert!(unmoved == ball);
    assert!(difference(&stretched, &egg) <= 6, "{}", difference(&stretched, &egg));
}
