//! Indexed triangles, lines or points, and their vertex attributes.

use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3};

use super::scalar::Scalar;
use super::tasks::{TASK_SIZE, gather};
use super::vertex_colors::VertexColors;
use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::floaters::{find_floaters, typical_reach};
use crate::scene::strays::Strays;
use crate::scene::{Aabb, Splats};
use crate::simd::{Simd, Stored, Vec3s, array_of, gather_rows, gather_vectors};

/// How many sets of texture coordinates a mesh can have.
pub(crate) const UV_SETS: usize = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topology {
    /// `[a, b, c]`, counter-clockwise when seen from the front.
    #[default]
    Triangles,
    /// `[a, b, b]`.
    Lines,
    /// Each vertex is a point. A reader may choose some as `[a, a, a]`, until the mesh is finished.
    Points,
    /// No primitives: each position is the centre of one of [`Mesh::splats`].
    Splats,
}

/// Each attribute is either empty or as long as `positions`.
#[derive(Default)]
pub(crate) struct Mesh {
    pub topology: Topology,
    /// Indices of vertices. Lines repeat their last, and points need none.
    pub primitives: Vec<[u32; 3]>,
    pub positions: Vec<Vec3>,
    /// Without normals, triangles are shaded flat, and lines and points are unlit.
    pub normals: Vec<Vec3>,
    /// The direction of increasing `u`, and the sign of the bitangent.
    pub tangents: Vec<[f32; 4]>,
    /// Whether the tangents were generated from texture coordinates, and not given with the mesh.
    pub has_derived_tangents: bool,
    /// (0, 0) is a texture's top-left corner.
    pub uvs: [Vec<Vec2>; UV_SETS],
    /// Linear RGBA that multiplies the base colour.
    pub colors: Vec<[f32; 4]>,
    /// In place of `colors`, at a quarter of their size: sRGB with linear alpha.
    pub srgb_colors: Vec<[u8; 4]>,
    pub scalars: Vec<Scalar>,
    /// Each vertex's index in its file, if a skin or morph targets refer to that.
    pub sources: Vec<u32>,
    /// If the mesh is made from a CAD model, the first triangle of each of that model's faces.
    pub face_starts: Vec<u32>,
    /// How much a skin has scaled the positions, which the thickness of a volume must follow.
    pub skin_scale: Option<f32>,
    /// The box around the finite positions. It is set when the mesh joins a scene.
    pub bounds: Aabb,
    /// The box around each run of [`Self::RUN`] positions, so that framing can skip most runs.
    pub run_bounds: Vec<Aabb>,
    /// The vertices that framing leaves out.
    pub strays: Option<Strays>,
    pub splats: Option<Arc<Splats>>,
    /// How far beyond its positions it shows, which framing makes room for.
    pub reach: f32,
}

impl Clone for Mesh {
    fn clone(&self) -> Self {
        Self {
            primitives: memory::copied(&self.primitives),
            positions: memory::copied(&self.positions),
            normals: memory::copied(&self.normals),
            tangents: memory::copied(&self.tangents),
            uvs: self.uvs.each_ref().map(|uvs| memory::copied(uvs)),
            colors: memory::copied(&self.colors),
            srgb_colors: memory::copied(&self.srgb_colors),
            scalars: self.scalars.clone(),
            sources: memory::copied(&self.sources),
            face_starts: memory::copied(&self.face_starts),
            run_bounds: memory::copied(&self.run_bounds),
            strays: self.strays.clone(),
            splats: self.splats.clone(),
            ..*self
        }
    }
}

impl Mesh {
    /// The most vertices, or primitives, for which the number of every corner fits in 32 bits.
    pub const MAX_ELEMENTS: usize = 1 << 30;
    /// How many consecutive positions share one of the [`Self::run_bounds`].
    pub const RUN: usize = 256;

    /// Drops the vertices that nothing uses, which would mislead framing, and finds the bounds.
    pub fn finish(&mut self) {
        if self.topology == Topology::Points {
            self.drop_indices();
            return self.find_bounds();
        }
        let (uses_all, run_bounds) = rayon::join(|| self.uses_all(), || self.bound_runs());
        if uses_all {
            return self.set_bounds(run_bounds);
        }
        let primitives = std::mem::take(&mut self.primitives);
        *self = MeshCutter::new(self).cut(self.topology, primitives);
        self.find_bounds();
    }

    /// Gives each point a vertex of its own, which has the point's number.
    fn drop_indices(&mut self) {
        let primitives = std::mem::take(&mut self.primitives);
        let sources = primitives.iter().map(|&[vertex, ..]| vertex);
        if !primitives.is_empty() && !sources.clone().eq(0..self.positions.len() as u32) {
            *self = Self { topology: self.topology, ..self.vertices(&sources.collect_fallibly()) };
        }
    }

    fn uses_all(&self) -> bool {
        let mut is_used = memory::zeroed::<bool>(self.positions.len());
        for &index in self.primitives.as_flattened() {
            is_used[index as usize] = true;
        }
        // Unlike `all`, this compiles to vector instructions.
        is_used.iter().fold(true, |all, is_used| all & is_used)
    }

    pub fn find_bounds(&mut self) {
        self.set_bounds(self.bound_runs());
    }

    fn bound_runs(&self) -> Vec<Aabb> {
        let mut boxes = memory::filled(Aabb::default(), self.positions.len().div_ceil(Self::RUN));
        parallel::for_each_chunk(&mut boxes, TASK_SIZE / Self::RUN, |first, boxes| {
            let runs = self.positions[first * Self::RUN..].chunks(Self::RUN);
            boxes.iter_mut().zip(runs).for_each(|(bounds, run)| *bounds = Aabb::around(run));
        });
        boxes
    }

    fn set_bounds(&mut self, run_bounds: Vec<Aabb>) {
        self.bounds = run_bounds.iter().copied().fold(Aabb::default(), Aabb::union);
        self.run_bounds = run_bounds;
        self.strays = match self.topology {
            Topology::Triangles => {
                Strays::of_triangles(&self.positions, &self.primitives, self.bounds)
            }
            Topology::Lines => None,
            Topology::Points => Strays::of_points(&self.positions, self.bounds),
            Topology::Splats => self.splats.as_ref().and_then(|splats| {
                self.reach = typical_reach(&self.positions, splats);
                find_floaters(&self.positions, splats, self.bounds)
            }),
        };
    }

    /// Adds a copy of each vertex that `sources` lists.
    pub fn copy_vertices(&mut self, sources: &[u32]) {
        self.append(self.vertices(sources));
    }

    /// Appends a mesh that has the same topology and attributes.
    pub fn append(&mut self, other: Self) {
        let first = self.positions.len() as u32;
        self.primitives.extend_fallibly(
            other.primitives.iter().map(|primitive| primitive.map(|index| first + index)),
        );
        self.positions.extend_fallibly(other.positions);
        self.normals.extend_fallibly(other.normals);
        self.tangents.extend_fallibly(other.tangents);
        self.colors.extend_fallibly(other.colors);
        self.srgb_colors.extend_fallibly(other.srgb_colors);
        for (scalar, other) in self.scalars.iter_mut().zip(other.scalars) {
            scalar.values.append(other.values);
        }
        self.sources.extend_fallibly(other.sources);
        for (uvs, others) in self.uvs.iter_mut().zip(other.uvs) {
            uvs.extend_fallibly(others);
        }
    }

    /// A mesh of the vertices that `sources` lists, with no primitives yet.
    fn vertices(&self, sources: &[u32]) -> Self {
        Self {
            positions: gather(&self.positions, sources),
            normals: gather(&self.normals, sources),
            tangents: gather(&self.tangents, sources),
            has_derived_tangents: self.has_derived_tangents,
            uvs: self.uvs.each_ref().map(|uvs| gather(uvs, sources)),
            colors: gather(&self.colors, sources),
            srgb_colors: gather(&self.srgb_colors, sources),
            scalars: self.scalars.iter().map(|scalar| scalar.of_vertices(sources)).collect(),
            sources: gather(&self.sources, sources),
            ..Self::default()
        }
    }

    /// The number of its triangles, lines or points.
    #[inline(always)]
    pub fn primitive_count(&self) -> usize {
        match self.primitives.len() {
            0 if self.topology == Topology::Points => self.positions.len(),
            count => count,
        }
    }

    /// The vertices of the primitive with this number.
    #[inline(always)]
    pub fn primitive(&self, number: usize) -> [u32; 3] {
        self.primitives.get(number).copied().unwrap_or([number as u32; 3])
    }

    /// Its own colours, which [`Geometry::vertex_colors`](crate::scene::Geometry::vertex_colors)
    /// may replace.
    #[inline]
    pub fn vertex_colors(&self) -> VertexColors<'_> {
        match &self.srgb_colors[..] {
            [] => VertexColors::Linear(&self.colors),
            colors => VertexColors::Srgb(colors),
        }
    }

    /// Whether some primitive is finite and, if it is a triangle, has an area.
    pub(in crate::scene) fn can_show(&self) -> bool {
        if let Some(splats) = &self.splats {
            return (0..self.positions.len()).any(|number| splats.opacity(number) >= 1.0 / 255.0);
        }
        (0..self.primitive_count()).any(|number| {
            let [a, b, c] = self.corners(self.primitive(number)).map(Vec3::as_dvec3);
            let normal = (b - a).cross(c - a);
            normal.is_finite() && (self.topology != Topology::Triangles || normal != DVec3::ZERO)
        })
    }

    #[inline(always)]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [Vec3; 3] {
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// The corner positions of a packet of primitives, given their indices.
    #[inline(always)]
    pub fn gather_corners<S: Simd>(&self, simd: S, numbers: &Stored) -> [Vec3s<S>; 3] {
        let indices: [_; 3] = gather_rows(simd, &self.primitives, numbers);
        let indices = array_of!(3, |corner| Stored::new(indices[corner]));
        array_of!(3, |corner| gather_vectors(simd, &self.positions, &indices[corner]))
    }
}

/// Extracts submeshes from one mesh, each in time linear in the submesh's size.
pub(crate) struct MeshCutter<'a> {
    whole: &'a Mesh,
    /// For each vertex, one more than its index in the current submesh, or zero if it is not in it.
    numbers: Vec<u32>,
}

impl<'a> MeshCutter<'a> {
    pub fn new(whole: &'a Mesh) -> Self {
        Self { whole, numbers: memory::zeroed(whole.positions.len()) }
    }

    /// A mesh of `primitives` and just the vertices that they use.
    pub fn cut(&mut self, topology: Topology, mut primitives: Vec<[u32; 3]>) -> Mesh {
        let mut sources = Vec::new();
        for index in primitives.as_flattened_mut() {
            let number = &mut self.numbers[*index as usize];
            if *number == 0 {
                sources.push_fallibly(*index);
                *number = sources.len() as u32;
            }
            *index = *number - 1;
        }
        for &source in &sources {
            self.numbers[source as usize] = 0;
        }
        Mesh { topology, primitives, ..self.whole.vertices(&sources) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unused_vertices_do_not_count_for_the_bounds() {
        let positions = vec![Vec3::splat(99.0), Vec3::X, Vec3::Y, Vec3::Z];
        let mut mesh = Mesh { positions, primitives: vec![[3, 1, 2]], ..Mesh::default() };
        mesh.finish();
        assert_eq!(mesh.corners(mesh.primitives[0]), [Vec3::Z, Vec3::X, Vec3::Y]);
        assert_eq!(mesh.bounds, Aabb { min: Vec3::ZERO, max: Vec3::ONE });
    }
}
