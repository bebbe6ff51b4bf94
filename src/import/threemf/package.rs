//! The ZIP archive around a 3MF model.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use super::xml;
use crate::import::archive::ZipFile;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory;

pub(super) struct Package<'a> {
    archive: ZipFile<'a>,
    /// Each entry's number by its [`canonical`] name.
    entries: BTreeMap<String, usize>,
}

/// Part names ignore letter case, and may be percent-encoded.
pub(super) fn canonical(name: &str) -> String {
    percent_decode_str(name)
        .decode_utf8_lossy()
        .replace('\\', "/")
        .trim_start_matches('/')
        .to_lowercase()
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let archive = ZipFile::open(bytes.into())?;
        let mut entries = BTreeMap::new();
        for (number, entry) in archive.files() {
            memory::account(memory::OWNED_BYTES);
            entries.extend(entry.name().map(|name| (canonical(&name), number)));
        }
        Ok(Self { archive, entries })
    }

    /// The name of the part that holds the build.
    pub fn root_part(&self, context: &Context) -> Result<String, Problem> {
        const RELATIONSHIPS: &str = "_rels/.rels";
        let mut root = None;
        if self.entries.contains_key(RELATIONSHIPS) {
            let relationships = self.read(RELATIONSHIPS, context).and_then(|bytes| {
                xml::for_each_element(&bytes, |element| {
                    if element.optional("Type")?.is_some_and(|kind| kind.ends_with("/3dmodel")) {
                        root = element.optional("Target")?.map(String::from);
                    }
                    Ok(())
                })
            });
            relationships.map_err(|problem| problem.at(RELATIONSHIPS))?;
        }
        let usual =
            self.entries.contains_key("3d/3dmodel.model").then(|| "3D/3dmodel.model".to_owned());
        let Some(root) = root.or(usual) else {
            bail!(
                "the file is a ZIP archive but not a 3MF package: its relationships name no model"
            );
        };
        Ok(root)
    }

    pub fn contains(&self, name: &str) -> bool {
        self.entries.contains_key(&canonical(name))
    }

    pub fn read(&self, name: &str, context: &Context) -> Result<Vec<u8>, Problem> {
        let Some(&number) = self.entries.get(&canonical(name)) else {
            bail!("the package has no such part")
        };
        self.archive.read(number, &|size| context.charge(size))
    }
}
