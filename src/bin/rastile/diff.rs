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
        let heat_map = self
            .reports
            .folder()
            .join(self.actual.with_extension("diff.png").file_name().unwrap_or_default());
        let (expected, actual, tolerance) = self.reports.unless_stopped(&name, || {
            files::protect(&[self.expected.clone(), self.actual.clone()], [heat_map.as_path()])?;
            let tolerance = self.flags.over_defaults()?.tolerance;
            Ok((Image::open(&self.expected)?, Image::open(&self.actual)?, tolerance))
        })?;
        let comparison = Comparison::new(&expected, &actual, tolerance);
        let mut case =
            Case { name, state: State::Passed, message: comparison.to_string(), pictures: None };
        if !comparison.passes {
            (case.state, case.pictures) =
                (State::Failed, Some(Pictures::new(Some(&expected), &actual)?));
        }
        // The result comes first, since the folder of the report may not be writable.
        print_with(|output| {
            let Comparison { passes, wrong_pixels, largest_difference, similarity, .. } =
                comparison;
            let fields = json!({ "passes": passes, "wrong_pixels": wrong_pixels, "largest_difference": largest_difference, "ssim": similarity });
            if self.json { writeln!(output, "{fields}") } else { writeln!(output, "{case}") }
        })?;

        // An old heat map would mislead. Usually there is none.
        let _ = std::fs::remove_file(&heat_map);
        let cases = [case];
        if let Some(html) = self.reports.write(&cases)? {
            Comparison::heat_map(&expected, &actual).save(heat_map)?;
            if !self.json {
                print_with(|output| writeln!(output, "report: {}", shown(&html)))?;
            }
        }
        Ok(Status::of(&cases))
    }
}
