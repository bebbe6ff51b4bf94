//! The prim index: a tree of all the sites that have opinions about one prim.
//!
//! A site is a path in a layer stack. The root is the prim's own site, and each arc adds a child.
//! A node is stronger than its children, and those are ordered by their arcs, as in LIVRPS: local,
//! inherits, variants, references, payloads, specializes.
//!
//! ```text
//! shot.usda /Set/Chair
//! ├── inherit    shot.usda  /_Chairs            implied by the one below
//! └── reference  chair.usda /Chair
//!     ├── inherit  chair.usda /_Chairs
//!     └── variant  chair.usda /Chair{wood=oak}
//! ```

use std::rc::Rc;

use crate::import::usd::sdf::{LayerOffset, Path, Paths, PrimSpec};
use crate::memory::{self, Collect, Grow};

/// From the strongest to the weakest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ArcType {
    Root,
    Inherit,
    Variant,
    Reference,
    Payload,
    Specialize,
}

/// One layer's spec at a node's site.
#[derive(Clone)]
pub(super) struct LayerSpec {
    pub layer: usize,
    /// To the time codes of the stack's root layer.
    pub offset: LayerOffset,
    pub spec: Rc<PrimSpec>,
}

#[derive(Clone)]
pub(super) struct Node {
    /// The root layer of its stack.
    pub stack: usize,
    pub path: Path,
    /// From the strongest layer.
    pub specs: Vec<LayerSpec>,
    /// Comes earlier in the list. The root has 0.
    pub parent: usize,
    pub arc: ArcType,
    /// How many levels above the prim the arc was written. Nearer arcs are stronger.
    pub age: u32,
    /// The prims that the arc joins: the one on this side, and the one on the parent's.
    pub mapping: (Path, Path),
    /// To the time codes of the parent's stack.
    pub offset: LayerOffset,
    /// For a class of this prim: the node of the nearest reference above it, and the node that
    /// repeats the class on the other side of that.
    pub repeat: Option<(usize, usize)>,
}

pub(super) struct Opinion {
    pub spec: Rc<PrimSpec>,
    pub node: usize,
    /// To the time codes of the stage.
    pub offset: LayerOffset,
}

pub(super) struct Index {
    pub nodes: Vec<Node>,
    /// From the strongest.
    pub opinions: Vec<Opinion>,
}

impl Index {
    pub fn new(nodes: Vec<Node>) -> Self {
        let mut offsets = memory::filled(LayerOffset::NONE, nodes.len());
        for (number, node) in nodes.iter().enumerate() {
            offsets[number] = offsets[node.parent].after(node.offset);
        }
        let mut opinions = memory::with_capacity(nodes.iter().map(|node| node.specs.len()).sum());
        for node in strength_order(&nodes) {
            opinions.extend(nodes[node].specs.iter().map(|own| Opinion {
                spec: own.spec.clone(),
                node,
                offset: offsets[node].after(own.offset),
            }));
        }
        Self { nodes, opinions }
    }

    /// If the prim is an instance: for each node, whether it is below one of the prim's own arcs.
    /// Only those speak of the prim's descendants.
    pub fn instanced_nodes(&self) -> Option<Vec<bool>> {
        self.opinions.iter().find_map(|opinion| opinion.spec.instanceable).filter(|&is| is)?;
        let mut is_shared = memory::filled(false, self.nodes.len());
        for (number, node) in self.nodes.iter().enumerate().skip(1) {
            is_shared[number] = node.age == 0 || is_shared[node.parent];
        }
        is_shared.contains(&true).then_some(is_shared)
    }

    /// Takes a path as `node` writes it to the stage. There is none outside of what is referenced.
    pub fn to_stage(&self, node: usize, path: Path, paths: &mut Paths) -> Option<Path> {
        lineage(&self.nodes, node).take_while(|&node| node != 0).try_fold(path, |path, node| {
            let Node { mapping: (from, to), stack, parent, .. } = self.nodes[node];
            let is_internal = stack == self.nodes[parent].stack;
            paths.replace_prefix(path, from, to).or(is_internal.then_some(path))
        })
    }
}

/// A node, its parent and so on, up to the root.
pub(super) fn lineage(nodes: &[Node], node: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(node), |&node| (node != 0).then(|| nodes[node].parent))
}

/// The nodes from the strongest: depth first, except that whatever is specialized waits until all
/// else is done, even if it was found through a reference.
pub(super) fn strength_order(nodes: &[Node]) -> Vec<usize> {
    let mut children = (1..nodes.len()).collect_fallibly();
    children.sort_unstable_by_key(|&at| (nodes[at].parent, nodes[at].arc, nodes[at].age, at));
    let mut order = memory::with_capacity(nodes.len());
    let mut waiting = vec![0];
    while !waiting.is_empty() {
        let mut postponed = Vec::new();
        while let Some(node) = waiting.pop() {
            order.push(node);
            let first = children.partition_point(|&child| nodes[child].parent < node);
            let own = &children[first..children.partition_point(|&it| nodes[it].parent <= node)];
            let (others, specialized) =
                own.split_at(own.partition_point(|&it| nodes[it].arc != ArcType::Specialize));
            postponed.extend_fallibly(specialized.iter().copied());
            waiting.extend_fallibly(others.iter().rev().copied());
        }
        waiting.extend_fallibly(postponed.into_iter().rev());
    }
    order
}
