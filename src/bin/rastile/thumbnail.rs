//! `rastile thumbnail`.

use std::path::PathBuf;

use clap::Args;
use rastile::write_atomically;
use rastile::{Background, Settings, Size};

use crate::blank::Blank;
use crate::input::{Reading, Speed, shown};
use crate::usage::whole;
use crate::{Outcome, files};

#[derive(Args)]
#[command(after_help = "\
File managers choose the output's name, so it needs no extension and has no placeholders.

Examples:
  rastile thumbnail model.glb thumbnail.png --side 128")]
pub struct Thumbnail {
    /// A model or a scene file
    file: PathBuf,
    /// The PNG file to write
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The width and height in pixels
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = whole(1..=Size::MAX_SIDE))]
    side: u32,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

impl Thumbnail {
    pub fn run(self) -> Outcome {
        if self.output == *"-" {
            return Err(
                "a thumbnail needs a file's name; 'render -o -' writes to standard output".into()
            );
        }
        // A shell's pattern that matches two models gives just these arguments.
        if files::has_input_extension(&self.output) {
            return Err(
                format!("cannot write {}: it is named like a model", shown(&self.output)).into()
            );
        }
        let size = Size::new(self.side, self.side)?;
        self.speed.start()?;
        let scene = self.reading.load_alone(Some(&self.file))?;
        files::protect(scene.files(), [self.output.as_path()])?;
        let Settings { selection, viewpoint, mut options, .. } = scene.settings().clone();
        options.size = size;
        if options.background == Background::Auto {
            options.background = Background::Transparent;
        }
        let scene = scene.select(&selection)?;
        let camera = scene.camera(&viewpoint, size)?;
        let mut renderer = self.speed.renderer(scene)?;
        let image = renderer.render(&camera, &options)?;
        // The file's ordinary icon says more than an empty square does.
        if let Some(blank) = Blank::find(image.pixels(), &mut renderer, &camera, &options)? {
            return Err(format!("{}: {blank}", shown(&self.file)).into());
        }
        Ok(write_atomically(&self.output, |file| image.write_png(file))?)
    }
}
