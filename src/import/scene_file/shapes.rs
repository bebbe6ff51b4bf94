//! Objects that are built-in shapes.

use glam::{DAffine3, DVec3};

use super::keys;
use super::table::{Table, Value};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::scene::{Instance, Material, Scene, shapes};

pub(super) fn read(
    object: &Table,
    name: Value,
    scene: &mut Scene,
    context: &Context,
) -> Result<Instance, Problem> {
    let allow = |own: &[&'static str]| object.allow(&[keys::COMMON, &["shape"], own]);
    let length = |key, default: f64| {
        Ok::<_, Problem>(
            object.optional(key, |value| value.within(1e-30..=1e30))?.unwrap_or(default),
        )
    };
    let radius = length("radius", 0.5)?;
    let height = length("height", 1.0)?;
    let segments = object.optional("segments", |value| value.whole(3..=2048))?.unwrap_or(64);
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
        .geometry
        .add_material(Material { two_sided: name.string()? == "plane", ..Material::default() });
    let name = Some(scene.geometry.add_name(name.string()?));
    Ok(Instance {
        name,
        ..Instance::new(scene.geometry.add_mesh(mesh), material, DAffine3::from_scale(scale))
    })
}
