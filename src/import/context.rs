//! What every reader shares during one load: limits, file access and warnings.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use super::archive::gzip;
use super::assets::{Assets, Disk, FolderCache, Found, Packed, Search, refuse_lfs_pointer};
use super::limits::Limits;
use super::problem::Problem;
use super::progress::Progress;
use super::texture_cache::TextureCache;
use super::variant_sets::VariantChoices;
use super::warnings::Warnings;
use crate::cancel::CancellationToken;
use crate::error::Error;
use crate::lock::locked;
use crate::memory::{self, Grow};
use crate::options::ColorBy;
use crate::parallel;
use crate::scene::{Mesh, Scalar, find_named};
use crate::simd::large_zeroed;

const BYTES_PER_TASK: usize = 1 << 22;

#[derive(Clone)]
pub(super) struct Context {
    limits: Limits,
    progress: Progress,
    assets: Arc<Assets>,
    /// The model's path on disk or in its archive, without a final `.gz`.
    pub model: PathBuf,
    /// The folder that the model's own references start from.
    pub folder: PathBuf,
    /// Names the model in warnings, if it is one of a scene file's.
    name: Option<String>,
    /// Whether the paths being resolved are written in a scene file, and so must be exact.
    is_scene_file: bool,
    /// Whether to leave textures undecoded, because only the list of files is wanted.
    pub skips_textures: bool,
    pub defers_textures: bool,
    /// The only way in which the model will be coloured, if that is known.
    pub color_by: Option<ColorBy>,
    /// The scene or plate to read, by its number or its name.
    pub scene: Option<String>,
    /// Whether that choice is a scene file's, for all of its models that have several scenes.
    pub is_scene_inherited: bool,
    /// How far triangles may be from a curved surface, as a share of its body's size.
    pub chord_tolerance: Option<f64>,
    pub cancellation: CancellationToken,
    pub textures: Arc<TextureCache>,
    pub variants: Arc<VariantChoices>,
    usage: Arc<Usage>,
}

/// What one load has used and found. The files are sorted, so their order does not depend on
/// threads.
#[derive(Default)]
struct Usage {
    unpacked_bytes: AtomicU64,
    warnings: Mutex<Warnings>,
    files: Mutex<BTreeSet<PathBuf>>,
}

impl Context {
    /// For loading the file at `model`. If there is a `root`, no asset outside it is read.
    pub fn new(
        model: &Path,
        root: Option<&Path>,
        folders: FolderCache,
        limits: Limits,
        progress: Progress,
    ) -> Result<Self, Error> {
        progress.start("reading", 0);
        Ok(Self {
            limits,
            progress,
            assets: Arc::new(Assets::Disk(Disk::new(root, folders)?)),
            model: gzip::unpacked_path(model),
            folder: model.parent().unwrap_or(model).to_owned(),
            name: None,
            is_scene_file: false,
            skips_textures: false,
            defers_textures: false,
            color_by: None,
            scene: None,
            is_scene_inherited: false,
            chord_tolerance: None,
            cancellation: CancellationToken::default(),
            textures: Arc::default(),
            variants: Arc::default(),
            usage: Arc::default(),
        })
    }

    /// For reading an image on its own, under the default limits.
    pub fn with_defaults(path: &Path) -> Result<Self, Error> {
        Self::with_limits(path, Limits::default())
    }

    pub fn with_limits(path: &Path, limits: Limits) -> Result<Self, Error> {
        Self::new(path, None, FolderCache::default(), limits, Progress::default())
    }

    pub fn for_scene_file(&self) -> Self {
        // The file may choose a colouring of its own.
        let color_by = self.color_by.clone().filter(|color_by| *color_by != ColorBy::Auto);
        Self { is_scene_file: true, color_by, ..self.clone() }
    }

    /// For a model that a scene file holds. The limits count both together.
    pub fn for_part(&self, model: &Path, name: String) -> Self {
        Self { name: Some(name), ..self.for_model(model) }
    }

    /// For the model at this path in an archive. It can read only the archive's files.
    pub fn for_packed(&self, archive: Packed, model: &Path) -> Self {
        Self { assets: Arc::new(Assets::Packed(archive)), ..self.for_model(model) }
    }

    fn for_model(&self, model: &Path) -> Self {
        Self {
            model: gzip::unpacked_path(model),
            folder: model.parent().unwrap_or(model).to_owned(),
            is_scene_file: false,
            ..self.clone()
        }
    }

    pub fn assets(&self) -> &Assets {
        &self.assets
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// Which of a file's scenes is asked for, if any is. `names` has an entry for each.
    pub fn choose_scene(&self, names: &[Option<String>]) -> Result<Option<usize>, Problem> {
        let wanted = self.scene.as_ref().filter(|_| !self.is_scene_inherited || names.len() > 1);
        let find =
            |wanted: &String| find_named("scene", wanted, names.iter().map(Option::as_deref));
        wanted.map(find).transpose().map_err(Problem::new)
    }

    /// The indices of those of a mesh's scalars that may be shown. If the one that is asked for is
    /// not among them, all are kept, so that the error can list them.
    pub fn scalars_to_keep(&self, names: &[&str]) -> Vec<usize> {
        let names = &names[..names.len().min(Scalar::MOST)];
        let find = |name| Scalar::find(name, names.iter().copied());
        match &self.color_by {
            Some(ColorBy::Auto) => Vec::from_iter(find(Scalar::INTENSITY)),
            Some(ColorBy::None | ColorBy::Height) => Vec::new(),
            Some(ColorBy::Scalar(name)) if let Some(index) = find(name) => vec![index],
            _ => (0..names.len()).collect(),
        }
    }

    /// Whether a cloud that has colours of its own may yet show a scalar.
    pub fn keeps_scalars_beside_colors(&self) -> bool {
        self.color_by != Some(ColorBy::Auto)
    }

    pub fn warn(&self, warning: impl Display) {
        self.add_warning(&warning, None);
    }

    /// Gives a warning that may apply to many files or materials. It becomes one line that ends
    /// with their names.
    pub fn warn_about(&self, subject: &str, warning: impl Display) {
        self.add_warning(&warning, Some(subject));
    }

    fn add_warning(&self, warning: &dyn Display, subject: Option<&str>) {
        let warning = self
            .name
            .as_ref()
            .map_or_else(|| warning.to_string(), |name| format!("{name}: {warning}"));
        locked(&self.usage.warnings).add(warning, subject);
    }

    /// Turns a problem with something that the model can do without into a warning.
    pub fn tolerate<T>(&self, result: Result<T, Problem>) -> Result<Option<T>, Problem> {
        match result {
            Err(problem) if !problem.is_over_limit() => {
                self.warn(problem);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// The file that `reference` names, which may have one of `other_extensions` instead of its
    /// own.
    pub fn find(
        &self,
        folder: &Path,
        reference: &str,
        other_extensions: &[&str],
    ) -> Result<PathBuf, Problem> {
        Ok(self.search(folder, reference, other_extensions)?.path)
    }

    /// Does [`Self::find`], and also tells what had to be guessed.
    pub fn search(
        &self,
        folder: &Path,
        reference: &str,
        extensions: &[&str],
    ) -> Result<Found, Problem> {
        let nearby = Search::Nearby { extensions, model: &self.model };
        self.assets.find(folder, reference, if self.is_scene_file { Search::Exact } else { nearby })
    }

    /// Lists a file on disk among those that the model uses, though it may never be read.
    pub fn list_as_used(&self, folder: &Path, reference: &str, other_extensions: &[&str]) {
        if let Assets::Disk(_) = *self.assets
            && let Ok(path) = self.find(folder, reference, other_extensions)
        {
            self.list_file(&path);
        }
    }

    pub fn files(&self) -> Vec<PathBuf> {
        locked(&self.usage.files).iter().cloned().collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        locked(&self.usage.warnings).lines()
    }

    pub fn check_primitives(&self, count: u64) -> Result<(), Problem> {
        let limit = self.limits().triangles;
        if count > limit {
            return Err(Problem::over_limit(format_args!(
                "{count} triangles, lines and points as placed are over the limit of {limit} (--max-triangles)"
            )));
        }
        Ok(())
    }

    pub fn check_nesting(&self, depth: u64) -> Result<(), Problem> {
        let limit = self.limits().nesting;
        if depth > limit {
            return Err(Problem::over_limit(format_args!(
                "{depth} levels of nesting are over the limit of {limit} (--max-nesting)"
            )));
        }
        Ok(())
    }

    /// Checks the number of vertices or primitives of one mesh.
    pub fn check_mesh_size(&self, count: usize) -> Result<(), Problem> {
        let most = Mesh::MAX_ELEMENTS;
        if count > most {
            return Err(Problem::new(format_args!(
                "one mesh has {count} vertices or faces; at most {most} fit"
            )));
        }
        Ok(())
    }

    pub fn bytes_left(&self) -> u64 {
        self.limits()
            .unpacked_mib
            .saturating_mul(1 << 20)
            .saturating_sub(self.usage.unpacked_bytes.load(Ordering::Relaxed))
    }

    /// Counts memory against the limit before it is allocated, and checks that the system has it.
    pub fn charge(&self, bytes: u64) -> Result<(), Problem> {
        let add = |total: u64| Some(total.saturating_add(bytes));
        let (Ok(before) | Err(before)) =
            self.usage.unpacked_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add);
        if before.saturating_add(bytes).div_ceil(1 << 20) > self.limits().unpacked_mib {
            return Err(self.over_memory_limit());
        }
        memory::account(usize::try_from(bytes).unwrap_or(usize::MAX));
        // Every reader passes here before each large step.
        self.cancellation.check().map_err(Problem::over_limit)
    }

    pub fn over_memory_limit(&self) -> Problem {
        let limit = self.limits().unpacked_mib;
        Problem::over_limit(format_args!(
            "the model unpacks to more than the limit of {limit} MiB (--max-unpacked-mib)"
        ))
    }

    /// [`Self::charge`] for `count` values of a type.
    pub fn charge_for<T>(&self, count: usize) -> Result<(), Problem> {
        self.charge((count as u64).saturating_mul(size_of::<T>() as u64))
    }

    /// Reads a file that the model refers to, from wherever it is found near `folder`.
    pub fn read_asset(
        &self,
        folder: &Path,
        reference: &str,
        other_extensions: &[&str],
    ) -> Result<(PathBuf, Vec<u8>), Problem> {
        self.read_found(self.search(folder, reference, other_extensions)?)
    }

    /// Reads the result of a [`Self::search`], and warns of its guesses.
    pub fn read_found(&self, found: Found) -> Result<(PathBuf, Vec<u8>), Problem> {
        let Found { path, code_page, elsewhere } = found;
        if let Some(code_page) = code_page {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            self.warn_about(&name, format_args!("file names are read as {code_page}"));
        }
        if let Some(place) = elsewhere {
            self.warn_about(
                &place,
                "files that are not where the model says are taken from nearby",
            );
        }
        let mut bytes = match &*self.assets {
            Assets::Packed(archive) => {
                archive.read(&path.to_string_lossy(), &|size| self.charge(size))?
            }
            // One task only: assets are already read in parallel, and some under a lock.
            Assets::Disk(_) => self.read_file(&path, usize::MAX).map_err(read_problem)?,
        };
        if gzip::has_extension(&path) && gzip::has_signature(&bytes) {
            bytes = self.gunzip(&bytes)?.bytes;
        }
        refuse_lfs_pointer(&bytes)?;
        Ok((path, bytes))
    }

    pub fn gunzip(&self, bytes: &[u8]) -> Result<gzip::Unpacked, Problem> {
        let unpacked = gzip::unpack(bytes, &|size| self.charge(size))?;
        if unpacked.stray_bytes > 0 {
            let count = unpacked.stray_bytes;
            self.warn(format_args!("{count} bytes after the end of the gzip data are left out"));
        }
        Ok(unpacked)
    }

    /// Reads the model's own file. That is done in parallel, because with the file in the page
    /// cache most of the time goes into mapping fresh memory.
    pub fn read_input(&self, path: &Path) -> Result<Vec<u8>, Error> {
        if path.to_string_lossy().contains("://") && !path.exists() {
            let cause = io::Error::new(io::ErrorKind::NotFound, "it is a URL; download it first");
            return Err(read_error(path, cause));
        }
        self.read_file(path, BYTES_PER_TASK).map_err(|cause| read_error(path, cause))
    }

    /// [`Self::read_input`] for a file that is known to exist.
    pub fn read_whole(&self, path: &Path) -> Result<Vec<u8>, Problem> {
        self.read_file(path, BYTES_PER_TASK).map_err(read_problem)
    }

    /// Lists a file on disk among those that the model uses.
    pub fn list_file(&self, path: &Path) {
        locked(&self.usage.files).extend(path.canonicalize());
    }

    /// Reads a regular file. Anything else could block or never end, and is not even opened.
    fn read_file(&self, path: &Path, bytes_per_task: usize) -> io::Result<Vec<u8>> {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other(if metadata.is_dir() {
                "it is a folder"
            } else {
                "it is not a regular file"
            }));
        }
        self.charge(metadata.len()).map_err(out_of_memory)?;
        self.list_file(path);
        let mut bytes = large_zeroed(metadata.len() as usize);
        let results =
            parallel::map(bytes.chunks_mut(bytes_per_task).enumerate(), |(number, part)| {
                let mut file = File::open(path)?;
                file.seek(SeekFrom::Start((number * bytes_per_task) as u64))?;
                file.read_exact(part)
            });
        results.into_iter().collect::<io::Result<()>>()?;
        Ok(bytes)
    }

    pub fn read_stream(&self, mut reader: impl Read, path: &Path) -> Result<Vec<u8>, Error> {
        const STEP: usize = 1 << 20;
        let mut bytes = Vec::new();
        loop {
            bytes.reserve_fallibly(STEP);
            let count = reader.by_ref().take(STEP as u64).read_to_end(&mut bytes);
            match count.map_err(|cause| read_error(path, cause))? {
                0 => return Ok(bytes),
                count => self.charge(count as u64).map_err(|problem| problem.in_file(path))?,
            }
        }
    }
}

fn read_error(path: &Path, cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => Problem::over_limit(cause).in_file(path),
        _ => Error::Read { path: path.into(), cause },
    }
}

fn read_problem(cause: io::Error) -> Problem {
    match cause.kind() {
        io::ErrorKind::OutOfMemory => Problem::over_limit(cause),
        _ => Problem::new(cause),
    }
}

fn out_of_memory(problem: Problem) -> io::Error {
    io::Error::new(io::ErrorKind::OutOfMemory, problem.to_string())
}
