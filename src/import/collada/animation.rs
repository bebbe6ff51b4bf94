//! Animations, whose channels each change some numbers of one transform or of a morph's weights.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use glam::{DAffine3, DMat4};

use super::nodes::Nodes;
use super::sources::{self, Arrays, Source, input, required_input};
use super::transforms::{self, Kind, Transform, from_rows};
use crate::error::printable;
use crate::import::context::Context;
use crate::import::dcc::{Curve, Key, Segment};
use crate::import::problem::Problem;
use crate::import::text::Words;
use crate::import::xml_tree::Element;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Clip, Motion, Node};

/// The rig's nodes whose morph weights come from each source, by the number of its element.
pub(super) type Morphed = BTreeMap<usize, Vec<usize>>;

#[derive(Clone, Copy)]
enum Target {
    /// A place in the stack of one of the [`Nodes`].
    Transform {
        node: usize,
        place: usize,
    },
    Weights {
        source: usize,
    },
}

struct Channel {
    /// The number of its element.
    number: usize,
    target: Target,
    /// The first of the target's numbers that it changes. It has a curve for each from there on.
    first: usize,
    curves: Vec<Curve>,
}

/// What all clips share.
struct Library {
    channels: Vec<Channel>,
    /// Each node's stack at rest, and the rig's nodes that it has become.
    nodes: Vec<(Vec<Transform>, Vec<usize>)>,
    morphed: Morphed,
}

struct Excerpt {
    library: Arc<Library>,
    channels: Vec<Range<usize>>,
    start: f64,
    duration: f64,
}

/// The file's clips, or else one of all its animations.
pub(super) fn clips(
    root: Element,
    nodes: Nodes,
    morphed: Morphed,
    arrays: &Arrays,
    context: &Context,
) -> Result<Vec<Clip>, Problem> {
    let mut channels = Vec::new();
    let mut places = BTreeMap::new();
    let elements = root.all("library_animations").flat_map(Element::descendants_and_self);
    for element in elements.filter(|own| own.name() == "channel") {
        let address = element.attribute("target").unwrap_or_default();
        let Some((target, first)) = resolve(address, &nodes, &mut places) else {
            context.warn_about(address, "the animation of a property is not played");
            continue;
        };
        let curves = context.tolerate(curves(element, arrays, context))?;
        let channel = |curves| Channel { number: element.number, target, first, curves };
        channels.extend_fallibly(curves.map(channel));
    }
    let keys = channels.iter().filter_map(|own| own.curves.first()?.keys.last());
    let Some(last_key) = keys.map(|key| key.time).reduce(f64::max) else { return Ok(Vec::new()) };
    let nodes = nodes.all.into_iter().map(|node| (node.stack, node.placements)).collect_fallibly();
    let library = Arc::new(Library { channels, nodes, morphed });

    let within = |animation: Element| {
        let [start, end] = [animation.span().start, animation.span().end]
            .map(|number| library.channels.partition_point(|own| own.number < number));
        start..end
    };
    let clip = |name: Option<&str>, channels, start: f64, end: f64| {
        memory::account(memory::OWNED_BYTES + name.map_or(0, str::len));
        let duration = Some(end - start).filter(|own| own.is_finite()).unwrap_or(0.0).max(0.0);
        let excerpt = Excerpt { library: library.clone(), channels, start, duration };
        Clip { name: name.map(printable), tracks: Vec::new(), motion: Some(Box::new(excerpt)) }
    };
    let stated = root.all("library_animation_clips").flat_map(|own| own.all("animation_clip"));
    let stated = stated.map(|own| {
        let time = |name| Words::new(own.attribute(name)?.as_bytes()).number().ok();
        let animations =
            own.all("instance_animation").filter_map(|own| own.follow("url", "animation"));
        let mut channels = animations.map(within).collect_fallibly();
        // A channel that is named twice must not cost twice.
        channels.sort_unstable_by_key(|own| (own.start, std::cmp::Reverse(own.end)));
        channels.dedup_by(|inner, outer| inner.end <= outer.end);
        clip(
            Some(own.label()),
            channels,
            time("start").unwrap_or(0.0),
            time("end").unwrap_or(last_key),
        )
    });
    let mut clips = stated.collect_fallibly();
    if clips.is_empty() {
        clips.push(clip(None, Vec::from_iter([within(root)]), 0.0, last_key));
    }
    Ok(clips)
}

/// The target of an address such as `arm/rotateX.ANGLE`, and the first of its numbers that is meant.
/// `places` remembers where each sid is in the stack of each node.
fn resolve<'a>(
    address: &str,
    nodes: &Nodes<'a>,
    places: &mut BTreeMap<usize, BTreeMap<&'a str, usize>>,
) -> Option<(Target, usize)> {
    let (path, subscripts) = address.split_once('(').unwrap_or((address, ""));
    let mut subscripts = subscripts.split(['(', ')']).filter_map(|own| own.parse::<u16>().ok());
    // Exporters give an entry of a matrix by its column, and then its row.
    let first = usize::from(subscripts.next().unwrap_or(0))
        + 4 * usize::from(subscripts.next().unwrap_or(0));
    let Some((id, sid)) = path.rsplit_once('/') else {
        let source = nodes.all[0].element.find(path, "source")?;
        return Some((Target::Weights { source: source.number }, first));
    };
    let node = nodes.with_id(id)?;
    let places = places.entry(node).or_insert_with(|| {
        let stack = nodes.all[node].element.children().filter(|&own| Kind::of(own).is_some());
        let stack = stack.inspect(|_| memory::account(memory::OWNED_BYTES)).enumerate();
        stack.filter_map(|(place, own)| Some((own.attribute("sid")?, place))).collect()
    });
    let (place, first) = match places.get(sid) {
        Some(&place) => (place, first),
        None => {
            let (sid, member) = sid.rsplit_once('.')?;
            (*places.get(sid)?, ["X", "Y", "Z", "ANGLE"].iter().position(|&own| own == member)?)
        }
    };
    Some((Target::Transform { node, place }, first))
}

/// A curve for each number of a channel's output.
fn curves(channel: Element, arrays: &Arrays, context: &Context) -> Result<Vec<Curve>, Problem> {
    let sampler = channel.require("source", "sampler")?;
    let times = arrays.source(required_input(sampler, "INPUT")?)?.values();
    let values = arrays.source(required_input(sampler, "OUTPUT")?)?.values();
    let width = values.len().checked_div(times.len()).unwrap_or(0);
    if width * times.len() != values.len()
        || !times.is_sorted()
        || !times.iter().all(|own| own.is_finite())
    {
        return Err(
            sampler.problem("an animation's times are out of order, or do not match its values")
        );
    }
    context.charge_for::<[Key; 2]>(values.len() + times.len())?;
    let kinds =
        input(sampler, "INTERPOLATION").map(|own| sources::names(own, context)).transpose()?;
    let tangents =
        ["IN_TANGENT", "OUT_TANGENT"].map(|own| arrays.source(input(sampler, own)?).ok());
    let key = |key: usize, column: usize| {
        let (time, value) = (times[key], values[key * width + column]);
        // A handle is a point, or in old files only a value, a third of the way to the next key.
        let handle = |source: Option<Source>, neighbour: Option<usize>| {
            let row = source?.row(key);
            let point = match row.len() >= 2 * width {
                true => [row[2 * column], row[2 * column + 1]],
                false => [
                    time + (times.get(neighbour?).unwrap_or(&time) - time) / 3.0,
                    *row.get(column)?,
                ],
            };
            Some([(point[0] - time) as f32, (point[1] - value) as f32])
        };
        let handles = [handle(tangents[0], key.checked_sub(1)), handle(tangents[1], Some(key + 1))];
        let segment = match kinds.as_ref().and_then(|kinds| kinds.get(key)).map(String::as_str) {
            Some("STEP") => Segment::Hold,
            Some("BEZIER") if handles[1].is_some() => Segment::Bezier,
            _ => Segment::Linear,
        };
        Key { time, value, segment, handles: handles.map(Option::unwrap_or_default) }
    };
    let curve = |column| Curve {
        keys: (0..times.len()).map(|own| key(own, column)).collect_fallibly(),
        ..Curve::default()
    };
    Ok((0..width).map(curve).collect_fallibly())
}

impl Channel {
    fn sample_into(&self, values: &mut [f64], time: f64) {
        for (value, curve) in values.iter_mut().skip(self.first).zip(&self.curves) {
            *value = curve.sample(time).unwrap_or(*value);
        }
    }

    /// A whole matrix between two keys. Blending its entries would shrink it as it turns.
    fn turning_matrix(&self, time: f64) -> Option<[f64; 16]> {
        let curves: &[Curve; 16] = self.curves[..].try_into().ok()?;
        let next = curves[0].keys.partition_point(|key| key.time <= time);
        let (from, to) = (curves[0].keys.get(next.checked_sub(1)?)?, curves[0].keys.get(next)?);
        let parts = |key: usize| {
            let matrix = from_rows(&curves.each_ref().map(|curve| curve.keys[key].value));
            let parts = matrix
                .matrix3
                .determinant()
                .is_normal()
                .then(|| matrix.to_scale_rotation_translation())?;
            let rebuilt =
                DAffine3::from_scale_rotation_translation(parts.0, parts.1.normalize(), parts.2);
            rebuilt.abs_diff_eq(matrix, 1e-3 * parts.0.abs().max_element()).then_some(parts)
        };
        let (start, end) = (parts(next - 1)?, parts(next)?);
        let share = (time - from.time) / (to.time - from.time);
        let blended = DMat4::from_scale_rotation_translation(
            start.0.lerp(end.0, share),
            start.1.normalize().slerp(end.1.normalize(), share),
            start.2.lerp(end.2, share),
        );
        matches!(from.segment, Segment::Linear).then(|| blended.transpose().to_cols_array())
    }
}

impl Motion for Excerpt {
    fn duration(&self) -> f64 {
        self.duration
    }

    fn pose(&self, time: f64, nodes: &mut [Node]) {
        let Library { channels, nodes: at_rest, morphed } = &*self.library;
        let time = self.start + time.clamp(0.0, self.duration);
        let (mut stacks, mut weights) = (BTreeMap::new(), BTreeMap::new());
        for channel in self.channels.iter().flat_map(|range| &channels[range.clone()]) {
            match channel.target {
                Target::Transform { node, place } => {
                    let stack =
                        stacks.entry(node).or_insert_with(|| memory::copied(&at_rest[node].0));
                    let Transform { kind, values } = &mut stack[place];
                    match channel.turning_matrix(time).filter(|_| *kind == Kind::Matrix) {
                        Some(matrix) => *values = matrix,
                        None => channel.sample_into(values, time),
                    }
                }
                Target::Weights { source } => {
                    let Some(&first) = morphed.get(&source).and_then(|own| own.first()) else {
                        continue;
                    };
                    let own = weights
                        .entry(source)
                        .or_insert_with(|| memory::copied(&nodes[first].weights));
                    channel.sample_into(own, time);
                }
            }
        }
        for (node, stack) in stacks {
            let matrix = Some(transforms::product(&stack));
            at_rest[node].1.iter().for_each(|&placed| nodes[placed].matrix = matrix);
        }
        for (source, weights) in weights {
            let weights = Arc::new(weights);
            morphed[&source].iter().for_each(|&placed| nodes[placed].weights = weights.clone());
        }
    }
}
