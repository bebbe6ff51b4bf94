//! Finding the items of a list that are equal, so that the work on them is done once.

use std::cmp::Ordering;

use crate::memory::{self, Collect, Grow};

/// A list's items, grouped by equality. Groups are numbered in the order in which they first occur.
pub(crate) struct Groups {
    /// The group of each item.
    pub numbers: Vec<usize>,
    /// The first item of each group.
    pub firsts: Vec<usize>,
}

impl Groups {
    /// Groups `count` items. `key` takes an index, and is called O(n log n) times.
    pub fn by_key<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Self {
        Self::by_order(count, &|a, b| key(a).cmp(&key(b)))
    }

    fn by_order(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Self {
        let mut order = (0..count).collect_fallibly();
        order.sort_unstable_by(|&a, &b| compare(a, b).then(a.cmp(&b)));
        // Each item holds its group's first item, until that has been given a number.
        let mut numbers = memory::zeroed(count);
        for equal in order.chunk_by(|&a, &b| compare(a, b).is_eq()) {
            equal.iter().for_each(|&item| numbers[item] = equal[0]);
        }
        let mut firsts = Vec::new();
        for item in 0..count {
            if numbers[item] == item {
                numbers[item] = firsts.len();
                firsts.push_fallibly(item);
            } else {
                numbers[item] = numbers[numbers[item]];
            }
        }
        Self { numbers, firsts }
    }

    /// The items of each group, in ascending order.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = memory::filled(Vec::new(), self.firsts.len());
        for (item, &group) in self.numbers.iter().enumerate() {
            members[group].push_fallibly(item);
        }
        members
    }

    /// Replaces an index by that of the first equal item. One that is out of range stays.
    pub fn redirect(&self, item: &mut usize) {
        if let Some(&group) = self.numbers.get(*item) {
            *item = self.firsts[group];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_numbered_as_they_first_occur() {
        let groups = Groups::by_key(6, |item| b"cacbba"[item]);
        assert_eq!(groups.numbers, [0, 1, 0, 2, 2, 1]);
        assert_eq!(groups.firsts, [0, 1, 3]);
        assert_eq!(groups.members(), [[0, 2], [1, 5], [3, 4]]);
    }
}
