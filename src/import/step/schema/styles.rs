//! Colours, transparency and invisibility.

use std::collections::BTreeMap;

use super::relations::{Relations, subject_of};
use crate::import::step::part21::{Catalog, Entity, Id, Value};
use crate::memory::{self, Collect, Grow};

/// In place of an item, this stands for all of a placed component.
pub(in crate::import::step) const WHOLE: Id = Id::MAX;

const CONTEXT_DEPENDENT: &str = "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM";

/// Longer lists of styles, at any level, are cut.
const MAX_STYLES: usize = 8;

const NAMED_COLORS: [(&str, [f32; 3]); 8] = [
    ("black", [0.0, 0.0, 0.0]),
    ("red", [1.0, 0.0, 0.0]),
    ("green", [0.0, 1.0, 0.0]),
    ("blue", [0.0, 0.0, 1.0]),
    ("yellow", [1.0, 1.0, 0.0]),
    ("magenta", [1.0, 0.0, 1.0]),
    ("cyan", [0.0, 1.0, 1.0]),
    ("white", [1.0, 1.0, 1.0]),
];

/// Numbers are kept as their bits, so that styles can be keys.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import::step) struct Style {
    color: Option<[u32; 3]>,
    transparency: Option<u32>,
    pub is_hidden: bool,
}

impl Style {
    /// In sRGB.
    pub fn color(self) -> Option<[f32; 3]> {
        self.color.map(|bits| bits.map(f32::from_bits))
    }

    pub fn alpha(self) -> f32 {
        1.0 - self.transparency.map_or(0.0, f32::from_bits)
    }

    /// Takes what it does not state from a weaker style.
    pub fn or(self, weaker: Self) -> Self {
        Self {
            color: self.color.or(weaker.color),
            transparency: self.transparency.or(weaker.transparency),
            is_hidden: self.is_hidden || weaker.is_hidden,
        }
    }
}

/// A style that holds only where an item is reached through all of some placings.
struct Override {
    placings: Vec<Id>,
    style: Style,
}

#[derive(Default)]
pub(in crate::import::step) struct Styles {
    plain: BTreeMap<Id, Style>,
    /// By the item and one of the placings.
    overrides: BTreeMap<(Id, Id), Vec<Override>>,
}

impl Styles {
    pub(super) fn new(catalog: &Catalog, relations: &Relations) -> Self {
        let mut styles = Self::default();
        let mut by_usage = BTreeMap::new();
        by_usage.extend(relations.placings.iter().filter_map(|it| Some((it.usage?.id, it.id))));
        let placings = Placings { relations, by_usage };
        let hidden = catalog
            .of(&["INVISIBILITY"])
            .into_iter()
            .flat_map(|it| it.attributes("INVISIBILITY", 0));
        let mut hidden = hidden.flat_map(|[items]| items.entities()).collect_fallibly();
        hidden.sort_unstable_by_key(|item| item.id);
        hidden.dedup_by_key(|item| item.id);
        for item in &hidden {
            let layer = item
                .is("PRESENTATION_LAYER_ASSIGNMENT")
                .then(|| item.attributes("PRESENTATION_LAYER_ASSIGNMENT", 2));
            for member in
                layer.into_iter().flatten().flat_map(|[items]| items.entities()).chain([*item])
            {
                let style = Style { is_hidden: true, ..Style::default() };
                styles.add(member, style, &placings);
            }
        }
        // Later ones win.
        let mut items = catalog.of(&["STYLED_ITEM", "OVER_RIDING_STYLED_ITEM", CONTEXT_DEPENDENT]);
        items.sort_unstable_by_key(|item| (item.is("OVER_RIDING_STYLED_ITEM"), item.id));
        for item in items {
            let style = assignments(item).map(style_of).fold(Style::default(), Style::or);
            styles.add(item, style, &placings);
        }
        styles
    }

    /// Gives a style to the target of a styled item, or to any other entity itself.
    fn add(&mut self, subject: Entity, style: Style, placings: &Placings) {
        let is_styled = subject.kinds().any(|kind| kind.ends_with("STYLED_ITEM"));
        let item = if is_styled { subject.follow("STYLED_ITEM", 1, 1).ok() } else { Some(subject) };
        let Some(item) = item.filter(|_| style != Style::default()) else { return };
        let mut required = if is_styled { placings.required_by(subject) } else { Vec::new() };
        if item.is("MAPPED_ITEM") {
            required.push(item.id);
        }
        memory::account(memory::OWNED_BYTES);
        let Some(&last) = required.last() else {
            let own = self.plain.entry(item.id).or_default();
            *own = style.or(*own);
            return;
        };
        let is_whole = item.kinds().any(|kind| {
            kind.ends_with("REPRESENTATION") || matches!(kind, "MAPPED_ITEM" | "AXIS2_PLACEMENT_3D")
        });
        let key = (if is_whole { WHOLE } else { item.id }, last);
        self.overrides
            .entry(key)
            .or_default()
            .push_fallibly(Override { placings: required, style });
    }

    /// The style that an item has wherever it is placed.
    pub fn of(&self, item: Id) -> Style {
        self.plain.get(&item).copied().unwrap_or_default()
    }

    pub fn has_overrides(&self, item: Id) -> bool {
        self.overrides.range((item, 0)..=(item, Id::MAX)).next().is_some()
    }

    /// What overrides an item's style where it is reached through the placings on `path`. The
    /// more placings an override names, the stronger it is, and then the outer one is.
    pub fn on_path(&self, item: Id, path: &[Id]) -> Style {
        if !self.has_overrides(item) {
            return Style::default();
        }
        let candidates =
            path.iter().rev().filter_map(|&placing| self.overrides.get(&(item, placing)));
        let applies = |it: &&Override| it.placings.iter().all(|placing| path.contains(placing));
        let mut found = candidates.flatten().filter(applies).take(64).collect::<Vec<_>>();
        found.sort_by_key(|it| it.placings.len());
        found.iter().fold(Style::default(), |weaker, it| it.style.or(weaker))
    }
}

/// Finds the relationships and mapped items that the context of a style stands for.
struct Placings<'a, 'b> {
    relations: &'b Relations<'a>,
    by_usage: BTreeMap<Id, Id>,
}

impl Placings<'_, '_> {
    fn required_by(&self, styled: Entity) -> Vec<Id> {
        const MAX_STEPS: usize = 256;
        const BY_CONTEXT: &str = "PRESENTATION_STYLE_BY_CONTEXT";
        let listed = styled.is(CONTEXT_DEPENDENT).then(|| styled.attributes(CONTEXT_DEPENDENT, 4));
        let listed = listed.into_iter().flatten().flat_map(|[list]| list.entities());
        let own = assignments(styled)
            .filter(|it| it.is(BY_CONTEXT))
            .flat_map(|it| it.follow(BY_CONTEXT, 1, 0));
        let mut waiting: Vec<_> = listed.chain(own).take(MAX_STEPS).collect();
        let mut required = Vec::new();
        for _ in 0..MAX_STEPS {
            let Some(context) = waiting.pop() else { break };
            const HIGHER: &str = "SPECIFIED_HIGHER_USAGE_OCCURRENCE";
            if context.is("MAPPED_ITEM")
                || context.kinds().any(|kind| kind.ends_with("REPRESENTATION_RELATIONSHIP"))
            {
                required.push(context.id);
            } else if let Some(&placing) = self.by_usage.get(&context.id) {
                required.push(placing);
            } else if context.is(HIGHER) {
                waiting
                    .extend([0, 1].into_iter().flat_map(|index| context.follow(HIGHER, 6, index)));
            } else if context.is("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION") {
                waiting.extend(context.follow("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION", 0, 0));
            } else if context.is("PRODUCT_DEFINITION_SHAPE") {
                waiting.extend(subject_of(context));
            } else {
                waiting.extend(self.relations.subjects.get(context.id).first());
            }
        }
        required
    }
}

fn assignments(styled: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    members(styled, "STYLED_ITEM", 1)
}

/// The entities in the list that `kind` declares first.
fn members<'a>(
    entity: Entity<'a>,
    kind: &str,
    inherited: usize,
) -> impl Iterator<Item = Entity<'a>> + use<'a> {
    entity
        .attributes(kind, inherited)
        .into_iter()
        .flat_map(|[list]| list.entities())
        .take(MAX_STYLES)
}

/// The style of surfaces that an assignment gives. That of the front counts for more.
fn style_of(assignment: Entity) -> Style {
    let usages = members(assignment, "PRESENTATION_STYLE_ASSIGNMENT", 0)
        .filter(|it| it.is("SURFACE_STYLE_USAGE"));
    let sides = usages.flat_map(|usage| usage.attributes("SURFACE_STYLE_USAGE", 0));
    sides.fold(Style::default(), |earlier, [side, style]| {
        let elements =
            style.entity().into_iter().flat_map(|it| members(it, "SURFACE_SIDE_STYLE", 1));
        let own = elements.filter_map(element_style).fold(Style::default(), Style::or);
        if side.word() == "NEGATIVE" { earlier.or(own) } else { own.or(earlier) }
    })
}

fn element_style(element: Entity) -> Option<Style> {
    const WITH_PROPERTIES: &str = "SURFACE_STYLE_RENDERING_WITH_PROPERTIES";
    let color = match element.kind_among(&[
        "SURFACE_STYLE_FILL_AREA",
        "SURFACE_STYLE_RENDERING",
        WITH_PROPERTIES,
    ]) {
        "" => return None,
        kind @ "SURFACE_STYLE_FILL_AREA" => {
            members(element.follow(kind, 0, 0).ok()?, "FILL_AREA_STYLE", 1)
                .find_map(|fill| color_of(fill.follow("FILL_AREA_STYLE_COLOUR", 0, 1).ok()?))
        }
        _ => element.follow("SURFACE_STYLE_RENDERING", 0, 1).ok().and_then(color_of),
    };
    let properties =
        members(element, WITH_PROPERTIES, 2).filter(|it| it.is("SURFACE_STYLE_TRANSPARENT"));
    let mut values = properties.flat_map(|it| it.attributes("SURFACE_STYLE_TRANSPARENT", 0));
    Some(Style { color, transparency: values.find_map(|[value]| share(value)), is_hidden: false })
}

fn color_of(entity: Entity) -> Option<[u32; 3]> {
    if entity.is("COLOUR_RGB") {
        let [red, green, blue] = entity.attributes("COLOUR_RGB", 1).ok()?.map(share);
        return Some([red?, green?, blue?]);
    }
    let name = entity.attributes("PRE_DEFINED_ITEM", 0).ok().and_then(|[name]| name.string())?;
    NAMED_COLORS
        .iter()
        .find(|named| named.0.eq_ignore_ascii_case(&name))
        .map(|named| named.1.map(f32::to_bits))
}

/// The bits of a number from 0 to 1.
fn share(value: Value) -> Option<u32> {
    Some((value.number().ok()?.clamp(0.0, 1.0) as f32 + 0.0).to_bits())
}
