//! Putting a file's meshes, materials, lights, cameras and animations together as a scene.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::DAffine3;

use super::buffers::Buffers;
use super::{cameras, materials, meshes, nodes, rig, schema};
use crate::error::printable;
use crate::import::problem::{Problem, try_map};
use crate::scene::animation::{Deformation, MeshBinding, Rig, RigInstance, VariantMapping};
use crate::scene::{Instance, Mesh, Scene};

/// One primitive, as it would be placed by a node at the origin.
struct Prototype {
    instance: Instance,
    deformed: Option<(Arc<Mesh>, Arc<Deformation>)>,
    /// Pairs of a material variant and the primitive's material in that variant.
    materials: Vec<(usize, usize)>,
}

pub(super) fn scene(buffers: &Buffers) -> Result<Scene, Problem> {
    let Buffers { root, context, .. } = *buffers;
    let mut scene_names: Vec<_> =
        root.scenes.iter().map(|scene| scene.name.as_deref().map(printable)).collect();
    scene_names.resize(scene_names.len().max(1), None);
    let placed = nodes::place(root, context.choose_scene(&scene_names)?, context)?;
    let visible = nodes::visible(root, &placed);
    let mut used_meshes = BTreeSet::new();
    used_meshes.extend(visible.iter().filter_map(|&(node, _)| root.nodes[node].mesh));
    let used_materials = used_materials(root, &used_meshes)?;
    let (meshes, materials) = rayon::join(
        || try_map(used_meshes.iter(), |&index| meshes::read(index, buffers)),
        || materials::read(&used_materials, buffers),
    );
    let meshes = meshes?;
    let (materials, textures) = materials?;
    let variants =
        root.extensions.variants.variants.iter().map(|variant| printable(&variant.name)).collect();
    let mut scene = Scene::default();
    scene.geometry.materials = materials;
    scene.geometry.textures = textures;
    scene.animator.variants = variants;
    scene.report.unit = Some("meter");
    scene.report.scenes = scene_names;

    let mut prototypes = BTreeMap::<usize, Vec<Prototype>>::new();
    let number_of = |material| used_materials.partition_point(|&used| used < material);
    for (&index, (primitives, to_file)) in used_meshes.iter().zip(meshes) {
        for ((mesh, deformation), source) in
            primitives.into_iter().zip(&root.meshes[index].primitives)
        {
            let instance =
                Instance::new(scene.geometry.add_mesh(mesh), number_of(source.material), to_file);
            let mesh = &scene.geometry.meshes[instance.mesh];
            let deformed = (!mesh.sources.is_empty()).then(|| (mesh.clone(), deformation.into()));
            let mappings = source.extensions.variants.mappings.iter();
            let materials = mappings
                .flat_map(|mapping| {
                    mapping
                        .variants
                        .iter()
                        .map(|&variant| (variant, number_of(Some(mapping.material))))
                })
                .filter(|&(variant, _)| variant < scene.animator.variants.len())
                .collect();
            prototypes.entry(index).or_default().push(Prototype { instance, deformed, materials });
        }
    }
    let mut rig = rig::read(buffers, &placed)?;
    for &(node, to_world) in &visible {
        place(node, to_world, &prototypes, buffers, &mut scene, &mut rig)
            .map_err(|problem| problem.at(format_args!("nodes[{node}]")))?;
    }
    scene.cameras = cameras::place(root, &placed, &mut rig, context);
    if !rig.clips.is_empty() || rig.bindings.iter().any(|part| part.deformed.is_some()) {
        let to_world = DAffine3::IDENTITY;
        scene.add_rig_instance(RigInstance {
            rig: rig.into(),
            to_world,
            first_instance: 0,
            first_light: 0,
            first_camera: 0,
        });
    }
    scene.set_auto_exposure();
    Ok(scene)
}

/// Adds a node's instances and its light.
fn place(
    index: usize,
    to_world: DAffine3,
    prototypes: &BTreeMap<usize, Vec<Prototype>>,
    buffers: &Buffers,
    scene: &mut Scene,
    rig: &mut Rig,
) -> Result<(), Problem> {
    let root = buffers.root;
    let node = &buffers.root.nodes[index];
    if let Some(mesh) = node.mesh {
        let name = node
            .name
            .as_ref()
            .or(root.meshes[mesh].name.as_ref())
            .map(|name| scene.geometry.add_name(name));
        for copy in nodes::copies(node, buffers)? {
            for Prototype { instance: own, deformed, materials } in
                prototypes.get(&mesh).into_iter().flatten()
            {
                let instance = scene.geometry.instances.len();
                let to_node = copy * own.to_world;
                scene.geometry.instances.push(Instance {
                    name,
                    to_world: to_world * to_node,
                    ..*own
                });
                if let Some((mesh, _)) = deformed {
                    buffers.context.charge_for::<[f32; 24]>(mesh.positions.len())?;
                }
                let skin = node.skin.filter(|_| {
                    deformed.as_ref().is_some_and(|(_, how)| !how.influences.is_empty())
                });
                rig.bindings.push(MeshBinding {
                    node: index,
                    to_node,
                    skin,
                    deformed: deformed.clone(),
                });
                buffers.context.charge_for::<VariantMapping>(materials.len())?;
                let choices =
                    materials.iter().map(|&(variant, material)| (Some(variant), material));
                let choices = choices.chain(materials.first().map(|_| (None, own.material)));
                scene.animator.variant_mappings.extend(
                    choices.map(|(variant, material)| VariantMapping {
                        variant,
                        instance,
                        material,
                    }),
                );
            }
        }
    }
    if let Some(held) = &node.extensions.light {
        let light = nodes::light(&root.extensions.lights.lights[held.light])?;
        scene.lights.push(light.transformed_rigidly(to_world));
        rig.lights.push((index, light));
    }
    Ok(())
}

/// The materials that `meshes` use, in ascending order. `None` is the default material.
fn used_materials(
    root: &schema::Root,
    meshes: &BTreeSet<usize>,
) -> Result<Vec<Option<usize>>, Problem> {
    let mut used = BTreeSet::new();
    for &mesh in meshes {
        for (number, primitive) in root.meshes[mesh].primitives.iter().enumerate() {
            for material in primitive.materials().flatten() {
                schema::entry(&root.materials, "materials", material).map_err(|problem| {
                    problem.at(format_args!("meshes[{mesh}].primitives[{number}]"))
                })?;
            }
            used.extend(primitive.materials());
        }
    }
    Ok(used.into_iter().collect())
}
