//! Turning the vertices, polygons and colours that files store into a [`Mesh`](crate::scene::Mesh).

mod arrays;
mod colors;
mod faces;
mod orientation;
mod origin;
mod parts;

pub(super) use arrays::{concat, generate};
pub(super) use colors::{
    ByteColors, NO_COLOR, color_faces, decode_colors, full_scale, join_colors, material_for,
};
pub(super) use faces::{Faces, vertex_index};
pub(super) use orientation::orient;
pub(super) use origin::{Origin, recenter};
pub(super) use parts::{into_parts, into_point_cloud, place, plain_scene};
