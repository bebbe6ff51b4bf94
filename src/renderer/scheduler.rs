//! Handing out a frame's tiles to threads as they become free.
//!
//! Tiles differ too much in cost to be divided in advance. Each worker takes a whole row of tiles,
//! because neighbours share clusters, texels and cache lines of the image, which then stay with one
//! core. When no row is left, workers steal tiles from one another's.

use std::sync::Mutex;

use crate::lock::locked;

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
    fn workers_keep_to_their_rows_until_none_is_left() {
        let scheduler = TileScheduler::new([0..2, 10..13, 20..21].into_iter(), 2);
        let dealt = [0, 1, 0, 1, 0, 0, 1, 0].map(|worker| scheduler.next_for(worker).unwrap_or(-1));
        assert_eq!(dealt, [0, 10, 1, 11, 20, 12, -1, -1]);
    }
}
