//! Which files a command will write. All of it is known, and checked, before any is written.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::sequence::Sequence;
use super::template::{Placeholder, Template};
use crate::Outcome;
use crate::files::{Found, identity};
use crate::input::{name_of, shown};

#[derive(Clone, Copy, PartialEq)]
pub enum Product {
    Picture,
    /// A picture on standard output.
    Stream,
    Linear,
    Drawing,
    Animation,
    Depth,
    Normals,
    Ids,
    Camera,
}

#[derive(Clone)]
pub struct Output {
    pub product: Product,
    pub template: Template,
}

/// One model to load.
pub struct Job {
    /// `None` is the demo scene.
    pub file: Option<PathBuf>,
    /// What the templates' placeholders are filled from.
    pub relative: PathBuf,
}

#[derive(Clone)]
pub struct Plan {
    pub outputs: Vec<Output>,
    /// Empty if the settings' own camera is the only one.
    pub views: Vec<String>,
    pub sequence: Option<Sequence>,
}

impl Output {
    /// The output of `-o`, whose extension decides what it is.
    pub fn main(template: &Template, is_sequence: bool) -> Outcome<Self> {
        let is_one_file = is_sequence && !template.has(Placeholder::Frame);
        let product = match template.extension().as_str() {
            _ if template.written == "-" => Product::Stream,
            "png" if is_one_file => Product::Animation,
            "gif" | "apng" if is_one_file => Product::Animation,
            "gif" | "apng" => {
                return Err(format!(
                    "cannot write {}: an animation needs --turntable or --frames, and no {{frame}}",
                    template.written
                )
                .into());
            }
            "exr" => Product::Linear,
            "svg" => Product::Drawing,
            _ => Product::Picture,
        };
        match product {
            Product::Picture => Self::new(
                product,
                template,
                &["png", "jpg", "jpeg", "webp", "exr", "svg", "gif", "apng"],
            ),
            _ => Ok(Self { product, template: template.clone() }),
        }
    }

    pub fn new(product: Product, template: &Template, extensions: &[&str]) -> Outcome<Self> {
        if !extensions.contains(&template.extension().as_str()) {
            return Err(format!(
                "cannot write {}: its name must end in .{}",
                template.written,
                extensions.join(", .")
            )
            .into());
        }
        Ok(Self { product, template: template.clone() })
    }
}

impl Job {
    pub fn new(found: Option<Found>) -> Self {
        match found {
            None => Self { file: None, relative: "demo".into() },
            Some(Found { path, .. }) if path == *"-" => {
                Self { file: Some(path), relative: "stdin".into() }
            }
            Some(Found { path, relative }) => Self { file: Some(path), relative },
        }
    }

    fn is_missing(&self) -> bool {
        self.file.as_ref().is_some_and(|file| *file != *"-" && !file.exists())
    }

    pub fn name(&self) -> String {
        name_of(self.file.as_deref())
    }
}

impl Plan {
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
    pub fn is_open_ended(&self) -> bool {
        matches!(self.sequence, Some(Sequence::WholeAnimation))
            && self.outputs.iter().any(|output| output.product != Product::Animation)
    }

    /// The frames that an output has a file for.
    fn frames(&self, output: &Output) -> Range<u32> {
        self.sequence
            .as_ref()
            .filter(|_| output.product != Product::Animation)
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
        for output @ Output { product, template } in &self.outputs {
            let frames = self.frames(output).len();
            let needs = [
                (self.views.len(), Placeholder::View, "{view}"),
                (frames, Placeholder::Frame, "{frame}"),
            ];
            if *product == Product::Stream && jobs.len() * frames * self.views.len().max(1) > 1 {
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
                    template.written
                )
                .into());
            }
        }
        let mut owners: BTreeMap<_, Option<&Job>> =
            jobs.iter().flat_map(|job| &job.file).map(|file| (identity(file), None)).collect();
        for job in jobs {
            for path in self.paths(job).iter().filter(|path| *path != "-") {
                let problem = match owners.insert(identity(path), Some(job)) {
                    _ if path.is_dir() => "it is a folder".to_owned(),
                    None => continue,
                    Some(None) => "it is one of the inputs".to_owned(),
                    Some(Some(other)) if std::ptr::eq(other, job) => {
                        "two outputs have this name".to_owned()
                    }
                    Some(Some(other)) => {
                        // A word that was meant as a flag's value is the likelier mistake.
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
                return Err(format!("cannot write {}: {problem}", shown(path)).into());
            }
        }
        Ok(())
    }
}

/// One of several parts of a batch.
#[derive(Clone, Copy)]
pub struct Shard {
    number: u64,
    count: u64,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse::<u64>(), count.parse())) {
            // 0 and N are the same shard, so that counting from either 0 or 1 covers the batch.
            Some((Ok(number), Ok(count))) if count > 0 && number <= count => {
                Ok(Self { number: number % count, count })
            }
            _ => Err("expected I/N, with I from 1 to N or from 0 to N - 1"),
        }
    }
}

impl Shard {
    /// Goes by a hash of the name alone, so a file stays in its shard whatever else is in the
    /// batch, on any machine. The hash is FNV-1a with a final mix, and must never change.
    pub fn holds(self, relative: &Path) -> bool {
        let name = relative.to_string_lossy().replace('\\', "/");
        let hash = name.bytes().fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
        });
        ((hash ^ hash >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) % self.count == self.number
    }
}
