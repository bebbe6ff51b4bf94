//! Simulates a frame on many cores: `cargo bench --bench cores [-- MODEL...]`.
//!
//! A pool of that many threads draws the frame, so that it is divided as it would be there, and each
//! task keeps its least time over some runs. The tasks of each step are then dealt in order to
//! whichever simulated core is free first. What lies between the steps is timed on one thread.
//! Memory bandwidth, shared caches and lower clock rates are left out, so this is an upper bound.

use std::time::{Duration, Instant};

use rastile::{Buffer, Camera, Options, Renderer, Scene, Size, Viewpoint};
use rayon::{ThreadPool, ThreadPoolBuilder};

const CORES: [usize; 2] = [16, 64];
const RUNS: usize = 25;
/// What it is assumed to take to wake the threads for a step, and to wait for the last of them.
const STEP_OVERHEAD: Duration = Duration::from_micros(20);

type Outcome<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// A pool of threads, and the least times of the frames that it has drawn.
struct Machine {
    pool: ThreadPool,
    renderer: Renderer,
    steps: Vec<Vec<Duration>>,
    /// Outside all tasks. It means something only on one thread.
    serial: Duration,
}

impl Machine {
    fn new(scene: &Scene, threads: usize) -> Outcome<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
        let renderer = pool.install(|| Renderer::new(scene.clone()))?;
        Ok(Self { pool, renderer, steps: Vec::new(), serial: Duration::MAX })
    }

    fn draw(&mut self, camera: &Camera, options: &Options, pixels: &mut [u32]) -> Outcome<()> {
        let frame = self.pool.install(|| {
            let start = Instant::now();
            self.renderer
                .render_into(camera, options, Buffer::Argb(pixels))
                .map(|()| start.elapsed())
        })?;
        let steps = self.renderer.statistics().tasks;
        self.serial = self.serial.min(frame.saturating_sub(steps.iter().flatten().sum()));
        // The first frame has more steps, which fill the caches.
        if steps.len() != self.steps.len() {
            self.steps = steps.clone();
        }
        for (least, &time) in self.steps.iter_mut().flatten().zip(steps.iter().flatten()) {
            *least = time.min(*least);
        }
        Ok(())
    }
}

/// One machine with a single thread, and one for each number of [`CORES`].
fn measure(scene: &Scene, size: Size) -> Outcome<Vec<Machine>> {
    let mut options = Options::default();
    options.size = size;
    let camera = scene.camera(&Viewpoint::default(), size)?;
    let mut pixels = vec![0; (size.width() * size.height()) as usize];
    let machines = [1].into_iter().chain(CORES).map(|threads| Machine::new(scene, threads));
    let mut machines = machines.collect::<Outcome<Vec<_>>>()?;
    // They take turns, so that a busy host slows all alike.
    for _ in 0..RUNS {
        machines.iter_mut().try_for_each(|it| it.draw(&camera, &options, &mut pixels))?;
    }
    Ok(machines)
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
    let [few, many] = CORES;
    println!("| Model | Size | One core | {few} cores | {many} cores |\n|---|---|---|---|---|");
    for (scene, name) in &scenes {
        for size in [Size::new(224, 224)?, Size::new(1920, 1080)?] {
            let machines = measure(scene, size)?;
            let alone = &machines[0];
            let frame = alone.serial + alone.steps.iter().flatten().sum();
            print!("| {name} | {size} | {:.1} ms |", frame.as_secs_f64() * 1e3);
            for (cores, machine) in CORES.into_iter().zip(&machines[1..]) {
                let [divided, whole] = [machine, alone].map(|timing| {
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
