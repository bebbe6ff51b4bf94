//! What folders on disk hold, read once and shared between loads.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};
use std::{fmt, fs, mem};

use super::libraries::Libraries;
use super::name_index::{NameIndex, folded};
use crate::import::code_pages;
use crate::lock::locked;
use crate::memory::{self, Collect};

/// Words in the names of folders that hold textures or material libraries, without a plural's `s`.
const ASSET_WORDS: [&str; 17] = [
    "asset",
    "bitmap",
    "fbm",
    "image",
    "img",
    "map",
    "mat",
    "material",
    "mtl",
    "pic",
    "picture",
    "resource",
    "sourceimage",
    "tex",
    "textura",
    "texture",
    "texturen",
];

/// The listings of folders, for the loads of one batch to share through
/// [`Loader::folder_cache`](crate::Loader::folder_cache). Clones share them too.
///
/// A file that is not exactly where a model says is searched for in listings. Without this cache
/// each load makes its own, which is slow in a folder of thousands of models. The search does not
/// see files that appear after their folder was listed, so make a new cache for each batch.
#[derive(Clone, Default)]
pub struct FolderCache(Arc<Mutex<Generations>>);

/// Folders by their canonical paths. One that goes unused for a whole generation is forgotten.
#[derive(Default)]
struct Generations {
    current: BTreeMap<PathBuf, Arc<Folder>>,
    previous: BTreeMap<PathBuf, Arc<Folder>>,
}

const FOLDERS_PER_GENERATION: usize = 1024;

impl FolderCache {
    pub(super) fn folder(&self, path: &Path) -> Arc<Folder> {
        let Ok(path) = path.canonicalize() else { return Arc::default() };
        let Generations { current, previous } = &mut *locked(&self.0);
        if current.len() >= FOLDERS_PER_GENERATION {
            *previous = mem::take(current);
        }
        let revive = |path: &PathBuf| {
            let unread = || Arc::new(Folder { path: path.clone(), ..Folder::default() });
            previous.remove(path).unwrap_or_else(unread)
        };
        current.entry(path).or_insert_with_key(revive).clone()
    }
}

impl fmt::Debug for FolderCache {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("FolderCache").finish_non_exhaustive()
    }
}

/// All that is known of one folder. Each part is worked out when it is first needed.
#[derive(Default)]
pub(super) struct Folder {
    path: PathBuf,
    listing: OnceLock<Arc<Listing>>,
    subfolders: OnceLock<Arc<Listing>>,
    libraries: OnceLock<Arc<Libraries>>,
}

impl Folder {
    pub fn listing(&self) -> &Arc<Listing> {
        self.listing.get_or_init(|| Listing::new(self.read(usize::MAX)))
    }

    /// A very large folder counts as having none, so that one model does not pay for listing it.
    pub fn subfolders(&self) -> &Arc<Listing> {
        const MAX_ENTRIES: usize = 4096;
        self.subfolders.get_or_init(|| {
            if self.listing.get().is_none() {
                let entries = self.read(MAX_ENTRIES + 1);
                if entries.len() > MAX_ENTRIES {
                    return Arc::default();
                }
                self.listing.get_or_init(|| Listing::new(entries));
            }
            let entries = &self.listing().entries;
            if entries.len() > MAX_ENTRIES {
                return Arc::default();
            }
            let is_folder =
                |entry: &&Entry| !entry.is_file && self.path.join(&entry.stored).is_dir();
            Listing::new(entries.iter().filter(is_folder).cloned().collect())
        })
    }

    pub fn libraries(&self) -> &Arc<Libraries> {
        let names = || self.listing().entries.iter().map(|entry| entry.name.as_str());
        self.libraries.get_or_init(|| Arc::new(Libraries::among(names())))
    }

    fn read(&self, most: usize) -> Vec<Entry> {
        let entries = self.path.read_dir().into_iter().flatten().flatten();
        entries.take(most).map(Entry::new).collect_fallibly()
    }
}

#[derive(Default)]
pub(super) struct Listing {
    pub entries: Vec<Entry>,
    pub index: NameIndex,
}

impl Listing {
    fn new(mut entries: Vec<Entry>) -> Arc<Self> {
        // Of two names that differ only in case, the same one must win on every machine.
        entries.sort_unstable_by(|a, b| b.stored.cmp(&a.stored));
        let mut index = NameIndex::default();
        for (position, entry) in entries.iter().enumerate() {
            let aliases = code_pages::aliases(entry.stored.as_encoded_bytes());
            let _claim = memory::claim((2 + aliases.len()) * (entry.name.len() + 96));
            index.add(&entry.name, &aliases, position);
        }
        Arc::new(Self { entries, index })
    }
}

#[derive(Clone)]
pub(super) struct Entry {
    /// The name as the system has it.
    pub stored: OsString,
    name: String,
    pub folded_name: String,
    pub is_named_for_assets: bool,
    /// Whether it is known to be no folder, which saves asking the system.
    is_file: bool,
}

impl Entry {
    fn new(entry: fs::DirEntry) -> Self {
        let stored = entry.file_name();
        let _claim = memory::claim(3 * (stored.len() + 32));
        let name = code_pages::decode(stored.as_encoded_bytes()).into_owned();
        let folded_name = folded(&name);
        let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
        let is_named_for_assets = !is_file
            && folded_name
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| ASSET_WORDS.contains(&word.trim_end_matches('s')));
        Self { stored, name, folded_name, is_named_for_assets, is_file }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folders_in_use_are_kept() {
        let top = tempfile::tempdir().unwrap();
        let cache = FolderCache::default();
        let shared = cache.folder(top.path());
        for number in 0..3 * FOLDERS_PER_GENERATION {
            let own = top.path().join(number.to_string());
            fs::create_dir(&own).unwrap();
            cache.folder(&own);
            assert!(Arc::ptr_eq(&cache.folder(&own.join("..")), &shared));
        }
        let Generations { current, previous } = &*locked(&cache.0);
        assert!(current.len() + previous.len() <= 2 * FOLDERS_PER_GENERATION);
    }
}
