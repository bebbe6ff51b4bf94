//! The surface that splats make, for depths, normals, ids and picking.
//!
//! A cloud has no surface of its own. The splat with which a pixel's alpha reaches one half stands in
//! for it, which gives the median depth. Unlike the mean, that never lies between two objects.

use glam::IVec2;

use super::bin::SplatBins;
use super::raster::{BlockSplats, SplatRasterizer};
use crate::frame::{BLOCK, BLOCKS, PixelRect, block_at, lane_at};
use crate::memory::Grow;
use crate::simd::{Ints, LANES, Simd, Stored, simd};

const MEDIAN: f32 = 0.5;

/// The splat that stands for the surface at a pixel.
pub(crate) struct SplatHit {
    pub instance: usize,
    /// Its number in its cloud.
    pub splat: usize,
    /// That of its centre along the view axis, in the view's unit.
    pub distance: f32,
}

#[derive(Clone, Copy)]
struct Block {
    transmittance: Stored,
    /// The footprint of the last splat that met more light than the surface lets through.
    indices: Stored,
}

/// One thread's buffers.
#[derive(Default)]
pub(crate) struct SurfaceFinder {
    rasterizer: SplatRasterizer,
    blocks: Vec<Block>,
    /// How much light the surface lets through.
    threshold: f32,
}

impl SurfaceFinder {
    /// `alpha` takes the place of one half, if it is below 1, which splats never reach.
    pub fn find<S: Simd>(
        &mut self,
        simd: S,
        bins: &SplatBins,
        tile: PixelRect,
        alpha: Option<f32>,
    ) {
        let Self { rasterizer, blocks, threshold } = self;
        let alpha = alpha.filter(|&alpha| alpha < 1.0).unwrap_or(MEDIAN);
        *threshold = 1.0 - alpha.max(f32::EPSILON);
        let clear = Stored([1.0_f32.to_bits(); LANES]);
        blocks.clear();
        blocks.resize_fallibly(BLOCKS, Block { transmittance: clear, indices: Stored::default() });
        let visit = &mut |splats: &BlockSplats| blocks[splats.block].add(simd, splats, *threshold);
        rasterizer.draw(simd, bins, tile, visit);
    }

    /// What was found at a pixel, counted from the tile's corner.
    pub fn hit(&self, bins: &SplatBins, pixel: IVec2) -> Option<SplatHit> {
        let [x, y] = pixel.as_usizevec2().to_array();
        let (block, lane) = (&self.blocks[block_at(x / BLOCK, y / BLOCK)], lane_at(x, y));
        (f32::from_bits(block.transmittance.0[lane]) <= self.threshold).then(|| {
            let index = block.indices.0[lane] as usize;
            let (instance, splat) = bins.identify(index);
            SplatHit { instance, splat, distance: bins.footprints()[index].distance }
        })
    }
}

impl Block {
    /// Returns whether some pixel has not reached the surface yet.
    #[inline(never)]
    #[simd]
    fn add<S: Simd>(&mut self, simd: S, splats: &BlockSplats, threshold: f32) -> bool {
        let pixels = splats.pixels(simd);
        let (mut light, mut indices) = (self.transmittance.floats(simd), self.indices.ints(simd));
        for &number in splats.numbers {
            let is_open = light.gt(threshold);
            if !is_open.any() {
                break;
            }
            let index = Ints::splat(simd, splats.keys[number as usize] as i32);
            indices = is_open.select(index, indices);
            light = (-splats.footprints[number as usize].alpha(pixels)).mul_add(light, light);
        }
        (self.transmittance, self.indices) = (Stored::new(light.to_bits()), Stored::new(indices));
        light.gt(threshold).any()
    }
}
