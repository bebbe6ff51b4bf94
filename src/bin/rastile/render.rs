//! `rastile render`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::Args;
use rastile::{Background, Image};

use crate::arguments::{Drawing, Stage};
use crate::{Outcome, print_with, report};

#[derive(Args)]
pub struct Render {
    /// The PNG file to write, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Also write each pixel's distance along the view axis, as a NumPy array
    #[arg(long, value_name = "F.npy")]
    depth: Option<PathBuf>,
    #[command(flatten)]
    drawing: Drawing,
}

impl Render {
    pub fn run(self) -> Outcome {
        let to_standard_output = self.output == Path::new("-");
        if !to_standard_output {
            self.check_output(&self.output, "png")?;
        } else if io::stdout().is_terminal() {
            return Err(
                "standard output is a terminal; redirect it, or name a file after -o".into()
            );
        }
        if let Some(path) = &self.depth {
            self.check_output(path, "npy")?;
        }

        let Stage { mut renderer, camera, options } = self.drawing.stage()?;
        let image = renderer.render(&camera, &options)?;
        if shows_only(&image, options.background) {
            report(
                "warning",
                format_args!("{}: nothing can be seen from this camera", self.drawing.input.name()),
            );
        }
        if let Some(path) = &self.depth {
            renderer.render_depth(&camera, &options)?.save(path)?;
        }
        if to_standard_output {
            print_with(|output| image.write_png(output))
        } else {
            Ok(image.save(&self.output)?)
        }
    }

    /// Finds the usual mistakes before any time is spent and any file is written.
    fn check_output(&self, path: &Path, extension: &str) -> Outcome {
        let real = |path: &Path| path.canonicalize().ok();
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let problem =
            if !path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension)) {
                format!("its name must end in .{extension}")
            } else if folder.is_some_and(|folder| !folder.is_dir()) {
                "its folder does not exist".to_owned()
            } else if path.is_dir() {
                "it is a folder".to_owned()
            } else if real(path).is_some()
                && real(path) == self.drawing.input.file.as_deref().and_then(real)
            {
                "it is the input".to_owned()
            } else {
                return Ok(());
            };
        Err(format!("cannot write {}: {problem}", path.display()).into())
    }
}

fn shows_only(image: &Image, background: Background) -> bool {
    let empty = match background {
        Background::Color([red, green, blue]) => [red, green, blue, 255],
        _ => [0; 4],
    };
    image.pixels().iter().all(|&pixel| pixel == empty)
}
