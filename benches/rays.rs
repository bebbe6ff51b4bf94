//! Rays a second on one thread and on each instruction set: `cargo bench --bench rays [-- FILE...]`.
//!
//! The rays are those of a path-traced picture of each file, or of the demo scene. They have bounced at
//! least once, and so are incoherent. Only the time in the BVH counts.

use rastile::{Error, Quality, Renderer, Scene, SimdLevel, Size, Switch};

const RUNS: usize = 3;

fn main() -> Result<(), Error> {
    let files: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
    println!(
        "| Scene | Triangles | Level | Closest hits | Occlusion tests |\n|---|---|---|---|---|"
    );
    if files.is_empty() {
        return one_thread.install(|| measure("demo", &Scene::demo()));
    }
    files.iter().try_for_each(|file| one_thread.install(|| measure(file, &rastile::load(file)?)))
}

fn measure(name: &str, scene: &Scene) -> Result<(), Error> {
    let mut settings = scene.settings().clone();
    let options = &mut settings.options;
    (options.quality, options.samples, options.denoise) = (Quality::Photo, 16, Switch::Off);
    options.size = Size::new(256, 192)?;
    let camera = scene.camera(&settings.viewpoint, options.size)?;
    for level in SimdLevel::available() {
        let (mut renderer, mut best) = (Renderer::with_simd(scene.clone(), level)?, [0.0_f64; 2]);
        for _ in 0..RUNS {
            renderer.render(&camera, options)?;
            let statistics = renderer.statistics();
            for (best, (rays, time)) in
                best.iter_mut().zip([statistics.closest_hits, statistics.occlusion_tests])
            {
                *best = best.max(rays as f64 / time.as_secs_f64() / 1e6);
            }
        }
        let ([closest, occlusion], triangles) = (best, scene.triangle_count());
        println!(
            "| {name} | {triangles} | {level} | {closest:.1} million | {occlusion:.1} million |"
        );
    }
    Ok(())
}
