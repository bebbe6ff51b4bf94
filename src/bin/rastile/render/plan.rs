//! The files that a command will write. They are all listed and checked before any is written.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use super::job::Job;
use super::output::{Output, OutputKind};
use super::sequence::Sequence;
use super::template::Placeholder;
use crate::common::file_names::display_path;
use crate::common::outcome::Outcome;
use crate::common::overwrite::canonical_path;

/// What each job writes: every output, for every view and frame.
#[derive(Clone)]
pub struct Plan {
    pub outputs: Vec<Output>,
    /// The names from `--views`. Without that flag, the settings give the only view.
    pub views: Vec<String>,
    pub sequence: Option<Sequence>,
}

impl Plan {
    /// Each view's name, or a single `None` if there are no named views.
    pub fn view_names(&self) -> impl Iterator<Item = Option<&str>> {
        self.views
            .iter()
            .map(|view| Some(view.as_str()))
            .chain(self.views.is_empty().then_some(None))
    }

    pub fn path(&self, output: &Output, job: &Job, view: Option<&str>, frame: u32) -> PathBuf {
        output.template.fill(&job.relative, view.unwrap_or("default"), frame)
    }

    /// Whether the number of files is known only once a model has been read.
    pub fn has_unknown_length(&self) -> bool {
        matches!(self.sequence, Some(Sequence::WholeAnimation))
            && self.outputs.iter().any(|output| output.kind != OutputKind::Animation)
    }

    /// The frames that an output has a file for.
    fn frames(&self, output: &Output) -> Range<u32> {
        self.sequence
            .as_ref()
            .filter(|_| output.kind != OutputKind::Animation)
            .map_or(0..1, Sequence::numbers)
    }

    /// Every file that a job writes.
    pub fn paths(&self, job: &Job) -> Vec<PathBuf> {
        let mut paths = Vec::new();
        for view in self.view_names() {
            for output in &self.outputs {
                paths.extend(self.frames(output).map(|frame| self.path(output, job, view, frame)));
            }
        }
        paths
    }

    /// Makes sure that no file is written twice, and that none is an input.
    pub fn check(&self, jobs: &[Job]) -> Outcome {
        self.check_placeholders(jobs.len())?;
        self.check_collisions(jobs)
    }

    /// An output that has several views or frames needs a placeholder to tell them apart.
    fn check_placeholders(&self, job_count: usize) -> Outcome {
        for output @ Output { kind, template } in &self.outputs {
            let frames = self.frames(output).len();
            let needs = [
                (self.views.len(), Placeholder::View, "{view}"),
                (frames, Placeholder::Frame, "{frame}"),
            ];
            if *kind == OutputKind::Stdout && job_count * frames * self.views.len().max(1) > 1 {
                return Err("standard output takes only one picture".into());
            }
            if let Some((count, _, name)) = needs
                .into_iter()
                .find(|&(count, placeholder, _)| count > 1 && !template.has(placeholder))
            {
                let is_unknown =
                    name == "{frame}" && matches!(self.sequence, Some(Sequence::WholeAnimation));
                let count =
                    if is_unknown { "the animation's".to_owned() } else { count.to_string() };
                return Err(format!(
                    "{count} pictures would all be written to {}; put {name} in the name",
                    template.text
                )
                .into());
            }
        }
        Ok(())
    }

    fn check_collisions(&self, jobs: &[Job]) -> Outcome {
        // For each path, the job that writes it, or `None` if it is an input.
        let mut owners = BTreeMap::new();
        for file in jobs.iter().flat_map(|job| &job.file) {
            owners.insert(canonical_path(file), None);
        }
        for job in jobs {
            for path in self.paths(job).iter().filter(|path| *path != "-") {
                let problem = match owners.insert(canonical_path(path), Some(job)) {
                    _ if path.is_dir() => "it is a folder".to_owned(),
                    None => continue,
                    Some(None) => "it is one of the inputs".to_owned(),
                    Some(Some(other)) if std::ptr::eq(other, job) => {
                        "two outputs have this name".to_owned()
                    }
                    Some(Some(other)) => {
                        // A missing file was probably meant as a flag's value, so say that first.
                        if let Some(stray) = [other, job].into_iter().find(|job| job.is_missing()) {
                            return Err(format!(
                                "cannot read {}: there is no such file",
                                stray.name()
                            )
                            .into());
                        }
                        format!(
                            "both {} and {} would be written there; tell them apart with {{name}} or {{ext}}, or give a folder above both and use {{dir}}",
                            other.name(),
                            job.name()
                        )
                    }
                };
                return Err(format!("cannot write {}: {problem}", display_path(path)).into());
            }
        }
        Ok(())
    }
}
