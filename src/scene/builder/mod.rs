//! Building and changing scenes from a program.
//!
//! These are the public counterparts of the types in [`scene`](crate::scene). They check what
//! they are given, so that nothing after them has to, and they leave those types free to change.

mod displace;
mod light;
mod material;
mod mesh;
mod objects;
mod transform;

pub use displace::Vertex;
pub use light::Light;
pub use material::{Material, Texture};
pub use mesh::{Mesh, Vertices};
pub use transform::Transform;

use glam::Vec3;

use crate::error::Error;

/// A linear colour with any brightness.
fn radiant(name: &str, color: [f32; 3]) -> Result<Vec3, Error> {
    color.into_iter().try_for_each(|channel| Error::unless_within(name, channel, 0.0..=1e15))?;
    Ok(color.into())
}
