//! Finding the files that a model refers to.
//!
//! Most paths in models were written on another machine, often one that ignores letter case. A path
//! that leads to no file is therefore tried in ever looser ways.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use percent_encoding::percent_decode_str;
use unicode_normalization::UnicodeNormalization;

use super::problem::{Problem, bail};
use crate::error::Error;
use crate::lock::locked;

/// A name in lower case and Unicode NFC, so that neither case nor the encoding of accents matters.
fn folded(name: &str) -> String {
    name.to_lowercase().nfc().collect()
}

/// A folder's entries by their [`folded`] names.
type Listing = BTreeMap<String, PathBuf>;

/// Where a file is looked for. Letter case is ignored either way.
#[derive(Clone, Copy)]
pub(super) enum Search<'a> {
    /// Only at the path given. A scene file's author can correct it, and a test must not pass by
    /// finding some other file.
    Exact,
    /// Also in folders near the model, and with one of these extensions in place of its own.
    Nearby(&'a [&'a str]),
}

pub(super) struct Assets {
    /// The folder outside which nothing may be read, with all symbolic links resolved.
    root: Option<PathBuf>,
    listings: Mutex<BTreeMap<PathBuf, Arc<Listing>>>,
}

impl Assets {
    pub fn new(root: Option<&Path>) -> Result<Self, Error> {
        let resolve = |root: &Path| {
            let resolved = root.read_dir().and_then(|_| root.canonicalize());
            resolved.map_err(|cause| Error::Read { path: root.into(), cause })
        };
        Ok(Self { root: root.map(resolve).transpose()?, listings: Mutex::default() })
    }

    /// The regular file that `reference` means, seen from `folder`.
    pub fn find(&self, folder: &Path, reference: &str, search: Search) -> Result<PathBuf, Problem> {
        let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
        let written = reference.trim().trim_matches('"');
        let is_url = written.contains("://") && !written.starts_with("file://");
        let written = written.strip_prefix("file://").unwrap_or(written).replace('\\', "/");
        let decoded = percent_decode_str(&written).decode_utf8_lossy().replace('\\', "/");

        let mut refusal = is_url.then_some("it is a URL, and nothing is fetched from the network");
        for spelling in [&written, &decoded] {
            for path in self.candidates(folder, spelling, is_url, search) {
                match self.check_readable(&path) {
                    Ok(path) => return Ok(path),
                    Err(reason) => refusal = refusal.or(reason),
                }
            }
        }
        bail!("{}", refusal.unwrap_or("there is no such file"))
    }

    /// The paths to try, starting with the most literal.
    fn candidates<'a>(
        &'a self,
        folder: &'a Path,
        spelling: &'a str,
        is_url: bool,
        search: Search<'a>,
    ) -> impl Iterator<Item = PathBuf> + 'a {
        /// How many of the path's last folders may have been copied along with the model.
        const KEPT_FOLDERS: usize = 2;
        let parts: Vec<_> = spelling.split('/').filter(|part| !["", "."].contains(part)).collect();
        // On Windows, opening `//host/share` would reach across the network.
        let is_remote = is_url || spelling.starts_with("//");
        let literal = (!is_remote).then(|| folder.join(spelling));
        let tails = (parts.len().saturating_sub(KEPT_FOLDERS + 1).max(1)..parts.len())
            .map(|first| parts[first..].to_vec());
        let in_texture_folder = parts.last().map(|name| vec!["textures", name]);
        let is_from_root = matches!(search, Search::Exact) && spelling.starts_with('/');
        let folder = if is_from_root { Path::new("/") } else { folder };
        let mut routes = vec![parts.clone()];
        let mut other_extensions = &[][..];
        if let Search::Nearby(extensions) = search {
            routes.extend(tails.chain(in_texture_folder));
            other_extensions = extensions;
        }
        let extensions = [None].into_iter().chain(other_extensions.iter().copied().map(Some));
        let loose = extensions.flat_map(move |extension| {
            routes
                .clone()
                .into_iter()
                .filter_map(move |route| self.follow(folder, &route, extension))
        });
        literal.into_iter().chain(loose)
    }

    /// Follows `route` from `folder` in any letter case, ending in another extension if given.
    fn follow(&self, folder: &Path, route: &[&str], extension: Option<&str>) -> Option<PathBuf> {
        let (name, folders) = route.split_last()?;
        let name = match extension {
            Some(extension) => {
                format!("{}.{extension}", name.rsplit_once('.').map_or(*name, |(stem, _)| stem))
            }
            None => (*name).to_owned(),
        };
        folders.iter().copied().chain([name.as_str()]).try_fold(
            folder.to_owned(),
            |folder, part| match part {
                ".." => Some(folder.join(part)),
                _ => self.listing(&folder).get(&folded(part)).cloned(),
            },
        )
    }

    fn listing(&self, folder: &Path) -> Arc<Listing> {
        let mut listings = locked(&self.listings);
        let list = || {
            let mut listing = Listing::new();
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let known =
                    listing.entry(folded(&entry.file_name().to_string_lossy())).or_default();
                // Of two names that differ only in case, the same one must win on every machine.
                *known = entry.path().max(std::mem::take(known));
            }
            Arc::new(listing)
        };
        listings.entry(folder.to_owned()).or_insert_with(list).clone()
    }

    /// Checks that a path may be read. The error says why not, or is `None` if it does not exist.
    fn check_readable(&self, path: &Path) -> Result<PathBuf, Option<&'static str>> {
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

/// Refuses the small text file that Git LFS leaves in the place of one that was not downloaded.
pub(super) fn refuse_lfs_pointer(bytes: &[u8]) -> Result<(), Problem> {
    if bytes.starts_with(b"version https://git-lfs") {
        bail!("the file is a Git LFS pointer, not its content; run 'git lfs pull'");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    const NEARBY: Search = Search::Nearby(&["png"]);

    #[test]
    fn paths_from_other_machines_are_found() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("Maps")).unwrap();
        fs::create_dir_all(folder.path().join("Textures")).unwrap();
        for name in
            ["Maps/Red Brick.PNG", "beside.png", "100%25.png", "Textures/wood.jpg", "e\u{301}.png"]
        {
            fs::write(folder.path().join(name), name).unwrap();
        }
        let cases = [
            ("Maps/Red Brick.PNG", "Maps/Red Brick.PNG"),
            (r".\maps\red brick.png", "Maps/Red Brick.PNG"),
            ("\"Maps/Red%20Brick.tga\"", "Maps/Red Brick.PNG"),
            (r"C:\Users\me\Maps\Red Brick.png", "Maps/Red Brick.PNG"),
            ("/home/someone/art/beside.png", "beside.png"),
            (r"\\server\share\BESIDE.png", "beside.png"),
            ("file:///D:/art/beside.png", "beside.png"),
            ("100%25.png", "100%25.png"),
            ("É.png", "e\u{301}.png"),
            ("wood.jpg", "Textures/wood.jpg"),
        ];
        let assets = Assets::new(None).unwrap();
        for (reference, expected) in cases {
            let found = assets.find(folder.path(), reference, NEARBY).unwrap();
            assert_eq!(fs::read_to_string(found).unwrap(), expected, "{reference}");
        }
        let refusal =
            |reference| assets.find(folder.path(), reference, NEARBY).unwrap_err().to_string();
        assert_eq!(refusal("gone.png"), "there is no such file");
        assert_eq!(refusal("Maps"), "it is not a regular file");
        assert!(refusal("https://example.invalid/a.png").contains("URL"));
    }

    #[cfg(unix)]
    #[test]
    fn a_root_confines_paths_and_links() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().join("root");
        let secret = folder.path().join("secret.png");
        fs::create_dir(&root).unwrap();
        fs::write(&secret, "").unwrap();
        std::os::unix::fs::symlink(&secret, root.join("link.png")).unwrap();
        std::os::unix::fs::symlink(folder.path(), root.join("up")).unwrap();
        for reference in [
            "../secret.png",
            "%2E%2E/SECRET.jpg",
            "link.png",
            "up/secret.png",
            secret.to_str().unwrap(),
        ] {
            assert!(
                Assets::new(None).unwrap().find(&root, reference, NEARBY).is_ok(),
                "{reference}"
            );
            let refusal =
                Assets::new(Some(&root)).unwrap().find(&root, reference, NEARBY).unwrap_err();
            assert!(refusal.to_string().contains("outside the root"), "{reference}: {refusal}");
        }
    }
}
