//! The scene's nodes, and the places where `<instance_node>` puts them.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DAffine3;

use super::transforms::{self, Transform};
use crate::import::context::Context;
use crate::import::dcc::Assembly;
use crate::import::hierarchy::{self, Child};
use crate::import::problem::{Problem, quoted};
use crate::import::xml_tree::Element;
use crate::memory::{self, Collect, Grow};

/// A `<node>` that the scene reaches.
pub(super) struct Node<'a> {
    pub element: Element<'a>,
    pub stack: Vec<Transform>,
    /// The rig's nodes that it has become, in ascending order.
    pub placements: Vec<usize>,
}

pub(super) struct Nodes<'a> {
    /// The first is the visual scene itself.
    pub all: Vec<Node<'a>>,
    /// Each node's place among those, by the number of its element.
    by_element: BTreeMap<usize, usize>,
    /// For each of the rig's nodes, the one after its last descendant.
    ends: Vec<usize>,
    /// The rig's nodes that have each sid, and then each name, in ascending order.
    by_label: [BTreeMap<&'a str, Vec<usize>>; 2],
}

impl<'a> Nodes<'a> {
    /// Adds a node to the rig for each placement.
    pub fn place(
        scene: Element<'a>,
        assembly: &mut Assembly,
        context: &Context,
    ) -> Result<Self, Problem> {
        let mut nodes = Self {
            all: Vec::new(),
            by_element: BTreeMap::new(),
            ends: memory::filled(usize::MAX, assembly.to_world.len()),
            by_label: Default::default(),
        };
        let graph = nodes.discover(scene, assembly)?;
        let name = |node: usize| {
            let element = nodes.all[node].element;
            format!("line {}: node {}", element.line(), quoted(element.label()))
        };
        let placements = hierarchy::traverse(&graph, &graph[0].children, &name, context)?;
        let matrices =
            nodes.all.iter().map(|node| transforms::product(&node.stack)).collect_fallibly();
        let mut ancestors = Vec::new();
        for hierarchy::Placement { node, depth, .. } in placements {
            for ended in ancestors.drain(depth..) {
                nodes.ends[ended] = assembly.to_world.len();
            }
            let parent = ancestors.last().copied().unwrap_or(Assembly::ROOT);
            let placed = assembly.add_node(Some(parent), matrices[node]);
            ancestors.push_fallibly(placed);
            nodes.ends.push_fallibly(usize::MAX);
            let Node { element, placements, .. } = &mut nodes.all[node];
            placements.push_fallibly(placed);
            for (labels, attribute) in nodes.by_label.iter_mut().zip(["sid", "name"]) {
                if let Some(label) = element.attribute(attribute) {
                    labels.entry(label).or_default().push_fallibly(placed);
                }
            }
        }
        Ok(nodes)
    }

    /// Reads each node that `scene` reaches, once.
    fn discover(
        &mut self,
        scene: Element<'a>,
        assembly: &mut Assembly,
    ) -> Result<Vec<hierarchy::Node>, Problem> {
        let mut graph = Vec::new();
        self.number(scene);
        while let Some(&Node { element, .. }) = self.all.get(graph.len()) {
            let stack = element.children().filter_map(Transform::read).try_collect_fallibly()?;
            self.all[graph.len()].stack = stack;
            let mut node = hierarchy::Node::default();
            for child in element.children() {
                let target = match child.name() {
                    "node" => Some(child),
                    "instance_node" => {
                        child.follow("url", "node").or_else(|| child.follow("url", "visual_scene"))
                    }
                    name => {
                        node.instances += u64::from(name.starts_with("instance_"));
                        continue;
                    }
                };
                match target.map(|target| self.number(target)) {
                    Some(own) => node
                        .children
                        .push_fallibly(Child { node: own, to_parent: DAffine3::IDENTITY }),
                    None => assembly.leave_out(MISSING, 1),
                }
            }
            graph.push_fallibly(node);
        }
        Ok(graph)
    }

    fn number(&mut self, element: Element<'a>) -> usize {
        *self.by_element.entry(element.number).or_insert_with(|| {
            memory::account(4 * memory::OWNED_BYTES);
            self.all.push_fallibly(Node { element, stack: Vec::new(), placements: Vec::new() });
            self.all.len() - 1
        })
    }

    /// The place in [`Self::all`] of the node that has this id.
    pub fn with_id(&self, id: &str) -> Option<usize> {
        self.by_element.get(&self.all[0].element.find(id, "node")?.number).copied()
    }

    /// The rig's nodes in and under the node of this id. If that is placed several times, the copy
    /// counts that has the same place in order as the `copy` of what asks.
    pub fn subtree(&self, id: &str, copy: usize) -> Option<Range<usize>> {
        let placements = &self.all[self.with_id(id)?].placements;
        let &first = placements.get(copy).or(placements.first())?;
        Some(first..self.ends[first])
    }

    /// The rig's node that a skin means by `name`. That should be a sid in one of the `skeletons`,
    /// but exporters also write ids and names, and leave skeletons out.
    pub fn joint(&self, name: &str, skeletons: &[Range<usize>], copy: usize) -> Option<usize> {
        let within = |labels: &BTreeMap<&str, Vec<usize>>, range: &Range<usize>| {
            let placed = labels.get(name)?;
            let first = placed.partition_point(|&own| own < range.start);
            placed.get(first).copied().filter(|own| range.contains(own))
        };
        let [sids, names] = &self.by_label;
        (skeletons.iter().find_map(|skeleton| within(sids, skeleton)))
            .or_else(|| Some(self.subtree(name, copy)?.start))
            .or_else(|| [sids, names].iter().find_map(|labels| within(labels, &(0..usize::MAX))))
    }
}

/// What an instance is called in a warning, if its URL leads nowhere.
pub(super) const MISSING: &str = "instances of what is missing or in another file";
