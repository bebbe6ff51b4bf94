//! The model parts of a package, and the references between their objects.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::model::{Model, Reference};
use super::package::{self, Package};
use crate::import::context::Context;
use crate::import::hierarchy::Child;
use crate::import::problem::Problem;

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
        self.models.push(model.map_err(|problem| problem.at(path))?);
        Ok(number)
    }

    /// Resolves the references that the part `from` makes.
    pub fn children(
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
                self.objects.push(key);
                self.objects.len() - 1
            });
            Ok(Child { node, to_parent: reference.transform * to_parent_units })
        };
        references.iter().map(&mut resolve).collect()
    }
}
