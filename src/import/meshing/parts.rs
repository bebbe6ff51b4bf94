//! Making meshes of a file's vertices, and putting them into a scene.

use glam::DAffine3;

use super::colors::material_for;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Instance, Mesh, MeshCutter, Scene, Topology};

/// Makes a point of every vertex, for a file that has nothing else.
pub(in crate::import) fn into_point_cloud(mesh: Mesh) -> Mesh {
    Mesh { topology: Topology::Points, primitives: Vec::new(), ..mesh }
}

/// One mesh for each of `part_count` parts, given the part of each primitive.
pub(in crate::import) fn into_parts(
    mesh: Mesh,
    part_count: usize,
    parts: impl Iterator<Item = usize>,
) -> Vec<Mesh> {
    if part_count == 1 {
        return vec![mesh];
    }
    let mut lists = memory::filled(Vec::new(), part_count);
    for (&primitive, part) in mesh.primitives.iter().zip(parts) {
        lists[part].push_fallibly(primitive);
    }
    let mut cutter = MeshCutter::new(&mesh);
    lists.into_iter().map(|primitives| cutter.cut(mesh.topology, primitives)).collect_fallibly()
}

/// Adds one instance of a mesh, unless the mesh is empty.
pub(in crate::import) fn place(scene: &mut Scene, mesh: Mesh, material: usize, to_world: DAffine3) {
    if mesh.primitive_count() > 0 {
        let mesh = scene.geometry.add_mesh(mesh);
        scene.geometry.instances.push_fallibly(Instance::new(mesh, material, to_world));
    }
}

/// The scene of a file that has one mesh and no materials.
pub(in crate::import) fn plain_scene(mesh: Mesh, to_world: DAffine3) -> Scene {
    let mut scene = Scene::default();
    let material = scene.geometry.add_material(material_for(&mesh));
    place(&mut scene, mesh, material, to_world);
    scene
}
