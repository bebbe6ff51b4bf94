//! The files of a ZIP archive as a tree of their own. No path leads out of it.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::libraries::Libraries;
use super::name_index::{NameIndex, folded};
use crate::import::archive::ZipFile;
use crate::import::code_pages;
use crate::import::problem::{Problem, bail};

#[derive(Default)]
pub(in crate::import) struct Packed {
    archives: Vec<ZipFile<'static>>,
    files: Vec<PackedFile>,
    by_path: NameIndex,
    /// The files that have each [`folded`] name, in any folder.
    by_name: BTreeMap<String, Vec<usize>>,
}

#[derive(Clone)]
pub(in crate::import) struct PackedFile {
    /// From the top of the tree, with `/` between its parts and without `.` or `..`.
    pub path: String,
    pub size: u64,
    pub is_encrypted: bool,
    archive: usize,
    entry: usize,
}

impl PackedFile {
    pub fn name(&self) -> &str {
        last_part(&self.path)
    }
}

impl Packed {
    /// Adds the files of a ZIP archive under `folder`, which is empty for the outermost archive.
    pub fn mount(
        &mut self,
        folder: &str,
        bytes: Vec<u8>,
        charge: &dyn Fn(u64) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let archive = ZipFile::open(bytes.into())?;
        for (number, entry) in archive.files() {
            let path = joined(folder, &code_pages::decode(entry.name_raw()));
            let mut aliases = code_pages::aliases(entry.name_raw());
            if !aliases.is_empty() {
                // This is code page 437, the one that the ZIP specification names.
                aliases.extend(entry.name().ok().map(String::from));
            }
            // Each spelling is a key of up to four maps.
            charge((4 * (1 + aliases.len()) * (path.len() + 64)) as u64)?;
            let aliases: Vec<_> = aliases.iter().map(|alias| joined(folder, alias)).collect();
            let position = self.files.len();
            self.by_path.add(&path, &aliases, position);
            for spelling in aliases.iter().chain([&path]) {
                self.by_name.entry(folded(last_part(spelling))).or_default().push(position);
            }
            self.files.push(PackedFile {
                path,
                size: entry.size(),
                is_encrypted: entry.encrypted(),
                archive: self.archives.len(),
                entry: number,
            });
        }
        self.archives.push(archive);
        Ok(())
    }

    /// In the order of the archives' directories.
    pub fn files(&self) -> &[PackedFile] {
        &self.files
    }

    pub fn read(
        &self,
        path: &str,
        charge: &dyn Fn(u64) -> Result<(), Problem>,
    ) -> Result<Vec<u8>, Problem> {
        let Some(position) = self.by_path.get(path) else { bail!("the archive has no such file") };
        let file = &self.files[position];
        self.archives[file.archive].read(file.entry, charge)
    }

    /// Follows `route` from `folder` in any letter case.
    pub(super) fn follow(&self, folder: &Path, route: &[&str]) -> Option<PathBuf> {
        let position = self.by_path.get(&joined(&folder.to_string_lossy(), &route.join("/")))?;
        Some(self.files[position].path.clone().into())
    }

    /// Looks for the last part of `route` in every folder. Of several files with that name, the one
    /// whose path ends most like `route` wins, and then the one nearest to `home`.
    pub(super) fn look_around(&self, home: &Path, route: &[&str]) -> Option<PathBuf> {
        /// Keeps the time linear in an archive whose files all have one name.
        const MAX_COMPARED: usize = 256;
        let home = home.to_string_lossy();
        let likeness = |path: &&String| {
            let ends = path.rsplit('/').zip(route.iter().rev());
            let starts = path.split('/').zip(home.split('/'));
            (
                ends.take_while(|(own, wanted)| own.eq_ignore_ascii_case(wanted)).count(),
                starts.take_while(|(own, wanted)| own == wanted).count(),
            )
        };
        let namesakes = self.by_name.get(&folded(route.last()?))?.iter().take(MAX_COMPARED);
        let paths = namesakes.map(|&position| &self.files[position].path);
        paths.min_by_key(|path| Reverse(likeness(path))).map(PathBuf::from)
    }

    pub(super) fn libraries_in(&self, folder: &Path) -> Libraries {
        let folder = joined(&folder.to_string_lossy(), "");
        let is_inside =
            |file: &&PackedFile| file.path.rsplit_once('/').unwrap_or_default().0 == folder;
        Libraries::among(self.files.iter().filter(is_inside).map(PackedFile::name))
    }
}

/// The path of `relative` from the top of the tree. As at the root of a disk, `..` stays there.
fn joined(folder: &str, relative: &str) -> String {
    let mut parts = Vec::new();
    for part in folder.split('/').chain(relative.split(['/', '\\'])) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

fn last_part(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}
