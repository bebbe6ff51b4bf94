//! Sharing a frame's tiles between threads.

use std::sync::{Mutex, PoisonError};

use super::Frame;
use super::resolve::film::Film;
use super::resolve::supersample::Lattice;
use super::shade::evaluate::Quantity;
use super::statistics::Stopwatch;
use super::tile::TileWorker;
use crate::frame::{TileRows, tile_counts, tiles_of};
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
        quantity: Quantity,
        values: &mut [[f32; CHANNELS]],
    ) {
        share_tiles(&mut self.single_sample, frame, values, |worker, tile| {
            dispatch!(frame.backend, |simd| worker.measure(simd, frame, quantity, tile));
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
    let tiles = Mutex::new(tiles_of(pixels, width));
    let next_tile = || tiles.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = &|worker: &mut TileWorker<SAMPLES>| {
        while let Some(mut tile) = next_tile() {
            let start = worker.stopwatch.start_tile();
            render(worker, &mut tile);
            worker.stopwatch.end_tile(tile.rect, start);
        }
    };
    // The calling thread works too, and has started by the time the others wake.
    rayon::in_place_scope(|scope| {
        let (own, others) = workers[..count].split_at_mut(1);
        for worker in others {
            scope.spawn(move |_| work(worker));
        }
        work(&mut own[0]);
    });
}
