//! Describing a camera. [`Scene::camera`](crate::Scene::camera) turns the description into one.

use glam::{DMat3, DMat4, DVec2, DVec3};

use crate::error::Error;
use crate::named::named_enum;

named_enum! {
    /// The direction that is up in a scene.
    #[derive(Default)]
    pub enum Axis {
        /// +X.
        X = "x",
        /// +Y, as in glTF, OBJ and PLY.
        #[default]
        Y = "y",
        /// +Z, as in CAD and 3D printing.
        Z = "z",
        /// -X.
        NegativeX = "-x",
        /// -Y, as in computer vision.
        NegativeY = "-y",
        /// -Z.
        NegativeZ = "-z",
    }
}

impl Axis {
    /// The axis that is nearest to a direction, such as a camera's [`up`](crate::Camera::up). The
    /// direction may have any length. If it is zero or not finite, the result is arbitrary.
    pub fn nearest_to(direction: [f64; 3]) -> Self {
        Self::along(direction.into())
    }

    /// The camera's right, up and backward directions in the front view of a scene that has this
    /// axis up. Azimuth and elevation are measured from there.
    pub fn front_axes(self) -> [[f64; 3]; 3] {
        self.front_view().to_cols_array_2d()
    }

    pub(crate) fn along(direction: DVec3) -> Self {
        let all = [Self::X, Self::Y, Self::Z, Self::NegativeX, Self::NegativeY, Self::NegativeZ];
        let agreement = |axis: &Self| axis.front_view().y_axis.dot(direction);
        all.into_iter().max_by(|a, b| agreement(a).total_cmp(&agreement(b))).unwrap_or_default()
    }

    /// The camera axes of the front view: right, up, and toward the viewer.
    pub(crate) fn front_view(self) -> DMat3 {
        let (right, up) = match self {
            Self::X => (DVec3::Y, DVec3::X),
            Self::Y => (DVec3::X, DVec3::Y),
            Self::Z => (DVec3::X, DVec3::Z),
            Self::NegativeX => (DVec3::Y, DVec3::NEG_X),
            Self::NegativeY => (DVec3::X, DVec3::NEG_Y),
            Self::NegativeZ => (DVec3::X, DVec3::NEG_Z),
        };
        DMat3::from_cols(right, up, right.cross(up))
    }
}

named_enum! {
    /// A standard direction to look from.
    pub enum Side {
        /// From +Z if Y is up, and from -Y if Z is up.
        Front = "front",
        /// From opposite the front.
        Back = "back",
        /// From the left of the front view.
        Left = "left",
        /// From the right of the front view.
        Right = "right",
        /// From above, with the front at the bottom of the picture.
        Top = "top",
        /// From below, with the front at the top of the picture.
        Bottom = "bottom",
        /// From front, right and above alike.
        Iso = "iso",
    }
}

impl Side {
    /// The azimuth and the elevation, in degrees.
    fn angles(self) -> [f64; 2] {
        match self {
            Self::Front => [0.0, 0.0],
            Self::Back => [180.0, 0.0],
            Self::Left => [-90.0, 0.0],
            Self::Right => [90.0, 0.0],
            Self::Top => [0.0, 90.0],
            Self::Bottom => [0.0, -90.0],
            Self::Iso => [45.0, libm::atan(0.5_f64.sqrt()).to_degrees()],
        }
    }
}

named_enum! {
    /// Which way a camera's own axes point. In both conventions +X is to the right.
    #[derive(Default)]
    pub enum Convention {
        /// It looks along +Z, and +Y is down.
        #[default]
        OpenCv = "opencv",
        /// It looks along -Z, and +Y is up, as in glTF and Blender.
        OpenGl = "opengl",
    }
}

/// Describes a camera. The default is a three-quarter view, framed tightly on the geometry.
///
/// At most one of these places the camera: `camera`; `pose`; `eye`; or `side`, `azimuth` and
/// `elevation` together.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// One of the file's cameras, by its number from 0 or by its name.
    pub camera: Option<String>,
    /// The extrinsics as a rigid camera-to-world matrix, in four rows.
    pub pose: Option<[[f64; 4]; 4]>,
    /// Which way the camera's axes point in `pose`. By default, as in OpenCV.
    pub pose_convention: Option<Convention>,
    /// The camera's position, in the file's own coordinates.
    pub eye: Option<[f64; 3]>,
    /// The direction to look from.
    pub side: Option<Side>,
    /// Degrees to the right of the front view. It overrides that part of `side`.
    pub azimuth: Option<f64>,
    /// Degrees above the horizon, from -90 to 90. It overrides that part of `side`.
    pub elevation: Option<f64>,
    /// What to look at. By default, the middle of the scene.
    pub target: Option<[f64; 3]>,
    /// The fraction of the picture's width or height that framing leaves free on each side, from
    /// -10 to 0.49. By default, 0.04.
    pub margin: Option<f64>,
    /// Which way is up. By default, the file's format decides.
    pub up: Option<Axis>,
    /// The vertical field of view in degrees, above 0 and up to 179.9. By default, 30.
    pub fov: Option<f64>,
    /// The intrinsics `fx, fy, cx, cy` in pixels, where the top-left pixel's centre is (0, 0).
    pub intrinsics: Option<[f64; 4]>,
    /// The skew of those intrinsics, which is the second number in the first row of OpenCV's K.
    pub skew: Option<f64>,
    /// Uses an orthographic projection. Unless the camera frames the scene, the picture is as high
    /// as the one that `fov` gives at the target.
    pub orthographic: Option<bool>,
}

impl Viewpoint {
    /// The [`fov`](Self::fov) when none is given: a portrait lens, which keeps shapes in
    /// proportion.
    pub const DEFAULT_FOV: f64 = 30.0;

    /// This viewpoint with the parts that `newer` gives replaced. A new place or lens replaces the
    /// whole of the old one, so the two cannot contradict each other, and a camera of the file
    /// replaces everything.
    #[must_use]
    pub(crate) fn overridden_by(&self, newer: &Self) -> Self {
        if newer.camera.is_some() {
            return newer.clone();
        }
        let is_absolute = newer.pose.is_some();
        let has_angles = newer.azimuth.or(newer.elevation).is_some();
        let is_moved = is_absolute || newer.eye.is_some() || newer.side.is_some();
        // Each group of fields is inherited from the old viewpoint, or from an empty one.
        let old = self;
        let none = &Self::default();
        let aim = if is_absolute { none } else { old };
        let angles = if is_moved { none } else { old };
        let place = if is_moved || has_angles { none } else { old };
        let lens = if newer.fov.is_some() || newer.intrinsics.is_some() { none } else { old };
        let pinhole = if newer.orthographic == Some(true) { none } else { lens };
        // A new target turns an old pose into the place where it stood.
        let (pose, eye) = match place.pose {
            Some([x, y, z, _]) if newer.target.is_some() => (None, Some([x[3], y[3], z[3]])),
            pose => (pose, place.eye),
        };
        Self {
            camera: place.camera.clone(),
            pose: newer.pose.or(pose),
            pose_convention: newer.pose_convention.or(old.pose_convention),
            eye: newer.eye.or(eye),
            side: newer.side.or(angles.side),
            azimuth: newer.azimuth.or(angles.azimuth),
            elevation: newer.elevation.or(angles.elevation),
            target: newer.target.or(aim.target),
            margin: newer.margin.or(old.margin),
            up: newer.up.or(old.up),
            fov: newer.fov.or(lens.fov),
            intrinsics: newer.intrinsics.or(pinhole.intrinsics),
            skew: newer.skew.or(pinhole.skew),
            orthographic: newer
                .orthographic
                .or(old.orthographic.filter(|_| newer.intrinsics.is_none())),
        }
    }

    /// Checks that every value is in its range and that none contradicts another.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let has_angles = self.side.is_some() || self.azimuth.or(self.elevation).is_some();
        let places = [
            ("camera", self.camera.is_some()),
            ("pose", self.pose.is_some()),
            ("eye", self.eye.is_some()),
            ("view, azimuth or elevation", has_angles),
        ];
        let aims = [("pose", self.pose.is_some()), ("target", self.target.is_some())];
        let lenses = [
            ("intrinsics", self.intrinsics.is_some()),
            ("fov or ortho", self.fov.is_some() || self.orthographic == Some(true)),
        ];
        for rivals in [&places[..], &aims, &lenses] {
            let mut given = rivals.iter().filter(|(_, is_given)| *is_given);
            if let (Some((first, _)), Some((second, _))) = (given.next(), given.next()) {
                return Err(Error::invalid(format!("{first} cannot be combined with {second}")));
            }
        }
        let ranges = [
            ("field of view", self.fov, 1e-6, 179.9),
            ("azimuth", self.azimuth, -1e6, 1e6),
            ("elevation", self.elevation, -90.0, 90.0),
            ("margin", self.margin, -10.0, 0.49),
            ("focal length fx", self.intrinsics.map(|values| values[0]), 1e-3, 1e12),
            ("focal length fy", self.intrinsics.map(|values| values[1]), 1e-3, 1e12),
            ("principal point's cx", self.intrinsics.map(|values| values[2]), -1e6, 1e6),
            ("principal point's cy", self.intrinsics.map(|values| values[3]), -1e6, 1e6),
            ("skew", self.skew, -1e6, 1e6),
        ];
        for (name, value, least, most) in ranges {
            value.map_or(Ok(()), |value| Error::unless_within(name, value, least..=most))?;
        }
        if self.skew.is_some() && self.intrinsics.is_none() {
            return Err(Error::invalid("a skew needs intrinsics"));
        }
        if self.eye.iter().chain(&self.target).any(|&point| !DVec3::from(point).is_finite()) {
            return Err(Error::invalid("the eye and the target must be finite"));
        }
        self.pose.map_or(Ok(()), check_rigid)
    }

    /// The world's vertical, and the camera axes that the side, azimuth and elevation give.
    pub(crate) fn orientation(&self, default_up: Axis) -> (DVec3, DMat3) {
        /// Unlike the isometric view, this one shows three faces of a box at different sizes.
        const THREE_QUARTERS: [f64; 2] = [35.0, 23.0];
        let [azimuth, elevation] = self.side.map_or(THREE_QUARTERS, Side::angles);
        let right = cos_sin_degrees(self.azimuth.unwrap_or(azimuth));
        let above = cos_sin_degrees(self.elevation.unwrap_or(elevation));
        let x = DVec3::new(right.x, 0.0, -right.y);
        let z = DVec3::new(right.y * above.x, above.y, right.x * above.x);
        let front = self.up.unwrap_or(default_up).front_view();
        (front.y_axis, front * DMat3::from_cols(x, z.cross(x), z))
    }
}

/// `(cos, sin)` of an angle in degrees. It is exact at right angles, so that a front view shows no
/// sliver of a side.
pub(crate) fn cos_sin_degrees(degrees: f64) -> DVec2 {
    let point = DVec2::from_angle(degrees.to_radians());
    if degrees % 90.0 == 0.0 { point.round() } else { point }
}

fn check_rigid(rows: [[f64; 4]; 4]) -> Result<(), Error> {
    let matrix = DMat4::from_cols_array_2d(&rows).transpose();
    let rotation = DMat3::from_mat4(matrix);
    if !matrix.is_finite() || rows[3] != [0.0, 0.0, 0.0, 1.0] {
        return Err(Error::invalid(
            "the pose must be finite and given row by row, ending in 0,0,0,1",
        ));
    }
    if !(rotation * rotation.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-2)
        || rotation.determinant() < 0.0
    {
        return Err(Error::invalid(
            "the pose must be a rotation and a translation, with no scale or mirroring",
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_place_replaces_the_old_one_and_keeps_the_rest() {
        let none = Viewpoint::default();
        let old = Viewpoint {
            eye: Some([1.0; 3]),
            target: Some([0.0; 3]),
            fov: Some(50.0),
            ..none.clone()
        };
        let top = Viewpoint { side: Some(Side::Top), ..none.clone() };
        assert_eq!(old.overridden_by(&top), Viewpoint { eye: None, side: top.side, ..old.clone() });
        let own = Viewpoint { camera: Some("0".into()), ..none.clone() };
        assert_eq!(old.overridden_by(&own), own);
        let turned = Viewpoint { azimuth: Some(10.0), ..none.clone() };
        assert_eq!(top.overridden_by(&turned), Viewpoint { side: top.side, ..turned });
        assert_eq!(old.overridden_by(&none), old);
    }

    #[test]
    fn an_override_never_contradicts_what_it_keeps() {
        let pose =
            DMat4::from_translation(DVec3::new(1.0, 2.0, 3.0)).transpose().to_cols_array_2d();
        let none = Viewpoint::default();
        let intrinsics = Some([9.0; 4]);
        let old = Viewpoint { pose: Some(pose), intrinsics, ..none.clone() };
        let newer = Viewpoint { target: Some([0.0; 3]), orthographic: Some(true), ..none };
        assert_eq!(old.overridden_by(&newer), Viewpoint { eye: Some([1.0, 2.0, 3.0]), ..newer });
    }
}
