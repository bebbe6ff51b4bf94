//! Projecting splats to the screen, sixteen at a time (Zwicker and others, "EWA splatting", 2002).
//!
//! Around a splat's centre the projection is taken to be linear, with the Jacobian `J`. A Gaussian
//! with the rotation `R` and the scales `S` then has the 2-D covariance `(J R S)(J R S)ᵀ`.

use std::f32::consts::LOG2_E;

use glam::{DMat4, DVec4, Vec2, Vec3, Vec4};

use super::footprint::{Footprint, LEAST_POWER};
use super::{harmonics, srgb};
use crate::frame::TILE;
use crate::memory::Grow;
use crate::pipeline::view::View;
use crate::scene::{Camera, Geometry, SH_COEFFICIENTS, SplatPacket, Splats};
use crate::simd::{
    Floats, Ints, LANES, Mask, Simd, Stored, Vec3s, array_of, gather_vectors, set_bits, simd,
};

/// Added to each variance, in square pixels, so that no splat falls between the pixels.
const DILATION: f32 = 0.3;
/// The Jacobian is taken no farther out than this many times the picture. Splats beside the camera
/// would otherwise be stretched across it.
const JACOBIAN_REACH: f32 = 1.3;
/// Training ignores the splats that are nearer to a camera than this, so they can be anything.
const TRAINED_NEAR: f64 = 0.2;
/// For a close-up, that distance shrinks to this share of the distance to the camera's target.
const NEAR_SHARE: f64 = 0.05;
/// From a squared distance in standard deviations to a power of two.
const POWER: f32 = LOG2_E / 2.0;

/// A splat that is in view.
#[derive(Clone, Copy)]
pub(super) struct Visible {
    /// The bits of its distance in the upper half, and the index of its footprint in the lower.
    pub key: u64,
    /// The first and the last column of the tiles that it touches, and likewise the rows.
    pub tiles: [[u16; 2]; 2],
}

/// One instance of a cloud of splats, as the camera sees it. Vectors are in the cloud's own space.
pub(super) struct Projector<'a> {
    centers: &'a [Vec3],
    splats: &'a Splats,
    view: &'a View,
    /// The rows that give x, y and w in clip space, and the distance along the view axis.
    to_clip: [Vec4; 3],
    to_distance: Vec4,
    /// Homogeneous, since an orthographic camera's eye is infinitely far away.
    eye: Vec4,
    least_distance: f32,
    clip_planes: Vec<Vec4>,
    has_colors: bool,
}

impl<'a> Projector<'a> {
    /// `None` if the instance is not one of splats.
    pub fn new(
        geometry: &'a Geometry,
        instance: usize,
        view: &'a View,
        camera: &Camera,
    ) -> Option<Self> {
        let instance = &geometry.instances[instance];
        let mesh = &geometry.meshes[instance.mesh];
        let to_view = DMat4::from(view.to_view * instance.to_world);
        let eye = to_view.inverse() * if view.is_perspective { DVec4::W } else { DVec4::Z };
        let eye = eye / eye.abs().max_element();
        let near = TRAINED_NEAR.min(NEAR_SHARE * camera.target_distance) / view.unit;
        let planes = geometry.clip_planes_of(instance).iter();
        let planes = planes.map(|&plane| DVec4::from(instance.local_plane(plane).coefficients()));
        Some(Self {
            centers: &mesh.positions,
            splats: mesh.splats.as_ref()?,
            view,
            to_clip: [0, 1, 3].map(|row| (view.view_to_clip * to_view).row(row).as_vec4()),
            to_distance: -to_view.row(2).as_vec4(),
            // A cloud that is flattened has no directions, and shows its mean colours.
            eye: if eye.is_finite() { eye.as_vec4() } else { Vec4::ZERO },
            least_distance: if view.is_perspective { near as f32 } else { 0.0 },
            clip_planes: planes.map(DVec4::as_vec4).collect(),
            has_colors: view.data_alpha.is_none(),
        })
    }

    /// Projects the packets from `first_packet` on into `footprints`, whose own first index is
    /// `first_index`. Only the footprints of the splats that are added to `visible` are written.
    #[simd]
    pub fn project<S: Simd>(
        &self,
        simd: S,
        first_packet: usize,
        (first_index, footprints): (usize, &mut [[Footprint; LANES]]),
        visible: &mut Vec<Visible>,
    ) {
        visible.reserve_fallibly(footprints.len() * LANES);
        let near = self.view.distance_at(Floats::splat(simd, 1.0)).max(self.least_distance);
        let far = self.view.distance_at(Floats::splat(simd, 0.0));
        for (number, footprints) in footprints.iter_mut().enumerate() {
            let first = (first_packet + number) * LANES;
            let rows = (Ints::lane_numbers(simd) + first as i32).min(self.centers.len() as i32 - 1);
            let center = gather_vectors(simd, self.centers, &Stored::new(rows));
            let distance = center.dot_as_point(self.to_distance);
            let mut is_visible = distance.gt(near) & distance.le(far);
            for &plane in &self.clip_planes {
                is_visible &= center.dot_as_point(plane).ge(0.0);
            }
            if !is_visible.any() {
                continue;
            }
            let packet = self.splats.packet(first / LANES);
            let ellipse = self.ellipse(center, packet);
            let (is_in_picture, tiles) = ellipse.tiles(self.view.center());
            is_visible &= is_in_picture;
            if !is_visible.any() {
                continue;
            }

            // Neighbours in a file are mostly neighbours in space.
            self.splats.prefetch(first / LANES + 2);
            let ([u0, u1, u2, v0, v1], color) = (ellipse.factors(), self.color(center, packet));
            let words = [u0, u1, u2, v0, v1, ellipse.peak, color.x, color.y, color.z, distance];
            let words = array_of!(Footprint::WORDS, |word| words[word].to_array());
            let tiles = array_of!(2, |axis| tiles[axis].to_array());
            for lane in set_bits(is_visible.to_bits()) {
                footprints[lane] =
                    bytemuck::cast(array_of!(Footprint::WORDS, |at| words[at][lane]));
                // The bits of a positive float are in the order of its value.
                let key = u64::from(footprints[lane].distance.abs().to_bits()) << 32;
                visible.push(Visible {
                    key: key | (first_index + number * LANES + lane) as u64,
                    tiles: array_of!(2, |axis| {
                        [tiles[axis][lane] as u16, (tiles[axis][lane] >> 16) as u16]
                    }),
                });
            }
        }
    }

    #[inline(always)]
    fn ellipse<S: Simd>(&self, center: Vec3s<S>, packet: SplatPacket) -> Ellipse<S> {
        let simd = center.x.simd();
        let per_w = center.dot_as_point(self.to_clip[2]).recip();
        let pixel = array_of!(2, |axis| center.dot_as_point(self.to_clip[axis]) * per_w);
        let (turn_axis, cosine) = packet.rotation(simd);
        // The two rows of `J R S`.
        let [across, down] = array_of!(2, |axis| {
            let reach = self.view.center()[axis] * JACOBIAN_REACH;
            let gradient = Vec3s::splat(simd, -self.to_clip[2].truncate())
                .mul_add(pixel[axis].clamp(-reach, reach), self.to_clip[axis].truncate());
            let twist = gradient.cross(turn_axis) * 2.0;
            twist.mul_add(cosine, gradient + twist.cross(turn_axis)) * (packet.scale(simd) * per_w)
        });
        let own = [across.dot(across), down.dot(down)];
        // By Lagrange's identity the determinant is a sum of squares, in which nothing cancels.
        let own_determinant = across.cross(down).dot(across.cross(down));
        let determinant = (own[0] + own[1] + DILATION).mul_add(DILATION, own_determinant);
        let mut opacity = packet.opacity(simd);
        if self.splats.model.is_antialiased {
            opacity = opacity * (own_determinant / determinant).sqrt();
        }
        Ellipse {
            center: pixel,
            variances: array_of!(2, |axis| own[axis] + DILATION),
            covariance: across.dot(down),
            determinant,
            peak: opacity.log2(),
        }
    }

    #[inline(always)]
    fn color<S: Simd>(&self, center: Vec3s<S>, packet: SplatPacket) -> Vec3s<S> {
        /// Far beyond white, but sums of such colours stay finite.
        const BRIGHTEST: f32 = 1e4;
        let (simd, model) = (center.x.simd(), self.splats.model);
        let color = if self.has_colors && model.degree > 0 {
            let direction = center.mul_add(self.eye.w, -self.eye.truncate()).normalize();
            packet.color(simd, &harmonics::basis(direction)[..SH_COEFFICIENTS[model.degree]])
        } else {
            packet.color(simd, &[])
        };
        let color = color.clamp(0.0, BRIGHTEST);
        if model.is_linear { srgb::encode(color) } else { color }
    }
}

/// Sixteen 2-D Gaussians, in pixels from the image's centre.
struct Ellipse<S: Simd> {
    center: [Floats<S>; 2],
    variances: [Floats<S>; 2],
    covariance: Floats<S>,
    determinant: Floats<S>,
    /// The logarithm of the opacity.
    peak: Floats<S>,
}

impl<S: Simd> Ellipse<S> {
    /// Which of them may show in a picture. For each axis, also the first tile that they touch in the
    /// lower half, and the last in the upper.
    #[inline(always)]
    fn tiles(&self, half_size: Vec2) -> (Mask<S>, [Ints<S>; 2]) {
        let squared_radius = (self.peak - LEAST_POWER) * (1.0 / POWER);
        let mut can_show = squared_radius.gt(0.0) & self.determinant.lt(f32::INFINITY);
        let tiles = array_of!(2, |axis| {
            let reach = (self.variances[axis] * squared_radius).sqrt();
            let (middle, most) =
                (self.center[axis] + (half_size[axis] - 0.5), 2.0 * half_size[axis] - 1.0);
            let (first, last) = (-(reach - middle).floor(), (middle + reach).floor());
            can_show &= first.le(last) & first.le(most) & last.ge(0.0);
            let [first, last] = array_of!(2, |end| [first, last][end].clamp(0.0, most).truncate());
            (first >> TILE.ilog2()) | (last >> TILE.ilog2() << 16)
        });
        (can_show, tiles)
    }

    /// The coefficients of a [`Footprint`]'s `u` and `v`.
    #[inline(always)]
    fn factors(&self) -> [Floats<S>; 5] {
        let ([x, y], per_height) = (self.center, self.variances[1].recip());
        let u_per_x = (self.variances[1] / self.determinant * POWER).sqrt();
        let u_per_y = -u_per_x * self.covariance * per_height;
        let v_per_y = (per_height * POWER).sqrt();
        [u_per_x, u_per_y, -u_per_x.mul_add(x, u_per_y * y), v_per_y, -v_per_y * y]
    }
}
