//! The public way in: reading a model from a path or a stream.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::assets::FolderCache;
use super::context::Context;
use super::formats;
use super::limits::Limits;
use super::progress::Progress;
use crate::cancel::CancellationToken;
use crate::error::Error;
use crate::memory;
use crate::scene::Scene;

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
}

impl Loader {
    /// Reads a model or a scene file. Its content decides the format, or else its extension does.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = self.context(path)?;
        self.parse(path, &context, || context.read_input(path))
    }

    /// The [`Scene::files`] of a model, found without decoding its textures. Of a model that cannot
    /// be used, it gives those that were met before the fault.
    pub fn files(&self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        let path = path.as_ref();
        let Ok(mut context) = self.context(path) else { return Vec::new() };
        context.skips_textures = true;
        drop(self.parse(path, &context, || context.read_input(path)));
        context.files()
    }

    /// Reads a model from a stream, such as standard input, as if it were a file at `path`. That
    /// names it in messages and is where the files that it refers to are looked for.
    pub fn read(&self, reader: impl Read, path: impl AsRef<Path>) -> Result<Scene, Error> {
        let path = path.as_ref();
        let context = self.context(path)?;
        self.parse(path, &context, || context.read_stream(reader, path))
    }

    fn context(&self, path: &Path) -> Result<Context, Error> {
        let (root, folders) = (self.root.as_deref(), self.folder_cache.clone().unwrap_or_default());
        let mut context =
            Context::new(path, root, folders, self.limits.clone(), self.progress.clone())?;
        context.scene = self.scene.clone();
        context.defers_textures = self.defers_textures;
        context.cancellation = self.cancellation.clone();
        Ok(context)
    }

    fn parse(
        &self,
        path: &Path,
        context: &Context,
        read: impl FnOnce() -> Result<Vec<u8>, Error>,
    ) -> Result<Scene, Error> {
        let result = memory::catch(|| {
            formats::read(&read()?, path, context).map_err(|problem| problem.in_file(path))
        });
        self.cancellation.check()?;
        let mut scene = result.map_err(|error| error.for_file(path))?;
        scene.report.warnings = context.warnings();
        scene.report.files = context.files();
        Ok(scene)
    }
}
