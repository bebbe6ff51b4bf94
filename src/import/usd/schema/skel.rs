//! UsdSkel: skeletons, the skins that bind meshes to them, and blend shapes.

use std::collections::BTreeMap;

use glam::DAffine3;

use super::model::{Anchor, Model};
use super::motion::{Channel, Series, affine};
use super::recipe::BlendShape;
use crate::import::usd::compose::Prim;
use crate::import::usd::sdf::Name;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Interpolation, Property, Skin};

const MAX_SKIPPED_LEVELS: usize = 64;

pub(super) struct Skeleton {
    joints: BTreeMap<Name, usize>,
    /// Each joint's node and its inverse bind matrix.
    skin: Skin,
    shapes: BTreeMap<Name, usize>,
    /// The weights of those blend shapes.
    weights: Option<Series>,
}

fn numbered(names: &[Name]) -> BTreeMap<Name, usize> {
    memory::account(64 * names.len());
    names.iter().cloned().zip(0..).collect()
}

impl Skeleton {
    /// Adds a node for each joint of the skeleton `prim`, which stands at `anchor`.
    pub fn add(prim: &Prim, animation: Option<&Prim>, anchor: Anchor, model: &mut Model) -> Self {
        let names = prim.value("joints").texts();
        prim.stage.attempt(|| prim.stage.context.charge_for::<[u8; 512]>(names.len()));
        let joints = numbered(&names);
        let matrices = |name| prim.value(name).tuples().iter().map(affine).collect_fallibly();
        let (binds, rests) = (matrices("bindTransforms"), matrices("restTransforms"));
        let list = |name| numbered(&animation.map_or_else(Vec::new, |it| it.value(name).texts()));
        let series = |name| animation.map(|animation| Series::read(animation, name));
        let (moved, motion) = (list("joints"), ["translations", "rotations", "scales"].map(series));

        let root = model.node_at(anchor);
        let mut skin = Skin::new();
        let bind = |joint: usize| binds.get(joint).copied().unwrap_or_default();
        for (joint, name) in names.iter().enumerate() {
            // A joint's path need not name every level, and its parent comes before it.
            let mut above = name
                .rmatch_indices('/')
                .take(MAX_SKIPPED_LEVELS)
                .filter_map(|(end, _)| joints.get(&name[..end]));
            let parent = above.next().copied().filter(|&parent| parent < joint);
            let node = model.add_node(Anchor::at(parent.map_or(root, |parent| skin[parent].0)));
            let channels = moved.get(name).and_then(|&at| {
                let [translations, rotations, scales] = motion.each_ref().map(Option::as_ref);
                Some([
                    Some(translations?.element::<3>(Property::Translation, at)?),
                    Some(rotations?.element::<4>(Property::Rotation, at)?),
                    scales?.element::<3>(Property::Scale, at),
                ])
            });
            match channels {
                Some(channels) => {
                    channels.into_iter().flatten().for_each(|it| it.drive(node, model))
                }
                None => {
                    let bound = || parent.map_or(DAffine3::IDENTITY, bind).inverse() * bind(joint);
                    model.nodes[node].matrix =
                        Some(rests.get(joint).copied().unwrap_or_else(bound));
                }
            }
            skin.push_fallibly((node, bind(joint).inverse()));
        }
        Self { joints, skin, shapes: list("blendShapes"), weights: series("blendShapeWeights") }
    }

    /// The skin of a mesh. It counts the joints in the order of `names`, if there are any.
    pub fn skin(&self, names: &[Name], bind: DAffine3) -> Option<Skin> {
        let first = *self.skin.first()?;
        let named = |name| self.joints.get(name).map_or(first, |&joint| self.skin[joint]);
        let mut skin = names.iter().map(named).collect_fallibly();
        if skin.is_empty() {
            skin = memory::copied(&self.skin);
        }
        skin.iter_mut().for_each(|(_, inverse_bind)| *inverse_bind *= bind);
        Some(skin)
    }

    /// The morph targets of those of a mesh's blend shapes that are ever in use, and their weights.
    pub fn blend_shapes(&self, mesh: &Prim) -> Option<(Vec<BlendShape>, Channel)> {
        let series = self.weights.as_ref()?;
        let names = mesh.value("skel:blendShapes").texts();
        let mut ramps = Vec::new();
        for (name, path) in names.iter().zip(mesh.targets("skel:blendShapeTargets")) {
            let is_used =
                |&&at: &&usize| at < series.len() && series.keys.iter().any(|it| it[at] != 0.0);
            let Some(&column) = self.shapes.get(name).filter(is_used) else { continue };
            match mesh.stage.prim(path) {
                Some(shape) => ramps.push_fallibly(Ramp::read(&shape, column)),
                None => mesh.warn("blend shapes that do not exist are left out"),
            }
        }
        let stops = ramps.iter().flat_map(|ramp| &ramp.stops);
        let shapes = stops.filter_map(|&(_, shape)| shape).collect_fallibly();

        // Between two keys, the targets' weights bend wherever an in-between is passed.
        let last = series.keys.len() - 1;
        let work = series.keys.len().saturating_mul(shapes.len());
        mesh.stage.attempt(|| mesh.stage.context.charge_for::<f64>(work))?;
        let mut moments = (0..=last).map(|key| key as f64).collect_fallibly();
        for ramp in &ramps {
            for &(weight, _) in &ramp.stops[1..ramp.stops.len() - 1] {
                moments.extend_fallibly(series.keys.windows(2).zip(0..).filter_map(
                    |(ends, key)| {
                        let (from, to) = (ends[0][ramp.column], ends[1][ramp.column]);
                        let share = (weight - from) / (to - from);
                        (share > 0.0 && share < 1.0).then_some(f64::from(key) + share)
                    },
                ));
            }
        }
        moments.sort_unstable_by(f64::total_cmp);
        let work = moments.len().saturating_mul(shapes.len());
        mesh.stage.attempt(|| mesh.stage.context.charge_for::<[f64; 2]>(work))?;
        let (mut times, mut values) = (Vec::new(), Vec::new());
        for moment in moments {
            let (before, after) = (moment as usize, (moment as usize + 1).min(last));
            let mix = |from: f64, to: f64| from + (to - from) * moment.fract();
            times
                .push_fallibly(mix(series.times[before].into(), series.times[after].into()) as f32);
            for ramp in &ramps {
                let [from, to] = [before, after].map(|key| series.keys[key][ramp.column]);
                values.extend_fallibly(ramp.weights(mix(from, to)));
            }
        }
        let (property, interpolation) = (Property::Weights, Interpolation::Linear);
        let channel = Channel { property, interpolation, times: times.into(), values };
        (!shapes.is_empty()).then_some((shapes, channel))
    }
}

/// A blend shape and its in-betweens.
struct Ramp {
    /// Where the animation has its weight.
    column: usize,
    /// The weight at which each shape is reached, in ascending order. At 0 there is none.
    stops: Vec<(f64, Option<BlendShape>)>,
}

impl Ramp {
    fn read(prim: &Prim, column: usize) -> Self {
        let indices = prim.stored("pointIndices");
        let shape = |offsets: &str, normals: &str| {
            let (offsets, normal_offsets) = (prim.stored(offsets), prim.stored(normals));
            Some(BlendShape { offsets, normal_offsets, indices })
        };
        let mut stops = vec![(0.0, None), (1.0, shape("offsets", "normalOffsets"))];
        stops.extend_fallibly(prim.names_from("inbetweens:").iter().filter_map(|name| {
            let weight = prim.property_metadata(name, "weight").number()?;
            Some((weight, shape(name, &format!("{name}:normalOffsets"))))
        }));
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        stops.dedup_by_key(|stop| stop.0);
        Self { column, stops }
    }

    /// The weight of each shape. Beyond the ends, the nearest two are extrapolated.
    fn weights(&self, weight: f64) -> impl Iterator<Item = f64> {
        let high = self.stops.partition_point(|it| it.0 < weight).clamp(1, self.stops.len() - 1);
        let (from, to) = (self.stops[high - 1].0, self.stops[high].0);
        let share = (weight - from) / (to - from);
        let shapes = self.stops.iter().enumerate().filter(|(_, stop)| stop.1.is_some());
        shapes.map(move |(at, _)| match high.wrapping_sub(at) {
            0 => share,
            1 => 1.0 - share,
            _ => 0.0,
        })
    }
}
