//! Indexed triangles, lines or points, and their vertex attributes.

mod fans;
mod normals;
mod smoothing;
mod sort;
mod split;

pub(crate) use fans::first_at_same_position;
use glam::{DVec3, Vec2, Vec3};
pub(crate) use normals::fill_normals;
use rayon::prelude::*;
pub(crate) use smoothing::Smoothing;
pub(crate) use sort::sort_by_upper_half;
pub(crate) use split::split_vertices;

use super::bounds::Aabb;
use crate::simd::{Simd, Stored, Vec3s, array_of, collect_large, gather_rows};

/// How many sets of texture coordinates a mesh can have.
pub(crate) const UV_SETS: usize = 4;
/// Work on fewer vertices or faces than this is not worth sharing between threads.
pub(crate) const TASK_SIZE: usize = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topology {
    /// `[a, b, c]`, counter-clockwise when seen from the front.
    #[default]
    Triangles,
    /// `[a, b, b]`.
    Lines,
    /// `[a, a, a]`.
    Points,
}

/// Each attribute is either empty or as long as `positions`.
#[derive(Clone, Default)]
pub(crate) struct Mesh {
    pub topology: Topology,
    /// Indices of vertices. Lines and points repeat theirs, so one path fetches all three kinds.
    pub primitives: Vec<[u32; 3]>,
    pub positions: Vec<Vec3>,
    /// Without normals, triangles are shaded flat, and lines and points are unlit.
    pub normals: Vec<Vec3>,
    /// The direction of increasing `u`, and the sign of the bitangent.
    pub tangents: Vec<[f32; 4]>,
    /// (0, 0) is a texture's top-left corner.
    pub uvs: [Vec<Vec2>; UV_SETS],
    /// Linear RGBA that multiplies the base colour.
    pub colors: Vec<[f32; 4]>,
    /// Each vertex's number in its file, if a skin or morph targets refer to that.
    pub sources: Vec<u32>,
    /// Around the finite positions. Set when the mesh joins a scene.
    pub bounds: Aabb,
    /// The same for each run of [`Self::RUN`] positions, so that framing can skip most.
    pub run_bounds: Vec<Aabb>,
}

impl Mesh {
    /// The most vertices, or primitives, for which the number of every corner fits in 32 bits.
    pub const MAX_ELEMENTS: usize = 1 << 30;
    pub const RUN: usize = 256;

    /// Drops the vertices that nothing uses, which would mislead framing, and finds the bounds.
    pub fn finish(&mut self) {
        let (uses_all, run_bounds) = rayon::join(|| self.uses_all(), || self.bound_runs());
        if uses_all {
            return self.set_bounds(run_bounds);
        }
        let primitives = std::mem::take(&mut self.primitives);
        *self = MeshCutter::new(self).cut(self.topology, primitives);
        self.find_bounds();
    }

    fn uses_all(&self) -> bool {
        let mut is_used = vec![false; self.positions.len()];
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
        let runs = self.positions.par_chunks(Self::RUN).with_min_len(TASK_SIZE / Self::RUN);
        runs.map(Aabb::around).collect()
    }

    fn set_bounds(&mut self, run_bounds: Vec<Aabb>) {
        self.bounds = run_bounds.iter().copied().fold(Aabb::default(), Aabb::union);
        self.run_bounds = run_bounds;
    }

    /// Adds a copy of each vertex that `sources` lists.
    pub fn copy_vertices(&mut self, sources: &[u32]) {
        self.append(self.vertices(sources));
    }

    /// Takes in a mesh that has the same topology and attributes.
    pub fn append(&mut self, other: Self) {
        let first = self.positions.len() as u32;
        self.primitives
            .extend(other.primitives.iter().map(|primitive| primitive.map(|index| first + index)));
        self.positions.extend(other.positions);
        self.normals.extend(other.normals);
        self.tangents.extend(other.tangents);
        self.colors.extend(other.colors);
        self.sources.extend(other.sources);
        for (uvs, others) in self.uvs.iter_mut().zip(other.uvs) {
            uvs.extend(others);
        }
    }

    /// A mesh of the vertices that `sources` lists, with no primitives yet.
    fn vertices(&self, sources: &[u32]) -> Self {
        fn select<T: Copy + Send + Sync>(values: &[T], sources: &[u32]) -> Vec<T> {
            let sources = if values.is_empty() { &[] } else { sources };
            collect_large(
                sources.par_iter().with_min_len(TASK_SIZE).map(|&source| values[source as usize]),
            )
        }
        Self {
            positions: select(&self.positions, sources),
            normals: select(&self.normals, sources),
            tangents: select(&self.tangents, sources),
            uvs: self.uvs.each_ref().map(|uvs| select(uvs, sources)),
            colors: select(&self.colors, sources),
            sources: select(&self.sources, sources),
            ..Self::default()
        }
    }

    /// Whether some primitive is finite and, if it is a triangle, has an area.
    pub(super) fn can_show(&self) -> bool {
        self.primitives.iter().any(|&primitive| {
            let [a, b, c] = self.corners(primitive).map(Vec3::as_dvec3);
            let normal = (b - a).cross(c - a);
            normal.is_finite() && (self.topology != Topology::Triangles || normal != DVec3::ZERO)
        })
    }

    #[inline(always)]
    pub fn corners(&self, [a, b, c]: [u32; 3]) -> [Vec3; 3] {
        [self.positions[a as usize], self.positions[b as usize], self.positions[c as usize]]
    }

    /// The corners of the primitives with these numbers.
    #[inline(always)]
    pub fn gather_corners<S: Simd>(&self, simd: S, numbers: &Stored) -> [Vec3s<S>; 3] {
        let indices: [_; 3] = gather_rows(simd, &self.primitives, numbers);
        let indices = array_of!(3, |corner| Stored::new(indices[corner]));
        array_of!(3, |corner| {
            let [x, y, z] = gather_rows(simd, &self.positions, &indices[corner]);
            Vec3s::new(x.as_floats(), y.as_floats(), z.as_floats())
        })
    }
}

/// Makes meshes from parts of one mesh's vertices, each in time linear in its own size.
pub(crate) struct MeshCutter<'a> {
    whole: &'a Mesh,
    /// Each vertex's index in the part that is being cut, plus one; otherwise zero.
    numbers: Vec<u32>,
}

impl<'a> MeshCutter<'a> {
    pub fn new(whole: &'a Mesh) -> Self {
        Self { whole, numbers: vec![0; whole.positions.len()] }
    }

    /// A mesh of `primitives` and just the vertices that they use.
    pub fn cut(&mut self, topology: Topology, mut primitives: Vec<[u32; 3]>) -> Mesh {
        let mut sources = Vec::new();
        for index in primitives.as_flattened_mut() {
            let number = &mut self.numbers[*index as usize];
            if *number == 0 {
                sources.push(*index);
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
