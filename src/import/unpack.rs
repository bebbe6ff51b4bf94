//! Choosing the model in a ZIP archive, such as a download from Sketchfab or Thingiverse.

use std::cmp::Reverse;
use std::path::Path;

use super::assets::{Packed, PackedFile};
use super::context::Context;
use super::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect};

/// How much a file's name recommends it as the model. `None` if it is not named like one.
pub(super) type Rank = fn(&Path) -> Option<u8>;

pub(super) struct PackedModel {
    /// Its path in the archive.
    pub path: String,
    pub bytes: Vec<u8>,
    /// The context to read it in, whose assets are the archive's files.
    pub context: Context,
}

/// Unpacks the model that `--scene` or a manifest names, or else the largest of the highest rank.
pub(super) fn model_in_zip(
    bytes: &[u8],
    rank: Rank,
    context: &Context,
) -> Result<PackedModel, Problem> {
    let charge = |size| context.charge(size);
    let mut archive = Packed::default();
    charge(bytes.len() as u64)?;
    archive.mount("", memory::copied(bytes), &charge)?;
    if models(&archive, rank).is_empty() {
        mount_inner_archives(&mut archive, context)?;
    }
    let models = models(&archive, rank);
    let named = context.scene.as_deref().and_then(|wanted| {
        let by_path = models.iter().find(|model| model.path == wanted);
        by_path.or_else(|| models.iter().find(|model| model.name() == wanted))
    });
    let declared = declared_model(&archive, context);
    let declared = declared.and_then(|path| models.iter().find(|model| model.path == path));
    let path = match named.or(declared).or(models.first()) {
        Some(model) => model.path.clone(),
        None => only_file(&archive)?,
    };
    let is_named = named.is_some();
    if !is_named && declared.is_none() {
        let warning = format!(
            "of the archive's models only {} is read; --scene NAME picks one of the others",
            quoted(&path)
        );
        models.iter().skip(1).for_each(|other| context.warn_about(&other.path, &warning));
    }

    let bytes = archive.read(&path, &charge).map_err(|problem| problem.at(quoted(&path)))?;
    let mut context = context.for_packed(archive, Path::new(&path));
    context.scene.take_if(|_| is_named);
    Ok(PackedModel { path, bytes, context })
}

/// The path that the manifest of a ZAE archive gives.
#[cfg(feature = "collada")]
fn declared_model(archive: &Packed, context: &Context) -> Option<String> {
    let manifest = archive.read("manifest.xml", &|size| context.charge(size)).ok()?;
    super::collada::root_in_manifest(&manifest, context)
}

#[cfg(not(feature = "collada"))]
fn declared_model(_: &Packed, _: &Context) -> Option<String> {
    None
}

/// The files that are named like models, best first.
fn models(archive: &Packed, rank: Rank) -> Vec<&PackedFile> {
    let rank = |file: &PackedFile| rank(Path::new(file.name()));
    let mut models = contents(archive).filter(|file| rank(file).is_some()).collect_fallibly();
    models.sort_by_cached_key(|&file| {
        (file.is_encrypted || file.size == 0, Reverse((rank(file), file.size)), &file.path)
    });
    models
}

/// The files without hidden ones, and without the resource forks that macOS adds under like names.
fn contents(archive: &Packed) -> impl Iterator<Item = &PackedFile> {
    let is_litter = |part: &str| part.starts_with('.') || part == "__MACOSX";
    archive.files().iter().filter(move |file| !file.path.split('/').any(is_litter))
}

/// Makes a folder of each ZIP archive in the archive. Sketchfab keeps the author's upload in one.
fn mount_inner_archives(archive: &mut Packed, context: &Context) -> Result<(), Problem> {
    let charge = |size| context.charge(size);
    let paths = contents(archive).map(|file| file.path.clone());
    let inner: Vec<_> = paths.filter(|path| path.to_ascii_lowercase().ends_with(".zip")).collect();
    for path in &inner {
        let mounted =
            archive.read(path, &charge).and_then(|bytes| archive.mount(path, bytes, &charge));
        let mounted = mounted.map_err(|problem| problem.at(quoted(path)));
        // With no other place for a model to be, this is the cause to report.
        if inner.len() == 1 {
            return mounted;
        }
        context.tolerate(mounted)?;
    }
    Ok(())
}

/// The path of an archive's one file, whose content may be a model whatever its name.
fn only_file(archive: &Packed) -> Result<String, Problem> {
    const MAX_NAMED: usize = 3;
    let mut files = contents(archive).collect_fallibly();
    files.sort_by_key(|file| Reverse(file.size));
    let names: Vec<_> = files.iter().take(MAX_NAMED).map(|file| quoted(&file.path)).collect();
    match files[..] {
        [] => bail!("the ZIP archive holds no model: it is empty"),
        [only] => Ok(only.path.clone()),
        _ => bail!(
            "the ZIP archive holds no model in a format that can be read; its largest files are {}",
            names.join(", ")
        ),
    }
}
