//! An attribute's value over time. The model's rest pose is the stage at its start time code.

use crate::import::usd::sdf::{LayerOffset, Property, Stored};
use crate::memory::Collect;

/// The part of a stage's time that is played.
#[derive(Clone, Copy)]
pub(super) struct Timeline {
    pub start: f64,
    pub end: f64,
    pub codes_per_second: f64,
}

/// The values of an attribute's strongest opinion.
#[derive(Clone, Default)]
pub(in crate::import::usd) struct Attribute {
    /// The value that holds at the start, unless there is none or it is blocked.
    pub first: Option<Stored>,
    /// Seconds from the start, in ascending order, each with its value. Outside the timeline, only
    /// the nearest sample on each side is kept. It is empty if the value never changes.
    pub keys: Vec<(f64, Stored)>,
}

impl Attribute {
    /// It is `None` if the spec has no opinion about the value.
    pub(super) fn new(
        property: &Property,
        offset: LayerOffset,
        timeline: Timeline,
    ) -> Option<Self> {
        let Some(samples) = property.samples.as_ref().filter(|samples| !samples.is_empty()) else {
            return Some(Self { first: property.default?, keys: Vec::new() });
        };
        let samples = samples.iter().map(|&(time, value)| (offset.apply(time), value));
        let mut samples = samples.filter(|(time, _)| time.abs() < 1e15).collect_fallibly();
        samples.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let first = samples.partition_point(|&(time, _)| time <= timeline.start).saturating_sub(1);
        let last = samples.partition_point(|&(time, _)| time < timeline.end);
        let seconds = |time| (time - timeline.start) / timeline.codes_per_second;
        let played = samples.iter().take(last.max(first) + 1).skip(first);
        let mut keys =
            played.filter_map(|&(time, value)| Some((seconds(time), value?))).collect_fallibly();
        keys.retain(|&(time, _)| time.abs() < 1e15);
        if keys.iter().all(|&(_, value)| value == keys[0].1) {
            keys.clear();
        }
        Some(Self { first: samples.get(first)?.1, keys })
    }
}
