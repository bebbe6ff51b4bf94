//! Reading all the files of an assembly, each once.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::document::Document;
use crate::import::context::Context;
use crate::import::identity::file_identity;
use crate::import::problem::{Problem, quoted};
use crate::memory::{self, Grow};

pub(super) struct File {
    pub document: Document,
    /// As the first file that refers to it names it. The model's own file has none.
    pub name: Option<String>,
    /// For each product that is in another file, the number of that file.
    pub references: BTreeMap<usize, usize>,
}

/// The model's own file comes first. Another that cannot be read gives a warning.
pub(super) fn read_all(bytes: &[u8], context: &Context) -> Result<Vec<File>, Problem> {
    let document = Document::read(bytes, true, context)?;
    let mut files = vec![File { document, name: None, references: BTreeMap::new() }];
    let mut folders = vec![context.folder.clone()];
    let mut known =
        BTreeMap::<PathBuf, _>::from([(file_identity(context.model.clone(), context), Some(0))]);
    let mut current = 0;
    while current < files.len() {
        for product in 0..files[current].document.products.len() {
            let Some(name) = files[current].document.products[product].external.take() else {
                continue;
            };
            memory::account(memory::OWNED_BYTES);
            let number =
                context.search(&folders[current], &name, &["stp", "step"]).and_then(|found| {
                    let identity = file_identity(found.path.clone(), context);
                    if let Some(&number) = known.get(&identity) {
                        return Ok(number);
                    }
                    known.insert(identity.clone(), None);
                    let (path, bytes) = context.read_found(found)?;
                    let document =
                        Document::read(&bytes, false, &context.for_part(&path, quoted(&name)))?;
                    known.insert(identity, Some(files.len()));
                    folders.push_fallibly(path.parent().unwrap_or(&path).to_owned());
                    files.push_fallibly(File {
                        document,
                        name: Some(name.clone()),
                        references: BTreeMap::new(),
                    });
                    Ok(Some(files.len() - 1))
                });
            match number {
                Ok(number) => {
                    files[current].references.extend(number.map(|number| (product, number)))
                }
                Err(problem) if problem.is_over_limit() => return Err(problem.at(quoted(&name))),
                Err(problem) => context.warn_about(
                    &name,
                    format_args!("parts in other files are left out ({problem})"),
                ),
            }
        }
        current += 1;
    }
    Ok(files)
}
