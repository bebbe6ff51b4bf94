//! Binning: projecting every splat once, and listing it in each tile that it touches.
//!
//! Each task takes a run of splats, and sorts those in view by tile. A tile then reads its part of
//! every task's list. That needs no lock, and keeps the splats in the order of the file, so the number
//! of tasks cannot show.

use std::ops::Range;

use glam::{IVec2, Vec2};

use super::footprint::Footprint;
use super::project::{Projector, Visible};
use crate::frame::{PixelRect, TileGrid};
use crate::memory::{Collect, Grow};
use crate::parallel;
use crate::pipeline::view::View;
use crate::scene::{Camera, Geometry};
use crate::simd::{Backend, LANES, dispatch, large_reused};

const LEAST_PACKETS_PER_TASK: usize = 256;
const TASKS_PER_THREAD: usize = 8;

/// The splats of one view. Its memory is reused from frame to frame.
#[derive(Default)]
pub(crate) struct SplatBins {
    grid: TileGrid,
    /// Each instance of splats, and the numbers of its packets among those of all instances.
    clouds: Vec<(usize, Range<usize>)>,
    /// One for each splat. Only those that a tile lists belong to this frame.
    footprints: Vec<[Footprint; LANES]>,
    lists: Vec<TileLists>,
}

/// What one task has found.
#[derive(Default)]
struct TileLists {
    visible: Vec<Visible>,
    /// The [keys](Visible::key) of all tiles, one tile after the other.
    keys: Vec<u64>,
    /// Where each tile's keys start, and then where the last ones end.
    starts: Vec<usize>,
}

impl SplatBins {
    /// Returns itself, unless the scene has no splats.
    pub fn fill(
        &mut self,
        geometry: &Geometry,
        view: &View,
        camera: &Camera,
        backend: Backend,
    ) -> Option<&Self> {
        self.clouds.clear();
        let mut count = 0;
        for (number, instance) in geometry.instances.iter().enumerate() {
            let mesh = &geometry.meshes[instance.mesh];
            if mesh.splats.is_some() && !view.is_empty && !geometry.is_collapsed(instance) {
                let packets = count..count + mesh.positions.len().div_ceil(LANES);
                count = packets.end;
                self.clouds.push_fallibly((number, packets));
            }
        }
        if count == 0 {
            return None;
        }

        let share = count.div_ceil(rayon::current_num_threads() * TASKS_PER_THREAD);
        let length = share.max(LEAST_PACKETS_PER_TASK);
        self.grid = TileGrid::whole(view.size);
        self.lists.resize_with(count.div_ceil(length), TileLists::default);
        let footprints = large_reused(&mut self.footprints, count).chunks_mut(length);
        let tasks = footprints.zip(&mut self.lists).zip((0..).step_by(length)).collect_fallibly();
        parallel::for_each(tasks, |((footprints, lists), start)| {
            let end = start + footprints.len();
            let clouds = &self.clouds[self.clouds.partition_point(|(_, own)| own.end <= start)..];
            lists.visible.clear();
            for (instance, own) in clouds.iter().take_while(|(_, own)| own.start < end) {
                let Some(cloud) = Projector::new(geometry, *instance, view, camera) else {
                    continue;
                };
                let (from, to) = (own.start.max(start), own.end.min(end));
                let output = (from * LANES, &mut footprints[from - start..to - start]);
                let visible = &mut lists.visible;
                dispatch!(backend, |simd| cloud.project(simd, from - own.start, output, visible));
            }
            lists.sort_by_tile(self.grid);
        });
        Some(self)
    }

    pub fn has_any_in(&self, tile: PixelRect) -> bool {
        self.keys_in(tile).any(|keys| !keys.is_empty())
    }

    /// The keys of the splats that may touch a tile, in runs and in the order of the file.
    pub(super) fn keys_in(&self, tile: PixelRect) -> impl Iterator<Item = &[u64]> {
        let number = self.grid.number_at(tile.first);
        self.lists.iter().map(move |it| &it.keys[it.starts[number]..it.starts[number + 1]])
    }

    /// They are indexed by the lower half of a key.
    #[inline(always)]
    pub(super) fn footprints(&self) -> &[Footprint] {
        self.footprints.as_flattened()
    }

    /// The instance that a footprint belongs to, and its splat's number there.
    pub(super) fn identify(&self, index: usize) -> (usize, usize) {
        let cloud = self.clouds.partition_point(|(_, own)| own.end <= index / LANES);
        let (instance, packets) = &self.clouds[cloud];
        (*instance, index - packets.start * LANES)
    }

    /// A pixel's centre, counted from the centre of the image.
    #[inline(always)]
    pub(super) fn center_of(&self, pixel: IVec2) -> Vec2 {
        pixel.as_vec2() + 0.5 - self.grid.size.to_dvec2().as_vec2() / 2.0
    }
}

impl TileLists {
    /// A counting sort.
    fn sort_by_tile(&mut self, grid: TileGrid) {
        let ([columns, _], Self { visible, keys, starts }) = (grid.counts(), self);
        starts.clear();
        starts.resize_fallibly(grid.count() + 2, 0);
        // Counts lie two places up, and starts one. Filling in the keys then moves each start on
        // to where the next tile starts.
        for_each_tile(visible, columns, |tile, _| starts[tile + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let keys = large_reused(keys, starts[starts.len() - 1]);
        for_each_tile(visible, columns, |tile, key| {
            keys[starts[tile + 1]] = key;
            starts[tile + 1] += 1;
        });
    }
}

#[inline(always)]
fn for_each_tile(splats: &[Visible], columns: usize, mut visit: impl FnMut(usize, u64)) {
    for splat in splats {
        let [[left, right], [top, bottom]] = splat.tiles.map(|ends| ends.map(usize::from));
        for row in top..bottom + 1 {
            for column in left..right + 1 {
                visit(row * columns + column, splat.key);
            }
        }
    }
}
