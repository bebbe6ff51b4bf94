//! Reading model files. Each format has one reader that gives a [`Scene`].
//!
//! `docs/formats.md` lists what is read. Readers trust nothing: every count is checked against
//! the file's length or charged to the [`Limits`] before memory is taken for it.

mod assets;
mod context;
mod detect;
mod geometry;
mod gltf;
mod hierarchy;
mod images;
mod obj;
mod off;
mod ply;
mod problem;
mod progress;
mod scene_file;
mod stl;
mod text;
mod threemf;

use std::io::Read;
use std::path::{Path, PathBuf};

use context::Context;
pub use context::Limits;
use detect::Format;
pub(crate) use images::load_panorama;
use problem::{Problem, bail};
pub use progress::Progress;

use crate::error::Error;
use crate::options::Axis;
use crate::scene::Scene;

/// Reads a glTF, GLB, OBJ, STL, PLY, 3MF or OFF model, or a scene file, with the default [`Loader`].
pub fn load(path: impl AsRef<Path>) -> Result<Scene, Error> {
    Loader::default().load(path)
}

/// The settings for reading models. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loader {
    /// If set, no file outside this folder is read on a model's behalf, through links or not.
    pub root: Option<PathBuf>,
    /// The largest models that are accepted.
    pub limits: Limits,
    /// How far the current load has come. Another thread can watch a clone of it.
    pub progress: Progress,
}

impl Loader {
    /// Reads a model or a scene file. Its content decides the format, and failing that its extension.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = Context::new(self, path)?;
        let bytes = context.read_model(path)?;
        parse(&bytes, path, context)
    }

    /// The [`Scene::files`] of a model, found without decoding its textures. Of a model that cannot
    /// be used, it gives those that were met before the fault.
    pub fn files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let path = path.as_ref();
        let Ok(mut context) = Context::new(self, path) else { return Vec::new() };
        context.skips_textures = true;
        if let Ok(bytes) = context.read_model(path) {
            drop(parse(&bytes, path, context.clone()));
        }
        context.files()
    }

    /// Reads a model from a stream, such as standard input, as if it were a file at `path`. That
    /// names it in messages and is where the files that it refers to are looked for.
    pub fn read(&self, reader: impl Read, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = Context::new(self, path)?;
        let bytes = context.read_stream(reader, path)?;
        parse(&bytes, path, context)
    }
}

fn parse(bytes: &[u8], path: &Path, context: Context) -> Result<Scene, Error> {
    let mut scene = detect::detect(bytes, path)
        .and_then(|(format, content)| match format {
            Format::SceneFile => scene_file::read(&content, &context.for_scene_file()),
            _ => read_model(format, &content, &context),
        })
        .map_err(|problem| problem.in_file(path))?;
    (scene.report.warnings, scene.report.files) = (context.warnings(), context.files());
    Ok(scene)
}

fn read_model(format: Format, content: &[u8], context: &Context) -> Result<Scene, Problem> {
    context.progress().start("parsing", content.len());
    let mut scene = match format {
        Format::Gltf => gltf::read(content, context),
        Format::Obj => obj::read(content, context),
        Format::AsciiStl => stl::read_ascii(content, context),
        Format::BinaryStl => stl::read_binary(content, context),
        Format::Ply => ply::read(content, context),
        Format::ThreeMf => threemf::read(content, context),
        Format::Off => off::read(content, context),
        Format::SceneFile => bail!("it is a scene file, and one cannot hold another"),
    }?;
    if matches!(format, Format::AsciiStl | Format::BinaryStl | Format::ThreeMf | Format::Off) {
        scene.up = Axis::Z;
    }
    checked(scene, context)
}

/// Refuses a scene that is too large, or whose every picture would be blank.
fn checked(scene: Scene, context: &Context) -> Result<Scene, Problem> {
    let primitives = scene.geometry.primitive_count();
    context.check_primitives(primitives)?;
    if primitives == 0 {
        bail!("the model is empty: it has no triangles, lines or points");
    }
    if !scene.geometry.has_anything_to_draw() {
        bail!("the model has nothing to draw: all its faces lack an area or finite corners");
    }
    Ok(scene)
}
