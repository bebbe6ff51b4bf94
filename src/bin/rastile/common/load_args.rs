//! The flags that choose and limit what is read, and loading a model under them.

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use rastile::{ColorBy, Error, FolderCache, Limits, Loader, Scene, Settings};

use super::console::print_warnings;
use super::file_names::model_name;
use super::outcome::Outcome;
use super::progress_bar::with_progress_bar;
use super::usage::integer_in;

#[derive(Args, Clone)]
#[command(next_help_heading = "Reading")]
pub struct LoadArgs {
    /// A scene of a glTF file or a plate of a slicer's 3MF, by its number from 0 or its name, or
    /// a model in a ZIP archive; by default glTF's default scene, and all plates
    #[arg(long, value_name = "N|NAME")]
    scene: Option<String>,
    /// How far the triangles of a STEP file may be from its surfaces, as a share of each body's
    /// diagonal; by default 0.0005
    #[arg(long, value_name = "SHARE")]
    chord_tolerance: Option<f64>,
    /// Read no file outside this folder on a model's behalf
    #[arg(long, value_name = "DIR")]
    root: Option<PathBuf>,
    /// The most triangles, lines and points, counting every instance
    #[arg(long, value_name = "N", default_value_t = Limits::default().triangles, value_parser = integer_in(0..=u64::MAX))]
    max_triangles: u64,
    /// The most pixels in one texture
    #[arg(long, value_name = "N", default_value_t = Limits::default().texture_pixels, value_parser = integer_in(0..=u64::MAX))]
    max_texture_pixels: u64,
    /// The most levels of nodes inside one another
    #[arg(long, value_name = "N", default_value_t = Limits::default().nesting, value_parser = integer_in(0..=u64::MAX))]
    max_nesting: u64,
    /// The most memory that a model may unpack to
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().unpacked_mib, value_parser = integer_in(0..=u64::MAX))]
    max_unpacked_mib: u64,
    #[arg(skip)]
    folder_cache: FolderCache,
    #[arg(skip)]
    defers_textures: bool,
    #[arg(skip)]
    color_by: Option<ColorBy>,
}

impl LoadArgs {
    /// Loads a model with a progress bar, and prints its warnings.
    pub fn load_and_warn(&self, file: Option<&Path>) -> Outcome<Scene> {
        let scene = self.load(file, true)?;
        print_warnings(&model_name(file), scene.warnings());
        Ok(scene)
    }

    /// The same flags, for models that need only the scalar that this colouring shows.
    pub fn colored_by(&self, color_by: ColorBy) -> Self {
        Self { color_by: Some(color_by), ..self.clone() }
    }

    /// Runs a job that loads `file` and draws one view of it, so that only the textures in that
    /// view are decoded. If one of them is damaged, the job runs again, and loading leaves it out.
    pub fn for_one_view<T>(
        &self,
        file: Option<&Path>,
        mut job: impl FnMut(&Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let can_be_read_again = file.is_some_and(|file| file != "-");
        match job(&Self { defers_textures: can_be_read_again, ..self.clone() }) {
            Err(error) if matches!(error.downcast_ref(), Some(Error::DeferredTexture { .. })) => {
                job(self)
            }
            outcome => outcome,
        }
    }

    /// All loaders of one command list each folder only once.
    pub fn loader(&self) -> Loader {
        let mut loader = Loader::default();
        loader.scene = self.scene.clone();
        loader.chord_tolerance = self.chord_tolerance;
        loader.root = self.root.clone();
        loader.folder_cache = Some(self.folder_cache.clone());
        loader.defers_textures = self.defers_textures;
        loader.color_by = self.color_by.clone();
        loader.limits.triangles = self.max_triangles;
        loader.limits.texture_pixels = self.max_texture_pixels;
        loader.limits.nesting = self.max_nesting;
        loader.limits.unpacked_mib = self.max_unpacked_mib;
        loader
    }

    pub fn load(&self, file: Option<&Path>, shows_progress: bool) -> Outcome<Scene> {
        let loader = self.loader();
        let progress = shows_progress.then_some(&loader.progress);
        Ok(with_progress_bar(progress, || load_with(&loader, file))?)
    }
}

/// The warnings from loading a scene, and those about drawing it with these settings.
pub fn all_warnings(scene: &Scene, settings: &Settings) -> Vec<String> {
    [scene.warnings(), &scene.view_warnings(&settings.viewpoint, &settings.options)].concat()
}

/// Loads a file. `None` stands for the demo scene, and `-` for standard input.
pub fn load_with(loader: &Loader, file: Option<&Path>) -> Result<Scene, Error> {
    match file {
        None => Ok(Scene::demo()),
        Some(path) if path == "-" => loader.read(io::stdin().lock(), model_name(file)),
        Some(path) => loader.load(path),
    }
}
