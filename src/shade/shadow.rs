//! Shadows from depth maps (Williams, "Casting curved shadows on curved surfaces", 1978).
//!
//! Every texel is compared with the receiver's own plane at that texel's centre. That leaves so
//! little error that the bias can stay below one texel, and so there is no acne and no gap.

use glam::{Affine3, Vec2};
use rayon::prelude::*;

use crate::scene::Grid;
use crate::simd::{Floats, Ints, Mask, Simd, Stored, Vec3s, array_of, gather_words, simd};

/// Beyond this slope, in texels of depth for each texel across, a receiver's plane is not followed.
const MAX_SLOPE: f32 = 10.0;
/// In texels: how far a receiver is moved along its normal, and then toward the light.
const NORMAL_BIAS: f32 = 0.7;
const DEPTH_BIAS: f32 = 0.3;
/// The narrowest penumbra in texels, which hides them, and the widest as a share of the map.
const MIN_PENUMBRA: f32 = 1.5;
const MAX_PENUMBRA: f32 = 0.08;
/// How far out each tap looks for blockers. If the first few find none, the rest are skipped.
const SEARCH: [f32; 10] = [0.0, 0.8, 0.25, 0.07, 1.1, 0.5, 0.14, 0.65, 0.35, 1.0];
const SCOUTS: usize = 5;
/// For narrow penumbras, and for wide ones, where grain shows more.
const FILTER_TAPS: [usize; 2] = [24, 48];

/// The distances from a light to the nearest surfaces.
pub(crate) struct DepthMap {
    /// From view space to the light's, whose x and y run as the map's do and whose z points away.
    to_light: Affine3,
    is_perspective: bool,
    /// Texels for each unit of length, at a distance of 1 if it is a perspective.
    focal_length: f32,
    size: Vec2,
    /// A texel holds `(distance - near) * steps_per_unit` in 16 bits.
    near: f32,
    steps_per_unit: f32,
    words: Vec<u32>,
}

/// All that one light sees: one map, or the six faces of a cube.
pub(crate) struct Shadow {
    pub maps: Vec<DepthMap>,
    /// The tangent of the light's angular radius.
    pub softness: f32,
}

/// Points on a surface, with the normals of their triangles on the side that is seen.
#[derive(Clone, Copy)]
pub(super) struct Receivers<S: Simd> {
    pub position: Vec3s<S>,
    pub normal: Vec3s<S>,
}

/// Receivers in a map: in texels across, and in steps deep.
struct Projected<S: Simd> {
    at: [Floats<S>; 2],
    depth: Floats<S>,
    slope: [Floats<S>; 2],
    steps_per_texel: Floats<S>,
}

impl DepthMap {
    /// `distances` have an even width. Times `scale`, they run from `near` to `far` or are greater.
    pub fn new(
        to_light: Affine3,
        (is_perspective, focal_length): (bool, f32),
        distances: &Grid<1>,
        scale: f32,
        [near, far]: [f32; 2],
    ) -> Self {
        let steps_per_unit = f32::from(u16::MAX) / (far - near);
        let step = |[distance]: [f32; 1]| {
            u32::from(((distance * scale - near) * steps_per_unit + 0.5) as u16)
        };
        // Spare words let the last texel be read with a full 16-byte load.
        let pairs = distances.pixels.as_chunks().0.par_iter().with_min_len(1 << 15);
        let words =
            pairs.map(|&[left, right]| step(left) | step(right) << 16).chain([0; 4]).collect();
        let size = Vec2::new(distances.width as f32, distances.height() as f32);
        Self { to_light, is_perspective, focal_length, size, near, steps_per_unit, words }
    }

    #[inline(always)]
    fn in_light_space<S: Simd>(&self, position: Vec3s<S>) -> Vec3s<S> {
        position.transform(&self.to_light.matrix3) + self.to_light.translation
    }

    #[inline(always)]
    fn project<S: Simd>(&self, receivers: Receivers<S>) -> Projected<S> {
        let (point, n) = (
            self.in_light_space(receivers.position),
            receivers.normal.transform(&self.to_light.matrix3),
        );
        let one = Floats::splat(n.x.simd(), 1.0);
        let texel =
            if self.is_perspective { point.z.max(1e-9) } else { one } * self.focal_length.recip();
        let point = point + n * (texel * NORMAL_BIAS);
        let inverse_w = if self.is_perspective { point.z.max(1e-9).recip() } else { one };
        let along_ray = if self.is_perspective { n.dot(point) * inverse_w } else { n.z };
        let (steps_per_texel, tilt) =
            (texel * self.steps_per_unit, (-along_ray).max(1.0 / MAX_SLOPE).recip());
        Projected {
            at: array_of!(2, |axis| [point.x, point.y][axis] * inverse_w * self.focal_length
                + self.size[axis] / 2.0),
            depth: (point.z - self.near) * self.steps_per_unit - steps_per_texel * DEPTH_BIAS - 1.5,
            slope: array_of!(2, |axis| [n.x, n.y][axis] * tilt * steps_per_texel),
            steps_per_texel,
        }
    }

    /// For a texel and its right neighbour: how many steps each lies above the receiver's plane.
    /// Beyond its edges the map goes on as it ends.
    #[inline(always)]
    fn heights<S: Simd>(&self, receiver: &Projected<S>, texel: [Floats<S>; 2]) -> [Floats<S>; 2] {
        let [x, y] =
            array_of!(2, |axis| texel[axis].clamp(0.0, self.size[axis] - [2.0, 1.0][axis]));
        let index = y.truncate() * self.size.x as i32 + x.truncate();
        let [first, second] =
            gather_words::<S, 2, 1>(index.simd(), &self.words, &Stored::new(index >> 1));
        let (is_odd, plane) = ((index & 1).eq(1), receiver.plane_at([x + 0.5, y + 0.5]));
        let steps: [Ints<S>; 2] = [
            (first >> 16).if_else(is_odd, first) & 0xFFFF,
            second.if_else(is_odd, first >> 16) & 0xFFFF,
        ];
        array_of!(2, |side| ([plane, plane + receiver.slope[0]][side] - steps[side].to_floats())
            .if_else(steps[side].lt(0xFFFF), -1.0))
    }

    /// The share of four texels that let the light by.
    #[inline(always)]
    pub(super) fn hard_light<S: Simd>(&self, receivers: Receivers<S>) -> Floats<S> {
        let receiver = self.project(receivers);
        let corner = array_of!(2, |axis| (receiver.at[axis] - 0.5).floor());
        let [right, down] = array_of!(2, |axis| receiver.at[axis] - 0.5 - corner[axis]);
        let [upper, lower] = array_of!(2, |row| {
            let [first, second] = self.heights(&receiver, [corner[0], corner[1] + row as f32]);
            (1.0 - right).if_else(first.le(0.0), 0.0) + right.if_else(second.le(0.0), 0.0)
        });
        upper.lerp(lower, down)
    }

    /// Fernando, "Percentage-closer soft shadows", 2005: the higher the blockers stand over the
    /// receiver, the wider the filter. `turns` rotates the taps.
    #[inline(always)]
    fn soft_light<S: Simd>(
        &self,
        receivers: Receivers<S>,
        lanes: Mask<S>,
        softness: f32,
        turns: Floats<S>,
    ) -> Floats<S> {
        let (receiver, zero) = (self.project(receivers), Floats::splat(turns.simd(), 0.0));
        let texels_per_step = receiver.steps_per_texel.recip() * softness;
        let widest = (self.size.max_element() * MAX_PENUMBRA).max(MIN_PENUMBRA);
        let mut spiral = Spiral::new(turns);
        let reach = (receiver.depth * texels_per_step).clamp(MIN_PENUMBRA, widest);
        // It must not go with the direction, or some sides would never be searched far out.
        let stretch = 1.0 - (turns * 5.0 - (turns * 5.0).floor()) * 0.4;
        let (mut count, mut total) = (zero, zero);
        for (tap, share) in SEARCH.into_iter().enumerate() {
            // Neighbours look in different places, so a few taps of all lanes together search well.
            if tap == SCOUTS && !(lanes & count.gt(0.0)).any() {
                return zero + 1.0;
            }
            let distance = reach * share * stretch;
            let [height, _] = self.heights(&receiver, spiral.next(&receiver, distance));
            let blocks = hides_light(height * texels_per_step, distance);
            (count, total) =
                ((count + 1.0).if_else(blocks, count), (total + height).if_else(blocks, total));
        }
        if !(lanes & count.lt(SEARCH.len() as f32)).any() {
            return zero;
        }
        // A lane that found none may have missed them by chance, and would show as a speck.
        let penumbra = (total / count * texels_per_step).if_else(count.gt(0.0), reach);
        let (radius, mut hidden) = (penumbra.clamp(MIN_PENUMBRA, widest), zero);
        let taps =
            FILTER_TAPS[usize::from((lanes & count.gt(0.0) & radius.gt(widest * 0.5)).any())];
        let per_tap = 1.0 / taps as f32;
        for tap in 0..taps {
            let distance = radius * ((tap as f32 + 0.5) * per_tap).sqrt();
            let [height, _] = self.heights(&receiver, spiral.next(&receiver, distance));
            hidden =
                (hidden + 1.0).if_else(hides_light(height * texels_per_step, distance), hidden);
        }
        // The search overlooks the faintest shadow and light. Without them, its returns show no steps.
        ((0.5 - hidden * per_tap) * 1.1 + 0.5).saturate()
    }
}

/// What is far to the side must stand high to hide any of the light. `penumbra` is how far, in
/// texels, its shadow reaches.
#[inline(always)]
fn hides_light<S: Simd>(penumbra: Floats<S>, distance: Floats<S>) -> Mask<S> {
    penumbra.gt((distance - MIN_PENUMBRA).max(0.0) * 0.35)
}

impl<S: Simd> Projected<S> {
    #[inline(always)]
    fn plane_at(&self, [x, y]: [Floats<S>; 2]) -> Floats<S> {
        (x - self.at[0]).mul_add(self.slope[0], (y - self.at[1]).mul_add(self.slope[1], self.depth))
    }
}

/// Directions that follow one another at the golden angle.
struct Spiral<S: Simd>([Floats<S>; 2]);

impl<S: Simd> Spiral<S> {
    #[inline(always)]
    fn new(turns: Floats<S>) -> Self {
        Self([turns.cos_turns(), (turns - 0.25).cos_turns()])
    }

    /// The texel at `distance` in the next direction.
    #[inline(always)]
    fn next(&mut self, receiver: &Projected<S>, distance: Floats<S>) -> [Floats<S>; 2] {
        const GOLDEN_ANGLE: Vec2 = Vec2::new(-0.737_368_9, 0.675_490_3);
        let [x, y] = self.0;
        self.0 = [x * GOLDEN_ANGLE.x - y * GOLDEN_ANGLE.y, x * GOLDEN_ANGLE.y + y * GOLDEN_ANGLE.x];
        array_of!(2, |axis| self.0[axis].mul_add(distance, receiver.at[axis]).floor())
    }
}

impl Shadow {
    /// The share of the light that arrives. It is 0 outside `lanes`.
    #[simd]
    pub(super) fn light<S: Simd>(
        &self,
        simd: S,
        receivers: Receivers<S>,
        mut lanes: Mask<S>,
        turns: Floats<S>,
    ) -> Floats<S> {
        let mut light = Floats::splat(simd, 0.0);
        for map in &self.maps {
            let Vec3s { x, y, z } = map.in_light_space(receivers.position);
            let own = if self.maps.len() == 1 {
                lanes
            } else {
                lanes & (z * 1.001).ge(x.abs().max(y.abs()))
            };
            if own.any() {
                light = map.soft_light(receivers, own, self.softness, turns).if_else(own, light);
                lanes &= !own;
            }
        }
        light
    }
}
