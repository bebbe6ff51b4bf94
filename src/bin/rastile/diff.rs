//! `rastile diff`.

use std::path::PathBuf;

use clap::Args;
use rastile::{Comparison, Image};
use serde_json::json;

use crate::arguments::Flags;
use crate::input::shown;
use crate::report::{Case, Pictures, Reports, State};
use crate::{Outcome, Status, files, print_with};

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile diff before.png after.png
  rastile diff before.png after.png --channel-tolerance 2 --json")]
pub struct Diff {
    /// The expected picture: PNG, JPEG, WebP, TGA or BMP
    expected: PathBuf,
    /// The actual picture
    actual: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    flags: Flags<false, true>,
}

impl Diff {
    pub fn run(self) -> Outcome<Status> {
        let name = shown(&self.actual);
        let (expected, actual) = match (Image::open(&self.expected), Image::open(&self.actual)) {
            (Ok(expected), Ok(actual)) => (expected, actual),
            (Err(error), _) | (_, Err(error)) => {
                self.reports.write_junit(&[Case {
                    name,
                    state: State::Error,
                    message: error.to_string(),
                    pictures: None,
                }])?;
                return Err(error.into());
            }
        };
        let comparison = Comparison::new(&expected, &actual, self.flags.over_defaults()?.tolerance);
        let heat_map = self
            .reports
            .folder()
            .join(self.actual.with_extension("diff.png").file_name().unwrap_or_default());
        files::protect(&[self.expected.clone(), self.actual.clone()], [heat_map.as_path()])?;

        let mut case =
            Case { name, state: State::Passed, message: comparison.to_string(), pictures: None };
        // An old heat map would mislead. Usually there is none.
        let _ = std::fs::remove_file(&heat_map);
        if !comparison.passes {
            Comparison::heat_map(&expected, &actual).save(heat_map)?;
            (case.state, case.pictures) =
                (State::Failed, Some(Pictures::new(Some(&expected), &actual)?));
        }
        let cases = [case];
        let html = self.reports.write(&cases)?;
        print_with(|output| {
            if self.json {
                let Comparison { passes, wrong_pixels, largest_difference, similarity, .. } =
                    comparison;
                let fields = json!({ "passes": passes, "wrong_pixels": wrong_pixels, "largest_difference": largest_difference, "ssim": similarity });
                return writeln!(output, "{fields}");
            }
            writeln!(output, "{}", cases[0])?;
            html.iter().try_for_each(|path| writeln!(output, "report: {}", shown(path)))
        })?;
        Ok(Status::of(&cases))
    }
}
