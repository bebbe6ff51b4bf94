//! The spaces that a camera defines for one frame.
//!
//! *View space* has the eye at the origin, looking down -Z with +Y up. Its unit is a power of two
//! near the far plane's distance, so that squares and products of lengths fit in an `f32` for
//! scenes of any size.
//!
//! *Clip space* is homogeneous. `x / w` and `y / w` are pixels from the image's centre, with `y`
//! pointing down, and `z / w` is the reversed depth: 1 on the near plane and 0 on the far one.

use glam::{DAffine3, DMat4, DVec3, DVec4, UVec2, Vec2};

use crate::options::Options;
use crate::scene::{Camera, DepthRange, Lens, Topology};
use crate::size::Size;

pub(super) struct View {
    pub size: Size,
    pub to_view: DAffine3,
    pub view_to_clip: DMat4,
    /// The length of the view-space unit in world units.
    pub unit: f32,
    pub is_perspective: bool,
    /// Pixels per view-space unit where `w = 1`.
    pub focal_length: f32,
    /// Half of the point size and of the line width, in pixels.
    point_radius: f32,
    line_radius: f32,
}

impl View {
    /// `extent` is a box around the scene. `None` if all of it is outside the camera's range.
    pub fn new(camera: &Camera, options: &Options, extent: [DVec3; 2]) -> Option<Self> {
        let (size, range) = (options.size, fitted_range(camera, extent)?);
        let unit = f64::from_bits(range.far.to_bits() & f64::INFINITY.to_bits());
        let (near, far) = (range.near / unit, range.far / unit);
        let to_view = DAffine3::from_mat3(camera.axes.transpose() / unit)
            * DAffine3::from_translation(-camera.eye);

        let focal_length =
            f64::from(size.height()) / 2.0 / (camera.lens.half_height_at(unit) / unit);
        let is_perspective = matches!(camera.lens, Lens::Perspective { .. });
        let to_far_plane = DVec4::new(0.0, 0.0, 1.0, far) / (far - near);
        let (z, w) = if is_perspective {
            (to_far_plane * near, DVec4::NEG_Z)
        } else {
            (to_far_plane, DVec4::W)
        };
        let view_to_clip =
            DMat4::from_cols(DVec4::X * focal_length, DVec4::Y * -focal_length, z, w).transpose();
        Some(Self {
            size,
            to_view,
            view_to_clip,
            is_perspective,
            focal_length: focal_length as f32,
            point_radius: options.point_size / 2.0,
            line_radius: options.line_width / 2.0,
            unit: unit as f32,
        })
    }

    /// How far, in pixels, a primitive is widened to each side.
    pub fn radius_of(&self, topology: Topology) -> f32 {
        match topology {
            Topology::Triangles => 0.0,
            Topology::Lines => self.line_radius,
            Topology::Points => self.point_radius,
        }
    }

    /// In pixels from the image's top-left corner.
    #[inline(always)]
    pub fn center(&self) -> Vec2 {
        UVec2::new(self.size.width(), self.size.height()).as_vec2() / 2.0
    }
}

/// The camera's near and far planes, drawn in to the scene. That shows the same geometry with
/// more precise depths, and makes an infinite far plane finite.
fn fitted_range(camera: &Camera, [min, max]: [DVec3; 2]) -> Option<DepthRange> {
    let forward = -camera.axes.z_axis;
    let middle = forward.dot(min.midpoint(max) - camera.eye);
    let reach = forward.abs().dot(max - min) / 2.0;
    // The margin keeps geometry off the planes, even a flat scene that faces the camera.
    let reach = reach + 0.01 * ((max - min).max_element() + middle.abs());
    let allowed = camera.range.unwrap_or(DepthRange { near: 0.0, far: f64::INFINITY });
    let far = allowed.far.min(middle + reach);
    let closest = match camera.lens {
        Lens::Perspective { .. } if allowed.near <= 0.0 => {
            (far * 1e-5).min(camera.target_distance * 1e-2)
        }
        _ => allowed.near,
    };
    let near = closest.max(middle - reach);
    (near < far && far > 0.0 && far.is_normal()).then_some(DepthRange { near, far })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn view(lens: Lens, scene_radius: f64) -> Option<View> {
        let to_world = DAffine3::from_translation(DVec3::Z * 10.0);
        let camera = Camera::placed(to_world, lens, DepthRange { near: 2.0, far: 50.0 });
        let options = Options { size: Size::new(200, 100).unwrap(), ..Options::default() };
        View::new(&camera, &options, [-scene_radius, scene_radius].map(DVec3::splat))
    }

    fn project(view: &View, world: DVec3) -> DVec3 {
        view.view_to_clip.project_point3(view.to_view.transform_point3(world))
    }

    #[test]
    fn both_lenses_map_the_near_plane_to_one_and_the_far_plane_to_zero() {
        for lens in [Lens::Perspective { half_slope: 0.5 }, Lens::Orthographic { half_height: 5.0 }]
        {
            let view = view(lens, 100.0).unwrap();
            assert!((project(&view, DVec3::Z * 8.0).z - 1.0).abs() < 1e-12);
            assert!(project(&view, DVec3::Z * -40.0).z.abs() < 1e-12);
            let corner = project(&view, DVec3::new(10.0, 5.0, 0.0));
            assert!(corner.truncate().abs_diff_eq([100.0, -50.0].into(), 1e-9), "{corner}");
        }
    }

    #[test]
    fn the_range_closes_in_on_a_small_scene() {
        let view = view(Lens::Perspective { half_slope: 0.5 }, 1.0).unwrap();
        let depths = [1.5, 1.0, -1.0, -1.5].map(|z| project(&view, DVec3::Z * z).z);
        assert_eq!(depths.map(|depth| (0.0..=1.0).contains(&depth)), [false, true, true, false]);
    }
}
