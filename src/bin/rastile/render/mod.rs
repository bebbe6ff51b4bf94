//! `rastile render`.

mod guard;
mod plan;
mod sequence;
mod studio;
mod template;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use plan::{Job, Output, Plan, Product, Shard};
use rastile::MAX_GIF_RATE;
use rastile::{Background, Environment, Options, Scene, Settings, Side, Viewpoint};
use sequence::{MAX_FRAMES, Sequence, Shot};
use studio::Studio;
use template::Template;

use crate::arguments::{DEFAULT_FPS, Flags};
use crate::input::{Reading, Speed, about, shown};
use crate::usage::whole;
use crate::{Outcome, Status, batch, files, report};

#[derive(Args)]
#[command(after_help = "\
Output names may hold {name}, {ext}, {dir}, {view} and {frame}.

Examples:
  rastile render model.glb -o model.png
  rastile render parts/ -o 'thumbs/{dir}/{name}.webp' --size 256x256 --skip-existing
  rastile render part.stl -o '{view}.png' --views front,top,iso --ortho
  rastile render part.stl -o part.svg --drawing dashed --ortho
  rastile render model.glb -o spin.gif --turntable 48 --size 400x400
  rastile render figure.glb -o walk.gif --animation Walk --frames all")]
pub struct Render {
    /// Models, scene files or folders of them, or - for standard input [default: the demo scene]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture: .png, .jpg, .webp, .exr, a vector drawing as .svg, with --turntable or --frames also .gif or .apng, or - for PNG on standard output
    #[arg(short, long, value_name = "OUT", help_heading = "Output")]
    output: Template,
    /// Also write each pixel's distance along the view axis, as .npy or .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    depth: Option<Template>,
    /// Also write each pixel's normal in world space, as .npy or .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    normals: Option<Template>,
    /// Also write each pixel's object and triangle, as .npy or .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    ids: Option<Template>,
    /// Also write the camera's matrices, as .json
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    camera_json: Option<Template>,

    /// Draw from each of these sides or cameras, loading each file once
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', help_heading = "Batches",
          conflicts_with_all = ["view", "camera", "eye", "pose", "azimuth", "elevation"])]
    views: Vec<String>,
    /// Draw this many frames of one turn around the model
    #[arg(long, value_name = "N", value_parser = whole(1..=MAX_FRAMES), help_heading = "Batches")]
    turntable: Option<u32>,
    /// Draw these frames of the model's animation, counted from 0 at --fps
    #[arg(
        long,
        value_name = "all|FIRST-LAST",
        conflicts_with = "turntable",
        help_heading = "Batches"
    )]
    frames: Option<Sequence>,
    /// The frames a second of an animation; at most 50 for GIF
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FPS, value_parser = whole(1..=1000_u16), help_heading = "Batches")]
    fps: u16,
    /// Pass over each file whose outputs all exist
    #[arg(long, help_heading = "Batches")]
    skip_existing: bool,
    /// Draw only part I of N of the files
    #[arg(long, value_name = "I/N", help_heading = "Batches")]
    shard: Option<Shard>,
    /// The most files in memory at once [default: one for each thread]
    #[arg(long, value_name = "N", value_parser = whole(1..=u16::MAX), help_heading = "Batches")]
    jobs: Option<u16>,

    #[command(flatten)]
    flags: Flags<true, false, true>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

impl Render {
    pub fn run(self) -> Outcome<Status> {
        let plan = self.plan()?;
        check_background(&plan, &self.flags.over_defaults()?.options)?;
        let (found, problems) = files::find(&self.files, files::Wanted::ModelsToo);
        problems.iter().for_each(|(folder, problem)| {
            report("error", format_args!("{}: {problem}", shown(folder)))
        });
        let mut jobs: Vec<_> = found.into_iter().map(Some).map(Job::new).collect();
        jobs.extend(self.files.is_empty().then(|| Job::new(None)));
        // Before sharding, since two shards could collide too.
        plan.check(&jobs)?;
        let is_batch = jobs.len() > 1;
        let inputs: Vec<_> = jobs.iter().filter_map(|job| job.file.clone()).collect();
        jobs.retain(|job| self.shard.is_none_or(|shard| shard.holds(&job.relative)));
        jobs.retain(|job| !self.can_skip(job, &plan));

        self.speed.start()?;
        if is_batch {
            guard::protect_textures(&inputs, &jobs, &plan, &self.reading.loader())?;
        }
        let mut failures = 0;
        let work = |job: &Job| {
            let mut warnings = Vec::new();
            (self.render(job, &plan, jobs.len() == 1, &mut warnings), warnings)
        };
        batch::run(&jobs, self.jobs, work, |job, (outcome, warnings)| {
            warnings
                .iter()
                .for_each(|warning| report("warning", format_args!("{}: {warning}", job.name())));
            if let Err(error) = outcome {
                failures += 1;
                report("error", about(&job.name(), error));
            }
        })?;
        if is_batch && failures > 0 {
            report("error", format_args!("{failures} of {} files failed", jobs.len()));
        }
        Ok(if failures + problems.len() > 0 { Status::CannotBeUsed } else { Status::Done })
    }

    fn can_skip(&self, job: &Job, plan: &Plan) -> bool {
        self.skip_existing
            && !plan.is_open_ended()
            && plan.paths(job).iter().all(|path| path.is_file())
    }

    /// A warning for each flag that was given but lacks what it works on.
    fn idle_flags(
        &self,
        plan: &Plan,
        options: &Options,
        may_have_pose: bool,
    ) -> impl Iterator<Item = String> {
        let is_drawing = plan.outputs.iter().any(|output| output.product == Product::Drawing);
        let is_uncut = options.cap && options.clip_planes.is_empty();
        self.flags.0.iter().filter_map(move |&(name, _)| {
            let needed = match name {
                "cap" | "cap-color" if is_uncut => "--clip-plane",
                "drawing" | "crease-angle" if !is_drawing => "an .svg output",
                "pose-convention" if !may_have_pose => "--pose",
                _ => return None,
            };
            Some(format!("--{name} has no effect without {needed}"))
        })
    }

    fn plan(&self) -> Outcome<Plan> {
        let sequence = self.turntable.map(Sequence::Turntable).or(self.frames.clone());
        let mut outputs = vec![Output::main(&self.output, sequence.is_some())?];
        if self.output.extension() == "gif" && self.fps > MAX_GIF_RATE {
            return Err(format!("a GIF takes at most {MAX_GIF_RATE} frames a second").into());
        }
        for (product, template, extensions) in [
            (Product::Depth, &self.depth, &["npy", "png"][..]),
            (Product::Normals, &self.normals, &["npy", "png"]),
            (Product::Ids, &self.ids, &["npy", "png"]),
            (Product::Camera, &self.camera_json, &["json"]),
        ] {
            if let Some(template) = template {
                outputs.push(Output::new(product, template, extensions)?);
            }
        }
        if self.output.written == "-" && io::stdout().is_terminal() {
            return Err(
                "standard output is a terminal; redirect it, or name a file after -o".into()
            );
        }
        Ok(Plan { outputs, views: self.views.clone(), sequence })
    }

    fn render(
        &self,
        job: &Job,
        plan: &Plan,
        shows_progress: bool,
        warnings: &mut Vec<String>,
    ) -> Outcome {
        let scene = self.reading.load(job.file.as_deref(), shows_progress)?;
        warnings.extend_from_slice(scene.warnings());
        let Settings { selection, viewpoint, options, .. } = self.flags.over_scene(&scene)?;
        let sequence =
            plan.sequence.as_ref().map(|sequence| sequence.of(&scene, &selection, self.fps));
        let plan = &Plan { sequence: sequence.transpose()?, ..plan.clone() };
        if self.can_skip(job, plan) {
            return Ok(());
        }
        let scene = scene.select(&selection)?;
        let map = if let Environment::File(path) = &options.environment {
            Some(path.clone())
        } else {
            None
        };
        files::protect(
            &[scene.files(), map.as_slice()].concat(),
            plan.paths(job).iter().map(PathBuf::as_path),
        )?;
        check_background(plan, &options)?;
        warnings.extend(self.idle_flags(
            plan,
            &options,
            viewpoint.pose.is_some() || viewpoint.camera.is_some(),
        ));
        // All cameras first, so that a misspelt one stops the job before it has written anything.
        let shots_of = |view: Option<&str>| {
            let flags = match view {
                Some(name) => self.flags.with(flag_for_view(name, &scene)?, name),
                None => self.flags.clone(),
            };
            let settings = flags.over_scene(&scene)?;
            match &plan.sequence {
                Some(sequence) => sequence.shots(&scene, &settings, self.fps),
                None => Ok(vec![Shot {
                    number: 0,
                    camera: scene.camera(&settings.viewpoint, options.size)?,
                    moment: None,
                }]),
            }
        };
        let shots = plan.view_names().map(shots_of).collect::<Result<Vec<_>, _>>()?;

        let is_automatic =
            viewpoint == Viewpoint::default() && plan.views.is_empty() && plan.sequence.is_none();
        let mut studio = Studio {
            renderer: self.speed.renderer(scene)?,
            options,
            must_show: is_automatic,
            blank: None,
        };
        for (view, shots) in plan.view_names().zip(shots) {
            let (animations, stills): (Vec<_>, Vec<_>) =
                plan.outputs.iter().partition(|output| output.product == Product::Animation);
            for output in animations {
                studio.animate(&shots, self.fps, &plan.path(output, job, view, 0))?;
            }
            for shot in shots.iter().filter(|_| !stills.is_empty()) {
                studio.set_up(shot)?;
                for output in &stills {
                    studio.write(
                        output.product,
                        &shot.camera,
                        &plan.path(output, job, view, shot.number),
                    )?;
                }
            }
            let place = view.map(|view| format!("view {view}: ")).unwrap_or_default();
            warnings.extend(studio.blank.take().map(|blank| format!("{place}{blank}")));
        }
        Ok(())
    }
}

/// A camera of the file may have the name of a side, and then it wins.
fn flag_for_view(name: &str, scene: &Scene) -> Outcome<&'static str> {
    match name.parse::<Side>() {
        Ok(_) if !scene.camera_names().any(|own| own == Some(name)) => Ok("view"),
        Err(error) if scene.camera_names().len() == 0 => {
            Err(format!("{error}, and the file has no cameras").into())
        }
        _ => Ok("camera"),
    }
}

fn check_background(plan: &Plan, options: &Options) -> Outcome {
    let is_jpeg = |output: &Output| output.template.extension().starts_with("jp");
    if options.background == Background::Transparent && plan.outputs.iter().any(is_jpeg) {
        return Err("JPEG cannot hold a transparent background; write PNG or WebP".into());
    }
    Ok(())
}
