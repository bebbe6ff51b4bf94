//! `[[object]]` tables: models and shapes, placed and given materials.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DVec3};

use super::models::{Models, ReadModel};
use super::prototype::Prototype;
use super::shapes::Shapes;
use super::shells::ShellCache;
use super::table::{Table, Value};
use super::{keys, materials};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::textures::{ImageFile, decode_required};
use crate::memory::Grow;
use crate::options::cos_sin_degrees;
use crate::scene::{Material, Scene};

/// Reads objects into a scene, and each model, shape and texture only once.
pub(super) struct Objects<'a> {
    pub scene: &'a mut Scene,
    pub context: &'a Context,
    pub shells: ShellCache,
    models: Models,
    shapes: Shapes,
    textures: BTreeMap<ImageFile, usize>,
}

impl<'a> Objects<'a> {
    pub fn new(scene: &'a mut Scene, context: &'a Context, read_model: ReadModel) -> Self {
        Self {
            scene,
            context,
            shells: ShellCache::default(),
            models: Models::new(read_model),
            shapes: Shapes::default(),
            textures: BTreeMap::new(),
        }
    }

    /// The object's model or shape, before its transform and its material apply.
    pub fn prototype(&mut self, object: &Table) -> Result<Prototype, Problem> {
        let Self { scene, context, models, shapes, .. } = self;
        object.allow(&[keys::COMMON, keys::MODEL, keys::SHAPE, keys::CSG])?;
        match (object.get("model"), object.get("shape")) {
            (Some(model), None) => {
                object.allow(&[keys::COMMON, keys::MODEL])?;
                let choice = object.optional("scene", Value::as_argument)?;
                let prototype = models.get(model.path()?, choice, scene, context);
                prototype.map_err(|problem| model.place(problem))
            }
            (None, Some(name)) => {
                let instances = vec![shapes.read(object, name, scene, context)?];
                let prototype = Prototype { instances, ..Prototype::default() };
                prototype.charge(context).map(|()| prototype)
            }
            _ => Err(object.problem(
                "an object needs one of 'model', 'shape', 'union', 'intersection' and 'difference'",
            )),
        }
    }

    /// Places an object's prototype. `parents` are the set operations around it, outermost first.
    pub fn place(
        &mut self,
        mut prototype: Prototype,
        object: &Table,
        parents: &[&Table],
    ) -> Result<(), Problem> {
        let mut to_world = DAffine3::IDENTITY;
        for table in parents.iter().copied().chain([object]) {
            to_world *= transform(table)?;
            if let Some(material) = table.optional("material", Value::table)? {
                self.change_materials(&material, &mut prototype)?;
            }
        }
        let own_up = object.optional("up", |up| up.parsed(str::parse))?.unwrap_or(prototype.up);
        let upright = self.scene.up.front_view() * own_up.front_view().transpose();
        prototype.place(to_world * DAffine3::from_mat3(upright), self.scene);
        Ok(())
    }

    fn change_materials(
        &mut self,
        table: &Table,
        Prototype { instances, variant_mappings, .. }: &mut Prototype,
    ) -> Result<(), Problem> {
        let Self { scene, context, textures, .. } = self;
        let load_texture = |(value, file): (Value, ImageFile)| {
            get_or_try_insert(textures, file, |file| {
                let texture =
                    decode_required(file, context).map_err(|problem| value.place(problem))?;
                scene.geometry.textures.push_fallibly(texture);
                Ok(scene.geometry.textures.len() - 1)
            })
        };
        let texture =
            materials::texture_file(table, &context.folder)?.map(load_texture).transpose()?;
        if texture.is_some()
            && instances.iter().any(|part| scene.geometry.meshes[part.mesh].uvs[0].is_empty())
        {
            context.warn(table.problem(
                "the model has no texture coordinates, so its texture shows as one colour",
            ));
        }
        let mut changed = BTreeMap::new();
        let others = variant_mappings.iter_mut().map(|alternative| &mut alternative.material);
        for material in instances.iter_mut().map(|instance| &mut instance.material).chain(others) {
            *material = get_or_try_insert(&mut changed, *material, |&original| {
                let mut material = copy_material(&scene.geometry.materials[original], context)?;
                materials::apply(table, texture, &mut material)
                    .map(|()| scene.geometry.add_material(material))
            })?;
        }
        Ok(())
    }
}

pub(super) fn copy_material(material: &Material, context: &Context) -> Result<Material, Problem> {
    let name = material.name.as_deref().unwrap_or_default();
    context.charge((size_of::<Material>() + size_of_val(&*material.maps) + name.len()) as u64)?;
    Ok(material.clone())
}

/// The value for `key`, which is made only the first time.
fn get_or_try_insert<K: Ord, V: Clone>(
    known: &mut BTreeMap<K, V>,
    key: K,
    make: impl FnOnce(&K) -> Result<V, Problem>,
) -> Result<V, Problem> {
    if let Some(value) = known.get(&key) {
        return Ok(value.clone());
    }
    let value = make(&key)?;
    known.insert(key, value.clone());
    Ok(value)
}

/// Scales, then turns about X, Y and Z in that order, then moves.
fn transform(object: &Table) -> Result<DAffine3, Problem> {
    let scale = object.optional("scale", Value::one_or_each)?.unwrap_or([1.0; 3]);
    let mut matrix = DMat3::from_diagonal(scale.into());
    for (axis, degrees) in
        DVec3::AXES.into_iter().zip(object.optional("rotate", Value::numbers)?.unwrap_or([0.0; 3]))
    {
        let turn = cos_sin_degrees(degrees);
        let turned = |vector: DVec3| {
            vector * turn.x + axis.cross(vector) * turn.y + axis * axis.dot(vector) * (1.0 - turn.x)
        };
        matrix =
            DMat3::from_cols(turned(matrix.x_axis), turned(matrix.y_axis), turned(matrix.z_axis));
    }
    Ok(DAffine3::from_mat3_translation(
        matrix,
        object.optional("translate", Value::vector)?.unwrap_or_default(),
    ))
}
