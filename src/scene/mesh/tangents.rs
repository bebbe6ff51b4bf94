//! MikkTSpace tangents, which are the ones that bakers assume for a normal map.

use bevy_mikktspace::{Geometry, Ops, TangentSpace, generate_tangents};

use super::{Mesh, Topology, split_vertices};
use crate::memory::{self, Collect};

/// The algorithm takes time quadratic in the corners at one position. A mesh with more than this
/// gets no tangents, and shading then takes them from each triangle alone.
const MAX_CORNERS_AT_A_POSITION: usize = 2048;

/// The most that the algorithm's own tables take.
const BYTES_PER_TRIANGLE: usize = 640;

/// Generates tangents along a set of texture coordinates, if the mesh [lacks them](lacks_tangents).
pub(crate) fn fill_tangents(mesh: &mut Mesh, uv_set: usize) {
    if !lacks_tangents(mesh, uv_set) || !is_safe_for_mikktspace(mesh, uv_set) {
        return;
    }
    let mut corners = Corners {
        mesh,
        uv_set,
        tangents: memory::filled([1.0, 0.0, 0.0, 1.0], 3 * mesh.primitives.len()),
    };
    let claim = memory::claim(BYTES_PER_TRIANGLE * corners.num_faces());
    let generated = generate_tangents(&mut corners);
    drop(claim);
    if generated.is_ok() {
        let tangents = corners.tangents;
        let mut primitives = std::mem::take(&mut mesh.primitives);
        let tangents = split_vertices(mesh, primitives.as_flattened_mut().iter_mut().zip(tangents));
        mesh.primitives = primitives;
        mesh.tangents = tangents.into_iter().map(Option::unwrap_or_default).collect_fallibly();
        mesh.has_derived_tangents = true;
    }
}

/// Whether a mesh has no tangents, but has the triangles, normals and texture coordinates for them.
pub(crate) fn lacks_tangents(mesh: &Mesh, uv_set: usize) -> bool {
    mesh.topology == Topology::Triangles
        && mesh.tangents.is_empty()
        && !mesh.normals.is_empty()
        && mesh.uvs.get(uv_set).is_some_and(|uvs| !uvs.is_empty())
}

/// Whether the algorithm can handle the mesh: all is finite, and no position has too many corners.
fn is_safe_for_mikktspace(mesh: &Mesh, uv_set: usize) -> bool {
    let corners = mesh.primitives.as_flattened().iter();
    let mut positions: Vec<_> = corners
        .map(|&index| mesh.positions[index as usize].to_array().map(f32::to_bits))
        .collect_fallibly();
    positions.sort_unstable();
    mesh.positions.iter().all(|position| position.is_finite())
        && mesh.uvs[uv_set].iter().all(|uv| uv.is_finite())
        && positions.chunk_by(|a, b| a == b).all(|alike| alike.len() <= MAX_CORNERS_AT_A_POSITION)
}

struct Corners<'a> {
    mesh: &'a Mesh,
    uv_set: usize,
    tangents: Vec<[f32; 4]>,
}

/// Arithmetic that does not depend on the platform.
struct Portable;

impl Ops for Portable {
    fn sqrt(value: f32) -> f32 {
        value.sqrt()
    }

    fn acos(value: f32) -> f32 {
        libm::acosf(value)
    }
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.primitives[face][corner] as usize
    }
}

impl Geometry<Portable> for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.primitives.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.vertex(face, corner)].into()
    }

    /// MikkTSpace has `v` pointing up.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let uv = self.mesh.uvs[self.uv_set][self.vertex(face, corner)];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let usable = space
            .map(|space| space.tangent_encoded())
            .filter(|tangent| tangent.iter().all(|value| value.is_finite()));
        if let Some(tangent) = usable {
            self.tangents[3 * face + corner] = tangent;
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::scene::shapes;

    #[test]
    fn tangents_follow_u_and_the_bitangent_points_up_the_image_even_in_a_mirrored_map() {
        for sign in [1.0, -1.0] {
            let mut mesh = shapes::plane();
            mesh.uvs[0].iter_mut().for_each(|uv| uv.x *= sign);
            fill_tangents(&mut mesh, 0);
            assert_eq!(mesh.tangents, [[sign, 0.0, 0.0, sign]; 4]);
            assert_eq!(mesh.normals[0].cross(Vec3::X * sign) * sign, Vec3::NEG_Z);
        }
    }
}
