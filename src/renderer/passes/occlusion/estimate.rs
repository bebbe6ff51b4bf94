//! The noisy estimate of each texel: SSAO and the shadow mask, with few samples each.
//!
//! SSAO works on rows of texels, which it can load. The shadow lookups work on squares, whose
//! lanes lie close together and have all sixteen turns of the taps between them.

use super::depths::{BAND, Depths, SQUARE};
use super::ssao::{BAYER, HorizonSearch};
use crate::pipeline::resolve::NO_SURFACE;
use crate::shade::{Lighting, MASKED_SHADOWS, Receivers, UNSETTLED};
use crate::simd::{Floats, Ints, LANES, Simd, Vec3s, array_of, simd};

/// A shadow's byte where all of its light arrives. [`UNSETTLED`] is far above it.
pub(super) const FULLY_LIT: i32 = 127;

pub(super) struct Estimator<'a> {
    pub depths: &'a Depths<'a>,
    /// `None` if ambient occlusion is off.
    pub horizons: Option<HorizonSearch>,
    pub lighting: &'a Lighting,
}

/// Four rows of sixteen texels, which are also four squares.
#[derive(Clone, Copy, Default)]
struct Strip([[f32; LANES]; SQUARE]);

impl Strip {
    #[inline(always)]
    fn square<S: Simd>(&self, simd: S, number: usize) -> Floats<S> {
        let rows = array_of!(4, |row| self.0[row].as_chunks::<SQUARE>().0[number]);
        Floats::load(simd, rows.as_flattened())
    }

    #[inline(always)]
    fn set_square<S: Simd>(&mut self, number: usize, values: Floats<S>) {
        for (row, values) in self.0.iter_mut().zip(values.to_array().as_chunks::<SQUARE>().0) {
            row.as_chunks_mut::<SQUARE>().0[number] = *values;
        }
    }
}

/// The surface under a strip. Its distance is [`NO_SURFACE`] where it has no normal to trust.
#[derive(Default)]
struct Surface {
    distance: Strip,
    normal: [Strip; 3],
}

impl Estimator<'_> {
    /// Gives each texel a word, laid out as in an [`OcclusionBuffer`](crate::shade::OcclusionBuffer).
    #[simd]
    pub fn fill_band<S: Simd>(&self, simd: S, top: usize, band: &mut [i32]) {
        let (depths, mut surface) = (self.depths, Surface::default());
        for y in (top..top + BAND).step_by(SQUARE) {
            for x in (0..depths.grid.size[0]).step_by(LANES) {
                let (mut open, mut is_blank) = ([Ints::splat(simd, 255); SQUARE], true);
                for (line, open) in open.iter_mut().enumerate() {
                    let Some(row) = depths.row_at(simd, x, y + line) else {
                        surface.distance.0[line] = [NO_SURFACE; LANES];
                        continue;
                    };
                    let slopes = depths.slopes(&row);
                    let normal = depths.normal(&row, &slopes);
                    if let Some(horizons) = &self.horizons {
                        let share = horizons.ambient_occlusion(depths, (&row, y + line), normal);
                        *open = share.mul_add(255.0, 0.5).truncate();
                    }
                    let is_smooth = slopes[0].is_smooth & slopes[1].is_smooth;
                    surface.distance.0[line] =
                        is_smooth.select(row.distance, NO_SURFACE).to_array();
                    for (strip, part) in surface.normal.iter_mut().zip(normal.to_array()) {
                        strip.0[line] = part.to_array();
                    }
                    is_blank = false;
                }
                // No tap of the blur accepts a texel without a surface.
                if is_blank {
                    continue;
                }
                let shadows = self.shadow_mask(simd, &surface, [x, y]);
                for (line, open) in open.into_iter().enumerate() {
                    let words = Floats::load(simd, &shadows.0[line]).to_bits() | open;
                    words.store(&mut band[(y - top + line) * depths.image.stride + x..]);
                }
            }
        }
    }

    /// The upper three bytes of each word, as the bits of floats.
    #[inline(never)]
    #[simd]
    fn shadow_mask<S: Simd>(&self, simd: S, surface: &Surface, [x, y]: [usize; 2]) -> Strip {
        let (grid, lanes, mut words) =
            (self.depths.grid, Ints::lane_numbers(simd), Strip::default());
        let turns = (Floats::load(simd, &BAYER) + 0.5) * (1.0 / LANES as f32);
        for square in 0..LANES / SQUARE {
            let distance = surface.distance.square(simd, square);
            let has_surface = distance.lt(NO_SURFACE);
            let mut word = Ints::splat(simd, 0);
            if has_surface.any() {
                let texel = [(lanes & 3) + (x + square * SQUARE) as i32, (lanes >> 2) + y as i32];
                let ray = grid.ray(array_of!(2, |axis| texel[axis].to_floats()));
                let normal = array_of!(3, |part| surface.normal[part].square(simd, square));
                let receivers = Receivers {
                    position: grid.point(ray, distance),
                    normal: Vec3s::from_slice(&normal),
                };
                // On a slanted surface, texels lie farther apart one way.
                let cosine = receivers.normal.dot(grid.view_direction(receivers.position));
                let spacing = grid.texel_at(distance) / cosine.max(0.05).sqrt();
                for (number, shadow) in
                    self.lighting.shadows.iter().take(MASKED_SHADOWS).enumerate()
                {
                    let lanes = has_surface & self.lighting.reaches(shadow, receivers);
                    let light = shadow.interleaved(simd, receivers, lanes, turns, spacing);
                    // A face that is turned away says nothing of the lit one around the corner.
                    let light = lanes.select(light, -1.0);
                    let byte = light.mul_add(FULLY_LIT as f32, 0.5).truncate();
                    word =
                        word | (light.ge(0.0).select(byte, UNSETTLED) << (8 * (number as u32 + 1)));
                }
            }
            words.set_square(square, has_surface.select(word, -1 << 8).as_floats());
        }
        words
    }
}
