//! Telling a survey's map coordinates from a model's own.

use crate::scene::{Bounds, Geometry};

/// Map projections put their origin at least some kilometres from any site.
const LEAST_DISTANCE: f64 = 10_000.0;
/// How many times as large as the height and as the site's width both map coordinates must be.
const LEAST_RATIO: f64 = 4.0;

/// Whether x and y look like an easting and a northing, and z like a height.
pub(super) fn has_map_coordinates(geometry: &Geometry) -> bool {
    let Some(Bounds { min, max }) = geometry.visible_bounds() else { return false };
    let [x, y, height] = [0, 1, 2].map(|axis| min[axis].midpoint(max[axis]).abs());
    let width = (max[0] - min[0]).max(max[1] - min[1]);
    x.min(y) >= LEAST_DISTANCE.max(LEAST_RATIO * height.max(width))
}
