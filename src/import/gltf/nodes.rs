//! The node hierarchy, and the cameras, lights and instances that hang in it.

use glam::{DAffine3, DMat4, DQuat, DVec3, Vec3};

use super::buffers::Buffers;
use super::meshes::stated_count;
use super::schema::{self, Root, entry};
use crate::error::printable;
use crate::import::hierarchy::{self, Child, Node};
use crate::import::problem::quoted;
use crate::import::{Context, Problem, bail};
use crate::scene::{Camera, CameraSource, Cone, DepthRange, Lens, Light, LightKind, NamedCamera};

/// The nodes of the file's default scene, with their transforms to the world. Every index that
/// they hold is in range.
pub(super) fn place(root: &Root, context: &Context) -> Result<Vec<(usize, DAffine3)>, Problem> {
    let name = |node| format!("nodes[{node}]");
    let child = |&node: &usize| {
        Ok(Child { node, to_parent: transform(entry(&root.nodes, "nodes", node)?) })
    };
    let sizes: Vec<_> = root
        .meshes
        .iter()
        .map(|mesh| {
            mesh.primitives.iter().map(|p| stated_count(p, root)).fold(0, u64::saturating_add)
        })
        .collect();
    let describe = |node: &schema::Node| {
        if let Some(camera) = node.camera {
            entry(&root.cameras, "cameras", camera)?;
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
        let children = node.children.iter().map(child).collect::<Result<_, Problem>>()?;
        Ok(Node {
            children,
            instances: copies.saturating_mul(parts.max(1)),
            primitives: copies.saturating_mul(size),
        })
    };
    let nodes =
        root.nodes.iter().enumerate().map(|(index, node)| {
            describe(node).map_err(|problem: Problem| problem.at(name(index)))
        });
    let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
    let roots = top_nodes(root)?
        .iter()
        .map(child)
        .collect::<Result<Vec<_>, Problem>>()
        .map_err(|problem| problem.at("scenes"))?;
    hierarchy::flatten(&nodes, &roots, name, context)
}

fn top_nodes(root: &Root) -> Result<Vec<usize>, Problem> {
    if root.scenes.is_empty() {
        let mut is_child = vec![false; root.nodes.len()];
        root.nodes.iter().flat_map(|node| &node.children).for_each(|&child| is_child[child] = true);
        // If every node is a child, they form a cycle, which is then reported as one.
        let has_top = is_child.contains(&false);
        return Ok((0..root.nodes.len()).filter(|&node| !has_top || !is_child[node]).collect());
    }
    Ok(entry(&root.scenes, "scenes", root.scene.unwrap_or(0))
        .map_err(|problem| problem.at("scene"))?
        .nodes
        .clone())
}

fn transform(node: &schema::Node) -> DAffine3 {
    match &node.matrix {
        Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(matrix)),
        None => compose(node.scale.into(), node.rotation.into(), node.translation.into()),
    }
}

fn compose(scale: DVec3, rotation: glam::DVec4, translation: DVec3) -> DAffine3 {
    DAffine3::from_scale_rotation_translation(
        scale,
        DQuat::from_vec4(rotation.normalize_or(glam::DVec4::W)),
        translation,
    )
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

/// Where a node's mesh stands in the node: once, or as `EXT_mesh_gpu_instancing` lists.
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
            || Ok(vec![default; count]),
            |&accessor| buffers.floats(accessor, 0..count),
        )?;
        Ok(values.into_iter().map(|value| value.map(f64::from)).collect())
    }
    let translations = column(node, buffers, "TRANSLATION", [0.0; 3])?;
    let rotations = column(node, buffers, "ROTATION", [0.0, 0.0, 0.0, 1.0])?;
    let scales = column(node, buffers, "SCALE", [1.0; 3])?;
    Ok((0..scales.len())
        .map(|copy| compose(scales[copy].into(), rotations[copy].into(), translations[copy].into()))
        .collect())
}

/// All of the file's cameras, each at its first node. One that no node holds is at the origin.
pub(super) fn cameras(
    root: &Root,
    placed: &[(usize, DAffine3)],
    context: &Context,
) -> Vec<NamedCamera> {
    let mut holders = vec![None; root.cameras.len()];
    for (node, to_world) in
        placed.iter().rev().map(|&(node, to_world)| (&root.nodes[node], to_world))
    {
        if let Some(camera) = node.camera {
            holders[camera] = Some((&node.name, to_world));
        }
    }
    let translate = |(index, camera): (usize, &schema::Camera)| {
        let (node_name, to_world) = holders[index].unwrap_or((&None, DAffine3::IDENTITY));
        let (lens, range) = lens(camera).unwrap_or_else(|| {
            context.warn(format_args!(
                "cameras[{index}]: its lens is not valid, so a usual one stands in"
            ));
            (Lens::perspective(0.8), DepthRange { near: 0.0, far: f64::INFINITY })
        });
        NamedCamera {
            name: camera.name.as_deref().or(node_name.as_deref()).map(printable),
            source: CameraSource::Placed(Camera::placed(to_world, lens, range)),
        }
    };
    root.cameras.iter().enumerate().map(translate).collect()
}

fn lens(camera: &schema::Camera) -> Option<(Lens, DepthRange)> {
    let (lens, frustum) = match (&camera.perspective, &camera.orthographic) {
        (Some(frustum), _) if frustum.yfov > 0.0 && frustum.yfov < std::f64::consts::PI => {
            (Lens::perspective(frustum.yfov), frustum)
        }
        (_, Some(frustum)) if frustum.ymag != 0.0 => {
            (Lens::Orthographic { half_height: frustum.ymag.abs() }, frustum)
        }
        _ => return None,
    };
    let range = DepthRange { near: frustum.znear, far: frustum.zfar.unwrap_or(f64::INFINITY) };
    (range.near < range.far).then_some((lens, range))
}

pub(super) fn light(light: &schema::Light, to_world: DAffine3) -> Result<Light, Problem> {
    let back = to_world.matrix3.z_axis.normalize_or(DVec3::Z);
    let range = light.range.filter(|&range| range > 0.0).unwrap_or(f64::INFINITY);
    let local = |cone| LightKind::Local { position: to_world.translation, range, cone };
    let kind = match light.r#type.as_str() {
        "directional" => LightKind::Directional { to_light: back },
        "point" => local(None),
        "spot" => local(Some(Cone {
            axis: -back,
            inner: light.spot.inner_cone_angle,
            outer: light.spot.outer_cone_angle,
        })),
        other => bail!("{} is not a type of light", quoted(other)),
    };
    Ok(Light { intensity: Vec3::from(light.color) * light.intensity, kind })
}
