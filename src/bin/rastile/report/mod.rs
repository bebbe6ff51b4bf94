//! The results of `test` and `diff`, for people and for CI servers.

mod html;
mod junit;

use std::fmt;
use std::path::{Path, PathBuf};

use clap::Args;
use rastile::write_atomically;
use rastile::{Comparison, Image};

use crate::input::shown;
use crate::{Outcome, Status};

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Passed,
    Blessed,
    Failed,
    /// There is no picture to compare.
    Error,
}

/// One picture's result.
pub struct Case {
    pub name: String,
    pub state: State,
    pub message: String,
    /// Those of a failure.
    pub pictures: Option<Pictures>,
}

/// As PNG, which takes far less memory than pixels when many cases fail.
pub struct Pictures {
    actual: Vec<u8>,
    /// The expected picture and the heat map, if there is a reference.
    compared: Option<[Vec<u8>; 2]>,
}

impl Pictures {
    pub fn new(expected: Option<&Image>, actual: &Image) -> Outcome<Self> {
        let encode = |image: &Image| -> Outcome<Vec<u8>> {
            let mut bytes = Vec::new();
            image.write_png(&mut bytes)?;
            Ok(bytes)
        };
        let compared = expected.map(|expected| {
            Outcome::Ok([encode(expected)?, encode(&Comparison::heat_map(expected, actual))?])
        });
        Ok(Self { actual: encode(actual)?, compared: compared.transpose()? })
    }
}

impl Case {
    fn has_failed(&self) -> bool {
        matches!(self.state, State::Failed | State::Error)
    }
}

impl fmt::Display for Case {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let label = match self.state {
            State::Passed => "ok",
            State::Blessed => "blessed",
            State::Failed => "FAIL",
            State::Error => "ERROR",
        };
        write!(formatter, "{label:7} {}: {}", self.name, self.message)
    }
}

impl Status {
    pub fn of(cases: &[Case]) -> Self {
        let has = |state| cases.iter().any(|case| case.state == state);
        match (has(State::Error), has(State::Failed)) {
            (true, _) => Self::CannotBeUsed,
            (false, true) => Self::ImagesDiffer,
            (false, false) => Self::Done,
        }
    }
}

#[derive(Args)]
pub struct Reports {
    /// Where a failure puts its pictures and report.html
    #[arg(long, value_name = "DIR", default_value = "rastile-report", help_heading = "Reports")]
    report: PathBuf,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "F.xml", value_parser = xml_path, help_heading = "Reports")]
    junit: Option<PathBuf>,
}

fn xml_path(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text))
        .filter(|path| crate::files::extension_of(path) == "xml")
        .ok_or("its name must end in .xml")
}

impl Reports {
    pub fn folder(&self) -> &Path {
        &self.report
    }

    /// Runs what comes before any comparison. If that fails, an old JUnit file must not stay.
    pub fn unless_stopped<T>(&self, name: &str, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
        work().or_else(|error| {
            let (name, message) = (name.to_owned(), error.to_string());
            self.write_junit(&[Case { name, state: State::Error, message, pictures: None }])?;
            Err(error)
        })
    }

    fn write_junit(&self, cases: &[Case]) -> Outcome {
        Ok(self
            .junit
            .iter()
            .try_for_each(|path| write_atomically(path, |file| junit::write(cases, file)))?)
    }

    /// Writes both reports, and returns the path of the HTML one, which exists only while
    /// something fails.
    pub fn write(&self, cases: &[Case]) -> Outcome<Option<PathBuf>> {
        self.write_junit(cases)?;
        let path = self.report.join("report.html");
        let is_ours = std::fs::read(&path)
            .ok()
            .map(|old| memchr::memmem::find(&old, html::TITLE.as_bytes()).is_some());
        match (cases.iter().any(Case::has_failed), is_ours) {
            (true, Some(false)) => {
                Err(format!("cannot write {}: another program's file is there", shown(&path))
                    .into())
            }
            (true, _) => {
                Ok(write_atomically(&path, |file| html::write(cases, file)).map(|()| Some(path))?)
            }
            // An old report would show failures that are gone.
            (false, Some(true)) => Ok(std::fs::remove_file(&path).map(|()| None)?),
            (false, _) => Ok(None),
        }
    }
}

/// Makes text safe inside an element or a quoted attribute, of HTML and of XML alike.
fn escaped(text: &str) -> String {
    // XML has no way at all to write these.
    let is_forbidden =
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    let text = text.replace(is_forbidden, "\u{FFFD}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
