//! Skins and blend shapes.

use std::sync::Arc;

use glam::DVec3;

use super::properties::{index, to_affine, to_vector};
use super::skeleton::{Skeleton, geometric_transform};
use crate::import::context::Context;
use crate::import::dcc;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Deformation, MorphTarget, Offsets, Skin};

/// One slider of a mesh. It passes through its shapes in turn, which are then called in-betweens.
pub(super) struct BlendChannel {
    /// Its place among the document's.
    pub number: usize,
    /// The weight at which each shape is reached.
    stops: Vec<f64>,
}

impl BlendChannel {
    fn all_of(mesh: &ufbx::Mesh) -> Vec<Self> {
        let own = |channel: &ufbx::BlendChannel| Self {
            number: index(&channel.element),
            stops: channel.keyframes.iter().map(|key| key.target_weight).collect_fallibly(),
        };
        channels(mesh).map(own).collect_fallibly()
    }

    /// The weights of a mesh's morph targets, given those of all the document's channels.
    pub fn morph_weights(channels: &[Self], weights: &[f64]) -> Vec<f64> {
        let mut all = Vec::new();
        for Self { number, stops } in channels {
            let (first, weight) = (all.len(), weights[*number]);
            all.resize_fallibly(first + stops.len(), 0.0);
            // The mesh itself is the stop at zero. Beyond the last stop, the blend goes on.
            let mut outward = (0..stops.len()).collect_fallibly();
            outward.retain(|&shape| stops[shape] * weight > 0.0);
            outward.sort_unstable_by_key(|&shape| (stops[shape].abs().to_bits(), shape));
            let passed = outward.partition_point(|&shape| stops[shape].abs() <= weight.abs());
            let Some(last) = outward.len().checked_sub(1) else {
                let nearest = (0..stops.len()).filter(|&shape| stops[shape].is_normal());
                if let Some(shape) = nearest.min_by_key(|&shape| stops[shape].abs().to_bits()) {
                    all[first + shape] = weight / stops[shape];
                }
                continue;
            };
            let next = passed.min(last);
            let previous = next.checked_sub(1).map(|place| outward[place]);
            let (from, to) = (previous.map_or(0.0, |shape| stops[shape]), stops[outward[next]]);
            let share = if from == to { 1.0 } else { (weight - from) / (to - from) };
            all[first + outward[next]] = share;
            previous.into_iter().for_each(|shape| all[first + shape] = 1.0 - share);
        }
        all
    }
}

fn channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers.into_iter().flat_map(|deformer| &deformer.channels)
}

fn skin_deformer(mesh: &ufbx::Mesh) -> Option<&ufbx::SkinDeformer> {
    mesh.skin_deformers.into_iter().find(|skin| !skin.clusters.is_empty())
}

/// Its first joint is the mesh's own node, which moves the vertices that no bone does.
fn skin(mesh: &ufbx::Mesh, node: &ufbx::Node) -> Option<Skin> {
    let to_node = geometric_transform(node);
    let own = (Skeleton::rig_node(index(&node.element)), to_node);
    let joint = |cluster: &ufbx::SkinCluster| match &cluster.bone_node {
        Some(bone) => (
            Skeleton::rig_node(index(&bone.element)),
            to_affine(&cluster.mesh_node_to_bone) * to_node,
        ),
        None => own,
    };
    let joints = skin_deformer(mesh)?.clusters.into_iter().map(joint);
    Some([own].into_iter().chain(joints).collect_fallibly())
}

/// What the file's stored pose makes of one mesh's deformers.
#[derive(Default)]
pub(super) struct Controls {
    pub skin: Option<Skin>,
    pub channels: Arc<Vec<BlendChannel>>,
    pub morph_weights: Arc<Vec<f64>>,
}

impl Controls {
    /// `weights` are those of all the document's blend channels.
    pub fn new(
        mesh: &ufbx::Mesh,
        node: &ufbx::Node,
        weights: &[f64],
        context: &Context,
    ) -> Result<Self, Problem> {
        let joint_count = skin_deformer(mesh).map_or(0, |skin| skin.clusters.len());
        let shape_count: usize = channels(mesh).map(|own| 1 + own.keyframes.len()).sum();
        context.charge_for::<[f64; 16]>(joint_count + shape_count)?;
        let channels = BlendChannel::all_of(mesh);
        let morph_weights = BlendChannel::morph_weights(&channels, weights).into();
        Ok(Self { skin: skin(mesh, node), channels: channels.into(), morph_weights })
    }
}

/// `None` if nothing deforms the mesh.
pub(super) fn deformation(
    mesh: &ufbx::Mesh,
    context: &Context,
) -> Result<Option<Arc<Deformation>>, Problem> {
    let mut deformation = Deformation::default();
    for key in channels(mesh).flat_map(|channel| &channel.keyframes) {
        context.charge_for::<[f32; 12]>(key.shape.num_offsets + 8)?;
        deformation.targets.push_fallibly(MorphTarget {
            positions: offsets(&key.shape, &key.shape.position_offsets).into(),
            normals: offsets(&key.shape, &key.shape.normal_offsets).into(),
            tangents: Arc::default(),
        });
    }
    deformation.derives_normals =
        deformation.targets.iter().all(|own| own.normals.values.is_empty());
    let skin = skin_deformer(mesh);
    if let Some(skin) = skin {
        if mesh.skin_deformers.len() > 1 {
            context.warn_about(&mesh.element.name, "only the first skin of a mesh is applied");
        }
        let mut of_vertex = |vertex: usize, joints: &mut Vec<(usize, f64)>| {
            let Some(own) = skin.vertices.get(vertex) else { return };
            let weights = &skin.weights.as_ref()[own.weight_begin as usize..];
            let weights = weights.iter().take(own.num_weights as usize);
            joints.extend_fallibly(weights.map(|own| (1 + own.cluster_index as usize, own.weight)));
        };
        let count = mesh.vertices.len();
        deformation.influences =
            dcc::influences(count, 1 + skin.clusters.len(), &mut of_vertex, context)?;
        if skin.vertices.iter().any(|vertex| vertex.dq_weight > 0.0) {
            let shares = skin.vertices.iter().map(|vertex| vertex.dq_weight as f32);
            deformation.dual_quaternion_shares = shares.collect_fallibly();
        }
    }
    memory::account(memory::OWNED_BYTES);
    Ok((skin.is_some() || !deformation.targets.is_empty()).then(|| deformation.into()))
}

fn offsets(shape: &ufbx::BlendShape, values: &[ufbx::Vec3]) -> Offsets {
    let weight = |entry: usize| shape.offset_weights.get(entry).copied().unwrap_or(1.0);
    let offset = |entry: usize| to_vector(&values[entry]) * weight(entry);
    let mut entries = (0..values.len().min(shape.offset_vertices.len())).collect_fallibly();
    entries.retain(|&entry| offset(entry) != DVec3::ZERO);
    entries.sort_unstable_by_key(|&entry| (shape.offset_vertices[entry], entry));
    entries.dedup_by_key(|entry| shape.offset_vertices[*entry]);
    Offsets {
        values: entries.iter().map(|&entry| offset(entry).as_vec3()).collect_fallibly(),
        vertices: Some(entries.iter().map(|&own| shape.offset_vertices[own]).collect_fallibly()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_channel_passes_through_its_in_betweens_and_beyond() {
        let weights = |stops: &[f64], weight| {
            BlendChannel::morph_weights(
                &[BlendChannel { number: 0, stops: stops.into() }],
                &[weight],
            )
        };
        assert_eq!(weights(&[0.5, 1.0], 0.0), [0.0, 0.0]);
        assert_eq!(weights(&[0.5, 1.0], 0.25), [0.5, 0.0]);
        assert_eq!(weights(&[0.5, 1.0], 0.875), [0.25, 0.75]);
        assert_eq!(weights(&[0.5, 1.0], 1.5), [-1.0, 2.0]);
        assert_eq!(weights(&[-1.0, 1.0], -0.5), [0.5, 0.0]);
        assert_eq!(weights(&[0.5, 1.0], -1.0), [-2.0, 0.0]);
    }
}
