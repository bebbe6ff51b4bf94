//! The stack of transforms in a node.

use glam::{DAffine3, DMat3, DMat4, DVec3};

use super::numbers;
use crate::import::problem::Problem;
use crate::import::xml_tree::Element;
use crate::scene::axes_facing;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Matrix,
    Translate,
    Rotate,
    Scale,
    LookAt,
    Skew,
}

#[derive(Clone, Copy)]
pub(super) struct Transform {
    pub kind: Kind,
    /// As they are written, and then zeros.
    pub values: [f64; 16],
}

impl Kind {
    /// With the count of its numbers.
    pub fn of(element: Element) -> Option<(Self, usize)> {
        Some(match element.name() {
            "matrix" => (Self::Matrix, 16),
            "translate" => (Self::Translate, 3),
            "rotate" => (Self::Rotate, 4),
            "scale" => (Self::Scale, 3),
            "lookat" => (Self::LookAt, 9),
            "skew" => (Self::Skew, 7),
            _ => return None,
        })
    }
}

impl Transform {
    /// `None` if the element is something else.
    pub fn read(element: Element) -> Option<Result<Self, Problem>> {
        let (kind, count) = Kind::of(element)?;
        let mut values = [0.0; 16];
        Some(numbers::fill(element, &mut values).and_then(|found| match found >= count {
            true => Ok(Self { kind, values }),
            false => {
                Err(element.problem(format_args!("<{}> needs {count} numbers", element.name())))
            }
        }))
    }

    fn matrix(&self) -> DAffine3 {
        let vector = |first: usize| DVec3::from_slice(&self.values[first..]);
        match self.kind {
            Kind::Matrix => from_rows(&self.values),
            Kind::Translate => DAffine3::from_translation(vector(0)),
            Kind::Scale => DAffine3::from_scale(vector(0)),
            Kind::Rotate => vector(0).try_normalize().map_or(DAffine3::IDENTITY, |axis| {
                DAffine3::from_axis_angle(axis, self.values[3].to_radians())
            }),
            Kind::LookAt => {
                let axes = axes_facing(vector(0) - vector(3), vector(6));
                DAffine3::from_mat3_translation(axes, vector(0))
            }
            Kind::Skew => {
                DAffine3::from_mat3(skew(self.values[0].to_radians(), vector(1), vector(4)))
            }
        }
    }
}

/// The last transform is the first to apply.
pub(super) fn product(stack: &[Transform]) -> DAffine3 {
    stack.iter().fold(DAffine3::IDENTITY, |outer, own| outer * own.matrix())
}

/// A matrix that is written row by row.
pub(super) fn from_rows(values: &[f64; 16]) -> DAffine3 {
    DAffine3::from_mat4(DMat4::from_cols_array(values).transpose())
}

/// RenderMan's skew: points slide along `slide`, so that `turned` turns toward it by `angle`.
fn skew(angle: f64, turned: DVec3, slide: DVec3) -> DMat3 {
    let slide = slide.normalize_or_zero();
    let (across, height) = turned.reject_from_normalized(slide).normalize_and_length();
    let slope = turned.dot(slide) / height;
    let shear = libm::tan(libm::atan(slope) + angle) - slope;
    let along = if shear.is_finite() { slide * shear } else { DVec3::ZERO };
    DMat3::IDENTITY + DMat3::from_cols(along * across.x, along * across.y, along * across.z)
}
