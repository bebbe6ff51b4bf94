//! Blending the splats of a block from front to back, until it is opaque.
//!
//! There is no depth test for each splat. The splats in front of a mesh are the start of the sorted
//! list, so the sum is just noted down as it passes the mesh's depth. Each such *cut* then has its
//! own sum, and the four samples of a multisampled pixel share one blend.

use super::raster::{BlockSplats, LEAST_TRANSMITTANCE};
use crate::frame::BLOCKS;
use crate::memory::Grow;
use crate::pipeline::resolve::NO_SURFACE;
use crate::simd::{Floats, LANES, Simd, Stored, Vec3s, array_of, simd};

/// The distance of a cut that the splats have passed.
const PASSED: f32 = f32::INFINITY;

/// Some splats, blended.
#[derive(Clone, Copy)]
pub(super) struct Sum<S: Simd> {
    /// sRGB-encoded and premultiplied.
    pub color: Vec3s<S>,
    /// How much of what lies behind shows through.
    pub transmittance: Floats<S>,
}

impl<S: Simd> Sum<S> {
    #[inline(always)]
    fn load(simd: S, stored: &[Stored; 4]) -> Self {
        let channels = array_of!(4, |channel| stored[channel].floats(simd));
        Self { color: Vec3s::from_slice(&channels), transmittance: channels[3] }
    }

    #[inline(always)]
    fn to_channels(self) -> [Floats<S>; 4] {
        [self.color.x, self.color.y, self.color.z, self.transmittance]
    }
}

/// A distance for each pixel of a block, and the sum of the splats in front of it once it is passed.
#[derive(Clone, Copy, Default)]
struct Cut {
    distances: Stored,
    sum: [Stored; 4],
}

#[derive(Clone, Copy)]
struct Block {
    sum: [Stored; 4],
    /// No cut that is still to be passed is nearer.
    next_cut: f32,
    has_passed_any: bool,
}

/// The sums of one tile.
#[derive(Default)]
pub(super) struct Blender {
    blocks: Vec<Block>,
    /// Those of each block lie together.
    cuts: Vec<Cut>,
    cut_count: usize,
}

impl Blender {
    /// Starts a tile with this many cuts, which must then all be set.
    pub fn start(&mut self, cut_count: usize) {
        let sum = [0.0, 0.0, 0.0, 1.0].map(|value: f32| Stored([value.to_bits(); LANES]));
        let next_cut = if cut_count == 0 { NO_SURFACE } else { f32::NEG_INFINITY };
        self.blocks.clear();
        self.blocks.resize_fallibly(BLOCKS, Block { sum, next_cut, has_passed_any: false });
        self.cuts.resize_fallibly(self.cuts.len().max(BLOCKS * cut_count), Cut::default());
        self.cut_count = cut_count;
    }

    pub fn set_cut(&mut self, cut: usize, distances: &[Stored]) {
        for (block, &distances) in distances.iter().enumerate() {
            self.cuts[block * self.cut_count + cut].distances = distances;
        }
    }

    /// Returns whether the splats behind these can still change the block.
    #[inline(never)]
    #[simd]
    pub fn blend<S: Simd>(&mut self, simd: S, splats: &BlockSplats) -> bool {
        let (block, pixels) = (&mut self.blocks[splats.block], splats.pixels(simd));
        let cuts = &mut self.cuts[splats.block * self.cut_count..][..self.cut_count];
        let (mut sum, mut is_open) = (Sum::load(simd, &block.sum), true);
        for &number in splats.numbers {
            let splat = &splats.footprints[number as usize];
            if splat.distance > block.next_cut {
                block.pass_cuts(cuts, splat.distance, sum);
                if block.next_cut == PASSED {
                    return false;
                }
            }
            let alpha = splat.alpha(pixels);
            let color = Vec3s::splat(simd, splat.color.into());
            sum.color = color.mul_add(alpha * sum.transmittance, sum.color);
            sum.transmittance = (-alpha).mul_add(sum.transmittance, sum.transmittance);
            if !sum.transmittance.ge(LEAST_TRANSMITTANCE).any() {
                is_open = false;
                break;
            }
        }
        block.sum = array_of!(4, |channel| Stored::new(sum.to_channels()[channel].to_bits()));
        is_open
    }

    /// Whether all cuts of a block have the same sum.
    #[inline(always)]
    pub fn is_uniform(&self, block: usize) -> bool {
        !self.blocks[block].has_passed_any
    }

    /// The sum of the splats in front of a cut.
    #[inline(always)]
    pub fn sum<S: Simd>(&self, simd: S, block: usize, cut: usize) -> Sum<S> {
        let mut sum = Sum::load(simd, &self.blocks[block].sum);
        if !self.is_uniform(block) {
            let cut = &self.cuts[block * self.cut_count + cut];
            let (is_passed, own) =
                (cut.distances.floats(simd).eq(PASSED), Sum::load(simd, &cut.sum));
            sum.color = is_passed.select(own.color, sum.color);
            sum.transmittance = is_passed.select(own.transmittance, sum.transmittance);
        }
        let is_open = sum.transmittance.ge(LEAST_TRANSMITTANCE);
        Sum { transmittance: is_open.select(sum.transmittance, 0.0), ..sum }
    }
}

impl Block {
    /// Notes the sum so far in each of `cuts` that is nearer than `distance`.
    #[inline(always)]
    fn pass_cuts<S: Simd>(&mut self, cuts: &mut [Cut], distance: f32, sum: Sum<S>) {
        let simd = sum.transmittance.simd();
        let mut next = Floats::splat(simd, PASSED);
        for cut in cuts {
            let is_passed = cut.distances.floats(simd).lt(distance);
            self.has_passed_any |= is_passed.any();
            cut.sum = array_of!(4, |channel| {
                let new = sum.to_channels()[channel].to_bits();
                Stored::new(is_passed.select(new, cut.sum[channel].ints(simd)))
            });
            let left = (!is_passed).select(cut.distances.floats(simd), PASSED);
            (cut.distances, next) = (Stored::new(left.to_bits()), left.min(next));
        }
        self.next_cut = next.to_array().into_iter().fold(PASSED, f32::min);
    }
}
