//! Tessellating the bodies of one file.
//!
//! Every step runs in parallel over the faces, the edges or the surfaces of all bodies together.
//! Each of those is read once, however many faces share it.

use std::sync::Arc;

use super::geometry::{Accuracy, Surface, size_of_box};
use super::part21::{Entity, Id};
use super::schema::{
    Body, CoordinateLists, FaceItem, GeometryReader, faces_of, is_tessellated, wires_of,
};
use super::tessellation::{Edge, EdgeUse, Face, Patch, tessellate};
use crate::import::context::Context;
use crate::import::problem::{Problem, try_map};
use crate::memory::{self, Collect, Grow};
use crate::parallel;

pub(super) struct TessellatedFace<'a> {
    pub item: FaceItem<'a>,
    pub patch: Patch,
    /// Whether its boundary is made of a solid's true edges, and not of a mesh's.
    pub has_edges: bool,
}

/// A face's patch, and whether it has true edges.
type Made = (Patch, bool);

/// Some entities, each with the number of its body. They are sorted and have no repeats.
struct Shared<'a>(Vec<(usize, Entity<'a>)>);

impl<'a> Shared<'a> {
    fn new(mut entities: Vec<(usize, Entity<'a>)>) -> Self {
        entities.sort_unstable_by_key(|&(body, entity)| (body, entity.id));
        entities.dedup_by_key(|&mut (body, entity)| (body, entity.id));
        Self(entities)
    }

    fn index(&self, body: usize, id: Id) -> usize {
        self.0.partition_point(|&(own, entity)| (own, entity.id) < (body, id))
    }
}

/// The faces of each body, or why each is left out.
pub(super) fn tessellate_faces<'a>(
    bodies: &[Body<'a>],
    context: &Context,
) -> Result<Vec<Vec<Result<TessellatedFace<'a>, Problem>>>, Problem> {
    let listed = try_map(bodies, |body| faces_of(body.item, context))?;
    let items = listed
        .iter()
        .enumerate()
        .flat_map(|(body, items)| items.iter().flatten().map(move |&item| (body, item)));
    let (meshes, exact): (Vec<_>, Vec<_>) = {
        let is_mesh = |&(_, item): &(usize, FaceItem)| is_tessellated(item.entity);
        let meshes = items.clone().filter(is_mesh).map(|(_, item)| item.entity);
        (meshes.collect_fallibly(), items.filter(|it| !is_mesh(it)).collect_fallibly())
    };
    let lists = CoordinateLists::of(&meshes);
    let mut meshes = parallel::map(meshes, |mesh| lists.patch(mesh, context)).into_iter();
    let mut exact = tessellate_exact(&exact, bodies, context)?.into_iter();

    let mut finish = |item: Result<FaceItem<'a>, Problem>| {
        let item = item?;
        let made = match is_tessellated(item.entity) {
            true => meshes
                .next()
                .map(|patch| Ok((patch?, item.entity.kinds().any(|kind| kind.ends_with("FACE"))))),
            false => exact.next(),
        };
        let (mut patch, has_edges) = made.unwrap_or_else(|| Ok(Default::default()))?;
        if item.is_turned {
            patch.turn_over();
        }
        Ok(TessellatedFace { item, patch, has_edges })
    };
    let faces = listed
        .into_iter()
        .map(|items| items.into_iter().map(&mut finish).collect_fallibly())
        .collect_fallibly();
    match faces
        .iter()
        .flatten()
        .filter_map(|face| face.as_ref().err())
        .find(|problem: &&Problem| problem.is_over_limit())
    {
        Some(problem) => Err(problem.clone()),
        None => Ok(faces),
    }
}

fn tessellate_exact(
    items: &[(usize, FaceItem)],
    bodies: &[Body],
    context: &Context,
) -> Result<Vec<Result<Made, Problem>>, Problem> {
    let reader = |body: usize| GeometryReader::new(bodies[body].radians, context);
    let parts = parallel::map(items, |(body, item)| (*body, item.parts(context)));
    let (mut edge_entities, mut surface_entities) = (Vec::new(), Vec::new());
    for (body, parts) in
        parts.iter().filter_map(|(body, parts)| Some((*body, parts.as_ref().ok()?)))
    {
        edge_entities.extend_fallibly(parts.edges.iter().map(|&(edge, _)| (body, edge)));
        surface_entities.extend_fallibly(parts.surface.map(|surface| (body, surface)));
    }
    let (edge_entities, surface_entities) =
        (Shared::new(edge_entities), Shared::new(surface_entities));
    let surfaces: Vec<Result<Arc<Surface>, Problem>> =
        parallel::map(&surface_entities.0, |&(body, surface)| {
            reader(body).surface(surface).map(Arc::new)
        });
    let mut edges = parallel::map(&edge_entities.0, |&(body, edge)| reader(body).edge(edge));
    let accuracies = sample(&mut edges, &edge_entities, bodies.len(), context)?;

    let faces = parallel::map(&parts, |(body, parts)| {
        let parts = parts.as_ref().map_err(Problem::clone)?;
        let surface = parts
            .surface
            .map(|surface| surfaces[surface_entities.index(*body, surface.id)].clone());
        let uses = parts.edges.iter().map(|&(entity, is_forward)| {
            let edge = edge_entities.index(*body, entity.id);
            edges[edge].as_ref().map(|_| EdgeUse { edge, is_forward }).map_err(Problem::clone)
        });
        let (edges, same_sense) = (uses.try_collect_fallibly()?, parts.same_sense);
        Ok(Face { surface: surface.transpose()?, same_sense, edges, accuracy: accuracies[*body] })
    });
    let mut edges = edges.into_iter().map(Result::unwrap_or_default).collect_fallibly();
    let patches = tessellate(&faces, &mut edges, context).into_iter().enumerate();
    let finish = |(number, patch): (usize, Result<Patch, Problem>)| match patch {
        Err(problem) if faces[number].is_ok() && !problem.is_over_limit() => {
            Err(items[number].1.entity.problem(problem))
        }
        patch => {
            let is_facet = parts[number]
                .1
                .iter()
                .flat_map(|parts| parts.edges.first())
                .any(|edge| edge.0.is("POLY_LOOP"));
            Ok((patch?, !is_facet))
        }
    };
    Ok(patches.map(finish).collect_fallibly())
}

/// Samples the edges, and returns the accuracy of each body, which follows from their extent.
fn sample(
    edges: &mut [Result<Edge, Problem>],
    entities: &Shared,
    body_count: usize,
    context: &Context,
) -> Result<Vec<Accuracy>, Problem> {
    let mut accuracies = memory::with_capacity(body_count);
    for body in 0..body_count {
        let own = edges[entities.index(body, 0)..entities.index(body + 1, 0)].iter().flatten();
        let size = size_of_box(own.flat_map(|edge| edge.points.iter().copied()));
        accuracies.push(Accuracy {
            size,
            share: context.chord_tolerance.unwrap_or(Accuracy::DEFAULT_SHARE),
        });
    }
    let edges = edges
        .iter_mut()
        .zip(&entities.0)
        .filter_map(|(edge, &(body, _))| Some((edge.as_mut().ok()?, body)));
    try_map(edges, |(edge, body)| {
        context.charge(0)?;
        edge.sample(accuracies[body]);
        context.charge_for::<[f64; 4]>(edge.points.len())
    })?;
    Ok(accuracies)
}

/// The polylines of a body that has only curves. Those that cannot be read give a warning.
pub(super) fn sample_wires(body: &Body, context: &Context) -> Result<Vec<Edge>, Problem> {
    let entities =
        Shared::new(wires_of(body.item).into_iter().map(|wire| (0, wire)).collect_fallibly());
    let mut edges = parallel::map(&entities.0, |&(_, wire)| {
        GeometryReader::new(body.radians, context).edge(wire)
    });
    sample(&mut edges, &entities, 1, context)?;
    edges.into_iter().filter_map(|edge| context.tolerate(edge).transpose()).try_collect_fallibly()
}
