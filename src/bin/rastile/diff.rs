//! `rastile diff`: comparing two images.

use std::path::PathBuf;
use std::slice;

use clap::Args;
use rastile::FileComparison;
use serde_json::json;

use crate::common::console::write_stdout;
use crate::common::file_names::{display_path, stem_and};
use crate::common::flags::{FlagArgs, TOLERANCE};
use crate::common::outcome::{Outcome, Status};
use crate::common::overwrite::refuse_to_overwrite;
use crate::common::report::{Case, Pictures, ReportArgs, State, exit_status};

#[derive(Args)]
#[command(after_help = "\
Examples:
  rastile diff before.png after.png
  rastile diff before.png after.png --channel-tolerance 2 --json")]
pub struct Diff {
    /// The expected picture: PNG, JPEG, WebP, TIFF, TGA or BMP
    expected: PathBuf,
    /// The actual picture
    actual: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reports: ReportArgs,
    #[command(flatten)]
    flags: FlagArgs<TOLERANCE>,
}

impl Diff {
    pub fn run(self) -> Outcome<Status> {
        let name = display_path(&self.actual);
        let heat_map_path = self.reports.folder().join(stem_and(&self.actual, ".diff.png"));
        let tolerance = self.reports.record_setup_error(&name, || {
            let inputs = [self.expected.clone(), self.actual.clone()];
            refuse_to_overwrite(&inputs, slice::from_ref(&heat_map_path))?;
            Ok(self.flags.over_defaults()?.tolerance)
        })?;
        let FileComparison { comparison, expected, actual, heat_map, .. } =
            self.reports.record_setup_error(&name, || {
                Ok(FileComparison::new(&self.expected, &self.actual, tolerance)?)
            })?;
        let mut case =
            Case { name, state: State::Passed, message: comparison.to_string(), pictures: None };
        if let Some(heat_map) = &heat_map {
            case.state = State::Failed;
            case.pictures = Some(Pictures::new(Some((&expected, heat_map)), &actual)?);
        }
        // The result is printed first, because writing the report may fail.
        write_stdout(|output| {
            let fields = json!({
                "passes": comparison.passes,
                "wrong_pixels": comparison.wrong_pixels,
                "largest_difference": comparison.largest_difference,
                "ssim": comparison.similarity,
            });
            if self.json { writeln!(output, "{fields}") } else { writeln!(output, "{case}") }
        })?;

        if heat_map.is_none() {
            // One from an earlier run would mislead. It is not an error if there is none.
            let _ = std::fs::remove_file(&heat_map_path);
        }
        let cases = [case];
        if let Some(html) = self.reports.write(&cases)? {
            heat_map.iter().try_for_each(|heat_map| heat_map.save(&heat_map_path))?;
            if !self.json {
                write_stdout(|output| writeln!(output, "report: {}", display_path(&html)))?;
            }
        }
        Ok(exit_status(&cases))
    }
}
