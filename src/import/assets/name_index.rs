//! Looking files up by names that another system may have spelt differently.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

/// A name in lower case and Unicode NFC, so that neither case nor the encoding of accents matters.
pub(super) fn folded(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}

/// Positions in a list of files. Of several that a name fits equally well, the first added wins.
#[derive(Default)]
pub(super) struct NameIndex {
    exact: BTreeMap<String, usize>,
    folded: BTreeMap<String, usize>,
    /// The [`folded`] readings of names that are not UTF-8, in each code page.
    aliases: BTreeMap<String, usize>,
}

impl NameIndex {
    pub fn add(&mut self, name: &str, aliases: &[String], position: usize) {
        self.exact.entry(name.to_owned()).or_insert(position);
        self.folded.entry(folded(name)).or_insert(position);
        for alias in aliases {
            self.aliases.entry(folded(alias)).or_insert(position);
        }
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.find(name).map(|(_, position)| position)
    }

    pub fn find(&self, name: &str) -> Option<(Fit, usize)> {
        let within =
            |names: &BTreeMap<String, usize>, name: &str, fit| Some((fit, *names.get(name)?));
        within(&self.exact, name, Fit::Exact).or_else(|| {
            let name = folded(name);
            within(&self.folded, &name, Fit::Folded)
                .or_else(|| within(&self.aliases, &name, Fit::Alias))
        })
    }
}

/// How well a name fits, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Exact,
    Folded,
    Alias,
}
