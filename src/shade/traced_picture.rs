//! What the path tracer hands to the frame, which then lays all that it rasterizes over it.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::simd::{Colors, Ints, Simd, Stored, Vec3s, gather_words};

const WORDS: usize = size_of::<TracedPixel>() / size_of::<u32>();

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TracedPixel {
    /// The light of the surfaces, averaged over the whole pixel.
    pub radiance: Vec3,
    /// The share of the pixel that surfaces cover, clear or not.
    pub coverage: f32,
    /// The share of the background that shows.
    pub background: Vec3,
}

pub(crate) struct TracedPicture {
    /// Whole rows from the top left.
    pub pixels: Vec<TracedPixel>,
    /// The radiance that the exposure makes white.
    pub white: f32,
    /// The linear colour of the background, or a middle grey if it is transparent.
    pub backdrop: Vec3,
}

impl TracedPicture {
    /// The premultiplied colours of the pixels with these numbers, in front of `sky` if it shows.
    #[inline(always)]
    pub fn colors<S: Simd>(&self, numbers: Ints<S>, sky: Option<Colors<S>>) -> Colors<S> {
        let (simd, words) = (numbers.simd(), bytemuck::cast_slice(&self.pixels));
        let [r, g, b, coverage] = gather_words::<S, 4, WORDS>(simd, words, &Stored::new(numbers));
        let [x, y, z] = gather_words::<S, 3, WORDS>(simd, &words[4..], &Stored::new(numbers));
        let rgb = Vec3s::new(r.as_floats(), g.as_floats(), b.as_floats()).clamp(0.0, f32::MAX);
        let through = Vec3s::new(x.as_floats(), y.as_floats(), z.as_floats()).clamp(0.0, 1.0);
        if let Some(sky) = sky {
            return Colors { rgb: through.mul_add(sky.rgb, rgb), ..sky };
        }
        // Glass needs enough alpha to show its highlights. One alpha cannot tint what lies behind, so
        // the rest of what comes through is drawn in, as it would look over the backdrop.
        let highlight = (rgb.max_element() / self.white).min(coverage.as_floats());
        let alpha = (1.0 - through.min_element()).max(highlight);
        let rgb = (through - (1.0 - alpha)).mul_add(self.backdrop * self.white, rgb);
        Colors { rgb, alpha }
    }
}
