//! glTF 2.0 and GLB. Only what the default scene uses is decoded.

mod accessors;
mod buffers;
mod container;
mod draco;
mod materials;
mod meshes;
mod nodes;
mod schema;

use std::collections::{BTreeMap, BTreeSet};

use buffers::Buffers;
use rayon::prelude::*;

use super::problem::in_order;
use super::{Context, Problem};
use crate::scene::{Instance, Scene};

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
    let (root, binary_chunk) = container::open(bytes)?;
    let buffers = Buffers::new(&root, binary_chunk, context);
    let placed = nodes::place(&root, context)?;
    let used_meshes: BTreeSet<_> =
        placed.iter().filter_map(|&(node, _)| root.nodes[node].mesh).collect();
    let used_materials = used_materials(&root, &used_meshes)?;
    let (meshes, materials) = rayon::join(
        || in_order(used_meshes.par_iter().map(|&index| meshes::read(index, &buffers))),
        || materials::read(&used_materials, &buffers),
    );
    let (meshes, (materials, textures)) = (meshes?, materials?);
    let mut scene = Scene {
        materials,
        textures,
        cameras: nodes::cameras(&root, &placed, context),
        unit: Some("meter"),
        ..Scene::default()
    };

    // For each glTF mesh, the instances that it would give on a node at the origin.
    let mut prototypes = BTreeMap::<usize, Vec<Instance>>::new();
    for (&index, (primitives, to_world)) in used_meshes.iter().zip(meshes) {
        for (mesh, source) in primitives.into_iter().zip(&root.meshes[index].primitives) {
            let material = used_materials.partition_point(|&used| used < source.material);
            prototypes.entry(index).or_default().push(Instance::new(
                scene.add_mesh(mesh),
                material,
                to_world,
            ));
        }
    }
    for (index, to_world) in placed {
        let (node, in_node) =
            (&root.nodes[index], |problem: Problem| problem.at(format_args!("nodes[{index}]")));
        if let Some(prototypes) = node.mesh.and_then(|mesh| prototypes.get(&mesh)) {
            for copy in nodes::copies(node, &buffers).map_err(in_node)? {
                let place = |own: &Instance| own.transformed(to_world * copy);
                scene.instances.extend(prototypes.iter().map(place));
            }
        }
        if let Some(held) = &node.extensions.light {
            scene.lights.push(
                nodes::light(&root.extensions.lights.lights[held.light], to_world)
                    .map_err(in_node)?,
            );
        }
    }
    Ok(scene)
}

/// In ascending order; `None` is the default material.
fn used_materials(
    root: &schema::Root,
    meshes: &BTreeSet<usize>,
) -> Result<Vec<Option<usize>>, Problem> {
    let mut used = BTreeSet::new();
    for &mesh in meshes {
        for (number, primitive) in root.meshes[mesh].primitives.iter().enumerate() {
            if let Some(material) = primitive.material {
                schema::entry(&root.materials, "materials", material).map_err(|problem| {
                    problem.at(format_args!("meshes[{mesh}].primitives[{number}]"))
                })?;
            }
            used.insert(primitive.material);
        }
    }
    Ok(used.into_iter().collect())
}
