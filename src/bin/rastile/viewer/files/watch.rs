//! Noticing that a model's files have changed, and have stopped changing.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// How far the search for places where a missing file could appear goes.
const MOST_FOLDERS: usize = 64;
const MOST_ENTRIES: usize = 4096;

/// The length and the time of the last change of each path that exists.
type Stamps = BTreeMap<PathBuf, Option<(u64, Option<SystemTime>)>>;

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
    let stamp = |path: &Path| path.metadata().ok().map(|it| (it.len(), it.modified().ok()));
    paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

fn renewed(old: &Stamps) -> Stamps {
    stamps(old.keys().cloned())
}

#[derive(Default)]
pub struct Watch {
    model: Option<PathBuf>,
    /// The files that the loader found.
    found: Vec<PathBuf>,
    /// Those and the others that were read, as they were then.
    as_loaded: Stamps,
    /// The same at the last look.
    as_seen: Stamps,
    /// Empty unless the model may lack something.
    folders: Stamps,
}

impl Watch {
    /// Takes stamps before the files are read, so that a change during the load is not missed.
    pub fn begin_load(&mut self, model: Option<&Path>) {
        self.model = model.map(Path::to_owned);
        self.as_loaded = stamps(self.as_loaded.keys().cloned().chain(self.model.clone()));
    }

    pub fn end_load(&mut self, found: Vec<PathBuf>, environment: Option<PathBuf>, is_whole: bool) {
        self.as_seen = stamps(found.iter().cloned().chain(self.model.clone()).chain(environment));
        let earlier = std::mem::replace(&mut self.as_loaded, self.as_seen.clone());
        self.as_loaded
            .extend(earlier.into_iter().filter(|(path, _)| self.as_seen.contains_key(path)));
        self.folders = if is_whole { Stamps::new() } else { stamps(folders_near(&found)) };
        self.found = found;
    }

    /// Whether it is time to load again: something differs, and is as it was at the last look.
    /// `find_files` gives the model's files as they would be found now.
    pub fn look(&mut self, find_files: impl FnOnce() -> Vec<PathBuf>) -> bool {
        if renewed(&self.folders) != self.folders {
            self.folders = stamps(folders_near(&self.found));
            for file in find_files() {
                self.as_loaded.entry(file).or_insert(None);
            }
        }
        let now = renewed(&self.as_loaded);
        let has_settled = now == self.as_seen;
        self.as_seen = now;
        has_settled && self.as_seen != self.as_loaded
    }
}

/// The folders of `files` and those below them; then, if there is room, their neighbours.
fn folders_near(files: &[PathBuf]) -> Vec<PathBuf> {
    let mut folders = Vec::new();
    let add = |folders: &mut Vec<PathBuf>, folder: &Path| {
        if folders.len() < MOST_FOLDERS && !folders.iter().any(|known| known == folder) {
            folders.push(folder.to_owned());
        }
    };
    let mut searched = 0;
    for levels in [1, 2] {
        for folder in files.iter().filter_map(|file| file.ancestors().nth(levels)) {
            add(&mut folders, folder);
        }
        while let Some(folder) = folders.get(searched) {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_ENTRIES) {
                let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                if !is_hidden && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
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

    fn watching(model: &Path, during_load: impl FnOnce()) -> Watch {
        fs::create_dir_all(model.parent().unwrap()).unwrap();
        fs::write(model, "1").unwrap();
        let mut watch = Watch::default();
        watch.begin_load(Some(model));
        during_load();
        watch.end_load(vec![model.into()], None, false);
        watch
    }

    #[test]
    fn a_file_is_loaded_again_once_it_has_stopped_changing() {
        let folder = tempfile::tempdir().unwrap();
        let model = folder.path().join("parts/a.obj");
        let mut watch = watching(&model, || {});
        assert!(!watch.look(Vec::new));
        for content in ["12", "123"] {
            fs::write(&model, content).unwrap();
            assert!(!watch.look(Vec::new));
        }
        assert!(watch.look(Vec::new));
        assert!(watching(&model, || fs::write(&model, "12").unwrap()).look(Vec::new));
    }

    #[test]
    fn a_new_file_counts_only_if_the_model_was_missing_it() {
        let folder = tempfile::tempdir().unwrap();
        let (model, maps) = (folder.path().join("parts/a.obj"), folder.path().join("parts/maps"));
        fs::create_dir_all(&maps).unwrap();
        let mut watch = watching(&model, || {});
        let mut looks_after_adding = |name: &str, found: &[PathBuf]| {
            // The clock of a file system may be coarser than this test.
            watch.folders.get_mut(&maps).unwrap().take();
            fs::write(maps.join(name), "new").unwrap();
            [(); 2].map(|()| watch.look(|| found.to_vec()))
        };
        assert_eq!(looks_after_adding("other.png", std::slice::from_ref(&model)), [false; 2]);
        assert_eq!(looks_after_adding("wood.png", &[maps.join("wood.png")]), [false, true]);
    }
}
