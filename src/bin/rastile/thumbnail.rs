//! `rastile thumbnail`: a small PNG with a transparent background, for file managers.

use std::path::PathBuf;
use std::slice;

use clap::Args;
use rastile::{Background, ColorBy, Scene, Settings, Size, write_atomically};

use crate::common::blank::Blank;
use crate::common::console::print_warnings;
use crate::common::file_names::{display_path, format_of, is_named_like_archive, model_name};
use crate::common::load_args::LoadArgs;
use crate::common::outcome::Outcome;
use crate::common::overwrite::refuse_to_overwrite;
use crate::common::speed_args::SpeedArgs;
use crate::common::usage::integer_in;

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
    #[arg(long, value_name = "N", default_value_t = 256, value_parser = integer_in(1..=Size::MAX_SIDE))]
    side: u32,
    #[command(flatten)]
    load: LoadArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl Thumbnail {
    pub fn run(self) -> Outcome {
        if self.output == *"-" {
            return Err(
                "a thumbnail needs a file's name; 'render -o -' writes to standard output".into()
            );
        }
        // If `*.stl` matches two models, the second must not be taken for the output.
        if format_of(&self.output).is_some() || is_named_like_archive(&self.output) {
            return Err(format!(
                "cannot write {}: it is named like a model",
                display_path(&self.output)
            )
            .into());
        }
        let size = Size::new(self.side, self.side)?;
        self.speed.start()?;
        let (file, mut warnings) = (Some(&*self.file), Vec::new());
        let outcome = self
            .load
            .colored_by(ColorBy::Auto)
            .for_one_view(file, |load| self.write(load.load(file, true)?, size, &mut warnings));
        print_warnings(&model_name(file), &warnings);
        outcome
    }

    fn write(&self, scene: Scene, size: Size, warnings: &mut Vec<String>) -> Outcome {
        *warnings = scene.warnings().to_vec();
        refuse_to_overwrite(scene.files(), slice::from_ref(&self.output))?;
        let Settings { selection, viewpoint, mut options, .. } = scene.settings().clone();
        options.size = size;
        if options.background == Background::Auto {
            options.background = Background::Transparent;
        }
        let scene = scene.select(&selection)?;
        warnings.extend(scene.view_warnings(&viewpoint, &options));
        let camera = scene.camera(&viewpoint, size)?;
        let mut renderer = self.speed.renderer(scene)?;
        let image = renderer.render(&camera, &options)?;
        // On an error the file manager shows its usual icon, which is better than an empty square.
        if let Some(blank) = Blank::find(image.pixels(), &mut renderer, &camera, &options)? {
            return Err(format!("{}: {blank}", display_path(&self.file)).into());
        }
        Ok(write_atomically(&self.output, |file| image.write_png(file))?)
    }
}
