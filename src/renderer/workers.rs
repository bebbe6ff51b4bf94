//! Running a pass's tiles on all threads.

use super::scheduler::TileScheduler;
use super::statistics::Stopwatch;
use super::tile::{FrameContext, TileRenderer};
use crate::frame::{TileRows, tile_counts, tile_rows_of};
use crate::options::Antialiasing;
use crate::pipeline::fragment::Aov;
use crate::pipeline::resolve::{Film, SamplePattern};
use crate::simd::dispatch;

/// A tile renderer for each thread and number of samples, kept from frame to frame.
#[derive(Default)]
pub(super) struct Workers {
    single_sample: Vec<TileRenderer<1>>,
    multisample: Vec<TileRenderer<4>>,
}

impl Workers {
    pub fn stopwatches(&self) -> impl Iterator<Item = &Stopwatch> {
        let single = self.single_sample.iter().map(|worker| &worker.stopwatch);
        single.chain(self.multisample.iter().map(|worker| &worker.stopwatch))
    }

    pub fn reset_stopwatches(&mut self) {
        self.single_sample.iter_mut().for_each(|worker| worker.stopwatch.reset());
        self.multisample.iter_mut().for_each(|worker| worker.stopwatch.reset());
    }

    pub fn render_film<F: Film>(
        &mut self,
        frame: &FrameContext,
        sampling: Antialiasing,
        film: &F,
        pixels: &mut [F::Pixel],
    ) {
        if sampling == Antialiasing::Msaa4 {
            return share_tiles(&mut self.multisample, frame, pixels, &|worker, tile| {
                dispatch!(frame.backend, |simd| worker.render(simd, frame, film, tile));
            });
        }
        let pattern = SamplePattern::of(sampling);
        share_tiles(&mut self.single_sample, frame, pixels, &|worker, tile| {
            dispatch!(frame.backend, |simd| match pattern {
                Some(pattern) => worker.render_supersampled(simd, frame, pattern, film, tile),
                None => worker.render(simd, frame, film, tile),
            });
        });
    }

    pub fn render_aov<const CHANNELS: usize>(
        &mut self,
        frame: &FrameContext,
        aov: Aov,
        values: &mut [[f32; CHANNELS]],
    ) {
        share_tiles(&mut self.single_sample, frame, values, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_aov(simd, frame, aov, tile));
        });
    }

    pub fn render_ids(&mut self, frame: &FrameContext, ids: &mut [[i32; 2]]) {
        share_tiles(&mut self.single_sample, frame, ids, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_ids(simd, frame, tile));
        });
    }

    pub fn render_distances(&mut self, frame: &FrameContext, distances: &mut [f32]) {
        share_tiles(&mut self.single_sample, frame, distances, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_distances(simd, frame, tile));
        });
    }
}

type RenderTile<'a, const SAMPLES: usize, T> =
    dyn Fn(&mut TileRenderer<SAMPLES>, &mut TileRows<T>) + Sync + 'a;

/// Has one worker on each thread take tiles until none is left.
fn share_tiles<const SAMPLES: usize, T: Send>(
    workers: &mut Vec<TileRenderer<SAMPLES>>,
    frame: &FrameContext,
    pixels: &mut [T],
    render: &RenderTile<SAMPLES, T>,
) {
    let size = frame.shading.geometry.view.size;
    let [columns, rows] = tile_counts(size);
    let count = rayon::current_num_threads().min(columns * rows);
    workers.resize_with(count.max(workers.len()), TileRenderer::new);
    let scheduler = TileScheduler::new(tile_rows_of(pixels, size.width() as usize), count);
    on_every_thread(&mut workers[..count], &|number, worker| {
        while let Some(mut tile) = scheduler.next_for(number) {
            let start = worker.stopwatch.start_tile();
            render(worker, &mut tile);
            worker.stopwatch.end_tile(tile.rect, start);
        }
    });
}

/// The calling thread works too, and has started by the time the others wake.
fn on_every_thread<W: Send>(workers: &mut [W], work: &(dyn Fn(usize, &mut W) + Sync)) {
    rayon::in_place_scope(|scope| {
        let (own, others) = workers.split_at_mut(1);
        for (number, worker) in (1..).zip(others) {
            scope.spawn(move |_| work(number, worker));
        }
        work(0, &mut own[0]);
    });
}
