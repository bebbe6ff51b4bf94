//! Times the toon example against the built-in materials: `cargo bench --bench shaders`.

#[path = "../examples/toon.rs"]
#[expect(dead_code, reason = "the example's main is not called")]
mod toon;

use std::time::Instant;

use rastile::{Buffer, Error, Options, Quality, Renderer, Scene, Size, Viewpoint};

const FRAMES: usize = 41;

fn main() -> Result<(), Error> {
    let (plain, mut shaded) = (Scene::demo(), Scene::demo());
    shaded.set_shader(.., toon::toon)?;
    let mut options = Options::default();
    options.size = Size::new(1920, 1080)?;
    let camera = plain.camera(&Viewpoint::default(), options.size)?.zoom(1.5);
    let mut renderers =
        [Renderer::new(plain)?, Renderer::new(shaded.clone())?, Renderer::new(shaded.clone())?];
    let mut pixels = vec![0; 1920 * 1080];

    println!("| Quality | Built-in | Toon | Toon, displaced in each frame |\n|---|---|---|---|");
    for quality in [Quality::Draft, Quality::Standard] {
        options.quality = quality;
        let mut times = [[0.0; FRAMES]; 3];
        // They take turns, so that a busy machine slows all alike.
        for frame in 0..FRAMES {
            for (number, renderer) in renderers.iter_mut().enumerate() {
                let start = Instant::now();
                if number == 2 {
                    renderer.set_scene(shaded.displaced(0..1, toon::ripple)?)?;
                }
                renderer.render_into(&camera, &options, Buffer::Argb(&mut pixels))?;
                times[number][frame] = start.elapsed().as_secs_f64() * 1e3;
            }
        }
        let medians = times.map(|mut times| {
            times.sort_by(f64::total_cmp);
            format!("{:.1} ms", times[FRAMES / 2])
        });
        println!("| {quality} | {} |", medians.join(" | "));
    }
    Ok(())
}
