//! `[[object]]` tables: models and shapes, placed and given materials.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};

use super::table::{Table, Value};
use super::{keys, materials, shapes};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::import::textures::{ImageFile, decode_required};
use crate::options::{Axis, cos_sin_degrees};
use crate::scene::animation::{Rig, RigInstance, VariantMapping};
use crate::scene::{CameraSource, Instance, Light, NamedCamera, Scene};

/// Detects the format of a model from its bytes and its path, and reads it.
pub(in crate::import) type ReadModel = fn(&[u8], &Path, &Context) -> Result<Scene, Problem>;

/// A model or shape whose meshes are in the scene already, ready to be placed any number of times.
#[derive(Clone, Default)]
struct Prototype {
    instances: Vec<Instance>,
    lights: Vec<Light>,
    cameras: Vec<NamedCamera>,
    rig: Option<Arc<Rig>>,
    /// The materials of variants. Instance numbers count from the prototype's first instance.
    variant_mappings: Vec<VariantMapping>,
    up: Axis,
}

/// Reads objects into a scene, and each model and texture only once.
pub(super) struct Objects<'a> {
    pub scene: &'a mut Scene,
    context: &'a Context,
    read_model: ReadModel,
    /// By their paths and their own `scene` keys.
    models: BTreeMap<(String, Option<String>), Prototype>,
    textures: BTreeMap<ImageFile, usize>,
}

impl<'a> Objects<'a> {
    pub fn new(scene: &'a mut Scene, context: &'a Context, read_model: ReadModel) -> Self {
        Self { scene, context, read_model, models: BTreeMap::new(), textures: BTreeMap::new() }
    }

    /// Places a model or a shape. `parents` are the set operations around it, outermost first.
    pub fn place(&mut self, object: &Table, parents: &[&Table]) -> Result<(), Problem> {
        let Self { scene, context, read_model, models, .. } = self;
        object.allow(&[keys::COMMON, keys::MODEL, keys::SHAPE, keys::CSG])?;
        let mut prototype = match (object.get("model"), object.get("shape")) {
            (Some(model), None) => {
                object.allow(&[keys::COMMON, keys::MODEL])?;
                let choice = object.optional("scene", Value::as_argument)?;
                get_or_try_insert(models, (model.path()?, choice), |(path, choice)| {
                    let mut context = context.clone();
                    if choice.is_some() {
                        (context.scene, context.is_scene_inherited) = (choice.clone(), false);
                    }
                    load(path, scene, &context, *read_model).map_err(|problem| model.place(problem))
                })?
            }
            (None, Some(name)) => Prototype {
                instances: vec![shapes::read(object, name, scene, context)?],
                ..Prototype::default()
            },
            _ => return Err(object.problem(
                "an object needs one of 'model', 'shape', 'union', 'intersection' and 'difference'",
            )),
        };
        context.charge_for::<[Instance; 4]>(prototype.instances.len())?;
        for (mesh, _) in
            prototype.rig.iter().flat_map(|rig| &rig.bindings).flat_map(|part| &part.deformed)
        {
            context.charge_for::<[f32; 24]>(mesh.positions.len())?;
        }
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
                Ok(scene.geometry.add_texture(
                    decode_required(file, context).map_err(|problem| value.place(problem))?,
                ))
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
                let mut material = scene.geometry.materials[original].clone();
                materials::apply(table, texture, &mut material)
                    .map(|()| scene.geometry.add_material(material))
            })?;
        }
        Ok(())
    }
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

/// Reads a model, and moves its meshes, materials and textures into `scene`.
fn load(
    reference: &str,
    scene: &mut Scene,
    context: &Context,
    read_model: ReadModel,
) -> Result<Prototype, Problem> {
    let name = quoted(reference);
    let read = || {
        let (path, bytes) = context.read_asset(&context.folder, reference, &[])?;
        read_model(&bytes, &path, &context.for_part(&path, name.clone()))
    };
    let mut model = read().map_err(|problem| problem.at(&name))?;
    let file_name = scene.geometry.add_name(reference);
    for map in model.geometry.materials.iter_mut().flat_map(|material| &mut material.maps) {
        map.texture += scene.geometry.textures.len();
    }
    for instance in &mut model.geometry.instances {
        instance.mesh += scene.geometry.meshes.len();
        instance.material += scene.geometry.materials.len();
        instance.name =
            Some(instance.name.map_or(file_name, |own| own + scene.geometry.names.len() as u32));
    }
    for alternative in &mut model.animator.variant_mappings {
        alternative.material += scene.geometry.materials.len();
        // Models that have a variant of the same name change together.
        alternative.variant = alternative.variant.map(|own| {
            let name = &model.animator.variants[own];
            scene.animator.variants.iter().position(|known| known == name).unwrap_or_else(|| {
                scene.animator.variants.push(name.clone());
                scene.animator.variants.len() - 1
            })
        });
    }
    scene.geometry.names.extend(model.geometry.names);
    scene.geometry.meshes.extend(model.geometry.meshes);
    scene.geometry.materials.extend(model.geometry.materials);
    scene.geometry.textures.extend(model.geometry.textures);
    if context.is_scene_inherited && model.report.scenes.len() > scene.report.scenes.len() {
        scene.report.scenes = model.report.scenes;
    }
    let Scene { lights, cameras, mut animator, up, .. } = model;
    Ok(Prototype {
        instances: model.geometry.instances,
        lights,
        cameras,
        rig: animator.rig_instances.pop().map(|rig_instance| rig_instance.rig),
        variant_mappings: animator.variant_mappings,
        up,
    })
}

impl Prototype {
    fn place(self, to_world: DAffine3, scene: &mut Scene) {
        let first_instance = scene.geometry.instances.len();
        let first_light = scene.lights.len();
        let first_camera = scene.cameras.len();
        let moved =
            |own: VariantMapping| VariantMapping { instance: first_instance + own.instance, ..own };
        scene.animator.variant_mappings.extend(self.variant_mappings.into_iter().map(moved));
        scene
            .geometry
            .instances
            .extend(self.instances.into_iter().map(|own| own.transformed(to_world)));
        scene.lights.extend(self.lights.into_iter().map(|light| light.transformed(to_world)));
        for mut camera in self.cameras {
            if let CameraSource::Placed(placed) = &mut camera.source {
                *placed = placed.transformed(to_world);
            }
            scene.cameras.push(camera);
        }
        if let Some(rig) = self.rig {
            scene.add_rig_instance(RigInstance {
                rig,
                to_world,
                first_instance,
                first_light,
                first_camera,
            });
        }
    }
}
