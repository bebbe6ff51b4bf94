//! Noticing that a model's files have changed, and have stopped changing.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::common::discovery::is_hidden;

/// The most folders that are watched for a missing file to appear in.
const MAX_FOLDERS: usize = 64;
/// The most entries of each folder that are searched for subfolders.
const MAX_ENTRIES: usize = 4096;

/// Each path's length and modification time, or `None` if it does not exist.
type Stamps = BTreeMap<PathBuf, Option<(u64, Option<SystemTime>)>>;

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
    let stamp = |path: &Path| path.metadata().ok().map(|it| (it.len(), it.modified().ok()));
    paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

fn refreshed(old: &Stamps) -> Stamps {
    stamps(old.keys().cloned())
}

#[derive(Default)]
pub struct Watcher {
    model: Option<PathBuf>,
    /// The files that the loader found.
    found: Vec<PathBuf>,
    /// The stamps of all files that were read, as they were when they were loaded.
    as_loaded: Stamps,
    /// The stamps of the same files at the last poll.
    as_polled: Stamps,
    /// The folders that a missing file could appear in. It is empty if nothing is missing.
    folders: Stamps,
}

impl Watcher {
    /// Takes stamps before the files are read, so that a change during the load is not missed.
    pub fn begin_load(&mut self, model: Option<&Path>) {
        self.model = model.map(Path::to_owned);
        self.as_loaded = stamps(self.as_loaded.keys().cloned().chain(self.model.clone()));
    }

    pub fn end_load(
        &mut self,
        found: Vec<PathBuf>,
        environment: Option<PathBuf>,
        is_complete: bool,
    ) {
        self.as_polled = stamps(found.iter().cloned().chain(self.model.clone()).chain(environment));
        let earlier = std::mem::replace(&mut self.as_loaded, self.as_polled.clone());
        self.as_loaded
            .extend(earlier.into_iter().filter(|(path, _)| self.as_polled.contains_key(path)));
        self.folders = if is_complete { Stamps::new() } else { stamps(folders_near(&found)) };
        self.found = found;
    }

    /// Whether it is time to reload: a file has changed since it was loaded, but not since the last
    /// poll. `find_files` searches for the model's files afresh.
    pub fn poll(&mut self, find_files: impl FnOnce() -> Vec<PathBuf>) -> bool {
        if refreshed(&self.folders) != self.folders {
            self.folders = stamps(folders_near(&self.found));
            for file in find_files() {
                self.as_loaded.entry(file).or_insert(None);
            }
        }
        let now = refreshed(&self.as_loaded);
        let has_settled = now == self.as_polled;
        self.as_polled = now;
        has_settled && self.as_polled != self.as_loaded
    }
}

/// The folders of `files` and their subfolders, breadth first. If there is room, their parents and
/// siblings follow.
fn folders_near(files: &[PathBuf]) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    let add = |folders: &mut Vec<PathBuf>, folder: &Path| {
        if folders.len() < MAX_FOLDERS && !folders.iter().any(|known| known == folder) {
            folders.push(folder.to_owned());
        }
    };
    let mut searched = 0;
    for levels in [1, 2] {
        for folder in files.iter().filter_map(|file| file.ancestors().nth(levels)) {
            add(&mut folders, folder);
        }
        while let Some(folder) = folders.get(searched) {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(MAX_ENTRIES) {
                if !is_hidden(&entry) && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    add(&mut folders, &entry.path());
                }
            }
            searched += 1;
        }
    }
    folders
}

#[cfg(test)]
mod tests {
    use super::*;

    fn watching(model: &Path, during_load: impl FnOnce()) -> Watcher {
        fs::create_dir_all(model.parent().unwrap()).unwrap();
        fs::write(model, "1").unwrap();
        let mut watcher = Watcher::default();
        watcher.begin_load(Some(model));
        during_load();
        watcher.end_load(vec![model.into()], None, false);
        watcher
    }

    #[test]
    fn a_file_is_loaded_again_once_it_has_stopped_changing() {
        let folder = tempfile::tempdir().unwrap();
        let model = folder.path().join("parts/a.obj");
        let mut watcher = watching(&model, || {});
        assert!(!watcher.poll(Vec::new));
        for content in ["12", "123"] {
            fs::write(&model, content).unwrap();
            assert!(!watcher.poll(Vec::new));
        }
        assert!(watcher.poll(Vec::new));
        assert!(watching(&model, || fs::write(&model, "12").unwrap()).poll(Vec::new));
    }

    #[test]
    fn a_new_file_counts_only_if_the_model_was_missing_it() {
        let folder = tempfile::tempdir().unwrap();
        let [model, maps] = ["parts/a.obj", "parts/maps"].map(|name| folder.path().join(name));
        fs::create_dir_all(&maps).unwrap();
        let mut watcher = watching(&model, || {});
        let mut polls_after_adding = |name: &str, found: &[PathBuf]| {
            // The clock of a file system may be coarser than this test.
            watcher.folders.get_mut(&maps).unwrap().take();
            fs::write(maps.join(name), "new").unwrap();
            [(); 2].map(|()| watcher.poll(|| found.to_vec()))
        };
        assert_eq!(polls_after_adding("other.png", std::slice::from_ref(&model)), [false; 2]);
        assert_eq!(polls_after_adding("wood.png", &[maps.join("wood.png")]), [false, true]);
    }
}
