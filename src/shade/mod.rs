//! From a point on a surface to a colour, sixteen points at a time.
//!
//! Everything happens in view space: the eye is at the origin and looks down -Z, with +Y up.
//! Nothing here knows of triangles or tiles; the pipeline supplies a [`Surface`].

mod brdf;
mod lighting;
mod material;
mod sampler;
mod studio;
mod surface;
mod tone_map;

pub(crate) use lighting::Lighting;
pub(crate) use material::{MaterialShader, Scratch};
pub(crate) use surface::{Surface, Surfaces, TexCoords};
