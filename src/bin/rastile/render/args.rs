//! The arguments of `rastile render`, and the plan that they describe.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::Args;
use rastile::{MAX_GIF_RATE, Options, Viewpoint};

use super::output::{Output, OutputKind};
use super::plan::Plan;
use super::sequence::{MAX_FRAMES, Sequence};
use super::shard::Shard;
use super::template::Template;
use crate::common::flags::{DEFAULT_FPS, FlagArgs, PICTURE, VECTOR};
use crate::common::load_args::LoadArgs;
use crate::common::outcome::Outcome;
use crate::common::speed_args::SpeedArgs;
use crate::common::usage::integer_in;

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
    pub(super) files: Vec<PathBuf>,
    /// The picture: .png, .jpg, .webp, .exr, a vector drawing as .svg, with --turntable or --frames
    /// also .gif or .apng, or - for PNG on standard output
    #[arg(short, long, value_name = "OUT", help_heading = "Output")]
    output: Template,
    /// Also write each pixel's distance along the view axis, as .npy, .exr or .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    depth: Option<Template>,
    /// Also write each pixel's normal in world space, as .npy, .exr or .png
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    normals: Option<Template>,
    /// Also write each pixel's object and triangle, as .npy, .exr or .png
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
    #[arg(long, value_name = "N", value_parser = integer_in(1..=MAX_FRAMES), help_heading = "Batches")]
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
    #[arg(long, value_name = "N", default_value_t = DEFAULT_FPS, value_parser = integer_in(1..=1000_u16), help_heading = "Batches")]
    pub(super) fps: u16,
    /// Pass over each file whose outputs all exist and are complete
    #[arg(long, help_heading = "Batches")]
    pub(super) skip_existing: bool,
    /// Draw only part I of N of the files
    #[arg(long, value_name = "I/N", help_heading = "Batches")]
    pub(super) shard: Option<Shard>,
    /// The most files in memory at once [default: one for each thread]
    #[arg(long, value_name = "N", value_parser = integer_in(1..=u16::MAX), help_heading = "Batches")]
    pub(super) jobs: Option<u16>,

    #[command(flatten)]
    pub(super) flags: FlagArgs<{ PICTURE | VECTOR }>,
    #[command(flatten)]
    pub(super) load: LoadArgs,
    #[command(flatten)]
    pub(super) speed: SpeedArgs,
}

impl Render {
    /// A warning for each flag that was given but has nothing to act on.
    pub(super) fn unused_flag_warnings(
        &self,
        plan: &Plan,
        options: &Options,
        viewpoint: &Viewpoint,
    ) -> impl Iterator<Item = String> {
        let may_have_pose = viewpoint.pose.is_some() || viewpoint.camera.is_some();
        let is_drawing = plan.outputs.iter().any(|output| output.kind == OutputKind::Drawing);
        let has_data = plan.outputs.iter().any(|output| output.kind.is_data());
        let has_depth_png = self.depth.as_ref().is_some_and(|depth| depth.extension() == "png");
        let is_uncut = options.cap && options.clip_planes.is_empty();
        self.flags.0.iter().filter_map(move |&(name, _)| {
            let needed = match name {
                "cap" | "cap-color" if is_uncut => "--clip-plane",
                "drawing" | "crease-angle" if !is_drawing => "an .svg output",
                "data-alpha" if !has_data => "--depth, --normals or --ids",
                "depth-scale" if !has_depth_png => "a .png for --depth",
                "pose-convention" if !may_have_pose => "--pose",
                _ => return None,
            };
            Some(format!("--{name} has no effect without {needed}"))
        })
    }

    pub(super) fn plan(&self) -> Outcome<Plan> {
        let sequence = self.turntable.map(Sequence::Turntable).or(self.frames.clone());
        let mut outputs = vec![Output::main(&self.output, sequence.is_some())?];
        if self.output.extension() == "gif" && self.fps > MAX_GIF_RATE {
            return Err(format!("a GIF takes at most {MAX_GIF_RATE} frames a second").into());
        }
        for (kind, template, extensions) in [
            (OutputKind::Depth, &self.depth, &["npy", "png", "exr"][..]),
            (OutputKind::Normals, &self.normals, &["npy", "png", "exr"]),
            (OutputKind::Ids, &self.ids, &["npy", "png", "exr"]),
            (OutputKind::Camera, &self.camera_json, &["json"]),
        ] {
            if let Some(template) = template {
                outputs.push(Output::new(kind, template, extensions)?);
            }
        }
        if self.output.text == "-" && io::stdout().is_terminal() {
            return Err(
                "standard output is a terminal; redirect it, or name a file after -o".into()
            );
        }
        Ok(Plan { outputs, views: self.views.clone(), sequence })
    }
}
