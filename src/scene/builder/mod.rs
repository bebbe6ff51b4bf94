//! Building and changing scenes from a program.
//!
//! These are the public counterparts of the types in [`scene`](crate::scene). They check what
//! they are given, so that nothing after them has to, and they leave those types free to change.

mod checks;
mod displace;
mod light;
mod material;
mod mesh;
mod objects;
pub(crate) mod opengl;
mod shared;
mod texture;
mod transform;

pub use displace::Vertex;
pub use light::Light;
pub use material::Material;
pub use mesh::{Mesh, Vertices};
pub use texture::{Texture, TextureMap};
pub use transform::Transform;
