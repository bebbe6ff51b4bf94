//! Shadow maps (Williams, "Casting curved shadows on curved surfaces", 1978).
//!
//! They use receiver-plane depth bias: every texel is compared with the receiver's own plane at that
//! texel's centre. That leaves so little error that the constant bias can stay below one texel, so
//! there is neither shadow acne nor peter-panning.

use std::sync::Arc;

use glam::{Affine3, Vec2};

use crate::simd::{Floats, Ints, LANES, Simd, Stored, Vec3s, array_of, gather_pairs};

/// Beyond this slope, in texels of depth for each texel across, a receiver's plane is not followed.
const MAX_SLOPE: f32 = 10.0;
/// In texels: how far a receiver is moved along its normal, and then toward the light.
const NORMAL_BIAS: f32 = 0.7;
const DEPTH_BIAS: f32 = 0.3;

/// The camera that a shadow map was drawn with.
pub(crate) struct LightSpace {
    /// From view space to the light's, whose x and y run as the map's do and whose z points away.
    pub to_light: Affine3,
    pub is_perspective: bool,
    /// Texels for each unit of length, at a distance of 1 if it is a perspective.
    pub focal_length: f32,
}

/// How a texel holds a linear depth: as `(distance - near) * per_unit`, in 16 bits.
#[derive(Clone, Copy)]
pub(crate) struct DepthSteps {
    near: f32,
    per_unit: f32,
}

impl DepthSteps {
    /// The value of a texel that shows nothing.
    pub const FARTHEST: u16 = u16::MAX;

    pub fn new([near, far]: [f32; 2]) -> Self {
        Self { near, per_unit: f32::from(Self::FARTHEST) / (far - near) }
    }

    #[inline(always)]
    pub fn encode<S: Simd>(self, distance: Floats<S>) -> [u16; LANES] {
        let steps = (distance - self.near) * self.per_unit + 0.5;
        let steps = steps.clamp(0.0, f32::from(Self::FARTHEST)).truncate().to_array();
        array_of!(LANES, |lane| steps[lane] as u16)
    }
}

/// The linear depths from a light to the nearest surfaces.
pub(crate) struct ShadowMap {
    space: LightSpace,
    pub(super) size: Vec2,
    steps: DepthSteps,
    /// In rows from the top left. Any beyond the last row mean nothing.
    pub(super) texels: Arc<Vec<u16>>,
}

/// Points on a surface, with the normals of their triangles on the side that is seen.
#[derive(Clone, Copy)]
pub(crate) struct Receivers<S: Simd> {
    pub position: Vec3s<S>,
    pub normal: Vec3s<S>,
}

/// Receivers in a map's own units: texels across, and 16-bit steps deep.
pub(super) struct Projected<S: Simd> {
    pub at: [Floats<S>; 2],
    pub depth: Floats<S>,
    /// Where its plane meets the centre of the first texel.
    depth_at_origin: Floats<S>,
    slope: [Floats<S>; 2],
    pub steps_per_texel: Floats<S>,
}

impl ShadowMap {
    pub fn new(space: LightSpace, size: Vec2, steps: DepthSteps, texels: Arc<Vec<u16>>) -> Self {
        Self { space, size, steps, texels }
    }

    #[inline(always)]
    pub(super) fn in_light_space<S: Simd>(&self, position: Vec3s<S>) -> Vec3s<S> {
        position.transform(&self.space.to_light.matrix3) + self.space.to_light.translation
    }

    #[inline(always)]
    pub(super) fn project<S: Simd>(&self, receivers: Receivers<S>) -> Projected<S> {
        let (point, n) = (
            self.in_light_space(receivers.position),
            receivers.normal.transform(&self.space.to_light.matrix3),
        );
        let one = Floats::splat(n.x.simd(), 1.0);
        let texel = if self.space.is_perspective { point.z.max(1e-9) } else { one }
            * self.space.focal_length.recip();
        let point = point + n * (texel * NORMAL_BIAS);
        let inverse_w = if self.space.is_perspective { point.z.max(1e-9).recip() } else { one };
        let along_ray = if self.space.is_perspective { n.dot(point) * inverse_w } else { n.z };
        let (steps_per_texel, tilt) =
            (texel * self.steps.per_unit, (-along_ray).max(1.0 / MAX_SLOPE).recip());
        let at =
            array_of!(2, |axis| [point.x, point.y][axis] * inverse_w * self.space.focal_length
                + self.size[axis] / 2.0);
        let depth =
            (point.z - self.steps.near) * self.steps.per_unit - steps_per_texel * DEPTH_BIAS - 1.5;
        let slope = array_of!(2, |axis| [n.x, n.y][axis] * tilt * steps_per_texel);
        let depth_at_origin =
            (0.5 - at[0]).mul_add(slope[0], (0.5 - at[1]).mul_add(slope[1], depth));
        Projected { at, depth, depth_at_origin, slope, steps_per_texel }
    }

    /// A length in view space, in texels at the receivers.
    #[inline(always)]
    pub(super) fn in_texels<S: Simd>(
        &self,
        receiver: &Projected<S>,
        length: Floats<S>,
    ) -> Floats<S> {
        length * self.steps.per_unit / receiver.steps_per_texel
    }

    /// The number of the texel under a point, and the depth of the receiver's plane at its centre.
    /// Points beyond the map's edges are clamped.
    #[inline(always)]
    pub(super) fn locate<S: Simd>(
        &self,
        receiver: &Projected<S>,
        point: [Floats<S>; 2],
    ) -> (Stored, Floats<S>) {
        let [x, y] =
            array_of!(2, |axis| point[axis].floor().clamp(0.0, self.size[axis] - [2.0, 1.0][axis]));
        let plane =
            x.mul_add(receiver.slope[0], y.mul_add(receiver.slope[1], receiver.depth_at_origin));
        // A map has at most 2^24 texels, so this is exact.
        (Stored::new((y * self.size.x + x).truncate()), plane)
    }

    /// Bilinear percentage-closer filtering (PCF): the share of the light that four texels let by.
    #[inline(always)]
    pub(in crate::shade) fn pcf<S: Simd>(&self, receivers: Receivers<S>) -> Floats<S> {
        let receiver = self.project(receivers);
        let corner = array_of!(2, |axis| (receiver.at[axis] - 0.5).floor());
        let [right, down] = array_of!(2, |axis| receiver.at[axis] - 0.5 - corner[axis]);
        let [upper, lower] = array_of!(2, |row| {
            let (texel, plane) = self.locate(&receiver, [corner[0], corner[1] + row as f32]);
            let pair = gather_pairs(plane.simd(), &self.texels, &texel);
            let (first, second) =
                (height(pair, plane), height(pair >> 16, plane + receiver.slope[0]));
            first.le(0.0).select(1.0 - right, 0.0) + second.le(0.0).select(right, 0.0)
        });
        upper.lerp(lower, down)
    }
}

/// How many steps the texel in the lower half of `pair` lies above a plane.
#[inline(always)]
pub(super) fn height<S: Simd>(pair: Ints<S>, plane: Floats<S>) -> Floats<S> {
    let steps = pair & i32::from(DepthSteps::FARTHEST);
    steps.lt(i32::from(DepthSteps::FARTHEST)).select(plane - steps.to_floats(), -1.0)
}
