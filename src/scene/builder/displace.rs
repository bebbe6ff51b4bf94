//! Vertex displacement by a program's own function.
//!
//! As with a skin, the result is a mesh like any other. Culling, framing, shadows and rays then
//! need no bound on how far a vertex can move, and it moves once and not once for each tile.

use std::ops::Range;

use glam::{DAffine3, Quat, Vec3};

use crate::error::Error;
use crate::memory::{self, Collect};
use crate::parallel;
use crate::scene::{Geometry, Mesh, TASK_SIZE, first_at_same_position, normal_matrix};

/// Each displaced object gets a mesh of its own, at about a hundred bytes a triangle.
const MAX_PRIMITIVES: usize = 100_000_000;

/// A vertex in world space, as [`Scene::displaced`](crate::Scene::displaced) shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// Its position.
    pub position: [f32; 3],
    /// A unit vector, or zero on lines and points that have no normals.
    pub normal: [f32; 3],
    /// The first texture coordinates, or zeros.
    pub uv: [f32; 2],
    /// The number of its object.
    pub object: u32,
}

type Offset<'a> = &'a (dyn Fn(&Vertex) -> [f32; 3] + Sync);

/// Displaces `objects`, after which every instance has its own entry in the list of meshes.
pub(super) fn displace(
    geometry: &mut Geometry,
    objects: Range<usize>,
    offset: Offset,
) -> Result<(), Error> {
    let chosen = geometry.instances[objects.clone()].iter();
    let count = chosen.map(|instance| geometry.meshes[instance.mesh].primitive_count()).sum();
    Error::unless_within("number of triangles to displace", count, 0..=MAX_PRIMITIVES)?;
    let meshes = parallel::map(geometry.instances.iter().enumerate(), |(object, instance)| {
        let mesh = &geometry.meshes[instance.mesh];
        if !objects.contains(&object) || !instance.to_world.inverse().is_finite() {
            return Ok(mesh.clone());
        }
        Ok(displace_mesh(mesh, instance.to_world, object as u32, offset)?.into())
    });
    geometry.meshes = meshes.into_iter().try_collect_fallibly::<_, Error>()?;
    for (object, instance) in geometry.instances.iter_mut().enumerate() {
        instance.mesh = object;
    }
    check_watertight(geometry, objects)
}

/// A CSG operand that has come apart at a crease has no inside, and cannot be drawn.
fn check_watertight(geometry: &Geometry, objects: Range<usize>) -> Result<(), Error> {
    for leaf in geometry.solids.iter().flat_map(|solid| &solid.leaves) {
        let Some(object) = leaf.iter().find(|object| objects.contains(object)) else {
            continue;
        };
        let instances = leaf.iter().map(|&object| geometry.instances[object]).collect_fallibly();
        if geometry.count_open_edges(&instances) > 0 {
            return Err(Error::invalid(format!(
                "the offsets tear object {object} open, and a solid needs it closed; give vertices at one position the same offset"
            )));
        }
    }
    Ok(())
}

fn displace_mesh(
    mesh: &Mesh,
    to_world: DAffine3,
    object: u32,
    offset: Offset,
) -> Result<Mesh, Error> {
    let to_mesh = to_world.matrix3.inverse();
    let normal_to_world = normal_matrix(to_world.matrix3);
    let welded = weld_smooth(mesh);
    let before = mean_normals(mesh, &welded);
    let normals = if mesh.normals.is_empty() { &before } else { &mesh.normals };
    let mut moved = mesh.clone();
    parallel::for_each_chunk(&mut moved.positions, TASK_SIZE, |first, positions| {
        for (position, index) in positions.iter_mut().zip(first..) {
            let normal = normal_to_world * normals[index].as_dvec3();
            let vertex = Vertex {
                position: to_world.transform_point3(position.as_dvec3()).as_vec3().into(),
                normal: normal.normalize_or_zero().as_vec3().into(),
                uv: mesh.uvs[0].get(index).copied().unwrap_or_default().into(),
                object,
            };
            *position += (to_mesh * Vec3::from(offset(&vertex)).as_dvec3()).as_vec3();
        }
    });
    let is_lost = |(old, new): (&Vec3, &Vec3)| old.is_finite() && !new.is_finite();
    if mesh.positions.iter().zip(&moved.positions).any(is_lost) {
        return Err(Error::invalid(format!("an offset of object {object} is not finite")));
    }
    if !moved.normals.is_empty() {
        let after = mean_normals(&moved, &welded);
        turn_normals(&mut moved, &before, &after);
    }
    moved.find_bounds();
    Ok(moved)
}

/// For each vertex, the index of one that stands for all with its position and normal. UV seams
/// then stay smooth, and creases stay sharp.
fn weld_smooth(mesh: &Mesh) -> Vec<u32> {
    let mut welded = first_at_same_position(&mesh.positions);
    for ((index, first), normal) in (0..).zip(&mut welded).zip(&mesh.normals) {
        if normal.dot(mesh.normals[*first as usize]) < 0.999 {
            *first = index;
        }
    }
    welded
}

/// For each vertex, the mean normal of the triangles around it after welding, weighted by area.
fn mean_normals(mesh: &Mesh, welded: &[u32]) -> Vec<Vec3> {
    let mut sums = memory::filled(glam::DVec3::ZERO, welded.len());
    for &triangle in &mesh.primitives {
        let [a, b, c] = mesh.corners(triangle).map(Vec3::as_dvec3);
        let normal = (b - a).cross(c - a);
        triangle.into_iter().for_each(|index| sums[welded[index as usize] as usize] += normal);
    }
    let mut means = memory::filled(Vec3::ZERO, welded.len());
    parallel::for_each_chunk(&mut means, TASK_SIZE, |start, means| {
        for (mean, &first) in means.iter_mut().zip(&welded[start..]) {
            *mean = sums[first as usize].normalize_or_zero().as_vec3();
        }
    });
    means
}

/// Rotates the normals and tangents as the surface has turned. Unlike recomputing them, this
/// preserves authored normals.
fn turn_normals(mesh: &mut Mesh, before: &[Vec3], after: &[Vec3]) {
    for (index, (&before, &after)) in before.iter().zip(after).enumerate() {
        if before != after && before != Vec3::ZERO && after != Vec3::ZERO {
            let turn = Quat::from_rotation_arc(before, after);
            mesh.normals[index] = turn * mesh.normals[index];
            if let Some(tangent) = mesh.tangents.get_mut(index) {
                *tangent = (turn * Vec3::from_slice(tangent)).extend(tangent[3]).into();
            }
        }
    }
}
