//! Counting a stage's prims before they are walked.
//!
//! A prim with two children that both refer to the next such prim doubles the stage in each line.
//! Prims of equal content are counted only once here, so the limits refuse such a file at once.

use std::collections::BTreeMap;

use glam::DAffine3;

use crate::import::hierarchy::{self, Child, Node};
use crate::import::problem::{Problem, quoted};
use crate::import::usd::compose::Prim;
use crate::memory::Grow;

pub(super) fn check_size(root: &Prim) -> Result<(), Problem> {
    let stage = root.stage;
    let (mut nodes, mut paths) = (vec![Node::default()], vec![root.path]);
    let mut numbers = BTreeMap::new();
    let mut waiting = vec![(0, root.clone())];
    while let Some((parent, prim)) = waiting.pop() {
        for child in prim.children().into_iter().filter(|child| child.type_name() != "Material") {
            let content = child.instanced_content().unwrap_or_else(|| child.content());
            let node = *numbers.entry(content).or_insert_with(|| {
                nodes.push_fallibly(Node::default());
                paths.push_fallibly(child.path);
                waiting.push_fallibly((nodes.len() - 1, child));
                nodes.len() - 1
            });
            nodes[parent].children.push_fallibly(Child { node, to_parent: DAffine3::IDENTITY });
        }
        stage.check()?;
    }
    let name = |node: usize| quoted(&stage.paths().text(paths[node]));
    hierarchy::traverse(&nodes, &nodes[0].children, &name, stage.context).map(drop)
}
