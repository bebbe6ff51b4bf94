//! Attribute interpolation, deferred until a pixel is shaded.
//!
//! The visibility buffer holds only a triangle's id. From that and the pixel, [`barycentrics`]
//! recovers where on the triangle the pixel lies, and [`attributes`] interpolates what a material
//! asks for. [`uv_planes`] finds texture coordinates without barycentrics.

mod attributes;
mod barycentrics;
mod uv_planes;

pub(crate) use attributes::SurfacePoints;
pub(crate) use barycentrics::Barycentrics;
pub(super) use uv_planes::{UvMapping, UvPlanes};
