//! Moving the camera: orbiting, panning, zooming, framing and flying.

use glam::{DVec2, DVec3};
use rastile::Side;

use super::view_state::{FrozenFrustum, Placement, ViewState};
use crate::common::outcome::Outcome;

/// How far a drag across the window's whole height orbits.
const DEGREES_PER_HEIGHT: f64 = 240.0;
const FACTOR_PER_NOTCH: f64 = 1.15;
/// The least field of view in flight. The default is too narrow for moving through a room.
const FLIGHT_FOV: f64 = 60.0;
/// The speed at which flight starts, in scene radii per second.
const INITIAL_SPEED: f64 = 0.2;
/// The step to the right and upward, in degrees, from which a frozen frustum is first seen.
const STEP_ASIDE: DVec2 = DVec2::new(50.0, 15.0);

impl ViewState {
    /// Orbits by a drag of some pixels, or in flight looks around.
    pub(super) fn rotate(&mut self, pixels: DVec2) -> Outcome {
        let offset = self.camera_offset(pixels);
        match self.per_file.flight {
            None => self.steer(|orbit| orbit.rotate(offset * DEGREES_PER_HEIGHT)),
            Some(_) => self.steer(|orbit| orbit.look_around(offset * 2.0 * orbit.fov)),
        }
    }

    pub(super) fn pan(&mut self, pixels: DVec2) -> Outcome {
        let offset = self.camera_offset(pixels);
        self.steer(|orbit| orbit.pan(offset))
    }

    /// Converts a drag to the camera's movement, in window heights to the right and upward. The
    /// model follows the pointer, so the camera goes the other way.
    fn camera_offset(&self, pixels: DVec2) -> DVec2 {
        DVec2::new(-pixels.x, pixels.y) / f64::from(self.size.height())
    }

    /// Zooms toward the pointer, or in flight changes the speed.
    pub(super) fn zoom(&mut self, notches: f64, pointer: DVec2) -> Outcome {
        let factor = libm::pow(FACTOR_PER_NOTCH, notches);
        if let Some(speed) = &mut self.per_file.flight {
            *speed = (*speed * factor).clamp(1e-4, 10.0);
            return Ok(());
        }
        let fixed = self.point_under(pointer)?;
        let extent = self.model.extent;
        self.steer(|orbit| orbit.zoom(factor, fixed, extent))
    }

    pub(super) fn fly(&mut self, seconds: DVec3) -> Outcome {
        let offset = seconds * self.per_file.flight.unwrap_or(0.0) * self.model.extent.radius();
        self.steer(|orbit| orbit.fly(offset))
    }

    /// The point on the surface under the pointer. If there is none, it is as far away as the
    /// target.
    fn point_under(&mut self, pointer: DVec2) -> Outcome<DVec3> {
        let viewport = self.viewport()?;
        let reference = match self.pick(pointer)? {
            Some(pick) => pick.point.into(),
            None => self.orbit()?.target,
        };
        Ok(viewport.unproject(pointer, -viewport.to_view(reference).z))
    }

    pub(super) fn pivot(&mut self, pointer: DVec2) -> Outcome {
        let Some(pick) = self.pick(pointer)? else { return Ok(()) };
        self.steer(|orbit| orbit.pivot_on(pick.point.into()))
    }

    /// Frames the whole scene from a side, or else from the current direction.
    pub(super) fn frame_all(&mut self, side: Option<Side>) -> Outcome {
        let mut viewpoint = self.orbit()?.direction();
        viewpoint.fov = Some(self.given_fov());
        if side.is_some() {
            viewpoint.side = side;
            viewpoint.azimuth = None;
            viewpoint.elevation = None;
        }
        let camera = self.request()?.scene.camera(&viewpoint, self.size)?;
        self.per_file.placement = Placement::Free(self.orbit_of(&camera)?);
        self.per_file.flight = None;
        Ok(())
    }

    pub(super) fn toggle_flight(&mut self) -> Outcome {
        if self.per_file.flight.take().is_none() {
            self.per_file.flight = Some(INITIAL_SPEED);
            return self.steer(|orbit| {
                orbit.fov = orbit.fov.max(FLIGHT_FOV);
                orbit.is_orthographic = false;
            });
        }
        // Flight has carried the target into empty space, so the surface ahead becomes the pivot.
        let middle = self.viewport()?.size() / 2.0;
        let ahead = self.point_under(middle)?;
        self.steer(|orbit| orbit.pivot_on(ahead))
    }

    /// Freezes the frustum and steps out of it, or releases it and steps back in.
    pub(super) fn toggle_freeze(&mut self) -> Outcome {
        if let Some(frozen) = self.per_file.frozen.take() {
            self.per_file.placement = frozen.placement;
            return Ok(());
        }
        let viewport = self.viewport()?;
        let mut orbit = self.orbit()?;
        let (near, far) = (viewport.matrices.near, viewport.matrices.far);
        orbit.target = viewport.unproject(viewport.size() / 2.0, near.midpoint(far));
        let radius = orbit.target.distance(viewport.corners_at(far)[0]);
        orbit.fov = self.given_fov();
        // The frustum fills little of its bounding sphere, so the camera can stand a bit closer.
        orbit.distance = 0.8 * radius / libm::sin(orbit.fov.to_radians() / 2.0);
        orbit.rotate(STEP_ASIDE);
        let placement = std::mem::replace(&mut self.per_file.placement, Placement::Free(orbit));
        self.per_file.frozen = Some(FrozenFrustum { viewport, placement });
        self.per_file.flight = None;
        Ok(())
    }
}
