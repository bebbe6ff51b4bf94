//! Draws the demo scene with a toon shader, and ripples its knot with a vertex displacement.
//!
//! `cargo run --release --example toon -- toon.png`

use glam::Vec3;
use rastile::{Environment, Fragment, Light, Options, Renderer, Scene, Size, Vertex, Viewpoint};

/// Three bands of light, a hard highlight, and ink where the surface turns away.
pub fn toon(fragment: &Fragment) -> [f32; 4] {
    let (normal, to_eye) = (Vec3::from(fragment.normal()), Vec3::from(fragment.to_eye()));
    let [base @ .., alpha] = fragment.base_color();
    if normal.dot(to_eye) < 0.25 {
        return [0.0, 0.0, 0.0, alpha];
    }
    let mirrored = (-to_eye).reflect(normal);
    let (mut brightness, mut highlight) = (0.0, 0.0);
    for light in fragment.lights() {
        let (to_light, lux) = (Vec3::from(light.direction), light.illuminance[1]);
        brightness += lux * normal.dot(to_light).max(0.0);
        if lux > 0.5 && mirrored.dot(to_light) > 0.97 {
            highlight = 0.8;
        }
    }
    let band = match brightness {
        ..0.25 => 0.25,
        ..1.0 => 0.55,
        _ => 0.9,
    };
    (Vec3::from(base) * band + highlight).extend(alpha).into()
}

/// `libm` gives the same sine on every platform; `f32::sin` does not.
pub fn ripple(vertex: &Vertex) -> [f32; 3] {
    let height = 0.025 * libm::sinf(vertex.uv[1] * 30.0 * std::f32::consts::TAU);
    vertex.normal.map(|part| part * height)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let output = std::env::args_os().nth(1).ok_or("usage: toon OUT")?;
    let knot = 0..1;
    let mut scene = Scene::demo().displaced(knot, ripple)?;
    scene.set_shader(.., toon)?;
    scene.add_light(Light::directional([0.3, -1.0, -0.7], [1.6; 3])?);

    let mut options = Options::default();
    (options.size, options.environment) = (Size::new(720, 560)?, Environment::None);
    let camera = scene.camera(&Viewpoint::default(), options.size)?;
    Ok(Renderer::new(scene)?.render(&camera, &options)?.save(output)?)
}
