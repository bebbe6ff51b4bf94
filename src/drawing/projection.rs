//! From the world to the sheet.
//!
//! A point on the *sheet* has `x` and `y` in pixels from the top-left corner, and as `z` a
//! *nearness* that grows toward the eye. Flat things stay flat there, and all rays run along `z`.

use glam::{DMat4, DVec2, DVec3, DVec4};

use crate::clip::{ClipDepth, Plane, cohen_sutherland, liang_barsky, sutherland_hodgman};
use crate::options::Options;
use crate::scene::{Camera, Lens};

pub(super) struct Projection {
    to_clip: DMat4,
    /// In clip space.
    frustum: [Plane; 6],
    center: DVec2,
    /// Homogeneous: that of a parallel lens is a direction.
    eye: DVec4,
    nearness: Nearness,
}

enum Nearness {
    /// One over the distance.
    Reciprocal { focal_length: f64 },
    /// Pixels from the far plane.
    Linear { of_near_plane: f64 },
}

impl Projection {
    pub fn new(to_clip: DMat4, camera: &Camera, options: &Options) -> Self {
        let center = options.size.to_dvec2() / 2.0;
        // A line just outside the picture still reaches into it.
        let reach = center + f64::from(options.line_width.max(options.point_size)) + 1.0;
        let to_unit_square = DMat4::from_scale(reach.recip().extend(1.0));
        let frustum = Plane::frustum(to_unit_square.to_cols_array_2d(), ClipDepth::ZeroToOne);
        let scale = camera.lens.in_pixels(options.size).0.y;
        let (eye, nearness) = match camera.lens {
            Lens::Perspective { .. } => {
                (camera.eye.extend(1.0), Nearness::Reciprocal { focal_length: scale })
            }
            Lens::Orthographic { .. } => {
                let back = camera.axes.z_axis.extend(0.0);
                (back, Nearness::Linear { of_near_plane: scale / (to_clip * back).z })
            }
        };
        Self { to_clip, frustum, center, eye, nearness }
    }

    pub fn toward_eye(&self, point: DVec3) -> DVec3 {
        self.eye.truncate() - point * self.eye.w
    }

    /// How much nearer a point on the sheet gets by moving as far as a pixel is wide there.
    pub fn pixel_depth(&self, nearness: f64) -> f64 {
        match self.nearness {
            Nearness::Reciprocal { focal_length } => nearness / focal_length,
            Nearness::Linear { .. } => 1.0,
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
        (DVec2::new(x, y) / w + self.center).extend(match self.nearness {
            Nearness::Reciprocal { .. } => w.recip(),
            Nearness::Linear { of_near_plane } => z * of_near_plane,
        })
    }
}

pub(super) fn homogeneous(point: DVec3) -> [f64; 4] {
    point.extend(1.0).into()
}
