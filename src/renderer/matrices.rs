//! A camera in the terms of computer vision and of OpenGL.

use glam::{DAffine3, DMat4, DVec3};

use crate::options::Size;
use crate::pipeline::view::ANY_RANGE;
use crate::scene::{Camera, DepthRange, Lens};

/// A camera as matrices, each a list of rows, to be multiplied with column vectors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CameraMatrices {
    /// In pixels.
    pub width: u32,
    /// In pixels.
    pub height: u32,
    /// Whether it projects in parallel.
    pub orthographic: bool,
    /// OpenCV's `K`. It takes `(x / z, y / z, 1)` in OpenCV's camera axes to a pixel, where the
    /// top-left one's centre is (0, 0). If the camera is orthographic, it takes `(x, y, 1)`.
    pub intrinsics: [[f64; 3]; 3],
    /// The pose of a camera that looks along +Z with +Y down.
    pub camera_to_world_opencv: [[f64; 4]; 4],
    /// Its inverse: OpenCV's extrinsics.
    pub world_to_camera_opencv: [[f64; 4]; 4],
    /// The pose of a camera that looks along -Z with +Y up.
    pub camera_to_world_opengl: [[f64; 4]; 4],
    /// Its inverse: OpenGL's view matrix.
    pub world_to_camera_opengl: [[f64; 4]; 4],
    /// From OpenGL's camera axes to its clip space.
    pub projection_opengl: [[f64; 4]; 4],
    /// The distance of the near plane, as fitted to the scene without any ground.
    pub near: f64,
    /// The distance of the far plane, as fitted to the scene without any ground.
    pub far: f64,
}

impl CameraMatrices {
    pub(super) fn new(camera: &Camera, size: Size, range: Option<DepthRange>) -> Self {
        let DepthRange { near, far } = range.unwrap_or(ANY_RANGE);
        let (focal, shift) = camera.lens.in_pixels(size);
        let half_size = size.to_dvec2() / 2.0;
        let (center, scale, offset) =
            (half_size + shift - 0.5, focal / half_size, shift / half_size);
        let skew = camera.lens.shear() * focal.y;
        let orthographic = matches!(camera.lens, Lens::Orthographic { .. });
        let [z_row, w_row] = if orthographic {
            [[0.0, 0.0, 2.0 / (near - far), (near + far) / (near - far)], [0.0, 0.0, 0.0, 1.0]]
        } else {
            [
                [0.0, 0.0, (near + far) / (near - far), 2.0 * near * far / (near - far)],
                [0.0, 0.0, -1.0, 0.0],
            ]
        };
        let opengl = DAffine3::from_mat3_translation(camera.axes, camera.eye);
        let opencv = opengl * DAffine3::from_scale(DVec3::new(1.0, -1.0, -1.0));
        // Adding zero turns -0 into 0.
        let rows =
            |transform| (DMat4::from(transform).transpose() + DMat4::ZERO).to_cols_array_2d();
        Self {
            width: size.width(),
            height: size.height(),
            orthographic,
            intrinsics: [[focal.x, skew, center.x], [0.0, focal.y, center.y], [0.0, 0.0, 1.0]],
            camera_to_world_opencv: rows(opencv),
            world_to_camera_opencv: rows(opencv.inverse()),
            camera_to_world_opengl: rows(opengl),
            world_to_camera_opengl: rows(opengl.inverse()),
            projection_opengl: [
                [scale.x, 0.0 - skew / half_size.x, 0.0 - offset.x, 0.0],
                [0.0, scale.y, offset.y, 0.0],
                z_row,
                w_row,
            ],
            near,
            far,
        }
    }
}
