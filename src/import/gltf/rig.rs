//! Animations, skins, and the node hierarchy that they move.

use glam::{DAffine3, DMat4, DVec3, Mat4};

use super::buffers::Buffers;
use super::schema::{self, Root, entry};
use crate::error::printable;
use crate::import::problem::{Problem, bail, quoted};
use crate::scene::animation::{Clip, Interpolation, Node, Property, Rig, Skin, Track, rotation_of};

/// A rig with no parts, lights or cameras yet. An animation that cannot be read is left empty,
/// with a warning, so that the others keep their numbers.
pub(super) fn read(buffers: &Buffers, placed: &[(usize, DAffine3)]) -> Result<Rig, Problem> {
    let root = buffers.root;
    let context = buffers.context;
    let mut rig = Rig {
        nodes: root.nodes.iter().map(|source| node(source, root)).collect(),
        origin: origin(root),
        ..Rig::default()
    };
    link(root, placed, &mut rig);
    for (index, source) in root.skins.iter().enumerate() {
        let skin =
            skin(source, buffers).map_err(|problem| problem.at(format_args!("skins[{index}]")));
        rig.skins.push(context.tolerate(skin)?.unwrap_or_default());
    }
    for (index, animation) in root.animations.iter().enumerate() {
        let tracks = animation
            .channels
            .iter()
            .filter_map(|channel| track(channel, animation, buffers).transpose());
        let tracks = tracks
            .collect::<Result<_, _>>()
            .map_err(|problem| problem.at(format_args!("animations[{index}]")));
        let tracks = context.tolerate(tracks)?.unwrap_or_default();
        rig.clips.push(Clip { name: animation.name.as_deref().map(printable), tracks });
    }
    Ok(rig)
}

/// Where `CESIUM_RTC` puts the model's origin. It states that with Z up, as the globe has it.
pub(super) fn origin(root: &Root) -> DVec3 {
    let [x, y, z] = root.extensions.relative_to_center.center;
    DVec3::new(x, z, 0.0 - y)
}

pub(super) fn node(source: &schema::Node, root: &Root) -> Node {
    let of_mesh = || Some(root.meshes.get(source.mesh?)?.weights.clone());
    Node {
        parent: None,
        translation: source.translation.into(),
        rotation: rotation_of(&source.rotation),
        scale: source.scale.into(),
        matrix: source.matrix.map(|matrix| DAffine3::from_mat4(DMat4::from_cols_array(&matrix))),
        weights: source.weights.clone().or_else(of_mesh).unwrap_or_default(),
    }
}

/// Sets each node's parent, and orders parents before children. The scene's own nodes come first,
/// and then joints outside it.
fn link(root: &Root, placed: &[(usize, DAffine3)], rig: &mut Rig) {
    let mut is_child = vec![false; root.nodes.len()];
    let mut is_ordered = vec![false; root.nodes.len()];
    root.nodes.iter().flat_map(|node| &node.children).for_each(|&child| is_child[child] = true);
    let tops = (0..root.nodes.len()).filter(|&node| !is_child[node]);
    for top in placed.iter().map(|&(node, _)| node).chain(tops) {
        let mut waiting = vec![(top, None)];
        while let Some((node, parent)) = waiting.pop() {
            if !std::mem::replace(&mut is_ordered[node], true) {
                rig.nodes[node].parent = parent;
                rig.order.push(node);
                waiting.extend(
                    root.nodes[node].children.iter().rev().map(|&child| (child, Some(node))),
                );
            }
        }
    }
}

fn skin(source: &schema::Skin, buffers: &Buffers) -> Result<Skin, Problem> {
    let count = source.joints.len();
    let matrices = match source.inverse_bind_matrices {
        Some(accessor) => buffers.floats::<16>(accessor, 0..count)?,
        None => vec![Mat4::IDENTITY.to_cols_array(); count],
    };
    let joint = |(&node, matrix): (&usize, [f32; 16])| {
        entry(&buffers.root.nodes, "nodes", node)?;
        Ok((node, DAffine3::from_mat4(Mat4::from_cols_array(&matrix).as_dmat4())))
    };
    source.joints.iter().zip(matrices).map(joint).collect()
}

/// `None`, with a warning, if the channel moves something that is not a node.
fn track(
    channel: &schema::Channel,
    animation: &schema::Animation,
    buffers: &Buffers,
) -> Result<Option<Track>, Problem> {
    let (property, node) = match (channel.target.path.as_str(), channel.target.node) {
        ("translation", Some(node)) => (Property::Translation, node),
        ("rotation", Some(node)) => (Property::Rotation, node),
        ("scale", Some(node)) => (Property::Scale, node),
        ("weights", Some(node)) => (Property::Weights, node),
        (other, _) => {
            buffers.context.warn(format_args!(
                "animations: a channel with the path {} is not played",
                quoted(other)
            ));
            return Ok(None);
        }
    };
    entry(&buffers.root.nodes, "nodes", node)?;
    let sampler = entry(&animation.samplers, "samplers", channel.sampler)?;
    let (interpolation, values_per_key) = match sampler.interpolation.as_str() {
        "STEP" => (Interpolation::Step, 1),
        "LINEAR" => (Interpolation::Linear, 1),
        "CUBICSPLINE" => (Interpolation::Cubic, 3),
        other => bail!("{} is not an interpolation", quoted(other)),
    };
    let times = buffers
        .floats::<1>(sampler.input, 0..buffers.accessor(sampler.input)?.count)?
        .into_flattened();
    if times.is_empty() || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
        bail!(
            "the times in accessors[{}] must be finite and in order, and at least one",
            sampler.input
        );
    }
    let count = times.len() * values_per_key;
    let values = match property {
        Property::Translation | Property::Scale => {
            buffers.floats::<3>(sampler.output, 0..count)?.into_flattened()
        }
        Property::Rotation => buffers.floats::<4>(sampler.output, 0..count)?.into_flattened(),
        Property::Weights => {
            let targets = buffers.accessor(sampler.output)?.count / count;
            buffers.floats::<1>(sampler.output, 0..count * targets)?.into_flattened()
        }
    };
    Ok(Some(Track { node, property, interpolation, times, values }))
}
