//! The public way in: reading a model from a path or a stream.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::assets::FolderCache;
use super::context::Context;
use super::formats;
use super::limits::{Limits, checked_chord_tolerance};
use super::problem::Problem;
use super::progress::Progress;
use super::variant_sets::VariantChoices;
use crate::cancel::CancellationToken;
use crate::error::Error;
use crate::lock::locked;
use crate::memory::{self, Grow};
use crate::options::ColorBy;
use crate::scene::animation::VariantSets;
use crate::scene::{Scene, not_found};

/// Reads a model in any [`Format`](crate::Format), or a scene file, with the default [`Loader`].
pub fn load(path: impl AsRef<Path>) -> Result<Scene, Error> {
    Loader::default().load(path)
}

/// The settings for reading models. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loader {
    /// If set, no file outside this folder is read on a model's behalf, through links or not.
    pub root: Option<PathBuf>,
    /// One scene of a glTF file or one plate of a slicer's 3MF, by its number from 0 or its name.
    /// It can also name one of the models in a ZIP archive. By default, glTF's default scene and
    /// all plates are read.
    pub scene: Option<String>,
    /// How far the triangles of a STEP file may be from its curved surfaces, as a share of each
    /// body's diagonal. It must be from 0.000001 to 0.1, and is 0.0005 by default.
    pub chord_tolerance: Option<f64>,
    /// The largest models that are accepted.
    pub limits: Limits,
    /// How far the current load has come. Another thread can watch a clone of it.
    pub progress: Progress,
    /// Lets another thread stop a load.
    pub cancellation: CancellationToken,
    /// Set this for a batch, so that each folder is listed only once. By default, every load sees
    /// the folders as they are.
    pub folder_cache: Option<FolderCache>,
    /// Set this for a model that is drawn once. Large PNG and JPEG textures are then decoded only
    /// if the picture shows them, and only the mip levels that it needs are kept. The picture is
    /// the same. Damage that loading cannot see gives [`Error::DeferredTexture`] when the texture
    /// is drawn, in place of a warning.
    pub defers_textures: bool,
    /// Set this to the [`Options::color_by`](crate::Options::color_by) of a model that is drawn in
    /// only one way. The scalars that it does not show may then be left out, which saves time and
    /// memory. By default, all are kept.
    pub color_by: Option<ColorBy>,
}

impl Loader {
    /// Reads a model or a scene file. Its content decides the format, or else its extension does.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = self.context(path)?;
        self.load_file(path, &context)
    }

    /// The [`Scene::files`] of a model, found without decoding its textures. Of a model that cannot
    /// be used, it gives those that were met before the fault.
    pub fn files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let path = path.as_ref();
        let Ok(mut context) = self.context(path) else { return Vec::new() };
        (context.skips_textures, context.color_by) = (true, Some(ColorBy::None));
        drop(self.load_file(path, &context));
        context.files()
    }

    /// Reads a model from a stream, such as standard input, as if it were a file at `path`. That
    /// names it in messages and is where the files that it refers to are looked for.
    pub fn read(&self, reader: impl Read, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = self.context(path)?;
        self.guarded(path, || self.parse(context.read_stream(reader, path)?, path, &context))
    }

    fn context(&self, path: &Path) -> Result<Context, Error> {
        let (root, folders) = (self.root.as_deref(), self.folder_cache.clone().unwrap_or_default());
        let mut context =
            Context::new(path, root, folders, self.limits.clone(), self.progress.clone())?;
        context.scene = self.scene.clone();
        context.defers_textures = self.defers_textures;
        context.color_by = self.color_by.clone();
        context.chord_tolerance = self.chord_tolerance.map(checked_chord_tolerance).transpose()?;
        context.cancellation = self.cancellation.clone();
        Ok(context)
    }

    fn load_file(&self, path: &Path, context: &Context) -> Result<Scene, Error> {
        self.guarded(path, || match formats::stream(path, context) {
            Some(scene) => with_report(scene, path, context),
            None => self.parse(context.read_input(path)?, path, context),
        })
    }

    /// Runs `load`, and fails if it is cancelled or runs out of memory.
    fn guarded(
        &self,
        path: &Path,
        load: impl FnOnce() -> Result<Scene, Error>,
    ) -> Result<Scene, Error> {
        let result = memory::catch(load);
        self.cancellation.check()?;
        result.map_err(|error| error.for_file(path))
    }

    fn parse(&self, bytes: Vec<u8>, path: &Path, context: &Context) -> Result<Scene, Error> {
        let mut scene = read_scene(&bytes, path, context)?;
        if !context.variants.is_empty() {
            self.offer_variant_sets(&mut scene, bytes, path, context.variants.names());
        }
        Ok(scene)
    }

    /// Lets the scene read its file again, with other variants than those that it has now.
    fn offer_variant_sets(
        &self,
        scene: &mut Scene,
        bytes: Vec<u8>,
        path: &Path,
        names: Vec<String>,
    ) {
        let material_count = scene.animator.variants.len();
        scene.animator.variants.extend_fallibly(memory::cloned(&names));
        let (progress, cancellation) = Default::default();
        let (loader, path) = (Self { progress, cancellation, ..self.clone() }, path.to_owned());
        let own_file = path.canonicalize().ok().filter(|file| scene.report.files.contains(file));
        // Each frame of an animation asks for the same choices again.
        let latest = Mutex::new(None::<(Option<String>, Scene)>);
        let reread = move |choices: Option<&str>| {
            if let Some((_, scene)) =
                locked(&latest).as_ref().filter(|it| it.0.as_deref() == choices)
            {
                return Ok(scene.clone());
            }
            let mut context = loader.context(&path)?;
            context.variants = choices.map(VariantChoices::parse).unwrap_or_default().into();
            let mut scene = read_scene(&bytes, &path, &context)?;
            if let Some(choice) = context.variants.unmatched() {
                let names = context.variants.names();
                let names = scene.animator.variants.iter().chain(&names);
                return Err(not_found(
                    "variant",
                    choice,
                    &Vec::from_iter(names.map(|it| Some(&**it))),
                ));
            }
            scene.animator.variants.extend_fallibly(memory::cloned(&names));
            scene.report.files.extend(own_file.clone());
            *locked(&latest) = Some((choices.map(String::from), scene.clone()));
            Ok(scene)
        };
        let reread = Arc::new(reread);
        scene.variant_sets =
            Some(VariantSets { reread, material_count, chosen: None, is_edited: false });
    }
}

fn read_scene(bytes: &[u8], path: &Path, context: &Context) -> Result<Scene, Error> {
    with_report(formats::read(bytes, path, context), path, context)
}

fn with_report(
    scene: Result<Scene, Problem>,
    path: &Path,
    context: &Context,
) -> Result<Scene, Error> {
    let mut scene = scene.map_err(|problem| problem.in_file(path))?;
    scene.report.warnings = context.warnings();
    scene.report.files = context.files();
    Ok(scene)
}
