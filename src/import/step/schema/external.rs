//! The other files in which an assembly's parts may be.

use std::collections::BTreeMap;

use super::relations::{Multimap, Relations, subject_of};
use crate::import::step::part21::{Catalog, Id};
use crate::memory;

pub(super) struct ExternalFiles<'a> {
    /// The documents of each product definition or representation.
    documents: Multimap<'a>,
    /// The place of each document, if it is given apart from its name.
    paths: BTreeMap<Id, String>,
}

impl<'a> ExternalFiles<'a> {
    pub fn new(catalog: &Catalog<'a>) -> Self {
        let (mut documents, mut paths) = (Multimap::default(), BTreeMap::new());
        if catalog.of(&["DOCUMENT_FILE"]).is_empty() {
            return Self { documents, paths };
        }
        for link in catalog.of(&["APPLIED_DOCUMENT_REFERENCE", "CC_DESIGN_SPECIFICATION_REFERENCE"])
        {
            if let Ok([document, _, items]) = link.attributes("DOCUMENT_REFERENCE", 0)
                && let Ok(document) = document.entity()
            {
                items.entities().for_each(|item| documents.add(item.id, document));
            }
        }
        const WITH_DOCUMENTS: &str = "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS";
        for definition in catalog.of(&[WITH_DOCUMENTS]) {
            let listed = definition.attributes(WITH_DOCUMENTS, 4).into_iter();
            listed
                .flat_map(|[list]| list.entities())
                .for_each(|it| documents.add(definition.id, it));
        }
        const OF_PROPERTY: &str = "PROPERTY_DEFINITION_REPRESENTATION";
        for link in catalog.of(&[OF_PROPERTY]) {
            if let Ok(subject) = link.follow(OF_PROPERTY, 0, 0).and_then(subject_of)
                && let Ok(representation) = link.follow(OF_PROPERTY, 0, 1)
            {
                documents.add(representation.id, subject);
            }
        }
        for link in catalog.of(&["APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT"]) {
            let Ok([name, _, source, items]) = link.attributes("IDENTIFICATION_ASSIGNMENT", 0)
            else {
                continue;
            };
            let source = source.entity().and_then(|source| source.attributes("EXTERNAL_SOURCE", 0));
            // The source is a folder, the file itself, or blank.
            let path = match (source.ok().and_then(|[id]| id.string()), name.string()) {
                (Some(folder), Some(name)) if !folder.ends_with(&name) => {
                    Some(format!("{folder}/{name}"))
                }
                (source, name) => source.or(name),
            };
            for (item, path) in items.entities().zip(path.iter().cycle()) {
                memory::account(memory::OWNED_BYTES + path.len());
                paths.insert(item.id, path.clone());
            }
        }
        Self { documents, paths }
    }

    /// The path of the file that holds a product's shape. Of several, a STEP file is preferred.
    pub fn of(&self, definition: Id, relations: &Relations) -> Option<String> {
        let shapes = relations.shapes.get(definition).iter().map(|shape| shape.id);
        let documents =
            [definition].into_iter().chain(shapes).flat_map(|id| self.documents.get(id));
        let paths = documents.filter(|document| document.is("DOCUMENT_FILE")).take(16).flat_map(
            |document| {
                let name = document.attributes("DOCUMENT", 0).ok().and_then(|[id]| id.string());
                self.paths.get(&document.id).cloned().into_iter().chain(name)
            },
        );
        paths
            .min_by_key(|path| ![".stp", ".step"].iter().any(|it| path.to_lowercase().contains(it)))
    }
}
