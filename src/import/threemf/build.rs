//! The build: the meshes that its items place, less those that are not printed.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DAffine3;

use super::model::Reference;
use super::omission::Omission;
use super::parts::{Graph, Parts};
use super::project::{ObjectConfig, Project, Settings};
use crate::import::context::Context;
use crate::import::hierarchy::{self, Placement};
use crate::import::problem::Problem;
use crate::memory::Grow;

/// A placed mesh, or one volume of it.
pub(super) struct Piece<'a> {
    pub node: usize,
    pub triangles: Range<usize>,
    pub traits: Traits<'a>,
    pub to_world: DAffine3,
}

/// What an object hands down to its components, parts and volumes.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits<'a> {
    pub name: Option<&'a str>,
    /// Counted from 1.
    pub filament: Option<usize>,
    omission: Option<Omission>,
    config: Option<&'a ObjectConfig>,
}

/// `items` are those that the `graph` was made of.
pub(super) fn printed_pieces<'a>(
    graph: &Graph,
    items: &[Reference],
    parts: &'a Parts,
    project: &'a Project,
    context: &Context,
) -> Result<Vec<Piece<'a>>, Problem> {
    let describe = |node| parts.describe(node);
    let mut items = items.iter();
    let mut ancestors: Vec<Traits> = Vec::new();
    let mut meshes_in_item = 0;
    let mut pieces = Vec::new();
    for placement in hierarchy::traverse(&graph.nodes, &graph.roots, &describe, context)? {
        let Placement { node, depth, to_world } = placement;
        let (part, id) = parts.objects[node];
        let object = parts.object(node);
        // Other parts have ids of their own, which the project knows only through build items.
        let config = project.objects.get(&id).filter(|_| part == 0 || depth == 0);
        ancestors.truncate(depth);
        let mut traits = ancestors.last().copied().unwrap_or_default();
        if depth == 0 {
            traits.omission = items.next().and_then(|item| item.omission);
            meshes_in_item = 0;
        }
        traits.omission = traits.omission.max(object.omission);
        if traits.config.is_none() {
            traits.name = object.name.as_deref().or(traits.name);
            traits = config.map_or(traits, |own| Traits { config, ..traits.with(&own.settings) });
        }
        ancestors.push_fallibly(traits);

        let triangles = 0..object.triangles.corners.len();
        if triangles.is_empty() {
            continue;
        }
        // A mesh has one type, but may serve both as a part and as a modifier.
        match traits.config.and_then(|whole| Some((whole, whole.part(meshes_in_item, id)?))) {
            Some((whole, settings)) => traits = traits.with_part(settings, whole.parts.len()),
            None => {
                traits.name = traits.name.or(object.name.as_deref());
                traits.omission = traits.omission.max(object.omission_by_type);
            }
        }
        meshes_in_item += 1;
        let volumes = config.map_or(&[][..], |config| &config.volumes);
        context.charge_for::<[Piece; 2]>(volumes.len())?;
        let whole = Piece { node, triangles, traits, to_world };
        match whole.split(volumes) {
            Some(volumes) => pieces.extend_fallibly(volumes),
            None => {
                context.warn(format_args!(
                    "{}: its volumes do not fit its triangles, so all of those are drawn",
                    describe(node)
                ));
                pieces.push_fallibly(whole);
            }
        }
    }
    keep_printed(&mut pieces, context);
    Ok(pieces)
}

/// If nothing is printed, this keeps what comes nearest, so that there is something to look at.
fn keep_printed(pieces: &mut Vec<Piece>, context: &Context) {
    let mut counts = BTreeMap::new();
    for piece in pieces.iter() {
        *counts.entry(piece.traits.omission).or_insert(0) += 1;
    }
    let Some((kept, count)) = counts.pop_first() else { return };
    if let Some(omission) = kept {
        let drawn = omission.describe(count);
        context.warn(format_args!("nothing is printed; drawn instead: {drawn}"));
    }
    let describe = |(omission, count): (Option<Omission>, usize)| Some(omission?.describe(count));
    let left_out: Vec<_> = counts.into_iter().filter_map(describe).collect();
    if !left_out.is_empty() {
        context.warn(format_args!("not part of the print, and left out: {}", left_out.join(", ")));
    }
    pieces.retain(|piece| piece.traits.omission == kept);
}

impl<'a> Piece<'a> {
    /// A piece for each of the sorted `volumes`, and for each gap between them. It is `None` if
    /// they overlap or reach beyond the mesh.
    fn split(&self, volumes: &'a [(Range<usize>, Settings)]) -> Option<Vec<Self>> {
        let mut pieces = Vec::new();
        let mut add = |triangles: Range<usize>, traits| {
            pieces.extend_fallibly((!triangles.is_empty()).then_some(Self {
                triangles,
                traits,
                ..*self
            }));
        };
        let mut end = 0;
        for (triangles, settings) in volumes {
            if !(end <= triangles.start && triangles.start <= triangles.end) {
                return None;
            }
            add(end..triangles.start, self.traits);
            add(triangles.clone(), self.traits.with_part(settings, volumes.len()));
            end = triangles.end;
        }
        add(end..self.triangles.end, self.traits);
        (end <= self.triangles.end).then_some(pieces)
    }
}

impl<'a> Traits<'a> {
    fn with(self, settings: &'a Settings) -> Self {
        Self {
            name: settings.name.as_deref().or(self.name),
            filament: settings.filament.or(self.filament),
            omission: settings.omission.max(self.omission),
            ..self
        }
    }

    /// For one of an object's `count` parts. Slicers show an only part under its object's name.
    fn with_part(self, settings: &'a Settings, count: usize) -> Self {
        let part = self.with(settings);
        Self { name: self.name.filter(|_| count == 1).or(part.name), ..part }
    }
}
