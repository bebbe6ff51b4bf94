//! A program's own meshes.

use std::sync::Arc;

use bytemuck::Pod;

use crate::error::Error;
use crate::scene::{self, Smoothing, Topology, fill_normals};

/// The slices that a [`Mesh`] is copied from. Each is as long as the positions, or empty.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Vertices<'a> {
    positions: &'a [[f32; 3]],
    normals: &'a [[f32; 3]],
    uvs: &'a [[f32; 2]],
    colors: &'a [[f32; 4]],
}

impl<'a> Vertices<'a> {
    /// Vertices that have only positions.
    pub fn new(positions: &'a [[f32; 3]]) -> Self {
        Self { positions, normals: &[], uvs: &[], colors: &[] }
    }

    /// Of any length. Without normals, triangles are smooth where they meet at less than 40
    /// degrees, and lines and points are unlit.
    pub fn with_normals(self, normals: &'a [[f32; 3]]) -> Self {
        Self { normals, ..self }
    }

    /// Texture coordinates, with (0, 0) at a texture's top-left corner.
    pub fn with_uvs(self, uvs: &'a [[f32; 2]]) -> Self {
        Self { uvs, ..self }
    }

    /// Linear RGBA, which multiplies the material's base colour.
    pub fn with_colors(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors, ..self }
    }

    fn copy<const N: usize, T: Pod>(
        &self,
        name: &str,
        values: &[[f32; N]],
    ) -> Result<Vec<T>, Error> {
        let count = self.positions.len();
        if !values.is_empty() && values.len() != count {
            return Err(Error::invalid(format!(
                "there are {} {name}s for {count} positions",
                values.len()
            )));
        }
        match values.iter().position(|value| !value.iter().all(|part| part.is_finite())) {
            Some(vertex) => Err(Error::invalid(format!(
                "the {name} of vertex {vertex} is {:?}, which is not finite",
                values[vertex]
            ))),
            None => Ok(bytemuck::cast_slice(values).to_vec()),
        }
    }
}

/// Triangles, lines or points. Clones share the data, and a renderer prepares it only once,
/// however many objects and frames show it.
///
/// Making one fails if the slices differ in length, a number is not finite, an index is out of
/// range, or its size is not from 10⁻¹² to 10¹⁵. A [`Transform`](crate::Transform) has no such limit.
#[derive(Clone)]
pub struct Mesh(pub(super) Arc<scene::Mesh>);

impl Mesh {
    /// Three indices for each triangle, counter-clockwise as seen from its front.
    pub fn triangles(vertices: Vertices, indices: &[u32]) -> Result<Self, Error> {
        Self::new(Topology::Triangles, vertices, in_groups(indices)?.iter().copied())
    }

    /// Two indices for each segment.
    pub fn lines(vertices: Vertices, indices: &[u32]) -> Result<Self, Error> {
        let segments = in_groups(indices)?.iter().map(|&[start, end]| [start, end, end]);
        Self::new(Topology::Lines, vertices, segments)
    }

    /// A point at each vertex.
    pub fn points(vertices: Vertices) -> Result<Self, Error> {
        let points = (0..vertices.positions.len()).map(|index| [index as u32; 3]);
        Self::new(Topology::Points, vertices, points)
    }

    fn new(
        topology: Topology,
        vertices: Vertices,
        primitives: impl ExactSizeIterator<Item = [u32; 3]>,
    ) -> Result<Self, Error> {
        let (count, fitting) = (vertices.positions.len(), 0..=scene::Mesh::MAX_ELEMENTS);
        Error::unless_within("number of vertices or faces", count.max(primitives.len()), fitting)?;
        let mut mesh = scene::Mesh {
            topology,
            primitives: primitives.collect(),
            positions: vertices.copy("position", vertices.positions)?,
            normals: vertices.copy("normal", vertices.normals)?,
            colors: vertices.copy("colour", vertices.colors)?,
            ..scene::Mesh::default()
        };
        mesh.uvs[0] = vertices.copy("uv", vertices.uvs)?;
        if let Some(index) = mesh.primitives.as_flattened().iter().find(|&&i| i as usize >= count) {
            return Err(Error::invalid(format!(
                "there is no vertex {index}; there are {count}, counted from 0"
            )));
        }
        fill_normals(&mut mesh, |_| Smoothing::ByAngle);
        mesh.finish();
        // Normals come from squares of lengths, which must fit in an `f32`.
        let size = 2.0 * mesh.bounds.half_size().max_element();
        if size > 0.0 && !(1e-12..=1e15).contains(&size) {
            return Err(Error::invalid(format!(
                "the mesh is {size:e} across; keep it from 1e-12 to 1e15, and scale it by its transform"
            )));
        }
        Ok(Self(mesh.into()))
    }
}

fn in_groups<const N: usize>(indices: &[u32]) -> Result<&[[u32; N]], Error> {
    match indices.as_chunks() {
        (groups, []) => Ok(groups),
        _ => Err(Error::invalid(format!(
            "there are {} indices, which is not a multiple of {N}",
            indices.len()
        ))),
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "Mesh({} {:?})", self.0.primitives.len(), self.0.topology)
    }
}
