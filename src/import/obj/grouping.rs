//! Which part and smoothing group each primitive belongs to.

use std::collections::BTreeMap;

use super::statements::{Change, Chunk};
use crate::scene::{Smoothing, Topology};

/// Consecutive faces, lines and points that have the same part and smoothing.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub part: usize,
    pub smoothing: Smoothing,
    /// How many there are of each [`Topology`].
    primitives: [usize; 3],
}

/// How the file's statements divide its primitives into parts, one for each combination of object,
/// group and material.
#[derive(Default)]
pub(super) struct Grouping {
    pub libraries: Vec<String>,
    /// The material of each part.
    pub materials: Vec<Option<String>>,
    pub runs: Vec<Run>,
}

impl Grouping {
    pub fn new(chunks: &[Chunk]) -> Self {
        let mut grouping = Self::default();
        let mut parts = BTreeMap::new();
        let mut object = "";
        let mut group = "";
        let mut material = None;
        let mut smoothing = Smoothing::ByAngle;
        for chunk in chunks {
            let mut done = [0; 3];
            let changes = chunk.changes.iter().map(|(before, change)| (*before, Some(change)));
            for (before, change) in changes.chain([(chunk.primitive_counts(), None)]) {
                if before != done {
                    let part = *parts.entry((object, group, material)).or_insert_with(|| {
                        grouping.materials.push(material.map(str::to_owned));
                        grouping.materials.len() - 1
                    });
                    grouping.runs.push(Run {
                        part,
                        smoothing,
                        primitives: [0, 1, 2].map(|kind| before[kind] - done[kind]),
                    });
                    done = before;
                }
                match change {
                    Some(Change::Library(names)) if !grouping.libraries.contains(names) => {
                        grouping.libraries.push(names.clone())
                    }
                    Some(Change::Object(name)) => object = name,
                    Some(Change::Group(name)) => group = name,
                    Some(Change::Material(name)) => {
                        material = Some(name.as_str()).filter(|name| !["", "(null)"].contains(name))
                    }
                    Some(Change::Smoothing(new)) => smoothing = *new,
                    _ => {}
                }
            }
        }
        grouping
    }

    pub fn per_primitive(&self, topology: Topology) -> impl Iterator<Item = &Run> {
        self.runs
            .iter()
            .flat_map(move |run| std::iter::repeat_n(run, run.primitives[topology as usize]))
    }
}
