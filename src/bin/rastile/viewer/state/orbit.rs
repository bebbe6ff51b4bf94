//! The camera that the user moves: a target, a distance from it, and two angles around it.

use glam::{DMat3, DVec2, DVec3};
use rastile::{Axis, Camera, Viewpoint};

use super::extent::Extent;
use super::rounding::round_to_scale;
use crate::viewer::viewport::Viewport;

/// The elevation stops short of the poles, where an eye and a target leave the roll undefined.
const MAX_ELEVATION: f64 = 89.9;
/// The least and the greatest distance to the target, in scene radii.
const DISTANCE_LIMITS: [f64; 2] = [1e-5, 1e4];

/// The angles are in degrees, and have the same meaning as in [`Viewpoint`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OrbitCamera {
    pub target: DVec3,
    pub distance: f64,
    azimuth: f64,
    elevation: f64,
    up: DVec3,
    pub fov: f64,
    /// An orthographic picture is as high as a perspective one with this `fov` is at the target.
    pub is_orthographic: bool,
}

impl OrbitCamera {
    /// The nearest match to any camera: it has no roll and no lens shift. An orthographic camera
    /// has no field of view, so it gets `default_fov`.
    pub fn from_camera(camera: &Camera, viewport: &Viewport, default_fov: f64) -> Self {
        let target = DVec3::from(camera.target());
        let up = DVec3::from(camera.up());
        let axes = front_view(up).transpose() * DMat3::from_mat4(viewport.pose());
        let (right, back) = (axes.x_axis, axes.z_axis);
        let is_at_pole = back.y.abs() > 1.0 - 1e-9;
        let azimuth =
            if is_at_pole { libm::atan2(-right.z, right.x) } else { libm::atan2(back.x, back.z) };
        let is_orthographic = viewport.matrices.orthographic;
        let half_height = viewport.half_height();
        let (fov, distance) = if is_orthographic {
            (default_fov, half_height / half_tangent(default_fov))
        } else {
            (fov_of(half_height), target.distance(camera.eye().into()))
        };
        let elevation = libm::atan2(back.y, libm::hypot(back.x, back.z)).to_degrees();
        let azimuth = azimuth.to_degrees();
        Self { target, distance, azimuth, elevation, up, fov, is_orthographic }
    }

    /// The camera's right, up and back directions, as columns.
    pub fn axes(&self) -> DMat3 {
        front_view(self.up)
            * DMat3::from_rotation_y(self.azimuth.to_radians())
            * DMat3::from_rotation_x(-self.elevation.to_radians())
    }

    pub fn eye(&self) -> DVec3 {
        self.target + self.axes().z_axis * self.distance
    }

    /// The height of the picture at the target.
    pub fn span(&self) -> f64 {
        2.0 * self.distance * half_tangent(self.fov)
    }

    /// Orbits around the target, to the right and upward.
    pub fn rotate(&mut self, degrees: DVec2) {
        self.azimuth = (self.azimuth + degrees.x) % 360.0;
        self.elevation = (self.elevation + degrees.y).clamp(-MAX_ELEVATION, MAX_ELEVATION);
    }

    /// Rotates by the same angles, but around the eye.
    pub fn look_around(&mut self, degrees: DVec2) {
        let eye = self.eye();
        self.rotate(degrees);
        self.target += eye - self.eye();
    }

    /// Moves to the right and upward, in heights of the picture.
    pub fn pan(&mut self, offset: DVec2) {
        self.target += self.axes() * offset.extend(0.0) * self.span();
    }

    /// Moves to the right, along the world's vertical, and backward.
    pub fn fly(&mut self, offset: DVec3) {
        self.target += DMat3 { y_axis: self.up, ..self.axes() } * offset;
    }

    /// Scales the eye and the target toward `fixed`, which therefore keeps its place in the
    /// picture.
    pub fn zoom(&mut self, factor: f64, fixed: DVec3, scene: Extent) {
        let [least, most] = DISTANCE_LIMITS.map(|radii| radii * scene.radius());
        let distance =
            (self.distance / factor).clamp(least.min(self.distance), most.max(self.distance));
        self.target = fixed + (self.target - fixed) * (distance / self.distance);
        self.distance = distance;
    }

    /// Slides sideways until `point` is the target.
    pub fn pivot_on(&mut self, point: DVec3) {
        let depth = (self.eye() - point).dot(self.axes().z_axis);
        if !self.is_orthographic && depth > 0.0 {
            self.distance = depth;
        }
        self.target = point;
    }

    /// A viewpoint that looks from the same direction, and leaves the position to automatic
    /// framing.
    pub fn direction(&self) -> Viewpoint {
        let mut viewpoint = Viewpoint::default();
        viewpoint.azimuth = Some(self.azimuth);
        viewpoint.elevation = Some(self.elevation);
        viewpoint.up = Some(Axis::nearest_to(self.up.into()));
        viewpoint.orthographic = Some(self.is_orthographic);
        viewpoint
    }

    /// This camera for the library. Its numbers are rounded, so that a printed command is short.
    pub fn viewpoint(&self, scene: Extent) -> Viewpoint {
        // Nothing behind the eye is drawn, so an orthographic camera stays outside the scene, and
        // narrows its field of view to keep the same span.
        let outside = self.target.distance(scene.center()) + 1.1 * scene.radius();
        let distance =
            if self.is_orthographic { self.distance.max(outside) } else { self.distance };
        let eye = self.target + self.axes().z_axis * distance;
        let fov = fov_of(self.span() / 2.0 / distance).clamp(1e-6, 179.9);
        let rounded =
            |point: DVec3| point.to_array().map(|value| round_to_scale(value, self.span()));
        let mut viewpoint = Viewpoint::default();
        viewpoint.eye = Some(rounded(eye));
        viewpoint.target = Some(rounded(self.target));
        viewpoint.up = Some(Axis::nearest_to(self.up.into()));
        viewpoint.fov = Some(round_to_scale(fov, fov));
        viewpoint.orthographic = Some(self.is_orthographic);
        viewpoint
    }
}

fn half_tangent(fov: f64) -> f64 {
    libm::tan(fov.to_radians() / 2.0)
}

fn fov_of(half_tangent: f64) -> f64 {
    2.0 * libm::atan(half_tangent).to_degrees()
}

/// The camera axes of the front view, as columns.
fn front_view(up: DVec3) -> DMat3 {
    DMat3::from_cols_array_2d(&Axis::nearest_to(up.into()).front_axes())
}
