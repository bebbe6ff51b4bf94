//! `rastile bench`: timing whole frames of a model.

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use rastile::{Buffer, Camera, Image, Renderer, Scene, Settings, Size, Viewpoint};
use serde_json::json;

use crate::common::console::write_stdout;
use crate::common::flags::{FlagArgs, PICTURE};
use crate::common::format_help;
use crate::common::load_args::LoadArgs;
use crate::common::outcome::Outcome;
use crate::common::speed_args::SpeedArgs;
use crate::common::usage::integer_in;

/// The number of views around a model that has no cameras of its own.
const ORBIT_STEPS: u32 = 12;

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile bench model.glb --size 1920x1080 --frames 100
  rastile bench model.glb --quality draft --threads 1 --json")]
pub struct Bench {
    #[arg(help = format_help::file_argument())]
    file: Option<PathBuf>,
    /// How many frames to time, after one untimed round of the cameras
    #[arg(long, value_name = "N", default_value_t = 36, value_parser = integer_in(1..=1_000_000_u32))]
    frames: u32,
    /// Print one JSON object, with every frame's time
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: FlagArgs<PICTURE>,
    #[command(flatten)]
    load: LoadArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl Bench {
    pub fn run(self) -> Outcome {
        self.flags.over_defaults()?;
        self.speed.start()?;
        let scene = self.load.load_and_warn(self.file.as_deref())?;
        let settings = self.flags.over_scene(&scene)?;
        let scene = scene.select(&settings.selection)?;
        let cameras = self.cameras(&scene, &settings)?;
        let mut renderer = self.speed.renderer(scene)?;
        let mut image = Image::new(settings.options.size);
        let mut draw = |renderer: &mut Renderer, camera| {
            let buffer = Buffer::Rgba(image.pixels_mut().as_flattened_mut());
            renderer.render_into(camera, &settings.options, buffer)
        };
        // An untimed round fills the renderer's caches.
        cameras.iter().try_for_each(|camera| draw(&mut renderer, camera))?;
        let mut timings = Timings::default();
        for camera in cameras.iter().cycle().take(self.frames as usize) {
            let start = Instant::now();
            draw(&mut renderer, camera)?;
            timings.frame_ms.push(start.elapsed().as_secs_f64() * 1e3);
            let statistics = renderer.statistics();
            timings.mean_stage_ms.resize(statistics.stages.len(), ("", 0.0));
            for (mean, (name, time)) in timings.mean_stage_ms.iter_mut().zip(statistics.stages) {
                *mean = (name, mean.1 + time.as_secs_f64() * 1e3 / f64::from(self.frames));
            }
            timings.triangles += statistics.triangles;
        }
        write_stdout(|output| {
            if self.json {
                timings.write_json(output)
            } else {
                timings.write_text(settings.options.size, output)
            }
        })
    }

    /// The cameras to cycle through: the one that the settings place if they do, or else those of
    /// the file, or else an orbit around the model.
    fn cameras(&self, scene: &Scene, settings: &Settings) -> Outcome<Vec<Camera>> {
        let camera = scene.camera(&settings.viewpoint, settings.options.size)?;
        let Viewpoint { camera: own, pose, eye, side, azimuth, elevation, .. } =
            &settings.viewpoint;
        let has_angles = side.is_some() || azimuth.or(*elevation).is_some();
        if own.is_some() || pose.is_some() || eye.is_some() || has_angles {
            return Ok(vec![camera]);
        }
        if scene.camera_names().len() == 0 {
            return Ok((0..ORBIT_STEPS)
                .map(|step| camera.orbit(f64::from(step * 360 / ORBIT_STEPS), 0.0))
                .collect());
        }
        let numbered = |number: usize| {
            let viewpoint =
                self.flags.with("camera", &number.to_string()).over_scene(scene)?.viewpoint;
            Ok(scene.camera(&viewpoint, settings.options.size)?)
        };
        (0..scene.camera_names().len()).map(numbered).collect()
    }
}

/// The measurements of at least one frame.
#[derive(Default)]
struct Timings {
    frame_ms: Vec<f64>,
    /// Each stage's name, and its time in a frame, summed over all threads.
    mean_stage_ms: Vec<(&'static str, f64)>,
    /// The triangles that reached tiles, summed over all frames.
    triangles: u64,
}

impl Timings {
    /// The fastest, the median and the slowest frame time.
    fn spread(&self) -> [f64; 3] {
        let mut sorted = self.frame_ms.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let last = sorted.len() - 1;
        [sorted[0], sorted[last / 2].midpoint(sorted[sorted.len() / 2]), sorted[last]]
    }

    fn write_json(&self, output: &mut dyn Write) -> io::Result<()> {
        let [_, median, _] = self.spread();
        let threads = rayon::current_num_threads();
        let fields = json!({ "frame_ms": self.frame_ms, "median_ms": median, "threads": threads });
        writeln!(output, "{fields}")
    }

    fn write_text(&self, size: Size, output: &mut dyn Write) -> io::Result<()> {
        let [fastest, median, slowest] = self.spread();
        let frames = self.frame_ms.len() as u64;
        writeln!(output, "{frames} frames at {size} on {} threads", rayon::current_num_threads())?;
        writeln!(
            output,
            "median {median:.2} ms, fastest {fastest:.2} ms, slowest {slowest:.2} ms"
        )?;
        let stages: Vec<_> =
            self.mean_stage_ms.iter().map(|(name, time)| format!("{name} {time:.2}")).collect();
        writeln!(output, "mean ms over all threads: {}", stages.join(", "))?;
        writeln!(output, "{} triangles in tiles", self.triangles / frames)
    }
}
