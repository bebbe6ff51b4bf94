//! The ZIP archive around a 3MF model.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use percent_encoding::percent_decode_str;
use zip::ZipArchive;

use super::xml;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};

pub(super) struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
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

fn damaged(cause: impl std::fmt::Display) -> Problem {
    Problem::new(format_args!("the ZIP archive is damaged or incomplete: {cause}"))
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        let archive = ZipArchive::new(Cursor::new(bytes))
            .map_err(|cause| damaged(cause).at(format_args!("byte {}", bytes.len())))?;
        let name = |number| Some((canonical(&archive.name_for_index(number)?.ok()?), number));
        let mut entries = BTreeMap::new();
        entries.extend((0..archive.len()).filter_map(name));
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
                "the file is a ZIP archive but not a 3MF package; unpack it, and open the model inside"
            );
        };
        Ok(root)
    }

    pub fn read(&self, name: &str, context: &Context) -> Result<Vec<u8>, Problem> {
        let Some(&number) = self.entries.get(&canonical(name)) else {
            bail!("the package has no such part")
        };
        let mut archive = self.archive.clone();
        let entry = archive.by_index(number).map_err(damaged)?;
        let size = entry.size();
        context.charge(size)?;
        // One byte more lets the reader reach the end, where it compares the checksum.
        let mut bytes = Vec::with_capacity(size as usize);
        entry.take(size + 1).read_to_end(&mut bytes).map_err(damaged)?;
        if bytes.len() as u64 != size {
            return Err(damaged("a part does not have the size that it states"));
        }
        Ok(bytes)
    }
}
