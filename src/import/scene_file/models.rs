//! The models of a scene file, each of which is read once however its path is spelt.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::prototype::Prototype;
use crate::import::context::Context;
use crate::import::identity::file_identity;
use crate::import::problem::{Problem, quoted};
use crate::memory::{self, Grow};
use crate::scene::Scene;

/// Detects the format of a model from its bytes and its path, and reads it.
pub(in crate::import) type ReadModel = fn(&[u8], &Path, &Context) -> Result<Scene, Problem>;

/// An object's own `scene` key.
type Choice = Option<String>;

pub(super) struct Models {
    read_model: ReadModel,
    prototypes: Vec<Prototype>,
    /// The prototype of each folder and file name. A link to a model is a model of its own, because
    /// its references start from the link's folder.
    files: BTreeMap<(PathBuf, OsString, Choice), usize>,
    spellings: BTreeMap<(String, Choice), Spelling>,
    /// The number of each of the scene's material variants.
    variants: BTreeMap<String, usize>,
}

/// One way to write a model's path. Each has its own name, and its own numbers for the animations.
#[derive(Clone, Copy)]
struct Spelling {
    number: usize,
    prototype: usize,
    /// Names the instances that have no name in the model.
    name: u32,
}

impl Models {
    pub fn new(read_model: ReadModel) -> Self {
        Self {
            read_model,
            prototypes: Vec::new(),
            files: BTreeMap::new(),
            spellings: BTreeMap::new(),
            variants: BTreeMap::new(),
        }
    }

    /// A copy of the model's prototype, for one placement.
    pub fn get(
        &mut self,
        reference: String,
        choice: Choice,
        scene: &mut Scene,
        context: &Context,
    ) -> Result<Prototype, Problem> {
        let key = (reference, choice);
        let spelling = match self.spellings.get(&key) {
            Some(&spelling) => spelling,
            None => {
                let (reference, choice) = &key;
                let prototype = self.find(reference, choice, scene, context);
                let spelling = Spelling {
                    number: self.spellings.len(),
                    prototype: prototype.map_err(|problem| problem.at(quoted(reference)))?,
                    name: scene.geometry.add_name(reference),
                };
                *self.spellings.entry(key).or_insert(spelling)
            }
        };
        self.prototypes[spelling.prototype].charge(context)?;
        let mut prototype = self.prototypes[spelling.prototype].clone();
        for instance in &mut prototype.instances {
            instance.name.get_or_insert(spelling.name);
        }
        prototype.rig.iter_mut().for_each(|rig| rig.model = spelling.number);
        Ok(prototype)
    }

    /// The number of a model's prototype. The model is read if it is new.
    fn find(
        &mut self,
        reference: &str,
        choice: &Choice,
        scene: &mut Scene,
        context: &Context,
    ) -> Result<usize, Problem> {
        let found = context.search(&context.folder, reference, &[])?;
        let path = &found.path;
        let folder = file_identity(path.parent().unwrap_or(path).into(), context);
        let key = (folder, path.file_name().unwrap_or_default().into(), choice.clone());
        if let Some(&number) = self.files.get(&key) {
            return Ok(number);
        }
        let (path, bytes) = context.read_found(found)?;
        let mut context = context.for_part(&path, quoted(reference));
        if choice.is_some() {
            (context.scene, context.is_scene_inherited) = (choice.clone(), false);
        }
        let mut model = (self.read_model)(&bytes, &path, &context)?;
        if context.is_scene_inherited && model.report.scenes.len() > scene.report.scenes.len() {
            scene.report.scenes = std::mem::take(&mut model.report.scenes);
        }
        let prototype = self.merge(model, scene);
        self.prototypes.push_fallibly(prototype);
        self.files.insert(key, self.prototypes.len() - 1);
        Ok(self.prototypes.len() - 1)
    }

    /// Moves a model's meshes, materials and textures into `scene`.
    fn merge(&mut self, model: Scene, scene: &mut Scene) -> Prototype {
        let Scene { mut geometry, lights, cameras, mut animator, up, .. } = model;
        for map in geometry.materials.iter_mut().flat_map(|material| &mut material.maps) {
            map.texture += scene.geometry.textures.len();
        }
        for instance in &mut geometry.instances {
            instance.mesh += scene.geometry.meshes.len();
            instance.material += scene.geometry.materials.len();
            instance.name = instance.name.map(|own| own + scene.geometry.names.len() as u32);
        }
        for mapping in &mut animator.variant_mappings {
            mapping.material += scene.geometry.materials.len();
            mapping.variant =
                mapping.variant.map(|own| self.variant(&animator.variants[own], scene));
        }
        scene.geometry.names.extend_fallibly(geometry.names);
        scene.geometry.meshes.extend_fallibly(geometry.meshes);
        scene.geometry.materials.extend_fallibly(geometry.materials);
        scene.geometry.textures.extend_fallibly(geometry.textures);
        Prototype {
            instances: geometry.instances,
            lights,
            cameras,
            rig: animator.rig_instances.pop(),
            variant_mappings: animator.variant_mappings,
            up,
        }
    }

    /// The number of the scene's variant of this name. Models that have it change together.
    fn variant(&mut self, name: &str, scene: &mut Scene) -> usize {
        self.variants.get(name).copied().unwrap_or_else(|| {
            let _claim = memory::claim(2 * (size_of::<String>() + name.len()));
            self.variants.insert(name.into(), scene.animator.variants.len());
            scene.animator.variants.push_fallibly(name.into());
            scene.animator.variants.len() - 1
        })
    }
}
