//! One model of a batch.

use std::path::PathBuf;

use crate::common::discovery::FoundFile;
use crate::common::file_names::model_name;

pub struct Job {
    /// `None` is the demo scene.
    pub file: Option<PathBuf>,
    /// The path that gives `{dir}`, `{name}` and `{ext}` their values.
    pub relative: PathBuf,
}

impl Job {
    pub fn new(FoundFile { path, relative }: FoundFile) -> Self {
        let relative = if path == *"-" { "stdin".into() } else { relative };
        Self { file: Some(path), relative }
    }

    pub fn demo() -> Self {
        Self { file: None, relative: "demo".into() }
    }

    pub fn is_missing(&self) -> bool {
        self.file.as_ref().is_some_and(|file| *file != *"-" && !file.exists())
    }

    pub fn name(&self) -> String {
        model_name(self.file.as_deref())
    }
}
