//! One model, loaded and ready to be drawn, for the subcommands that draw it many times.

use std::path::PathBuf;

use clap::Args;
use rastile::{Camera, Renderer, Settings};

use crate::Outcome;
use crate::arguments::DrawingFlags;
use crate::input::{FILE_HELP, Reading, Speed};

#[derive(Args)]
pub struct StageArguments {
    #[arg(help = FILE_HELP)]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    flags: DrawingFlags,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

pub struct Stage {
    pub renderer: Renderer,
    pub camera: Camera,
    pub settings: Settings,
}

impl StageArguments {
    pub fn load(&self) -> Outcome<Stage> {
        self.flags.over_defaults()?;
        self.speed.start()?;
        let scene = self.reading.load_alone(self.file.as_deref())?;
        let settings = self.flags.over_scene(&scene)?;
        let scene = scene.select(&settings.selection)?;
        let camera = scene.camera(&settings.viewpoint, settings.options.size)?;
        Ok(Stage { renderer: self.speed.renderer(scene)?, camera, settings })
    }
}
