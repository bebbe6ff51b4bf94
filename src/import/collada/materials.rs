//! Binding materials to the parts of an instance.

use std::collections::BTreeMap;

use super::effects::{self, Effect};
use super::exporter::Exporter;
use super::images::Images;
use super::sources::few_children;
use crate::error::printable;
use crate::import::context::Context;
use crate::import::dcc::Palette;
use crate::import::xml_tree::Element;
use crate::memory;
use crate::scene::Material;

/// An instance's `<instance_material>` elements by their symbols.
pub(super) type Bindings<'a> = BTreeMap<&'a str, Element<'a>>;

pub(super) struct Materials<'a> {
    pub images: Images,
    exporter: Exporter,
    /// By the number of their element, and again by that of each material.
    effects: BTreeMap<usize, Effect<'a>>,
    of_materials: BTreeMap<usize, Option<Element<'a>>>,
    /// The palette's number for a material's element with a UV set for each of its maps.
    numbers: BTreeMap<(usize, Vec<usize>), usize>,
    context: &'a Context,
}

pub(super) fn bindings(instance: Element<'_>) -> Bindings<'_> {
    let common = instance.path(&["bind_material", "technique_common"]);
    let all = common.into_iter().flat_map(|own| own.all("instance_material"));
    let all = all.inspect(|_| memory::account(memory::OWNED_BYTES));
    all.map(|own| (own.attribute("symbol").unwrap_or_default(), own)).collect()
}

impl<'a> Materials<'a> {
    pub fn new(exporter: Exporter, context: &'a Context) -> Self {
        Self {
            images: Images::default(),
            exporter,
            effects: BTreeMap::new(),
            of_materials: BTreeMap::new(),
            numbers: BTreeMap::new(),
            context,
        }
    }

    /// The number of the material that an instance gives a part, if it gives one. The part has this
    /// `symbol` and these `uv_sets`.
    pub fn bind(
        &mut self,
        (instance, bindings): (Element<'a>, &Bindings<'a>),
        (symbol, uv_sets): (&str, &[usize]),
        palette: &mut Palette,
    ) -> Option<usize> {
        let Self { images, exporter, effects, of_materials, numbers, context } = self;
        // Some exporters name no symbol for their only material, and some bind none.
        let only = bindings.values().next().filter(|_| bindings.len() == 1 && symbol.is_empty());
        let binding = bindings.get(symbol).or(only).copied();
        let material = match binding {
            Some(binding) => binding.follow("target", "material"),
            None => Some(instance.find(symbol, "material")?),
        };
        let effect = material.and_then(|material| {
            let find = || material.child("instance_effect")?.follow("url", "effect");
            *of_materials.entry(material.number).or_insert_with(find)
        });
        let Some((material, effect)) = material.zip(effect) else {
            context
                .warn_about(symbol, "materials that are missing or in another file are drawn grey");
            return None;
        };
        memory::account(4 * memory::OWNED_BYTES);
        let effect = effects
            .entry(effect.number)
            .or_insert_with(|| effects::read(effect, *exporter, images, context));
        let uv_set = |name: &str| {
            let mut inputs = few_children(binding?, "bind_vertex_input");
            let set =
                inputs.find(|own| own.attribute("semantic") == Some(name))?.whole("input_set")?;
            uv_sets.iter().position(|&own| own == set)
        };
        let sets = effect.maps.iter().map(|(name, _)| uv_set(name).unwrap_or(0)).collect();
        Some(*numbers.entry((material.number, sets)).or_insert_with_key(|(_, sets)| {
            let mut maps: Vec<_> = effect.maps.iter().map(|&(_, map)| map).collect();
            maps.iter_mut().zip(sets).for_each(|((.., usage), &set)| usage.uv_set = set);
            let name = Some(printable(material.label()));
            palette.add(Material { name, ..effect.material.clone() }, &maps)
        }))
    }
}
