//! A program's own meshes.

use std::sync::Arc;

use bytemuck::Pod;

use super::shared::SharedOnce;
use crate::error::Error;
use crate::memory::{self, Collect};
use crate::scene::{
    self, Smoothing, Topology, UV_SETS, fill_normals, fill_tangents, lacks_tangents,
};

/// The slices that a [`Mesh`] is copied from. Each is as long as the positions, or empty.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Vertices<'a> {
    positions: &'a [[f32; 3]],
    normals: &'a [[f32; 3]],
    tangents: &'a [[f32; 4]],
    uvs: [&'a [[f32; 2]]; UV_SETS],
    colors: &'a [[f32; 4]],
    /// A set of texture coordinates that was given but cannot be stored. Making a mesh reports it.
    excess_uv_set: Option<usize>,
}

impl<'a> Vertices<'a> {
    /// Vertices that have only positions.
    pub fn new(positions: &'a [[f32; 3]]) -> Self {
        Self {
            positions,
            normals: &[],
            tangents: &[],
            uvs: [&[]; UV_SETS],
            colors: &[],
            excess_uv_set: None,
        }
    }

    /// Normals, which need not be unit vectors. Without them, triangles are smooth where they meet
    /// at less than 40 degrees, and lines and points are unlit.
    pub fn with_normals(self, normals: &'a [[f32; 3]]) -> Self {
        Self { normals, ..self }
    }

    /// Tangents, as in glTF: the direction of increasing `u`, and then 1 or -1 for the sign of the
    /// bitangent. They need [normals](Self::with_normals) beside them.
    ///
    /// Without them, MikkTSpace tangents are generated when the mesh is first
    /// [added](crate::Scene::add) with a material that has a normal map or anisotropy.
    pub fn with_tangents(self, tangents: &'a [[f32; 4]]) -> Self {
        Self { tangents, ..self }
    }

    /// The first set of texture coordinates, with (0, 0) at a texture's top-left corner.
    pub fn with_uvs(self, uvs: &'a [[f32; 2]]) -> Self {
        self.with_uv_set(0, uvs)
    }

    /// One of the sets of texture coordinates, from 0 to 3. Each map
    /// [chooses](crate::TextureMap::uv_set) its set.
    pub fn with_uv_set(mut self, set: usize, uvs: &'a [[f32; 2]]) -> Self {
        match self.uvs.get_mut(set) {
            Some(slot) => *slot = uvs,
            None => self.excess_uv_set = Some(set),
        }
        self
    }

    /// Linear RGBA, which multiplies the material's base colour.
    pub fn with_colors(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors, ..self }
    }

    /// A mesh of these vertices, with no primitives yet.
    fn to_mesh(self) -> Result<scene::Mesh, Error> {
        let mut mesh = scene::Mesh {
            positions: self.copy("position", self.positions)?,
            normals: self.copy("normal", self.normals)?,
            colors: self.copy("colour", self.colors)?,
            tangents: self.copy("tangent", self.tangents)?,
            ..scene::Mesh::default()
        };
        for (set, name) in ["uv", "second uv", "third uv", "fourth uv"].into_iter().enumerate() {
            mesh.uvs[set] = self.copy(name, self.uvs[set])?;
        }
        if let Some(set) = self.excess_uv_set {
            Error::unless_within("uv set", set, 0..=UV_SETS - 1)?;
        }
        self.check_tangents()?;
        Ok(mesh)
    }

    fn check_tangents(&self) -> Result<(), Error> {
        if !self.tangents.is_empty() && self.normals.is_empty() {
            return Err(Error::invalid("there are tangents but no normals; give both or neither"));
        }
        let is_usable =
            |&[x, y, z, sign]: &[f32; 4]| (x * x + y * y + z * z).is_normal() && sign.abs() == 1.0;
        match self.tangents.iter().position(|tangent| !is_usable(tangent)) {
            Some(vertex) => Err(Error::invalid(format!(
                "the tangent of vertex {vertex} is {:?}; it needs a direction, and then 1 or -1",
                self.tangents[vertex]
            ))),
            None => Ok(()),
        }
    }

    /// Checks one attribute, and copies it into the type that a mesh stores.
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
            None => Ok(memory::copied(bytemuck::cast_slice(values))),
        }
    }
}

/// Triangles, lines, points or [splats](crate::Scene::splats). Clones share the data, and a renderer prepares it only once,
/// however many objects and frames show it.
///
/// Making one fails if the slices differ in length, a number is not finite, an index is out of
/// range, or its size is not from 10⁻¹² to 10¹⁵. A [`Transform`](crate::Transform) has no such
/// limit.
#[derive(Clone)]
pub struct Mesh {
    plain: Arc<scene::Mesh>,
    /// For each set of texture coordinates, a copy with tangents that follow it.
    with_tangents: Arc<[SharedOnce<scene::Mesh>; UV_SETS]>,
}

impl Mesh {
    /// Three indices for each triangle, counter-clockwise as seen from its front.
    pub fn triangles(vertices: Vertices, indices: &[u32]) -> Result<Self, Error> {
        let triangles = in_groups(indices)?;
        check_counts(vertices, triangles.len())?;
        memory::catch(|| Self::new(Topology::Triangles, vertices, memory::copied(triangles)))
    }

    /// Two indices for each segment.
    pub fn lines(vertices: Vertices, indices: &[u32]) -> Result<Self, Error> {
        let segments = in_groups(indices)?;
        check_counts(vertices, segments.len())?;
        let segments = segments.iter().map(|&[start, end]| [start, end, end]);
        memory::catch(|| Self::new(Topology::Lines, vertices, segments.collect_fallibly()))
    }

    /// A point at each vertex.
    pub fn points(vertices: Vertices) -> Result<Self, Error> {
        check_counts(vertices, 0)?;
        memory::catch(|| Self::new(Topology::Points, vertices, Vec::new()))
    }

    fn new(
        topology: Topology,
        vertices: Vertices,
        primitives: Vec<[u32; 3]>,
    ) -> Result<Self, Error> {
        let mut mesh = scene::Mesh { topology, primitives, ..vertices.to_mesh()? };
        let count = mesh.positions.len();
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
        Ok(Self::sharing(mesh.into()))
    }

    pub(super) fn sharing(plain: Arc<scene::Mesh>) -> Self {
        Self { plain, with_tangents: Arc::default() }
    }

    /// The mesh for a material whose tangents follow `uv_set`, or that needs none.
    pub(super) fn with_tangents_along(&self, uv_set: Option<usize>) -> &Arc<scene::Mesh> {
        let Some(uv_set) = uv_set.filter(|&uv_set| lacks_tangents(&self.plain, uv_set)) else {
            return &self.plain;
        };
        self.with_tangents[uv_set].get_or_build(|| {
            let mut mesh = scene::Mesh::clone(&self.plain);
            fill_tangents(&mut mesh, uv_set);
            mesh.find_bounds();
            mesh
        })
    }
}

fn check_counts(vertices: Vertices, primitive_count: usize) -> Result<(), Error> {
    let count = vertices.positions.len().max(primitive_count);
    Error::unless_within("number of vertices or faces", count, 0..=scene::Mesh::MAX_ELEMENTS)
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
        write!(formatter, "Mesh({} {:?})", self.plain.primitive_count(), self.plain.topology)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tangents_are_generated_once_and_only_for_a_material_that_needs_them() {
        let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
        let uvs = [[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]];
        let mesh =
            Mesh::triangles(Vertices::new(&corners).with_uv_set(1, &uvs), &[0, 1, 2]).unwrap();
        assert!(mesh.with_tangents_along(None).tangents.is_empty());
        assert!(Arc::ptr_eq(mesh.with_tangents_along(Some(0)), &mesh.plain));
        let clone = mesh.clone();
        let generated = mesh.with_tangents_along(Some(1));
        assert_eq!(generated.tangents, [[1.0, 0.0, 0.0, 1.0]; 3]);
        assert!(Arc::ptr_eq(generated, clone.with_tangents_along(Some(1))));
    }
}
