//! A camera in the user's hands: plain numbers that can be written as flags.

use glam::{DMat3, DVec2, DVec3};
use rastile::{Camera, Viewpoint};

use super::{Extent, Flag, written};
use crate::viewer::drawing::Projection;

/// An eye and a target straight above each other would not say which way the picture is turned.
const STEEPEST: f64 = 89.9;
/// How near and how far the target can be, in radii of the scene.
const DISTANCES: [f64; 2] = [1e-5, 1e4];

/// Angles are in degrees, and mean what the flags of their names do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orbit {
    pub target: DVec3,
    pub distance: f64,
    azimuth: f64,
    elevation: f64,
    up: DVec3,
    pub fov: f64,
    /// If so, the picture spans what `fov` does at the target.
    pub is_orthographic: bool,
}

impl Orbit {
    /// Takes over from any camera, but levels one that is rolled and centres a shifted lens.
    /// A parallel camera has no field of view, and is given `usual_fov`.
    pub fn from_camera(camera: &Camera, projection: &Projection, usual_fov: f64) -> Self {
        let (target, up) = (DVec3::from(camera.target()), DVec3::from(camera.up()));
        let axes = front_view(up).transpose() * DMat3::from_mat4(projection.pose());
        let (right, back) = (axes.x_axis, axes.z_axis);
        let is_at_pole = back.y.abs() > 1.0 - 1e-9;
        let azimuth =
            if is_at_pole { libm::atan2(-right.z, right.x) } else { libm::atan2(back.x, back.z) };
        let (is_orthographic, half_height) = (projection.0.orthographic, projection.half_height());
        let (fov, distance) = if is_orthographic {
            (usual_fov, half_height / half_slope(usual_fov))
        } else {
            (fov_of(half_height), target.distance(camera.eye().into()))
        };
        let elevation = libm::atan2(back.y, libm::hypot(back.x, back.z)).to_degrees();
        let azimuth = azimuth.to_degrees();
        Self { target, distance, azimuth, elevation, up, fov, is_orthographic }
    }

    /// Right, up and back.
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
        2.0 * self.distance * half_slope(self.fov)
    }

    /// Goes around the target, to the right and upward.
    pub fn turn(&mut self, degrees: DVec2) {
        self.azimuth = (self.azimuth + degrees.x) % 360.0;
        self.elevation = (self.elevation + degrees.y).clamp(-STEEPEST, STEEPEST);
    }

    /// Turns in the same way, but on the spot.
    pub fn look_around(&mut self, degrees: DVec2) {
        let eye = self.eye();
        self.turn(degrees);
        self.target += eye - self.eye();
    }

    /// Moves to the right and upward, in heights of the picture.
    pub fn pan(&mut self, way: DVec2) {
        self.target += self.axes() * way.extend(0.0) * self.span();
    }

    /// Moves to the right, along the world's vertical, and backward.
    pub fn fly(&mut self, way: DVec3) {
        self.target += DMat3 { y_axis: self.up, ..self.axes() } * way;
    }

    /// Shrinks the whole rig about `fixed`, which therefore keeps its place in the picture.
    pub fn zoom(&mut self, factor: f64, fixed: DVec3, scene: Extent) {
        let [least, most] = DISTANCES.map(|radii| radii * scene.radius());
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

    /// Looks from the same direction, but leaves the place to be framed.
    pub fn direction(&self) -> Viewpoint {
        let mut viewpoint = Viewpoint::default();
        (viewpoint.azimuth, viewpoint.elevation) = (Some(self.azimuth), Some(self.elevation));
        (viewpoint.up, viewpoint.orthographic) =
            (Some(rastile::Axis::nearest_to(self.up.into())), Some(self.is_orthographic));
        viewpoint
    }

    pub fn flags(&self, scene: Extent) -> Vec<Flag> {
        // Nothing behind the eye is drawn, so a parallel camera stays outside with a longer lens.
        let outside = self.target.distance(scene.middle()) + 1.1 * scene.radius();
        let distance =
            if self.is_orthographic { self.distance.max(outside) } else { self.distance };
        let eye = self.target + self.axes().z_axis * distance;
        let fov = fov_of(self.span() / 2.0 / distance).clamp(1e-6, 179.9);
        vec![
            ("eye", written(&eye.to_array(), self.span())),
            ("target", written(&self.target.to_array(), self.span())),
            ("up", rastile::Axis::nearest_to(self.up.into()).to_string()),
            ("fov", written(&[fov], fov)),
            ("ortho", self.is_orthographic.to_string()),
        ]
    }
}

fn half_slope(fov: f64) -> f64 {
    libm::tan(fov.to_radians() / 2.0)
}

fn fov_of(half_slope: f64) -> f64 {
    2.0 * libm::atan(half_slope).to_degrees()
}

/// The camera axes of the front view, as columns.
fn front_view(up: DVec3) -> DMat3 {
    DMat3::from_cols_array_2d(&rastile::Axis::nearest_to(up.into()).front_axes())
}
