//! Cameras and their projections.

use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::transforms::mean_scale;
use crate::error::Error;
use crate::options::Size;

/// A position, a direction and a lens. Get one from [`Scene::camera`](super::Scene::camera).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub(crate) eye: DVec3,
    /// The columns are the picture's right, the picture's up, and the direction opposite to the
    /// view.
    pub(crate) axes: DMat3,
    pub(crate) lens: Lens,
    /// `None` fits the near and far planes to the scene.
    pub(crate) range: Option<DepthRange>,
    /// The distance to the point that the camera orbits and zooms toward.
    pub(crate) target_distance: f64,
    /// The world's vertical, which it orbits around.
    pub(crate) up: DVec3,
}

/// A projection. Both kinds fix the vertical extent, and the image's aspect ratio gives the
/// horizontal one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lens {
    Perspective {
        /// The tangent of half the vertical field of view.
        tan_half_fov: f64,
        /// The horizontal focal length over the vertical one.
        pixel_aspect: f64,
        /// How many pixels the picture is sheared to the right, for each pixel downward.
        shear: f64,
        /// The principal point's offset from the image's centre, right and down, in image heights.
        shift: DVec2,
    },
    Orthographic {
        half_height: f64,
    },
}

impl Lens {
    pub fn perspective(vertical_radians: f64) -> Self {
        Self::centered(libm::tan(vertical_radians / 2.0))
    }

    pub fn centered(tan_half_fov: f64) -> Self {
        Self::Perspective { tan_half_fov, pixel_aspect: 1.0, shear: 0.0, shift: DVec2::ZERO }
    }

    /// From OpenCV's intrinsics, in which the top-left pixel's centre is (0, 0).
    pub fn pinhole([fx, fy, cx, cy]: [f64; 4], skew: f64, size: Size) -> Self {
        let size = size.to_dvec2();
        let shift = (DVec2::new(cx, cy) + 0.5 - size / 2.0) / size.y;
        Self::Perspective {
            tan_half_fov: size.y / 2.0 / fy,
            pixel_aspect: fx / fy,
            shear: skew / fy,
            shift,
        }
    }

    pub fn shear(self) -> f64 {
        if let Self::Perspective { shear, .. } = self { shear } else { 0.0 }
    }

    /// The focal lengths and the principal point's offset from the image's centre, in pixels. An
    /// orthographic projection gives pixels per unit of length in place of focal lengths.
    pub fn in_pixels(self, size: Size) -> (DVec2, DVec2) {
        let height = f64::from(size.height());
        let focal_length = height / 2.0 / self.half_height_at(1.0);
        match self {
            Self::Perspective { pixel_aspect, shift, .. } => {
                (DVec2::new(pixel_aspect, 1.0) * focal_length, shift * height)
            }
            Self::Orthographic { .. } => (DVec2::splat(focal_length), DVec2::ZERO),
        }
    }

    /// Half of the height that is in view at `distance`.
    pub fn half_height_at(self, distance: f64) -> f64 {
        match self {
            Self::Perspective { tan_half_fov, .. } => tan_half_fov * distance,
            Self::Orthographic { half_height } => half_height,
        }
    }
}

/// The distances of the near and far planes along the view axis. `far` may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DepthRange {
    pub near: f64,
    pub far: f64,
}

impl Camera {
    /// A camera that looks down the -Z axis of `to_world`, whose scale is ignored.
    pub(crate) fn placed(to_world: DAffine3, lens: Lens, range: DepthRange) -> Self {
        let axes = axes_facing(to_world.matrix3.z_axis, to_world.matrix3.y_axis);
        let eye = to_world.translation;
        Self { eye, axes, lens, range: Some(range), target_distance: 1.0, up: DVec3::Y }
    }

    /// Moves and scales the camera with its model, so that it still sees the same picture.
    pub(crate) fn transformed(self, transform: DAffine3) -> Self {
        let scale = mean_scale(transform);
        let lens = match self.lens {
            Lens::Orthographic { half_height } => {
                Lens::Orthographic { half_height: half_height * scale }
            }
            perspective => perspective,
        };
        let range = self
            .range
            .map(|DepthRange { near, far }| DepthRange { near: near * scale, far: far * scale });
        Self { lens, range, ..self.transformed_rigidly(transform) }
    }

    /// Moves and turns the camera with its node, ignoring the node's scale.
    pub(crate) fn transformed_rigidly(self, transform: DAffine3) -> Self {
        let axes = transform.matrix3 * self.axes;
        Self {
            eye: transform.transform_point3(self.eye),
            axes: axes_facing(axes.z_axis, axes.y_axis),
            ..self
        }
    }

    /// Moving a camera cannot fail, so what it was given is checked when the camera is used.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let has_place = self.eye.is_finite() && self.axes.is_finite();
        if has_place && self.target_distance > 0.0 && self.lens.half_height_at(1.0).is_normal() {
            return Ok(());
        }
        Err(Error::invalid(
            "the camera cannot be used: its place and its angles must be finite, and its zoom above 0",
        ))
    }

    /// The camera's position.
    pub fn eye(&self) -> [f64; 3] {
        self.eye.into()
    }

    /// The point in the middle of the picture that the camera orbits and zooms toward.
    pub fn target(&self) -> [f64; 3] {
        (self.eye - self.axes.z_axis * self.target_distance).into()
    }

    /// The world's vertical, which the camera orbits around: one of the six [`Axis`](crate::Axis).
    pub fn up(&self) -> [f64; 3] {
        self.up.into()
    }

    /// Moves around the target: `right` degrees about the world's vertical, and `up` degrees
    /// toward the pole, where it stops.
    #[must_use]
    pub fn orbit(self, right: f64, up: f64) -> Self {
        let elevation = libm::asin(self.axes.z_axis.dot(self.up).clamp(-1.0, 1.0)).to_degrees();
        if !(right + up + elevation).is_finite() {
            return Self { eye: DVec3::NAN, ..self };
        }
        let up = up.clamp(-90.0 - elevation, 90.0 - elevation);
        let turned = DMat3::from_axis_angle(self.up, right.to_radians())
            * DMat3::from_axis_angle(self.axes.x_axis, -up.to_radians())
            * self.axes;
        let axes = axes_facing(turned.z_axis, turned.y_axis);
        let eye = DVec3::from(self.target()) + axes.z_axis * self.target_distance;
        Self { eye, axes, ..self }
    }

    /// Makes things at the target look `factor` times as large. From then on the near and far
    /// planes fit the scene.
    #[must_use]
    pub fn zoom(mut self, factor: f64) -> Self {
        let factor = if factor > 0.0 { factor } else { f64::NAN };
        match &mut self.lens {
            Lens::Orthographic { half_height } => *half_height /= factor,
            Lens::Perspective { .. } => {
                let target = DVec3::from(self.target());
                self.target_distance /= factor;
                self.eye = target + self.axes.z_axis * self.target_distance;
            }
        }
        Self { range: None, ..self }
    }
}

/// Orthonormal camera axes with z along `back` and y as near to `up` as can be.
pub(crate) fn axes_facing(back: DVec3, up: DVec3) -> DMat3 {
    let back = back.normalize_or(DVec3::Z);
    // Looking straight up or down leaves the roll undefined, so the front view's right is kept.
    let front_right = if up.x.abs() > up.y.abs().max(up.z.abs()) { DVec3::Y } else { DVec3::X };
    let right = up.cross(back).try_normalize().unwrap_or_else(|| {
        front_right.reject_from_normalized(back).normalize_or(back.any_orthonormal_vector())
    });
    DMat3::from_cols(right, back.cross(right), back)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn camera() -> Camera {
        let lens = Lens::centered(0.5);
        let to_world = DAffine3::from_translation(DVec3::Z * 4.0);
        Camera {
            target_distance: 4.0,
            ..Camera::placed(to_world, lens, DepthRange { near: 1.0, far: 9.0 })
        }
    }

    fn assert_near(found: [f64; 3], expected: [f64; 3]) {
        assert!(DVec3::from(found).abs_diff_eq(expected.into(), 1e-9), "{found:?} != {expected:?}");
    }

    #[test]
    fn orbiting_keeps_the_target_and_stops_at_the_pole() {
        assert_near(camera().orbit(90.0, 0.0).eye(), [4.0, 0.0, 0.0]);
        assert_near(camera().orbit(0.0, 500.0).eye(), [0.0, 4.0, 0.0]);
        assert_near(camera().orbit(33.0, -21.0).target(), [0.0; 3]);
    }

    #[test]
    fn zooming_approaches_the_target() {
        assert_near(camera().zoom(4.0).eye(), [0.0, 0.0, 1.0]);
    }
}
