//! The composed tree of prims. Each is composed when it is first asked for.
//!
//! Asking never fails. The first fault is kept, all answers after it may be empty, and
//! [`Stage::check`] reports it. That keeps the readers of schemas short.

use std::cell::{OnceCell, Ref, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::attribute::{Attribute, Timeline};
use super::composer::Composer;
use super::index::{ArcType, Index, Opinion, lineage};
use super::layers::Layers;
use super::source::Sources;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::usd::sdf::{Element, Name, Path, Paths, Property, Specifier, Stored, Value};
use crate::memory::{self, Collect, Grow};

pub(in crate::import::usd) struct Stage<'a> {
    pub context: &'a Context,
    root: &'a [u8],
    composer: RefCell<Composer>,
    timeline: Timeline,
    fault: OnceCell<Problem>,
}

impl<'a> Stage<'a> {
    pub fn open(root: &'a [u8], context: &'a Context) -> Result<Self, Problem> {
        let layers = Layers::new(root, context)?;
        let codes_per_second = layers.list[0].codes_per_second;
        let timeline = Timeline { start: 0.0, end: f64::INFINITY, codes_per_second };
        let composer = Composer::new(layers, context).into();
        let mut stage = Self { context, root, composer, timeline, fault: OnceCell::new() };
        let start = stage.metadata("startTimeCode").number().unwrap_or(0.0);
        let end = stage.metadata("endTimeCode").number().filter(|&end| end > start);
        stage.timeline = Timeline { start, end: end.unwrap_or(f64::INFINITY), codes_per_second };
        Ok(stage)
    }

    /// From now on, a variant set without a selection gives its first variant. Returns whether
    /// there is such a set.
    pub fn select_first_variants(&self) -> bool {
        let mut composer = self.composer.borrow_mut();
        composer.selects_first = true;
        composer.forget();
        composer.has_unselected
    }

    /// In seconds. It is infinite if the stage states no end.
    pub fn duration(&self) -> f64 {
        (self.timeline.end - self.timeline.start) / self.timeline.codes_per_second
    }

    pub fn check(&self) -> Result<(), Problem> {
        self.fault.get().cloned().map_or(Ok(()), Err)
    }

    /// Runs `work` unless there has been a fault, and keeps its own.
    pub fn attempt<T>(&self, work: impl FnOnce() -> Result<T, Problem>) -> Option<T> {
        self.check().and_then(|()| work()).map_err(|problem| self.fault.set(problem)).ok()
    }

    /// Nothing can be composed while `work` runs.
    pub fn with_sources<T>(&self, work: impl FnOnce(Sources) -> T) -> T {
        work(Sources { root: self.root, list: &self.composer.borrow().layers.sources })
    }

    pub fn decode(&self, value: Option<Stored>) -> Value {
        let decode = |value| self.attempt(|| self.with_sources(|sources| sources.decode(value)));
        value.and_then(decode).unwrap_or(Value::EMPTY)
    }

    /// The root layer's, which is the only one that counts.
    pub fn metadata(&self, key: &str) -> Value {
        self.decode(self.composer.borrow().layers.list[0].specs[&Path::ROOT].metadata.get(key))
    }

    pub fn paths(&self) -> Ref<'_, Paths> {
        Ref::map(self.composer.borrow(), |composer| &composer.layers.paths)
    }

    /// The prim at a path, if there is an active one.
    pub fn prim(&self, path: Path) -> Option<Prim<'_>> {
        let index = self.attempt(|| self.composer.borrow_mut().index((0, path)))??;
        let is_active = index.opinions.iter().find_map(|it| it.spec.active).unwrap_or(true);
        (is_active && !index.opinions.is_empty()).then_some(Prim { stage: self, path, index })
    }

    /// The prim and the name of a property's path.
    pub fn property(&self, path: Path) -> Option<(Prim<'_>, Name)> {
        let Element::Property(name) = self.paths().element(path).clone() else { return None };
        let owner = self.paths().parent(path);
        Some((self.prim(owner)?, name))
    }
}

/// Identifies the specs that make a prim. Prims with equal content have equal descendants.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) struct Content(Vec<[u64; 3]>);

#[derive(Clone)]
pub(in crate::import::usd) struct Prim<'a> {
    pub stage: &'a Stage<'a>,
    pub path: Path,
    index: Rc<Index>,
}

impl Prim<'_> {
    pub fn name(&self) -> Name {
        let (Element::Prim(name) | Element::Variant(_, name) | Element::Property(name)) =
            self.stage.paths().element(self.path).clone();
        name
    }

    /// Adds the prim to those that a warning counts.
    pub fn warn(&self, warning: impl std::fmt::Display) {
        self.stage.context.warn_about(&self.stage.paths().text(self.path), warning);
    }

    /// It is empty for a prim without a type.
    pub fn type_name(&self) -> &str {
        self.index.opinions.iter().find_map(|it| it.spec.type_name.as_deref()).unwrap_or("")
    }

    /// The strongest opinion's.
    pub fn metadata(&self, key: &str) -> Option<Stored> {
        self.index.opinions.iter().find_map(|opinion| opinion.spec.metadata.get(key))
    }

    /// Whether it is part of the scene, and not just an override or a class.
    fn is_defined(&self) -> bool {
        let nodes = &self.index.nodes;
        let is_inherited = |node| {
            lineage(nodes, node).any(|at| nodes[at].arc == ArcType::Inherit && nodes[at].age == 0)
        };
        let mut specifiers = self.index.opinions.iter().map(|it| (it.spec.specifier, it.node));
        let decisive = specifiers.find(|&(specifier, node)| match specifier {
            Specifier::Def => true,
            Specifier::Over => false,
            Specifier::Class => !is_inherited(node),
        });
        decisive.is_some_and(|(specifier, _)| specifier == Specifier::Def)
    }

    fn content_of(&self, is_wanted: &dyn Fn(&Opinion) -> bool) -> Content {
        let key = |Opinion { spec, offset, .. }: &Opinion| {
            [Rc::as_ptr(spec).addr() as u64, offset.shift.to_bits(), offset.scale.to_bits()]
        };
        memory::account(memory::OWNED_BYTES);
        Content(self.index.opinions.iter().filter(|it| is_wanted(it)).map(key).collect_fallibly())
    }

    pub fn content(&self) -> Content {
        self.content_of(&|_| true)
    }

    /// If the prim is an instance, what it shares with the others of its kind.
    pub fn instanced_content(&self) -> Option<Content> {
        let is_shared = self.index.instanced_nodes()?;
        Some(self.content_of(&|opinion| is_shared[opinion.node]))
    }

    /// Those that are active and defined.
    pub fn children(&self) -> Vec<Self> {
        let instanced = self.index.instanced_nodes();
        let is_heard = |it: &&Opinion| instanced.as_ref().is_none_or(|shared| shared[it.node]);
        let opinions = self.index.opinions.iter().rev().filter(is_heard);
        let mut seen = BTreeSet::new();
        let mut children = Vec::new();
        for name in opinions.flat_map(|opinion| &opinion.spec.children) {
            let element = Element::Prim(name.clone());
            let path = self.stage.composer.borrow_mut().layers.paths.join(self.path, element);
            if seen.insert(path) {
                children.extend_fallibly(self.stage.prim(path).filter(Prim::is_defined));
            }
        }
        children
    }

    fn specs_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = (&'a Opinion, &'a Property)> {
        self.index.opinions.iter().filter_map(move |it| Some((it, it.spec.property(name)?)))
    }

    pub fn has(&self, name: &str) -> bool {
        self.specs_of(name).next().is_some()
    }

    pub fn has_any_from(&self, prefix: &str) -> bool {
        self.index.opinions.iter().any(|it| it.spec.properties_from(prefix).next().is_some())
    }

    /// The names of the properties that start with `prefix`, in order.
    pub fn names_from(&self, prefix: &str) -> Vec<Name> {
        let properties = self.index.opinions.iter().flat_map(|it| it.spec.properties_from(prefix));
        let mut names = properties.map(|property| property.name.clone()).collect_fallibly();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// For a reader that plays the attribute's animation.
    pub fn attribute(&self, name: &str) -> Attribute {
        let resolve = |(opinion, property): (&Opinion, &Property)| {
            if property.metadata.get("spline").is_some() {
                self.warn("attributes are read without their splines");
            }
            let count = property.samples.as_ref().map_or(0, Vec::len);
            self.stage.attempt(|| self.stage.context.charge_for::<(f64, Stored)>(count))?;
            Attribute::new(property, opinion.offset, self.stage.timeline)
        };
        self.specs_of(name).find_map(resolve).unwrap_or_default()
    }

    /// Whether the value changes. Text stores equal values apart, so they have to be compared.
    pub fn varies(&self, attribute: &Attribute) -> bool {
        let mut values = attribute.keys.iter().map(|&(_, value)| self.stage.decode(Some(value)));
        values.next().is_some_and(|first| values.any(|value| value != first))
    }

    /// An attribute's value at the start, with a warning if it changes later.
    pub fn stored(&self, name: &str) -> Option<Stored> {
        let attribute = self.attribute(name);
        if self.varies(&attribute) {
            self.stage.context.warn_about(name, "the animation of these attributes is not played");
        }
        attribute.first
    }

    pub fn value(&self, name: &str) -> Value {
        self.stage.decode(self.stored(name))
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        self.value(name).number()
    }

    /// It is empty if there is none.
    pub fn token(&self, name: &str) -> Name {
        self.value(name).text().unwrap_or_default()
    }

    pub fn property_metadata(&self, name: &str, key: &str) -> Value {
        self.stage.decode(self.specs_of(name).find_map(|(_, property)| property.metadata.get(key)))
    }

    /// A relationship's targets, or an attribute's connections.
    pub fn targets(&self, name: &str) -> Vec<Path> {
        let mut targets = Vec::new();
        let specs = self.specs_of(name).filter(|it| !it.1.targets.is_empty()).collect_fallibly();
        let count = specs.iter().position(|it| it.1.targets.is_explicit()).map(|last| last + 1);
        for (opinion, property) in specs[..count.unwrap_or(specs.len())].iter().rev() {
            let paths = &mut self.stage.composer.borrow_mut().layers.paths;
            property.targets.apply(&mut targets, &mut |&path| {
                let target = self.index.to_stage(opinion.node, path, paths);
                if target.is_none() {
                    let warning = "targets outside of the prim that is referenced are left out";
                    self.stage.context.warn_about(&paths.text(path), warning);
                }
                target
            });
        }
        targets
    }
}
