//! The curves and surfaces of ISO 10303-42, in 64-bit floats.

mod chart;
mod curve;
mod inversion;
mod nurbs;
mod profile;
mod spacing;
mod surface;

pub(super) use chart::{Chart, Span, size_of_box};
pub(super) use curve::{Conic, Curve};
pub(super) use inversion::Inverter;
pub(super) use nurbs::{Knots, NurbsCurve, NurbsSurface};
pub(super) use spacing::{Accuracy, divide, evenly};
pub(super) use surface::{Shape, Surface};
