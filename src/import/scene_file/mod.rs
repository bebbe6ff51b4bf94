//! Scene files: TOML that places models, shapes, lights and cameras, and sets options.
//!
//! These are users' stored data. `docs/scene-files.md` defines version 1; no key of it may ever
//! change its meaning or its default.

mod csg;
mod keys;
mod lights;
mod materials;
mod models;
mod objects;
mod parser_memory;
mod prototype;
mod settings;
mod shapes;
mod shells;
mod table;

use models::ReadModel;
use objects::Objects;
use table::{Table, Value};

use super::context::Context;
use super::limits::checked_chord_tolerance;
use super::probe::{Confidence, Probe};
use super::problem::{Problem, bail};
use super::text;
use crate::memory::{self, Collect};
use crate::scene::Scene;

const TOP_KEYS: [&str; 7] = ["version", "up", "render", "test", "object", "light", "camera"];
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
    let bytes = &text::to_8_bit(bytes);
    // Decoding can triple the text, and a growing string can double it again.
    let claim = memory::claim(bytes.len().saturating_mul(6));
    let source = text::lines(bytes).map(|line| text::decode(line) + "\n").collect::<String>();
    drop(claim);
    let source = source.trim_end_matches(['\x1A', '\0', '\n']);
    let line_ends = memchr::memchr_iter(b'\n', source.as_bytes()).collect_fallibly();
    let root = table::parse(source, &line_ends)?;
    let root = Table::new(&line_ends, &root);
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
    settings::refuse_misplaced(&root, |setting| TOP_KEYS.contains(&setting.name))?;
    root.allow(&[&TOP_KEYS])?;

    let mut scene = Scene {
        up: root.optional("up", |up| up.parsed(str::parse))?.unwrap_or_default(),
        ..Scene::default()
    };
    settings::read(&root, &mut scene)?;
    scene.lights = root.list("light")?.iter().map(lights::read).try_collect_fallibly()?;
    let render = root.optional("render", Value::table)?;
    let context = &for_models(context, render.as_ref())?;
    let mut objects = Objects::new(&mut scene, context, read_model);
    for object in root.list("object")? {
        match csg::operation_of(&object)? {
            Some(_) => csg::read(&object, &mut objects)?,
            None => {
                let prototype = objects.prototype(&object)?;
                objects.place(prototype, &object, &[])?;
            }
        }
    }
    if scene.report.scenes.len() <= 1 && context.scene.as_ref().is_some_and(|scene| scene != "0") {
        bail!("a scene other than 0 is asked for, but every model has only one or names its own");
    }
    if let Some(render) = render {
        settings::check_names(&render, &mut scene, context)?;
    }
    Ok(scene)
}

/// The context in which models are read. The loader's choices override the file's.
fn for_models(context: &Context, render: Option<&Table>) -> Result<Context, Problem> {
    let own = render.and_then(|render| render.get("scene")).map(Value::as_argument).transpose()?;
    let mut context = context.for_scene_file();
    (context.scene, context.is_scene_inherited) = (context.scene.take().or(own), true);
    if let Some(value) = render.and_then(|render| render.get("chord-tolerance")) {
        let own = checked_chord_tolerance(value.number()?).map_err(|error| value.problem(error))?;
        context.chord_tolerance.get_or_insert(own);
    }
    Ok(context)
}
