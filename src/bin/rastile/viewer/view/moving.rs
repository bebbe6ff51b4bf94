//! Moving the camera.

use glam::{DVec2, DVec3};
use rastile::{Camera, Side};

use super::{Frozen, NO_SECTION, Orbit, Place, View};
use crate::Outcome;
use crate::viewer::input::Motion;

/// How far a drag across the window's whole height orbits.
const DEGREES_PER_HEIGHT: f64 = 240.0;
const FACTOR_PER_NOTCH: f64 = 1.15;
/// The default is too narrow to find one's way through a room with.
const FLIGHT_FOV: f64 = 60.0;
/// In radii of the scene a second.
const FIRST_SPEED: f64 = 0.2;
/// The step to the right and upward, in degrees, from which a frozen frustum is first seen.
const STEP_ASIDE: DVec2 = DVec2::new(50.0, 15.0);

impl View {
    pub fn move_by(&mut self, motion: Motion) -> Outcome {
        let (height, extent) = (f64::from(self.size.height()), self.model.extent);
        // The model follows the pointer, so the camera goes the other way.
        let way = |pixels: DVec2| DVec2::new(-pixels.x, pixels.y) / height;
        match (motion, self.tour.flight) {
            (Motion::Resize(size), _) => self.size = size,
            (Motion::Turn(pixels), None) => {
                self.steer(|orbit| orbit.turn(way(pixels) * DEGREES_PER_HEIGHT))?;
            }
            (Motion::Turn(pixels), Some(_)) => {
                self.steer(|orbit| orbit.look_around(way(pixels) * 2.0 * orbit.fov))?;
            }
            (Motion::Pan(pixels), _) => self.steer(|orbit| orbit.pan(way(pixels)))?,
            (Motion::Zoom { notches, pointer }, None) => {
                let fixed = self.point_under(pointer)?;
                let factor = libm::pow(FACTOR_PER_NOTCH, notches);
                self.steer(|orbit| orbit.zoom(factor, fixed, extent))?;
            }
            (Motion::Zoom { notches, .. }, Some(speed)) => {
                let speed = speed * libm::pow(FACTOR_PER_NOTCH, notches);
                self.tour.flight = Some(speed.clamp(1e-4, 10.0));
            }
            (Motion::Fly(seconds), speed) => {
                let way = seconds * speed.unwrap_or(0.0) * extent.radius();
                self.steer(|orbit| orbit.fly(way))?;
            }
            (Motion::Play { seconds }, _) => self.advance(seconds)?,
            (Motion::DragSection(pixels), _) => {
                let (scale, projection) = (height / self.orbit()?.span(), self.projection()?);
                let section = self.tour.section.as_mut().ok_or(NO_SECTION)?;
                section.drag(pixels, scale, extent, &projection);
            }
        }
        Ok(())
    }

    /// The camera as it is, in a form that can be moved.
    pub(super) fn orbit(&mut self) -> Outcome<Orbit> {
        if let Place::Free(orbit) = self.tour.place {
            return Ok(orbit);
        }
        let camera = self.shot()?.camera;
        self.orbit_of(&camera)
    }

    fn orbit_of(&mut self, camera: &Camera) -> Outcome<Orbit> {
        let shot = self.shot()?;
        Ok(Orbit::from_camera(camera, &self.easel.projection(&shot, camera)?, self.usual_fov()?))
    }

    fn usual_fov(&self) -> Outcome<f64> {
        Ok(self
            .given
            .over_scene(&self.model.scene)?
            .viewpoint
            .fov
            .unwrap_or(rastile::Viewpoint::DEFAULT_FOV))
    }

    pub(super) fn steer(&mut self, change: impl FnOnce(&mut Orbit)) -> Outcome {
        let mut orbit = self.orbit()?;
        change(&mut orbit);
        self.tour.place = Place::Free(orbit);
        Ok(())
    }

    /// On a surface if there is one, and otherwise as far away as the target.
    fn point_under(&mut self, pointer: DVec2) -> Outcome<DVec3> {
        let projection = self.projection()?;
        let guide = match self.pick(pointer)? {
            Some(pick) => pick.point.into(),
            None => self.orbit()?.target,
        };
        Ok(projection.point_at(pointer, -projection.to_view(guide).z))
    }

    pub(super) fn pivot(&mut self, pointer: DVec2) -> Outcome {
        let Some(pick) = self.pick(pointer)? else { return Ok(()) };
        self.steer(|orbit| orbit.pivot_on(pick.point.into()))
    }

    /// Frames everything from a side, or else from the present direction.
    pub(super) fn frame(&mut self, side: Option<Side>) -> Outcome {
        let mut viewpoint = self.orbit()?.direction();
        viewpoint.fov = Some(self.usual_fov()?);
        if side.is_some() {
            (viewpoint.side, viewpoint.azimuth, viewpoint.elevation) = (side, None, None);
        }
        let camera = self.shot()?.scene.camera(&viewpoint, self.size)?;
        (self.tour.place, self.tour.flight) = (Place::Free(self.orbit_of(&camera)?), None);
        Ok(())
    }

    pub(super) fn next_camera(&mut self) -> Outcome<String> {
        let last = match self.tour.place {
            Place::FileCamera(number) => Some(number),
            _ => None,
        };
        let names: Vec<_> = self.model.scene.camera_names().collect();
        let (number, notice) = super::switches::next_of("camera", last, &names)?;
        self.tour.place = Place::FileCamera(number);
        Ok(notice)
    }

    pub(super) fn toggle_flight(&mut self) -> Outcome {
        if self.tour.flight.take().is_none() {
            self.tour.flight = Some(FIRST_SPEED);
            return self.steer(|orbit| {
                (orbit.fov, orbit.is_orthographic) = (orbit.fov.max(FLIGHT_FOV), false);
            });
        }
        // The target has been carried along. What lies ahead is a better thing to orbit.
        let middle = self.projection()?.size() / 2.0;
        let ahead = self.point_under(middle)?;
        self.steer(|orbit| orbit.pivot_on(ahead))
    }

    /// Freezes the frustum and steps out of it, or releases it and steps back in.
    pub(super) fn toggle_freeze(&mut self) -> Outcome {
        if let Some(frozen) = self.tour.frozen.take() {
            self.tour.place = frozen.place;
            return Ok(());
        }
        let (projection, mut orbit) = (self.projection()?, self.orbit()?);
        let (near, far) = (projection.0.near, projection.0.far);
        orbit.target = projection.point_at(projection.size() / 2.0, near.midpoint(far));
        let radius = orbit.target.distance(projection.corners_at(far)[0]);
        orbit.fov = self.usual_fov()?;
        // The frustum is much smaller than the sphere around it.
        orbit.distance = 0.8 * radius / libm::sin(orbit.fov.to_radians() / 2.0);
        orbit.turn(STEP_ASIDE);
        let place = std::mem::replace(&mut self.tour.place, Place::Free(orbit));
        (self.tour.frozen, self.tour.flight) = (Some(Frozen { projection, place }), None);
        Ok(())
    }
}
