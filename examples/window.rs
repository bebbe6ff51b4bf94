//! Draws a procedural mesh in a minifb loop of its own. Escape quits.
//!
//! `cargo run --release --example window`

use std::f32::consts::TAU;
use std::time::Instant;

use minifb::{Key, Window, WindowOptions};
use rastile::{
    Buffer, Error, Material, Mesh, Options, Quality, Renderer, Scene, Size, Transform, Vertices,
    Viewpoint,
};

const WIDTH: usize = 800;
const HEIGHT: usize = 500;
/// Vertices along each side of the grid.
const SIDE: u32 = 160;

/// A shell that is coloured along its length.
fn shell() -> Result<Mesh, Error> {
    let (mut positions, mut colors, mut indices) = (Vec::new(), Vec::new(), Vec::new());
    for index in 0..SIDE * SIDE {
        let (row, column) = (index / SIDE, index % SIDE);
        let [along, around] = [row, column].map(|step| step as f32 / (SIDE - 1) as f32);
        let (turn, ring) = (libm::sincosf(along * 3.0 * TAU), libm::sincosf(around * TAU));
        let (size, stripe) = (along * along, libm::sinf(along * 90.0) * 0.5 + 0.5);
        let radius = size * (1.0 + 0.8 * ring.1);
        positions.push([radius * turn.0, size * (0.8 * ring.0 - 2.0), radius * turn.1]);
        colors.push([0.9, 0.35 + 0.5 * stripe, 0.1 + 0.6 * stripe, 1.0]);
        if row > 0 && column > 0 {
            let above = index - SIDE;
            indices.extend([above - 1, index - 1, index, above - 1, index, above]);
        }
    }
    Mesh::triangles(Vertices::new(&positions).with_colors(&colors), &indices)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut scene, mut material) = (Scene::default(), Material::default());
    (material.base_color, material.roughness) = ([1.0; 4], 0.3);
    let object = scene.add(&shell()?, &material, Transform::IDENTITY)?;

    let (mut options, mut viewpoint) = (Options::default(), Viewpoint::default());
    (options.size, options.quality) = (Size::new(WIDTH as u32, HEIGHT as u32)?, Quality::Draft);
    viewpoint.margin = Some(0.15);
    let camera = scene.camera(&viewpoint, options.size)?;
    let mut renderer = Renderer::new(scene.clone())?;

    let mut window = Window::new("shell", WIDTH, HEIGHT, WindowOptions::default())?;
    window.set_target_fps(60);
    let (mut pixels, start) = (vec![0; WIDTH * HEIGHT], Instant::now());
    while window.is_open() && !window.is_key_down(Key::Escape) {
        let seconds = start.elapsed().as_secs_f64();
        scene
            .set_transform(object, Transform::IDENTITY.rotated([0.0, 1.0, 0.0], 40.0 * seconds))?;
        // The clone shares the mesh, so it is not prepared again.
        renderer.set_scene(scene.clone())?;
        let camera = camera.orbit(0.0, 15.0 * libm::sin(seconds));
        renderer.render_into(&camera, &options, Buffer::Argb(&mut pixels))?;
        window.update_with_buffer(&pixels, WIDTH, HEIGHT)?;
    }
    Ok(())
}
