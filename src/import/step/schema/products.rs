//! The product structure: which bodies each part has, and where each assembly puts its components.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use glam::DAffine3;

use super::coordinates::transform;
use super::external::ExternalFiles;
use super::relations::{Placing, Relations, items_of, parties, product_name};
use super::styles::Styles;
use super::tessellated::is_tessellated;
use super::topology::{SOLIDS, is_body, wires_of};
use super::units::{LengthUnit, Units};
use crate::import::context::Context;
use crate::import::hierarchy::Child;
use crate::import::problem::Problem;
use crate::import::step::part21::{Catalog, Entity, Id};
use crate::memory::{self, Collect, Grow};

/// A part or an assembly. Its space is measured in millimetres.
#[derive(Default)]
pub(in crate::import::step) struct Product {
    /// That of its definition, or of its representation if it has none.
    pub id: Id,
    pub name: Option<String>,
    pub unit: Option<LengthUnit>,
    /// Indices into [`Structure::bodies`].
    pub bodies: Vec<usize>,
    /// Each with the id of the relationship or mapped item that places it.
    pub components: Vec<(Id, Child)>,
    /// The file that holds its shape, if this one does not.
    pub external: Option<String>,
}

/// A solid, a set of surfaces, or a set of curves.
#[derive(Clone, Copy)]
pub(in crate::import::step) struct Body<'a> {
    pub item: Entity<'a>,
    pub representation: Id,
    pub millimeters: f64,
    pub radians: f64,
    pub has_faces: bool,
}

pub(in crate::import::step) struct Structure<'a> {
    pub products: Vec<Product>,
    pub bodies: Vec<Body<'a>>,
    pub styles: Styles,
}

impl<'a> Structure<'a> {
    pub fn new(catalog: &Catalog<'a>, context: &Context) -> Result<Self, Problem> {
        let relations = &Relations::new(catalog, context)?;
        let (products, bodies) = (Vec::new(), Vec::new());
        let mut builder = Builder {
            structure: Self { products, bodies, styles: Styles::new(catalog, relations) },
            relations,
            context,
            owners: BTreeMap::new(),
            representations: Vec::new(),
            body_numbers: BTreeMap::new(),
            units: BTreeMap::new(),
        };
        builder.add_definitions()?;
        for placing in &relations.placings {
            context.tolerate(builder.add_placing(placing))?;
        }
        builder.fill_from(0)?;
        if !builder.structure.bodies.iter().any(|body| body.has_faces) {
            // Some files have shapes that belong to no product.
            let first = builder.representations.len();
            for shape in catalog.matching(&|kind| {
                kind.ends_with("SHAPE_REPRESENTATION") && !kind.starts_with("CONTEXT")
            }) {
                builder.owner_of(shape)?;
            }
            builder.fill_from(first)?;
        }
        let solids = catalog.of(SOLIDS);
        match solids.iter().filter(|solid| !builder.body_numbers.contains_key(&solid.id)).count() {
            0 => {}
            count => context.warn(format_args!(
                "{count} of {} solids belong to no part, and are left out",
                solids.len()
            )),
        }
        let (mut structure, files) = (builder.structure, ExternalFiles::new(catalog));
        for product in &mut structure.products {
            let has_faces = product.bodies.iter().any(|&body| structure.bodies[body].has_faces);
            if !has_faces && product.components.is_empty() {
                product.external = files.of(product.id, relations);
            }
        }
        Ok(structure)
    }
}

struct Builder<'a, 'b> {
    structure: Structure<'a>,
    relations: &'b Relations<'a>,
    context: &'b Context,
    /// The product of each definition and each representation.
    owners: BTreeMap<Id, usize>,
    /// Those of each product.
    representations: Vec<Vec<Entity<'a>>>,
    body_numbers: BTreeMap<Id, usize>,
    /// Those of each representation. Finding them takes as long as its list of items is.
    units: BTreeMap<Id, Units>,
}

impl<'a> Builder<'a, '_> {
    fn add_definitions(&mut self) -> Result<(), Problem> {
        for &definition in &self.relations.definitions {
            self.add_product(
                definition.id,
                product_name(definition),
                self.relations.shapes.get(definition.id),
            )?;
        }
        Ok(())
    }

    /// Adds a product with these representations and all that continue them.
    fn add_product(
        &mut self,
        id: Id,
        name: Option<String>,
        own: &[Entity<'a>],
    ) -> Result<usize, Problem> {
        let (number, relations) = (self.representations.len(), self.relations);
        let mut representations = memory::copied(own);
        let mut seen: BTreeSet<_> = own.iter().map(|shape| shape.id).collect();
        let mut next = 0;
        while let Some(&representation) = representations.get(next) {
            let continuations = relations.continuations.get(representation.id);
            self.context.charge_for::<[u8; 256]>(1 + continuations.len())?;
            // Two parts can share a solid, and neither thereby holds the other.
            let is_new = |other: &&Entity| {
                relations.subjects.get(other.id).is_empty() && seen.insert(other.id)
            };
            representations.extend_fallibly(continuations.iter().filter(is_new).copied());
            self.owners.entry(representation.id).or_insert(number);
            next += 1;
        }
        self.owners.insert(id, number);
        self.representations.push_fallibly(representations);
        self.structure.products.push_fallibly(Product { id, name, ..Product::default() });
        Ok(number)
    }

    /// The product of a representation. One is made if there is none.
    fn owner_of(&mut self, representation: Entity<'a>) -> Result<usize, Problem> {
        match self.owners.get(&representation.id) {
            Some(&number) => Ok(number),
            None => self.add_product(representation.id, None, &[representation]),
        }
    }

    fn add_placing(&mut self, placing: &Placing<'a>) -> Result<(), Problem> {
        let [first, second] = placing.representations;
        let owner = |entity: Entity| self.owners.get(&entity.id).copied();
        let stated = placing.usage.and_then(|usage| parties(usage).ok());
        let stated = stated.and_then(|[parent, child]| Some([owner(parent)?, owner(child)?]));
        let is_swapped = match (stated, owner(first), owner(second)) {
            (Some([parent, child]), first, second) => {
                first == Some(parent) || second == Some(child)
            }
            (None, first, second) => first.is_some() && second.is_none(),
        };
        let [inner, outer] = if is_swapped { [second, first] } else { [first, second] };
        let [parent, child] = match stated {
            Some(products) => products,
            None => [self.owner_of(outer)?, self.owner_of(inner)?],
        };
        let to_parent = match placing.transformation {
            None => DAffine3::IDENTITY,
            Some(pair) if pair.is("ITEM_DEFINED_TRANSFORMATION") => {
                let item = |index| pair.follow("ITEM_DEFINED_TRANSFORMATION", 0, index);
                let [from, to] =
                    if is_swapped { [item(3)?, item(2)?] } else { [item(2)?, item(3)?] };
                // The items can be swapped apart from their representations.
                let holds =
                    |holder, item: Entity| items_of(holder).flatten().any(|own| own.id == item.id);
                let is_crossed = inner.bytes() < 4096 && !holds(inner, from) && holds(inner, to);
                let [from, to] = if is_crossed { [to, from] } else { [from, to] };
                self.frame_in(outer, to)? * self.frame_in(inner, from)?.inverse()
            }
            Some(operator) if is_swapped => self.frame_in(inner, operator)?.inverse(),
            Some(operator) => self.frame_in(outer, operator)?,
        };
        if parent != child || stated.is_some() {
            let component = (placing.id, Child { node: child, to_parent });
            self.structure.products[parent].components.push_fallibly(component);
        }
        Ok(())
    }

    /// Reads the items of the products from `first` on, and of those that they add.
    fn fill_from(&mut self, first: usize) -> Result<(), Problem> {
        let mut number = first;
        while let Some(own) = self.representations.get_mut(number).map(std::mem::take) {
            let (id, relations, mut seen) =
                (self.structure.products[number].id, self.relations, BTreeSet::new());
            self.add_items(number, &own, &mut seen, &|_| true)?;
            // A mapped item may be listed only in the shape of the use that it stands for.
            for usage in relations.usages.get(id) {
                self.add_items(number, relations.shapes.get(usage.id), &mut seen, &|item| {
                    item.is("MAPPED_ITEM")
                })?;
            }
            let product = &self.structure.products[number];
            if product.bodies.is_empty() && product.components.is_empty() {
                self.add_items(number, relations.aspects.get(id), &mut seen, &is_body)?;
            }
            self.drop_copies(number);
            number += 1;
        }
        Ok(())
    }

    fn add_items(
        &mut self,
        number: usize,
        representations: &[Entity<'a>],
        seen: &mut BTreeSet<Id>,
        is_wanted: &dyn Fn(Entity) -> bool,
    ) -> Result<(), Problem> {
        for &representation in representations {
            self.context.charge(16 * representation.bytes() as u64)?;
            let Units { length, radians } = self.units_of(representation)?;
            let product = &mut self.structure.products[number];
            product.unit = product.unit.or(length);
            for item in items_of(representation) {
                let is_new = |&item: &Entity| is_wanted(item) && seen.insert(item.id);
                let Some(item) = self.context.tolerate(item)?.filter(is_new) else { continue };
                let has_faces = is_body(item);
                if item.is("MAPPED_ITEM") {
                    let child = self.context.tolerate(self.mapped(item, representation))?;
                    let components = &mut self.structure.products[number].components;
                    components.extend_fallibly(child.map(|child| (item.id, child)));
                } else if has_faces || !wires_of(item).is_empty() {
                    let bodies = &mut self.structure.bodies;
                    let millimeters = length.unwrap_or(LengthUnit::MILLIMETER).millimeters;
                    let body = *self.body_numbers.entry(item.id).or_insert_with(|| {
                        let representation = representation.id;
                        bodies.push_fallibly(Body {
                            item,
                            representation,
                            millimeters,
                            radians,
                            has_faces,
                        });
                        bodies.len() - 1
                    });
                    self.structure.products[number].bodies.push_fallibly(body);
                }
            }
        }
        Ok(())
    }

    fn mapped(&mut self, item: Entity<'a>, holder: Entity<'a>) -> Result<Child, Problem> {
        let [map, target] = item.attributes("MAPPED_ITEM", 1)?;
        let [origin, source] = map.entity()?.attributes("REPRESENTATION_MAP", 0)?;
        let source = source.entity()?;
        let to_parent = self.frame_in(holder, target.entity()?)?
            * self.frame_in(source, origin.entity()?)?.inverse();
        Ok(Child { node: self.owner_of(source)?, to_parent })
    }

    /// AP242 can give a part's bodies twice: exactly, and as triangles.
    fn drop_copies(&mut self, number: usize) {
        let Structure { products, bodies, .. } = &mut self.structure;
        let own = &mut products[number].bodies;
        let container =
            |body: usize| bodies[body].item.kind_among(&["TESSELLATED_SOLID", "TESSELLATED_SHELL"]);
        let is_mesh =
            |body: usize| !container(body).is_empty() || is_tessellated(bodies[body].item);
        let meshes = own.iter().filter(|&&body| is_mesh(body)).count();
        let exact = own.iter().filter(|&&body| bodies[body].has_faces).count() - meshes;
        let is_linked = |body: usize| bodies[body].item.follow(container(body), 1, 1).is_ok();
        if exact > 0 {
            *own = own
                .iter()
                .copied()
                .filter(|&body| !is_mesh(body) || !(meshes == exact || is_linked(body)))
                .collect_fallibly();
        }
    }

    /// A placement or an operator that is given in a representation's unit, for millimetres.
    fn frame_in(&mut self, representation: Entity, entity: Entity) -> Result<DAffine3, Problem> {
        let unit = self.units_of(representation)?.length.unwrap_or(LengthUnit::MILLIMETER);
        let frame = transform(entity)?;
        Ok(DAffine3 { translation: frame.translation * unit.millimeters, ..frame })
    }

    fn units_of(&mut self, representation: Entity) -> Result<Units, Problem> {
        Ok(match self.units.entry(representation.id) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(slot) => *slot.insert(Units::of(representation)?),
        })
    }
}
