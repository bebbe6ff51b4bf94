//! From a viewpoint to a camera: one of the file's, a free one, or one that frames the scene.

use glam::{DMat4, DVec2, DVec3};

use super::bounds::Scope;
use super::{Bounds, Camera, CameraSource, Lens, NamedCamera, axes_facing, named_camera};
use crate::error::Error;
use crate::memory::Collect;
use crate::options::{Axis, Convention, Size, Viewpoint};

const DEFAULT_MARGIN: f64 = 0.04;

/// The [support function](super::bounds) of what is to be framed, in several directions at once.
pub(super) type Supports<'a> = &'a dyn Fn(&[DVec3], Scope) -> Result<Vec<f64>, Error>;

/// The parts of a scene that decide where a camera goes.
pub(super) struct Framer<'a> {
    pub supports: Supports<'a>,
    pub cameras: &'a [NamedCamera],
    /// The up axis for a viewpoint that gives none.
    pub up: Axis,
}

impl Framer<'_> {
    /// The camera that `viewpoint` describes, for a picture of the given size.
    pub fn camera(&self, viewpoint: &Viewpoint, size: Size) -> Result<Camera, Error> {
        let (view, file_camera) = self.resolve_name(viewpoint)?;
        let (up, axes) = view.orientation(self.up);
        let lens = match (view.intrinsics, view.fov, file_camera) {
            (Some(intrinsics), ..) => Lens::pinhole(intrinsics, view.skew.unwrap_or(0.0), size),
            (None, None, Some(file_camera)) => file_camera.lens,
            (None, fov, _) => Lens::perspective(fov.unwrap_or(Viewpoint::DEFAULT_FOV).to_radians()),
        };
        let blank = Camera { eye: DVec3::ZERO, axes, lens, range: None, target_distance: 1.0, up };
        let camera = match (file_camera, view.pose, view.eye) {
            (Some(file_camera), ..) => self.aimed(Camera { lens, up, ..file_camera }, &view)?,
            (_, Some(rows), _) => {
                let pose = DMat4::from_cols_array_2d(&rows).transpose();
                let flip =
                    if view.pose_convention == Some(Convention::OpenGl) { 1.0 } else { -1.0 };
                let axes =
                    axes_facing(pose.z_axis.truncate() * flip, pose.y_axis.truncate() * flip);
                self.aimed(Camera { eye: pose.w_axis.truncate(), axes, ..blank }, &view)?
            }
            (.., Some(eye)) => {
                looking_at(Camera { eye: eye.into(), ..blank }, self.target_of(&view)?)?
            }
            _ => return self.framed(blank, &view, size),
        };
        let orthographic =
            Lens::Orthographic { half_height: lens.half_height_at(camera.target_distance) };
        Ok(if view.orthographic == Some(true) {
            Camera { lens: orthographic, ..camera }
        } else {
            camera
        })
    }

    /// See [`Scene::turntable`](super::Scene::turntable).
    pub fn turntable(
        &self,
        viewpoint: &Viewpoint,
        size: Size,
        count: u32,
    ) -> Result<Vec<Camera>, Error> {
        const MAX_ANGLES_FRAMED: u32 = 72;
        Error::unless_within("number of cameras", count, 0..=1_000_000)?;
        let (view, file_camera) = self.resolve_name(viewpoint)?;
        let mut first = self.camera(viewpoint, size)?;
        let turns = |camera: Camera, count: u32| {
            (0..count)
                .map(move |step| camera.orbit(-360.0 * f64::from(step) / f64::from(count), 0.0))
        };
        if file_camera.is_none() && view.pose.is_none() && view.eye.is_none() {
            let target = self.target_of(&view)?.into();
            let view = Viewpoint { target: Some(target), ..view };
            let start = first;
            let mut distance = 0.0_f64;
            let mut lens = start.lens;
            for camera in turns(start, count.clamp(1, MAX_ANGLES_FRAMED)) {
                let framed = self.framed(camera, &view, size)?;
                if distance == 0.0 || framed.lens.half_height_at(1.0) > lens.half_height_at(1.0) {
                    lens = framed.lens;
                }
                distance = distance.max(framed.target_distance);
            }
            first = Camera {
                eye: DVec3::from(target) + start.axes.z_axis * distance,
                lens,
                target_distance: distance,
                ..start
            };
        }
        Ok(turns(first, count).collect_fallibly())
    }

    /// Whether `viewpoint` names a model's camera, which an animation can move.
    pub fn names_placed_camera(&self, viewpoint: &Viewpoint) -> Result<bool, Error> {
        let Some(wanted) = &viewpoint.camera else { return Ok(false) };
        Ok(matches!(self.find_camera(wanted)?, CameraSource::Placed(_)))
    }

    fn find_camera(&self, wanted: &str) -> Result<&CameraSource, Error> {
        Ok(&named_camera::find(self.cameras, wanted)?.source)
    }

    /// Looks up the camera that `viewpoint` names, if any. A scene file's camera is merged into the
    /// returned viewpoint, and a model's camera is returned beside it.
    fn resolve_name(&self, viewpoint: &Viewpoint) -> Result<(Viewpoint, Option<Camera>), Error> {
        viewpoint.validate()?;
        let rest = Viewpoint { camera: None, ..viewpoint.clone() };
        let Some(wanted) = &viewpoint.camera else { return Ok((rest, None)) };
        match self.find_camera(wanted)? {
            CameraSource::Placed(camera) => Ok((rest, Some(*camera))),
            CameraSource::Described(file_camera) => {
                self.resolve_name(&file_camera.overridden_by(&rest))
            }
        }
    }

    /// The supports of what is visible, or if nothing is, of all.
    fn supports<const N: usize>(&self, directions: [DVec3; N]) -> Result<[f64; N], Error> {
        let mut supports = (self.supports)(&directions, Scope::Visible)?;
        if !supports.iter().all(|support| support.is_finite()) {
            supports = (self.supports)(&directions, Scope::All)?;
        }
        Ok(std::array::from_fn(|index| supports[index]))
    }

    /// The target that is asked for, or else the middle of the scene.
    fn target_of(&self, view: &Viewpoint) -> Result<DVec3, Error> {
        if let Some(target) = view.target {
            return Ok(target.into());
        }
        let bounds = Bounds::from_supports(&self.supports(Bounds::DIRECTIONS)?);
        Ok(bounds.map_or(DVec3::ZERO, |bounds| DVec3::from(bounds.min).midpoint(bounds.max.into())))
    }

    /// Gives a placed camera a target: the one that is asked for, or the middle of what is ahead.
    fn aimed(&self, camera: Camera, view: &Viewpoint) -> Result<Camera, Error> {
        if let Some(target) = view.target {
            return looking_at(camera, target.into());
        }
        let forward = -camera.axes.z_axis;
        let [ahead, behind] = self.supports([forward, -forward])?;
        let far = ahead - forward.dot(camera.eye);
        let near = (-behind - forward.dot(camera.eye)).max(0.0);
        Ok(Camera { target_distance: if far > 0.0 { near.midpoint(far) } else { 1.0 }, ..camera })
    }

    /// Keeps the camera's orientation, and moves each side plane of its frustum until it touches
    /// the geometry. The support function along a plane's normal says where that is.
    fn framed(&self, camera: Camera, view: &Viewpoint, size: Size) -> Result<Camera, Error> {
        let Camera { axes, lens, .. } = camera;
        let (focal_lengths, shift) = lens.in_pixels(size);
        let room = (size.to_dvec2() / 2.0 - shift.abs())
            * (1.0 - 2.0 * view.margin.unwrap_or(DEFAULT_MARGIN));
        if room.min_element() <= 0.0 {
            return Err(Error::invalid(
                "the principal point lies outside the picture, so an eye or a pose is needed",
            ));
        }
        let is_orthographic = view.orthographic == Some(true);
        let slope = if is_orthographic { DVec2::ZERO } else { room / focal_lengths };
        // Everything below is in camera axes, sheared as the picture is: x is less `shear * y`.
        let shear = lens.shear() * focal_lengths.y / focal_lengths.x;
        let directions = [
            DVec3::new(1.0, 0.0 - shear, slope.x),
            DVec3::new(0.0, 1.0, slope.y),
            DVec3::new(-1.0, shear, slope.x),
            DVec3::new(0.0, -1.0, slope.y),
            DVec3::Z,
            DVec3::NEG_Z,
        ];
        // An empty scene counts as a point at the origin.
        let [right, top, left, bottom, nearest, behind] = self
            .supports(directions.map(|direction| axes * direction))?
            .map(|support| if support.is_finite() { support } else { 0.0 });
        let (high, low, farthest) = (DVec2::new(right, top), DVec2::new(left, bottom), -behind);
        let middle = ((high - low) / 2.0).extend(nearest.midpoint(farthest));
        let sheared = |point: DVec3, shear: f64| point.with_x(point.x - shear * point.y);
        let target = view
            .target
            .map_or(middle, |target| sheared(axes.transpose() * DVec3::from(target), shear));
        let half_extent = (high - target.truncate()).max(low + target.truncate());

        // A single point has no size except for rounding error, so a length of 1 stands in.
        let or_one =
            |length: f64| if length > 1e-14 * target.abs().max_element() { length } else { 1.0 };
        let (lens, eye_z) = if is_orthographic {
            let half_height = or_one((half_extent / room).max_element() * size.to_dvec2().y / 2.0);
            (Lens::Orthographic { half_height }, nearest + half_height)
        } else {
            (lens, (half_extent / slope).max_element())
        };
        // Without this clearance, a thin object that points at the camera would touch it.
        let clear_of_everything = nearest.max(target.z) + 0.1 * (nearest - farthest);
        let target_distance = or_one(eye_z.max(clear_of_everything) - target.z);
        Ok(Camera {
            eye: axes * (sheared(target, -shear) + DVec3::Z * target_distance),
            lens,
            target_distance,
            ..camera
        })
    }
}

fn looking_at(camera: Camera, target: DVec3) -> Result<Camera, Error> {
    let back = camera.eye - target;
    if !back.length().is_normal() {
        return Err(Error::invalid("the eye and the target must be two different points"));
    }
    let axes = axes_facing(back, camera.up);
    Ok(Camera { axes, target_distance: back.length(), ..camera })
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DMat3};

    use super::*;
    use crate::options::Side;
    use crate::scene::{Material, Scene, shapes};

    fn egg(scale: f64) -> Scene {
        let mut scene = Scene::default();
        let stretch = DAffine3::from_scale(DVec3::new(3.0, 1.0, 2.0) * scale);
        let to_world = DAffine3::from_translation(DVec3::new(5.0, -7.0, 2.0) * scale) * stretch;
        scene.geometry.place(shapes::sphere(24), Material::default(), to_world);
        scene
    }

    /// The greatest distance of a vertex from the picture's centre, where 1 is its edge.
    fn fill(scene: &Scene, camera: Camera, size: Size) -> f64 {
        let offset = |position: &glam::Vec3| {
            let world = scene.geometry.instances[0].to_world.transform_point3(position.as_dvec3());
            let point = camera.axes.transpose() * (world - camera.eye);
            assert!(point.z < 0.0);
            (point.x * size.to_dvec2().y / size.to_dvec2().x).abs().max(point.y.abs())
                / camera.lens.half_height_at(-point.z)
        };
        scene.geometry.meshes[0].positions.iter().map(offset).fold(0.0, f64::max)
    }

    #[test]
    fn framing_is_tight_at_any_scale_shape_and_side() {
        let sides = Side::NAMES.iter().map(|name| name.parse().ok()).chain([None]);
        for (side, orthographic) in sides.flat_map(|side| [(side, None), (side, Some(true))]) {
            for (scale, width) in [(1e-12, 100), (1.0, 900), (1e15, 300)] {
                let viewpoint = Viewpoint { side, orthographic, ..Viewpoint::default() };
                let scene = egg(scale);
                let size = Size::new(width, 300).unwrap();
                let fill = fill(&scene, scene.camera(&viewpoint, size).unwrap(), size);
                assert!((fill - 0.92).abs() < 1e-6, "{viewpoint:?} at {scale} fills {fill}");
            }
        }
    }

    #[test]
    fn a_turntable_keeps_its_distance_and_the_whole_model_in_view() {
        for orthographic in [None, Some(true)] {
            let scene = egg(1.0);
            let size = Size::default();
            let viewpoint = Viewpoint { orthographic, margin: Some(0.1), ..Viewpoint::default() };
            let cameras = scene.turntable(&viewpoint, size, 24).unwrap();
            let fullest =
                cameras.iter().map(|&camera| fill(&scene, camera, size)).fold(0.0, f64::max);
            assert!((fullest - 0.8).abs() < 1e-6, "{fullest}");
            assert!(
                cameras.iter().all(|camera| camera.target_distance == cameras[0].target_distance)
            );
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
