//! `[[object]]` tables: models and shapes, placed and given materials.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DVec3};

use super::materials;
use super::table::{Table, Value};
use crate::import::images::{ImageFile, decode_one};
use crate::import::problem::quoted;
use crate::import::{Context, Problem, detect, read_model};
use crate::scene::{
    Axis, Camera, CameraSource, Instance, Light, Material, NamedCamera, Scene, on_circle, shapes,
};

const COMMON_KEYS: [&str; 4] = ["scale", "rotate", "translate", "material"];
const MODEL_KEYS: [&str; 2] = ["model", "up"];
const SHAPE_KEYS: [&str; 6] = ["shape", "size", "radius", "height", "thickness", "segments"];

/// Geometry that is in the scene's lists, ready to be placed any number of times.
#[derive(Clone, Default)]
struct Prototype {
    instances: Vec<Instance>,
    lights: Vec<Light>,
    cameras: Vec<(Option<String>, Camera)>,
    up: Axis,
}

pub(super) fn read(objects: &[Table], scene: &mut Scene, context: &Context) -> Result<(), Problem> {
    let (mut models, mut textures) = (BTreeMap::new(), BTreeMap::new());
    for object in objects {
        object.allow(COMMON_KEYS.into_iter().chain(MODEL_KEYS).chain(SHAPE_KEYS))?;
        let mut prototype = match (object.get("model"), object.get("shape")) {
            (Some(model), None) => {
                object.allow(COMMON_KEYS.into_iter().chain(MODEL_KEYS))?;
                once(&mut models, model.path()?, |path| {
                    load(path, scene, context).map_err(|problem| model.place(problem))
                })?
            }
            (None, Some(name)) => shape(object, name, scene, context)?,
            _ => return Err(object.problem("an object needs either a 'model' or a 'shape'")),
        };
        context.charge_for::<[Instance; 4]>(prototype.instances.len())?;
        if let Some(table) = object.optional("material", Value::table)? {
            let load_texture = |(value, file): (Value, ImageFile)| {
                once(&mut textures, file, |file| {
                    Ok(scene.add_texture(
                        decode_one(file, context).map_err(|problem| value.place(problem))?,
                    ))
                })
            };
            let texture =
                materials::texture_file(&table, &context.folder)?.map(load_texture).transpose()?;
            if texture.is_some()
                && prototype.instances.iter().any(|part| scene.meshes[part.mesh].uvs[0].is_empty())
            {
                context.warn(table.problem(
                    "the model has no texture coordinates, so its texture shows as one colour",
                ));
            }
            let mut changed = BTreeMap::new();
            for instance in &mut prototype.instances {
                instance.material = once(&mut changed, instance.material, |&original| {
                    let mut material = scene.materials[original].clone();
                    materials::apply(&table, texture, &mut material)
                        .map(|()| scene.add_material(material))
                })?;
            }
        }
        let own_up = object.optional("up", |up| up.parsed(str::parse))?.unwrap_or(prototype.up);
        let upright = DAffine3::from_mat3(scene.up.front_view() * own_up.front_view().transpose());
        prototype.place(transform(object)? * upright, scene);
    }
    Ok(())
}

/// The value for `key`, which is made only the first time.
fn once<K: Ord, V: Clone>(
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
        let turn = on_circle(degrees);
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
fn load(reference: &str, scene: &mut Scene, context: &Context) -> Result<Prototype, Problem> {
    let name = quoted(reference);
    let read = || {
        let (path, bytes) = context.read_asset(&context.folder, reference, &[])?;
        let (format, content) = detect::detect(&bytes, &path)?;
        read_model(format, &content, &context.for_part(&path, name.clone()))
    };
    let mut model = read().map_err(|problem| problem.at(&name))?;
    for map in model.materials.iter_mut().flat_map(|material| &mut material.maps) {
        map.texture += scene.textures.len();
    }
    for instance in &mut model.instances {
        instance.mesh += scene.meshes.len();
        instance.material += scene.materials.len();
    }
    scene.meshes.extend(model.meshes);
    scene.materials.extend(model.materials);
    scene.textures.extend(model.textures);
    let placed = |camera: NamedCamera| match camera.source {
        CameraSource::Placed(placed) => Some((camera.name, placed)),
        CameraSource::Described(_) => None,
    };
    let cameras = model.cameras.into_iter().filter_map(placed).collect();
    Ok(Prototype { instances: model.instances, lights: model.lights, cameras, up: model.up })
}

fn shape(
    object: &Table,
    name: Value,
    scene: &mut Scene,
    context: &Context,
) -> Result<Prototype, Problem> {
    let allow = |own: &[&'static str]| {
        object.allow(COMMON_KEYS.iter().chain(&["shape"]).chain(own).copied())
    };
    let length = |key, default: f64| {
        Ok::<_, Problem>(
            object.optional(key, |value| value.within(1e-30..=1e30))?.unwrap_or(default),
        )
    };
    let (radius, height) = (length("radius", 0.5)?, length("height", 1.0)?);
    let segments =
        object.optional("segments", |value| value.within(3.0..=2048.0))?.unwrap_or(64.0) as u32;
    context.charge_for::<[f32; 16]>((segments * (segments + 16)) as usize)?;
    let (mesh, scale) = match name.string()? {
        "box" => {
            allow(&["size"])?;
            (
                shapes::cube(),
                DVec3::from(object.optional("size", Value::one_or_each)?.unwrap_or([1.0; 3])) / 2.0,
            )
        }
        "plane" => {
            allow(&["size"])?;
            let [width, depth] = object.optional("size", Value::one_or_each)?.unwrap_or([1.0; 2]);
            (shapes::plane(), DVec3::new(width, 2.0, depth) / 2.0)
        }
        "sphere" => allow(&["radius", "segments"])
            .map(|()| (shapes::sphere(segments), DVec3::splat(radius)))?,
        kind @ ("cylinder" | "cone") => {
            allow(&["radius", "height", "segments"])?;
            (
                shapes::frustum(segments, f32::from(kind == "cylinder")),
                DVec3::new(radius, height / 2.0, radius),
            )
        }
        "torus" => {
            allow(&["radius", "thickness", "segments"])?;
            (
                shapes::torus(segments, (length("thickness", radius / 2.0)? / 2.0 / radius) as f32),
                DVec3::splat(radius),
            )
        }
        other => {
            return Err(name.problem(format_args!(
                "{} is not one of box, sphere, cylinder, cone, torus, plane",
                quoted(other)
            )));
        }
    };
    let material = scene
        .add_material(Material { two_sided: name.string()? == "plane", ..Material::default() });
    let instance =
        Instance { mesh: scene.add_mesh(mesh), material, to_world: DAffine3::from_scale(scale) };
    Ok(Prototype { instances: vec![instance], ..Prototype::default() })
}

impl Prototype {
    fn place(self, to_world: DAffine3, scene: &mut Scene) {
        scene.instances.extend(
            self.instances
                .into_iter()
                .map(|own| Instance { to_world: to_world * own.to_world, ..own }),
        );
        scene.lights.extend(self.lights.into_iter().map(|light| light.transformed(to_world)));
        let placed = |(name, camera): (_, Camera)| NamedCamera {
            name,
            source: CameraSource::Placed(camera.transformed(to_world)),
        };
        scene.cameras.extend(self.cameras.into_iter().map(placed));
    }
}
