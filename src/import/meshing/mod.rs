//! Turning the vertices, polygons and colours that files store into a [`Mesh`](crate::scene::Mesh).

mod arrays;
mod assemble;
mod colors;
mod faces;
mod origin;

pub(super) use arrays::{concat, generate};
pub(super) use assemble::{into_parts, into_point_cloud, place, plain_scene};
pub(super) use colors::{NO_COLOR, color_faces, decode_colors, join_colors, material_for};
pub(super) use faces::{Faces, vertex_index};
pub(super) use origin::{Origin, recenter};
