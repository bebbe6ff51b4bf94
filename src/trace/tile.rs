//! Sampling one tile, in rounds, until each of its blocks is smooth enough or has had all its samples.

use glam::Vec2;

use super::context::TraceContext;
use super::estimate::{Accumulator, Estimate};
use super::first_hits::{FirstHits, Start};
use super::sampler::ROUND;
use super::wave::Wave;
use crate::cancel::CancellationToken;
use crate::frame::{BLOCKS_PER_SIDE, TileRows, block_at};
use crate::memory::Grow;
use crate::simd::{LANES, dispatch};

/// A wave has a round's samples of this many blocks, which keeps it in a core's cache.
const WAVE_BLOCKS: usize = 16;

/// A block takes all its samples if one alone has this [visible variance](Accumulator::visible_variance),
/// and fewer in proportion if it has less.
const FULL_VARIANCE: f32 = 0.15;

/// How a picture is sampled.
pub(super) struct Sampling {
    /// The most for any pixel.
    pub samples: usize,
    /// The places within a pixel that samples take in turn, from its centre.
    pub offsets: Vec<Vec2>,
}

/// One thread's buffers.
pub(super) struct TileSampler {
    first_hits: FirstHits,
    wave: Wave,
    pixels: Vec<[Accumulator; LANES]>,
}

impl TileSampler {
    pub fn new() -> Self {
        Self { first_hits: FirstHits::new(), wave: Wave::default(), pixels: Vec::new() }
    }

    pub fn sample(
        &mut self,
        context: &TraceContext,
        sampling: &Sampling,
        cancellation: &CancellationToken,
        output: &mut TileRows<Estimate>,
    ) {
        let (tile, backend) = (output.rect, context.backend);
        let [columns, rows] = tile.within(tile).unwrap_or_default().blocks();
        let (count, offsets) = (rows.end * BLOCKS_PER_SIDE, &sampling.offsets);
        dispatch!(backend, |simd| self.first_hits.rasterize(simd, context, tile, count, offsets));
        self.pixels.clear();
        self.pixels.resize_fallibly(count, [Accumulator::default(); LANES]);

        let in_row = |row| columns.clone().map(move |column| block_at(column, row));
        let mut active: Vec<_> = rows.clone().flat_map(in_row).collect();
        for first in (0..sampling.samples).step_by(ROUND) {
            let samples = first..sampling.samples.min(first + ROUND);
            for blocks in active.chunks(WAVE_BLOCKS) {
                if cancellation.is_cancelled() {
                    return;
                }
                self.run_wave(context, sampling, blocks, samples.clone());
            }
            active.retain(|&block| {
                let variances =
                    self.pixels[block].iter().map(|pixel| pixel.visible_variance(context.white));
                variances.sum::<f32>() / LANES as f32 * sampling.samples as f32 > FULL_VARIANCE
            });
        }
        for row in rows {
            let estimates =
                |column| self.pixels[block_at(column, row)].each_ref().map(Accumulator::estimate);
            output.write_blocks(row, &std::array::from_fn(estimates));
        }
    }

    fn run_wave(
        &mut self,
        context: &TraceContext,
        sampling: &Sampling,
        blocks: &[usize],
        samples: std::ops::Range<usize>,
    ) {
        let (Self { first_hits, wave, pixels }, per_block) = (self, samples.len() * LANES);
        wave.clear(blocks.len() * per_block);
        let starts =
            blocks.iter().flat_map(|&block| samples.clone().map(move |sample| (block, sample)));
        for (packet, (block, sample)) in starts.enumerate() {
            let position = sample % sampling.offsets.len();
            let start = Start {
                block,
                position,
                offset: sampling.offsets[position],
                number_in_round: sample % ROUND,
                first_sample: packet * LANES,
            };
            dispatch!(context.backend, |simd| first_hits.start_paths(simd, context, start, wave));
        }
        wave.run(context, (samples.start / ROUND) as u32);
        for (&block, found) in blocks.iter().zip(wave.samples.chunks(per_block)) {
            for (number, sample) in found.iter().enumerate() {
                pixels[block][number % LANES].add(sample);
            }
        }
    }
}
