//! A file's axes and its unit of length.

use glam::{DAffine3, DMat3, DVec3};

use crate::options::Axis;

const UNITS: [(&str, f64); 10] = [
    ("micron", 1e-6),
    ("millimeter", 0.001),
    ("centimeter", 0.01),
    ("decimeter", 0.1),
    ("meter", 1.0),
    ("kilometer", 1000.0),
    ("inch", 0.0254),
    ("foot", 0.3048),
    ("yard", 0.9144),
    ("mile", 1609.344),
];

/// The space that a model is given in. It is the file's own wherever that can be described.
pub(in crate::import) struct Space {
    pub up: Axis,
    pub unit: Option<&'static str>,
    /// The length of that unit.
    pub meters: f64,
    pub from_file: DAffine3,
}

impl Space {
    /// `axes` are the file's right, up and front. If they are not those of our front view for the
    /// same up, the model is turned or mirrored. A unit that has no name becomes metres.
    pub fn new(axes: DMat3, meters: f64) -> Self {
        let axes = if axes.determinant() == 0.0 { DMat3::IDENTITY } else { axes };
        let up = Axis::along(axes.y_axis);
        let named = UNITS.iter().find(|(_, length)| (meters / length - 1.0).abs() < 1e-5);
        let (unit, meters, scale) = match named {
            Some(&(name, length)) => (Some(name), length, 1.0),
            None if (1e-30..1e30).contains(&meters) => (Some("meter"), 1.0, meters),
            None => (None, 1.0, 1.0),
        };
        let turn = DAffine3::from_mat3(up.front_view() * axes.transpose());
        Self { up, unit, meters, from_file: turn * DAffine3::from_scale(DVec3::splat(scale)) }
    }
}
