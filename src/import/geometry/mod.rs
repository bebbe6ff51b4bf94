//! From what mesh formats store to what a [`Mesh`] holds.

mod colors;
mod faces;
mod origin;
mod tangents;

pub(super) use colors::{NO_COLOR, color_faces, decode_colors, join_colors, material_for};
pub(super) use faces::Faces;
use glam::DAffine3;
pub(super) use origin::{Origin, recenter};
use rayon::prelude::*;
pub(super) use tangents::fill_tangents;

use super::{Problem, bail};
use crate::scene::{Instance, Mesh, MeshCutter, Scene, Topology};
use crate::simd::large_zeroed;

/// Joins one list of each piece that was read in parallel, and frees it.
pub(super) fn concat<P: Send, T: bytemuck::Pod + Send>(
    pieces: &mut [P],
    list: impl Fn(&mut P) -> &mut Vec<T>,
) -> Vec<T> {
    let mut lists: Vec<_> = pieces.iter_mut().map(|piece| std::mem::take(list(piece))).collect();
    lists.retain(|list| !list.is_empty());
    if lists.len() == 1 {
        return lists.swap_remove(0);
    }
    let mut whole = large_zeroed(lists.iter().map(Vec::len).sum());
    let mut rest = whole.as_mut_slice();
    let copies: Vec<_> = lists
        .into_iter()
        .map(|list| (rest.split_off_mut(..list.len()).unwrap_or_default(), list))
        .collect();
    copies.into_par_iter().for_each(|(place, list)| place.copy_from_slice(&list));
    whole
}

/// Checks an index that counts from 0.
#[inline]
pub(super) fn vertex_index(value: f64, vertex_count: usize) -> Result<u32, Problem> {
    let index = value as u32;
    if f64::from(index) != value || index as usize >= vertex_count {
        bail!("there is no vertex {value}; there are {vertex_count}, counted from 0");
    }
    Ok(index)
}

/// Makes a point of every vertex, for a file that has nothing else.
pub(super) fn into_point_cloud(mesh: Mesh) -> Mesh {
    let primitives = (0..mesh.positions.len() as u32).map(|index| [index; 3]).collect();
    Mesh { topology: Topology::Points, primitives, ..mesh }
}

/// One mesh for each of `part_count` parts, given the part of each primitive.
pub(super) fn into_parts(
    mesh: Mesh,
    part_count: usize,
    parts: impl Iterator<Item = usize>,
) -> Vec<Mesh> {
    if part_count == 1 {
        return vec![mesh];
    }
    let mut lists = vec![Vec::new(); part_count];
    for (&primitive, part) in mesh.primitives.iter().zip(parts) {
        lists[part].push(primitive);
    }
    let mut cutter = MeshCutter::new(&mesh);
    lists.into_iter().map(|primitives| cutter.cut(mesh.topology, primitives)).collect()
}

/// Adds one instance of a mesh, unless the mesh is empty.
pub(super) fn place(scene: &mut Scene, mesh: Mesh, material: usize, to_world: DAffine3) {
    if !mesh.primitives.is_empty() {
        let mesh = scene.geometry.add_mesh(mesh);
        scene.geometry.instances.push(Instance::new(mesh, material, to_world));
    }
}

/// The scene of a file that has one mesh and no materials.
pub(super) fn plain_scene(mesh: Mesh, to_world: DAffine3) -> Scene {
    let mut scene = Scene::default();
    let material = scene.geometry.add_material(material_for(&mesh));
    place(&mut scene, mesh, material, to_world);
    scene
}
