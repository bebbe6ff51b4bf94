//! Animations, skins, and the node hierarchy that they move.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec3, Mat4};

use super::buffers::Buffers;
use super::schema::{self, Root, copy_name, entry};
use super::subset::Subset;
use crate::import::problem::{Problem, bail, quoted};
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Clip, Interpolation, Node, Property, Rig, Skin, Track, rotation_of};

/// The keyframes that have been read, which many channels may share.
#[derive(Default)]
struct Keyframes {
    /// By their accessor.
    times: BTreeMap<usize, Arc<Vec<f32>>>,
    /// By their accessor, their width and their count.
    values: BTreeMap<[usize; 3], Arc<Vec<f32>>>,
}

/// A rig with no parts, lights or cameras yet. An animation that cannot be read is left empty,
/// with a warning, so that the others keep their numbers.
pub(super) fn read(buffers: &Buffers, placed: &[(usize, DAffine3)]) -> Result<Rig, Problem> {
    let root = buffers.root;
    let context = buffers.context;
    let shared = |weights: &Vec<f64>| Arc::new(memory::copied(weights));
    let of_meshes = root.meshes.iter().map(|mesh| shared(&mesh.weights)).collect_fallibly();
    let none = Arc::default();
    let weights = |source: &schema::Node| match &source.weights {
        Some(own) => shared(own),
        None => source.mesh.and_then(|mesh| of_meshes.get(mesh)).unwrap_or(&none).clone(),
    };
    let mut rig = Rig {
        nodes: root.nodes.iter().map(|source| node(source, weights(source))).collect_fallibly(),
        origin: origin(root),
        ..Rig::default()
    };
    link(root, placed, &mut rig);
    for (index, source) in root.skins.iter().enumerate() {
        let skin =
            skin(source, buffers).map_err(|problem| problem.at(format_args!("skins[{index}]")));
        rig.skins.push_fallibly(context.tolerate(skin)?.unwrap_or_default());
    }
    let mut keyframes = Keyframes::default();
    for (index, animation) in root.animations.iter().enumerate() {
        let tracks = (animation.channels.iter())
            .filter_map(|channel| track(channel, animation, &mut keyframes, buffers).transpose())
            .try_collect_fallibly()
            .map_err(|problem| problem.at(format_args!("animations[{index}]")));
        let tracks = context.tolerate(tracks)?.unwrap_or_default();
        let name = animation.name.as_deref().map(copy_name);
        rig.clips.push_fallibly(Clip { name, tracks, motion: None });
    }
    Ok(rig)
}

/// Where `CESIUM_RTC` puts the model's origin. It states that with Z up, as the globe has it.
pub(super) fn origin(root: &Root) -> DVec3 {
    let [x, y, z] = root.extensions.relative_to_center.center;
    DVec3::new(x, z, 0.0 - y)
}

pub(super) fn node(source: &schema::Node, weights: Arc<Vec<f64>>) -> Node {
    Node {
        parent: None,
        translation: source.translation.into(),
        rotation: rotation_of(&source.rotation),
        scale: source.scale.into(),
        matrix: source.matrix.map(|matrix| DAffine3::from_mat4(DMat4::from_cols_array(&matrix))),
        weights,
    }
}

/// Sets each node's parent, and orders parents before children. The scene's own nodes come first,
/// and then joints outside it.
fn link(root: &Root, placed: &[(usize, DAffine3)], rig: &mut Rig) {
    let mut is_child = memory::filled(false, root.nodes.len());
    let mut is_ordered = memory::filled(false, root.nodes.len());
    root.nodes.iter().flat_map(|node| &node.children).for_each(|&child| is_child[child] = true);
    let tops = (0..root.nodes.len()).filter(|&node| !is_child[node]);
    for top in placed.iter().map(|&(node, _)| node).chain(tops) {
        let mut waiting = vec![(top, None)];
        while let Some((node, parent)) = waiting.pop() {
            if !std::mem::replace(&mut is_ordered[node], true) {
                rig.nodes[node].parent = parent;
                rig.order.push_fallibly(node);
                waiting.extend_fallibly(
                    root.nodes[node].children.iter().rev().map(|&child| (child, Some(node))),
                );
            }
        }
    }
}

fn skin(source: &schema::Skin, buffers: &Buffers) -> Result<Skin, Problem> {
    let count = source.joints.len();
    let matrices = match source.inverse_bind_matrices {
        Some(accessor) => buffers.floats::<16>(accessor, &Subset::first(count))?,
        None => memory::filled(Mat4::IDENTITY.to_cols_array(), count),
    };
    let mut skin = memory::with_capacity(count);
    for (&node, matrix) in source.joints.iter().zip(matrices) {
        entry(&buffers.root.nodes, "nodes", node)?;
        skin.push((node, DAffine3::from_mat4(Mat4::from_cols_array(&matrix).as_dmat4())));
    }
    Ok(skin)
}

/// `None`, with a warning, if the channel moves something that is not a node.
fn track(
    channel: &schema::Channel,
    animation: &schema::Animation,
    keyframes: &mut Keyframes,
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
    let times = keyframes.times(sampler.input, buffers)?;
    let count = times.len() * values_per_key;
    let (width, count) = match property {
        Property::Rotation => (4, count),
        Property::Weights => (1, buffers.accessor(sampler.output)?.count / count * count),
        _ => (3, count),
    };
    let values = keyframes.values(sampler.output, width, count, buffers)?;
    Ok(Some(Track { node, property, interpolation, times, values }))
}

impl Keyframes {
    /// What an entry takes besides its numbers.
    const ENTRY_BYTES: u64 = 128;

    fn times(&mut self, accessor: usize, buffers: &Buffers) -> Result<Arc<Vec<f32>>, Problem> {
        if let Some(times) = self.times.get(&accessor) {
            return Ok(times.clone());
        }
        let count = buffers.accessor(accessor)?.count;
        buffers.require_data(accessor, count)?;
        let times = buffers.floats::<1>(accessor, &Subset::first(count))?.into_flattened();
        if times.is_empty() || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            bail!(
                "the times in accessors[{accessor}] must be finite and in order, and at least one"
            );
        }
        buffers.context.charge(Self::ENTRY_BYTES)?;
        Ok(self.times.entry(accessor).or_insert(times.into()).clone())
    }

    /// The first `count` elements of an accessor, with 1, 3 or 4 components each.
    fn values(
        &mut self,
        accessor: usize,
        width: usize,
        count: usize,
        buffers: &Buffers,
    ) -> Result<Arc<Vec<f32>>, Problem> {
        if let Some(values) = self.values.get(&[accessor, width, count]) {
            return Ok(values.clone());
        }
        let elements = &Subset::first(count);
        let values = match width {
            1 => buffers.floats::<1>(accessor, elements)?.into_flattened(),
            3 => buffers.floats::<3>(accessor, elements)?.into_flattened(),
            _ => buffers.floats::<4>(accessor, elements)?.into_flattened(),
        };
        buffers.context.charge(Self::ENTRY_BYTES)?;
        Ok(self.values.entry([accessor, width, count]).or_insert(values.into()).clone())
    }
}
