//! What is drawn and the settings for it, as data that knows no file format and no tile.
//!
//! Vertices are `f32` in their mesh's own space. Transforms and cameras are `f64`, so that a
//! model far from the origin keeps its detail.

pub(crate) mod animation;
mod bounds;
pub(crate) mod builder;
mod camera;
mod demo;
mod float_image;
mod framing;
mod geometry;
mod ground;
mod instance;
mod light;
mod load_report;
mod material;
mod mesh;
mod section;
mod shader;
pub(crate) mod shapes;
mod solid;
mod texture;

use std::path::PathBuf;

use glam::{DAffine3, DMat3};

pub use animation::Animation;
use animation::Animator;
pub(crate) use bounds::Aabb;
pub use bounds::Bounds;
pub use camera::Camera;
pub(crate) use camera::{DepthRange, Lens, axes_facing};
pub(crate) use float_image::{EdgeMode, FloatImage, Panorama};
pub(crate) use geometry::Geometry;
pub(crate) use instance::{Instance, Operand, Role};
pub(crate) use light::{Cone, Light, LightKind};
use load_report::LoadReport;
pub use material::AlphaMode;
pub(crate) use material::{
    Anisotropy, Clearcoat, Filter, Iridescence, Map, Material, Sampler, Sheen, TextureSlot,
    Transmission, Wrap,
};
pub(crate) use mesh::{
    Mesh, MeshCutter, Smoothing, TASK_SIZE, Topology, UV_SETS, fill_normals,
    first_at_same_position, sort_by_upper_half, split_vertices,
};
pub(crate) use section::Section;
pub use shader::{Fragment, Incoming};
pub(crate) use shader::{Shader, ShaderInputs};
pub(crate) use solid::{CsgOperation, CsgTree, Solid};
pub(crate) use texture::{
    ColorSpace, TexelFormat, Texture, are_opaque, linear_color, srgb_to_linear,
};

use crate::error::Error;
use crate::options::{Axis, Settings, Viewpoint};

/// Meshes, materials, lights and cameras.
///
/// Get one from [`load`](crate::load) or [`Scene::demo`], or [add](Scene::add) to the empty
/// default. A clone shares the meshes and textures, and so is cheap.
#[derive(Clone, Default)]
pub struct Scene {
    pub(crate) geometry: Geometry,
    pub(crate) lights: Vec<Light>,
    pub(crate) cameras: Vec<NamedCamera>,
    pub(crate) up: Axis,
    pub(crate) animator: Animator,
    pub(crate) report: LoadReport,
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
        self.geometry.count(Topology::Triangles)
    }

    /// The number of line segments as placed.
    pub fn line_count(&self) -> u64 {
        self.geometry.count(Topology::Lines)
    }

    /// The number of points as placed.
    pub fn point_count(&self) -> u64 {
        self.geometry.count(Topology::Points)
    }

    /// The bounds of the geometry as placed, or `None` if there is none. They are exact, except
    /// that what a set operation takes from a solid may still count.
    pub fn bounds(&self) -> Option<Bounds> {
        self.geometry.bounds()
    }

    /// The names of the file's cameras, in the order that [`Viewpoint::camera`] counts them.
    pub fn camera_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> + Clone {
        self.cameras.iter().map(|camera| camera.name.as_deref())
    }

    /// What the file calls an object, counted as in an [`IdImage`](crate::IdImage).
    pub fn object_name(&self, object: u32) -> Option<&str> {
        Some(&self.geometry.names[self.geometry.instances.get(object as usize)?.name? as usize])
    }

    /// What the file calls an object's material.
    pub fn material_name(&self, object: u32) -> Option<&str> {
        self.geometry.materials[self.geometry.instances.get(object as usize)?.material]
            .name
            .as_deref()
    }

    /// The unit of length, such as "meter" or "inch", if the file states one.
    pub fn unit(&self) -> Option<&str> {
        self.report.unit
    }

    /// How a scene file asks to be drawn and compared. For a model, the defaults.
    pub fn settings(&self) -> &Settings {
        &self.report.settings
    }

    /// The files that the scene was read from or names, with their links resolved.
    pub fn files(&self) -> &[PathBuf] {
        &self.report.files
    }

    /// What was wrong with the file but did not stop it from loading, one line each.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("Scene")
            .field("instances", &self.geometry.instances.len())
            .field("triangles", &self.triangle_count())
            .finish_non_exhaustive()
    }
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
