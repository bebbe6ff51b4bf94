//! Converting between world space and the window's pixels, for one frame's camera.

use glam::{DMat4, DVec2, DVec3, DVec4};
use rastile::CameraMatrices;
use rastile::clip::{ClipDepth, Plane};

#[derive(Clone, PartialEq)]
pub struct Viewport {
    pub matrices: CameraMatrices,
}

fn from_rows(rows: &[[f64; 4]; 4]) -> DMat4 {
    DMat4::from_cols_array_2d(rows).transpose()
}

impl Viewport {
    pub fn size(&self) -> DVec2 {
        DVec2::new(self.matrices.width.into(), self.matrices.height.into())
    }

    /// The camera-to-world matrix. Its columns are the camera's right, up, back and position.
    pub fn pose(&self) -> DMat4 {
        from_rows(&self.matrices.camera_to_world_opengl)
    }

    /// The tangent of half the vertical field of view, or half the height of an orthographic view.
    pub fn half_height(&self) -> f64 {
        self.matrices.projection_opengl[1][1].recip()
    }

    pub fn to_view(&self, point: DVec3) -> DVec3 {
        from_rows(&self.matrices.world_to_camera_opengl).transform_point3(point)
    }

    pub fn to_clip(&self, point: DVec3) -> DVec4 {
        from_rows(&self.matrices.projection_opengl) * self.to_view(point).extend(1.0)
    }

    pub fn to_pixels(&self, clip: DVec4) -> DVec2 {
        (DVec2::new(clip.x, -clip.y) / clip.w + 1.0) / 2.0 * self.size()
    }

    /// The world-space point that shows at `pixel` and lies `depth` along the view axis.
    pub fn unproject(&self, pixel: DVec2, depth: f64) -> DVec3 {
        let [[fx, skew, cx], [_, fy, cy], _] = self.matrices.intrinsics;
        let offset = pixel - 0.5 - DVec2::new(cx, cy);
        let slope = DVec2::new((offset.x - skew * offset.y / fy) / fx, -offset.y / fy);
        let across = if self.matrices.orthographic { slope } else { slope * depth };
        self.pose().transform_point3(across.extend(-depth))
    }

    /// The corners of the frustum's cross-section at `depth`, clockwise from the top left.
    pub fn corners_at(&self, depth: f64) -> [DVec3; 4] {
        [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]
            .map(|corner| self.unproject(corner * self.size(), depth))
    }

    /// The planes of the view frustum in world space, with unit normals.
    pub fn frustum(&self) -> impl Iterator<Item = DVec4> {
        let planes = Plane::frustum(self.matrices.projection_opengl, ClipDepth::MinusOneToOne);
        planes
            .into_iter()
            .filter_map(|plane| plane.transformed(self.matrices.camera_to_world_opengl))
            .map(|plane| DVec4::from(plane.coefficients()))
            .map(|plane| plane / plane.truncate().length())
    }
}
