//! What is drawn, as plain data that knows nothing of file formats or tiles.
//!
//! [`Scene`] is a facade. The work is done by its parts: [`Geometry`] holds the meshes, materials
//! and instances, the animator poses them, and framing turns a viewpoint into a camera. A program
//! fills a scene through the checked types in [`builder`].
//!
//! Vertices are `f32` in their mesh's own space. Transforms and cameras are `f64`, so that a
//! model far from the origin keeps its detail.

mod aabb;
pub(crate) mod animation;
mod bounds;
pub(crate) mod builder;
mod camera;
mod coloring;
mod demo;
mod exposure;
mod facade;
mod float_image;
mod floaters;
mod framing;
mod geometry;
mod ground;
mod groups;
mod instance;
mod light;
mod load_report;
mod lookup;
mod material;
mod mean_color;
mod mesh;
mod named_camera;
mod point_cloud;
mod section;
mod shader;
pub(crate) mod shapes;
mod solid;
mod splats;
mod strays;
mod texture;
mod texture_slot;
mod transforms;
mod view_warnings;

pub(crate) use aabb::Aabb;
pub use animation::Animation;
pub use bounds::Bounds;
pub use camera::Camera;
pub(crate) use camera::{DepthRange, Lens, axes_facing};
pub(crate) use coloring::Coloring;
pub use coloring::{Legend, LegendClass, ScalarInfo};
pub use facade::Scene;
pub(crate) use float_image::{EdgeMode, FloatImage, Panorama};
pub(crate) use floaters::sample_splats;
pub(crate) use geometry::Geometry;
pub(crate) use groups::Groups;
pub(crate) use instance::{Instance, Operand, Role};
pub(crate) use light::{Cone, Light, LightKind};
pub(crate) use lookup::{find_named, not_found};
pub use material::AlphaMode;
pub(crate) use material::{
    Anisotropy, Clearcoat, Iridescence, Map, Material, OpenGlState, Sheen, Transmission,
};
pub(crate) use mesh::{FalseColors, Scalar, ScalarValues, VertexColors};
pub(crate) use mesh::{LARGEST_CRACK, close_cracks, is_watertight, open_edges, weld_points};
pub(crate) use mesh::{
    Mesh, MeshCutter, Smoothing, TASK_SIZE, Topology, UV_SETS, fill_normals, fill_tangents,
    first_at_same_position, lacks_tangents, radix_sort_by_upper_half, sort_by_24_bits,
    split_vertices,
};
pub(crate) use mesh::{Reoriented, needs_orienting, orient_faces};
pub(crate) use named_camera::{CameraSource, NamedCamera};
pub(crate) use point_cloud::PointCloud;
pub(crate) use section::Section;
pub use shader::{Fragment, Incoming};
pub(crate) use shader::{Shader, ShaderInputs};
pub(crate) use solid::{CsgOperation, CsgTree, Solid};
pub(crate) use splats::{Gaussian, SH_COEFFICIENTS, SH_CONSTANT, SplatModel, SplatPacket, Splats};
pub(crate) use texture::{
    ColorSpace, ImageSource, TexelFormat, Texture, are_opaque, linear_color, srgb_to_linear,
};
pub use texture::{Filter, Sampler, Wrap};
pub use texture_slot::TextureSlot;
pub(crate) use transforms::normal_matrix;
