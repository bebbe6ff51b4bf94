//! Making a mesh of polygons whose corners each have their own normal, colour and UVs.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec2, Vec3};

use crate::import::context::Context;
use crate::import::meshing::{self, Faces, Origin};
use crate::import::problem::Problem;
use crate::memory::{self, Collect};
use crate::parallel;
use crate::scene::animation::Deformation;
use crate::scene::{Mesh, Smoothing, TASK_SIZE, Topology, UV_SETS, fill_normals, split_vertices};

/// A mesh, which any number of objects may place.
pub(in crate::import) struct Part {
    pub mesh: Mesh,
    pub deformation: Option<Arc<Deformation>>,
    /// From the mesh's own space to the file's.
    pub to_file: DAffine3,
}

/// The pose that a file stores for a deformed mesh.
pub(in crate::import) struct Stance<'a> {
    pub morph_weights: &'a [f64],
    pub joints: &'a [DAffine3],
}

/// The value of a corner, given the file's number for that corner.
pub(in crate::import) type Attribute<'a, T> = Box<dyn Fn(u32) -> T + 'a>;

pub(in crate::import) struct Polygons<'a> {
    pub topology: Topology,
    /// Their corners are the file's numbers. A line or a point is a face of three, as in a mesh.
    pub faces: Faces,
    /// The vertex of each corner, which is less than `vertex_count`.
    pub vertices: Attribute<'a, u32>,
    pub vertex_count: usize,
    /// The position of each vertex.
    pub positions: Attribute<'a, DVec3>,
    pub normals: Option<Attribute<'a, Vec3>>,
    /// With v pointing up.
    pub uvs: Vec<Attribute<'a, Vec2>>,
    /// In sRGB.
    pub colors: Option<Attribute<'a, Vec3>>,
}

impl Polygons<'_> {
    /// The triangles are in the order of their faces. A quad that a `stance` warps is split along the
    /// diagonal that suits that pose, as it is in the program that posed it.
    pub fn into_part(
        self,
        origin: Origin,
        deformation: Option<Arc<Deformation>>,
        stance: Option<Stance>,
        context: &Context,
    ) -> Result<Part, Problem> {
        let mut faces = Faces::join(&mut [self.faces], |faces| faces, context);
        context.check_mesh_size(faces.corners.len())?;
        context.charge_for::<[f32; 8]>(faces.corners.len())?;
        let corners = memory::copied(&faces.corners);
        faces.corners.iter_mut().for_each(|corner| *corner = (self.vertices)(*corner));
        let sources = renumber(&mut faces.corners, self.vertex_count);
        let positions = sources.iter().map(|&vertex| (self.positions)(vertex)).collect_fallibly();
        let mut mesh = Mesh {
            topology: self.topology,
            positions: origin.local(&positions),
            sources: if deformation.is_some() { sources } else { Vec::new() },
            ..Mesh::default()
        };
        drop(positions);

        let mut splitter = Splitter { corners: &corners, vertices: &mut faces.corners };
        if let Some(normals) = &self.normals {
            mesh.normals = splitter.split(&mut mesh, normals);
        }
        for (set, uvs) in self.uvs.iter().take(UV_SETS).enumerate() {
            mesh.uvs[set] = splitter.split(&mut mesh, uvs);
            mesh.uvs[set].iter_mut().for_each(|uv| uv.y = 1.0 - uv.y);
        }
        // A colour set that was never painted is black.
        let is_painted =
            |colors: &&Attribute<Vec3>| corners.iter().any(|&corner| colors(corner) != Vec3::ZERO);
        if let Some(colors) = self.colors.as_ref().filter(is_painted) {
            let colors = splitter.split(&mut mesh, colors);
            mesh.colors = colors.iter().map(|color| color.extend(1.0).into()).collect_fallibly();
            meshing::decode_colors(&mut mesh.colors);
        }
        let to_file = origin.to_file();
        let stance = stance.filter(|_| faces.triangle_count() > faces.sizes.len());
        let posed = deformation.as_ref().zip(stance).map(|(deformation, stance)| {
            deformation.posed_positions(&mesh, to_file, stance.morph_weights, stance.joints)
        });
        mesh.primitives = faces.triangulate(posed.as_ref().unwrap_or(&mesh.positions));
        wind_like_normals(&mut mesh);
        fill_normals(&mut mesh, |_| Smoothing::ByAngle);
        Ok(Part { mesh, deformation, to_file })
    }
}

/// Returns the vertices that a mesh needs, and makes `indices` count among those. Many small meshes
/// may draw on one long list, and each must take time only for its own share.
fn renumber(indices: &mut [u32], vertex_count: usize) -> Vec<u32> {
    if vertex_count <= indices.len() {
        return (0..vertex_count as u32).collect_fallibly();
    }
    let mut used = memory::copied(indices);
    used.sort_unstable();
    used.dedup();
    for index in indices {
        *index = used.partition_point(|other| other < index) as u32;
    }
    used
}

struct Splitter<'a> {
    /// The file's number for each corner.
    corners: &'a [u32],
    vertices: &'a mut [u32],
}

impl Splitter<'_> {
    /// The attribute for each vertex, after copying those whose corners disagree.
    fn split<T: Copy + Default + PartialEq>(
        &mut self,
        mesh: &mut Mesh,
        attribute: &Attribute<T>,
    ) -> Vec<T> {
        let values = self.corners.iter().map(|&corner| attribute(corner));
        let values = split_vertices(mesh, self.vertices.iter_mut().zip(values));
        values.into_iter().map(Option::unwrap_or_default).collect_fallibly()
    }
}

/// Reverses each triangle whose normals all point out of its back, as they do once a mirror has been
/// baked into a mesh. Both sides are drawn, and each would be lit as the other.
fn wind_like_normals(Mesh { primitives, positions, normals, .. }: &mut Mesh) {
    if normals.is_empty() {
        return;
    }
    parallel::for_each_chunk(primitives, TASK_SIZE, |_, triangles| {
        for triangle in triangles {
            let [a, b, c] = triangle.map(|index| positions[index as usize]);
            let back = (c - a).cross(b - a);
            let is_behind = |&index: &u32| {
                let normal = normals[index as usize];
                let along = back.dot(normal);
                along > 0.0 && 2.0 * along > back.length() * normal.length()
            };
            if triangle.iter().all(is_behind) {
                triangle.swap(1, 2);
            }
        }
    });
}
