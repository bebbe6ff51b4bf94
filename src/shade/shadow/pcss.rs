//! Percentage-closer soft shadows (PCSS; Fernando, "Percentage-closer soft shadows", 2005).
//!
//! A blocker search finds how high the casters stand over the receiver. The higher they are, the
//! wider is the penumbra, and so the filter.

use std::f32::consts::FRAC_1_SQRT_2;

use glam::Vec2;

use super::map::{Projected, Receivers, ShadowMap, height};
use super::taps::{TAPS, Tap};
use crate::simd::{Floats, Mask, Simd, Vec3s, array_of, gather_pairs, simd};

/// The narrowest penumbra in texels, which hides their steps, and the widest as a share of the map.
const MIN_PENUMBRA: f32 = 1.5;
const MAX_PENUMBRA: f32 = 0.08;
/// In texels of the shadow mask: the narrowest penumbra that it can hold, and the one that is as
/// wide as its blur.
const MASK_PENUMBRA: f32 = 3.0;
const MASK_BLUR: f32 = 2.4;
/// A shadow that lets this much light by may be blurred, however narrow it is.
const FAINT: f32 = 0.9;

/// One light's shadow: a single map, or the six faces of a cube map.
pub(crate) struct Shadow {
    /// The number of its punctual light, or `None` for the key light.
    pub light: Option<usize>,
    pub maps: Vec<ShadowMap>,
    /// The tangent of the light's angular radius.
    pub softness: f32,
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

impl Shadow {
    /// The share of the light that arrives. It is 0 outside `lanes`.
    #[inline(always)]
    pub(in crate::shade) fn light<S: Simd>(
        &self,
        simd: S,
        receivers: Receivers<S>,
        lanes: Mask<S>,
        turns: Floats<S>,
    ) -> Floats<S> {
        self.soft(simd, receivers, lanes, turns, None)
    }

    /// The same for texels of the shadow mask, which lie `spacing` apart and are yet to be blurred.
    /// It is negative in a penumbra that is too narrow for that.
    #[inline(always)]
    pub fn interleaved<S: Simd>(
        &self,
        simd: S,
        receivers: Receivers<S>,
        lanes: Mask<S>,
        turns: Floats<S>,
        spacing: Floats<S>,
    ) -> Floats<S> {
        self.soft(simd, receivers, lanes, turns, Some(spacing))
    }

    #[inline(never)]
    #[simd]
    fn soft<S: Simd>(
        &self,
        simd: S,
        receivers: Receivers<S>,
        mut lanes: Mask<S>,
        turns: Floats<S>,
        spacing: Option<Floats<S>>,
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
                light = own.select(map.pcss(receivers, own, self.softness, turns, spacing), light);
                lanes &= !own;
            }
        }
        light
    }

    /// The share of the light that arrives from a source of no size.
    #[inline(never)]
    #[simd]
    pub(in crate::shade) fn hard<S: Simd>(&self, simd: S, receivers: Receivers<S>) -> Floats<S> {
        let mut light = Floats::splat(simd, 1.0);
        for map in &self.maps {
            let Vec3s { x, y, z } = map.in_light_space(receivers.position);
            let least_z = if self.maps.len() == 1 { z } else { x.abs().max(y.abs()) };
            if z.ge(least_z).any() {
                light = z.ge(least_z).select(map.pcf(receivers), light);
            }
        }
        light
    }
}

impl ShadowMap {
    /// The share of the light that arrives. `turns` rotates the taps, to trade banding for noise. For
    /// `spacing`, see [`Shadow::interleaved`].
    #[inline(always)]
    fn pcss<S: Simd>(
        &self,
        receivers: Receivers<S>,
        lanes: Mask<S>,
        softness: f32,
        turns: Floats<S>,
        spacing: Option<Floats<S>>,
    ) -> Floats<S> {
        let (receiver, zero) = (self.project(receivers), Floats::splat(turns.simd(), 0.0));
        let texels_per_step = receiver.steps_per_texel.recip() * softness;
        let widest = (self.size.max_element() * MAX_PENUMBRA).max(MIN_PENUMBRA);
        let reach = (receiver.depth * texels_per_step).clamp(MIN_PENUMBRA, widest);
        // The radius must not be correlated with the rotation, or some sides would never be searched
        // far out.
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
        let mut filter = if is_wide { &taps.wide[..] } else { &taps.narrow[..] };
        let mut is_narrow = Mask::first(turns.simd(), 0);
        if let Some(spacing) = spacing {
            let spacing = self.in_texels(&disc.receiver, spacing);
            is_narrow = has_found & disc.radius.lt(spacing * MASK_PENUMBRA);
            disc.radius = before_blur(disc.radius, spacing);
            filter = &taps.interleaved;
        }
        let mut hidden = Blockers { count: zero, heights: zero };
        for group in filter {
            self.add_blockers(&disc, group, &mut hidden);
        }
        // The search can miss the faintest shadow or light. Clipping both ends hides that its early
        // returns do.
        let light = ((0.5 - hidden.count * (1.0 / filter.as_flattened().len() as f32)) * 1.1 + 0.5)
            .saturate();
        (is_narrow & light.gt(0.0) & light.lt(FAINT)).select(zero - 1.0, light)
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
            let height = height(gather_pairs(plane.simd(), &self.texels, texel), *plane);
            // What is far to the side must stand high to hide any of the light.
            let least_penumbra =
                (*radius * 0.35).mul_add(tap.distance, -MIN_PENUMBRA * 0.35).max(0.0);
            let blocks = (height * *texels_per_step).gt(least_penumbra);
            blockers.count = blocks.select(blockers.count + 1.0, blockers.count);
            blockers.heights = blocks.select(blockers.heights + height, blockers.heights);
        }
    }
}

/// The radius that the blur of the shadow mask widens to a penumbra's own. The disc must still reach
/// that of the next texel, which is `spacing` away.
#[inline(always)]
fn before_blur<S: Simd>(radius: Floats<S>, spacing: Floats<S>) -> Floats<S> {
    let (squared, blur) = (radius * radius, spacing * MASK_BLUR);
    (squared - blur * blur).max(squared * 0.5).sqrt().max(spacing * FRAC_1_SQRT_2).max(MIN_PENUMBRA)
}
