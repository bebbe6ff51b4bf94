//! Flattening a scene graph, as glTF and 3MF have, into a list of world transforms.
//!
//! A node may have several parents, so a few lines can place billions of objects. They are
//! therefore counted, in time linear in the file, before any is placed.

use glam::DAffine3;

use super::context::Context;
use super::problem::Problem;
use crate::memory::{self, Collect, Grow};

/// The memory that one placed node takes, from loading until the end of a frame.
const BYTES_PER_PLACEMENT: u64 = 512;

#[derive(Clone, Copy)]
pub(super) struct Child {
    pub node: usize,
    pub to_parent: DAffine3,
}

#[derive(Default)]
pub(super) struct Node {
    pub children: Vec<Child>,
    /// The instances that the node itself draws, and their primitives in total.
    pub instances: u64,
    pub primitives: u64,
}

/// One of the places where a node stands.
pub(super) struct Placement {
    pub node: usize,
    /// The number of its ancestors.
    pub depth: usize,
    pub to_world: DAffine3,
}

/// The size of a node's whole subtree.
#[derive(Clone, Copy, Default)]
struct Totals {
    placements: u64,
    primitives: u64,
    depth: u64,
}

impl Totals {
    fn with_child(self, child: Self) -> Self {
        Self {
            placements: self.placements.saturating_add(child.placements),
            primitives: self.primitives.saturating_add(child.primitives),
            depth: self.depth.max(child.depth + 1),
        }
    }
}

/// The node and the transform of each placement that [`traverse`] gives.
pub(super) fn flatten(
    nodes: &[Node],
    roots: &[Child],
    name: impl Fn(usize) -> String,
    context: &Context,
) -> Result<Vec<(usize, DAffine3)>, Problem> {
    let placements = traverse(nodes, roots, &name, context)?;
    Ok(placements.map(|placement| (placement.node, placement.to_world)).collect_fallibly())
}

/// Every placement, depth first: parents before their children, and otherwise in file order. All
/// children must be in range. `name` describes a node for error messages.
pub(super) fn traverse<'a>(
    nodes: &'a [Node],
    roots: &[Child],
    name: &dyn Fn(usize) -> String,
    context: &Context,
) -> Result<impl Iterator<Item = Placement> + use<'a>, Problem> {
    let totals =
        measure(nodes, roots).map_err(|node| Problem::new("it contains itself").at(name(node)))?;
    context.check_nesting(totals.depth)?;
    context.check_primitives(totals.primitives)?;
    context.charge(totals.placements.saturating_mul(BYTES_PER_PLACEMENT))?;

    let root = |root: &Child| Placement { node: root.node, depth: 0, to_world: root.to_parent };
    let mut waiting = roots.iter().rev().map(root).collect_fallibly();
    Ok(std::iter::from_fn(move || {
        let parent = waiting.pop()?;
        waiting.extend_fallibly(nodes[parent.node].children.iter().rev().map(|child| Placement {
            node: child.node,
            depth: parent.depth + 1,
            to_world: parent.to_world * child.to_parent,
        }));
        Some(parent)
    }))
}

/// The totals of the whole scene, or a node that is on a cycle.
fn measure(nodes: &[Node], roots: &[Child]) -> Result<Totals, usize> {
    let mut totals: Vec<Option<Totals>> = memory::filled(None, nodes.len());
    let mut is_entered = memory::filled(false, nodes.len());
    let sum = |own, children: &[Child], totals: &[Option<Totals>]| {
        children.iter().filter_map(|child| totals[child.node]).fold(own, Totals::with_child)
    };
    // A depth-first search. Each node is visited on entry, and again with `true` after its
    // children.
    let mut waiting = roots.iter().map(|root| (root.node, false)).collect_fallibly();
    while let Some((number, is_leaving)) = waiting.pop() {
        let node = &nodes[number];
        if is_leaving {
            let own =
                Totals { placements: node.instances.max(1), primitives: node.primitives, depth: 1 };
            totals[number] = Some(sum(own, &node.children, &totals));
        } else if totals[number].is_none() {
            if std::mem::replace(&mut is_entered[number], true) {
                return Err(number);
            }
            waiting.push_fallibly((number, true));
            waiting.extend_fallibly(node.children.iter().map(|child| (child.node, false)));
        }
    }
    let whole = sum(Totals::default(), roots, &totals);
    Ok(Totals { depth: whole.depth.saturating_sub(1), ..whole })
}
