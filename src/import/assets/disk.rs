//! The folders on disk that assets are looked for in, and the root that confines them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::name_index::{NameIndex, folded};
use crate::error::Error;
use crate::import::code_pages;
use crate::lock::locked;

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

pub(in crate::import) struct Disk {
    /// The folder outside which nothing may be read, with all symbolic links resolved.
    root: Option<PathBuf>,
    listings: Cache,
    /// For each model, all that lies around it in one listing.
    surroundings: Cache,
}

type Cache = Mutex<BTreeMap<PathBuf, Arc<Listing>>>;

#[derive(Default)]
struct Listing {
    entries: Vec<Entry>,
    index: NameIndex,
}

#[derive(Clone)]
struct Entry {
    name: String,
    path: PathBuf,
    /// Whether it is known to be no folder, which saves asking the system.
    is_file: bool,
}

impl Listing {
    fn new(entries: Vec<Entry>) -> Self {
        let mut index = NameIndex::default();
        for (position, entry) in entries.iter().enumerate() {
            let stored = entry.path.file_name().unwrap_or_default().as_encoded_bytes();
            index.add(&entry.name, &code_pages::aliases(stored), position);
        }
        Self { entries, index }
    }

    fn get(&self, name: &str) -> Option<PathBuf> {
        Some(self.entries[self.index.get(name)?].path.clone())
    }
}

impl Disk {
    pub fn new(root: Option<&Path>) -> Result<Self, Error> {
        let resolve = |root: &Path| {
            let resolved = root.read_dir().and_then(|_| root.canonicalize());
            resolved.map_err(|cause| Error::Read { path: root.into(), cause })
        };
        let root = root.map(resolve).transpose()?;
        Ok(Self { root, listings: Cache::default(), surroundings: Cache::default() })
    }

    /// Follows `route` from `folder` in any letter case.
    pub(super) fn follow(&self, folder: &Path, route: &[&str]) -> Option<PathBuf> {
        route.iter().try_fold(folder.to_owned(), |folder, &part| match part {
            ".." => Some(folder.join(part)),
            _ => self.listing(&folder).get(part),
        })
    }

    /// Looks for the end of `route` around `model`, whose folder is `home`.
    ///
    /// Apart from asset folders, only the route's own last folder is searched. In a dataset the others
    /// belong to other models, whose textures often have the same names.
    pub(super) fn look_around(&self, home: &Path, model: &Path, route: &[&str]) -> Option<PathBuf> {
        let around = cached(&self.surroundings, model, &|| self.list_surroundings(home, model));
        let in_named_folder = match *route {
            [.., folder, name] => around.get(folder).and_then(|path| self.listing(&path).get(name)),
            _ => None,
        };
        in_named_folder.or_else(|| around.get(route.last()?))
    }

    /// What the model's folder and the asset folders hold, and then the folders beside the model's.
    /// An asset folder is named for assets or for the model, or is a subfolder of such a one.
    fn list_surroundings(&self, home: &Path, model: &Path) -> Listing {
        const MAX_ASSET_FOLDERS: usize = 64;
        let stem = model.file_stem().unwrap_or_default().as_encoded_bytes();
        let stem = folded(&code_pages::decode(stem));
        let holds_assets = |folder: &Entry| {
            let name = folded(&folder.name);
            let mut words = name.split(|letter: char| !letter.is_alphabetic());
            name == stem || words.any(|word| ASSET_WORDS.contains(&word.trim_end_matches('s')))
        };
        let above = home.join("..");
        let mut beside = self.subfolders(&above);
        // A download from Sketchfab has textures/ beside source/, which often holds one more folder.
        if above.canonicalize().is_ok_and(|folder| folder.ends_with("source")) {
            beside.extend(self.subfolders(&above.join("..")));
        }
        let named = self.subfolders(home).into_iter().chain(beside.clone()).filter(holds_assets);
        let with_subfolders = |folder: Entry| {
            let inner = self.subfolders(&folder.path);
            [folder].into_iter().chain(inner)
        };
        let mut entries = self.listing(home).entries.clone();
        for folder in named.flat_map(with_subfolders).take(MAX_ASSET_FOLDERS) {
            entries.extend_from_slice(&self.listing(&folder.path).entries);
        }
        entries.extend(beside);
        Listing::new(entries)
    }

    /// There are none for a folder outside the root, or one so large that listing it for each model
    /// would slow a batch down.
    fn subfolders(&self, folder: &Path) -> Vec<Entry> {
        const MAX_ENTRIES: usize = 4096;
        let is_small = || folder.read_dir().is_ok_and(|mut all| all.nth(MAX_ENTRIES).is_none());
        if !self.allows(folder) || !is_small() {
            return Vec::new();
        }
        let is_folder =
            |entry: &&Entry| !entry.is_file && entry.path.is_dir() && self.allows(&entry.path);
        self.listing(folder).entries.iter().filter(is_folder).cloned().collect()
    }

    pub(super) fn names_in(&self, folder: &Path) -> Vec<String> {
        let listing = if self.allows(folder) { self.listing(folder) } else { Arc::default() };
        listing.entries.iter().map(|entry| entry.name.clone()).collect()
    }

    fn listing(&self, folder: &Path) -> Arc<Listing> {
        cached(&self.listings, folder, &|| {
            let mut entries = Vec::new();
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let name = code_pages::decode(entry.file_name().as_encoded_bytes()).into_owned();
                let is_file = entry.file_type().is_ok_and(|kind| kind.is_file());
                entries.push(Entry { name, path: entry.path(), is_file });
            }
            // Of two names that differ only in case, the same one must win on every machine.
            entries.sort_unstable_by(|a, b| b.path.as_os_str().cmp(a.path.as_os_str()));
            Listing::new(entries)
        })
    }

    fn allows(&self, path: &Path) -> bool {
        let is_inside = |root| path.canonicalize().is_ok_and(|path| path.starts_with(root));
        self.root.as_ref().is_none_or(is_inside)
    }

    /// Checks that a path may be read. The error says why not, or is `None` if it does not exist.
    pub(super) fn check_readable(&self, path: &Path) -> Result<PathBuf, Option<&'static str>> {
        let resolved = path.canonicalize().map_err(|_| None)?;
        if self.root.as_ref().is_some_and(|root| !resolved.starts_with(root)) {
            return Err(Some("it lies outside the root folder (--root)"));
        }
        if !resolved.is_file() {
            return Err(Some("it is not a regular file"));
        }
        // Without a root, links are not resolved: a linked MTL file's textures lie beside the link.
        Ok(if self.root.is_some() { resolved } else { path.to_owned() })
    }
}

fn cached(cache: &Cache, key: &Path, make: &dyn Fn() -> Listing) -> Arc<Listing> {
    locked(cache).entry(key.to_owned()).or_insert_with(|| make().into()).clone()
}
