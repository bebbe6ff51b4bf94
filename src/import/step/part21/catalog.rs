//! Finding entities by type, for the relationships that nothing refers to.

use std::collections::BTreeMap;

use super::entity::Entity;
use super::exchange::Exchange;
use crate::memory::{self, Collect, Grow};

pub(in crate::import::step) struct Catalog<'a>(BTreeMap<&'a str, Vec<Entity<'a>>>);

impl<'a> Catalog<'a> {
    pub fn new(file: &'a Exchange) -> Self {
        let mut by_kind = BTreeMap::<_, Vec<_>>::new();
        for entity in Entity::all(file) {
            for kind in entity.kinds().filter(|kind| !is_bulk(kind)) {
                let list = by_kind.entry(kind).or_default();
                if list.is_empty() {
                    memory::account(memory::OWNED_BYTES);
                }
                list.push_fallibly(entity);
            }
        }
        Self(by_kind)
    }

    /// The entities of any of these types, by ascending id.
    pub fn of(&self, kinds: &[&str]) -> Vec<Entity<'a>> {
        self.matching(&|kind| kinds.contains(&kind))
    }

    /// The entities with a type whose name `is_wanted`, by ascending id.
    pub fn matching(&self, is_wanted: &dyn Fn(&str) -> bool) -> Vec<Entity<'a>> {
        let lists = self.0.iter().filter(|(kind, _)| is_wanted(kind));
        let mut entities = lists.flat_map(|(_, list)| list).copied().collect_fallibly();
        entities.sort_unstable_by_key(|entity| entity.id);
        entities.dedup_by_key(|entity| entity.id);
        entities
    }
}

/// Nine records in ten have these types, and are only ever reached by reference.
fn is_bulk(kind: &str) -> bool {
    matches!(
        kind,
        "CARTESIAN_POINT"
            | "DIRECTION"
            | "VECTOR"
            | "LINE"
            | "AXIS2_PLACEMENT_3D"
            | "VERTEX_POINT"
            | "EDGE_CURVE"
            | "ORIENTED_EDGE"
            | "EDGE_LOOP"
    )
}
