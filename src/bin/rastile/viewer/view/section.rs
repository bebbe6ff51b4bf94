//! The plane that the user cuts the model with.

use glam::{DVec2, DVec3, DVec4};

use super::Extent;
use crate::viewer::drawing::Projection;

#[derive(Clone, Copy, PartialEq)]
pub struct Section {
    /// The plane lies across X, Y or Z.
    pub axis: usize,
    pub position: f64,
    /// 1 keeps the greater coordinates, and -1 the lesser.
    side: f64,
}

impl Section {
    /// Through the scene's middle, taking away the half that is toward the camera.
    pub fn new(axis: usize, scene: Extent, projection: &Projection) -> Self {
        let side = if projection.pose().z_axis[axis] < 0.0 { 1.0 } else { -1.0 };
        Self { axis, position: scene.middle()[axis], side }
    }

    pub fn flip(&mut self) {
        self.side = -self.side;
    }

    /// Follows the pointer along the axis as the picture shows it. If the axis points at the
    /// camera, dragging upward pushes the plane away.
    pub fn drag(&mut self, pixels: DVec2, pixels_per_unit: f64, scene: Extent, view: &Projection) {
        let axis = view.pose().row(self.axis).truncate();
        let across = DVec2::new(axis.x, -axis.y);
        let along = if across.length() < 0.25 {
            pixels.y * axis.z.signum()
        } else {
            pixels.dot(across) / across.length_squared()
        };
        self.position = (self.position + along / pixels_per_unit)
            .clamp(scene.min[self.axis], scene.max[self.axis]);
    }

    pub fn plane(&self) -> DVec4 {
        DVec3::AXES[self.axis].extend(-self.position) * self.side
    }

    /// A rectangle in the plane, a little larger than the scene.
    pub fn corners(&self, scene: Extent) -> [DVec3; 4] {
        let mut middle = scene.middle();
        middle[self.axis] = self.position;
        let half = (scene.max - scene.min) / 2.0 + 0.04 * scene.radius();
        let [u, v] = [1, 2].map(|next| DVec3::AXES[(self.axis + next) % 3] * half);
        [middle - u - v, middle + u - v, middle + u + v, middle - u + v]
    }
}
