//! The spaces that a camera defines for one frame.
//!
//! *View space* has the eye at the origin, looking down -Z with +Y up. Its unit is a power of two
//! near the far plane's distance, so that squares and products of lengths fit in an `f32` for
//! scenes of any size.
//!
//! *Clip space* is homogeneous. `x / w` and `y / w` are pixels from the image's centre, with `y`
//! pointing down, and `z / w` is the reversed depth: 1 on the near plane and 0 on the far one.

use glam::{DAffine3, DMat4, DVec2, DVec3, DVec4, UVec2, Vec2};

use crate::frame::{PIXEL, PixelRect, sample_offsets};
use crate::options::Size;
use crate::options::{Options, Visibility};
use crate::scene::{Camera, DepthRange, Lens};
use crate::shade::{ScreenProjection, ViewToWorld};
use crate::simd::{Floats, Simd, Vec3s, array_of};

/// The half width of the view volume, in pixels from the image's centre. It lies far outside any
/// image, where the rasterizer's fixed-point range ends. As a power of two it multiplies exactly, so
/// the outcodes in `f32` and the clipper in `f64` never disagree.
pub(crate) const GUARD_BAND: f32 = 16_384.0;

/// Stands in for the fitted range when nothing is in view.
pub(crate) const ANY_RANGE: DepthRange = DepthRange { near: 1.0, far: 2.0 };

/// What a render pass is for, which decides the surfaces that it draws.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PassKind {
    /// The picture itself, or its depths, normals or ids.
    Main,
    /// A picture in which every surface is blended, so that hidden edges show.
    Wireframe,
    /// The triangles at which traced paths start.
    FirstHits,
    /// What shows through glass: all but the transmissive surfaces.
    Transmission,
    /// A shadow map: the triangles that stop light.
    Shadow,
    /// The depths for SSAO: those triangles and the shadow catcher.
    Ssao,
    /// The depths for eye-dome lighting: the point clouds.
    EyeDome,
}

/// How a segment is widened.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LineStyle {
    /// A rectangle that reaches beyond both ends by its radius.
    Capped,
    /// OpenGL's line for one sample: a parallelogram with one pixel in each row or each column.
    Aliased,
    /// OpenGL's line for several samples: a rectangle that stops at the ends. As in Mesa's llvmpipe,
    /// its depth is that of half a pixel further along x and y.
    Multisampled,
}

/// The camera's transforms, and the other constants of one pass.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub size: Size,
    pub pass: PassKind,
    /// It belongs to an [OpenGL pass](crate::opengl), as its picture or one of its shadow maps.
    pub is_opengl: bool,
    /// Its triangles have been lit by the path tracer, and now only hide lines and points.
    pub is_traced: bool,
    /// The whole scene is out of the camera's range.
    pub is_empty: bool,
    pub to_view: DAffine3,
    pub to_world: ViewToWorld,
    pub view_to_clip: DMat4,
    /// The length of the view-space unit in world units.
    pub unit: f64,
    pub is_perspective: bool,
    /// The camera's own far plane is nearer than the far end of the scene.
    pub far_plane_cuts_scene: bool,
    pub visibility: Visibility,
    /// In a pass for depths, normals or ids, the least alpha at which a blended surface counts.
    pub data_alpha: Option<f32>,
    /// That of a [`Lens`] with skewed intrinsics, and otherwise 0.
    pub shear: f32,
    /// Takes an [unsheared](Self::unsheared) pixel, counted from the centre, to
    /// `pixel * scale + offset`: the x and y of a vector to the eye whose z is 1.
    pub to_eye_scale: Vec2,
    pub to_eye_offset: Vec2,
    /// Where a supersampling pass has its samples, from the pixels' centres, and how far apart
    /// the samples of all passes are. Both are in pixels.
    pub sample_offset: Vec2,
    pub sample_spacing: f32,
    /// Adding this to a clip-space `z` moves a point toward the eye by the width of a pixel there.
    pub z_per_pixel: f32,
    /// Half of the point size, if one is given, and of the line width, in pixels.
    pub point_radius: Option<f32>,
    pub line_radius: f32,
    pub line_style: LineStyle,
}

impl View {
    /// `extent` is a box around the scene.
    pub fn new(camera: &Camera, options: &Options, size: Size, extent: [DVec3; 2]) -> Self {
        let fitted = fitted_range(camera, extent);
        let range = fitted.unwrap_or(ANY_RANGE);
        let unit = power_of_two_below(range.far);
        let (near, far) = (range.near / unit, range.far / unit);
        let to_view = DAffine3::from_mat3(camera.axes.transpose() / unit)
            * DAffine3::from_translation(-camera.eye);

        let (focal_lengths, shift) = camera.lens.in_pixels(size);
        let flipped = focal_lengths * DVec2::new(1.0, -1.0);
        let is_perspective = matches!(camera.lens, Lens::Perspective { .. });
        let to_far_plane = DVec4::new(0.0, 0.0, 1.0, far) / (far - near);
        let (z, w) = if is_perspective {
            (to_far_plane * near, DVec4::NEG_Z)
        } else {
            (to_far_plane, DVec4::W)
        };
        let scale = flipped * if is_perspective { 1.0 } else { unit };
        let (x, y) = (DVec4::X * scale.x + w * shift.x, DVec4::Y * scale.y + w * shift.y);
        let shear = camera.lens.shear();
        let x = x.with_y(x.y + shear * scale.y);
        let view_to_clip = DMat4::from_cols(x, y, z, w).transpose();
        Self {
            size,
            pass: PassKind::Main,
            is_opengl: false,
            is_traced: false,
            is_empty: fitted.is_none(),
            to_view,
            to_world: ViewToWorld {
                rotation: camera.axes.as_mat3(),
                unit: unit as f32,
                eye: camera.eye.as_vec3(),
            },
            view_to_clip,
            is_perspective,
            far_plane_cuts_scene: camera.range.is_some_and(|own| own.far == range.far),
            visibility: options.visibility,
            z_per_pixel: (if is_perspective { near * far } else { 1.0 }
                / (far - near)
                / scale.y.abs()) as f32,
            data_alpha: None,
            shear: shear as f32,
            to_eye_scale: -flipped.recip().as_vec2(),
            to_eye_offset: (shift.with_x(shift.x - shear * shift.y) / flipped).as_vec2(),
            sample_offset: Vec2::ZERO,
            sample_spacing: 1.0,
            point_radius: options.given_point_size().map(|size| size / 2.0),
            line_radius: options.line_width / 2.0,
            line_style: LineStyle::Capped,
            unit,
        }
    }

    /// The view through an OpenGL projection. Its picture is upside down, as OpenGL stores it, which
    /// puts the samples where OpenGL has them. Its view space has the world's axes, and only
    /// `view_to_clip` says where it looks, so rays and distances cannot be derived from it.
    pub fn for_opengl(self, pose: DAffine3, projection: DMat4, [min, max]: [DVec3; 2]) -> Self {
        let eye = pose.translation;
        let reach = (min - eye).abs().max((max - eye).abs()).max_element();
        let unit = if reach.is_normal() { power_of_two_below(reach) } else { 1.0 };
        let to_clip = projection * DMat4::from_mat3(pose.matrix3.inverse() * unit);
        let ([x, y, z, w], half) =
            ([0, 1, 2, 3].map(|row| to_clip.row(row)), self.size.to_dvec2() / 2.0);
        let rows = DMat4::from_cols(x * half.x, y * half.y, (w - z) / 2.0, w);
        Self {
            is_opengl: true,
            is_empty: false,
            to_view: DAffine3::from_scale(DVec3::splat(unit.recip()))
                * DAffine3::from_translation(-eye),
            view_to_clip: rows.transpose() / power_of_two_below(w.abs().max_element()),
            unit,
            z_per_pixel: 0.0,
            ..self
        }
    }

    /// Moves a single sample from the pixel's centre to where multisampling has its first.
    pub fn move_to_first_sample(&mut self) {
        self.sample_offset = sample_offsets::<4>()[0].as_vec2() / PIXEL as f32 - 0.5;
    }

    /// The point that lies `distance` ahead under a pixel, counted from the image's centre.
    #[inline(always)]
    pub fn point_at<S: Simd>(&self, pixel: [Floats<S>; 2], distance: Floats<S>) -> Vec3s<S> {
        let scale = if self.is_perspective {
            -distance
        } else {
            Floats::splat(distance.simd(), -self.unit.recip() as f32)
        };
        let pixel = self.unsheared(pixel);
        let [x, y] = array_of!(2, |axis| (pixel[axis] * self.to_eye_scale[axis]
            + self.to_eye_offset[axis])
            * scale);
        Vec3s::new(x, y, -distance)
    }

    /// Where a pixel's ray would be in a picture without skew.
    #[inline(always)]
    pub fn unsheared<S: Simd>(&self, [x, y]: [Floats<S>; 2]) -> [Floats<S>; 2] {
        if self.shear == 0.0 { [x, y] } else { [x - y * self.shear, y] }
    }

    /// From a reversed depth to the distance along the view axis.
    #[inline(always)]
    pub fn distance_at<S: Simd>(&self, depth: Floats<S>) -> Floats<S> {
        let (per_z, at_eye) =
            (self.view_to_clip.z_axis.z as f32, self.view_to_clip.w_axis.z as f32);
        if self.is_perspective {
            (depth + per_z).recip() * at_eye
        } else {
            (at_eye - depth) * per_z.recip()
        }
    }

    /// From view space to texture coordinates in this view's picture.
    pub fn projection(&self) -> ScreenProjection {
        let (size, w) = (self.size.to_dvec2(), self.view_to_clip.row(3));
        let [u, v] = [0, 1].map(|axis| self.view_to_clip.row(axis) / size[axis] + w / 2.0);
        ScreenProjection([u, v, w].map(|row| row.as_vec4()))
    }

    /// The height in pixels of one unit of view space, where `w` is 1.
    #[inline]
    pub fn pixels_per_unit(&self) -> f64 {
        self.view_to_clip.y_axis.y.abs()
    }

    /// A tile's top-left corner, in pixels from the image's centre.
    #[inline(always)]
    pub fn origin_of(&self, tile: PixelRect) -> Vec2 {
        tile.first.as_vec2() - self.center()
    }

    /// The image's centre in pixels from its top-left corner, less the jitter of supersampling.
    #[inline(always)]
    pub fn center(&self) -> Vec2 {
        UVec2::new(self.size.width(), self.size.height()).as_vec2() / 2.0 - self.sample_offset
    }
}

/// Clearing the mantissa rounds down to a power of two.
fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & f64::INFINITY.to_bits())
}

/// The camera's near and far planes, moved in to enclose the scene. That shows the same geometry with
/// more precise depths, and makes an infinite far plane finite.
pub(crate) fn fitted_range(camera: &Camera, [min, max]: [DVec3; 2]) -> Option<DepthRange> {
    let forward = -camera.axes.z_axis;
    let middle = forward.dot(min.midpoint(max) - camera.eye);
    let reach = forward.abs().dot(max - min) / 2.0;
    // The margin keeps geometry off the planes, even a flat scene that faces the camera.
    let reach = reach + 0.01 * ((max - min).max_element() + middle.abs());
    let allowed = camera.range.unwrap_or(DepthRange { near: 0.0, far: f64::INFINITY });
    let far = allowed.far.min(middle + reach);
    let closest = match camera.lens {
        Lens::Perspective { .. } if allowed.near <= 0.0 => {
            (far * 1e-9).min(camera.target_distance * 1e-2)
        }
        _ => allowed.near,
    };
    let near = closest.max(middle - reach);
    (near < far && far > 0.0 && far.is_normal()).then_some(DepthRange { near, far })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn view(lens: Lens, scene_radius: f64) -> View {
        let to_world = DAffine3::from_translation(DVec3::Z * 10.0);
        let camera = Camera::placed(to_world, lens, DepthRange { near: 2.0, far: 50.0 });
        let options = Options { size: Size::new(200, 100).unwrap(), ..Options::default() };
        View::new(&camera, &options, options.size, [-scene_radius, scene_radius].map(DVec3::splat))
    }

    fn project(view: &View, world: DVec3) -> DVec3 {
        view.view_to_clip.project_point3(view.to_view.transform_point3(world))
    }

    #[test]
    fn both_lenses_map_the_near_plane_to_one_and_the_far_plane_to_zero() {
        for lens in [Lens::centered(0.5), Lens::Orthographic { half_height: 5.0 }] {
            let view = view(lens, 100.0);
            assert!((project(&view, DVec3::Z * 8.0).z - 1.0).abs() < 1e-12);
            assert!(project(&view, DVec3::Z * -40.0).z.abs() < 1e-12);
            let corner = project(&view, DVec3::new(10.0, 5.0, 0.0));
            assert!(corner.truncate().abs_diff_eq([100.0, -50.0].into(), 1e-9), "{corner}");
        }
    }

    #[test]
    fn the_range_closes_in_on_a_small_scene() {
        let view = view(Lens::centered(0.5), 1.0);
        let depths = [1.5, 1.0, -1.0, -1.5].map(|z| project(&view, DVec3::Z * z).z);
        assert_eq!(depths.map(|depth| (0.0..=1.0).contains(&depth)), [false, true, true, false]);
    }
}
