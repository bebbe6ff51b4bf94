//! Running a pass's tiles on all threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::prepass::Prepass;
use super::scheduler::{TileScheduler, grid_for};
use super::statistics::Stopwatch;
use super::tile::{FrameContext, TileRenderer};
use crate::cancel::CancellationToken;
use crate::frame::{Frame, Tile, TileGrid, tile_rows_of};
use crate::options::Antialiasing;
use crate::parallel::Step;
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::resolve::{DepthFilm, DisplayFilm, Film, SamplePattern, Unorm8Film};
use crate::scene::AlphaMode;
use crate::shade::EyeDome;
use crate::simd::dispatch;
use crate::trace::Monitor;

/// A tile renderer for each thread and number of samples, kept from frame to frame.
#[derive(Default)]
pub(super) struct Workers {
    single_sample: Vec<TileRenderer<1>>,
    multisample: Vec<TileRenderer<4>>,
    /// Once it is cancelled, no more tiles are begun.
    pub cancellation: CancellationToken,
    pub monitor: Monitor,
    /// How many jobs a renderer and its clones have under way.
    jobs: Arc<AtomicUsize>,
}

impl Workers {
    /// Workers with no buffers yet, which the same token stops.
    pub fn fresh(&self) -> Self {
        Self {
            cancellation: self.cancellation.clone(),
            jobs: self.jobs.clone(),
            monitor: self.monitor.fresh(),
            ..Self::default()
        }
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
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        let rows = tile_rows_of(pixels, job.grid);
        if sampling == Antialiasing::Msaa4 {
            return job.share_tiles(&mut self.multisample, rows, &|worker, tile| {
                dispatch!(frame.backend, |simd| match frame.splats_in(tile.rect) {
                    Some(splats) =>
                        worker.render_with_splats(simd, (frame, splats), None, film, tile),
                    None => worker.render(simd, frame, film, tile),
                });
            });
        }
        let pattern = SamplePattern::of(sampling);
        job.share_tiles(&mut self.single_sample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| match (frame.splats_in(tile.rect), pattern) {
                (Some(splats), _) =>
                    worker.render_with_splats(simd, (frame, splats), pattern, film, tile),
                (_, Some(pattern)) => worker.render_supersampled(simd, frame, pattern, film, tile),
                _ => worker.render(simd, frame, film, tile),
            });
        });
    }

    /// Draws all of `images` from one visibility pass.
    pub fn render_images(&mut self, frame: &FrameContext, film: &DisplayFilm, images: &mut Frame) {
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        job.share_tiles(&mut self.single_sample, images.tile_rows(job.grid), &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_images(simd, frame, film, tile));
            if let Some(splats) = frame.splats_in(tile.rect) {
                dispatch!(frame.backend, |simd| worker.add_splats_to_images(
                    simd,
                    (frame, splats),
                    tile
                ));
            }
        });
    }

    pub fn render_opengl(
        &mut self,
        frame: &FrameContext,
        multisample: bool,
        film: &Unorm8Film,
        images: &mut Frame,
    ) {
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        let rows = images.tile_rows(job.grid);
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
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        job.share_tiles(&mut self.multisample, prepass.begin(job.grid), &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_prepass(simd, frame, tile));
        });
    }

    pub fn render_cloud_prepass(&mut self, frame: &FrameContext, prepass: &mut Prepass) -> EyeDome {
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        let mut eye_dome = EyeDome::new(job.grid.size);
        let rows = prepass.begin(job.grid).zip(tile_rows_of(&mut eye_dome.distances, job.grid));
        let rows = rows.map(|(kept, distances)| kept.zip(distances));
        job.share_tiles(&mut self.multisample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_cloud_prepass(simd, frame, tile));
        });
        eye_dome
    }

    pub fn render_distances<F: DepthFilm>(
        &mut self,
        frame: &FrameContext,
        film: &F,
        distances: &mut [F::Texel],
    ) {
        let job = Job::new(frame, &self.cancellation, &self.jobs);
        let rows = tile_rows_of(distances, job.grid);
        job.share_tiles(&mut self.single_sample, rows, &|worker, tile| {
            dispatch!(frame.backend, |simd| worker.render_distances(simd, frame, film, tile));
        });
    }
}

/// One pass over all tiles.
struct Job<'a> {
    grid: TileGrid,
    cancellation: &'a CancellationToken,
    jobs: &'a AtomicUsize,
}

impl<'a> Job<'a> {
    fn new(
        frame: &FrameContext,
        cancellation: &'a CancellationToken,
        jobs: &'a AtomicUsize,
    ) -> Self {
        let whole = TileGrid::whole(frame.shading.geometry.view.size);
        // Clones that draw at the same time share the threads.
        let threads = rayon::current_num_threads() / (jobs.fetch_add(1, Ordering::Relaxed) + 1);
        let divided = frame.prepass.map_or_else(|| grid_for(whole.size, threads), |it| it.grid);
        let is_divided = divided.count() > whole.count() && !needs_whole_tiles(frame);
        Self { grid: if is_divided { divided } else { whole }, cancellation, jobs }
    }

    /// Has one worker on each thread take tiles until none is left.
    fn share_tiles<const SAMPLES: usize, T: Tile>(
        &self,
        workers: &mut Vec<TileRenderer<SAMPLES>>,
        rows: impl Iterator<Item = impl Iterator<Item = T> + Send> + Send,
        render: &(dyn Fn(&mut TileRenderer<SAMPLES>, &mut T) + Sync),
    ) {
        let count = rayon::current_num_threads().min(self.grid.count());
        workers.resize_with(count.max(workers.len()), TileRenderer::new);
        let scheduler = TileScheduler::new(rows, count);
        Step::run(self.grid.count(), |step| {
            on_every_thread(&mut workers[..count], &|number, worker| {
                while !self.cancellation.is_cancelled()
                    && let Some(mut tile) = scheduler.next_for(number)
                {
                    let (rect, start) = (tile.rect(), worker.stopwatch.resume());
                    step.time(self.grid.number_at(rect.first), || render(worker, &mut tile));
                    worker.stopwatch.end_tile(rect, start);
                }
            })
        });
    }
}

impl Drop for Job<'_> {
    fn drop(&mut self) {
        self.jobs.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Whether a pixel's bytes can depend on the rest of its tile. Soft shadows share their search between
/// the lanes of a packet, translucent surfaces are sorted in the way that suits each tile, and a
/// triangle that a tile cuts down to a tiny one has its alpha tested at each sample. Splats are
/// sorted for whole tiles.
fn needs_whole_tiles(frame: &FrameContext) -> bool {
    let draws = &frame.shading.geometry.bins.draws;
    frame.splats.is_some()
        || frame.shading.lighting.is_some_and(|lighting| !lighting.shadows.is_empty())
        || draws
            .iter()
            .any(|it| it.queue != RenderQueue::None && it.alpha_mode != AlphaMode::Opaque)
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
