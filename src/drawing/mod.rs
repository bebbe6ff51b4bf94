//! Vector drawings, with hidden lines and surfaces removed geometrically.
//!
//! | Step | Gives |
//! |---|---|
//! | [`face`] | the triangles in world space, and which way they face |
//! | [`occluder`] | each as a convex polygon in screen space, through the [`projection`] |
//! | [`occluder_bvh`] | a BVH that finds the occluders in front of anything |
//! | [`feature_edges`], [`intersections`] | the lines worth drawing |
//! | [`hidden_lines`] | their visible and hidden parts, by Liang–Barsky |
//! | [`hidden_surfaces`] | the visible parts of faces, by Weiler–Atherton |
//! | [`paths`] | the segments joined into paths, for the layers of the [`document`] |
//!
//! [`draw`] runs the first three steps, and [`hidden_line_renderer`] the rest. Each line and face
//! is clipped independently, so threads share the work freely and cannot change the result.

mod batches;
mod document;
mod draw;
mod face;
mod feature_edges;
mod hidden_line_renderer;
mod hidden_lines;
mod hidden_surfaces;
mod intersections;
mod occluder;
mod occluder_bvh;
mod paths;
mod projection;

pub use document::Drawing;
pub(crate) use document::Layer;
pub(crate) use paths::{GRID, GridPoint};
