//! Sharing a frame's tiles between threads.

use std::sync::Mutex;

use super::Frame;
use super::resolve::film::Film;
use super::resolve::supersample::Lattice;
use super::shade::evaluate::Aov;
use super::statistics::Stopwatch;
use super::tile::TileWorker;
use crate::frame::{TileRows, bands_of, tile_counts};
use crate::lock::locked;
use crate::options::Antialiasing;
use crate::simd::dispatch;

/// One for each thread and number of samples.
#[derive(Default)]
pub(super) struct Workers {
    single_sample: Vec<TileWorker<1>>,
    multisample: Vec<TileWorker<4>>,
}

impl Workers {
    pub fn stopwatches(&mut self) -> impl Iterator<Item = &mut Stopwatch> {
        let single = self.single_sample.iter_mut().map(|worker| &mut worker.stopwatch);
        single.chain(self.multisample.iter_mut().map(|worker| &mut worker.stopwatch))
    }

    pub fn expose<F: Film>(
        &mut self,
        frame: &Frame,
        sampling: Antialiasing,
        film: &F,
        pixels: &mut [F::Pixel],
    ) {
        match Lattice::of(sampling) {
            Some(lattice) => share_tiles(&mut self.single_sample, frame, pixels, |worker, tile| {
                dispatch!(frame.backend, |simd| worker
                    .render_supersampled(simd, frame, lattice, film, tile));
            }),
            None if sampling == Antialiasing::Msaa4 => {
                share_tiles(&mut self.multisample, frame, pixels, |worker, tile| {
                    dispatch!(frame.backend, |simd| worker.render(simd, frame, film, tile));
                })
            }
            None => share_tiles(&mut self.single_sample, frame, pixels, |worker, tile| {
                dispatch!(frame.backend, |simd| worker.render(simd, frame, film, tile));
            }),
        }
    }

    pub fn measure<const CHANNELS: usize>(
        &mut self,
        frame: &Frame,
        aov: Aov,
        values: &mut [[f32; CHANNELS]],
    ) {
        share_tiles(&mut self.single_sample, frame, values, |worker, tile| {
            dispatch!(frame.backend, |simd| worker.measure(simd, frame, aov, tile));
        });
    }

    pub fn identify(&mut self, frame: &Frame, ids: &mut [[i32; 2]]) {
        share_tiles(&mut self.single_sample, frame, ids, |worker, tile| {
            dispatch!(frame.backend, |simd| worker.identify(simd, frame, tile));
        });
    }

    pub fn find_distances(&mut self, frame: &Frame, distances: &mut [f32]) {
        share_tiles(&mut self.single_sample, frame, distances, |worker, tile| {
            dispatch!(frame.backend, |simd| worker.find_distances(simd, frame, tile));
        });
    }
}

/// Has one worker on each thread take tiles until none is left. Tiles differ too much in cost
/// to be dealt out in advance.
fn share_tiles<const SAMPLES: usize, T: Send>(
    workers: &mut Vec<TileWorker<SAMPLES>>,
    frame: &Frame,
    pixels: &mut [T],
    render: impl Fn(&mut TileWorker<SAMPLES>, &mut TileRows<T>) + Sync,
) {
    let (width, [columns, rows]) = (frame.view.size.width() as usize, tile_counts(frame.view.size));
    let count = rayon::current_num_threads().min(columns * rows);
    workers.resize_with(count.max(workers.len()), TileWorker::new);
    let scheduler = TileScheduler::new(bands_of(pixels, width), count);
    let work = &|number: usize, worker: &mut TileWorker<SAMPLES>| {
        while let Some(mut tile) = scheduler.next_for(number) {
            let start = worker.stopwatch.start_tile();
            render(worker, &mut tile);
            worker.stopwatch.end_tile(tile.rect, start);
        }
    };
    // The calling thread works too, and has started by the time the others wake.
    rayon::in_place_scope(|scope| {
        let (own, others) = workers[..count].split_at_mut(1);
        for (number, worker) in (1..).zip(others) {
            scope.spawn(move |_| work(number, worker));
        }
        work(0, &mut own[0]);
    });
}

/// Gives each worker a row of tiles at a time. Neighbours share clusters, texels and cache lines of
/// the image, which then stay with one core. When no row is left, workers finish one another's.
struct TileScheduler<Bands: Iterator> {
    bands: Mutex<Bands>,
    begun: Vec<Mutex<Option<Bands::Item>>>,
}

impl<Band: Iterator, Bands: Iterator<Item = Band>> TileScheduler<Bands> {
    fn new(bands: Bands, workers: usize) -> Self {
        Self { bands: Mutex::new(bands), begun: (0..workers).map(|_| Mutex::new(None)).collect() }
    }

    fn next_for(&self, worker: usize) -> Option<Band::Item> {
        let take = |band: &Mutex<Option<Band>>| locked(band).as_mut()?.next();
        take(&self.begun[worker]).or_else(|| {
            if let Some(band) = locked(&self.bands).next() {
                *locked(&self.begun[worker]) = Some(band);
            }
            let (before, from_own) = self.begun.split_at(worker);
            from_own.iter().chain(before).find_map(take)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn workers_keep_to_their_rows_until_none_is_left() {
        let scheduler = TileScheduler::new([0..2, 10..13, 20..21].into_iter(), 2);
        let dealt = [0, 1, 0, 1, 0, 0, 1, 0].map(|worker| scheduler.next_for(worker).unwrap_or(-1));
        assert_eq!(dealt, [0, 10, 1, 11, 20, 12, -1, -1]);
    }
}
