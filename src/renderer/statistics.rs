//! Where a picture's time went.

use std::time::{Duration, Instant};

use crate::frame::{PixelRect, TILE, tile_counts};
use crate::memory::Grow;
use crate::options::Size;

/// Where the time of a frame went. Get it from [`Renderer::statistics`](crate::Renderer::statistics).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// Each stage's name and time, in order. The times of the stages within tiles are added up over
    /// all threads. The names are for people, and may change.
    pub stages: Vec<(&'static str, Duration)>,
    /// The triangles that culling left, counted once in each tile that they came near, or in each
    /// band where threads share a tile. Those of solids, rays and the painter's algorithm are not
    /// among them.
    pub triangles: u64,
    /// The side of a tile in pixels.
    pub tile_size: u32,
    /// Each tile's time, in rows from the top left.
    pub tiles: Vec<Duration>,
    /// For each step that threads can share, in order, the time of each of its tasks. How a frame is
    /// divided depends on the number of threads, and may change.
    pub tasks: Vec<Vec<Duration>>,
    /// At photo quality, how many rays looked for their nearest hit, and how long that took on all
    /// threads together.
    pub closest_hits: (u64, Duration),
    /// The same for the rays that only asked whether a light is hidden.
    pub occlusion_tests: (u64, Duration),
}

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Passes,
    Bin,
    Raster,
    Shade,
    Blend,
    Resolve,
}

const NAMES: [&str; 6] = ["passes", "bin", "raster", "shade", "blend", "resolve"];

/// One thread's share of a frame.
pub(super) struct Stopwatch {
    last: Instant,
    stages: [Duration; NAMES.len()],
    pub triangles: u64,
    tiles: Vec<(PixelRect, Duration)>,
}

impl Stopwatch {
    pub fn new() -> Self {
        Self { last: Instant::now(), stages: Default::default(), triangles: 0, tiles: Vec::new() }
    }

    pub fn reset(&mut self) {
        (self.last, self.stages, self.triangles) = (Instant::now(), Default::default(), 0);
        self.tiles.clear();
    }

    /// Books the time since the last call.
    pub fn lap(&mut self, stage: Stage) {
        let start = std::mem::replace(&mut self.last, Instant::now());
        self.stages[stage as usize] += self.last - start;
    }

    /// Leaves the time since the last call unbooked. Returns what [`Self::end_tile`] needs.
    pub fn resume(&mut self) -> Instant {
        self.last = Instant::now();
        self.last
    }

    pub fn end_tile(&mut self, tile: PixelRect, start: Instant) {
        self.lap(Stage::Resolve);
        self.tiles.push_fallibly((tile, self.last - start));
    }
}

impl Statistics {
    pub(super) fn new<'a>(size: Size, stopwatches: impl Iterator<Item = &'a Stopwatch>) -> Self {
        let [columns, rows] = tile_counts(size);
        let mut all = Self {
            stages: NAMES.map(|name| (name, Duration::ZERO)).into(),
            tile_size: TILE as u32,
            tiles: vec![Duration::ZERO; columns * rows],
            ..Self::default()
        };
        for stopwatch in stopwatches {
            all.triangles += stopwatch.triangles;
            all.stages.iter_mut().zip(stopwatch.stages).for_each(|((_, sum), time)| *sum += time);
            for (tile, time) in &stopwatch.tiles {
                let place = tile.first.as_usizevec2() / TILE;
                all.tiles[place.y * columns + place.x] += *time;
            }
        }
        all
    }
}
