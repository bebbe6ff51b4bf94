//! Numbers that may change over time, and the tracks that play them.

use std::sync::Arc;

use glam::{DAffine3, DMat4};

use super::model::Model;
use crate::import::usd::compose::Prim;
use crate::memory::{self, Collect, Grow};
use crate::scene::animation::{Interpolation, Property, Track};

/// An attribute's numbers at each of its keys. There is at least one, and all have one length.
pub(super) struct Series {
    pub times: Arc<Vec<f32>>,
    pub keys: Vec<Vec<f64>>,
}

impl Series {
    pub fn new(keys: Vec<(f64, Vec<f64>)>) -> Self {
        let times = keys.iter().map(|key| key.0 as f32).collect_fallibly().into();
        Self { times, keys: keys.into_iter().map(|key| key.1).collect_fallibly() }
    }

    pub fn read(prim: &Prim, name: &str) -> Self {
        let attribute = prim.attribute(name);
        let numbers = |value| prim.stage.decode(value).doubles();
        let first = numbers(attribute.first);
        let keys = attribute.keys.iter().map(|&(time, value)| (time, numbers(Some(value))));
        let keys = keys.collect_fallibly();
        if keys.iter().any(|key| key.1.len() != first.len()) {
            let warning = "the animation of arrays that change their length is not played";
            prim.stage.context.warn_about(name, warning);
        } else if !keys.is_empty() {
            return Self::new(keys);
        }
        Self::new(vec![(0.0, first)])
    }

    /// How many numbers each key has.
    pub fn len(&self) -> usize {
        self.keys[0].len()
    }

    /// One property's values, which `pick` takes from the numbers of each key.
    pub fn channel<const N: usize>(
        &self,
        property: Property,
        pick: impl Fn(&[f64]) -> [f64; N],
    ) -> Channel {
        let values = self.keys.iter().flat_map(|key| pick(key)).collect_fallibly();
        Channel {
            property,
            interpolation: Interpolation::Linear,
            times: self.times.clone(),
            values,
        }
    }

    /// The `index`th tuple of `N` numbers, if the array is that long.
    pub fn element<const N: usize>(&self, property: Property, index: usize) -> Option<Channel> {
        ((index + 1) * N <= self.len())
            .then(|| self.channel(property, |key| key.as_chunks::<N>().0[index]))
    }
}

/// The values of one property of a node.
pub(super) struct Channel {
    pub property: Property,
    pub interpolation: Interpolation,
    pub times: Arc<Vec<f32>>,
    pub values: Vec<f64>,
}

impl Channel {
    /// A scale of 1 while something is visible, and of 0 while it is not.
    pub fn visibility(keys: impl Iterator<Item = (f64, bool)>) -> Self {
        let keys = keys.collect_fallibly();
        Self {
            property: Property::Scale,
            interpolation: Interpolation::Step,
            times: keys.iter().map(|key| key.0 as f32).collect_fallibly().into(),
            values: keys.iter().flat_map(|key| [f64::from(key.1); 3]).collect_fallibly(),
        }
    }

    pub fn first(&self) -> &[f64] {
        &self.values[..self.values.len() / self.times.len()]
    }

    /// For [`Self::visibility`].
    pub fn is_always_hidden(&self) -> bool {
        self.values.iter().all(|&scale| scale == 0.0)
    }

    pub fn varies(&self) -> bool {
        self.values.iter().zip(&self.values[self.first().len()..]).any(|(a, b)| a != b)
    }

    /// Gives the node the value at the start, and a track if there are others.
    pub fn drive(self, node: usize, model: &mut Model) {
        let Self { property, interpolation, .. } = self;
        let mut rest = memory::copied(self.first());
        if self.varies() {
            memory::account(memory::OWNED_BYTES);
            let values = self.values.iter().map(|&value| value as f32).collect_fallibly().into();
            let track = Track { node, property, interpolation, times: self.times, values };
            rest = track.sample(0.0);
            model.tracks.push_fallibly(track);
        }
        model.nodes[node].set(property, rest);
    }
}

/// Ends a track with the stage's timeline, if its last key lies beyond that.
pub(super) fn cut_off(track: &mut Track, end: f64) {
    let last = track.times.len() - 1;
    if f64::from(track.times[last]) > end && f64::from(track.times[last - 1]) <= end {
        let value = track.sample(end);
        let (mut times, mut values) = (memory::copied(&track.times), memory::copied(&track.values));
        times[last] = end as f32;
        values.truncate(last * value.len());
        values.extend(value.into_iter().map(|number| number as f32));
        (track.times, track.values) = (times.into(), values.into());
    }
}

/// USD multiplies row vectors, so its rows are our columns.
pub(super) fn affine(rows: &[f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(rows))
}
