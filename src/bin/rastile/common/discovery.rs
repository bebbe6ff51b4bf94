//! Searching folders for models and scene files.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::console::print_warnings;
use super::file_names::{
    display_path, is_named_like_archive, is_named_like_model, is_named_like_scene_file,
    is_named_like_zip, name_and_extension, reference_of,
};
use super::{format_help, zip_contents};

/// A file that was named on the command line, or found in a folder that was.
pub struct FoundFile {
    pub path: PathBuf,
    /// The path below the searched folder. For a file that was named, it is only the file's name.
    pub relative: PathBuf,
}

/// A folder that cannot be read, or that holds nothing of use.
pub struct FolderError {
    pub folder: PathBuf,
    pub message: String,
}

/// What to look for in a folder.
#[derive(Clone, Copy)]
pub enum Wanted {
    SceneFiles,
    ModelsAndSceneFiles,
}

impl Wanted {
    pub fn includes(self, path: &Path) -> bool {
        let is_model = || {
            is_named_like_model(path)
                || (is_named_like_zip(path) && zip_contents::holds_model(path))
        };
        (matches!(self, Self::ModelsAndSceneFiles) && is_model()) || is_scene_file(path)
    }

    fn description(self) -> String {
        match self {
            Self::SceneFiles => {
                format!("scene file ({})", format_help::extensions(|format| !format.is_model()))
            }
            Self::ModelsAndSceneFiles => {
                let extensions = format_help::extensions(|_| true);
                format!("model or scene file ({extensions}), and no .gz or .zip of a model")
            }
        }
    }
}

/// The result of a search.
#[derive(Default)]
pub struct Discovery {
    /// Each file once, in the order of the arguments and by name within a folder.
    pub files: Vec<FoundFile>,
    pub errors: Vec<FolderError>,
}

impl Discovery {
    /// Takes the files among `paths` as they are, and searches the folders at any depth. Hidden
    /// entries and links to folders are skipped.
    pub fn search(paths: &[PathBuf], wanted: Wanted) -> Self {
        let mut found = Self::default();
        for path in paths {
            if !path.is_dir() {
                let relative = path.file_name().unwrap_or_default().into();
                found.files.push(FoundFile { path: path.clone(), relative });
                continue;
            }
            let before = found.files.len() + found.errors.len();
            found.search_folder(path, Path::new(""), wanted);
            if found.files.len() + found.errors.len() == before {
                let message = format!("the folder holds no {}", wanted.description());
                found.errors.push(FolderError { folder: path.clone(), message });
            }
        }
        let mut seen = BTreeSet::new();
        found.files.retain(|file| seen.insert(std::path::absolute(&file.path).unwrap_or_default()));
        found.skip_unpacked_archives(paths);
        found
    }

    /// A download often lies beside or above what was unpacked from it, and both would have the same
    /// output. The archive is then skipped with a warning, unless it is one of the `named` paths. A
    /// namesake anywhere else is another model.
    fn skip_unpacked_archives(&mut self, named: &[PathBuf]) {
        if !self.files.iter().any(|file| is_named_like_archive(&file.path)) {
            return;
        }
        let named: BTreeSet<_> = named.iter().collect();
        let name = |path: &Path| name_and_extension(path).0.to_owned();
        let mut unpacked = BTreeMap::new();
        for file in self.files.iter().filter(|file| !is_named_like_archive(&file.path)) {
            for folder in file.path.ancestors().skip(1) {
                let key = (folder.to_owned(), name(&file.path));
                unpacked.entry(key).or_insert_with(|| display_path(&file.path));
            }
        }
        self.files.retain(|FoundFile { path, .. }| {
            let may_skip = is_named_like_archive(path) && !named.contains(path);
            let key = (path.parent().unwrap_or(path).to_owned(), name(path));
            let Some(other) = unpacked.get(&key).filter(|_| may_skip) else { return true };
            let warning = format!("it is skipped, because {other} has the same name");
            print_warnings(&display_path(path), &[warning]);
            false
        });
    }

    fn search_folder(&mut self, folder: &Path, relative: &Path, wanted: Wanted) {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = match entries {
            Ok(entries) => entries,
            Err(error) => {
                let message = format!("the folder cannot be read: {error}");
                return self.errors.push(FolderError { folder: folder.into(), message });
            }
        };
        entries.retain(|entry| !is_hidden(entry));
        entries.sort_unstable_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            let relative = relative.join(entry.file_name());
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                // Build tools mark their output folders with this file, and keep copies of sources
                // there.
                if !path.join("CACHEDIR.TAG").exists() {
                    self.search_folder(&path, &relative, wanted);
                }
            } else if wanted.includes(&path) {
                self.files.push(FoundFile { path, relative });
            }
        }
    }
}

pub fn is_hidden(entry: &fs::DirEntry) -> bool {
    entry.file_name().as_encoded_bytes().starts_with(b".")
}

/// Tells a scene file from other TOML without parsing it, so that a broken one is still found.
fn is_scene_file(path: &Path) -> bool {
    if !is_named_like_scene_file(path) || !path.is_file() {
        return false;
    }
    let looks_like_one = |bytes: Vec<u8>| {
        // Keeping only visible ASCII drops the spaces, and also makes UTF-16 readable.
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
