//! Specs: one layer's opinions about a prim or a property.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::list_op::ListOp;
use super::path::{Name, Path};
use super::value::Stored;
use crate::memory::{self, Grow};

/// A layer's content. Variants are specs too, and the layer's own metadata is at the root.
pub(in crate::import::usd) type Specs = BTreeMap<Path, PrimSpec>;

#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::import::usd) enum Specifier {
    Def,
    #[default]
    Over,
    Class,
}

#[derive(Default)]
pub(in crate::import::usd) struct PrimSpec {
    pub specifier: Specifier,
    pub type_name: Option<Name>,
    pub active: Option<bool>,
    pub instanceable: Option<bool>,
    pub children: Vec<Name>,
    /// In the order of their names, once [`Self::finish`] has run.
    pub properties: Vec<Property>,
    pub metadata: Metadata,
    pub sublayers: Vec<Reference>,
    pub inherits: ListOp<Path>,
    pub references: ListOp<Reference>,
    pub payloads: ListOp<Reference>,
    pub specializes: ListOp<Path>,
    pub variant_sets: ListOp<Name>,
    /// Pairs of a set and a variant: those that this spec holds, and those that it selects.
    pub variants: Vec<(Name, Name)>,
    pub selections: Vec<(Name, Name)>,
}

impl PrimSpec {
    /// Sorts the properties, and joins the statements that a text file has about each.
    pub fn finish(&mut self) {
        let _claim = memory::claim(size_of_val(&*self.properties));
        self.properties.sort_by(|a, b| a.name.cmp(&b.name));
        self.properties.dedup_by(|later, first| {
            let is_same = later.name == first.name;
            if is_same {
                first.default = later.default.or(first.default);
                first.samples = later.samples.take().or(first.samples.take());
                first.targets.merge(std::mem::take(&mut later.targets));
                for (key, value) in later.metadata.0.drain(..) {
                    first.metadata.set(key, value);
                }
            }
            is_same
        });
        self.properties.shrink_to_fit();
    }

    /// The properties whose names start with `prefix`.
    pub fn properties_from(&self, prefix: &str) -> impl Iterator<Item = &Property> {
        let first = self.properties.partition_point(|property| *property.name < *prefix);
        self.properties[first..].iter().take_while(move |own| own.name.starts_with(prefix))
    }

    pub fn property(&self, name: &str) -> Option<&Property> {
        let place = self.properties.binary_search_by(|property| (*property.name).cmp(name));
        Some(&self.properties[place.ok()?])
    }
}

/// A time code and the value from then on, or `None` if that is blocked.
pub(in crate::import::usd) type Sample = (f64, Option<Stored>);

/// An attribute or a relationship.
pub(in crate::import::usd) struct Property {
    pub name: Name,
    /// `Some(None)` blocks the values of weaker layers.
    pub default: Option<Option<Stored>>,
    pub samples: Option<Vec<Sample>>,
    /// A relationship's targets, or an attribute's connections.
    pub targets: ListOp<Path>,
    pub metadata: Metadata,
}

impl Property {
    pub fn new(name: Name) -> Self {
        let (targets, metadata) = Default::default();
        Self { name, default: None, samples: None, targets, metadata }
    }
}

#[derive(Default)]
pub(in crate::import::usd) struct Metadata(Vec<(&'static str, Stored)>);

impl Metadata {
    /// All other keys are dropped.
    const KEYS: [&str; 16] = [
        "bindMaterialAs",
        "clips",
        "defaultPrim",
        "elementSize",
        "endTimeCode",
        "framesPerSecond",
        "inactiveIds",
        "interpolation",
        "layerRelocates",
        "metersPerUnit",
        "relocates",
        "spline",
        "startTimeCode",
        "timeCodesPerSecond",
        "upAxis",
        "weight",
    ];

    pub fn set(&mut self, key: &str, value: Stored) {
        if let Some(key) = Self::KEYS.into_iter().find(|&known| known == key) {
            self.0.retain(|&(other, _)| other != key);
            self.0.push_fallibly((key, value));
        }
    }

    pub fn get(&self, key: &str) -> Option<Stored> {
        self.0.iter().find(|&&(own, _)| own == key).map(|&(_, value)| value)
    }
}

/// A reference, a payload or a sublayer.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::usd) struct Reference {
    /// Is empty for a prim of the same layer stack.
    pub asset: Name,
    /// The root stands for the layer's default prim.
    pub prim: Path,
    pub offset: LayerOffset,
}

/// Takes a layer's time codes to those of the layer that includes it.
#[derive(Clone, Copy)]
pub(in crate::import::usd) struct LayerOffset {
    pub shift: f64,
    pub scale: f64,
}

impl LayerOffset {
    pub const NONE: Self = Self { shift: 0.0, scale: 1.0 };

    pub fn apply(self, time: f64) -> f64 {
        self.shift + self.scale * time
    }

    /// Applies `inner` first.
    pub fn after(self, inner: Self) -> Self {
        Self { shift: self.apply(inner.shift), scale: self.scale * inner.scale }
    }
}

impl Ord for LayerOffset {
    fn cmp(&self, other: &Self) -> Ordering {
        self.shift.total_cmp(&other.shift).then(self.scale.total_cmp(&other.scale))
    }
}

impl PartialOrd for LayerOffset {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for LayerOffset {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for LayerOffset {}
