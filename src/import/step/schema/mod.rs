//! What the entities of AP203, AP214 and AP242 mean. The three agree on all that is read here.

mod coordinates;
mod curves;
mod external;
mod products;
mod relations;
mod styles;
mod surfaces;
mod tessellated;
mod topology;
mod units;

pub(super) use coordinates::GeometryReader;
pub(super) use products::{Body, Product, Structure};
pub(super) use styles::{Style, Styles, WHOLE};
pub(super) use tessellated::{CoordinateLists, is_tessellated};
pub(super) use topology::{FaceItem, faces_of, wires_of};
pub(super) use units::LengthUnit;
