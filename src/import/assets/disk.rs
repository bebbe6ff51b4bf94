//! The folders on disk that assets are looked for in, and the root that confines them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::folders::{Folder, FolderCache, Listing};
use super::libraries::Libraries;
use super::name_index::folded;
use crate::error::Error;
use crate::import::code_pages;
use crate::lock::locked;

pub(in crate::import) struct Disk {
    /// The folder outside which nothing may be read, with all symbolic links resolved.
    root: Option<PathBuf>,
    shared: FolderCache,
    /// The folders that this load has used, by the paths that it reached them through.
    folders: Mutex<BTreeMap<PathBuf, Arc<Folder>>>,
    /// For each model, the places around it, from the best to the worst.
    surroundings: Mutex<BTreeMap<PathBuf, Arc<[Place]>>>,
}

/// Some or all of a folder's entries, and a path to that folder.
struct Place {
    path: PathBuf,
    listing: Arc<Listing>,
}

/// The entry that `name` fits best. Of several that it fits equally well, the first wins.
fn best_match(places: &[Place], name: &str) -> Option<PathBuf> {
    let matches = places.iter().filter_map(|place| Some((place, place.listing.index.find(name)?)));
    let (place, (_, position)) = matches.min_by_key(|(_, (fit, _))| *fit)?;
    Some(place.path.join(&place.listing.entries[position].stored))
}

impl Disk {
    pub fn new(root: Option<&Path>, shared: FolderCache) -> Result<Self, Error> {
        let resolve = |root: &Path| {
            let resolved = root.read_dir().and_then(|_| root.canonicalize());
            resolved.map_err(|cause| Error::Read { path: root.into(), cause })
        };
        let root = root.map(resolve).transpose()?;
        Ok(Self { root, shared, folders: Mutex::default(), surroundings: Mutex::default() })
    }

    /// Follows `route` from `folder` in any letter case.
    pub(super) fn follow(&self, folder: &Path, route: &[&str]) -> Option<PathBuf> {
        route.iter().try_fold(folder.to_owned(), |folder, &part| match part {
            ".." => Some(folder.join(part)),
            _ => best_match(&[self.contents(folder)], part),
        })
    }

    /// Looks for the end of `route` around `model`, whose folder is `home`.
    ///
    /// Apart from asset folders, only the route's own last folder is searched. In a dataset the others
    /// belong to other models, whose textures often have the same names.
    pub(super) fn look_around(&self, home: &Path, model: &Path, route: &[&str]) -> Option<PathBuf> {
        let around = locked(&self.surroundings)
            .entry(model.to_owned())
            .or_insert_with(|| self.list_surroundings(home, model))
            .clone();
        let in_named_folder = match *route {
            [.., folder, name] => best_match(&around, folder)
                .and_then(|path| best_match(&[self.contents(path)], name)),
            _ => None,
        };
        in_named_folder.or_else(|| best_match(&around, route.last()?))
    }

    /// What the model's folder and the asset folders hold, and then the folders beside the model's.
    /// An asset folder is named for assets or for the model, or is a subfolder of such a one.
    fn list_surroundings(&self, home: &Path, model: &Path) -> Arc<[Place]> {
        const MAX_ASSET_FOLDERS: usize = 64;
        let stem = model.file_stem().unwrap_or_default().as_encoded_bytes();
        let stem = folded(&code_pages::decode(stem));
        let above = home.join("..");
        let mut beside = vec![self.subfolders(above.clone())];
        // A download from Sketchfab has textures/ beside source/, which often holds one more folder.
        if above.canonicalize().is_ok_and(|folder| folder.ends_with("source")) {
            beside.push(self.subfolders(above.join("..")));
        }
        let inside = self.subfolders(home.to_owned());
        let named = [&inside].into_iter().chain(&beside).flat_map(|Place { path, listing }| {
            let entries = listing.entries.iter();
            entries
                .filter(|entry| entry.is_named_for_assets || entry.folded_name == stem)
                .map(|entry| path.join(&entry.stored))
        });
        let with_subfolders = |folder: PathBuf| {
            let Place { path, listing } = self.subfolders(folder.clone());
            let inner =
                (0..listing.entries.len()).map(move |at| path.join(&listing.entries[at].stored));
            [folder].into_iter().chain(inner)
        };
        let assets = named.flat_map(with_subfolders).filter(|folder| self.allows(folder));
        let mut places = vec![self.contents(home.to_owned())];
        places.extend(assets.take(MAX_ASSET_FOLDERS).map(|folder| self.contents(folder)));
        places.into_iter().chain(beside).collect()
    }

    pub(super) fn libraries_in(&self, folder: &Path) -> Arc<Libraries> {
        if self.allows(folder) { self.folder(folder).libraries().clone() } else { Arc::default() }
    }

    fn contents(&self, path: PathBuf) -> Place {
        Place { listing: self.folder(&path).listing().clone(), path }
    }

    /// There are none for a folder outside the root.
    fn subfolders(&self, path: PathBuf) -> Place {
        let listing = self.allows(&path).then(|| self.folder(&path).subfolders().clone());
        Place { listing: listing.unwrap_or_default(), path }
    }

    fn folder(&self, path: &Path) -> Arc<Folder> {
        let mut folders = locked(&self.folders);
        folders.entry(path.to_owned()).or_insert_with(|| self.shared.folder(path)).clone()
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
