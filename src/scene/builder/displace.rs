//! Moving vertices by a program's own function.
//!
//! As with a skin, the result is a mesh like any other. Culling, framing, shadows and rays then
//! need no bound on how far a vertex can move, and it moves once and not once for each tile.

use std::ops::{Range, RangeBounds};

use glam::{DAffine3, Quat, Vec3};
use rayon::prelude::*;

use crate::error::Error;
use crate::scene::{Mesh, Scene, TASK_SIZE, first_at_same_position, normal_matrix};

/// Each displaced object gets a mesh of its own, at about a hundred bytes a triangle.
const MAX_PRIMITIVES: usize = 100_000_000;

/// A vertex in world space, as [`Scene::displaced`] shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertex {
    /// Where it is.
    pub position: [f32; 3],
    /// A unit vector, or zero on lines and points that have no normals.
    pub normal: [f32; 3],
    /// The first texture coordinates, or zeros.
    pub uv: [f32; 2],
    /// The number of its object.
    pub object: u32,
}

type Offset<'a> = &'a (dyn Fn(&Vertex) -> [f32; 3] + Sync);

impl Scene {
    /// The scene with each vertex of a range of objects moved by `offset`, in world space. The
    /// range is `..` for all. Normals and tangents turn with the surface.
    ///
    /// Each of those objects gets a mesh of its own, which a renderer has to prepare; all else is
    /// shared with this scene. An object whose transform flattens it stays as it is.
    /// [Select](Scene::select) a pose first, since skins and morphs start again from the file's meshes.
    ///
    /// It fails if an offset is not finite or tears a CSG solid open, or the objects have over 100
    /// million triangles.
    ///
    /// ```
    /// let swollen = rastile::Scene::demo().displaced(0..1, |vertex| vertex.normal.map(|n| n * 0.1))?;
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn displaced(
        &self,
        objects: impl RangeBounds<u32>,
        offset: impl Fn(&Vertex) -> [f32; 3] + Sync,
    ) -> Result<Self, Error> {
        self.displace(self.objects_in(objects)?, &offset)
    }

    fn displace(&self, objects: Range<usize>, offset: Offset) -> Result<Self, Error> {
        let chosen = self.geometry.instances[objects.clone()].iter();
        let count =
            chosen.map(|instance| self.geometry.meshes[instance.mesh].primitives.len()).sum();
        Error::unless_within("number of triangles to displace", count, 0..=MAX_PRIMITIVES)?;
        let meshes = self.geometry.instances.par_iter().enumerate().map(|(object, instance)| {
            let mesh = &self.geometry.meshes[instance.mesh];
            if !objects.contains(&object) || !instance.to_world.inverse().is_finite() {
                return Ok(mesh.clone());
            }
            Ok(displace_mesh(mesh, instance.to_world, object as u32, offset)?.into())
        });
        // Collecting twice gives the first object's error, and not the first to be found.
        let meshes = meshes.collect::<Vec<_>>().into_iter().collect::<Result<_, Error>>()?;
        let mut scene = self.clone();
        scene.geometry.meshes = meshes;
        scene
            .geometry
            .instances
            .iter_mut()
            .enumerate()
            .for_each(|(object, instance)| instance.mesh = object);
        scene.check_closed(objects)?;
        Ok(scene)
    }

    /// An operand that has come apart at a crease no longer has an inside.
    fn check_closed(&self, objects: Range<usize>) -> Result<(), Error> {
        for leaf in self.geometry.solids.iter().flat_map(|solid| &solid.leaves) {
            let Some(object) = leaf.iter().find(|object| objects.contains(object)) else {
                continue;
            };
            let parts: Vec<_> =
                leaf.iter().map(|&object| self.geometry.instances[object]).collect();
            if self.geometry.count_open_edges(&parts) > 0 {
                return Err(Error::invalid(format!(
                    "the offsets tear object {object} open, and a solid needs it closed; give vertices at one position the same offset"
                )));
            }
        }
        Ok(())
    }
}

fn displace_mesh(
    mesh: &Mesh,
    to_world: DAffine3,
    object: u32,
    offset: Offset,
) -> Result<Mesh, Error> {
    let (to_mesh, normal_to_world) = (to_world.matrix3.inverse(), normal_matrix(to_world.matrix3));
    let twins = smooth_twins(mesh);
    let before = mean_normals(mesh, &twins);
    let normals = if mesh.normals.is_empty() { &before } else { &mesh.normals };
    let mut moved = mesh.clone();
    moved.positions.par_iter_mut().enumerate().with_min_len(TASK_SIZE).for_each(
        |(index, position)| {
            let vertex = Vertex {
                position: to_world.transform_point3(position.as_dvec3()).as_vec3().into(),
                normal: (normal_to_world * normals[index].as_dvec3())
                    .normalize_or_zero()
                    .as_vec3()
                    .into(),
                uv: mesh.uvs[0].get(index).copied().unwrap_or_default().into(),
                object,
            };
            *position += (to_mesh * Vec3::from(offset(&vertex)).as_dvec3()).as_vec3();
        },
    );
    let is_lost = |(old, new): (&Vec3, &Vec3)| old.is_finite() && !new.is_finite();
    if mesh.positions.iter().zip(&moved.positions).any(is_lost) {
        return Err(Error::invalid(format!("an offset of object {object} is not finite")));
    }
    if !moved.normals.is_empty() {
        let after = mean_normals(&moved, &twins);
        turn_normals(&mut moved, &before, &after);
    }
    moved.find_bounds();
    Ok(moved)
}

/// For each vertex, one that stands for all with its position and normal. Seams of a texture then
/// stay smooth, and creases stay sharp.
fn smooth_twins(mesh: &Mesh) -> Vec<u32> {
    let mut twins = first_at_same_position(&mesh.positions);
    for ((index, twin), normal) in (0..).zip(&mut twins).zip(&mesh.normals) {
        if normal.dot(mesh.normals[*twin as usize]) < 0.999 {
            *twin = index;
        }
    }
    twins
}

/// For each vertex, the mean normal of the triangles around it and its twins, weighted by area.
fn mean_normals(mesh: &Mesh, twins: &[u32]) -> Vec<Vec3> {
    let mut sums = vec![glam::DVec3::ZERO; twins.len()];
    for &triangle in &mesh.primitives {
        let [a, b, c] = mesh.corners(triangle).map(Vec3::as_dvec3);
        let normal = (b - a).cross(c - a);
        triangle.into_iter().for_each(|index| sums[twins[index as usize] as usize] += normal);
    }
    let mean = |&twin: &u32| sums[twin as usize].normalize_or_zero().as_vec3();
    twins.par_iter().with_min_len(TASK_SIZE).map(mean).collect()
}

/// Turning the mesh's own normals, in place of replacing them, keeps what its author made of them.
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
