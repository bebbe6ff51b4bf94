//! Takes, which FBX also calls animation stacks.
//!
//! A take is a stack of layers, each with a curve for every number that it changes. The curves are
//! kept as they are, and are evaluated only for the moments that are drawn.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DQuat, DVec3};
use ufbx::{ElementType, ExtrapolationMode, Interpolation};

use super::deformers::BlendChannel;
use super::properties::{index, to_vector};
use super::skeleton::{Order, PROPERTIES, ROTATION, SCALING, Skeleton};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::dcc::{Curve, Extrapolation, Key, Segment};
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Clip, Motion, Node};

/// What the takes move.
pub(super) struct Puppet {
    pub skeleton: Skeleton,
    /// Each rig node whose mesh has blend shapes, with that mesh's channels.
    pub morphed: Vec<(usize, Arc<Vec<BlendChannel>>)>,
    /// The weight of each of the document's blend channels, from 0 to 1.
    pub weights: Vec<f64>,
}

/// What all takes share.
struct Library {
    puppet: Puppet,
    curves: Vec<Curve>,
    layers: Vec<Layer>,
}

#[derive(Clone, Copy)]
enum Target {
    /// One of the [`PROPERTIES`] of a node.
    Transform { node: usize, property: usize },
    /// The weight of a blend channel, in per cent.
    Weight { channel: usize },
}

/// Up to three numbers, each of which has a curve or else stays at its default.
struct Value {
    defaults: DVec3,
    curves: [Option<usize>; 3],
}

struct Layer {
    values: Vec<(Target, Value)>,
    /// In per cent.
    weight: Value,
    is_additive: bool,
    is_blended: bool,
    /// Whether rotations and scales combine as such, and not as three numbers.
    composes_rotation: bool,
    composes_scale: bool,
}

struct Take {
    library: Arc<Library>,
    layers: Vec<usize>,
    /// The file's time at which it starts.
    start: f64,
    duration: f64,
}

/// A clip for each take that moves something.
pub(super) fn clips(
    document: &ufbx::Scene,
    puppet: Puppet,
    context: &Context,
) -> Result<Vec<Clip>, Problem> {
    context
        .charge_for::<Key>(document.anim_curves.into_iter().map(|own| own.keyframes.len()).sum())?;
    let aliases = weight_aliases(document);
    let layer = |layer| Layer::new(layer, &aliases, context);
    let library = Arc::new(Library {
        puppet,
        curves: document.anim_curves.into_iter().map(curve).collect_fallibly(),
        layers: document.anim_layers.into_iter().map(layer).collect_fallibly(),
    });
    let spans = library.layers.iter().map(|layer| layer.span(&library.curves)).collect_fallibly();
    let clip = |stack: &ufbx::AnimStack| {
        let layers = stack.layers.into_iter().map(|own| index(&own.element)).collect_fallibly();
        let keyed = layers.iter().filter_map(|&layer| spans[layer]).reduce(union)?;
        let stated = [stack.time_begin, stack.time_end];
        let [start, end] = if stated[0] < stated[1] { stated } else { keyed };
        let duration = Some(end - start).filter(|own| own.is_finite()).unwrap_or(0.0).max(0.0);
        memory::account(stack.element.name.len() + memory::OWNED_BYTES);
        let take = Take { library: library.clone(), layers, start, duration };
        let name = Some(printable(&stack.element.name));
        Some(Clip { name, tracks: Vec::new(), motion: Some(Box::new(take)) })
    };
    Ok(document.anim_stacks.into_iter().filter_map(clip).collect_fallibly())
}

fn union(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].min(b[0]), a[1].max(b[1])]
}

type Aliases<'a> = BTreeMap<(u32, &'a str), usize>;

/// Before version 7000, a blend channel follows a property of its mesh or node. This gives the
/// channel for such an object's id and the property's name.
fn weight_aliases(document: &ufbx::Scene) -> Aliases<'_> {
    let mut aliases = BTreeMap::new();
    for channel in &document.blend_channels {
        for link in &channel.element.connections_dst {
            if link.dst_prop == "DeformPercent" && !link.src_prop.is_empty() {
                memory::account(memory::OWNED_BYTES);
                aliases.insert((link.src.element_id, &*link.src_prop), index(&channel.element));
            }
        }
    }
    aliases
}

fn curve(source: &ufbx::AnimCurve) -> Curve {
    let key = |key: &ufbx::Keyframe| Key {
        time: key.time,
        value: key.value,
        segment: match key.interpolation {
            Interpolation::ConstantPrev => Segment::Hold,
            Interpolation::ConstantNext => Segment::Jump,
            Interpolation::Linear => Segment::Linear,
            Interpolation::Cubic => Segment::Bezier,
        },
        handles: [[-key.left.dx, -key.left.dy], [key.right.dx, key.right.dy]],
    };
    let beyond = |&ufbx::Extrapolation { mode, repeat_count }| {
        let extrapolation = match mode {
            ExtrapolationMode::Constant => Extrapolation::Constant,
            ExtrapolationMode::Slope => Extrapolation::Slope,
            ExtrapolationMode::Repeat => Extrapolation::Repeat,
            ExtrapolationMode::Mirror => Extrapolation::Mirror,
            ExtrapolationMode::RepeatRelative => Extrapolation::Accumulate,
        };
        (extrapolation, if repeat_count < 0 { f64::INFINITY } else { repeat_count.into() })
    };
    Curve {
        keys: source.keyframes.iter().map(key).collect_fallibly(),
        beyond: [&source.pre_extrapolation, &source.post_extrapolation].map(beyond),
    }
}

impl Value {
    fn new(source: &ufbx::AnimValue) -> Self {
        let number =
            |curve: &Option<ufbx::Ref<ufbx::AnimCurve>>| Some(index(&curve.as_ref()?.element));
        Self {
            defaults: to_vector(&source.default_value),
            curves: source.curves.each_ref().map(number),
        }
    }

    fn sample(&self, curves: &[Curve], time: f64) -> DVec3 {
        let of_curve = |axis: usize| curves[self.curves[axis]?].sample(time);
        [0, 1, 2].map(|axis| of_curve(axis).unwrap_or(self.defaults[axis])).into()
    }
}

impl Layer {
    fn new(source: &ufbx::AnimLayer, aliases: &Aliases, context: &Context) -> Self {
        let mut layer = Self {
            values: Vec::new(),
            weight: Value { defaults: DVec3::splat(100.0 * source.weight), curves: [None; 3] },
            is_additive: source.additive,
            is_blended: source.blended,
            composes_rotation: source.compose_rotation,
            composes_scale: source.compose_scale,
        };
        for ufbx::AnimProp { element, prop_name, anim_value, .. } in &source.anim_props {
            let (value, own) = (Value::new(anim_value), index(element));
            let property = PROPERTIES.iter().position(|name| prop_name == name);
            let alias = aliases.get(&(element.element_id, prop_name));
            let target = match (element.type_, property, alias) {
                (ElementType::Node, Some(property), _) => Target::Transform { node: own, property },
                (_, _, Some(&channel)) => Target::Weight { channel },
                (ElementType::BlendChannel, ..) if *prop_name == "DeformPercent" => {
                    Target::Weight { channel: own }
                }
                (ElementType::AnimLayer, ..) if *prop_name == "Weight" => {
                    layer.weight = value;
                    continue;
                }
                _ => {
                    if anim_value.curves.iter().flatten().any(|own| own.min_value < own.max_value) {
                        context.warn_about(prop_name, "the animation of a property is not played");
                    }
                    continue;
                }
            };
            layer.values.push_fallibly((target, value));
        }
        layer
    }

    /// The times of its first and last key.
    fn span(&self, curves: &[Curve]) -> Option<[f64; 2]> {
        let own = self.values.iter().flat_map(|(_, value)| value.curves).flatten();
        let ends = |curve: usize| {
            Some([curves[curve].keys.first()?.time, curves[curve].keys.last()?.time])
        };
        own.filter_map(ends).reduce(union)
    }

    /// Lays this layer's value of a property over that of the layers `below`.
    fn combine(
        &self,
        property: Option<(usize, Order)>,
        below: DVec3,
        own: DVec3,
        weight: f64,
    ) -> DVec3 {
        let power = |base: DVec3, exponent| base.map(|x| libm::pow(x.abs(), exponent).copysign(x));
        match property {
            _ if !self.is_additive && !self.is_blended => own,
            Some((ROTATION, order)) if self.composes_rotation => {
                let (below, own) = (order.rotation(below), order.rotation(own));
                order.degrees(match self.is_additive {
                    true => below * DQuat::IDENTITY.slerp(own, weight),
                    false => below.slerp(own, weight),
                })
            }
            Some((SCALING, _)) if self.composes_scale => {
                power(own, weight)
                    * if self.is_additive { below } else { power(below, 1.0 - weight) }
            }
            _ if self.is_additive => below + own * weight,
            _ => below.lerp(own, weight),
        }
    }
}

impl Motion for Take {
    fn duration(&self) -> f64 {
        self.duration
    }

    fn pose(&self, time: f64, nodes: &mut [Node]) {
        let Library { puppet: Puppet { skeleton, morphed, weights }, curves, layers } =
            &*self.library;
        let time = self.start + time.clamp(0.0, self.duration);
        let (mut stacks, mut posed_weights) =
            (memory::copied(&skeleton.at_rest), memory::copied(weights));
        for (depth, layer) in self.layers.iter().map(|&layer| &layers[layer]).enumerate() {
            let weight = (layer.weight.sample(curves, time).x / 100.0).clamp(0.0, 1.0);
            for (target, value) in &layer.values {
                let own = value.sample(curves, time);
                let over = |property, below| match depth {
                    0 => own,
                    _ => layer.combine(property, below, own, weight),
                };
                match *target {
                    Target::Transform { node, property } => {
                        let value = &mut stacks[node][property];
                        *value = over(Some((property, skeleton.order(node))), *value);
                    }
                    Target::Weight { channel } => {
                        let value = &mut posed_weights[channel];
                        *value = over(None, DVec3::splat(100.0 * *value)).x / 100.0;
                    }
                }
            }
        }
        // What is at rest is left alone, since another take may be moving it.
        let pairs = skeleton.pose(&stacks).into_iter().zip(skeleton.pose(&skeleton.at_rest));
        for (node, ([rigid, scaling], _)) in
            pairs.enumerate().filter(|(_, (own, rest))| own != rest)
        {
            let number = Skeleton::rig_node(node);
            (nodes[number - 1].matrix, nodes[number].matrix) = (Some(rigid), Some(scaling));
        }
        for (node, channels) in morphed {
            if channels.iter().any(|own| posed_weights[own.number] != weights[own.number]) {
                nodes[*node].weights = BlendChannel::morph_weights(channels, &posed_weights).into();
            }
        }
    }
}
