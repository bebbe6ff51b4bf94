//! The files that the arrow keys step through.

use std::fs;
use std::path::{Path, PathBuf};

use super::source::{Source, is_stream};
use crate::common::discovery::{Discovery, Wanted, is_hidden};
use crate::common::file_names::display_path;
use crate::common::outcome::Outcome;

pub struct Playlist {
    /// It is empty for the demo scene.
    files: Vec<PathBuf>,
    index: usize,
    /// Whether a single file was given, which then stands for all the models in its folder.
    follows_folder: bool,
}

impl Playlist {
    pub fn new(paths: &[PathBuf]) -> Outcome<Self> {
        for path in paths.iter().filter(|path| *path != "-") {
            path.metadata()
                .map_err(|error| format!("cannot read {}: {error}", display_path(path)))?;
        }
        if paths.len() > 1 && paths.iter().any(|path| path == "-") {
            return Err("standard input can be read only once, so it must be the only file".into());
        }
        let Discovery { files, errors } = Discovery::search(paths, Wanted::ModelsAndSceneFiles);
        if let Some(error) = errors.first() {
            return Err(format!("{}: {}", display_path(&error.folder), error.message).into());
        }
        let files = files.into_iter().map(|file| file.path).collect();
        let follows_folder = matches!(paths, [only] if only != "-" && only.is_file());
        Ok(Self { files, index: 0, follows_folder })
    }

    pub fn current(&self) -> Source {
        self.files.get(self.index).cloned()
    }

    /// The current file's number from 1, and how many there are, if there are several.
    pub fn position(&self) -> Option<[usize; 2]> {
        (self.files.len() > 1).then_some([self.index + 1, self.files.len()])
    }

    /// Moves by `steps` files, and wraps around at the ends.
    pub fn step(&mut self, steps: isize) -> Outcome<Source> {
        if let Some(current) = self.current().filter(|_| self.follows_folder) {
            self.files = with_siblings(&current);
            self.index = self.files.partition_point(|file| *file < current);
        }
        match self.files.len() {
            0 | 1 if steps != 0 => Err("there is no other file".into()),
            1 if is_stream(&self.files[0]) => Err("a stream can be read only once".into()),
            count => {
                self.index =
                    (self.index as isize + steps).rem_euclid(count.max(1) as isize) as usize;
                Ok(self.current())
            }
        }
    }
}

/// `file` and the models that are currently in its folder, sorted.
fn with_siblings(file: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(".").join(file).with_file_name("")).into_iter().flatten();
    let mut files: Vec<_> = entries
        .flatten()
        .filter(|entry| !is_hidden(entry))
        .map(|entry| file.with_file_name(entry.file_name()))
        .filter(|path| path != file && path.is_file() && Wanted::ModelsAndSceneFiles.includes(path))
        .chain([file.to_owned()])
        .collect();
    files.sort_unstable();
    files
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_file_stands_for_its_folder_and_several_for_themselves() {
        let folder = tempfile::tempdir().unwrap();
        let [a, b, c, ..] = ["a.stl", "b.obj", "c.ply", "b.mtl", ".d.stl"].map(|name| {
            fs::write(folder.path().join(name), "").unwrap();
            folder.path().join(name)
        });
        let visits = |given: &[PathBuf]| {
            let mut playlist = Playlist::new(given).unwrap();
            [1, 1, 0, -1].map(|steps| playlist.step(steps).unwrap().unwrap())
        };
        assert_eq!(visits(std::slice::from_ref(&b)).each_ref(), [&c, &a, &a, &c]);
        assert_eq!(visits(&[c.clone(), a.clone()]).each_ref(), [&a, &c, &c, &a]);
        assert_eq!(visits(&[folder.path().into()]).each_ref(), [&b, &c, &c, &b]);
    }

    #[test]
    fn standard_input_is_never_read_twice() {
        assert!(Playlist::new(&["-".into()]).unwrap().step(0).is_err());
        assert!(Playlist::new(&["-".into(), ".".into()]).is_err());
    }
}
