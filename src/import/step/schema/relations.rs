//! The relationships that tie products, their shapes and their uses together.
//!
//! ```text
//! PRODUCT_DEFINITION <- PRODUCT_DEFINITION_SHAPE <- SHAPE_DEFINITION_REPRESENTATION -> representation
//!    ^ parent, child                                                                     ^ parent, child
//! NEXT_ASSEMBLY_USAGE_OCCURRENCE <- ..._SHAPE <- CONTEXT_DEPENDENT_SHAPE_REPRESENTATION -> relationship
//! ```

use std::collections::BTreeMap;

use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::step::part21::{Catalog, Entity, Id};
use crate::memory::{self, Grow};

const DEFINITIONS: &[&str] =
    &["PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"];
const WITH_TRANSFORMATION: &str = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION";

/// The entities that belong to each id.
#[derive(Default)]
pub(super) struct Multimap<'a>(BTreeMap<Id, Vec<Entity<'a>>>);

impl<'a> Multimap<'a> {
    pub fn add(&mut self, key: Id, entity: Entity<'a>) {
        memory::account(memory::OWNED_BYTES);
        self.0.entry(key).or_default().push_fallibly(entity);
    }

    pub fn get(&self, key: Id) -> &[Entity<'a>] {
        self.0.get(&key).map_or(&[], Vec::as_slice)
    }
}

/// A relationship that puts one representation into another.
pub(super) struct Placing<'a> {
    pub id: Id,
    /// The child should be the first, but often is not.
    pub representations: [Entity<'a>; 2],
    pub transformation: Option<Entity<'a>>,
    /// The use of a product that it stands for.
    pub usage: Option<Entity<'a>>,
}

#[derive(Default)]
pub(super) struct Relations<'a> {
    pub definitions: Vec<Entity<'a>>,
    /// The representations of each product definition, and of each use of one.
    pub shapes: Multimap<'a>,
    /// Those of each product definition's aspects, such as its datums.
    pub aspects: Multimap<'a>,
    /// The representations that continue each one in the same space.
    pub continuations: Multimap<'a>,
    /// The uses of products in each product definition.
    pub usages: Multimap<'a>,
    pub placings: Vec<Placing<'a>>,
    /// What each representation or relationship is the shape of.
    pub subjects: Multimap<'a>,
}

impl<'a> Relations<'a> {
    /// A relationship that cannot be read gives a warning.
    pub fn new(catalog: &Catalog<'a>, context: &Context) -> Result<Self, Problem> {
        let mut relations = Self { definitions: catalog.of(DEFINITIONS), ..Self::default() };
        for link in catalog.of(&["SHAPE_DEFINITION_REPRESENTATION"]) {
            // Files use it for many other properties too, not all of which are well formed.
            drop(relations.add_shape(link));
        }
        for usage in catalog.matching(&is_usage) {
            if let Some([parent, _]) = context.tolerate(parties(usage))? {
                relations.usages.add(parent.id, usage);
            }
        }
        const OF_USAGE: &str = "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION";
        for link in catalog.of(&[OF_USAGE]) {
            if let Some(relationship) = context.tolerate(link.follow(OF_USAGE, 0, 0))?
                && let Ok(usage) = link.follow(OF_USAGE, 0, 1).and_then(subject_of)
            {
                relations.subjects.add(relationship.id, usage);
            }
        }
        for link in catalog.of(&["SHAPE_REPRESENTATION_RELATIONSHIP", WITH_TRANSFORMATION]) {
            context.tolerate(relations.add_relationship(link))?;
        }
        Ok(relations)
    }

    fn add_shape(&mut self, link: Entity<'a>) -> Result<(), Problem> {
        let [property, representation] =
            link.attributes("PROPERTY_DEFINITION_REPRESENTATION", 0)?;
        let (subject, representation) = (subject_of(property.entity()?)?, representation.entity()?);
        if subject.is("SHAPE_ASPECT") {
            self.aspects.add(subject_of(subject.follow("SHAPE_ASPECT", 0, 2)?)?.id, representation);
        } else if subject.kinds().any(|kind| DEFINITIONS.contains(&kind) || is_usage(kind)) {
            self.shapes.add(subject.id, representation);
            self.subjects.add(representation.id, subject);
        }
        Ok(())
    }

    fn add_relationship(&mut self, relationship: Entity<'a>) -> Result<(), Problem> {
        let [_, _, first, second] = relationship.attributes("REPRESENTATION_RELATIONSHIP", 0)?;
        let usage = self.subjects.get(relationship.id).first().copied();
        let is_moved = relationship.is(WITH_TRANSFORMATION);
        if is_moved || usage.is_some() {
            let transformation = is_moved.then(|| relationship.follow(WITH_TRANSFORMATION, 4, 0));
            self.placings.push_fallibly(Placing {
                id: relationship.id,
                representations: [first.entity()?, second.entity()?],
                transformation: transformation.transpose()?,
                usage,
            });
        } else if let (Some(first), Some(second)) =
            (first.optional_entity()?, second.optional_entity()?)
        {
            self.continuations.add(first.id, second);
            self.continuations.add(second.id, first);
        }
        Ok(())
    }
}

fn is_usage(kind: &str) -> bool {
    kind.ends_with("USAGE_OCCURRENCE")
}

/// What a property, such as a shape, belongs to.
pub(super) fn subject_of(property: Entity<'_>) -> Result<Entity<'_>, Problem> {
    property.follow("PROPERTY_DEFINITION", 0, 2)
}

/// The assembly and the component of a use of a product.
pub(super) fn parties(usage: Entity<'_>) -> Result<[Entity<'_>; 2], Problem> {
    let party = |index| usage.follow("PRODUCT_DEFINITION_RELATIONSHIP", 0, index);
    Ok([party(3)?, party(4)?])
}

pub(super) fn items_of(
    representation: Entity<'_>,
) -> impl Iterator<Item = Result<Entity<'_>, Problem>> {
    let lists = representation.attributes("REPRESENTATION", 0).and_then(|[_, items]| items.list());
    lists.into_iter().flatten().filter_map(|item| item.optional_entity().transpose())
}

pub(super) fn product_name(definition: Entity) -> Option<String> {
    let formation = definition.follow("PRODUCT_DEFINITION", 0, 2).ok()?;
    let product = formation.follow("PRODUCT_DEFINITION_FORMATION", 0, 2).ok()?;
    let [id, name] = product.attributes("PRODUCT", 0).ok()?;
    name.string().or_else(|| id.string())
}
