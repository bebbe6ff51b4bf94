//! The material libraries in a folder, one of which may stand in for a library that is missing.

use std::collections::{BTreeMap, BTreeSet};

use crate::memory::{self, Grow};

#[derive(Default)]
pub(in crate::import) struct Libraries {
    by_name: BTreeMap<String, Vec<String>>,
    /// Those that are not named like any OBJ file in the folder.
    pub spares: Vec<String>,
}

impl Libraries {
    /// Picks them from the names of all of a folder's files.
    pub(super) fn among<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Self {
        let bytes: usize = names.clone().map(|name| 3 * (name.len() + 96)).sum();
        let _claim = memory::claim(bytes);
        let all: BTreeSet<_> = names.clone().map(key).collect();
        let mut libraries = Self::default();
        for name in names {
            let key = key(name);
            let Some(stem) = key.strip_suffix(".mtl") else { continue };
            if !all.contains(&format!("{}.obj", stem.trim_end_matches(".obj"))) {
                libraries.spares.push_fallibly(name.to_owned());
            }
            libraries.by_name.entry(key).or_default().push(name.to_owned());
        }
        libraries
    }

    /// Those with this name in any letter case, gzipped or not.
    pub fn named(&self, name: &str) -> &[String] {
        self.by_name.get(&key(name)).map_or(&[], Vec::as_slice)
    }
}

fn key(name: &str) -> String {
    name.to_lowercase().trim_end_matches(".gz").to_owned()
}
