//! Surfaces: their points, derivatives and normals.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DVec2, DVec3};

use super::curve::{Curve, breaks_within};
use super::nurbs::NurbsSurface;
use super::spacing::evenly;

#[derive(Clone)]
pub(in crate::import::step) struct Surface {
    pub shape: Shape,
    /// Whether its normal is opposite to the shape's.
    pub is_reversed: bool,
    /// The ranges of `u` and `v`, for a face that has no other boundary.
    pub limits: Option<[[f64; 2]; 2]>,
}

/// In all shapes with an axis, `u` is the angle about it, and the frame's z is that axis.
#[derive(Clone)]
pub(in crate::import::step) enum Shape {
    Plane(DAffine3),
    /// The radius at the height `v` is `radius + slope * v`. A cylinder has no slope.
    Cone {
        frame: DAffine3,
        radius: f64,
        slope: f64,
    },
    /// A sphere has no major radius. A torus that crosses its axis is an *apple* around a *lemon*.
    /// The shape is the apple, or with a negative major radius the lemon.
    Torus {
        frame: DAffine3,
        major: f64,
        minor: f64,
    },
    Extrusion {
        profile: Arc<Curve>,
        step: DVec3,
    },
    Revolution {
        profile: Arc<Curve>,
        frame: DAffine3,
    },
    Nurbs(Arc<NurbsSurface>),
    Offset {
        basis: Box<Shape>,
        distance: f64,
    },
}

impl From<Shape> for Surface {
    fn from(shape: Shape) -> Self {
        Self { shape, is_reversed: false, limits: None }
    }
}

impl Shape {
    /// The shape that lies `distance` along the normal.
    pub fn offset(self, distance: f64) -> Self {
        match self {
            Self::Plane(frame) => {
                Self::Plane(frame * DAffine3::from_translation(DVec3::Z * distance))
            }
            Self::Cone { frame, radius, slope } => Self::Cone {
                frame,
                radius: radius + distance * (1.0 + slope * slope).sqrt(),
                slope,
            },
            Self::Torus { frame, major, minor } => {
                Self::Torus { frame, major, minor: minor + distance }
            }
            Self::Offset { basis, distance: own } => {
                Self::Offset { basis, distance: own + distance }
            }
            basis => Self::Offset { basis: Box::new(basis), distance },
        }
    }

    /// Whether points can be inverted by a formula.
    pub fn is_analytic(&self) -> bool {
        matches!(self, Self::Plane(_) | Self::Cone { .. } | Self::Torus { .. })
    }

    /// The shape without its offset.
    pub(super) fn basis(&self) -> &Self {
        if let Self::Offset { basis, .. } = self { basis } else { self }
    }

    /// The range of `u` or `v`, which may be infinite.
    pub fn domain(&self, axis: usize) -> [f64; 2] {
        match (self.basis(), axis) {
            (Self::Nurbs(surface), _) => surface.knots[axis].domain(),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => {
                profile.domain
            }
            (Self::Cone { .. } | Self::Revolution { .. }, 0) | (Self::Torus { .. }, _) => {
                [0.0, TAU]
            }
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// Ascending values of `u` or `v` over `range`, between which the shape is simple.
    pub fn breaks(&self, axis: usize, range: [f64; 2]) -> Vec<f64> {
        match (self.basis(), axis) {
            (Self::Nurbs(surface), _) => {
                breaks_within(surface.knots[axis].breaks().into_iter(), range)
            }
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => {
                profile.breaks(range)
            }
            (Self::Extrusion { .. }, _) => range.into(),
            _ => evenly(range, 8).collect(),
        }
    }

    /// Whether the normal may jump at a break.
    pub fn is_joint(&self, axis: usize, t: f64) -> bool {
        match (self.basis(), axis) {
            (Self::Nurbs(surface), _) => surface.knots[axis].is_joint(t),
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => {
                profile.is_joint(t)
            }
            _ => false,
        }
    }

    pub fn point(&self, uv: DVec2) -> DVec3 {
        match self {
            Self::Offset { .. } => self.point_and_normal(uv)[0],
            _ => self.evaluate(uv)[0],
        }
    }

    /// The point, and its derivatives by `u` and by `v`.
    pub(super) fn evaluate(&self, uv: DVec2) -> [DVec3; 3] {
        match self {
            Self::Plane(frame) => {
                [frame.transform_point3(uv.extend(0.0)), frame.x_axis, frame.y_axis]
            }
            Self::Cone { frame, radius, slope } => {
                let point = DVec3::new(radius + slope * uv.y, 0.0, uv.y);
                revolve(frame, uv.x, [point, DVec3::new(*slope, 0.0, 1.0)])
            }
            Self::Torus { frame, major, minor } => {
                let DVec2 { x, y } = DVec2::from_angle(uv.y) * minor;
                revolve(frame, uv.x, [DVec3::new(major + x, 0.0, y), DVec3::new(-y, 0.0, x)])
            }
            Self::Extrusion { profile, step } => {
                let [point, tangent] = profile.evaluate(uv.x);
                [point + step * uv.y, tangent, *step]
            }
            Self::Revolution { profile, frame } => {
                let [point, tangent] = profile.evaluate(uv.y);
                let tangent = frame.matrix3.transpose() * tangent;
                revolve(frame, uv.x, [to_local(frame, point), tangent])
            }
            Self::Nurbs(surface) => surface.evaluate(uv),
            Self::Offset { .. } => {
                let point = self.point(uv);
                let [by_u, by_v] = [0, 1].map(|axis| {
                    let step = 1e-6 * self.inward(uv, axis);
                    (self.point(uv + DVec2::AXES[axis] * step) - point) / step
                });
                [point, by_u, by_v]
            }
        }
    }

    /// The point and the unit normal. Where the derivatives vanish or are parallel, as at a pole,
    /// the normal is taken from nearby.
    pub fn point_and_normal(&self, uv: DVec2) -> [DVec3; 2] {
        if let Self::Offset { basis, distance } = self {
            let [point, normal] = basis.point_and_normal(uv);
            return [point + normal * distance, normal];
        }
        let [point, mut by_u, mut by_v] = self.evaluate(uv);
        if let Self::Cone { frame, .. } | Self::Torus { frame, .. } = self {
            by_u = frame.matrix3 * DVec2::from_angle(uv.x).perp().extend(0.0);
            return [point, by_u.cross(by_v).normalize_or_zero()];
        }
        let inward = DVec2::new(self.inward(uv, 0), self.inward(uv, 1));
        for share in [1e-4, 1e-3, 1e-2] {
            let [across, along] = [by_u * inward.x, by_v * inward.y];
            let scale = across.length_squared() + along.length_squared();
            if across.cross(along).length_squared() > 1e-12 * scale * scale {
                break;
            }
            [_, by_u, by_v] = self.evaluate(uv + inward * share);
        }
        [point, by_u.cross(by_v).normalize_or_zero()]
    }

    /// The width of the domain, with the sign that leads from `uv` to its middle.
    fn inward(&self, uv: DVec2, axis: usize) -> f64 {
        let [start, end] = self.domain(axis);
        if start.is_finite() { (end - start).copysign(start.midpoint(end) - uv[axis]) } else { 1.0 }
    }
}

/// Takes a point into an orthonormal frame.
pub(super) fn to_local(frame: &DAffine3, point: DVec3) -> DVec3 {
    frame.matrix3.transpose() * (point - frame.translation)
}

/// A point's distance from the axis of a frame, and its height along it.
pub(super) fn meridian(frame: &DAffine3, point: DVec3) -> DVec2 {
    let local = to_local(frame, point);
    DVec2::new(local.truncate().length(), local.z)
}

/// The angle of a point about the axis of a frame, from 0 to 2π.
pub(super) fn azimuth(frame: &DAffine3, point: DVec3) -> f64 {
    let local = to_local(frame, point);
    libm::atan2(local.y, local.x).rem_euclid(TAU)
}

/// Turns a profile's point and tangent, which are in `frame`, about its axis.
fn revolve(frame: &DAffine3, angle: f64, profile: [DVec3; 2]) -> [DVec3; 3] {
    let turn = DVec2::from_angle(angle);
    let [point, tangent] = profile.map(|own| turn.rotate(own.truncate()).extend(own.z));
    let around = point.truncate().perp().extend(0.0);
    [frame.transform_point3(point), frame.matrix3 * around, frame.matrix3 * tangent]
}
