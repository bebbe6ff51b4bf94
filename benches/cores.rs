//! Simulates a frame on many cores: `cargo bench --bench cores [-- MODEL...]`.
//!
//! A pool of that many threads draws the frame, so that it is divided as it would be there, and each
//! task keeps its least time over some runs. The tasks of each step are then dealt in order to
//! whichever simulated core is free first. What lies between the steps is timed on one thread.
//! Memory bandwidth, shared caches and lower clock rates are left out, so this is an upper bound.

use std::time::{Duration, Instant};

use rastile::{Buffer, Options, Renderer, Scene, Size, Viewpoint};

const RUNS: usize = 25;
/// What it is assumed to take to wake the threads for a step, and to wait for the last of them.
const STEP_OVERHEAD: Duration = Duration::from_micros(20);

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The least times of a frame.
struct Timing {
    steps: Vec<Vec<Duration>>,
    /// Outside all tasks. It means something only on one thread.
    serial: Duration,
}

fn measure(scene: &Scene, size: Size, threads: usize) -> Outcome<Timing> {
    let mut options = Options::default();
    options.size = size;
    let camera = scene.camera(&Viewpoint::default(), size)?;
    let mut pixels = vec![0; (size.width() * size.height()) as usize];
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
        let mut renderer = Renderer::new(scene.clone())?;
        let mut least = Timing { steps: Vec::new(), serial: Duration::MAX };
        for run in 0..=RUNS {
            let start = Instant::now();
            renderer.render_into(&camera, &options, Buffer::Argb(&mut pixels))?;
            let (frame, steps) = (start.elapsed(), renderer.statistics().tasks);
            least.serial = least.serial.min(frame.saturating_sub(steps.iter().flatten().sum()));
            // The first frame has the steps that fill the caches.
            if run <= 1 {
                least.steps = steps;
                continue;
            }
            for (least, &time) in least.steps.iter_mut().flatten().zip(steps.iter().flatten()) {
                *least = time.min(*least);
            }
        }
        Ok(least)
    })
}

/// When the last core finishes the tasks of a step.
fn makespan(tasks: &[Duration], cores: usize) -> Duration {
    let mut busy_until = vec![Duration::ZERO; cores];
    for &task in tasks {
        busy_until.iter_mut().min().into_iter().for_each(|first_free| *first_free += task);
    }
    let overhead = if tasks.len() > 1 { STEP_OVERHEAD } else { Duration::ZERO };
    overhead + busy_until.into_iter().max().unwrap_or_default()
}

fn main() -> Outcome<()> {
    let mut scenes = Vec::new();
    for path in std::env::args().skip(1).filter(|word| !word.starts_with('-')) {
        scenes.push((rastile::load(&path)?, path));
    }
    scenes.extend(scenes.is_empty().then(|| (Scene::demo(), "Demo".into())));
    println!("Simulated speed-ups, and in brackets those with whole tiles.\n");
    println!("| Model | Size | One core | 16 cores | 64 cores |\n|---|---|---|---|---|");
    for (scene, name) in &scenes {
        for size in [Size::new(224, 224)?, Size::new(1920, 1080)?] {
            let alone = measure(scene, size, 1)?;
            let frame = alone.serial + alone.steps.iter().flatten().sum();
            print!("| {name} | {size} | {:.1} ms |", frame.as_secs_f64() * 1e3);
            for cores in [16, 64] {
                let [divided, whole] = [&measure(scene, size, cores)?, &alone].map(|timing| {
                    let steps = timing.steps.iter().map(|tasks| makespan(tasks, cores));
                    frame.div_duration_f64(alone.serial + steps.sum())
                });
                print!(" {divided:.1} ({whole:.1}) |");
            }
            println!();
        }
    }
    Ok(())
}
