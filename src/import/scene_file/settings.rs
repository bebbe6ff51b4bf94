//! The `[render]`, `[test]` and `[[camera]]` tables, whose keys come from the table of settings.

use std::collections::BTreeSet;

use super::table::{Table, Value};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::hdri::check_hdri;
use crate::import::problem::{Problem, quoted};
use crate::memory::{self, Grow};
use crate::options::{Environment, SETTINGS, Setting, Settings, Topic};
use crate::scene::{CameraSource, NamedCamera, Scene, find_named};

/// Reads the scene's settings and cameras.
pub(super) fn read(root: &Table, scene: &mut Scene) -> Result<(), Problem> {
    for key in ["render", "test"] {
        if let Some(table) = root.optional(key, Value::table)? {
            refuse_misplaced(&table, |setting| table_of(setting.topic) == key)?;
            apply(
                &table,
                settings_of(|topic| table_of(topic) == key),
                if key == "render" { &["scene", "chord-tolerance"] } else { &[] },
                &mut scene.report.settings,
            )?;
        }
    }
    let mut names = BTreeSet::new();
    for camera in root.list("camera")? {
        read_camera(&camera, &mut names, scene)?;
    }
    if let Some(wanted) = &scene.report.settings.viewpoint.camera
        && find_named("camera", wanted, scene.camera_names()).is_ok()
    {
        // That camera already includes the other camera settings of `[render]`.
        scene.report.settings.keep_only_camera();
    }
    Ok(())
}

/// Finds the environment's file, and makes sure that the scene has all that `[render]` names.
pub(super) fn check_names(
    render: &Table,
    scene: &mut Scene,
    context: &Context,
) -> Result<(), Problem> {
    if let (Some(env), Environment::File(path)) =
        (render.get("env"), &mut scene.report.settings.options.environment)
    {
        let reference = env.path()?;
        let place = |problem: Problem| env.place(problem.at(quoted(&reference)));
        *path = context.find(&context.folder, &reference, &[]).map_err(place)?;
        check_hdri(&reference, context).map_err(place)?;
        context.list_as_used(&context.folder, &reference, &[]);
    }
    if let Some(camera) = render.get("camera") {
        scene
            .camera(&scene.report.settings.viewpoint, scene.report.settings.options.size)
            .map_err(|error| camera.problem(error))?;
    }
    // A choice among USD's variant sets is checked when the scene is read again for it.
    let mut selection = scene.report.settings.selection.clone();
    if selection.variant.is_some() && !context.variants.is_empty() {
        selection = Default::default();
    }
    scene.select(&selection).map(drop).map_err(|error| render.problem(error))
}

fn table_of(topic: Topic) -> &'static str {
    if topic == Topic::Tolerance { "test" } else { "render" }
}

pub(super) fn refuse_misplaced(
    table: &Table,
    belongs: impl Fn(&Setting) -> bool,
) -> Result<(), Problem> {
    let mut strangers = SETTINGS.iter().filter(|setting| !belongs(setting));
    match strangers.find_map(|setting| Some((table.get(setting.name)?, table_of(setting.topic)))) {
        Some((value, home)) => Err(value.problem(format_args!("it belongs under [{home}]"))),
        None => Ok(()),
    }
}

fn settings_of(is_wanted: impl Fn(Topic) -> bool) -> Vec<&'static Setting> {
    SETTINGS.iter().filter(|setting| is_wanted(setting.topic)).collect()
}

/// Applies a table of the `allowed` settings. It may also have the keys in `others`.
fn apply(
    table: &Table,
    allowed: Vec<&'static Setting>,
    others: &[&'static str],
    settings: &mut Settings,
) -> Result<(), Problem> {
    let names: Vec<_> = allowed.iter().map(|setting| setting.name).collect();
    table.allow(&[&names, others])?;
    let mut changes = Vec::new();
    for setting in allowed {
        let Some(value) = table.get(setting.name) else { continue };
        let argument = match setting.value_name {
            "" => value.switch()?.to_string(),
            // A colour must be a string: the decimal digits of `0x0A0B0C` would parse as another
            // colour.
            "COLOR" => value.string()?.to_owned(),
            "WxH" => value.as_argument()?.replace(',', "x"),
            _ => value.as_argument()?,
        };
        // Each value is checked alone first, so that a bad one is reported with its own line.
        setting.check(&argument).map_err(|error| value.problem(error))?;
        changes.push((setting.name, argument));
    }
    settings
        .apply(changes.iter().map(|(name, argument)| (*name, argument.as_str())))
        .map_err(|error| table.problem(error))
}

/// `names` are those of the cameras so far.
fn read_camera(
    table: &Table,
    names: &mut BTreeSet<String>,
    scene: &mut Scene,
) -> Result<(), Problem> {
    let mut settings = scene.report.settings.clone();
    settings.viewpoint.camera = None;
    let mut allowed = settings_of(|topic| topic == Topic::Camera);
    allowed.retain(|setting| setting.name != "camera");
    apply(table, allowed, &["name"], &mut settings)?;
    let name = table.required("name")?.string()?;
    let _claim = memory::claim(size_of::<Settings>() + 16 * name.len());
    let name = printable(name);
    if name.parse::<usize>().is_ok() {
        return Err(table
            .required("name")?
            .problem("a number picks a camera by its place, so it cannot be a name"));
    }
    if !names.insert(name.clone()) {
        return Err(table.required("name")?.problem("another camera has this name"));
    }
    scene.cameras.push_fallibly(NamedCamera::new(
        Some(name),
        CameraSource::Described(Box::new(settings.viewpoint)),
    ));
    Ok(())
}
