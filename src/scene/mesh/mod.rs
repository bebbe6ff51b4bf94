//! Meshes, and the algorithms that complete their vertex attributes.

mod adjacency;
mod fans;
mod indexed;
mod normals;
mod radix_sort;
mod scalar;
mod smoothing;
mod split;
mod tangents;
mod tasks;
mod vertex_colors;
mod weld;
mod winding;
mod winding_check;

pub(crate) use fans::first_at_same_position;
pub(crate) use indexed::{Mesh, MeshCutter, Topology, UV_SETS};
pub(crate) use normals::fill_normals;
pub(crate) use radix_sort::{radix_sort_by_upper_half, sort_by_24_bits};
pub(crate) use scalar::{Scalar, ScalarValues};
pub(crate) use smoothing::Smoothing;
pub(crate) use split::split_vertices;
pub(crate) use tangents::{fill_tangents, lacks_tangents};
pub(crate) use tasks::TASK_SIZE;
pub(crate) use vertex_colors::{FalseColors, VertexColors};
pub(crate) use weld::{LARGEST_CRACK, close_cracks, is_watertight, open_edges, weld_points};
pub(crate) use winding::{Reoriented, orient_faces};
pub(crate) use winding_check::needs_orienting;
