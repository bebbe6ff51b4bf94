//! Handing out a frame's tiles to threads as they become free.
//!
//! Tiles differ too much in cost to be divided in advance. Each worker takes a whole row of tiles,
//! because neighbours share clusters, texels and cache lines of the image, which then stay with one
//! core. When no row is left, workers steal tiles from one another's.

use std::sync::Mutex;

use crate::frame::TileGrid;
use crate::lock::locked;
use crate::options::Size;

/// A model covers only some of the tiles, so each thread needs several to get a fair share. Few
/// threads make do with fewer.
const TILES_PER_THREAD: usize = 8;
/// Lower bands would repeat more of the clusters that they share than they could gain.
const LEAST_TILE_HEIGHT: usize = 8;

/// Whole tiles, or if those are too few for the threads, bands of them.
pub(super) fn grid_for(size: Size, threads: usize) -> TileGrid {
    let mut grid = TileGrid::whole(size);
    while grid.count() < threads * threads.min(TILES_PER_THREAD)
        && grid.tile_height > LEAST_TILE_HEIGHT
    {
        grid.tile_height /= 2;
    }
    grid
}

pub(super) struct TileScheduler<Rows: Iterator> {
    /// The rows that nobody has begun.
    rows: Mutex<Rows>,
    /// The row that each worker is on.
    begun: Vec<Mutex<Option<Rows::Item>>>,
}

impl<Row: Iterator, Rows: Iterator<Item = Row>> TileScheduler<Rows> {
    pub fn new(rows: Rows, workers: usize) -> Self {
        Self { rows: Mutex::new(rows), begun: (0..workers).map(|_| Mutex::new(None)).collect() }
    }

    pub fn next_for(&self, worker: usize) -> Option<Row::Item> {
        let take = |row: &Mutex<Option<Row>>| locked(row).as_mut()?.next();
        take(&self.begun[worker]).or_else(|| {
            if let Some(row) = locked(&self.rows).next() {
                *locked(&self.begun[worker]) = Some(row);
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
    fn tiles_are_divided_only_for_threads_that_would_have_too_few() {
        let count =
            |width, height, threads| grid_for(Size::new(width, height).unwrap(), threads).count();
        assert_eq!([1, 2, 4, 6, 16].map(|threads| count(224, 224, threads)), [16, 16, 16, 56, 112]);
        assert_eq!([16, 64].map(|threads| count(1920, 1080, threads)), [510, 1020]);
        assert_eq!([1, 2].map(|threads| count(64, 64, threads)), [1, 4]);
    }

    #[test]
    fn workers_keep_to_their_rows_until_none_is_left() {
        let scheduler = TileScheduler::new([0..2, 10..13, 20..21].into_iter(), 2);
        let dealt = [0, 1, 0, 1, 0, 0, 1, 0].map(|worker| scheduler.next_for(worker).unwrap_or(-1));
        assert_eq!(dealt, [0, 10, 1, 11, 20, 12, -1, -1]);
    }
}
