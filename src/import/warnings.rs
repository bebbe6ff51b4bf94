//! The warnings of one load.

use std::collections::{BTreeMap, BTreeSet};

use super::problem::quoted;
use crate::error::printable;
use crate::memory;

/// Each warning once, with the names of what it applies to. Both are sorted, so their order does
/// not depend on threads.
#[derive(Default)]
pub(super) struct Warnings(BTreeMap<String, BTreeSet<String>>);

impl Warnings {
    pub fn add(&mut self, warning: String, subject: Option<&str>) {
        memory::account(warning.len() + memory::OWNED_BYTES);
        self.0.entry(warning).or_default().extend(subject.map(quoted));
    }

    pub fn lines(&self) -> Vec<String> {
        const MAX_WARNINGS: usize = 100;
        const MAX_SUBJECTS: usize = 3;
        let line = |(warning, subjects): (&String, &BTreeSet<String>)| {
            let named: Vec<_> = subjects.iter().take(MAX_SUBJECTS).map(String::as_str).collect();
            printable(&match subjects.len() - named.len() {
                _ if named.is_empty() => warning.clone(),
                0 => format!("{warning}: {}", named.join(", ")),
                more => format!("{warning}: {} and {more} more", named.join(", ")),
            })
        };
        let more = self.0.len().saturating_sub(MAX_WARNINGS);
        let more = (more > 0).then(|| format!("and {more} more warnings"));
        self.0.iter().take(MAX_WARNINGS).map(line).chain(more).collect()
    }
}
