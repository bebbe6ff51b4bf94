//! Running the jobs of `rastile render`.

use std::path::PathBuf;

use rastile::{
    Background, Environment, Options, Progress, Scene, Selection, Settings, Side, Size, Switch,
    Viewpoint,
};

use super::args::Render;
use super::completeness::is_complete;
use super::job::Job;
use super::output::{Output, OutputKind};
use super::output_writer::OutputWriter;
use super::plan::Plan;
use super::sequence::{Shot, frame_rate_warning};
use super::texture_guard::protect_textures;
use crate::common::console::{print_error, print_warnings};
use crate::common::discovery::{Discovery, Wanted};
use crate::common::file_names::{display_path, prefix_with_name};
use crate::common::file_queue;
use crate::common::load_args::LoadArgs;
use crate::common::outcome::{Outcome, Status};
use crate::common::overwrite::refuse_to_overwrite;
use crate::common::progress_bar::with_progress_bar;

impl Render {
    pub fn run(self) -> Outcome<Status> {
        let plan = self.plan()?;
        let options = self.flags.over_defaults()?.options;
        check_background(&plan, &options)?;
        let load = self.load.colored_by(options.color_by);
        let Discovery { files, errors } =
            Discovery::search(&self.files, Wanted::ModelsAndSceneFiles);
        for error in &errors {
            print_error(format_args!("{}: {}", display_path(&error.folder), error.message));
        }
        let mut jobs: Vec<_> = files.into_iter().map(Job::new).collect();
        jobs.extend(self.files.is_empty().then(Job::demo));
        // All jobs are checked, not only this shard's, because two shards could collide too.
        plan.check(&jobs)?;
        let is_batch = jobs.len() > 1;
        let inputs: Vec<_> = jobs.iter().filter_map(|job| job.file.clone()).collect();
        jobs.retain(|job| self.shard.is_none_or(|shard| shard.holds(&job.relative)));
        jobs.retain(|job| !self.can_skip(job, &plan));

        self.speed.start()?;
        if is_batch {
            protect_textures(&inputs, &jobs, &plan, &self.load.loader())?;
        }
        let mut failures = 0;
        let is_alone = jobs.len() == 1;
        let is_one_view = plan.sequence.is_none() && plan.views.len() <= 1;
        let needs_studio = !is_batch
            && options.environment == Environment::Studio
            && plan.outputs.iter().any(|output| output.kind == OutputKind::Picture);
        let work = |job: &Job, warnings: &mut Vec<_>| {
            let file = job.file.as_deref();
            let mut run = |load: &LoadArgs| {
                warnings.clear();
                let scene = rayon::in_place_scope(|scope| {
                    if needs_studio {
                        scope.spawn(|_| drop(self.prepare_studio()));
                    }
                    load.load(file, is_alone)
                });
                self.run_job(job, scene?, &plan, is_alone, warnings)
            };
            if is_one_view { load.for_one_view(file, run) } else { run(&load) }
        };
        file_queue::for_each_in_order(&jobs, self.jobs, work, |job, outcome, warnings| {
            print_warnings(&job.name(), &warnings);
            if let Err(error) = outcome {
                failures += 1;
                print_error(prefix_with_name(&job.name(), error));
            }
        })?;
        if is_batch && failures > 0 {
            print_error(format_args!("{failures} of {} files failed", jobs.len()));
        }
        Ok(if failures + errors.len() > 0 { Status::CannotBeUsed } else { Status::Done })
    }

    /// Draws one pixel of nothing, after which the process has the studio's prefiltered light. Part
    /// of that work is serial, as part of loading is, so the two fill each other's gaps.
    fn prepare_studio(&self) -> Outcome {
        let mut options = Options::default();
        options.size = Size::new(1, 1)?;
        (options.shadows, options.ambient_occlusion) = (Switch::Off, Switch::Off);
        let mut renderer = self.speed.renderer(Scene::default())?;
        let camera = renderer.scene().camera(&Viewpoint::default(), options.size)?;
        Ok(renderer.render(&camera, &options).map(drop)?)
    }

    fn can_skip(&self, job: &Job, plan: &Plan) -> bool {
        self.skip_existing
            && !plan.has_unknown_length()
            && plan.paths(job).iter().all(|path| is_complete(path))
    }

    /// Writes all outputs of one model.
    fn run_job(
        &self,
        job: &Job,
        scene: Scene,
        plan: &Plan,
        shows_progress: bool,
        warnings: &mut Vec<String>,
    ) -> Outcome {
        let first_warning = warnings.len();
        warnings.extend_from_slice(scene.warnings());
        let Settings { selection, viewpoint, options, .. } = self.flags.over_scene(&scene)?;
        // A variant of a USD file has its own animation and its own warnings.
        let mut variant = Selection::default();
        variant.variant.clone_from(&selection.variant);
        let scene = if variant.variant.is_some() { scene.select(&variant)? } else { scene };
        warnings.splice(first_warning.., scene.warnings().iter().cloned());
        let sequence =
            plan.sequence.as_ref().map(|sequence| sequence.resolve(&scene, &selection, self.fps));
        let plan = &Plan { sequence: sequence.transpose()?, ..plan.clone() };
        if self.can_skip(job, plan) {
            return Ok(());
        }
        let scene = scene.select(&selection)?;
        refuse_to_overwrite(&input_files(&scene, &options), &plan.paths(job))?;
        check_background(plan, &options)?;
        warnings.extend(self.unused_flag_warnings(plan, &options, &viewpoint));
        // All cameras are placed first, so that a misspelt view stops the job before it writes.
        let shots = plan.view_names().map(|view| self.shots(&scene, plan, view, warnings));
        let shots = shots.collect::<Outcome<Vec<_>>>()?;

        let has_automatic_camera =
            viewpoint == Viewpoint::default() && plan.views.is_empty() && plan.sequence.is_none();
        let mut renderer = self.speed.renderer(scene)?;
        let progress = (shows_progress && options.is_traced()).then(Progress::default);
        progress.iter().for_each(|progress| renderer.set_progress(progress.clone()));
        let mut writer = OutputWriter::new(renderer, options, has_automatic_camera);
        let (animations, stills): (Vec<_>, Vec<_>) =
            plan.outputs.iter().partition(|output| output.kind == OutputKind::Animation);
        warnings.extend(frame_rate_warning(self.fps).filter(|_| !animations.is_empty()));
        with_progress_bar(progress.as_ref(), || {
            for (view, shots) in plan.view_names().zip(shots) {
                for output in &animations {
                    writer.write_animation(&shots, self.fps, &plan.path(output, job, view, 0))?;
                }
                for shot in shots.iter().filter(|_| !stills.is_empty()) {
                    writer.pose_scene(shot)?;
                    let file =
                        |output: &&Output| (output.kind, plan.path(output, job, view, shot.number));
                    writer.write_stills(&Vec::from_iter(stills.iter().map(file)), &shot.camera)?;
                }
                let prefix = view.map(|view| format!("view {view}: ")).unwrap_or_default();
                warnings.extend(
                    writer.take_warnings().iter().map(|warning| format!("{prefix}{warning}")),
                );
            }
            Ok(())
        })
    }

    /// The frames of one of `--views`, or of the only view.
    fn shots(
        &self,
        scene: &Scene,
        plan: &Plan,
        view: Option<&str>,
        warnings: &mut Vec<String>,
    ) -> Outcome<Vec<Shot>> {
        let settings = match view {
            Some(name) => self.flags.with(flag_for_view(name, scene)?, name).over_scene(scene)?,
            None => self.flags.over_scene(scene)?,
        };
        for warning in scene.view_warnings(&settings.viewpoint, &settings.options) {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        match &plan.sequence {
            Some(sequence) => sequence.shots(scene, &settings, self.fps),
            None => {
                let camera = scene.camera(&settings.viewpoint, settings.options.size)?;
                Ok(vec![Shot { number: 0, camera, selection: None }])
            }
        }
    }
}

/// Every file that a picture is made from.
fn input_files(scene: &Scene, options: &Options) -> Vec<PathBuf> {
    let mut files = scene.files().to_vec();
    if let Environment::File(path) = &options.environment {
        files.push(path.clone());
    }
    files
}

/// Whether an item of `--views` stands for `--view` or for `--camera`. If one of the file's cameras
/// is named like a side, the camera wins.
fn flag_for_view(name: &str, scene: &Scene) -> Outcome<&'static str> {
    match name.parse::<Side>() {
        Ok(_) if !scene.camera_names().any(|own| own == Some(name)) => Ok("view"),
        Err(error) if scene.camera_names().len() == 0 => {
            Err(format!("{error}, and the file has no cameras").into())
        }
        _ => Ok("camera"),
    }
}

fn check_background(plan: &Plan, options: &Options) -> Outcome {
    let is_jpeg = |output: &Output| output.template.extension().starts_with("jp");
    if options.background == Background::Transparent && plan.outputs.iter().any(is_jpeg) {
        return Err("JPEG cannot hold a transparent background; write PNG or WebP".into());
    }
    Ok(())
}
