//! `rastile test`: comparing the pictures of scene files with their reference images.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};
use std::slice;

use clap::Args;
use rastile::{Reference, Viewpoint};

use crate::common::blank::Blank;
use crate::common::console::{print_error, print_warnings, write_stdout};
use crate::common::discovery::{Discovery, FoundFile, Wanted};
use crate::common::file_names::{confined, display_path, prefix_with_name, reference_of};
use crate::common::file_queue;
use crate::common::flags::{FlagArgs, PICTURE, TOLERANCE};
use crate::common::load_args::LoadArgs;
use crate::common::outcome::{Outcome, Status};
use crate::common::overwrite::{canonical_path, refuse_to_overwrite};
use crate::common::report::{Case, Pictures, ReportArgs, State, exit_status};
use crate::common::speed_args::SpeedArgs;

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
    reports: ReportArgs,
    #[command(flatten)]
    flags: FlagArgs<{ PICTURE | TOLERANCE }>,
    #[command(flatten)]
    load: LoadArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl Test {
    pub fn run(self) -> Outcome<Status> {
        let Discovery { files: scenes, errors } =
            Discovery::search(&self.paths, Wanted::SceneFiles);
        self.reports.record_setup_error("rastile test", || {
            self.flags.over_defaults()?;
            check_references_differ(&scenes)?;
            self.speed.start()
        })?;
        let mut cases: Vec<_> = errors
            .into_iter()
            .map(|error| Case::error(display_path(&error.folder), error.message))
            .collect();
        cases.iter().for_each(announce);
        let name =
            |scene: &FoundFile| display_path(scene.path.strip_prefix(".").unwrap_or(&scene.path));
        let work =
            |scene: &FoundFile, warnings: &mut _| self.test(&scene.path, &name(scene), warnings);
        file_queue::for_each_in_order(&scenes, None, work, |scene, outcome, warnings| {
            let case = outcome.unwrap_or_else(|error| Case::error(name(scene), error.to_string()));
            print_warnings(&case.name, &warnings);
            announce(&case);
            cases.push(case);
        })?;

        let count = |state| cases.iter().filter(|case| case.state == state).count();
        let blessed = count(State::Blessed);
        let failed = count(State::Failed) + count(State::Error);
        let html = self.reports.write(&cases)?;
        write_stdout(|output| {
            write!(output, "{} passed, {} failed", count(State::Passed), failed)?;
            if self.bless { writeln!(output, ", {blessed} blessed") } else { writeln!(output) }?;
            html.iter().try_for_each(|path| writeln!(output, "report: {}", display_path(path)))
        })?;
        Ok(exit_status(&cases))
    }

    fn test(&self, path: &Path, name: &str, warnings: &mut Vec<String>) -> Outcome<Case> {
        let scene = self.load.load(Some(path), false)?;
        warnings.extend_from_slice(scene.warnings());
        let settings = self.flags.over_scene(&scene)?;
        warnings.extend(scene.view_warnings(&settings.viewpoint, &settings.options));
        let mut reference = Reference::new(reference_of(path));
        refuse_to_overwrite(scene.files(), slice::from_ref(&reference.path))?;
        reference.tolerance = settings.tolerance;
        reference.bless = self.bless;
        reference.evidence = self.reports.folder().join(evidence_name(path));

        let scene = scene.select(&settings.selection)?;
        let camera = scene.camera(&settings.viewpoint, settings.options.size)?;
        let mut renderer = self.speed.renderer(scene)?;
        let actual = renderer.render(&camera, &settings.options)?;
        if let Some(blank) =
            Blank::find(actual.pixels(), &mut renderer, &camera, &settings.options)?
        {
            // A blank picture must not become a reference by accident. Without `--bless` it is
            // compared as usual, so that the report shows both pictures.
            if self.bless && settings.viewpoint == Viewpoint::default() {
                blank.check_automatic_view(actual.size())?;
            }
            warnings.push(blank.to_string());
        }
        let verdict = reference.check(&actual)?;
        let mut case = Case {
            name: name.to_owned(),
            state: State::Passed,
            message: verdict.to_string(),
            pictures: None,
        };
        if verdict.is_blessed {
            case.state = State::Blessed;
        } else if !verdict.passes() {
            let expected = verdict.compared.as_ref().map(|(expected, _)| expected);
            if expected.is_none() {
                case.message += "; --bless writes it";
            }
            case.state = State::Failed;
            case.pictures = Some(Pictures::new(expected.zip(verdict.heat_map.as_ref()), &actual)?);
        }
        Ok(case)
    }
}

fn announce(case: &Case) {
    match case.state {
        State::Error => print_error(prefix_with_name(&case.name, &case.message)),
        // A failure to print must not stop the tests. Printing the summary will report it.
        _ => drop(write_stdout(|output| writeln!(output, "{case}"))),
    }
}

/// Where a failure's pictures go inside the report folder: the scene's path without its extension,
/// and without any part that could lead out of that folder.
fn evidence_name(scene: &Path) -> PathBuf {
    let inside = |component| match component {
        Component::Normal(name) => Some(name),
        Component::ParentDir => Some("_up".as_ref()),
        _ => None,
    };
    let folder: PathBuf = scene.parent().unwrap_or(scene).components().filter_map(inside).collect();
    folder.join(confined(scene.file_stem().unwrap_or("_".as_ref())))
}

/// Fails if two files would have the same reference image, as `a.toml` and `a.glb` would.
fn check_references_differ(scenes: &[FoundFile]) -> Outcome {
    let mut owners = BTreeMap::new();
    for scene in scenes {
        let reference = reference_of(&scene.path);
        if let Some(other) = owners.insert(canonical_path(&reference), &scene.path) {
            return Err(format!(
                "{} and {} would share the reference {}",
                display_path(other),
                display_path(&scene.path),
                display_path(&reference)
            )
            .into());
        }
    }
    Ok(())
}
