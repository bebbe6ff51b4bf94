//! What is drawn and the settings for it, as data that knows no file format and no tile.
//!
//! Vertices are `f32` in their mesh's own space. Transforms and cameras are `f64`, so that a
//! model far from the origin keeps its detail.

pub(crate) mod animation;
mod bounds;
mod camera;
mod demo;
mod framing;
mod grid;
mod ground;
mod instance;
mod light;
mod material;
mod mesh;
mod section;
mod settings;
mod shader;
pub(crate) mod shapes;
mod solid;
mod texture;
mod viewpoint;

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DMat3};

pub use animation::{Animation, Selection};
pub(crate) use bounds::Aabb;
pub use bounds::Bounds;
pub use camera::Camera;
pub(crate) use camera::{DepthRange, Lens, axes_facing};
pub use framing::DEFAULT_FOV;
pub(crate) use grid::{Beyond, Grid, Panorama};
pub(crate) use instance::{Instance, Operand, Role};
pub(crate) use light::{Cone, Light, LightKind};
pub use material::AlphaMode;
pub(crate) use material::{
    Anisotropy, Clearcoat, Filter, Iridescence, Map, Material, Sampler, Sheen, Slot, Transmission,
    Wrap,
};
pub(crate) use mesh::{
    Mesh, MeshCutter, Smoothing, TASK_SIZE, Topology, UV_SETS, fill_normals,
    first_at_same_position, sort_by_upper_half, split_vertices,
};
pub(crate) use section::Section;
pub(crate) use settings::nearest_name;
pub use settings::{SETTINGS, Setting, Settings, Topic};
pub use shader::{Fragment, Incoming};
pub(crate) use shader::{Shader, ShaderInputs};
pub(crate) use solid::{Operation, Solid, Tree};
pub(crate) use texture::{Encoding, Format, Texture, are_opaque, linear_color, srgb_to_linear};
pub(crate) use viewpoint::at_degrees;
pub use viewpoint::{Axis, Convention, Side, Viewpoint};

use crate::clip::Plane;
use crate::error::Error;

/// Meshes, materials, lights and cameras.
///
/// Get one from [`load`](crate::load) or [`Scene::demo`], or [add](Scene::add) to the empty
/// default. A clone shares the meshes and textures, and so is cheap.
#[derive(Clone, Default)]
pub struct Scene {
    pub(crate) meshes: Vec<Arc<Mesh>>,
    pub(crate) materials: Vec<Material>,
    pub(crate) textures: Vec<Arc<Texture>>,
    /// In file order, which decides between surfaces at the same depth.
    pub(crate) instances: Vec<Instance>,
    /// For the first instances, the shader that takes the place of each one's material.
    pub(crate) shaders: Vec<Option<Shader>>,
    pub(crate) solids: Vec<Solid>,
    /// The planes of a [`Section`], once it has been applied.
    pub(crate) cuts: Vec<Plane>,
    pub(crate) lights: Vec<Light>,
    pub(crate) cameras: Vec<NamedCamera>,
    pub(crate) actors: Vec<animation::Actor>,
    /// Set while the scene is posed.
    pub(crate) bounds_at_rest: Option<Bounds>,
    pub(crate) variants: Vec<String>,
    pub(crate) alternatives: Vec<animation::Alternative>,
    /// What the file calls its objects. [`Instance::name`] counts these.
    pub(crate) names: Vec<String>,
    pub(crate) up: Axis,
    pub(crate) unit: Option<&'static str>,
    pub(crate) settings: Settings,
    pub(crate) files: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone)]
pub(crate) struct NamedCamera {
    pub name: Option<String>,
    pub source: CameraSource,
}

#[derive(Clone)]
pub(crate) enum CameraSource {
    Placed(Camera),
    /// It names no other camera. Framing has to wait for the size of the picture.
    Described(Box<Viewpoint>),
}

impl Scene {
    /// The number of triangles as placed: a mesh counts once for each of its instances.
    pub fn triangle_count(&self) -> u64 {
        self.count(Topology::Triangles)
    }

    /// The number of line segments as placed.
    pub fn line_count(&self) -> u64 {
        self.count(Topology::Lines)
    }

    /// The number of points as placed.
    pub fn point_count(&self) -> u64 {
        self.count(Topology::Points)
    }

    /// Triangles, lines and points together.
    pub(crate) fn primitive_count(&self) -> u64 {
        self.triangle_count() + self.line_count() + self.point_count()
    }

    fn count(&self, topology: Topology) -> u64 {
        let meshes = self.instances.iter().map(|instance| &self.meshes[instance.mesh]);
        meshes
            .filter(|mesh| mesh.topology == topology)
            .map(|mesh| mesh.primitives.len() as u64)
            .sum()
    }

    /// The names of the file's cameras, in the order that [`Viewpoint::camera`] counts them.
    pub fn camera_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.cameras.iter().map(|camera| camera.name.as_deref())
    }

    /// What the file calls an object, counted as in an [`IdImage`](crate::IdImage).
    pub fn object_name(&self, object: u32) -> Option<&str> {
        Some(&self.names[self.instances.get(object as usize)?.name? as usize])
    }

    /// What the file calls an object's material.
    pub fn material_name(&self, object: u32) -> Option<&str> {
        self.materials[self.instances.get(object as usize)?.material].name.as_deref()
    }

    /// The unit of length, such as "meter" or "inch", if the file states one.
    pub fn unit(&self) -> Option<&str> {
        self.unit
    }

    /// How a scene file asks to be drawn and compared. For a model, the defaults.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The files that the scene was read from or names, with their links resolved.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// What was wrong with the file but did not stop it from loading, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A cap has that of the object that it closes.
    #[inline]
    pub(crate) fn shader_of(&self, instance: usize) -> Option<&Shader> {
        if self.shaders.is_empty() {
            return None;
        }
        let object =
            if let Role::Cap { of, .. } = self.instances[instance].role { of } else { instance };
        self.shaders.get(object)?.as_ref()
    }

    /// Whether an instance shows what lies behind it through the backdrop.
    pub(crate) fn is_transmissive(&self, instance: usize) -> bool {
        self.materials[self.instances[instance].material].transmission.is_some()
            && self.shader_of(instance).is_none()
    }

    /// The planes that cut an instance. Caps are cut already, and solids are cut as a whole.
    pub(crate) fn cuts_of(&self, instance: &Instance) -> &[Plane] {
        if instance.role == Role::Surface { &self.cuts } else { &[] }
    }

    /// Whether anything could show from some side.
    pub(crate) fn has_anything_to_draw(&self) -> bool {
        let can_show: Vec<_> = self.meshes.iter().map(|mesh| mesh.can_show()).collect();
        self.instances.iter().any(|instance| {
            let to_world = instance.to_world;
            can_show[instance.mesh] && to_world.is_finite() && to_world.matrix3 != DMat3::ZERO
        })
    }

    /// Takes a mesh whose indices are all in range, and returns its number.
    pub(crate) fn add_mesh(&mut self, mut mesh: Mesh) -> usize {
        mesh.finish();
        push(&mut self.meshes, mesh.into())
    }

    /// Returns what an [`Instance`] holds for it.
    pub(crate) fn add_name(&mut self, name: &str) -> u32 {
        push(&mut self.names, crate::error::printable(name)) as u32
    }

    pub(crate) fn add_material(&mut self, material: Material) -> usize {
        push(&mut self.materials, material)
    }

    pub(crate) fn add_texture(&mut self, texture: Texture) -> usize {
        push(&mut self.textures, texture.into())
    }

    /// Adds a mesh that has one instance and a material of its own.
    pub(crate) fn place(&mut self, mesh: Mesh, material: Material, to_world: DAffine3) {
        let (mesh, material) = (self.add_mesh(mesh), self.add_material(material));
        self.instances.push(Instance::new(mesh, material, to_world));
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Scene")
            .field("instances", &self.instances.len())
            .field("triangles", &self.triangle_count())
            .finish_non_exhaustive()
    }
}

fn push<T>(items: &mut Vec<T>, item: T) -> usize {
    items.push(item);
    items.len() - 1
}

/// The factor by which a transform scales lengths, on average.
pub(crate) fn mean_scale(transform: DAffine3) -> f64 {
    libm::cbrt(transform.matrix3.determinant().abs())
}

/// Takes normals along with a transform, at no particular length. This is the matrix of cofactors:
/// the inverse transpose up to a factor, but it exists even where a transform flattens a mesh.
pub(crate) fn normal_matrix(transform @ DMat3 { x_axis, y_axis, z_axis }: DMat3) -> DMat3 {
    let cofactors =
        DMat3::from_cols(y_axis.cross(z_axis), z_axis.cross(x_axis), x_axis.cross(y_axis));
    if transform.determinant() < 0.0 { -cofactors } else { cofactors }
}

/// The number of the camera, animation or variant that a user means by a number or a name.
pub(crate) fn find_named<'a>(
    kind: &str,
    wanted: &str,
    names: impl Iterator<Item = Option<&'a str>> + Clone,
) -> Result<usize, Error> {
    let numbered = wanted.parse().ok().filter(|&number| number < names.clone().count());
    numbered.or_else(|| names.clone().position(|name| name == Some(wanted))).ok_or_else(|| {
        let describe = |(number, name): (usize, Option<&str>)| match name {
            Some(name) => format!("{number} ('{name}')"),
            None => number.to_string(),
        };
        let known: Vec<_> = names.enumerate().map(describe).collect();
        let known = if known.is_empty() {
            "the file has none".to_owned()
        } else {
            format!("the file's {kind}s are {}", known.join(", "))
        };
        Error::invalid(format!("there is no {kind} '{wanted}'; {known}"))
    })
}
