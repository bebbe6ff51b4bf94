//! Running a pass's tiles on all threads.

use super::prepass::Prepass;
use super::scheduler::TileScheduler;
use super::statistics::Stopwatch;
use super::tile::{FrameContext, TileRenderer};
use crate::cancel::CancellationToken;
use crate::frame::{Frame, Tile, tile_counts, tile_rows_of};
use crate::options::{Antialiasing, Size};
use crate::pipeline::resolve::{DepthFilm, DisplayFilm, Film, SamplePattern, Unorm8Film};
use crate::simd::dispatch;

/// A tile renderer for each thread and number of samples, kept from frame to frame.
#[derive(Default)]
pub(super) struct Workers {
    single_sample: Vec<TileRenderer<1>>,
    multisample: Vec<TileRenderer<4>>,
    /// Once it is cancelled, no more tiles are begun.
    pub cancellation: CancellationToken,
}

impl Workers {
    /// Workers with no buffers yet, which the same token stops.
    pub fn fresh(&self) -> Self {
        Self { cancellation: self.cancellation.clone(), ..Self::default() }
    }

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
        let job = Job::new(frame, &self.cancellation);
        let rows = tile_rows_of(pixels, job.size.width() as usize);
        if sampling == Antialiasing::Msaa4 {
            return job.share_tiles(&mut self.multisample, rows, &|worker, tile| {
                dispatch!(frame.backend, |simd| worker.render(simd, frame, film, tile));
            });
        }
        let pattern = SamplePattern::of(sampling);
        job.share_tiles(&mut self.single_sample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| match pattern {
                Some(pattern) => worker.render_supersampled(simd, frame, pattern, film, tile),
                None => worker.render(simd, frame, film, tile),
            });
        });
    }

    /// Draws all of `images` from one visibility pass.
    pub fn render_images(&mut self, frame: &FrameContext, film: &DisplayFilm, images: &mut Frame) {
        let job = Job::new(frame, &self.cancellation);
        job.share_tiles(&mut self.single_sample, images.tile_rows(job.size), &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_images(simd, frame, film, tile));
        });
    }

    pub fn render_opengl(
        &mut self,
        frame: &FrameContext,
        multisample: bool,
        film: &Unorm8Film,
        images: &mut Frame,
    ) {
        let job = Job::new(frame, &self.cancellation);
        let rows = images.tile_rows(job.size);
        if multisample {
            return job.share_tiles(&mut self.multisample, rows, &|worker, tile| {
                dispatch!(frame.backend, |simd| worker.render_opengl(simd, frame, film, tile));
            });
        }
        job.share_tiles(&mut self.single_sample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_opengl(simd, frame, film, tile));
        });
    }

    pub fn render_prepass(&mut self, frame: &FrameContext, prepass: &mut Prepass) {
        let job = Job::new(frame, &self.cancellation);
        job.share_tiles(&mut self.multisample, prepass.begin(job.size), &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_prepass(simd, frame, tile));
        });
    }

    pub fn render_distances<F: DepthFilm>(
        &mut self,
        frame: &FrameContext,
        film: &F,
        distances: &mut [F::Texel],
    ) {
        let job = Job::new(frame, &self.cancellation);
        let rows = tile_rows_of(distances, job.size.width() as usize);
        job.share_tiles(&mut self.single_sample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_distances(simd, frame, film, tile));
        });
    }
}

/// One pass over all tiles.
struct Job<'a> {
    size: Size,
    cancellation: &'a CancellationToken,
}

impl<'a> Job<'a> {
    fn new(frame: &FrameContext, cancellation: &'a CancellationToken) -> Self {
        Self { size: frame.shading.geometry.view.size, cancellation }
    }

    /// Has one worker on each thread take tiles until none is left.
    fn share_tiles<const SAMPLES: usize, T: Tile>(
        &self,
        workers: &mut Vec<TileRenderer<SAMPLES>>,
        rows: impl Iterator<Item = impl Iterator<Item = T> + Send> + Send,
        render: &(dyn Fn(&mut TileRenderer<SAMPLES>, &mut T) + Sync),
    ) {
        let count = rayon::current_num_threads().min(tile_counts(self.size).iter().product());
        workers.resize_with(count.max(workers.len()), TileRenderer::new);
        let scheduler = TileScheduler::new(rows, count);
        on_every_thread(&mut workers[..count], &|number, worker| {
            while !self.cancellation.is_cancelled()
                && let Some(mut tile) = scheduler.next_for(number)
            {
                let start = worker.stopwatch.resume();
                render(worker, &mut tile);
                worker.stopwatch.end_tile(tile.rect(), start);
            }
        });
    }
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
