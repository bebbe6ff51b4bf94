//! The model parts of a package, and the references between their objects.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::model::{Model, Object, Reference};
use super::package::{self, Package};
use crate::import::context::Context;
use crate::import::hierarchy::{Child, Node};
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};

/// An object, by the number of its part and its id there.
type ObjectKey = (usize, u32);

/// The model parts of a package that have been needed so far. The root part comes first.
pub(super) struct Parts<'a> {
    pub package: Package<'a>,
    pub models: Vec<Model>,
    /// By canonical name.
    part_numbers: BTreeMap<String, usize>,
    /// The objects that have been referred to, in the order of their nodes.
    pub objects: Vec<ObjectKey>,
    node_numbers: BTreeMap<ObjectKey, usize>,
}

/// Build items, and the objects below them.
pub(super) struct Graph {
    pub roots: Vec<Child>,
    /// One for each of [`Parts::objects`].
    pub nodes: Vec<Node>,
}

impl<'a> Parts<'a> {
    /// Opens a package and reads its root part.
    pub fn open(bytes: &'a [u8], context: &Context) -> Result<Self, Problem> {
        let package = Package::open(bytes)?;
        let root = package.root_part(context)?;
        let mut parts = Parts {
            package,
            models: Vec::new(),
            part_numbers: BTreeMap::new(),
            objects: Vec::new(),
            node_numbers: BTreeMap::new(),
        };
        parts.number_of(&root, context)?;
        Ok(parts)
    }

    /// Follows the references that start at `items`, and reads the parts that they lead to.
    pub fn graph(&mut self, items: &[Reference], context: &Context) -> Result<Graph, Problem> {
        let roots = self.children(0, items, context)?;
        let mut nodes = Vec::new();
        while let Some(&(part, _)) = self.objects.get(nodes.len()) {
            let object = self.object(nodes.len());
            let components = memory::cloned(&object.components);
            let primitives = object.triangles.corners.len() as u64;
            let children = self.children(part, &components, context)?;
            nodes.push_fallibly(Node { children, instances: 1, primitives });
        }
        Ok(Graph { roots, nodes })
    }

    pub fn object(&self, node: usize) -> &Object {
        let (part, id) = self.objects[node];
        &self.models[part].objects[&id]
    }

    /// Names a node's object in a message.
    pub fn describe(&self, node: usize) -> String {
        let (part, id) = self.objects[node];
        format!("{}: object {id}", self.models[part].name)
    }

    /// Parses a part that the model can do without. If it is damaged, that is only a warning.
    pub fn parse_optional<T>(
        &self,
        name: &str,
        context: &Context,
        parse: impl FnOnce(&[u8]) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        if !self.package.contains(name) {
            return Ok(None);
        }
        let parsed = self.package.read(name, context).and_then(|bytes| parse(&bytes));
        context.tolerate(parsed.map_err(|problem| problem.at(name)))
    }

    /// Reads a part when it is first asked for.
    fn number_of(&mut self, path: &str, context: &Context) -> Result<usize, Problem> {
        let name = package::canonical(path);
        let number = *self.part_numbers.entry(name).or_insert(self.models.len());
        if number < self.models.len() {
            return Ok(number);
        }
        let path = path.trim_start_matches('/');
        let model =
            self.package.read(path, context).and_then(|xml| Model::read(path, &xml, context));
        self.models.push_fallibly(model.map_err(|problem| problem.at(path))?);
        Ok(number)
    }

    /// Resolves the references that the part `from` makes.
    fn children(
        &mut self,
        from: usize,
        references: &[Reference],
        context: &Context,
    ) -> Result<Vec<Child>, Problem> {
        let mut resolve = |reference: &Reference| {
            let part =
                reference.path.as_deref().map_or(Ok(from), |path| self.number_of(path, context))?;
            let model = &self.models[part];
            let key = (part, reference.object);
            if !model.objects.contains_key(&key.1) {
                let cause = format_args!("there is no object {} in {}", key.1, model.name);
                return Err(Problem::new(cause).at(&self.models[from].name));
            }
            let to_parent_units = DAffine3::from_scale(DVec3::splat(
                model.unit.millimeters / self.models[from].unit.millimeters,
            ));
            let node = *self.node_numbers.entry(key).or_insert_with(|| {
                self.objects.push_fallibly(key);
                self.objects.len() - 1
            });
            Ok(Child { node, to_parent: reference.transform * to_parent_units })
        };
        references.iter().map(&mut resolve).try_collect_fallibly()
    }
}
