//! The resolve of an [OpenGL pass](crate::opengl), whose samples hold bytes already.

use super::film::Film;
use crate::frame::{BLOCKS, BLOCKS_PER_SIDE, ColorBuffer, TileRows, VisibilityBuffer, block_at};
use crate::simd::{Colors, Floats, LANES, Simd, array_of, simd};

/// RGBA8, with neither tone mapping nor encoding.
pub(crate) struct Unorm8Film {
    clear_color: [u8; 4],
}

impl Unorm8Film {
    pub fn new(clear_color: [f32; 4]) -> Self {
        Self { clear_color: clear_color.map(|channel| (channel * 255.0).round_ties_even() as u8) }
    }

    /// Gives the clear colour to the samples that show no triangle. An empty block resolves to it
    /// anyway, so it needs it only if something `is_blended` over it.
    #[inline(never)]
    #[simd]
    pub fn clear_uncovered<S: Simd, const SAMPLES: usize>(
        &self,
        simd: S,
        visibility: &VisibilityBuffer<SAMPLES>,
        is_blended: bool,
        colors: &mut ColorBuffer<SAMPLES>,
    ) {
        let channels = array_of!(4, |at| Floats::splat(simd, self.clear_color[at].into()));
        for block in 0..BLOCKS {
            if colors.distinct_samples(block) == 0 && !is_blended {
                continue;
            }
            let uncovered = array_of!(SAMPLES, |sample| !visibility
                .load(simd, block, sample)
                .is_triangle()
                .to_bits());
            if uncovered != [0; SAMPLES] {
                colors.blend(block, uncovered, Colors::from_channels(channels));
            }
        }
    }
}

impl Film for Unorm8Film {
    type Pixel = u32;

    #[inline(always)]
    fn blank(&self) -> u32 {
        u32::from_le_bytes(self.clear_color)
    }

    #[inline(always)]
    fn expose<S: Simd>(&self, sample: Colors<S>) -> Colors<S> {
        sample
    }

    #[inline(always)]
    fn develop<S: Simd>(&self, mean: Colors<S>) -> [u32; LANES] {
        let [red, green, blue, alpha] = array_of!(4, |at| mean.to_channels()[at].round());
        bytemuck::cast((red | (green << 8) | (blue << 16) | (alpha << 24)).to_array())
    }
}

/// Writes the reversed depth of each pixel's first sample, or 0 where it has no triangle.
#[inline(never)]
#[simd]
pub(crate) fn resolve_z<S: Simd, const SAMPLES: usize>(
    simd: S,
    visibility: &VisibilityBuffer<SAMPLES>,
    output: &mut TileRows<[f32; 1]>,
) {
    let mut blocks = [[[0.0]; LANES]; BLOCKS_PER_SIDE];
    for row in 0..BLOCKS_PER_SIDE {
        for (column, block) in blocks.iter_mut().enumerate() {
            let depth = visibility.load(simd, block_at(column, row), 0).depth;
            depth.saturate().store(block.as_flattened_mut());
        }
        output.write_blocks(row, &blocks);
    }
}
