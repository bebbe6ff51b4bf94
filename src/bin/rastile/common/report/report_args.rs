//! The flags that say where reports go, and writing the reports there.

use std::path::{Path, PathBuf};

use clap::Args;
use rastile::write_atomically;

use super::case::Case;
use super::{html, junit};
use crate::common::file_names::{display_path, extension_of};
use crate::common::outcome::Outcome;

#[derive(Args)]
pub struct ReportArgs {
    /// Where a failure puts its pictures and report.html
    #[arg(long, value_name = "DIR", default_value = "rastile-report", help_heading = "Reports")]
    report: PathBuf,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "F.xml", value_parser = xml_path, help_heading = "Reports")]
    junit: Option<PathBuf>,
}

fn xml_path(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text))
        .filter(|path| extension_of(path) == "xml")
        .ok_or("its name must end in .xml")
}

impl ReportArgs {
    pub fn folder(&self) -> &Path {
        &self.report
    }

    /// Runs the set-up that comes before any comparison. If it fails, the error replaces the JUnit
    /// file, so that a CI server does not show the results of an earlier run.
    pub fn record_setup_error<T>(
        &self,
        name: &str,
        work: impl FnOnce() -> Outcome<T>,
    ) -> Outcome<T> {
        work().or_else(|error| {
            self.write_junit(&[Case::error(name.to_owned(), error.to_string())])?;
            Err(error)
        })
    }

    fn write_junit(&self, cases: &[Case]) -> Outcome {
        Ok(self
            .junit
            .iter()
            .try_for_each(|path| write_atomically(path, |file| junit::write(cases, file)))?)
    }

    /// Writes both reports, and returns the path of the HTML one. That report is written only if a
    /// case has failed.
    pub fn write(&self, cases: &[Case]) -> Outcome<Option<PathBuf>> {
        self.write_junit(cases)?;
        let path = self.report.join("report.html");
        let is_ours = std::fs::read(&path)
            .ok()
            .map(|old| memchr::memmem::find(&old, html::TITLE.as_bytes()).is_some());
        match (cases.iter().any(Case::has_failed), is_ours) {
            (true, Some(false)) => Err(format!(
                "cannot write {}: another program's file is there",
                display_path(&path)
            )
            .into()),
            (true, _) => {
                Ok(write_atomically(&path, |file| html::write(cases, file)).map(|()| Some(path))?)
            }
            // An old report would show failures that are gone.
            (false, Some(true)) => Ok(std::fs::remove_file(&path).map(|()| None)?),
            (false, _) => Ok(None),
        }
    }
}
