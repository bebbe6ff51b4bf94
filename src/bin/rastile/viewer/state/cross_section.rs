//! The axis-aligned plane of a cross-section, which the user can drag.

use glam::{DVec2, DVec3, DVec4};

use super::extent::Extent;
use crate::viewer::viewport::Viewport;

#[derive(Clone, Copy, PartialEq)]
pub struct CrossSection {
    /// The axis that is the plane's normal: 0, 1 or 2 for X, Y or Z.
    pub axis: usize,
    pub position: f64,
    /// With 1 the greater coordinates are kept, and with -1 the lesser ones.
    side: f64,
}

impl CrossSection {
    /// A plane through the scene's centre that removes the half nearer to the camera.
    pub fn new(axis: usize, scene: Extent, viewport: &Viewport) -> Self {
        let side = if viewport.pose().z_axis[axis] < 0.0 { 1.0 } else { -1.0 };
        Self { axis, position: scene.center()[axis], side }
    }

    pub fn flip(&mut self) {
        self.side = -self.side;
    }

    /// Follows the pointer along the axis as it appears on screen. If the axis points at the
    /// camera, dragging upward pushes the plane away.
    pub fn drag(
        &mut self,
        pixels: DVec2,
        pixels_per_unit: f64,
        scene: Extent,
        viewport: &Viewport,
    ) {
        let axis = viewport.pose().row(self.axis).truncate();
        let on_screen = DVec2::new(axis.x, -axis.y);
        let along = if on_screen.length() < 0.25 {
            pixels.y * axis.z.signum()
        } else {
            pixels.dot(on_screen) / on_screen.length_squared()
        };
        self.position = (self.position + along / pixels_per_unit)
            .clamp(scene.min[self.axis], scene.max[self.axis]);
    }

    pub fn plane(&self) -> DVec4 {
        DVec3::AXES[self.axis].extend(-self.position) * self.side
    }

    /// A rectangle in the plane, a little larger than the scene.
    pub fn corners(&self, scene: Extent) -> [DVec3; 4] {
        let mut center = scene.center();
        center[self.axis] = self.position;
        let half = (scene.max - scene.min) / 2.0 + 0.04 * scene.radius();
        let [u, v] = [1, 2].map(|next| DVec3::AXES[(self.axis + next) % 3] * half);
        [center - u - v, center + u - v, center + u + v, center - u + v]
    }
}
