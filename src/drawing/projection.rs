//! Projecting from the world to screen space.
//!
//! A point in screen space has `x` and `y` in pixels from the top-left corner. Its `z` is a
//! reversed depth, which grows toward the eye. Planes stay planes there, and all view rays run
//! along `z`.

use glam::{DMat4, DVec2, DVec3, DVec4};

use crate::clip::{ClipDepth, Plane, cohen_sutherland, liang_barsky, sutherland_hodgman};
use crate::options::Options;
use crate::scene::{Camera, Lens};

pub(super) struct Projection {
    to_clip: DMat4,
    /// In clip space.
    frustum: [Plane; 6],
    center: DVec2,
    /// The eye in homogeneous coordinates. For an orthographic camera it is a direction.
    eye: DVec4,
    depth_mapping: DepthMapping,
}

enum DepthMapping {
    /// For a perspective camera: one over the distance.
    Reciprocal { focal_length: f64 },
    /// For an orthographic camera: the distance from the far plane, in pixels.
    Linear { near_plane_depth: f64 },
}

impl Projection {
    pub fn new(to_clip: DMat4, camera: &Camera, options: &Options) -> Self {
        let center = options.size.to_dvec2() / 2.0;
        // A line just outside the picture still reaches into it.
        let reach = center + f64::from(options.line_width.max(options.fixed_point_size())) + 1.0;
        let to_unit_square = DMat4::from_scale(reach.recip().extend(1.0));
        let frustum = Plane::frustum(to_unit_square.to_cols_array_2d(), ClipDepth::ZeroToOne);
        let scale = camera.lens.in_pixels(options.size).0.y;
        let (eye, depth_mapping) = match camera.lens {
            Lens::Perspective { .. } => {
                (camera.eye.extend(1.0), DepthMapping::Reciprocal { focal_length: scale })
            }
            Lens::Orthographic { .. } => {
                let back = camera.axes.z_axis.extend(0.0);
                (back, DepthMapping::Linear { near_plane_depth: scale / (to_clip * back).z })
            }
        };
        Self { to_clip, frustum, center, eye, depth_mapping }
    }

    pub fn toward_eye(&self, point: DVec3) -> DVec3 {
        self.eye.truncate() - point * self.eye.w
    }

    /// How much a point's depth changes when it moves toward the eye by the width of one pixel.
    pub fn pixel_depth(&self, depth: f64) -> f64 {
        match self.depth_mapping {
            DepthMapping::Reciprocal { focal_length } => depth / focal_length,
            DepthMapping::Linear { .. } => 1.0,
        }
    }

    /// The part of a triangle that `cuts` keep and that is in view.
    pub fn triangle(&self, corners: [DVec3; 3], cuts: &[Plane]) -> Vec<DVec3> {
        let mut kept = sutherland_hodgman(&corners.map(homogeneous), cuts);
        kept.iter_mut().for_each(|corner| *corner = self.to_clip_space(*corner));
        sutherland_hodgman(&kept, &self.frustum).into_iter().map(|end| self.divide(end)).collect()
    }

    /// The part of a segment that `cuts` keep and that is in view.
    pub fn segment(&self, ends: [DVec3; 2], cuts: &[Plane]) -> Option<[DVec3; 2]> {
        let kept = liang_barsky(ends.map(homogeneous), cuts)?.map(|end| self.to_clip_space(end));
        Some(cohen_sutherland(kept, &self.frustum)?.map(|end| self.divide(end)))
    }

    fn to_clip_space(&self, point: [f64; 4]) -> [f64; 4] {
        (self.to_clip * DVec4::from(point)).into()
    }

    fn divide(&self, [x, y, z, w]: [f64; 4]) -> DVec3 {
        (DVec2::new(x, y) / w + self.center).extend(match self.depth_mapping {
            DepthMapping::Reciprocal { .. } => w.recip(),
            DepthMapping::Linear { near_plane_depth } => z * near_plane_depth,
        })
    }
}

pub(super) fn homogeneous(point: DVec3) -> [f64; 4] {
    point.extend(1.0).into()
}
