//! Building a prim's index: it starts as its parent's, and grows by the prim's own arcs.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::index::{ArcType, Index, LayerSpec, Node, lineage, strength_order};
use super::layers::Layers;
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::usd::sdf::{Element, LayerOffset, Name, Path};
use crate::memory::{self, Collect, Grow};

/// Arcs that fork and join again double the nodes at each step.
const MAX_NODES: usize = 1 << 14;
/// An arc to a prim below the root needs that prim's ancestors first, which takes stack space.
const MAX_RECURSION: usize = 64;

/// The root layer of a stack, and a path in it.
type Site = (usize, Path);

pub(super) struct Composer {
    pub layers: Layers,
    /// Whether a variant set that nothing selects from gives its first variant, and not nothing.
    pub selects_first: bool,
    /// Whether such a set has been met.
    pub has_unselected: bool,
    context: Context,
    indices: BTreeMap<Site, Rc<Index>>,
    /// The sites whose indices are being built.
    unfinished: Vec<Site>,
}

impl Composer {
    pub fn new(layers: Layers, context: &Context) -> Self {
        Self {
            layers,
            selects_first: false,
            has_unselected: false,
            context: context.clone(),
            indices: BTreeMap::new(),
            unfinished: Vec::new(),
        }
    }

    /// Composes everything anew from now on.
    pub fn forget(&mut self) {
        self.indices.clear();
    }

    /// It is `None` if the site is needed for its own index.
    pub fn index(&mut self, (stack, path): Site) -> Result<Option<Rc<Index>>, Problem> {
        if let Some(index) = self.indices.get(&(stack, path)) {
            return Ok(Some(index.clone()));
        }
        self.context.check_nesting(self.layers.paths.depth(path) as u64)?;
        let is_missing = |&path: &Path| !self.indices.contains_key(&(stack, path));
        let missing = self.layers.paths.ancestry(path).take_while(is_missing).collect_fallibly();
        let known = (stack, missing.last().map_or(path, |&top| self.layers.paths.parent(top)));
        let mut index = match self.indices.get(&known) {
            Some(index) => index.clone(),
            None => {
                let root = Rc::new(Index::new(vec![self.node(known)?]));
                self.indices.entry(known).or_insert(root).clone()
            }
        };
        for &path in missing.iter().rev() {
            if self.unfinished.contains(&(stack, path)) {
                return Ok(None);
            } else if self.unfinished.len() == MAX_RECURSION {
                return Err(self.too_many(MAX_RECURSION, "arcs depend on one another"));
            }
            self.unfinished.push((stack, path));
            let mut nodes = self.descend(&index, path)?;
            self.follow_arcs(&mut nodes)?;
            self.unfinished.pop();
            nodes.shrink_to_fit();
            index = Rc::new(Index::new(nodes));
            self.indices.insert((stack, path), index.clone());
        }
        Ok(Some(index))
    }

    /// The prim that is being composed for the stage, for messages.
    fn subject(&self) -> String {
        self.unfinished.first().map(|&(_, path)| self.layers.paths.text(path)).unwrap_or_default()
    }

    fn too_many(&self, most: usize, what: &str) -> Problem {
        Problem::new(format_args!("more than {most} {what}")).at(quoted(&self.subject()))
    }

    /// A root node for the site.
    fn node(&mut self, (stack, path): Site) -> Result<Node, Problem> {
        let layers = self.layers.stack(stack)?;
        self.context.charge(memory::OWNED_BYTES as u64 + 64 * layers.len() as u64)?;
        let specs = layers.iter().filter_map(|&(layer, offset)| {
            Some(LayerSpec {
                layer,
                offset,
                spec: self.layers.list[layer].specs.get(&path)?.clone(),
            })
        });
        let mut specs = specs.collect_fallibly();
        specs.shrink_to_fit();
        let (arc, mapping, offset) = (ArcType::Root, (path, path), LayerOffset::NONE);
        Ok(Node { stack, path, specs, parent: 0, arc, age: 0, mapping, offset, repeat: None })
    }

    /// The nodes that the prim at `path` has from its parent, without those that say nothing.
    fn descend(&mut self, parent: &Index, path: Path) -> Result<Vec<Node>, Problem> {
        let element = self.layers.paths.element(path).clone();
        let instanced = parent.instanced_nodes();
        let mut nodes = memory::with_capacity(parent.nodes.len());
        for (number, old) in parent.nodes.iter().enumerate() {
            let path = self.layers.paths.join(old.path, element.clone());
            let is_heard = !old.specs.is_empty() && instanced.as_ref().is_none_or(|it| it[number]);
            let specs = if is_heard { self.node((old.stack, path))?.specs } else { Vec::new() };
            nodes.push(Node { path, specs, age: old.age + 1, repeat: None, ..*old });
        }
        let mut is_needed = nodes.iter().map(|node| !node.specs.is_empty()).collect_fallibly();
        is_needed[0] = true;
        for (number, node) in nodes.iter().enumerate().rev() {
            is_needed[node.parent] |= is_needed[number];
        }
        let mut numbers = memory::filled(0, nodes.len());
        let mut kept = Vec::new();
        for (number, node) in nodes.into_iter().enumerate().filter(|&(at, _)| is_needed[at]) {
            numbers[number] = kept.len();
            kept.push_fallibly(Node { parent: numbers[node.parent], ..node });
        }
        self.context.charge(memory::OWNED_BYTES as u64 * numbers.len() as u64)?;
        Ok(kept)
    }

    /// Variants come last and one at a time, because any other arc can bring a selection.
    fn follow_arcs(&mut self, nodes: &mut Vec<Node>) -> Result<(), Problem> {
        let mut open_sets: Vec<Vec<Name>> = Vec::new();
        let mut settled = BTreeMap::new();
        loop {
            while open_sets.len() < nodes.len() {
                let node = open_sets.len();
                self.add_arcs(nodes, node)?;
                let mut sets = Vec::new();
                for own in nodes[node].specs.iter().rev() {
                    own.spec.variant_sets.apply(&mut sets, &mut |set| Some(set.clone()));
                }
                open_sets.push_fallibly(sets);
            }
            if open_sets.iter().all(Vec::is_empty) {
                return Ok(());
            }
            let Some((parent, set, name)) = self.next_variant(nodes, &mut open_sets, &settled)?
            else {
                self.has_unselected = true;
                return Ok(());
            };
            settled.insert(set.clone(), name.clone());
            let path = self.layers.paths.join(nodes[parent].path, Element::Variant(set, name));
            let node = self.node((nodes[parent].stack, path))?;
            let mapping = (Path::ROOT, Path::ROOT);
            self.graft(nodes, vec![node], (parent, ArcType::Variant), mapping, LayerOffset::NONE)?;
        }
    }

    /// Closes the strongest open set for which there is a selection, and gives its node, its name
    /// and that selection. The user's choice comes before the file's.
    fn next_variant(
        &self,
        nodes: &[Node],
        open_sets: &mut [Vec<Name>],
        settled: &BTreeMap<Name, Name>,
    ) -> Result<Option<(usize, Name, Name)>, Problem> {
        let order = strength_order(nodes);
        self.context.charge(128 * open_sets.iter().map(Vec::len).sum::<usize>() as u64)?;
        let mut selections = BTreeMap::new();
        let mut offers = BTreeMap::<&str, BTreeSet<&str>>::new();
        for LayerSpec { spec, .. } in order.iter().flat_map(|&node| &nodes[node].specs) {
            self.context.charge(128 * (1 + spec.selections.len() + spec.variants.len()) as u64)?;
            for (set, name) in &spec.selections {
                selections.entry(set).or_insert(name);
            }
            for (set, name) in &spec.variants {
                offers.entry(set).or_default().insert(name);
            }
        }
        let select = |set: &Name, may_guess: bool| {
            let names = offers.get(&**set);
            let chosen =
                names.and_then(|it| self.context.variants.choose(&|| self.subject(), set, it));
            let written = selections.get(set).filter(|name| !name.is_empty());
            let guess = || {
                let first = *names.filter(|_| may_guess)?.first()?;
                let warning = "no variant is selected, so the first is drawn; --variant picks one";
                self.context.warn_about(&format!("{set}={first}"), warning);
                Some(first.into())
            };
            let own = settled.get(set).cloned().or(chosen.map(Name::from));
            own.or(written.map(|&name| name.clone())).or_else(guess)
        };
        for may_guess in [false, self.selects_first] {
            for &node in &order {
                let sets = open_sets[node].iter().enumerate();
                let mut found = sets.filter_map(|(at, set)| Some((at, select(set, may_guess)?)));
                if let Some((at, name)) = found.next() {
                    return Ok(Some((node, open_sets[node].remove(at), name)));
                }
            }
        }
        Ok(None)
    }

    /// Adds a child to `node` for each of its arcs other than variants.
    fn add_arcs(&mut self, nodes: &mut Vec<Node>, node: usize) -> Result<(), Problem> {
        let stack = nodes[node].stack;
        let (mut inherits, mut specializes) = (Vec::new(), Vec::new());
        let (mut references, mut payloads) = (Vec::new(), Vec::new());
        // The strongest layer that writes an arc decides where its path starts, and its timing.
        let mut authors = BTreeMap::new();
        for LayerSpec { layer, offset, spec } in nodes[node].specs.iter().rev() {
            spec.inherits.apply(&mut inherits, &mut |&path| Some(path));
            spec.specializes.apply(&mut specializes, &mut |&path| Some(path));
            for (edits, list) in
                [(&spec.references, &mut references), (&spec.payloads, &mut payloads)]
            {
                edits.apply(list, &mut |reference| {
                    authors.insert(reference.clone(), (*layer, *offset));
                    Some(reference.clone())
                });
            }
        }
        for (arc, classes) in [(ArcType::Inherit, inherits), (ArcType::Specialize, specializes)] {
            for class in classes.into_iter().filter(|&class| class != Path::ROOT) {
                let added = nodes.len();
                self.add_arc(nodes, (node, arc), (stack, class), LayerOffset::NONE)?;
                if added < nodes.len() {
                    self.imply(nodes, added)?;
                }
            }
        }
        for (arc, list) in [(ArcType::Reference, references), (ArcType::Payload, payloads)] {
            for reference in list {
                let (author, offset) = authors[&reference];
                let (target, own_offset) = if reference.asset.is_empty() {
                    (stack, reference.offset)
                } else {
                    let Some(target) = self.layers.find(author, &reference.asset)? else {
                        continue;
                    };
                    (target, self.layers.offset_between(author, target, reference.offset))
                };
                let prim = Some(reference.prim).filter(|&prim| prim != Path::ROOT);
                let Some(prim) = prim.or(self.layers.list[target].default_prim) else {
                    let warning = "references to a layer with no default prim are left out";
                    self.context.warn_about(&reference.asset, warning);
                    continue;
                };
                if !self.add_arc(nodes, (node, arc), (target, prim), offset.after(own_offset))? {
                    let name = format!("{}<{}>", reference.asset, self.layers.paths.text(prim));
                    self.context
                        .warn_about(&name, "references to prims that do not exist are left out");
                }
            }
        }
        Ok(())
    }

    /// Returns false if there is no prim at the site.
    fn add_arc(
        &mut self,
        nodes: &mut Vec<Node>,
        (parent, arc): (usize, ArcType),
        (stack, path): Site,
        offset: LayerOffset,
    ) -> Result<bool, Problem> {
        let paths = &self.layers.paths;
        let is_cycle = lineage(nodes, parent).any(|node| {
            let other = paths.plain(nodes[node].path);
            nodes[node].stack == stack
                && (paths.starts_with(other, path) || paths.starts_with(path, other))
        });
        let mapping = (path, paths.plain(nodes[parent].path));
        let above = (stack, paths.parent(path));
        let Some(above) = (if is_cycle { None } else { self.index(above)? }) else {
            self.context.warn_about(&self.subject(), "arcs that form a cycle are left out");
            return Ok(true);
        };
        let subtree = self.descend(&above, path)?;
        let exists = subtree.iter().any(|node| !node.specs.is_empty());
        self.graft(nodes, subtree, (parent, arc), mapping, offset).map(|()| exists)
    }

    /// Repeats an arc to a class in each layer stack that refers to `node`'s. That lets a shot
    /// change all chairs at once, by overriding their class.
    fn imply(&mut self, nodes: &mut Vec<Node>, mut origin: usize) -> Result<(), Problem> {
        let Node { path: mut class, parent: mut node, arc, .. } = nodes[origin];
        while node != 0 {
            // The class of a class goes under the repeat of that class.
            let (edge, parent) = nodes[node].repeat.unwrap_or((node, nodes[node].parent));
            let Node { mapping: (from, to), arc: by, .. } = nodes[edge];
            let paths = &mut self.layers.paths;
            class = paths.replace_prefix(class, from, to).unwrap_or(class);
            let mapping = (class, paths.plain(nodes[parent].path));
            let site = (nodes[parent].stack, class);
            if matches!(by, ArcType::Reference | ArcType::Payload) {
                self.context.charge(nodes.len() as u64)?;
                let known = nodes.iter().position(|node| (node.stack, node.path) == site);
                if known.is_none() {
                    nodes[origin].repeat = Some((edge, nodes.len()));
                    origin = nodes.len();
                    let implied = vec![self.node(site)?];
                    self.graft(nodes, implied, (parent, arc), mapping, LayerOffset::NONE)?;
                }
            }
            node = parent;
        }
        Ok(())
    }

    /// Hangs `subtree` under the node `parent`.
    fn graft(
        &self,
        nodes: &mut Vec<Node>,
        subtree: Vec<Node>,
        (parent, arc): (usize, ArcType),
        mapping: (Path, Path),
        offset: LayerOffset,
    ) -> Result<(), Problem> {
        let first = nodes.len();
        if first + subtree.len() > MAX_NODES {
            return Err(self.too_many(MAX_NODES, "arcs lead from one prim"));
        }
        self.context.check_nesting(lineage(nodes, parent).count() as u64)?;
        let moved = subtree.into_iter().map(|node| Node { parent: first + node.parent, ..node });
        nodes.extend_fallibly(moved);
        let top = &mut nodes[first];
        (top.parent, top.arc, top.age, top.mapping, top.offset) = (parent, arc, 0, mapping, offset);
        Ok(())
    }
}
