//! Clipping in homogeneous coordinates, before the perspective divide.
//!
//! In four dimensions every face of the view volume is a linear half-space, for points behind the
//! eye and at `w = 0` as much as for any other. That is why clipping comes before the divide
//! (Blinn and Newell, "Clipping using homogeneous coordinates", 1978).

mod plane;
mod polygon;

pub(crate) use plane::Plane;
pub(crate) use polygon::PolygonClipper;
