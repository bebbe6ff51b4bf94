//! Shadows from depth maps (Williams, "Casting curved shadows on curved surfaces", 1978).
//!
//! Every texel is compared with the receiver's own plane at that texel's centre. That leaves so
//! little error that the bias can stay below one texel, and so there is no acne and no gap.

use glam::{Affine3, Vec2};
use rayon::prelude::*;

use super::taps::{TAPS, Tap};
use crate::scene::FloatImage;
use crate::simd::{
    Floats, Ints, Mask, Simd, Stored, Vec3s, array_of, collect_large, gather_pairs, simd,
};

/// Beyond this slope, in texels of depth for each texel across, a receiver's plane is not followed.
const MAX_SLOPE: f32 = 10.0;
/// In texels: how far a receiver is moved along its normal, and then toward the light.
const NORMAL_BIAS: f32 = 0.7;
const DEPTH_BIAS: f32 = 0.3;
/// The narrowest penumbra in texels, which hides them, and the widest as a share of the map.
const MIN_PENUMBRA: f32 = 1.5;
const MAX_PENUMBRA: f32 = 0.08;
/// The value of a texel that shows nothing.
const FARTHEST: u16 = u16::MAX;

/// The distances from a light to the nearest surfaces.
pub(crate) struct ShadowMap {
    /// From view space to the light's, whose x and y run as the map's do and whose z points away.
    to_light: Affine3,
    is_perspective: bool,
    /// Texels for each unit of length, at a distance of 1 if it is a perspective.
    focal_length: f32,
    size: Vec2,
    /// A texel holds `(distance - near) * steps_per_unit` in 16 bits.
    near: f32,
    steps_per_unit: f32,
    steps: Vec<u16>,
}

/// All that one light sees: one map, or the six faces of a cube.
pub(crate) struct Shadow {
    pub maps: Vec<ShadowMap>,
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
    /// Where its plane meets the centre of the first texel.
    depth_at_origin: Floats<S>,
    slope: [Floats<S>; 2],
    steps_per_texel: Floats<S>,
}

/// Where taps lie around each receiver.
struct Disc<S: Simd> {
    receiver: Projected<S>,
    /// How far a blocker's penumbra reaches, for each step of its height.
    texels_per_step: Floats<S>,
    direction: [Floats<S>; 2],
    /// In texels.
    radius: Floats<S>,
}

struct Blockers<S: Simd> {
    count: Floats<S>,
    /// Their sum, in steps above the receiver's plane.
    heights: Floats<S>,
}

impl ShadowMap {
    /// Times `scale`, the `distances` run from `near` to `far` or are greater.
    pub fn new(
        to_light: Affine3,
        (is_perspective, focal_length): (bool, f32),
        distances: &FloatImage<1>,
        scale: f32,
        [near, far]: [f32; 2],
    ) -> Self {
        let steps_per_unit = f32::from(FARTHEST) / (far - near);
        let step =
            |&[distance]: &[f32; 1]| ((distance * scale - near) * steps_per_unit + 0.5) as u16;
        // Texels are read in pairs, so the last needs one after it.
        let steps =
            collect_large(distances.pixels.par_iter().with_min_len(1 << 16).map(step).chain([0]));
        let size = Vec2::new(distances.width as f32, distances.height() as f32);
        Self { to_light, is_perspective, focal_length, size, near, steps_per_unit, steps }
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
        let at = array_of!(2, |axis| [point.x, point.y][axis] * inverse_w * self.focal_length
            + self.size[axis] / 2.0);
        let depth =
            (point.z - self.near) * self.steps_per_unit - steps_per_texel * DEPTH_BIAS - 1.5;
        let slope = array_of!(2, |axis| [n.x, n.y][axis] * tilt * steps_per_texel);
        let depth_at_origin =
            (0.5 - at[0]).mul_add(slope[0], (0.5 - at[1]).mul_add(slope[1], depth));
        Projected { at, depth, depth_at_origin, slope, steps_per_texel }
    }

    /// The number of the texel under a point, and the depth of the receiver's plane at its centre.
    /// Beyond its edges the map goes on as it ends.
    #[inline(always)]
    fn locate<S: Simd>(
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

    /// The share of four texels that let the light by.
    #[inline(always)]
    pub(super) fn hard_light<S: Simd>(&self, receivers: Receivers<S>) -> Floats<S> {
        let receiver = self.project(receivers);
        let corner = array_of!(2, |axis| (receiver.at[axis] - 0.5).floor());
        let [right, down] = array_of!(2, |axis| receiver.at[axis] - 0.5 - corner[axis]);
        let [upper, lower] = array_of!(2, |row| {
            let (texel, plane) = self.locate(&receiver, [corner[0], corner[1] + row as f32]);
            let pair = gather_pairs(plane.simd(), &self.steps, &texel);
            let (first, second) =
                (height(pair, plane), height(pair >> 16, plane + receiver.slope[0]));
            first.le(0.0).select(1.0 - right, 0.0) + second.le(0.0).select(right, 0.0)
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
        let reach = (receiver.depth * texels_per_step).clamp(MIN_PENUMBRA, widest);
        // It must not go with the direction, or some sides would never be searched far out.
        let stretch = 1.0 - (turns * 5.0 - (turns * 5.0).floor()) * 0.4;
        let direction = [turns.cos_turns(), (turns - 0.25).cos_turns()];
        let mut disc = Disc { receiver, texels_per_step, direction, radius: reach * stretch };
        let (taps, mut found) = (&*TAPS, Blockers { count: zero, heights: zero });
        for group in &taps.search {
            self.add_blockers(&disc, group, &mut found);
            // Neighbours look in different places, so a few taps of all lanes together search well.
            if !(lanes & found.count.gt(0.0)).any() {
                return zero + 1.0;
            }
        }
        if !(lanes & found.count.lt(taps.search.as_flattened().len() as f32)).any() {
            return zero;
        }
        // A lane that found none may have missed them by chance, and would show as a speck.
        let has_found = found.count.gt(0.0);
        let penumbra = has_found.select(found.heights / found.count * texels_per_step, reach);
        disc.radius = penumbra.clamp(MIN_PENUMBRA, widest);
        let is_wide = (lanes & has_found & disc.radius.gt(widest * 0.5)).any();
        let filter = if is_wide { &taps.wide[..] } else { &taps.narrow[..] };
        let mut hidden = Blockers { count: zero, heights: zero };
        for group in filter {
            self.add_blockers(&disc, group, &mut hidden);
        }
        // The search overlooks the faintest shadow and light. Without them, its returns show no steps.
        ((0.5 - hidden.count * (1.0 / filter.as_flattened().len() as f32)) * 1.1 + 0.5).saturate()
    }

    /// All taps are placed before the first is read, so that their loads overlap.
    #[inline(always)]
    fn add_blockers<S: Simd, const N: usize>(
        &self,
        Disc { receiver, texels_per_step, direction, radius }: &Disc<S>,
        taps: &[Tap; N],
        blockers: &mut Blockers<S>,
    ) {
        let ([x, y], [cosine, sine]) =
            (receiver.at, array_of!(2, |axis| direction[axis] * *radius));
        let places = array_of!(N, |tap| {
            let Vec2 { x: along, y: across } = taps[tap].offset;
            let x = cosine.mul_add(along, (-sine).mul_add(across, x));
            self.locate(receiver, [x, sine.mul_add(along, cosine.mul_add(across, y))])
        });
        for (tap, (texel, plane)) in taps.iter().zip(&places) {
            let height = height(gather_pairs(plane.simd(), &self.steps, texel), *plane);
            // What is far to the side must stand high to hide any of the light.
            let least_penumbra =
                (*radius * 0.35).mul_add(tap.distance, -MIN_PENUMBRA * 0.35).max(0.0);
            let blocks = (height * *texels_per_step).gt(least_penumbra);
            blockers.count = blocks.select(blockers.count + 1.0, blockers.count);
            blockers.heights = blocks.select(blockers.heights + height, blockers.heights);
        }
    }
}

/// How many steps the texel in the lower half of `pair` lies above a plane.
#[inline(always)]
fn height<S: Simd>(pair: Ints<S>, plane: Floats<S>) -> Floats<S> {
    let steps = pair & i32::from(FARTHEST);
    steps.lt(i32::from(FARTHEST)).select(plane - steps.to_floats(), -1.0)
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
                light = own.select(map.soft_light(receivers, own, self.softness, turns), light);
                lanes &= !own;
            }
        }
        light
    }
}
