//! `rastile test`.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use clap::Args;
use rastile::{Reference, Viewpoint};

use crate::arguments::Flags;
use crate::blank::Blank;
use crate::files::{self, Found};
use crate::input::{Reading, Speed, about, shown};
use crate::report::{Case, Pictures, Reports, State};
use crate::{Outcome, Status, batch, print_with, report};

#[derive(Args)]
#[command(after_help = "\
The reference image of NAME.toml is NAME.ref.png, beside it.

Examples:
  rastile test scenes
  rastile test scenes/chair.toml --bless
  rastile test scenes --junit results.xml")]
pub struct Test {
    /// Scene files, or folders to search for them
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Make each picture that fails its scene's new reference
    #[arg(long)]
    bless: bool,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    flags: Flags<true, true>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    speed: Speed,
}

impl Test {
    pub fn run(self) -> Outcome<Status> {
        let (scenes, problems) = files::find(&self.paths, files::Wanted::SceneFiles);
        self.reports.unless_stopped("rastile test", || {
            self.flags.over_defaults()?;
            check_distinct(&scenes)?;
            self.speed.start()
        })?;
        let mut cases: Vec<_> = problems
            .into_iter()
            .map(|(folder, message)| Case {
                name: shown(&folder),
                state: State::Error,
                message,
                pictures: None,
            })
            .collect();
        cases.iter().for_each(announce);
        let work = |scene: &Found| {
            let mut warnings = Vec::new();
            let name = shown(scene.path.strip_prefix(".").unwrap_or(&scene.path));
            let (state, message, pictures) = self
                .test(&scene.path, &mut warnings)
                .unwrap_or_else(|error| (State::Error, error.to_string(), None));
            (Case { name, state, message, pictures }, warnings)
        };
        batch::run(&scenes, None, work, |_, (case, warnings)| {
            warnings
                .iter()
                .for_each(|warning| report("warning", format_args!("{}: {warning}", case.name)));
            announce(&case);
            cases.push(case);
        })?;

        let count = |state| cases.iter().filter(|case| case.state == state).count();
        let (blessed, failed, errors) =
            (count(State::Blessed), count(State::Failed), count(State::Error));
        let html = self.reports.write(&cases)?;
        print_with(|output| {
            write!(output, "{} passed, {} failed", count(State::Passed), failed + errors)?;
            if self.bless { writeln!(output, ", {blessed} blessed") } else { writeln!(output) }?;
            html.iter().try_for_each(|path| writeln!(output, "report: {}", shown(path)))
        })?;
        Ok(Status::of(&cases))
    }

    fn test(
        &self,
        path: &Path,
        warnings: &mut Vec<String>,
    ) -> Outcome<(State, String, Option<Pictures>)> {
        let scene = self.reading.load(Some(path), false)?;
        warnings.extend_from_slice(scene.warnings());
        let settings = self.flags.over_scene(&scene)?;
        let mut reference = Reference::new(files::reference_of(path));
        files::protect(scene.files(), [reference.path.as_path()])?;
        (reference.tolerance, reference.bless) = (settings.tolerance, self.bless);
        reference.evidence = self.reports.folder().join(evidence_name(path));

        let scene = scene.select(&settings.selection)?;
        let camera = scene.camera(&settings.viewpoint, settings.options.size)?;
        let mut renderer = self.speed.renderer(scene)?;
        let actual = renderer.render(&camera, &settings.options)?;
        if let Some(blank) =
            Blank::find(actual.pixels(), &mut renderer, &camera, &settings.options)?
        {
            // Otherwise it fails against its reference, with the pictures to show for it.
            if self.bless && settings.viewpoint == Viewpoint::default() {
                blank.blame_model(actual.size())?;
            }
            warnings.push(blank.to_string());
        }
        let verdict = reference.check(&actual)?;
        Ok(match (verdict.is_blessed, verdict.passes()) {
            (true, _) => (State::Blessed, verdict.to_string(), None),
            (false, true) => (State::Passed, verdict.to_string(), None),
            (false, false) => {
                let hint = if verdict.compared.is_none() { "; --bless writes it" } else { "" };
                let pictures = Pictures::new(
                    verdict.compared.as_ref().map(|(expected, _)| expected),
                    &actual,
                )?;
                (State::Failed, format!("{verdict}{hint}"), Some(pictures))
            }
        })
    }
}

fn announce(case: &Case) {
    match case.state {
        State::Error => report("error", about(&case.name, &case.message)),
        // A closed output must not stop the tests; the summary reports it.
        _ => drop(print_with(|output| writeln!(output, "{case}"))),
    }
}

/// A scene's path without its extension, made to stay inside the folder that it is joined to.
fn evidence_name(scene: &Path) -> PathBuf {
    let inside = |component| match component {
        Component::Normal(name) => Some(name),
        Component::ParentDir => Some("_up".as_ref()),
        _ => None,
    };
    scene.with_extension("").components().filter_map(inside).collect()
}

/// `a.toml` and `a.glb` would share one reference.
fn check_distinct(scenes: &[Found]) -> Outcome {
    let mut owners = BTreeMap::new();
    for scene in scenes {
        let reference = files::reference_of(&scene.path);
        if let Some(other) = owners.insert(files::identity(&reference), &scene.path) {
            return Err(format!(
                "{} and {} would share the reference {}",
                shown(other),
                shown(&scene.path),
                shown(&reference)
            )
            .into());
        }
    }
    Ok(())
}
