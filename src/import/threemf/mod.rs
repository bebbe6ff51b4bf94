//! 3MF: its core, and the colours, textures and parts of the materials and production extensions.

mod model;
mod package;
mod surface;
mod xml;

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use model::{Model, Reference};
use package::Package;

use super::hierarchy::{self, Child, Node};
use super::images::{Conversion, Encoded, TextureList};
use super::probe::{Confidence, Probe};
use super::problem::{quoted, try_map};
use super::{Context, Problem, geometry};
use crate::scene::{Instance, Material, Scene, TextureSlot};

/// An object, by the number of its part and its id there.
type ObjectKey = (usize, u32);

/// The model parts of a package that have been needed so far. The root part comes first.
struct Parts<'a> {
    package: Package<'a>,
    models: Vec<Model>,
    /// By canonical name.
    part_numbers: BTreeMap<String, usize>,
    /// The objects that have been referred to, in the order of their nodes.
    objects: Vec<ObjectKey>,
    node_numbers: BTreeMap<ObjectKey, usize>,
}

pub(super) fn recognize(probe: &Probe) -> Option<Confidence> {
    probe.is_zip().then_some(Confidence::Signature)
}

pub(super) fn read(bytes: &[u8], context: &Context) -> Result<Scene, Problem> {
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
    let build = parts.models[0].build.clone();
    let roots = parts.children(0, &build, context)?;
    let mut nodes = Vec::new();
    while let Some(&(part, id)) = parts.objects.get(nodes.len()) {
        let object = &parts.models[part].objects[&id];
        let (components, primitives) = (object.components.clone(), object.triangles.len() as u64);
        nodes.push(Node {
            children: parts.children(part, &components, context)?,
            instances: 1,
            primitives,
        });
    }
    let name = |node: usize| {
        format!("{}: object {}", parts.models[parts.objects[node].0].name, parts.objects[node].1)
    };
    let placed = hierarchy::flatten(&nodes, &roots, name, context)?;

    let surfaces = try_map(parts.objects.iter().enumerate(), |(node, &(part, id))| {
        let model = &parts.models[part];
        surface::build(&model.objects[&id], model).map_err(|problem| problem.at(name(node)))
    })?;
    let mut scene = Scene::default();
    scene.report.unit = Some(parts.models[0].unit.0);
    let mut textures = TextureList::new();
    let mut add = |(mesh, texture): surface::Patch, to_world| {
        let mut material = geometry::material_for(&mesh);
        if let Some(texture) = texture {
            let mut map =
                textures.map(TextureSlot::BaseColor, texture.path.clone(), Conversion::None);
            map.sampler.wrap = texture.wrap;
            material = Material { base_color: glam::Vec3::ONE, maps: vec![map], ..material };
        }
        Instance::new(
            scene.geometry.add_mesh(mesh),
            scene.geometry.add_material(material),
            to_world,
        )
    };
    let of_node: Vec<Vec<_>> = surfaces
        .into_iter()
        .map(|(patches, to_object)| {
            patches.into_iter().map(|patch| add(patch, to_object)).collect()
        })
        .collect();
    for (node, to_world) in placed {
        context.charge_for::<Instance>(of_node[node].len())?;
        scene.geometry.instances.extend(of_node[node].iter().map(|own| own.transformed(to_world)));
    }
    let fetch = |path: &String| Encoded {
        bytes: parts.package.read(path, context).map(Into::into),
        name: format!("texture {}", quoted(path)),
    };
    scene.geometry.textures = textures.decode(&mut scene.geometry.materials, context, fetch)?;
    Ok(scene)
}

impl Parts<'_> {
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
    fn children(
        &mut self,
        from: usize,
        references: &[Reference],
        context: &Context,
    ) -> Result<Vec<Child>, Problem> {
        let mut resolve = |reference: &Reference| {
            let part =
                reference.path.as_deref().map_or(Ok(from), |path| self.number_of(path, context))?;
            let (model, key) = (&self.models[part], (part, reference.object));
            if !model.objects.contains_key(&key.1) {
                let cause = format_args!("there is no object {} in {}", key.1, model.name);
                return Err(Problem::new(cause).at(&self.models[from].name));
            }
            let to_parent_units =
                DAffine3::from_scale(DVec3::splat(model.unit.1 / self.models[from].unit.1));
            let node = *self.node_numbers.entry(key).or_insert_with(|| {
                self.objects.push(key);
                self.objects.len() - 1
            });
            Ok(Child { node, to_parent: reference.transform * to_parent_units })
        };
        references.iter().map(&mut resolve).collect()
    }
}
