//! Paths such as `/Car{color=red}Body.points`. Each is stored once, and named by its number.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::memory::{self, Collect, Grow};

pub(in crate::import::usd) type Name = Arc<str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) struct Path(usize);

impl Path {
    pub const ROOT: Self = Self(0);
}

/// The last part of a path.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) enum Element {
    Prim(Name),
    /// A variant set, and one of its variants.
    Variant(Name, Name),
    Property(Name),
}

struct Entry {
    parent: Path,
    element: Element,
    /// The same path without its variants.
    plain: Path,
    /// How many elements the plain path has.
    depth: usize,
}

pub(in crate::import::usd) struct Paths {
    entries: Vec<Entry>,
    numbers: BTreeMap<(Path, Element), Path>,
}

impl Paths {
    pub fn new() -> Self {
        let element = Element::Prim("".into());
        let root = Entry { parent: Path::ROOT, element, plain: Path::ROOT, depth: 0 };
        Self { entries: vec![root], numbers: BTreeMap::new() }
    }

    pub fn join(&mut self, parent: Path, element: Element) -> Path {
        let key = (parent, element);
        if let Some(&path) = self.numbers.get(&key) {
            return path;
        }
        let element = key.1.clone();
        let (plain, depth) = match (&element, self.plain(parent)) {
            (Element::Variant(..), plain) => (Some(plain), self.depth(parent)),
            (_, plain) => {
                let own = (plain != parent).then(|| self.join(plain, element.clone()));
                (own, self.depth(parent) + 1)
            }
        };
        let path = Path(self.entries.len());
        memory::account(memory::OWNED_BYTES);
        self.entries.push_fallibly(Entry { parent, element, plain: plain.unwrap_or(path), depth });
        self.numbers.insert(key, path);
        path
    }

    /// A relative path starts from `anchor`. Variants in the text are dropped.
    pub fn parse(&mut self, text: &str, anchor: Path) -> Path {
        let mut path = if text.starts_with('/') { Path::ROOT } else { self.plain(anchor) };
        for part in text.split(['/', '}']) {
            let part = part.split_once('{').map_or(part, |(name, _)| name);
            if part == ".." {
                path = self.parent(path);
                continue;
            }
            let (prim, property) = part.split_once('.').unwrap_or((part, ""));
            if !prim.is_empty() {
                path = self.join(path, Element::Prim(prim.into()));
            }
            if !property.is_empty() {
                path = self.join(path, Element::Property(property.into()));
            }
        }
        path
    }

    /// The root is its own parent.
    pub fn parent(&self, path: Path) -> Path {
        self.entries[path.0].parent
    }

    pub fn element(&self, path: Path) -> &Element {
        &self.entries[path.0].element
    }

    pub fn is_property(&self, path: Path) -> bool {
        matches!(self.element(path), Element::Property(_))
    }

    pub fn plain(&self, path: Path) -> Path {
        self.entries[path.0].plain
    }

    pub fn depth(&self, path: Path) -> usize {
        self.entries[path.0].depth
    }

    /// A path and those that lead to it, from the longest, without the root.
    pub fn ancestry(&self, path: Path) -> impl Iterator<Item = Path> {
        std::iter::successors(Some(path), |&path| Some(self.parent(path)))
            .take_while(|&path| path != Path::ROOT)
    }

    /// Both paths must be plain.
    pub fn starts_with(&self, path: Path, prefix: Path) -> bool {
        let steps = self.depth(path).saturating_sub(self.depth(prefix));
        (0..steps).fold(path, |path, _| self.parent(path)) == prefix
    }

    /// `path` with `new` in place of `old`, if it starts with that. All must be plain.
    pub fn replace_prefix(&mut self, path: Path, old: Path, new: Path) -> Option<Path> {
        if !self.starts_with(path, old) {
            return None;
        }
        let rest = self.ancestry(path).take_while(|&path| path != old).collect_fallibly();
        Some(rest.iter().rfold(new, |path, &step| self.join(path, self.element(step).clone())))
    }

    /// For messages. Only the end of a very long path is kept.
    pub fn text(&self, path: Path) -> String {
        const MAX_ELEMENTS: usize = 32;
        let part = |path| match self.element(path) {
            Element::Prim(name) => format!("/{name:.256}"),
            Element::Variant(set, name) => format!("{{{set:.256}={name:.256}}}"),
            Element::Property(name) => format!(".{name:.256}"),
        };
        let parts: Vec<_> = self.ancestry(path).take(MAX_ELEMENTS).map(part).collect();
        parts.into_iter().rev().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_start_from_the_prim_without_its_variants() {
        let mut paths = Paths::new();
        let car = paths.parse("/Car", Path::ROOT);
        let red = paths.join(car, Element::Variant("color".into(), "red".into()));
        let body = paths.join(red, Element::Prim("Body".into()));
        let texts = ["../Looks/Paint.outputs:surface", ".size", "Door", "/A{b=c}D"].map(|text| {
            let path = paths.parse(text, body);
            paths.text(path)
        });
        assert_eq!(
            texts,
            ["/Car/Looks/Paint.outputs:surface", "/Car/Body.size", "/Car/Body/Door", "/A/D"]
        );
    }
}
