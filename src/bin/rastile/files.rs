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

/// What to look for in a folder.
#[derive(Clone, Copy)]
pub enum Wanted {
    SceneFiles,
    ModelsToo,
}

/// The files among `paths`, and those in its folders that are `wanted`, sorted and each once;
/// and a message for each folder that cannot be read or holds none. Hidden entries and links to
/// folders are passed over.
pub fn find(paths: &[PathBuf], wanted: Wanted) -> (Vec<Found>, Vec<(PathBuf, String)>) {
    let (mut found, mut problems) = (Vec::new(), Vec::new());
    for path in paths {
        if !path.is_dir() {
            found.push(Found {
                path: path.clone(),
                relative: path.file_name().unwrap_or_default().into(),
            });
            continue;
        }
        let before = found.len() + problems.len();
        search(path, Path::new(""), wanted, &mut found, &mut problems);
        if found.len() + problems.len() == before {
            let kinds = match wanted {
                Wanted::SceneFiles => "scene file (.toml)".to_owned(),
                Wanted::ModelsToo => {
                    format!("model or scene file (.{}, .toml)", MODEL_EXTENSIONS.join(", ."))
                }
            };
            problems.push((path.clone(), format!("the folder holds no {kinds}")));
        }
    }
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|file| seen.insert(std::path::absolute(&file.path).unwrap_or_default()));
    (found, problems)
}

fn search(
    folder: &Path,
    relative: &Path,
    wanted: Wanted,
    found: &mut Vec<Found>,
    problems: &mut Vec<(PathBuf, String)>,
) {
    let mut entries = match fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>) {
        Ok(entries) => entries,
        Err(error) => {
            return problems.push((folder.into(), format!("the folder cannot be read: {error}")));
        }
    };
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let (path, relative) = (entry.path(), relative.join(entry.file_name()));
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            // Build tools mark their output like this, and copies of sources lie there.
            if !path.join("CACHEDIR.TAG").exists() {
                search(&path, &relative, wanted, found, problems);
            }
        } else if wanted.includes(&path) {
            found.push(Found { path, relative });
        }
    }
}

pub fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn has_input_extension(path: &Path) -> bool {
    let extension = extension_of(path);
    extension == "toml" || MODEL_EXTENSIONS.contains(&extension.as_str())
}

impl Wanted {
    pub fn includes(self, path: &Path) -> bool {
        let is_model = MODEL_EXTENSIONS.contains(&extension_of(path).as_str());
        (is_model && matches!(self, Self::ModelsToo)) || is_scene_file(path)
    }
}

/// Tells a scene file from other TOML without parsing it, so that a broken one is still found.
fn is_scene_file(path: &Path) -> bool {
    if extension_of(path) != "toml" || !path.is_file() {
        return false;
    }
    let looks_like_one = |bytes: Vec<u8>| {
        // Without its NULs, UTF-16 reads as ASCII.
        let text: String = bytes
            .into_iter()
            .filter(|byte| byte.is_ascii_graphic() || b"\r\n".contains(byte))
            .map(char::from)
            .collect();
        let lines = || text.split(['\r', '\n']).filter(|line| !line.starts_with('#'));
        let has_version = lines().any(|line| {
            line.strip_prefix("version=").is_some_and(|rest| rest.starts_with(char::is_numeric))
        });
        lines().any(|line| {
            line.starts_with("[[object")
                || (has_version && (line.contains("shape=") || line.contains("model=")))
        })
    };
    reference_of(path).exists() || fs::read(path).map_or(true, looks_like_one)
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
