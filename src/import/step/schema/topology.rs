//! Solids, shells, faces, loops and edges.

use glam::DVec3;

use super::coordinates::{GeometryReader, point};
use super::curves::{is_curve, segments};
use super::surfaces::is_bounded_surface;
use super::tessellated::is_tessellated;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::step::part21::{Entity, Id, Value};
use crate::import::step::tessellation::Edge;
use crate::memory::{Collect, Grow};

pub(super) const SOLIDS: &[&str] = &["BREP_WITH_VOIDS", "MANIFOLD_SOLID_BREP", "FACETED_BREP"];
const SHELLS: &[&str] = &["CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET"];
const FACES: &[&str] = &["ADVANCED_FACE", "FACE_SURFACE", "FACE"];
/// The first attribute of each is a list of shells or faces.
const COLLECTIONS: &[&str] = &[
    "SHELL_BASED_SURFACE_MODEL",
    "FACE_BASED_SURFACE_MODEL",
    "TESSELLATED_SOLID",
    "TESSELLATED_SHELL",
];
/// Each has an element and a flag as its last two attributes.
const ORIENTED: &[&str] = &["ORIENTED_CLOSED_SHELL", "ORIENTED_OPEN_SHELL", "ORIENTED_FACE"];

/// A face, a surface that stands alone, or a set of triangles.
#[derive(Clone, Copy)]
pub(in crate::import::step) struct FaceItem<'a> {
    pub entity: Entity<'a>,
    /// What holds it most closely, which may have a colour.
    pub shell: Id,
    /// Whether it is turned over, as the faces of a cavity are.
    pub is_turned: bool,
}

/// What a face is made of.
pub(in crate::import::step) struct FaceParts<'a> {
    pub surface: Option<Entity<'a>>,
    pub same_sense: bool,
    /// Edges, polygons, lone vertices or curves, and whether the face follows each forward.
    pub edges: Vec<(Entity<'a>, bool)>,
}

/// Whether an item of a representation has faces, even if they cannot be read.
pub(super) fn is_body(item: Entity) -> bool {
    let is_other_solid = |kind: &str| kind.ends_with("_SOLID") || kind == "SOLID_REPLICA";
    [SOLIDS, SHELLS, FACES, COLLECTIONS, ORIENTED]
        .iter()
        .any(|kinds| !item.kind_among(kinds).is_empty())
        || item.kinds().any(is_other_solid)
        || is_tessellated(item)
        || elements(item).any(is_bounded_surface)
}

/// The members of a geometric set.
fn elements(item: Entity<'_>) -> impl Iterator<Item = Entity<'_>> {
    let is_set = item.is("GEOMETRIC_SET") || item.is("GEOMETRIC_CURVE_SET");
    let list = is_set.then(|| item.attributes("GEOMETRIC_SET", 1).ok()).flatten();
    list.into_iter().flat_map(|[list]| list.entities())
}

/// The curves and edges of an item that has no faces.
pub(in crate::import::step) fn wires_of(item: Entity<'_>) -> Vec<Entity<'_>> {
    let sets =
        item.expect("EDGE_BASED_WIREFRAME_MODEL").into_iter().flat_map(|[sets]| sets.entities());
    let edges =
        sets.flat_map(|set| set.expect("CONNECTED_EDGE_SET")).flat_map(|[edges]| edges.entities());
    elements(item)
        .filter(|&element| is_curve(element))
        .chain(edges)
        .take(1 << 24)
        .collect_fallibly()
}

/// The faces of a body, in file order. A part that cannot be read counts as one face.
pub(in crate::import::step) fn faces_of<'a>(
    body: Entity<'a>,
    context: &Context,
) -> Result<Vec<Result<FaceItem<'a>, Problem>>, Problem> {
    const MAX_DEPTH: u32 = 8;
    let mut faces = Vec::new();
    let mut waiting = vec![(Ok(FaceItem { entity: body, shell: body.id, is_turned: false }), 0)];
    while let Some((item, depth)) = waiting.pop() {
        match item.and_then(|item| Ok((item, item.members()?))) {
            Ok((item, None)) => faces.push_fallibly(Ok(item)),
            Ok((item, Some(_))) if depth == MAX_DEPTH => {
                return Err(item.entity.problem("it contains itself"));
            }
            Ok((_, Some(members))) => {
                context.charge_for::<[u8; 256]>(members.len())?;
                waiting
                    .extend_fallibly(members.into_iter().rev().map(|member| (member, depth + 1)));
            }
            Err(problem) => faces.push_fallibly(Err(problem)),
        }
    }
    Ok(faces)
}

impl<'a> FaceItem<'a> {
    /// What it holds, if it is not yet a single face.
    fn members(self) -> Result<Option<Vec<Result<Self, Problem>>>, Problem> {
        let Self { entity, .. } = self;
        let member =
            |value: Value<'a>| Ok(Self { entity: value.entity()?, shell: entity.id, ..self });
        let listed = |kind| -> Result<_, Problem> {
            let [list] = entity.attributes(kind, 1)?;
            Ok(list.list()?.map(member).collect_fallibly())
        };
        let kinds = [SOLIDS, ORIENTED, SHELLS, COLLECTIONS].map(|kinds| entity.kind_among(kinds));
        Ok(Some(match kinds {
            ["", "", "", ""] if entity.is("GEOMETRIC_SET") => {
                let surfaces = elements(entity).filter(|&element| is_bounded_surface(element));
                surfaces.map(|entity| Ok(Self { entity, ..self })).collect_fallibly()
            }
            ["", "", "", ""] => return Ok(None),
            ["", "", "", kind] => {
                let is_line = |item: &Self| {
                    let kinds =
                        ["TESSELLATED_EDGE", "TESSELLATED_CONNECTING_EDGE", "TESSELLATED_VERTEX"];
                    !item.entity.kind_among(&kinds).is_empty()
                };
                let mut members = listed(kind)?;
                members.retain(|member| !member.as_ref().is_ok_and(is_line));
                members
            }
            ["", "", _, _] => listed("CONNECTED_FACE_SET")?,
            ["", kind, _, _] => {
                let [element, is_same] = entity.attributes(kind, 2)?;
                let is_turned = self.is_turned == is_same.flag()?;
                vec![Ok(Self { entity: element.entity()?, is_turned, ..self })]
            }
            [kind, ..] => {
                let [outer] = entity.attributes("MANIFOLD_SOLID_BREP", 1)?;
                let mut members = vec![member(outer)];
                if kind == "BREP_WITH_VOIDS" {
                    let [voids] = entity.attributes(kind, 2)?;
                    members.extend_fallibly(voids.list()?.map(member));
                }
                members
            }
        }))
    }

    pub fn parts(self, context: &Context) -> Result<FaceParts<'a>, Problem> {
        let Self { entity, .. } = self;
        let mut parts = FaceParts { surface: Some(entity), same_sense: true, edges: Vec::new() };
        let mut add = |edges: Vec<_>| {
            context.charge_for::<[u8; 64]>(edges.len()).map(|()| parts.edges.extend_fallibly(edges))
        };
        match entity.kind_among(FACES) {
            "" if entity.is("CURVE_BOUNDED_SURFACE") => {
                let [_, boundaries] = entity.attributes("CURVE_BOUNDED_SURFACE", 1)?;
                for boundary in boundaries.list()? {
                    add(segments(boundary.entity()?)?)?;
                }
            }
            "" if is_bounded_surface(entity) => {}
            "" => return Err(entity.unexpected("face or solid")),
            kind => {
                let [bounds] = entity.attributes("FACE", 1)?;
                for bound in bounds.list()? {
                    add(edges_of(bound.entity()?)?)?;
                }
                parts.surface = None;
                if kind != "FACE" {
                    let [surface, same_sense] = entity.attributes("FACE_SURFACE", 2)?;
                    (parts.surface, parts.same_sense) =
                        (surface.optional_entity()?, same_sense.flag()?);
                }
            }
        }
        Ok(parts)
    }
}

fn edges_of(bound: Entity<'_>) -> Result<Vec<(Entity<'_>, bool)>, Problem> {
    let [ring, is_forward] = bound.attributes("FACE_BOUND", 1)?;
    let (ring, is_forward) = (ring.entity()?, is_forward.flag()?);
    if !ring.is("EDGE_LOOP") {
        return Ok(vec![(ring, is_forward)]);
    }
    let [list] = ring.attributes("PATH", 1)?;
    let mut edges = list.list_of(|oriented| {
        let [edge, is_same] = oriented.entity()?.attributes("ORIENTED_EDGE", 3)?;
        Ok((edge.entity()?, is_same.flag()? == is_forward))
    })?;
    if !is_forward {
        edges.reverse();
    }
    Ok(edges)
}

impl GeometryReader<'_> {
    /// Reads one of [`FaceParts::edges`].
    pub fn edge(&self, entity: Entity) -> Result<Edge, Problem> {
        match entity.kind_among(&["EDGE_CURVE", "SUBEDGE", "POLY_LOOP", "VERTEX_LOOP"]) {
            "VERTEX_LOOP" => {
                Ok(Edge::through(vec![vertex(entity.follow("VERTEX_LOOP", 1, 0)?)?]))
            }
            "POLY_LOOP" => {
                let [list] = entity.attributes("POLY_LOOP", 1)?;
                let mut points = list.list_of(point)?;
                points.push_fallibly(
                    *points.first().ok_or_else(|| entity.problem("it has no points"))?,
                );
                Ok(Edge::through(points))
            }
            "" => match self.curve(entity, 0)? {
                curve if curve.is_bounded() => {
                    let ends = curve.domain.map(|t| curve.point(t));
                    Ok(Edge::along(curve, ends))
                }
                _ => Err(entity.problem("it is endless")),
            },
            kind => {
                let [start, end] = entity.attributes("EDGE", 1)?;
                let ends = [vertex(start.entity()?)?, vertex(end.entity()?)?];
                let carrier = if kind == "SUBEDGE" { entity.follow(kind, 3, 0)? } else { entity };
                let [geometry, same_sense] = carrier.attributes("EDGE_CURVE", 3)?;
                let Some(geometry) = geometry.optional_entity()?.filter(|curve| !curve.is("LINE"))
                else {
                    return Ok(Edge::straight(ends));
                };
                Ok(Edge::along(self.curve(geometry, 0)?.between(ends, same_sense.flag()?), ends))
            }
        }
    }
}

fn vertex(entity: Entity) -> Result<DVec3, Problem> {
    let [geometry] = entity.expect("VERTEX_POINT")?;
    point(geometry)
}
