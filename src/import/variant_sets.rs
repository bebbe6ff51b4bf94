//! The user's choices among USD's variant sets, and the variants that a load has met.

// Without the reader, no load meets a variant set.
#![cfg_attr(not(feature = "usd"), allow(dead_code))]

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;

use crate::lock::locked;
use crate::memory::{self, Collect};

/// `NAME`, `SET=NAME` or `/Path{SET=NAME}`. What is not named matches anything.
struct Choice {
    text: String,
    prim: Option<String>,
    set: Option<String>,
    name: String,
}

#[derive(Default)]
pub(super) struct VariantChoices {
    choices: Vec<Choice>,
    found: Mutex<Found>,
}

#[derive(Default)]
struct Found {
    sets: BTreeMap<String, BTreeSet<String>>,
    /// The numbers of the choices that some set has.
    matches: BTreeSet<usize>,
}

impl VariantChoices {
    /// Takes choices with commas between them.
    pub fn parse(text: &str) -> Self {
        let choice = |text: &str| {
            let split = text.strip_suffix('}').and_then(|rest| rest.split_once('{'));
            let (prim, rest) = split.map_or((None, text), |(prim, rest)| (Some(prim.into()), rest));
            let (set, name) = rest.split_once('=').map_or((None, rest), |it| (Some(it.0), it.1));
            Choice { text: text.into(), prim, set: set.map(String::from), name: name.into() }
        };
        Self { choices: text.split(',').map(str::trim).map(choice).collect(), ..Self::default() }
    }

    /// Whether a choice is for one prim only.
    pub fn names_a_prim(&self) -> bool {
        self.choices.iter().any(|choice| choice.prim.is_some())
    }

    /// Notes that a prim has a set with these variants, and gives the last of them that is chosen.
    pub fn choose(
        &self,
        prim: &dyn Fn() -> String,
        set: &str,
        names: &BTreeSet<&str>,
    ) -> Option<&str> {
        let Found { sets, matches } = &mut *locked(&self.found);
        let known = sets.entry(set.into()).or_default();
        for &name in names {
            if !known.contains(name) {
                memory::account(memory::OWNED_BYTES + set.len() + name.len());
                known.insert(name.into());
            }
        }
        let mut chosen = None;
        for (number, choice) in self.choices.iter().enumerate() {
            if names.contains(&*choice.name)
                && choice.set.as_ref().is_none_or(|own| own == set)
                && choice.prim.as_ref().is_none_or(|own| *own == prim())
            {
                matches.insert(number);
                chosen = Some(&*choice.name);
            }
        }
        chosen
    }

    /// Whether no variant set was met.
    pub fn is_empty(&self) -> bool {
        locked(&self.found).sets.is_empty()
    }

    /// Each variant that was met, as `SET=NAME`.
    pub fn names(&self) -> Vec<String> {
        let name = |set, name| crate::error::printable(&format!("{set:.256}={name:.256}"));
        let sets = &locked(&self.found).sets;
        let names = sets.iter().flat_map(|(set, own)| own.iter().map(move |it| name(set, it)));
        names.inspect(|name| memory::account(name.len())).collect_fallibly()
    }

    /// The first choice that no set has.
    pub fn unmatched(&self) -> Option<&str> {
        let matches = &locked(&self.found).matches;
        let mut choices = self.choices.iter().enumerate();
        choices.find(|(number, _)| !matches.contains(number)).map(|(_, choice)| &*choice.text)
    }
}
