//! Telling cheaply whether a mesh's faces need orienting. Nearly all meshes are clean, so a large
//! one is judged by a sample.

use glam::Vec3;

use super::adjacency::{Adjacency, vector_area};
use super::{Mesh, TASK_SIZE};
use crate::memory::{self, Collect};
use crate::parallel;

/// About this many triangles are compared with their stored normals.
const NORMALS_SAMPLED: usize = 1 << 13;
/// A stored normal opposes its face if the cosine between them is below this.
const OPPOSED: f32 = -0.5;
/// Clean scans have slivers that oppose their smooth normals, on less than this share of the area.
const SLIVER_SHARE: f64 = 1.0 / 2000.0;
/// The edges are checked at one position for every so many triangles, and so at all positions of a
/// smaller mesh.
const TRIANGLES_PER_STRIDE: usize = 1 << 10;

/// Whether some faces would be shaded wrongly. A face is lit on the side that is seen, which its
/// winding tells, so stored normals must agree with the winding. Computed normals agree by
/// themselves, but are smooth only between neighbours that are wound alike.
pub(crate) fn needs_orienting(mesh: &Mesh) -> bool {
    let (mut total, mut opposed, mut lacks_normals) = (0.0, 0.0, mesh.normals.is_empty());
    // An odd step does not keep to the first triangle of each quad.
    let step = (mesh.primitives.len() / NORMALS_SAMPLED) | 1;
    for &triangle in mesh.primitives.iter().step_by(step).take_while(|_| !mesh.normals.is_empty()) {
        let (face, area) = vector_area(mesh, triangle).normalize_and_length();
        let normals = triangle.map(|vertex| mesh.normals[vertex as usize]);
        let opposes = |normal: &Vec3| normal.dot(face.as_vec3()) < OPPOSED * normal.length();
        total += area;
        opposed += if normals.iter().any(opposes) { area } else { 0.0 };
        lacks_normals |= normals.contains(&Vec3::ZERO);
    }
    opposed > SLIVER_SHARE * total || (lacks_normals && has_conflicts(mesh))
}

/// Whether neighbours without stored normals are wound against one another. The sample is every
/// triangle at some positions, so it has all the faces of each edge that ends at one of them.
fn has_conflicts(mesh: &Mesh) -> bool {
    let limit = u32::MAX / mesh.primitives.len().div_ceil(TRIANGLES_PER_STRIDE).max(1) as u32;
    let is_sampled = |position: Vec3| {
        // Adding zero turns -0 into 0.
        let [x, y, z] = bytemuck::cast::<_, [u32; 3]>(position + 0.0).map(u64::from);
        let hash = ((x << 32 | y).rotate_left(21) ^ z).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> 32) as u32 <= limit
    };
    let mut flags = memory::zeroed::<bool>(mesh.positions.len());
    parallel::for_each_chunk(&mut flags, 4 * TASK_SIZE, |first, flags| {
        let positions = &mesh.positions[first..];
        flags.iter_mut().zip(positions).for_each(|(flag, &at)| *flag = is_sampled(at));
    });
    let touches = |&[a, b, c]: &[u32; 3]| flags[a as usize] | flags[b as usize] | flags[c as usize];
    let pick = |run: &[[u32; 3]]| run.iter().copied().filter(touches).collect_fallibly();
    let vertices = parallel::map(mesh.primitives.chunks(4 * TASK_SIZE), pick);
    let vertices = vertices.into_iter().flatten().collect_fallibly();
    let vertices = vertices.as_flattened();
    let sample = Mesh {
        positions: vertices
            .iter()
            .map(|&vertex| mesh.positions[vertex as usize])
            .collect_fallibly(),
        primitives: (0..vertices.len() as u32)
            .step_by(3)
            .map(|a| [a, a + 1, a + 2])
            .collect_fallibly(),
        ..Mesh::default()
    };
    let counts = |&end: &u32| {
        let vertex = vertices[end as usize] as usize;
        flags[vertex] && mesh.normals.get(vertex).is_none_or(|&normal| normal == Vec3::ZERO)
    };
    let links = Adjacency::new(&sample).links;
    links.iter().any(|link| link.is_conflict && link.ends.iter().any(counts))
}
