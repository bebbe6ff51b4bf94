//! `rastile bench`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use rastile::{Buffer, Camera, Image, Renderer, Scene, Settings, Viewpoint};
use serde_json::json;

use crate::arguments::DrawingFlags;
use crate::input::{FILE_HELP, Reading, Speed};
use crate::usage::whole;
use crate::{Outcome, print_with};

/// The number of views around a model that has no cameras of its own.
const ORBIT_STEPS: u32 = 12;

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile bench model.glb --size 1920x1080 --frames 100
  rastile bench model.glb --quality draft --threads 1 --json")]
pub struct Bench {
    #[arg(help = FILE_HELP)]
    file: Option<PathBuf>,
    /// How many frames to time, after one untimed round of the cameras
    #[arg(long, value_name = "N", default_value_t = 36, value_parser = whole(1..=1_000_000_u32))]
    frames: u32,
    /// Print one JSON object, with every frame's time
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: DrawingFlags,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

impl Bench {
    pub fn run(self) -> Outcome {
        self.flags.over_defaults()?;
        self.speed.start()?;
        let scene = self.reading.load_alone(self.file.as_deref())?;
        let settings = self.flags.over_scene(&scene)?;
        let scene = scene.select(&settings.selection)?;
        let cameras = self.cameras(&scene, &settings)?;
        let mut renderer = self.speed.renderer(scene)?;
        let mut image = Image::new(settings.options.size);
        let mut draw = |renderer: &mut Renderer, camera| {
            let buffer = Buffer::Rgba(image.pixels_mut().as_flattened_mut());
            renderer.render_into(camera, &settings.options, buffer)
        };
        cameras.iter().try_for_each(|camera| draw(&mut renderer, camera))?;
        let (mut frame_ms, mut stage_ms, mut triangles) = (Vec::new(), Vec::new(), 0);
        for camera in cameras.iter().cycle().take(self.frames as usize) {
            let start = Instant::now();
            draw(&mut renderer, camera)?;
            frame_ms.push(start.elapsed().as_secs_f64() * 1e3);
            let statistics = renderer.statistics();
            stage_ms.resize(statistics.stages.len(), ("", 0.0));
            for (mean, (name, time)) in stage_ms.iter_mut().zip(statistics.stages) {
                *mean = (name, mean.1 + time.as_secs_f64() * 1e3 / f64::from(self.frames));
            }
            triangles += statistics.triangles;
        }

        let mut sorted = frame_ms.clone();
        sorted.sort_by(f64::total_cmp);
        let (fastest, median, slowest) = (
            sorted[0],
            sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]),
            sorted[sorted.len() - 1],
        );
        let (size, threads) = (settings.options.size, rayon::current_num_threads());
        print_with(|output| {
            if self.json {
                return writeln!(
                    output,
                    "{}",
                    json!({ "frame_ms": frame_ms, "median_ms": median, "threads": threads })
                );
            }
            writeln!(output, "{} frames at {size} on {threads} threads", self.frames)?;
            writeln!(
                output,
                "median {median:.2} ms, fastest {fastest:.2} ms, slowest {slowest:.2} ms"
            )?;
            let stages: Vec<_> =
                stage_ms.iter().map(|(name, time)| format!("{name} {time:.2}")).collect();
            writeln!(output, "mean ms over all threads: {}", stages.join(", "))?;
            writeln!(output, "{} triangles in tiles", triangles / u64::from(self.frames))
        })
    }

    /// The camera that the settings place, or else the file's own, or else an orbit.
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
