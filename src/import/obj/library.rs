//! Finding and reading a model's material libraries.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::grouping::Grouping;
use super::mtl::{self, Definition};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::{code_pages, text};
use crate::memory::{self, Grow};

/// The materials of all of a model's libraries.
#[derive(Default)]
pub(super) struct Library {
    pub definitions: BTreeMap<String, Definition>,
    /// Whether there was a library, and all could be read.
    pub is_complete: bool,
    /// The names of the files that were read, in lower case.
    file_names: BTreeSet<String>,
}

impl Library {
    pub fn read(grouping: &Grouping, context: &Context) -> Result<Self, Problem> {
        let mut library = Self::default();
        let mut missing = Vec::new();
        let mut are_readable = true;
        for name in grouping.libraries.iter().flat_map(|names| split_names(names, context)) {
            match context.search(&context.folder, name, &["mtl"]) {
                Ok(found) => {
                    let file = context.read_found(found).map_err(|problem| problem.at(place(name)));
                    match context.tolerate(file)? {
                        Some((path, bytes)) => library.add(name, &path, &bytes, context),
                        None => are_readable = false,
                    }
                }
                Err(problem) => missing.push_fallibly(problem.at(place(name))),
            }
        }

        let used = grouping.materials.iter().flatten().map(String::as_str);
        let undefined: BTreeSet<_> =
            used.clone().filter(|&name| !library.definitions.contains_key(name)).collect();
        // A library that is there, and defines some of the materials, is the right one.
        let is_lacking = match (missing.is_empty(), grouping.has_usemtl) {
            (true, _) => !undefined.is_empty() && undefined.len() == used.count(),
            (false, true) => !undefined.is_empty(),
            (false, false) => library.definitions.is_empty(),
        };
        let names_library = !grouping.libraries.is_empty();
        let substitute = (is_lacking && are_readable)
            .then(|| find_substitute(&library, &undefined, names_library, context))
            .flatten();
        if let Some(name) = &substitute {
            let cause = match missing.is_empty() {
                true => "no library that the model names defines its materials".to_owned(),
                false => missing.remove(0).to_string(),
            };
            context.warn(format_args!("{cause}, so {} is used", quoted(name)));
            let (path, bytes) = context.read_asset(&context.folder, name, &[])?;
            library.add(name, &path, &bytes, context);
        }
        library.is_complete =
            (names_library || substitute.is_some()) && are_readable && missing.is_empty();
        missing.into_iter().for_each(|problem| context.warn(problem));
        Ok(library)
    }

    /// Of two materials with one name, the first is kept.
    fn add(&mut self, name: &str, path: &Path, bytes: &[u8], context: &Context) {
        self.file_names.extend(path.file_name().map(|own| own.to_string_lossy().to_lowercase()));
        let folder = path.parent().unwrap_or(path);
        for (name, definition) in mtl::parse(&text::to_8_bit(bytes), folder, &place(name), context)
        {
            memory::account(size_of::<Definition>() + memory::OWNED_BYTES);
            self.definitions.entry(name).or_insert(definition);
        }
    }
}

fn place(name: &str) -> String {
    format!("material library {}", quoted(name))
}

/// The file names on one `mtllib` line. Spaces separate names, but may also occur inside them.
fn split_names<'a>(names: &'a str, context: &Context) -> Vec<&'a str> {
    if context.find(&context.folder, names, &[]).is_ok() {
        return vec![names];
    }
    let lower_case = names.to_ascii_lowercase().replace(['\t', '"'], " ");
    let ends =
        lower_case.match_indices(".mtl ").map(|(at, mark)| at + mark.len()).chain([names.len()]);
    let mut start = 0;
    let between = ends.map(|end| names[std::mem::replace(&mut start, end)..end].trim());
    between.filter(|name| !name.is_empty()).collect()
}

/// The name of a library beside the model that can stand in for the one that it lacks.
///
/// That is one named like the model, or else the only one that defines all `undefined` materials
/// and is not named like another model. With no names to go by, it must have a single material.
fn find_substitute(
    library: &Library,
    undefined: &BTreeSet<&str>,
    names_library: bool,
    context: &Context,
) -> Option<String> {
    /// A folder with more spare libraries than this is a collection, and no place to guess in.
    const MAX_SPARES: usize = 16;
    let fits = |name: &String, needed: usize| {
        context.read_asset(&context.folder, name, &[]).is_ok_and(|(_, bytes)| {
            let defined = mtl::material_names(&text::to_8_bit(&bytes));
            match undefined.len() {
                0 => defined.len() == 1,
                _ => undefined.iter().filter(|&&name| defined.contains(name)).count() >= needed,
            }
        })
    };
    let own_names = [context.model.file_stem()?, context.model.file_name()?]
        .map(|own| format!("{}.mtl", code_pages::decode(own.as_encoded_bytes())));
    if !names_library {
        // Many models have `usemtl` and no library. Listing a large folder for each would be slow.
        let is_there = |name: &String| context.assets().has(&context.folder, name);
        return own_names.into_iter().find(|name| is_there(name) && fits(name, 1));
    }

    let beside = context.assets().libraries_in(&context.folder);
    let is_unread = |name: &&String| !library.file_names.contains(&name.to_lowercase());
    let own: Vec<_> = own_names.iter().rev().flat_map(|name| beside.named(name)).collect();
    if let Some(name) = own.iter().copied().filter(is_unread).find(|name| fits(name, 1)) {
        return Some(name.clone());
    }
    let spares = beside.spares.iter().filter(is_unread).filter(|name| !own.contains(name));
    let mut spares: Vec<_> = spares.take(MAX_SPARES + 1).cloned().collect();
    if spares.len() > MAX_SPARES {
        return None;
    }
    spares.retain(|name| fits(name, undefined.len()));
    spares.pop().filter(|_| spares.is_empty())
}
