//! Which material a prim has: its own binding, an ancestor's, or that of a collection.

use std::collections::BTreeMap;

use super::material::Look;
use crate::import::usd::compose::{Content, Prim};
use crate::import::usd::sdf::Path;
use crate::memory::{self, Grow};

/// The number of the nearest binding that a prim or its ancestors have. Each leads to the next.
pub(super) type Chain = Option<usize>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Binding {
    look: usize,
    /// Whether it wins over the bindings of descendants.
    is_strong: bool,
    /// One for previews wins over one for all purposes, and that over one for full renders.
    purpose: usize,
    collection: Option<usize>,
    next: Chain,
    /// Whether this one or a further one has a collection.
    has_collections: bool,
}

pub(super) struct Bindings {
    /// The first is for prims without a material.
    pub looks: Vec<Look>,
    look_numbers: BTreeMap<Content, usize>,
    bindings: Vec<Binding>,
    numbers: BTreeMap<Binding, usize>,
    /// The paths that each includes or excludes, together with what is below them.
    collections: Vec<BTreeMap<Path, bool>>,
}

impl Bindings {
    pub fn new() -> Self {
        Self {
            looks: vec![Look::display_color()],
            look_numbers: BTreeMap::new(),
            bindings: Vec::new(),
            numbers: BTreeMap::new(),
            collections: Vec::new(),
        }
    }

    /// Adds a prim's bindings to those of its ancestors.
    pub fn extend(&mut self, prim: &Prim, mut chain: Chain) -> Chain {
        const PREFIX: &str = "material:binding";
        let mut names = prim.names_from(PREFIX);
        // What is added later is nearer, and a prim's collections come before its direct binding.
        names.reverse();
        names.sort_by_key(|name| name.contains(":collection:"));
        for name in names {
            let parts: Vec<_> = name[PREFIX.len()..].splitn(5, ':').skip(1).collect();
            let purpose = match parts[..] {
                ["preview"] | ["collection", "preview", _] => 0,
                [] | ["collection", _] => 1,
                ["full"] | ["collection", "full", _] => 2,
                _ => continue,
            };
            let targets = prim.targets(&name);
            let (collection, material) = match targets[..] {
                [collection, material] if parts.len() > 1 => (Some(collection), material),
                [material, ..] if parts.len() <= 1 => (None, material),
                _ => continue,
            };
            let Some(material) = prim.stage.prim(material) else {
                let path = prim.stage.paths().text(material);
                prim.stage.context.warn_about(&path, "materials that do not exist are left out");
                continue;
            };
            let strength = prim.property_metadata(&name, "bindMaterialAs").text();
            let binding = Binding {
                look: self.look(&material),
                is_strong: strength.as_deref() == Some("strongerThanDescendants"),
                purpose,
                collection: collection.map(|collection| self.collection(prim, collection)),
                next: chain,
                has_collections: collection.is_some() || self.has_collections(chain),
            };
            chain = Some(*self.numbers.entry(binding).or_insert_with(|| {
                memory::account(memory::OWNED_BYTES);
                self.bindings.push_fallibly(binding);
                self.bindings.len() - 1
            }));
        }
        chain
    }

    /// Whether the material depends on a prim's path.
    pub fn has_collections(&self, chain: Chain) -> bool {
        chain.is_some_and(|first| self.bindings[first].has_collections)
    }

    /// The look of a prim that has these bindings.
    pub fn resolve(&self, prim: &Prim, chain: Chain) -> usize {
        let paths = prim.stage.paths();
        let is_member = |collection: usize| {
            let mut above = paths.ancestry(prim.path).chain([Path::ROOT]);
            above.find_map(|path| self.collections[collection].get(&path)) == Some(&true)
        };
        let all = std::iter::successors(chain, |&at| self.bindings[at].next);
        let applying =
            all.map(|at| self.bindings[at]).filter(|it| it.collection.is_none_or(is_member));
        let winner = applying.reduce(|best, further| {
            let wins = further.purpose < best.purpose
                || (further.purpose == best.purpose && further.is_strong);
            if wins { further } else { best }
        });
        winner.map_or(0, |binding| binding.look)
    }

    fn look(&mut self, material: &Prim) -> usize {
        *self.look_numbers.entry(material.content()).or_insert_with(|| {
            material.stage.attempt(|| material.stage.context.charge_for::<Look>(4));
            self.looks.push_fallibly(Look::read(material));
            self.looks.len() - 1
        })
    }

    fn collection(&mut self, prim: &Prim, path: Path) -> usize {
        /// Collections can include one another, in cycles too.
        const MAX_INCLUDED: usize = 64;
        let mut members = BTreeMap::new();
        let mut waiting = vec![path];
        for _ in 0..MAX_INCLUDED {
            let Some((owner, name)) = waiting.pop().and_then(|it| prim.stage.property(it)) else {
                continue;
            };
            if owner.has(&format!("{name}:membershipExpression")) {
                owner.warn("the membership expressions of collections are not evaluated");
            }
            if owner.number(&format!("{name}:includeRoot")) == Some(1.0) {
                members.insert(Path::ROOT, true);
            }
            for (list, is_member) in [("includes", true), ("excludes", false)] {
                let targets = owner.targets(&format!("{name}:{list}"));
                prim.stage.attempt(|| prim.stage.context.charge(64 * targets.len() as u64));
                for target in targets {
                    if members.insert(target, is_member).is_none()
                        && prim.stage.paths().is_property(target)
                    {
                        waiting.push_fallibly(target);
                    }
                }
            }
        }
        self.collections.push_fallibly(members);
        self.collections.len() - 1
    }
}
