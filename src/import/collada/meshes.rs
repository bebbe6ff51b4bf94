//! A `<mesh>`: its inputs, and a part for each of its lists of primitives.

use std::sync::Arc;

use glam::Vec3;

use super::numbers::NO_INDEX;
use super::primitives::{self, Primitives};
use super::sources::{Arrays, Source, few_children, required_input};
use crate::import::context::Context;
use crate::import::dcc::{Attribute, Part, Polygons};
use crate::import::meshing::Origin;
use crate::import::problem::{Problem, try_map};
use crate::import::xml_tree::Element;
use crate::scene::animation::Deformation;
use crate::scene::{Topology, UV_SETS};

/// One list of primitives.
pub(super) struct Piece<'a> {
    pub part: Part,
    /// What an instance binds a material to.
    pub symbol: &'a str,
    /// The file's number for each of the mesh's UV sets.
    pub uv_sets: Vec<usize>,
    /// How many faces have too few corners to be drawn.
    pub incomplete: usize,
}

/// A source, and which of a corner's indices picks its row.
#[derive(Clone, Copy)]
struct Input<'a> {
    source: Source<'a>,
    offset: usize,
}

#[derive(Default)]
struct Inputs<'a> {
    /// The number of indices of a corner.
    stride: usize,
    positions: Option<Input<'a>>,
    normals: Option<Input<'a>>,
    colors: Option<Input<'a>>,
    uvs: Vec<(usize, Input<'a>)>,
}

/// The positions of a `<geometry>`.
pub(super) fn positions<'a>(geometry: Element, arrays: &'a Arrays) -> Result<Source<'a>, Problem> {
    let vertices = geometry.path(&["mesh", "vertices"]);
    let vertices = vertices.ok_or_else(|| geometry.problem("the mesh has no <vertices>"))?;
    arrays.source(required_input(vertices, "POSITION")?)
}

/// The lists of primitives of a `<geometry>`.
fn lists(geometry: Element<'_>) -> impl Iterator<Item = (Element<'_>, Topology)> {
    let children = geometry.child("mesh").into_iter().flat_map(Element::children);
    children.filter_map(|list| Some((list, primitives::topology(list)?)))
}

pub(super) fn pieces<'a>(
    geometry: Element<'a>,
    deformation: Option<Arc<Deformation>>,
    arrays: &Arrays,
    context: &Context,
) -> Result<Vec<Piece<'a>>, Problem> {
    let lists = lists(geometry).filter(|(list, _)| list.child("p").or(list.child("ph")).is_some());
    let mut lists = lists.peekable();
    if lists.peek().is_none() {
        return Ok(Vec::new());
    }
    // All parts have one origin, so that no cracks open between them.
    let points = positions(geometry, arrays)?;
    let sample = (0..points.len() as u32).step_by(Origin::sample_stride(points.len()));
    let origin = Origin::of_sample(sample.map(|row| points.vector(row)));
    let vertices = geometry.path(&["mesh", "vertices"]);
    let mut pieces = try_map(lists, |(list, topology)| {
        let inputs = Inputs::read(list, vertices, arrays, context)?;
        piece(list, topology, &inputs, origin, deformation.clone(), context)
    })?;
    pieces.retain(|piece| !piece.part.mesh.primitives.is_empty() || piece.incomplete > 0);
    Ok(pieces)
}

impl<'a> Inputs<'a> {
    /// `vertices` are the mesh's own, which exporters do not always name correctly.
    fn read(
        list: Element,
        vertices: Option<Element>,
        arrays: &'a Arrays,
        context: &Context,
    ) -> Result<Self, Problem> {
        let mut inputs = Self::default();
        for input in few_children(list, "input") {
            let offset = input.whole("offset").unwrap_or(0);
            inputs.stride = inputs.stride.max(offset.saturating_add(1));
            if input.attribute("semantic") != Some("VERTEX") {
                inputs.add(input, offset, arrays, context)?;
                continue;
            }
            for shared in vertices.into_iter().flat_map(|own| few_children(own, "input")) {
                inputs.add(shared, offset, arrays, context)?;
            }
        }
        Ok(inputs)
    }

    fn add(
        &mut self,
        input: Element,
        offset: usize,
        arrays: &'a Arrays,
        context: &Context,
    ) -> Result<(), Problem> {
        let read = || arrays.source(input).map(|source| Input { source, offset });
        let optional = || Ok(context.tolerate(read())?.filter(|own| own.source.len() > 0));
        match input.attribute("semantic").unwrap_or_default() {
            "POSITION" if self.positions.is_none() => self.positions = Some(read()?),
            "NORMAL" if self.normals.is_none() => self.normals = optional()?,
            "COLOR" if self.colors.is_none() => self.colors = optional()?,
            "TEXCOORD" | "UV" if self.uvs.len() < UV_SETS => {
                let set = input.whole("set").unwrap_or(self.uvs.len());
                let uvs: Result<_, Problem> = optional();
                self.uvs.extend(uvs?.map(|uvs| (set, uvs)));
            }
            _ => {}
        }
        Ok(())
    }
}

fn piece<'a, 'b>(
    list: Element<'a>,
    topology: Topology,
    inputs: &Inputs<'b>,
    origin: Origin,
    deformation: Option<Arc<Deformation>>,
    context: &Context,
) -> Result<Piece<'a>, Problem> {
    let Some(positions) = inputs.positions else {
        return Err(list.problem(format_args!("<{}> has no VERTEX input", list.name())));
    };
    let stride = inputs.stride;
    let position = |corner: &[u32]| positions.source.vector(corner[positions.offset]);
    let Primitives { indices, mut faces, .. } = Primitives::read(list, stride, &position, context)?;
    let column = |input: Input| indices.iter().skip(input.offset).step_by(stride).copied();
    let count = positions.source.len();
    if column(positions).any(|vertex| vertex as usize >= count) {
        return Err(list
            .problem(format_args!("a face has a vertex that does not exist; there are {count}")));
    }
    let index = |input: Input, corner: u32| indices[corner as usize * stride + input.offset];
    let vectors = |input: Input<'b>, missing: Vec3| -> Attribute<Vec3> {
        let count = input.source.len();
        if column(input).any(|row| row as usize >= count && row != NO_INDEX) {
            context.warn("normals, colours and UVs whose indices are out of range are left out");
        }
        Box::new(move |corner| match index(input, corner) {
            row if (row as usize) < count => input.source.vector(row).as_vec3(),
            _ => missing,
        })
    };
    let uvs = inputs.uvs.iter().map(|&(_, input)| -> Attribute<_> {
        let uvs = vectors(input, Vec3::ZERO);
        Box::new(move |corner| uvs(corner).truncate())
    });
    let incomplete = std::mem::take(&mut faces.incomplete);
    let polygons = Polygons {
        topology,
        faces,
        vertices: Box::new(|corner| index(positions, corner)),
        vertex_count: count,
        positions: Box::new(|vertex| positions.source.vector(vertex)),
        normals: inputs.normals.map(|input| vectors(input, Vec3::ZERO)),
        uvs: uvs.collect(),
        colors: inputs.colors.map(|input| vectors(input, Vec3::ONE)),
    };
    Ok(Piece {
        part: polygons.into_part(origin, deformation, None, context)?,
        symbol: list.attribute("material").unwrap_or_default(),
        uv_sets: inputs.uvs.iter().map(|&(set, _)| set).collect(),
        incomplete,
    })
}
