//! Vector drawings, with hidden lines and surfaces removed geometrically.
//!
//! | Step | Gives |
//! |---|---|
//! | [`face`] | the triangles in the world, and which way they face |
//! | [`screen`] | each as a convex polygon on the sheet, through the [`projection`] |
//! | [`tree`] | a way to find the screens in front of anything |
//! | [`edges`], [`crossings`] | the lines worth drawing |
//! | [`hidden_lines`] | their visible and hidden parts, by Liang–Barsky |
//! | [`surfaces`] | the visible parts of faces, by Weiler–Atherton |
//! | [`paths`] | all that, joined up |
//!
//! [`draughtsman`] runs the last four. Every line and face is settled by itself, so threads share the
//! work freely and cannot change the result.

mod batches;
mod crossings;
mod document;
mod draughtsman;
mod draw;
mod edges;
mod face;
mod hidden_lines;
mod paths;
mod projection;
mod screen;
mod surfaces;
mod tree;

pub use document::Drawing;
pub(crate) use document::Layer;
pub(crate) use paths::{GRID, GridPoint};
