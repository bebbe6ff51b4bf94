//! Putting a file's meshes, materials, lights, cameras and animations together as a scene.

use std::sync::Arc;

use glam::DAffine3;

use super::buffers::Buffers;
use super::meshes::Part;
use super::schema::copy_name;
use super::{cameras, materials, meshes, nodes, rig, schema};
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Deformable, MeshBinding, Rig, RigInstance, VariantMapping};
use crate::scene::{Instance, Scene};

/// One primitive, as it would be placed by a node at the origin.
struct Prototype {
    instance: Instance,
    deformable: Option<Arc<Deformable>>,
    /// Pairs of a material variant and the primitive's material in that variant.
    materials: Vec<(usize, usize)>,
}

/// A scene and its rig, while nodes are added to them.
struct Assembly<'a> {
    buffers: &'a Buffers<'a>,
    scene: Scene,
    rig: Rig,
    /// For each of the file's meshes, its primitives if it is used.
    prototypes: Vec<Vec<Prototype>>,
    /// For each node and then each mesh, the number of its name once the scene has that.
    names: Vec<Option<u32>>,
}

pub(super) fn scene(buffers: &Buffers) -> Result<Scene, Problem> {
    let Buffers { root, context, .. } = *buffers;
    let name = |scene: &schema::Scene| scene.name.as_deref().map(copy_name);
    let mut scene_names = root.scenes.iter().map(name).collect_fallibly();
    scene_names.resize(scene_names.len().max(1), None);
    let placed = nodes::place(root, context.choose_scene(&scene_names)?, context)?;
    let visible = nodes::visible(root, &placed);
    let used_meshes = visible.iter().filter_map(|&(node, _)| root.nodes[node].mesh);
    let used_meshes = sorted_set(used_meshes.collect_fallibly());
    let used_materials = used_materials(root, &used_meshes)?;
    let (meshes, materials) = rayon::join(
        || meshes::read(&used_meshes, buffers),
        || materials::read(&used_materials, buffers),
    );
    let (parts, part_numbers) = meshes?;
    let mut scene = Scene::default();
    (scene.geometry.materials, scene.geometry.textures) = materials?;
    let variants = root.extensions.variants.variants.iter();
    scene.animator.variants = variants.map(|variant| copy_name(&variant.name)).collect_fallibly();
    scene.report.unit = Some("meter");
    scene.report.scenes = scene_names;

    let mut assembly = Assembly {
        buffers,
        scene,
        rig: rig::read(buffers, &placed)?,
        prototypes: root.meshes.iter().map(|_| Vec::new()).collect_fallibly(),
        names: memory::filled(None, root.nodes.len() + root.meshes.len()),
    };
    assembly.add_meshes(&used_meshes, parts, &part_numbers, &used_materials);
    for &(node, to_world) in &visible {
        let in_node = |problem: Problem| problem.at(format_args!("nodes[{node}]"));
        assembly.place(node, to_world).map_err(in_node)?;
    }
    let Assembly { mut scene, mut rig, .. } = assembly;
    scene.cameras = cameras::place(root, &placed, &mut rig, context)?;
    if !rig.clips.is_empty() || rig.bindings.iter().any(|part| part.deformable.is_some()) {
        context.charge_for::<[f32; 24]>(rig.deformed_vertex_count())?;
        scene.add_rig_instance(RigInstance::new(rig));
    }
    scene.set_auto_exposure();
    Ok(scene)
}

impl Assembly<'_> {
    /// Makes the prototypes of the `used` meshes, from what [`meshes::read`] gave for them.
    fn add_meshes(
        &mut self,
        used: &[usize],
        parts: Vec<Part>,
        part_numbers: &[usize],
        used_materials: &[Option<usize>],
    ) {
        let Self { buffers, scene, prototypes, .. } = self;
        let add = |Part { mesh, deformation, to_file }| {
            let instance = Instance::new(scene.geometry.meshes.len(), 0, to_file);
            // The rig gives a deformed instance its mesh. The undeformed one is never drawn.
            let Some(deformation) = deformation else {
                scene.geometry.meshes.push_fallibly(mesh);
                return (instance, None);
            };
            memory::account(size_of::<Deformable>());
            (instance, Some(Arc::new(Deformable { mesh, deformation, to_file })))
        };
        let parts = parts.into_iter().map(add).collect_fallibly();

        let number_of = |material| used_materials.partition_point(|&used| used < material);
        let primitives = used.iter().flat_map(|&mesh| {
            buffers.root.meshes[mesh].primitives.iter().map(move |primitive| (mesh, primitive))
        });
        for ((mesh, primitive), &part) in primitives.zip(part_numbers) {
            let materials = primitive.extensions.variants.mappings.iter().flat_map(|mapping| {
                let material = number_of(Some(mapping.material));
                mapping.variants.iter().map(move |&variant| (variant, material))
            });
            let is_known = |&(variant, _): &(usize, usize)| variant < scene.animator.variants.len();
            let (instance, deformable) = parts[part].clone();
            prototypes[mesh].push_fallibly(Prototype {
                instance: Instance { material: number_of(primitive.material), ..instance },
                deformable,
                materials: materials.filter(is_known).collect_fallibly(),
            });
        }
    }

    /// Adds a node's instances and its light.
    fn place(&mut self, index: usize, to_world: DAffine3) -> Result<(), Problem> {
        let root = self.buffers.root;
        let node = &root.nodes[index];
        if let Some(mesh) = node.mesh {
            let name = self.name_of(index, mesh);
            for copy in nodes::copies(node, self.buffers)? {
                self.place_mesh(mesh, index, name, to_world, copy)?;
            }
        }
        if let Some(held) = &node.extensions.light {
            let light = nodes::light(&root.extensions.lights.lights[held.light])?;
            self.scene.lights.push_fallibly(light.transformed_rigidly(to_world));
            self.rig.lights.push_fallibly((index, light));
        }
        Ok(())
    }

    /// The node's name, or else its mesh's.
    fn name_of(&mut self, node: usize, mesh: usize) -> Option<u32> {
        let root = self.buffers.root;
        let (slot, name) = match &root.nodes[node].name {
            Some(name) => (node, name),
            None => (root.nodes.len() + mesh, root.meshes[mesh].name.as_ref()?),
        };
        Some(*self.names[slot].get_or_insert_with(|| self.scene.geometry.add_name(name)))
    }

    /// `copy` places the mesh within its node, and `to_world` places the node.
    fn place_mesh(
        &mut self,
        mesh: usize,
        node: usize,
        name: Option<u32>,
        to_world: DAffine3,
        copy: DAffine3,
    ) -> Result<(), Problem> {
        let Self { buffers, scene, rig, prototypes, .. } = self;
        for Prototype { instance: own, deformable, materials } in &prototypes[mesh] {
            let instance = scene.geometry.instances.len();
            let to_node = copy * own.to_world;
            let placed = Instance { name, to_world: to_world * to_node, ..*own };
            scene.geometry.instances.push_fallibly(placed);
            let is_skinned =
                deformable.as_ref().is_some_and(|own| !own.deformation.influences.is_empty());
            let skin = buffers.root.nodes[node].skin.filter(|_| is_skinned);
            let deformable = deformable.clone();
            rig.bindings.push_fallibly(MeshBinding { node, to_node, skin, deformable });

            buffers.context.charge_for::<VariantMapping>(materials.len())?;
            let choices = materials.iter().map(|&(variant, material)| (Some(variant), material));
            let choices = choices.chain(materials.first().map(|_| (None, own.material)));
            let mapping = |(variant, material)| VariantMapping { variant, instance, material };
            scene.animator.variant_mappings.extend_fallibly(choices.map(mapping));
        }
        Ok(())
    }
}

/// The materials that `meshes` use, in ascending order. `None` is the default material.
fn used_materials(root: &schema::Root, meshes: &[usize]) -> Result<Vec<Option<usize>>, Problem> {
    let mut used = Vec::new();
    for &mesh in meshes {
        for (number, primitive) in root.meshes[mesh].primitives.iter().enumerate() {
            for material in primitive.materials().flatten() {
                schema::entry(&root.materials, "materials", material).map_err(|problem| {
                    problem.at(format_args!("meshes[{mesh}].primitives[{number}]"))
                })?;
            }
            used.extend_fallibly(primitive.materials());
        }
    }
    Ok(sorted_set(used))
}

fn sorted_set<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}
