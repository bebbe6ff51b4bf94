//! Choosing a camera: one of the file's, a free one, or one that frames the scene.

use glam::{DMat3, DVec2, DVec3};

use super::camera::axes_facing;
use super::{Camera, Lens, Scene};
use crate::error::Error;
use crate::named::named_enum;
use crate::size::Size;

/// The vertical field of view in degrees: a portrait lens, which keeps shapes in proportion.
const DEFAULT_FOV: f64 = 30.0;
/// The share of the picture's width or height that a framed scene fills.
const FILL: f64 = 0.92;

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
    /// The camera axes of the front view: right, up, and toward the viewer.
    fn front_view(self) -> DMat3 {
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

/// The camera axes for a side, in the coordinates of the front view.
fn axes_from(side: Option<Side>) -> DMat3 {
    let (back, up) = match side {
        // Unlike the isometric view, this one shows three faces of a box at different sizes.
        None => (DVec3::new(0.55, 0.42, 0.8), DVec3::Y),
        Some(Side::Front) => (DVec3::Z, DVec3::Y),
        Some(Side::Back) => (DVec3::NEG_Z, DVec3::Y),
        Some(Side::Left) => (DVec3::NEG_X, DVec3::Y),
        Some(Side::Right) => (DVec3::X, DVec3::Y),
        Some(Side::Top) => (DVec3::Y, DVec3::NEG_Z),
        Some(Side::Bottom) => (DVec3::NEG_Y, DVec3::Z),
        Some(Side::Iso) => (DVec3::ONE, DVec3::Y),
    };
    axes_facing(back, up)
}

/// Describes a camera. The default is a three-quarter view, framed tightly on the geometry.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Viewpoint {
    /// One of the file's cameras, by its number from 0 or by its name. It excludes all the rest.
    pub camera: Option<String>,
    /// Where to stand, in the file's own coordinates. It excludes `side`.
    pub eye: Option<[f64; 3]>,
    /// What to look at. By default, the middle of the scene.
    pub target: Option<[f64; 3]>,
    /// The vertical field of view in degrees. By default, 30.
    pub fov: Option<f64>,
    /// The direction to look from.
    pub side: Option<Side>,
    /// Projects in parallel. With `eye`, the picture spans what `fov` spans at the target.
    pub orthographic: bool,
    /// Which way is up. By default, as the file's format has it.
    pub up: Option<Axis>,
}

impl Scene {
    /// The camera that `viewpoint` describes, for a picture of the given size.
    pub fn camera(&self, viewpoint: &Viewpoint, size: Size) -> Result<Camera, Error> {
        if let Some(wanted) = &viewpoint.camera {
            if *viewpoint != (Viewpoint { camera: Some(wanted.clone()), ..Viewpoint::default() }) {
                return Err(Error::invalid(
                    "a camera of the file cannot be combined with other camera options",
                ));
            }
            return self.own_camera(wanted);
        }
        let fov = viewpoint.fov.unwrap_or(DEFAULT_FOV);
        if !(fov > 0.0 && fov < 180.0) {
            return Err(Error::invalid(format!(
                "the field of view is {fov}; it must be between 0 and 180"
            )));
        }
        if viewpoint.eye.iter().chain(&viewpoint.target).any(|&p| !DVec3::from(p).is_finite()) {
            return Err(Error::invalid("the eye and the target must be finite"));
        }
        let lens = Lens::perspective(fov.to_radians());
        let front = viewpoint.up.unwrap_or(self.up).front_view();
        match (viewpoint.eye, viewpoint.side) {
            (Some(_), Some(_)) => {
                Err(Error::invalid("an eye cannot be combined with a named view"))
            }
            (Some(eye), None) => self.free_camera(viewpoint, eye.into(), lens, front.y_axis),
            (None, _) => Ok(self.framing_camera(viewpoint, lens, front, size)),
        }
    }

    fn own_camera(&self, wanted: &str) -> Result<Camera, Error> {
        let numbered = wanted.parse().ok().and_then(|number: usize| self.cameras.get(number));
        let named = || self.cameras.iter().find(|camera| camera.name.as_deref() == Some(wanted));
        let Some(&super::NamedCamera { camera, .. }) = numbered.or_else(named) else {
            let describe = |(number, name): (usize, Option<&str>)| match name {
                Some(name) => format!("{number} ('{name}')"),
                None => number.to_string(),
            };
            let known: Vec<_> = self.camera_names().enumerate().map(describe).collect();
            let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
            return Err(Error::invalid(format!(
                "there is no camera '{wanted}'; the file has {known}"
            )));
        };
        // A file names no target, so take the middle of what lies ahead.
        let forward = -camera.axes.z_axis;
        let far = self.reach(forward) - forward.dot(camera.eye);
        let near = (-self.reach(-forward) - forward.dot(camera.eye)).max(0.0);
        let target_distance = if far > 0.0 { (near + far) / 2.0 } else { camera.target_distance };
        Ok(Camera { target_distance, ..camera })
    }

    fn free_camera(
        &self,
        view: &Viewpoint,
        eye: DVec3,
        lens: Lens,
        up: DVec3,
    ) -> Result<Camera, Error> {
        let middle =
            || self.bounds().map_or(DVec3::ZERO, |b| DVec3::from(b.min).midpoint(b.max.into()));
        let back = eye - view.target.map_or_else(middle, DVec3::from);
        let target_distance = back.length();
        if !target_distance.is_normal() {
            return Err(Error::invalid("the eye and the target must be two different points"));
        }
        let half_height = lens.half_height_at(target_distance);
        let lens = if view.orthographic { Lens::Orthographic { half_height } } else { lens };
        Ok(Camera { eye, axes: axes_facing(back, up), lens, range: None, target_distance, up })
    }

    /// Pushes each side of the view volume up against the geometry.
    fn framing_camera(&self, view: &Viewpoint, lens: Lens, front: DMat3, size: Size) -> Camera {
        let axes = front * axes_from(view.side);
        // Everything below is in camera axes. An empty scene counts as a point at the origin.
        let reach = |x: f64, y: f64, z: f64| {
            Some(self.reach(axes * DVec3::new(x, y, z))).filter(|r| r.is_finite()).unwrap_or(0.0)
        };
        let filled = DVec2::new(size.aspect_ratio(), 1.0) * FILL;
        let slope = if view.orthographic { DVec2::ZERO } else { filled * lens.half_height_at(1.0) };
        let high = DVec2::new(reach(1.0, 0.0, slope.x), reach(0.0, 1.0, slope.y));
        let low = DVec2::new(reach(-1.0, 0.0, slope.x), reach(0.0, -1.0, slope.y));
        let (nearest, farthest) = (reach(0.0, 0.0, 1.0), -reach(0.0, 0.0, -1.0));
        let middle = ((high - low) / 2.0).extend((nearest + farthest) / 2.0);
        let target = view.target.map_or(middle, |target| axes.transpose() * DVec3::from(target));
        let half_extent = (high - target.truncate()).max(low + target.truncate());

        let or_one = |length: f64| if length > 0.0 { length } else { 1.0 };
        let (lens, eye_z) = if view.orthographic {
            let half_height = or_one((half_extent / filled).max_element());
            (Lens::Orthographic { half_height }, nearest + half_height)
        } else {
            (lens, (half_extent / slope).max_element())
        };
        // A needle that points at the camera would otherwise touch it.
        let clear_of_everything = nearest.max(target.z) + 0.1 * (nearest - farthest);
        let target_distance = or_one(eye_z.max(clear_of_everything) - target.z);
        let eye = axes * (target + DVec3::Z * target_distance);
        Camera { eye, axes, lens, range: None, target_distance, up: front.y_axis }
    }
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;
    use crate::scene::{Material, shapes};

    fn egg(scale: f64) -> Scene {
        let mut scene = Scene::default();
        let stretch = DAffine3::from_scale(DVec3::new(3.0, 1.0, 2.0) * scale);
        let to_world = DAffine3::from_translation(DVec3::new(5.0, -7.0, 2.0) * scale) * stretch;
        scene.place(shapes::sphere(24), Material::default(), to_world);
        scene
    }

    /// The greatest distance of a vertex from the picture's centre, where 1 is its edge.
    fn fill(scene: &Scene, viewpoint: &Viewpoint, size: Size) -> f64 {
        let camera = scene.camera(viewpoint, size).unwrap();
        let offset = |position: &glam::Vec3| {
            let world = scene.instances[0].to_world.transform_point3(position.as_dvec3());
            let point = camera.axes.transpose() * (world - camera.eye);
            assert!(point.z < 0.0);
            (point.x / size.aspect_ratio()).abs().max(point.y.abs())
                / camera.lens.half_height_at(-point.z)
        };
        scene.meshes[0].positions.iter().map(offset).fold(0.0, f64::max)
    }

    #[test]
    fn framing_is_tight_at_any_scale_shape_and_side() {
        let sides = Side::NAMES.iter().map(|name| name.parse().ok()).chain([None]);
        for (side, orthographic) in sides.flat_map(|side| [(side, false), (side, true)]) {
            for (scale, width) in [(1e-12, 100), (1.0, 900), (1e15, 300)] {
                let viewpoint = Viewpoint { side, orthographic, ..Viewpoint::default() };
                let fill = fill(&egg(scale), &viewpoint, Size::new(width, 300).unwrap());
                assert!((fill - FILL).abs() < 1e-6, "{viewpoint:?} at {scale} fills {fill}");
            }
        }
    }

    #[test]
    fn with_z_up_the_front_is_at_negative_y() {
        let viewpoint =
            Viewpoint { side: Some(Side::Front), up: Some(Axis::Z), ..Viewpoint::default() };
        let camera = egg(1.0).camera(&viewpoint, Size::default()).unwrap();
        assert_eq!(camera.axes, DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y));
    }

    #[test]
    fn a_free_camera_may_look_straight_down() {
        let (eye, target) = (Some([0.0, 3.0, 0.0]), Some([0.0; 3]));
        let viewpoint = Viewpoint { eye, target, ..Viewpoint::default() };
        let camera = egg(1.0).camera(&viewpoint, Size::default()).unwrap();
        assert_eq!(camera.axes, DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y));
    }
}
