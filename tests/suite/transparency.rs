//! Deep stacks of translucent surfaces, and sprites.

use rastile::{
    AlphaMode, Antialiasing, Background, Image, LinearImage, Material, Mesh, Renderer, Scene, Size,
    Texture, Transform, Vertices, Viewpoint, Visibility,
};

use crate::support::plain_options;

const ALPHA: f32 = 1.0 / 512.0;

/// The depth of a layer at the right edge of the picture. At the left edge it is the negative, so
/// all layers cross in the middle.
fn slope(layer: usize, count: usize) -> f32 {
    (layer * 7919 % count) as f32 / count as f32
}

/// Triangles that cover the picture, and are the redder the steeper they are.
fn stack(count: usize) -> Scene {
    let (mut corners, mut colors) = (Vec::new(), Vec::new());
    for slope in (0..count).map(|layer| slope(layer, count)) {
        corners.extend([[-4.0, -2.0], [4.0, -2.0], [0.0, 6.0]].map(|[x, y]| [x, y, x * slope]));
        colors.extend([[slope, 0.0, 0.0, ALPHA]; 3]);
    }
    let indices = Vec::from_iter(0..3 * count as u32);
    let mesh = Mesh::triangles(Vertices::new(&corners).with_colors(&colors), &indices).unwrap();
    let mut material = Material::default();
    (material.base_color, material.alpha_mode, material.unlit) = ([1.0; 4], AlphaMode::Blend, true);
    let mut scene = Scene::default();
    scene.add(&mesh, &material, Transform::IDENTITY).unwrap();
    scene
}

/// The picture, and how many triangles its tiles took up.
fn draw(count: usize, side: u32, sampling: Antialiasing, method: Visibility) -> (LinearImage, u64) {
    let mut options = plain_options(side, side);
    (options.antialiasing, options.visibility) = (sampling, method);
    options.background = Background::Transparent;
    let mut viewpoint = Viewpoint::default();
    (viewpoint.eye, viewpoint.target) = (Some([0.0, 0.0, 10.0]), Some([0.0; 3]));
    viewpoint.fov = Some(10.0);
    let scene = stack(count);
    let camera = scene.camera(&viewpoint, options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    (renderer.render_linear(&camera, &options).unwrap(), renderer.statistics().triangles)
}

#[test]
fn every_layer_of_a_deep_stack_is_blended_once_and_in_order() {
    // The first is too much for one A-buffer, and the second finds its samples with rays.
    let cases = [
        (520, 64, Antialiasing::Msaa4, Visibility::ZBuffer),
        (400, 8, Antialiasing::None, Visibility::Raycast),
    ];
    for (count, side, sampling, method) in cases {
        let blend = |under: f32, layer| under + (layer as f32 / count as f32 - under) * ALPHA;
        let reds = [(0..count).rev().fold(0.0, blend), (0..count).fold(0.0, blend)];
        let alpha = 1.0 - (0..count).fold(1.0, |clear, _| clear * (1.0 - ALPHA));
        let (image, _) = draw(count, side, sampling, method);
        for (at, [red, _, _, found]) in (0..).zip(image.pixels()) {
            let expected = reds[usize::from(at % side >= side / 2)];
            assert!((found - alpha).abs() < 1e-4, "{count} layers, pixel {at}: {found}, {alpha}");
            assert!((red - expected).abs() < 1e-4, "{count} layers, pixel {at}: {red}, {expected}");
        }
    }
}

#[test]
fn ten_times_the_layers_are_ten_times_the_work() {
    let [few, many] = [300, 3000].map(|n| draw(n, 4, Antialiasing::None, Visibility::ZBuffer).1);
    // Both start with the same attempt at a depth sort.
    assert!((9 * few..=10 * few).contains(&many), "{few} and {many}");
}

/// Unlit cards of noise that cross one another, in a picture of several tiles. Vertex colours keep
/// a card from being shaded as a sprite, though white ones change nothing.
fn cards(sampling: Antialiasing, has_colors: impl Fn(u32) -> bool) -> LinearImage {
    let texel = |at: u32| (at * at % 251).wrapping_mul(0x9E37_79B9).to_le_bytes();
    let noise = Image::from_pixels(Size::new(96, 48).unwrap(), (0..96 * 48).map(texel)).unwrap();
    let mut material = Material::default();
    (material.base_color, material.alpha_mode) = ([1.0, 0.5, 0.25, 0.8], AlphaMode::Blend);
    (material.texture, material.unlit) = (Some(Texture::new(&noise)), true);
    let mut scene = Scene::default();
    for number in 0..6 {
        let (shift, slope) = (number as f32 * 0.2, number as f32 * 0.7 - 2.0);
        let uvs = [[-1.0, -0.8], [0.9, -1.0], [1.0, 1.0], [-0.7, 0.9]];
        let corners = uvs.map(|[u, v]| [u + shift, v, u * slope + v * shift]);
        let mut vertices = Vertices::new(&corners).with_uvs(&uvs);
        if has_colors(number) {
            vertices = vertices.with_colors(&[[1.0; 4]; 4]);
        }
        let mesh = Mesh::triangles(vertices, &[0, 1, 2, 0, 2, 3]).unwrap();
        scene.add(&mesh, &material, Transform::IDENTITY).unwrap();
    }
    let mut options = plain_options(150, 110);
    (options.antialiasing, options.background) = (sampling, Background::Transparent);
    let mut viewpoint = Viewpoint::default();
    (viewpoint.eye, viewpoint.target) = (Some([0.4, 0.2, 4.0]), Some([0.5, 0.0, 0.0]));
    let camera = scene.camera(&viewpoint, options.size).unwrap();
    Renderer::new(scene).unwrap().render_linear(&camera, &options).unwrap()
}

#[test]
fn sprites_look_as_they_would_by_the_general_way() {
    for sampling in [Antialiasing::None, Antialiasing::Msaa4] {
        let expected = cards(sampling, |_| true);
        assert!(expected.pixels().iter().filter(|pixel| pixel[3] > 0.2).count() > 4000);
        for found in [cards(sampling, |_| false), cards(sampling, |number| number % 3 == 1)] {
            let pairs = found.pixels().as_flattened().iter().zip(expected.pixels().as_flattened());
            let worst = pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
            assert!(worst < 2e-3, "{sampling:?}: {worst}");
        }
    }
}
