//! Which part and smoothing group each primitive belongs to.

use std::collections::BTreeMap;

use super::statements::{Change, Chunk};
use crate::import::meshing;
use crate::memory::{self, Collect, Grow};
use crate::scene::{Mesh, Smoothing, Topology};

/// Consecutive faces, lines and points that have the same part and smoothing.
#[derive(Clone, Copy)]
pub(super) struct Run {
    part: usize,
    pub smoothing: Smoothing,
    /// How many there are of each [`Topology`].
    primitives: [usize; 3],
}

/// The primitives that have one combination of object, group and material.
struct Part {
    /// An index into [`Grouping::names`].
    name: Option<usize>,
    /// An index into [`Grouping::materials`].
    material: usize,
}

/// A part's triangles, lines or points, which become one instance.
pub(super) struct Piece {
    pub mesh: Mesh,
    pub name: Option<usize>,
    pub material: usize,
}

/// How the file's statements divide its primitives into parts. The lists hold each value once.
#[derive(Default)]
pub(super) struct Grouping {
    /// The rest of each `mtllib` line.
    pub libraries: Vec<String>,
    /// The materials that primitives use.
    pub materials: Vec<Option<String>>,
    pub has_usemtl: bool,
    /// The names of parts, which are their objects' or else their groups'. A file of vertices alone
    /// has at most one.
    pub names: Vec<String>,
    pub runs: Vec<Run>,
    parts: Vec<Part>,
}

impl Grouping {
    pub fn new(chunks: &[Chunk]) -> Self {
        let mut grouping = Self::default();
        let mut libraries = Numbering::default();
        let mut labels = Numbering::default();
        let mut names = Numbering::default();
        let mut materials = Numbering::default();
        let mut parts = Numbering::default();
        // Numbers stand for the names, so that a long one is not compared again for each run.
        let unnamed = labels.number("");
        let [mut object, mut group, mut material] = [unnamed; 3];
        let mut smoothing = Smoothing::ByAngle;
        for chunk in chunks {
            let mut done = [0; 3];
            let changes = chunk.changes.iter().map(|(before, change)| (*before, Some(change)));
            for (before, change) in changes.chain([(chunk.primitive_counts(), None)]) {
                if before != done {
                    grouping.runs.push_fallibly(Run {
                        part: parts.number([object, group, material]),
                        smoothing,
                        primitives: [0, 1, 2].map(|kind| before[kind] - done[kind]),
                    });
                    done = before;
                }
                match change {
                    Some(Change::Library(names)) => drop(libraries.number(names.as_str())),
                    Some(Change::Object(name)) => object = labels.number(name),
                    Some(Change::Group(name)) => group = labels.number(name),
                    Some(Change::Material(name)) => {
                        grouping.has_usemtl = true;
                        material = if name == "(null)" { unnamed } else { labels.number(name) };
                    }
                    Some(Change::Smoothing(new)) => smoothing = *new,
                    None => {}
                }
            }
        }

        let mut name_of = |object, group| {
            [object, group].into_iter().find(|&label| label != unnamed).map(|own| names.number(own))
        };
        for [object, group, material] in parts.values {
            let name = name_of(object, group);
            grouping.parts.push_fallibly(Part { name, material: materials.number(material) });
        }
        if grouping.parts.is_empty() {
            name_of(object, group);
        }
        let text = |label: usize| {
            memory::account(labels.values[label].len());
            labels.values[label].to_owned()
        };
        grouping.libraries = libraries.values.into_iter().map(str::to_owned).collect_fallibly();
        grouping.names = names.values.into_iter().map(text).collect_fallibly();
        grouping.materials = materials
            .values
            .into_iter()
            .map(|own| (own != unnamed).then(|| text(own)))
            .collect_fallibly();
        grouping
    }

    /// Divides a mesh that has all of the file's triangles, lines or points.
    pub fn cut(&self, mesh: Mesh) -> Vec<Piece> {
        if mesh.primitives.is_empty() {
            return Vec::new();
        }
        let parts = self.per_primitive(mesh.topology).map(|run| run.part);
        let meshes =
            meshing::into_parts(mesh, self.parts.len(), parts).into_iter().zip(&self.parts);
        meshes
            .filter(|(mesh, _)| !mesh.primitives.is_empty())
            .map(|(mesh, &Part { name, material })| Piece { mesh, name, material })
            .collect_fallibly()
    }

    pub fn per_primitive(&self, topology: Topology) -> impl Iterator<Item = &Run> {
        self.runs
            .iter()
            .flat_map(move |run| std::iter::repeat_n(run, run.primitives[topology as usize]))
    }
}

/// Numbers values from 0, in the order in which they first occur.
#[derive(Default)]
struct Numbering<T> {
    values: Vec<T>,
    numbers: BTreeMap<T, usize>,
}

impl<T: Copy + Ord> Numbering<T> {
    fn number(&mut self, value: T) -> usize {
        *self.numbers.entry(value).or_insert_with(|| {
            memory::account(memory::OWNED_BYTES);
            self.values.push_fallibly(value);
            self.values.len() - 1
        })
    }
}
