//! Finding the file that a reference means.
//!
//! Most paths in models were written on another machine, often one that ignores letter case. A path
//! that leads to no file is therefore tried in ever looser ways:
//!
//! 1. In any case, percent-decoded, by its last parts, and with other extensions.
//! 2. The same, read in other code pages.
//! 3. By its name, in the folders around the model.
//!
//! The last two are guesses, which [`Found`] records.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use percent_encoding::percent_decode_str;

use super::disk::Disk;
use super::libraries::Libraries;
use super::packed::Packed;
use crate::import::code_pages;
use crate::import::problem::{Problem, bail};

/// Where a file is looked for. Letter case is ignored either way.
#[derive(Clone, Copy)]
pub(in crate::import) enum Search<'a> {
    /// Only at the path given. A scene file's author can correct it, and a test must not pass by
    /// finding some other file.
    Exact,
    /// Also in folders near `model`, with one of `extensions` in place of its own, and with `.gz`
    /// after its own.
    Nearby { extensions: &'a [&'a str], model: &'a Path },
}

/// Where a model's files are. A model in an archive sees nothing else.
pub(in crate::import) enum Assets {
    Disk(Disk),
    Packed(Packed),
}

pub(in crate::import) struct Found {
    pub path: PathBuf,
    /// The code page that the reference had to be read in, if it is not the usual one.
    pub code_page: Option<&'static str>,
    /// The path as seen from the model, if the reference does not lead to its folder.
    pub elsewhere: Option<String>,
}

impl Found {
    pub fn is_guess(&self) -> bool {
        self.code_page.is_some() || self.elsewhere.is_some()
    }
}

impl Assets {
    /// The regular file that `reference` means, seen from `folder`.
    pub fn find(&self, folder: &Path, reference: &str, search: Search) -> Result<Found, Problem> {
        const MAX_PATH_BYTES: usize = 1 << 15;
        let folder = or_current(folder);
        let written = reference.trim().trim_matches('"');
        if written.len() > MAX_PATH_BYTES {
            bail!("its path is too long");
        }
        let is_url = written.contains("://") && !written.starts_with("file://");
        let written = written.strip_prefix("file://").unwrap_or(written);
        let decoded = percent_decode_str(written).decode_utf8_lossy();
        let mut spellings = vec![(None, written.to_owned())];
        spellings.extend((decoded != written).then(|| (None, decoded.into_owned())));
        if let Search::Nearby { .. } = search {
            let others = code_pages::other_readings(written).into_iter();
            spellings.extend(others.map(|(code_page, text)| (Some(code_page), text)));
        }
        // Only now, because a backslash can be the second byte of a Chinese or Japanese character.
        for (_, spelling) in &mut spellings {
            *spelling = spelling.replace('\\', "/");
        }

        let mut refusal = is_url.then_some("it is a URL, and nothing is fetched from the network");
        let mut accept = |path: &Path| {
            self.check_readable(path).map_err(|reason| refusal = refusal.or(reason)).ok()
        };
        for &(code_page, ref spelling) in &spellings {
            let mut candidates = self.candidates(folder, spelling, is_url, search);
            if let Some(path) = candidates.find_map(|path| accept(&path)) {
                return Ok(Found { path, code_page, elsewhere: None });
            }
        }
        if let Search::Nearby { extensions, model } = search {
            let home = or_current(model.parent().unwrap_or(model));
            for &(code_page, ref spelling) in &spellings {
                for candidate in self.candidates_around(home, model, spelling, extensions) {
                    if let Some(path) = accept(&candidate) {
                        let relative = candidate.strip_prefix(home).unwrap_or(&candidate);
                        let elsewhere = Some(relative.to_string_lossy().replace('\\', "/"));
                        return Ok(Found { path, code_page, elsewhere });
                    }
                }
            }
        }
        let absence = match self {
            Self::Disk(_) => "there is no such file",
            Self::Packed(_) => "there is no such file in the archive",
        };
        bail!("{}", refusal.unwrap_or(absence))
    }

    /// Whether `folder` holds a file of this name. A folder on disk is not listed to find out.
    pub fn has(&self, folder: &Path, name: &str) -> bool {
        match self {
            Self::Disk(disk) => disk.check_readable(&folder.join(name)).is_ok(),
            Self::Packed(packed) => packed.follow(folder, &[name]).is_some(),
        }
    }

    /// The material libraries that `folder` holds, in the same order on every machine.
    pub fn libraries_in(&self, folder: &Path) -> Arc<Libraries> {
        match self {
            Self::Disk(disk) => disk.libraries_in(or_current(folder)),
            Self::Packed(packed) => Arc::new(packed.libraries_in(folder)),
        }
    }

    /// The paths that a spelling leads to from `folder`, starting with the most literal.
    fn candidates<'a>(
        &'a self,
        folder: &'a Path,
        spelling: &'a str,
        is_url: bool,
        search: Search<'a>,
    ) -> impl Iterator<Item = PathBuf> + 'a {
        /// How many of the path's last folders may have been copied along with the model.
        const KEPT_FOLDERS: usize = 2;
        // On Windows, opening `//host/share` would reach across the network.
        let is_remote = is_url || spelling.starts_with("//");
        let literal = (matches!(self, Self::Disk(_)) && !is_remote).then(|| folder.join(spelling));
        let is_from_root = matches!(search, Search::Exact) && spelling.starts_with('/');
        let folder = if is_from_root { Path::new("/") } else { folder };

        let (folders, name) = split(spelling);
        let mut routes = vec![folders.clone()];
        let mut names = vec![name.to_owned()];
        if let Search::Nearby { extensions, .. } = search {
            let firsts = folders.len().saturating_sub(KEPT_FOLDERS).max(1)..=folders.len();
            routes.extend(firsts.map(|first| folders[first..].to_vec()));
            routes.push(vec!["textures"]);
            names = variants(name, extensions);
        }
        let loose = names.into_iter().flat_map(move |name| {
            routes.clone().into_iter().filter_map(move |folders| {
                let route = [&folders[..], &[name.as_str()]].concat();
                match self {
                    Self::Disk(disk) => disk.follow(folder, &route),
                    Self::Packed(packed) => packed.follow(folder, &route),
                }
            })
        });
        literal.into_iter().chain(loose)
    }

    /// The files around `model`, whose folder is `home`, that have the spelling's name.
    fn candidates_around(
        &self,
        home: &Path,
        model: &Path,
        spelling: &str,
        extensions: &[&str],
    ) -> Vec<PathBuf> {
        let (folders, name) = split(spelling);
        let look_for = |name: &String| {
            let route = [&folders[..], &[name.as_str()]].concat();
            match self {
                Self::Disk(disk) => disk.look_around(home, model, &route),
                Self::Packed(packed) => packed.look_around(home, &route),
            }
        };
        variants(name, extensions).iter().filter_map(look_for).collect()
    }

    /// Checks that a path may be read. The error says why not, or is `None` if it does not exist.
    fn check_readable(&self, path: &Path) -> Result<PathBuf, Option<&'static str>> {
        match self {
            Self::Disk(disk) => disk.check_readable(path),
            Self::Packed(_) => Ok(path.to_owned()),
        }
    }
}

fn or_current(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// A path's folders, and the name of its file.
fn split(path: &str) -> (Vec<&str>, &str) {
    let mut parts: Vec<_> = path.split('/').filter(|part| !["", "."].contains(part)).collect();
    let name = parts.pop().unwrap_or_default();
    (parts, name)
}

/// A file's name, and those that it may have after being converted or compressed.
fn variants(name: &str, extensions: &[&str]) -> Vec<String> {
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    let converted = extensions.iter().map(|extension| format!("{stem}.{extension}"));
    [name.to_owned()].into_iter().chain(converted).chain([format!("{name}.gz")]).collect()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn find(root: Option<&Path>, folder: &Path, reference: &str) -> Result<PathBuf, Problem> {
        let search = Search::Nearby { extensions: &["png"], model: &folder.join("a.obj") };
        Ok(Assets::Disk(Disk::new(root, Default::default()).unwrap())
            .find(folder, reference, search)?
            .path)
    }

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
        for (reference, expected) in cases {
            let found = find(None, folder.path(), reference).unwrap();
            assert_eq!(fs::read_to_string(found).unwrap(), expected, "{reference}");
        }
        let refusal = |reference| find(None, folder.path(), reference).unwrap_err().to_string();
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
            assert!(find(None, &root, reference).is_ok(), "{reference}");
            let refusal = find(Some(&root), &root, reference).unwrap_err();
            assert!(refusal.to_string().contains("outside the root"), "{reference}: {refusal}");
        }
    }
}
