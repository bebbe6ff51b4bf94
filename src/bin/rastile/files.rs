//! Finding files in folders, and telling when two paths mean the same file.

use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use crate::Outcome;
use crate::input::shown;

const MODEL_EXTENSIONS: [&str; 7] = ["gltf", "glb", "obj", "stl", "ply", "3mf", "off"];

/// A file that was named, or found in a folder that was.
pub struct Found {
    pub path: PathBuf,
    /// From that folder on; only the file's name if it was named itself.
    pub relative: PathBuf,
}

/// The files among `paths`, and those in its folders that are `wanted`, sorted and each once.
/// Hidden entries and links to folders are passed over.
pub fn find(paths: &[PathBuf], wanted: fn(&Path) -> bool) -> Outcome<Vec<Found>> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            let before = found.len();
            search(path, Path::new(""), wanted, &mut found)?;
            if found.len() == before {
                return Err(format!(
                    "{}: the folder holds no file that this command reads",
                    shown(path)
                )
                .into());
            }
        } else {
            found.push(Found {
                path: path.clone(),
                relative: path.file_name().unwrap_or_default().into(),
            });
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|file| seen.insert(std::path::absolute(&file.path).unwrap_or_default()));
    Ok(found)
}

fn search(
    folder: &Path,
    relative: &Path,
    wanted: fn(&Path) -> bool,
    found: &mut Vec<Found>,
) -> Outcome {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|error| format!("cannot read {}: {error}", shown(folder)))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, relative) = (entry.path(), relative.join(entry.file_name()));
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            // Build tools mark their output like this, and copies of sources lie there.
            if !path.join("CACHEDIR.TAG").exists() {
                search(&path, &relative, wanted, found)?;
            }
        } else if wanted(&path) {
            found.push(Found { path, relative });
        }
    }
    Ok(())
}

pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn is_model_or_scene_file(path: &Path) -> bool {
    MODEL_EXTENSIONS.contains(&extension_of(path).as_str()) || is_scene_file(path)
}

/// Tells a scene file from other TOML without parsing it, so that a broken one is still found.
pub fn is_scene_file(path: &Path) -> bool {
    if extension_of(path) != "toml" || !path.is_file() {
        return false;
    }
    // Without its NULs, UTF-16 reads as ASCII.
    let letters =
        |bytes: Vec<u8>| bytes.into_iter().filter(|&byte| byte > b' ').collect::<Vec<_>>();
    let has_objects = |text: Vec<u8>| text.windows(8).any(|window| window == b"[[object");
    reference_of(path).exists() || fs::read(path).map(letters).map_or(true, has_objects)
}

/// Where a scene's reference image lies.
pub fn reference_of(scene: &Path) -> PathBuf {
    scene.with_extension("ref.png")
}

/// One spelling for all paths to the same file, whether it exists yet or not.
pub fn identity(path: &Path) -> PathBuf {
    let mut resolved = PathBuf::new();
    for component in std::path::absolute(path).unwrap_or_else(|_| path.into()).components() {
        if component == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(component);
            resolved = resolved.canonicalize().unwrap_or(resolved);
        }
    }
    // These systems usually ignore letter case.
    if cfg!(any(windows, target_os = "macos")) {
        resolved.to_string_lossy().to_lowercase().into()
    } else {
        resolved
    }
}

/// Refuses to write to any of the files that something was read from.
pub fn protect<'a>(inputs: &[PathBuf], outputs: impl IntoIterator<Item = &'a Path>) -> Outcome {
    let inputs: Vec<_> = inputs.iter().map(|input| identity(input)).collect();
    match outputs.into_iter().find(|output| output.exists() && inputs.contains(&identity(output))) {
        Some(output) => {
            Err(format!("cannot write {}: it is one of the inputs", shown(output)).into())
        }
        None => Ok(()),
    }
}
