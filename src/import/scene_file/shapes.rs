//! Objects that are built-in shapes.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};

use super::keys;
use super::table::{Table, Value};
use crate::import::context::Context;
use crate::import::problem::{Problem, quoted};
use crate::scene::{Instance, Material, Mesh, Scene, shapes};

/// What decides a shape's mesh. Its size is left to its transform.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Box,
    Plane,
    Sphere { segments: u32 },
    Cylinder { segments: u32 },
    Cone { segments: u32 },
    Torus { segments: u32, thickness_bits: u32 },
}

/// An unscaled instance of each shape whose mesh is in the scene.
#[derive(Default)]
pub(super) struct Shapes(BTreeMap<Shape, Instance>);

impl Shapes {
    pub fn read(
        &mut self,
        object: &Table,
        name: Value,
        scene: &mut Scene,
        context: &Context,
    ) -> Result<Instance, Problem> {
        let (shape, scale) = parse(object, name)?;
        let to_world = DAffine3::from_scale(scale);
        if let Some(&known) = self.0.get(&shape) {
            return Ok(Instance { to_world, ..known });
        }
        let mesh = shape.mesh();
        context.charge_for::<[f32; 16]>(mesh.positions.len())?;
        let geometry = &mut scene.geometry;
        let material = Material { two_sided: shape == Shape::Plane, ..Material::default() };
        let instance = Instance {
            name: Some(geometry.add_name(name.string()?)),
            ..Instance::new(geometry.add_mesh(mesh), geometry.add_material(material), to_world)
        };
        Ok(*self.0.entry(shape).or_insert(instance))
    }
}

impl Shape {
    fn mesh(self) -> Mesh {
        match self {
            Self::Box => shapes::cube(),
            Self::Plane => shapes::plane(),
            Self::Sphere { segments } => shapes::sphere(segments),
            Self::Cylinder { segments } => shapes::frustum(segments, 1.0),
            Self::Cone { segments } => shapes::frustum(segments, 0.0),
            Self::Torus { segments, thickness_bits } => {
                shapes::torus(segments, f32::from_bits(thickness_bits))
            }
        }
    }
}

/// The shape, and the scale of its mesh.
fn parse(object: &Table, name: Value) -> Result<(Shape, DVec3), Problem> {
    let allow = |own: &[&'static str]| object.allow(&[keys::COMMON, &["shape"], own]);
    let length = |key, default: f64| {
        Ok::<_, Problem>(
            object.optional(key, |value| value.within(1e-30..=1e30))?.unwrap_or(default),
        )
    };
    let radius = length("radius", 0.5)?;
    let height = length("height", 1.0)?;
    let segments = object.optional("segments", |value| value.whole(3..=2048))?.unwrap_or(64);
    Ok(match name.string()? {
        "box" => {
            allow(&["size"])?;
            (
                Shape::Box,
                DVec3::from(object.optional("size", Value::one_or_each)?.unwrap_or([1.0; 3])) / 2.0,
            )
        }
        "plane" => {
            allow(&["size"])?;
            let [width, depth] = object.optional("size", Value::one_or_each)?.unwrap_or([1.0; 2]);
            (Shape::Plane, DVec3::new(width, 2.0, depth) / 2.0)
        }
        "sphere" => allow(&["radius", "segments"])
            .map(|()| (Shape::Sphere { segments }, DVec3::splat(radius)))?,
        kind @ ("cylinder" | "cone") => {
            allow(&["radius", "height", "segments"])?;
            (
                if kind == "cone" {
                    Shape::Cone { segments }
                } else {
                    Shape::Cylinder { segments }
                },
                DVec3::new(radius, height / 2.0, radius),
            )
        }
        "torus" => {
            allow(&["radius", "thickness", "segments"])?;
            let thickness = (length("thickness", radius / 2.0)? / 2.0 / radius) as f32;
            (Shape::Torus { segments, thickness_bits: thickness.to_bits() }, DVec3::splat(radius))
        }
        other => {
            return Err(name.problem(format_args!(
                "{} is not one of box, sphere, cylinder, cone, torus, plane",
                quoted(other)
            )));
        }
    })
}
