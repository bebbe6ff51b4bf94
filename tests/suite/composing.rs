//! Scenes that a program builds and changes.

mod materials;

use std::panic::{RefUnwindSafe, UnwindSafe};

use proptest::prelude::*;
use rastile::{
    AlphaMode, Buffer, Camera, Error, Image, Light, Material, Mesh, Options, Renderer, Scene, Size,
    Texture, Transform, Vertices, Viewpoint, Visibility,
};

use crate::support::{
    BLUE, Folder, GREEN, RED, WHITE, difference, draw, front_view, letters, plain_options, read,
    seeded, square,
};

fn colored(color: [f32; 4]) -> Material {
    let mut material = Material::default();
    (material.base_color, material.unlit) = (color, true);
    material
}

fn message<T>(result: Result<T, Error>) -> String {
    match result {
        Err(error @ Error::Invalid { .. }) => error.to_string(),
        _ => panic!("it was not refused as invalid"),
    }
}

#[test]
fn the_types_can_cross_threads() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Scene, Mesh, Material, Renderer, Camera, Options, Image, Error)>();
}

#[test]
fn what_a_scene_is_built_from_can_cross_a_caught_panic() {
    fn is_unwind_safe<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    is_unwind_safe::<(Mesh, Vertices, Material, Texture, Light, Transform)>();
}

#[test]
fn a_mesh_from_slices_is_drawn_as_the_same_one_from_a_file() {
    let corners = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [2.0, 1.0, 0.5]];
    let mesh = Mesh::triangles(Vertices::new(&corners), &[0, 1, 2, 2, 1, 3]).unwrap();
    let mut scene = Scene::default();
    assert_eq!(scene.add(&mesh, &Material::default(), Transform::IDENTITY).unwrap(), 0);
    let file = read("a.obj", "v 0 0 0\nv 2 0 0\nv 0 1 0\nv 2 1 0.5\nf 1 2 3\nf 3 2 4");
    let mut options = Options::default();
    options.size = Size::new(60, 40).unwrap();
    let [own, loaded] = [scene, file].map(|scene| draw(scene, &Viewpoint::default(), &options));
    assert_eq!(difference(&own, &loaded), 0);
}

#[test]
fn textures_colours_and_transforms_put_each_colour_in_its_place() {
    let image = Image::from_pixels(Size::new(2, 2).unwrap(), [RED, GREEN, BLUE, WHITE]).unwrap();
    let (mut scene, mut textured) = (Scene::default(), colored([1.0; 4]));
    textured.texture = Some(Texture::new(&image));
    scene.add(&square(), &textured, Transform::IDENTITY).unwrap();
    let beside = Transform::IDENTITY.rotated([0.0, 0.0, 3.0], 90.0).translated([2.0, 0.0, 0.0]);
    scene.add(&square(), &textured, beside).unwrap();
    assert_eq!(letters(scene.clone(), 4, 2), "rggw/bwrb");
    scene.set_transform(1, scene.transform(1).unwrap().translated([-2.0, -2.0, 0.0])).unwrap();
    assert_eq!(letters(scene, 2, 4), "rg/bw/gw/rb");
}

#[test]
fn lines_and_points_are_counted_and_coloured() {
    let (ends, greens) = ([[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]], [[0.0, 1.0, 0.0, 1.0]; 2]);
    let (vertices, mut scene) = (Vertices::new(&ends).with_colors(&greens), Scene::default());
    for mesh in [Mesh::lines(vertices, &[0, 1]), Mesh::points(vertices)] {
        scene.add(&mesh.unwrap(), &Material::default(), Transform::IDENTITY).unwrap();
    }
    assert_eq!((scene.triangle_count(), scene.line_count(), scene.point_count()), (0, 1, 2));
    assert_eq!(letters(scene, 3, 1), "ggg");
}

#[test]
fn a_moved_object_is_drawn_as_if_it_had_always_been_there() {
    let (mut scene, options) = (Scene::demo(), plain_options(80, 60));
    scene.add_light(Light::point([1.0, 4.0, 2.0], [40.0; 3]).unwrap());
    let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
    let mut renderer = Renderer::new(scene.clone()).unwrap();
    let before = renderer.render(&camera, &options).unwrap();
    scene.set_transform(0, Transform::IDENTITY.scaled([0.5; 3])).unwrap();
    renderer.set_scene(scene.clone()).unwrap();
    let after = renderer.render(&camera, &options).unwrap();
    assert!(
        after != before
            && after == Renderer::new(scene).unwrap().render(&camera, &options).unwrap()
    );
}

#[test]
fn lights_are_those_of_a_scene_file() {
    let lights = [
        (
            Light::directional([0.0, -1.0, -2.0], [2.0; 3]),
            "type = 'directional'\ndirection = [0, -1, -2]",
        ),
        (Light::point([0.5, 0.0, 1.0], [2.0; 3]), "type = 'point'\nposition = [0.5, 0, 1]"),
        (
            Light::spot([0.5, 0.0, 1.0], [0.0, 0.0, -1.0], [10.0, 30.0], [2.0; 3]),
            "type = 'spot'\nposition = [0.5, 0, 1]\ndirection = [0, 0, -1]\ninner-angle = 10\nouter-angle = 30",
        ),
    ];
    let dark = "version = 1\n[[object]]\nshape = 'box'\n";
    for (light, keys) in lights {
        let mut scene = read("a.toml", dark);
        scene.add_light(light.unwrap());
        let file = read("a.toml", format!("{dark}[[light]]\nintensity = 2\n{keys}"));
        let [own, loaded] =
            [scene, file].map(|scene| draw(scene, &front_view(), &plain_options(32, 32)));
        assert!(own == loaded && own.pixels().iter().any(|pixel| pixel[0] > 50), "{keys}");
    }
}

#[test]
fn every_buffer_gets_the_same_picture() {
    let mut options = plain_options(70, 9);
    (options.environment, options.background) = (Default::default(), "#102030".parse().unwrap());
    let mut renderer = Renderer::new(Scene::demo()).unwrap();
    let camera = renderer.scene().camera(&Viewpoint::default(), options.size).unwrap();
    let image = renderer.render(&camera, &options).unwrap();
    let mut bytes = vec![0; 70 * 9 * 4 + 4];
    for start in 0..4 {
        let part = &mut bytes[start..][..70 * 9 * 4];
        renderer.render_into(&camera, &options, Buffer::Rgba(part)).unwrap();
        assert!(part == image.pixels().as_flattened());
    }
    let mut words = vec![0; 70 * 9];
    renderer.render_into(&camera, &options, Buffer::Argb(&mut words)).unwrap();
    let packed = image.pixels().iter().map(|&[r, g, b, a]| u32::from_be_bytes([a, r, g, b]));
    assert!(packed.eq(words.iter().copied()) && words[69] == 0xFF10_2030);
    assert_eq!(
        message(renderer.render_into(&camera, &options, Buffer::Rgba(&mut bytes))),
        "the buffer has 2524 bytes; a picture of 70x9 takes 2520"
    );
}

#[test]
fn mistakes_are_named() {
    let (corners, mut scene) = ([[0.0; 3], [1.0, f32::NAN, 0.0], [0.0; 3]], Scene::demo());
    let (one, identity) = (Vertices::new(&corners[..1]), Transform::IDENTITY);
    let camera = scene.camera(&Viewpoint::default(), Size::default()).unwrap();
    let render = |camera| Renderer::new(Scene::demo())?.render(&camera, &plain_options(8, 8));
    let columns =
        [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [5.0, 0.0, 0.0, 1.0]];
    let solid = read("a.toml", "version = 1\nobject = [{ union = [{ shape = 'box' }] }]");
    let cases = [
        (message(solid.displaced(.., |vertex| vertex.normal)), "tear object 0 open"),
        (message(Mesh::points(Vertices::new(&[[0.0; 3], [1e20; 3]]))), "the mesh is 1e20 across"),
        (message(Image::new(Size::new(1, 1).unwrap()).save("a.jpg")), "JPEG cannot hold"),
        (message(rastile::save_animation("a.gif", 9, [])), "there are no frames"),
        (message(Mesh::triangles(one, &[0, 0])), "2 indices, which is not a multiple of 3"),
        (message(Mesh::lines(one, &[0, 1])), "there is no vertex 1; there are 1"),
        (message(Mesh::points(one.with_normals(&corners))), "3 normals for 1 positions"),
        (message(Mesh::points(Vertices::new(&corners))), "position of vertex 1 is [1.0, NaN, 0.0]"),
        (message(scene.add(&square(), &colored([255.0; 4]), identity)), "base colour is 255"),
        (message(scene.set_transform(10, identity)), "there is no object 10; there are 10"),
        (message(scene.set_transform(0, identity.rotated([0.0; 3], 5.0))), "a zero axis"),
        (message(scene.set_shader(11.., |_| [0.0; 4])), "there is no object"),
        (message(scene.displaced(3..=3, |_| [f32::NAN; 3])), "an offset of object 3 is not finite"),
        (message(Transform::from_rows(columns)), "row by row"),
        (message(Light::directional([0.0; 3], [1.0; 3])), "direction [0.0, 0.0, 0.0] is zero"),
        (message(Light::point([0.0; 3], [-1.0; 3])), "intensity is -1"),
        (message(Image::from_pixels(Size::default(), std::iter::repeat(RED))), "too many pixels"),
        (message(scene.turntable(&Viewpoint::default(), Size::default(), u32::MAX)), "cameras"),
        (message(render(camera.zoom(0.0))), "the camera cannot be used"),
        (message(render(camera.orbit(f64::NAN, 0.0).orbit(1.0, 1.0))), "the camera cannot be used"),
    ];
    for (found, expected) in cases {
        assert!(found.contains(expected), "{found}");
    }
    assert_eq!(scene.object_count(), 10);
}

#[test]
fn a_frame_that_fails_stops_an_animation_with_its_own_error_and_leaves_no_file() {
    let folder = Folder::new();
    let frames = [Ok(Image::new(Size::new(2, 2).unwrap())), Image::open(folder.path("gone.png"))];
    let result = rastile::save_animation(folder.path("a.gif"), 9, frames);
    assert!(matches!(result, Err(Error::Read { .. })), "{result:?}");
    assert_eq!(folder.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn solids_with_nothing_in_common_have_no_bounds() {
    let boxes = "{ shape = 'box' }, { shape = 'box', translate = [0, 5, 0] }";
    let scene = read("a.toml", format!("version = 1\nobject = [{{ intersection = [{boxes}] }}]"));
    assert_eq!(scene.bounds(), None);
}

#[test]
fn a_narrow_spot_is_as_bright_inside_as_a_point_light() {
    let (place, down) = ([0.0, 0.0, 2.0], [0.0, 0.0, -1.0]);
    let [point, spot] =
        [Light::point(place, [6.0; 3]), Light::spot(place, down, [0.5, 1.0], [6.0; 3])].map(
            |light| {
                let mut scene = Scene::default();
                scene.add(&square(), &Material::default(), Transform::IDENTITY).unwrap();
                scene.add_light(light.unwrap());
                draw(scene, &front_view(), &plain_options(3, 3)).pixels()[4]
            },
        );
    assert!(spot == point && point[0] > 100, "{spot:?} {point:?}");
}

fn awkward() -> impl Strategy<Value = f64> {
    let extremes = [0.0, 1e-300, 1e-40, 1e30, -3e38, 1e300, f64::INFINITY, f64::NAN];
    prop_oneof![12 => -2.0..2.0, 1 => prop::sample::select(extremes.to_vec())]
}

proptest! {
    #![proptest_config(seeded(400))]

    /// It is an error or a picture, and then the same picture twice.
    #[test]
    fn no_numbers_cause_a_panic(
        corners in prop::collection::vec(prop::array::uniform3(awkward()), 0..5),
        indices in prop::collection::vec(prop::array::uniform3(0..4_u32), 0..4),
        [scale, offset, light, motion] in prop::array::uniform4(prop::array::uniform3(awkward())),
        choice in 0..48_usize,
    ) {
        let attempt = || -> Result<Image, Error> {
            let corners: Vec<_> = corners.iter().map(|corner| corner.map(|part| part as f32)).collect();
            let indices: Vec<_> = indices.concat().iter().filter_map(|index| index.checked_rem(corners.len() as u32)).collect();
            let (mut scene, mut material) = (Scene::default(), Material::default());
            material.alpha_mode = [AlphaMode::Opaque, AlphaMode::Blend][choice % 2];
            scene.add(&square(), &material, Transform::IDENTITY)?;
            let mesh = Mesh::triangles(Vertices::new(&corners), &indices)?;
            scene.add(&mesh, &material, Transform::IDENTITY.scaled(scale).translated(offset))?;
            scene.add_light(Light::point(light, [1.0; 3])?);
            let mut scene = scene.displaced(1.., |vertex| vertex.normal.map(|part| part * motion[0] as f32))?;
            scene.set_shader(..choice as u32 % 3, move |_| [motion[1] as f32; 4])?;
            let mut options = Options::default();
            (options.size, options.ground) = (Size::new(12, 12)?, choice / 2 % 2 == 0);
            options.visibility = [Visibility::ZBuffer, Visibility::Raycast, Visibility::Painter][choice / 4 % 3];
            (options.clip_planes, options.cap) = (vec![[1.0, 0.2, 0.0, 0.1]; choice / 12 % 2], true);
            let camera = scene.camera(&Viewpoint::default(), options.size)?;
            let camera = camera.orbit(motion[1], motion[2]).zoom(motion[2].abs());
            let mut renderer = Renderer::new(scene)?;
            renderer.camera_matrices(&camera, &options)?;
            renderer.pick(&camera, &options, 6, 6)?;
            if choice / 24 == 1 {
                renderer.draw(&camera, &options)?;
            }
            renderer.render(&camera, &options)
        };
        prop_assert_eq!(attempt().map_err(|error| error.to_string()), attempt().map_err(|error| error.to_string()));
    }
}
