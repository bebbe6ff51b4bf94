//! Scene files: TOML that places models, shapes, lights and cameras, and sets options.
//!
//! These are users' stored data. `docs/scene-files.md` defines version 1; no key of it may ever
//! change its meaning or its default.

mod keys;
mod lights;
mod materials;
mod objects;
mod shapes;
mod solids;
mod table;

use objects::{Objects, ReadModel};
use table::Table;

use super::images::check_panorama;
use super::probe::{Confidence, Probe};
use super::problem::quoted;
use super::{Context, Problem, bail, text};
use crate::error::printable;
use crate::options::Environment;
use crate::options::{SETTINGS, Setting, Settings, Topic};
use crate::scene::{CameraSource, NamedCamera, Scene, find_named};

const VERSION: f64 = 1.0;

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    let first = probe.first_keyword();
    let is_version = first == b"version" || first.starts_with(b"version=");
    (probe.is_text() && is_version).then_some(Confidence::Signature)
}

pub(super) fn read(
    bytes: &[u8],
    context: &Context,
    read_model: ReadModel,
) -> Result<Scene, Problem> {
    let context = &context.for_scene_file();
    let bytes = &text::to_single_bytes(bytes);
    let source = text::lines(bytes).map(|line| text::decode(line) + "\n").collect::<String>();
    let source = source.trim_end_matches(['\x1A', '\0', '\n']);
    let root = table::parse(source)?;
    let root = Table::new(source, &root);
    let Some(version) = root.get("version") else {
        // A misspelt `version` deserves its own message.
        root.allow(&[&TOP_KEYS])?;
        bail!("line 1: a scene file must start with 'version = {VERSION}'");
    };
    if version.number()? != VERSION {
        return Err(version.problem(format_args!(
            "this rastile reads version {VERSION}; a later one may read this file"
        )));
    }
    refuse_misplaced(&root, |setting| TOP_KEYS.contains(&setting.name))?;
    root.allow(&[&TOP_KEYS])?;

    let mut scene = Scene {
        up: root.optional("up", |up| up.parsed(str::parse))?.unwrap_or_default(),
        ..Scene::default()
    };
    for key in ["render", "test"] {
        if let Some(table) = root.optional(key, table::Value::table)? {
            refuse_misplaced(&table, |setting| table_of(setting.topic) == key)?;
            apply(
                &table,
                settings_of(|topic| table_of(topic) == key),
                &[],
                &mut scene.report.settings,
            )?;
        }
    }
    for camera in root.list("camera")? {
        read_camera(&camera, &mut scene)?;
    }
    if let Some(wanted) = &scene.report.settings.viewpoint.camera
        && find_named("camera", wanted, scene.camera_names()).is_ok()
    {
        // That camera has taken in the rest of `[render]` already, under its own keys.
        scene.report.settings.keep_only_camera();
    }
    scene.lights = root.list("light")?.iter().map(lights::read).collect::<Result<_, _>>()?;
    let mut objects = Objects::new(&mut scene, context, read_model);
    for object in root.list("object")? {
        match solids::operation_of(&object)? {
            Some(_) => solids::read(&object, &mut objects)?,
            None => objects.place(&object, &[])?,
        }
    }
    if let Some(render) = root.optional("render", table::Value::table)? {
        check_names(&render, &mut scene, context)?;
    }
    Ok(scene)
}

/// Finds the environment's file, and makes sure that the scene has all that `[render]` names.
fn check_names(render: &Table, scene: &mut Scene, context: &Context) -> Result<(), Problem> {
    if let (Some(env), Environment::File(path)) =
        (render.get("env"), &mut scene.report.settings.options.environment)
    {
        let reference = env.path()?;
        let place = |problem: Problem| env.place(problem.at(quoted(&reference)));
        *path = context.find(&context.folder, &reference, &[]).map_err(place)?;
        check_panorama(&reference, context).map_err(place)?;
        context.mention(&context.folder, &reference, &[]);
    }
    if let Some(camera) = render.get("camera") {
        scene
            .camera(&scene.report.settings.viewpoint, scene.report.settings.options.size)
            .map_err(|error| camera.problem(error))?;
    }
    scene.select(&scene.report.settings.selection).map(drop).map_err(|error| render.problem(error))
}

const TOP_KEYS: [&str; 7] = ["version", "up", "render", "test", "object", "light", "camera"];

fn table_of(topic: Topic) -> &'static str {
    if topic == Topic::Tolerance { "test" } else { "render" }
}

fn refuse_misplaced(table: &Table, belongs: impl Fn(&Setting) -> bool) -> Result<(), Problem> {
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
            // The digits of `0x0A0B0C` in decimal would pass for another colour.
            "COLOR" => value.string()?.to_owned(),
            "WxH" => value.as_argument()?.replace(',', "x"),
            _ => value.as_argument()?,
        };
        // On its own first, so that a bad value is reported with its own line.
        setting.check(&argument).map_err(|error| value.problem(error))?;
        changes.push((setting.name, argument));
    }
    settings
        .apply(changes.iter().map(|(name, argument)| (*name, argument.as_str())))
        .map_err(|error| table.problem(error))
}

fn read_camera(table: &Table, scene: &mut Scene) -> Result<(), Problem> {
    let mut settings = scene.report.settings.clone();
    settings.viewpoint.camera = None;
    let mut allowed = settings_of(|topic| topic == Topic::Camera);
    allowed.retain(|setting| setting.name != "camera");
    apply(table, allowed, &["name"], &mut settings)?;
    let name = Some(printable(table.required("name")?.string()?));
    if name.as_ref().is_some_and(|name| name.parse::<usize>().is_ok()) {
        return Err(table
            .required("name")?
            .problem("a number picks a camera by its place, so it cannot be a name"));
    }
    if scene.cameras.iter().any(|camera| camera.name == name) {
        return Err(table.required("name")?.problem("another camera has this name"));
    }
    scene
        .cameras
        .push(NamedCamera { name, source: CameraSource::Described(Box::new(settings.viewpoint)) });
    Ok(())
}
