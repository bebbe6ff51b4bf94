//! List editing, by which a stronger layer changes a list that weaker ones have made.

use std::collections::BTreeSet;

use crate::memory::{self, Collect, Grow};

/// In the order in which one layer's edits apply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) enum Edit {
    Explicit,
    Delete,
    Add,
    Prepend,
    Append,
    /// Is read, but has no effect.
    Reorder,
}

#[derive(Clone)]
pub(in crate::import::usd) struct ListOp<T>(Vec<(Edit, Vec<T>)>);

impl<T> Default for ListOp<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> ListOp<T> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether it replaces the list, so that weaker layers have no say.
    pub fn is_explicit(&self) -> bool {
        self.0.first().is_some_and(|&(edit, _)| edit == Edit::Explicit)
    }

    pub fn set(&mut self, edit: Edit, items: Vec<T>) {
        self.0.retain(|&(other, _)| other != edit);
        self.0.reserve_exact(1);
        self.0.insert(self.0.partition_point(|&(other, _)| other < edit), (edit, items));
    }

    pub fn merge(&mut self, other: Self) {
        other.0.into_iter().for_each(|(edit, items)| self.set(edit, items));
    }

    /// Edits `list`, with each item as `translate` gives it. No item ends up in it twice.
    pub fn apply<U: Clone + Ord>(
        &self,
        list: &mut Vec<U>,
        translate: &mut dyn FnMut(&T) -> Option<U>,
    ) {
        for (edit, items) in &self.0 {
            memory::account(2 * items.len() * size_of::<U>());
            let mut seen = BTreeSet::new();
            if *edit == Edit::Add {
                seen.extend(list.iter().cloned());
            }
            let items = items.iter().filter_map(&mut *translate);
            let mut items = items.filter(|item| seen.insert(item.clone())).collect_fallibly();
            if matches!(edit, Edit::Delete | Edit::Prepend | Edit::Append) {
                list.retain(|item| !seen.contains(item));
            }
            match edit {
                Edit::Explicit => *list = items,
                Edit::Add | Edit::Append => list.extend_fallibly(items),
                Edit::Prepend => {
                    items.extend_fallibly(list.drain(..));
                    *list = items;
                }
                Edit::Delete | Edit::Reorder => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prepending_and_appending_move_an_item_but_adding_does_not() {
        let mut edits = ListOp::default();
        edits.set(Edit::Append, vec!['a']);
        edits.set(Edit::Prepend, vec!['d', 'd']);
        edits.set(Edit::Add, vec!['b', 'f']);
        edits.set(Edit::Delete, vec!['c']);
        let mut list = Vec::from_iter("abcde".chars());
        edits.apply(&mut list, &mut |&item| Some(item));
        assert_eq!(String::from_iter(list), "dbefa");
    }
}
