//! The node hierarchy, and the lights and instances that are attached to it.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};

use super::buffers::Buffers;
use super::primitive::stated_count;
use super::rig;
use super::schema::{self, Root, entry};
use super::subset::Subset;
use crate::import::context::Context;
use crate::import::hierarchy::{self, Child, Node};
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect};
use crate::scene::animation::rotation_of;
use crate::scene::{Cone, Light, LightKind};

/// The nodes of a scene, or else of the default one, with their transforms to the world. Parents
/// come before their children, and every index that they hold is in range.
pub(super) fn place(
    root: &Root,
    scene: Option<usize>,
    context: &Context,
) -> Result<Vec<(usize, DAffine3)>, Problem> {
    let name = |node| format!("nodes[{node}]");
    let no_weights = Arc::new(Vec::new());
    let child = |&node: &usize| {
        Ok(Child {
            node,
            to_parent: rig::node(entry(&root.nodes, "nodes", node)?, no_weights.clone())
                .to_parent(),
        })
    };
    let children = |nodes: &[usize]| nodes.iter().map(child).try_collect_fallibly();
    let sizes = root
        .meshes
        .iter()
        .map(|mesh| {
            mesh.primitives.iter().map(|p| stated_count(p, root)).fold(0, u64::saturating_add)
        })
        .collect_fallibly();
    let describe = |node: &schema::Node| {
        if let Some(camera) = node.camera {
            entry(&root.cameras, "cameras", camera)?;
        }
        if let Some(skin) = node.skin {
            entry(&root.skins, "skins", skin)?;
        }
        if let Some(light) = &node.extensions.light {
            entry(&root.extensions.lights.lights, "lights", light.light)?;
        }
        let (parts, size) = match node.mesh {
            Some(mesh) => {
                (entry(&root.meshes, "meshes", mesh)?.primitives.len() as u64, sizes[mesh])
            }
            None => (0, 0),
        };
        let copies = copy_count(node, root)? as u64;
        let children = children(&node.children)?;
        Ok(Node {
            children,
            instances: copies.saturating_mul(parts.max(1)),
            primitives: copies.saturating_mul(size),
        })
    };
    let mut nodes = memory::with_capacity(root.nodes.len());
    for (index, node) in root.nodes.iter().enumerate() {
        nodes.push(describe(node).map_err(|problem: Problem| problem.at(name(index)))?);
    }
    let mut roots = children(&top_nodes(root, scene)?).map_err(|problem| problem.at("scenes"))?;
    roots.iter_mut().for_each(|top| top.to_parent.translation += rig::origin(root));
    hierarchy::flatten(&nodes, &roots, name, context)
}

/// Those of the `placed` nodes that `KHR_node_visibility` hides neither itself nor by an ancestor.
pub(super) fn visible(root: &Root, placed: &[(usize, DAffine3)]) -> Vec<(usize, DAffine3)> {
    let mut is_hidden = memory::filled(false, root.nodes.len());
    for &(index, _) in placed {
        let node = &root.nodes[index];
        if is_hidden[index] || !node.extensions.visibility.visible {
            is_hidden[index] = true;
            node.children.iter().for_each(|&child| is_hidden[child] = true);
        }
    }
    placed.iter().copied().filter(|&(index, _)| !is_hidden[index]).collect_fallibly()
}

fn top_nodes(root: &Root, scene: Option<usize>) -> Result<Vec<usize>, Problem> {
    if root.scenes.is_empty() {
        let mut is_child = memory::filled(false, root.nodes.len());
        root.nodes.iter().flat_map(|node| &node.children).for_each(|&child| is_child[child] = true);
        // If every node is a child, they form a cycle, which is then reported as one.
        let has_top = is_child.contains(&false);
        return Ok((0..root.nodes.len())
            .filter(|&node| !has_top || !is_child[node])
            .collect_fallibly());
    }
    let chosen = entry(&root.scenes, "scenes", scene.or(root.scene).unwrap_or(0));
    Ok(memory::copied(&chosen.map_err(|problem| problem.at("scene"))?.nodes))
}

fn copy_count(node: &schema::Node, root: &Root) -> Result<usize, Problem> {
    let first = node
        .extensions
        .instancing
        .iter()
        .flat_map(|instancing| instancing.attributes.values())
        .next();
    first.map_or(Ok(1), |&accessor| Ok(entry(&root.accessors, "accessors", accessor)?.count))
}

/// The transforms of a node's mesh within the node: the identity, or those of
/// `EXT_mesh_gpu_instancing`.
pub(super) fn copies(node: &schema::Node, buffers: &Buffers) -> Result<Vec<DAffine3>, Problem> {
    fn column<const N: usize>(
        node: &schema::Node,
        buffers: &Buffers,
        name: &str,
        default: [f32; N],
    ) -> Result<Vec<[f64; N]>, Problem> {
        let count = copy_count(node, buffers.root)?;
        let accessor = node
            .extensions
            .instancing
            .as_ref()
            .and_then(|instancing| instancing.attributes.get(name));
        let values = accessor.map_or_else(
            || Ok(memory::filled(default, count)),
            |&accessor| buffers.floats(accessor, &Subset::first(count)),
        )?;
        Ok(values.into_iter().map(|value| value.map(f64::from)).collect_fallibly())
    }
    let count = copy_count(node, buffers.root)?;
    let accessors = node.extensions.instancing.iter().flat_map(|own| own.attributes.values());
    // One attribute with data is enough to account for the copies.
    accessors.map(|&index| buffers.require_data(index, count)).reduce(Result::or).transpose()?;
    let translations = column(node, buffers, "TRANSLATION", [0.0; 3])?;
    let rotations = column(node, buffers, "ROTATION", [0.0, 0.0, 0.0, 1.0])?;
    let scales = column(node, buffers, "SCALE", [1.0; 3])?;
    Ok((0..scales.len())
        .map(|copy| {
            DAffine3::from_scale_rotation_translation(
                scales[copy].into(),
                rotation_of(&rotations[copy]),
                translations[copy].into(),
            )
        })
        .collect_fallibly())
}

/// A light, in the space of its node.
pub(super) fn light(light: &schema::Light) -> Result<Light, Problem> {
    let range = light.range.filter(|&range| range > 0.0).unwrap_or(f64::INFINITY);
    let local = |cone| LightKind::Local { position: DVec3::ZERO, range, cone };
    let kind = match light.r#type.as_str() {
        "directional" => LightKind::Directional { to_light: DVec3::Z },
        "point" => local(None),
        "spot" => local(Some(Cone {
            axis: DVec3::NEG_Z,
            inner: light.spot.inner_cone_angle,
            outer: light.spot.outer_cone_angle,
        })),
        other => bail!("{} is not a type of light", quoted(other)),
    };
    Ok(Light::new(Vec3::from(light.color) * light.intensity, kind))
}
