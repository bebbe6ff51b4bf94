//! The visibility prepass: finding what all tiles show before any of them is shaded.
//!
//! SSAO needs the depths far around a pixel, and so those of other tiles. Where it can, a frame
//! therefore rasterizes all its tiles first, and keeps two things of each: one depth for every 2x2
//! pixels, and the triangle ids, from which shading carries on. No triangle is drawn twice.
//!
//! Eye-dome lighting needs the depths of other tiles too, so a scene of point clouds does the same.
//!
//! The ids are delta coded. Of each packet, only the lanes that differ from the packet before are
//! stored, so the samples of a pixel inside a triangle cost one id, or none.

use glam::{IVec2, Vec2};

use crate::bvh::PreparedScene;
use crate::frame::{
    BLOCK, BLOCKS_PER_SIDE, NO_TRIANGLE, PIXEL, PixelRect, TILE, Tile, TileGrid, TileRows,
    VisibilityBuffer, block_origin, lane_at, sample_offsets,
};
use crate::memory::Grow;
use crate::options::{Antialiasing, Options};
use crate::pipeline::resolve::{NO_SURFACE, distances_of};
use crate::pipeline::view::View;
use crate::scene::{AlphaMode, Topology};
use crate::simd::{Ints, LANES, Mask, Simd, array_of, simd};

/// Only multisampled pictures have a prepass.
const SAMPLES: usize = 4;
/// The sample of the top left of 2x2 pixels that lies nearest to their middle.
const DEPTH_SAMPLE: usize = 3;
/// The depths along a side of a tile.
const DEPTHS: usize = TILE / 2;
/// Larger pictures would keep too many ids, and their SSAO has less than half their resolution.
const MAX_SIDE: u32 = 4096;
const MAX_PIXELS: usize = 1 << 23;

#[derive(Default)]
pub(super) struct Prepass {
    pub grid: TileGrid,
    tiles: Vec<KeptTile>,
}

/// What is kept of one tile. Its vectors keep their memory from frame to frame.
#[derive(Default)]
pub(super) struct KeptTile {
    rect: PixelRect,
    /// For each packet, the lanes that differ from the one before. A blank tile has none.
    changes: Vec<u16>,
    /// The ids in those lanes. Whole packets are read and written, so some room follows them.
    ids: Vec<u32>,
    distances: Vec<[f32; DEPTHS]>,
}

impl Prepass {
    /// Whether a picture's own depths are those that SSAO wants, and its ids all that shading needs.
    pub fn suits(prepared: &PreparedScene, options: &Options) -> bool {
        Self::suits_all(Topology::Triangles, prepared, options)
    }

    /// The same for eye-dome lighting.
    pub fn suits_clouds(prepared: &PreparedScene, options: &Options) -> bool {
        prepared.has_only_clouds
            && options.has_eye_dome()
            && Self::suits_all(Topology::Points, prepared, options)
    }

    fn suits_all(topology: Topology, prepared: &PreparedScene, options: &Options) -> bool {
        let (geometry, size) = (prepared.geometry(), options.size);
        options.sampling() == Antialiasing::Msaa4
            && [size.width(), size.height()].iter().all(|side| (4..=MAX_SIDE).contains(side))
            && size.pixel_count() <= MAX_PIXELS
            && !prepared.has_transmission
            // A custom shader's alpha can depend on the occlusion.
            && geometry.shaders.is_empty()
            && geometry.instances.iter().all(|instance| {
                geometry.meshes[instance.mesh].topology == topology
                    && geometry.materials[instance.material].alpha_mode != AlphaMode::Blend
            })
    }

    /// Where the first depth is taken, in pixels from the picture's corner.
    pub fn first_depth() -> Vec2 {
        sample_offsets::<SAMPLES>()[DEPTH_SAMPLE].as_vec2() / PIXEL as f32
    }

    /// Starts a frame with blank tiles, and gives their rows.
    pub fn begin(
        &mut self,
        grid: TileGrid,
    ) -> impl Iterator<Item = std::slice::IterMut<'_, KeptTile>> {
        let [columns, _] = grid.counts();
        self.grid = grid;
        self.tiles.reserve_fallibly(grid.count().saturating_sub(self.tiles.len()));
        self.tiles.resize_with(grid.count(), KeptTile::default);
        for (number, tile) in self.tiles.iter_mut().enumerate() {
            tile.rect = grid.rect(number % columns, number / columns);
            tile.changes.clear();
        }
        self.tiles.chunks_mut(columns).map(|row| row.iter_mut())
    }

    /// Puts back the ids of a tile, which can have been rasterized in several bands. The depths stay
    /// as they are, since nothing more is drawn.
    pub fn restore<S: Simd, const N: usize>(
        &self,
        simd: S,
        rect: PixelRect,
        visibility: &mut VisibilityBuffer<N>,
    ) {
        if rect.size().y < TILE as i32 {
            visibility.clear();
        }
        for top in (0..rect.size().y).step_by(self.grid.tile_height) {
            let band = &self.tiles[self.grid.number_at(rect.first + IVec2::new(0, top))];
            band.restore(simd, top as usize / BLOCK * BLOCKS_PER_SIDE, visibility);
        }
    }

    /// Gives a row of the linear depths, which have half the picture's width and height.
    pub fn copy_distances(&self, y: usize, row: &mut [f32]) {
        let tiles = &self.tiles[self.grid.number_at(IVec2::new(0, 2 * y as i32))..];
        for (part, tile) in row.chunks_mut(DEPTHS).zip(tiles) {
            match tile.changes.is_empty() {
                true => part.fill(NO_SURFACE),
                false => part.copy_from_slice(
                    &tile.distances[y % (self.grid.tile_height / 2)][..part.len()],
                ),
            }
        }
    }
}

impl Tile for &mut KeptTile {
    fn rect(&self) -> PixelRect {
        self.rect
    }
}

/// A tile, and its part of the depths for eye-dome lighting.
pub(super) type CloudTile<'a> = (&'a mut KeptTile, TileRows<'a, f32>);

impl Tile for CloudTile<'_> {
    fn rect(&self) -> PixelRect {
        self.0.rect
    }
}

impl KeptTile {
    /// The blocks in the rows that it touches.
    fn block_count(&self) -> usize {
        (self.rect.size().y as usize).div_ceil(BLOCK) * BLOCKS_PER_SIDE
    }

    #[simd]
    pub fn keep<S: Simd>(&mut self, simd: S, visibility: &VisibilityBuffer<SAMPLES>, view: &View) {
        self.changes.resize_fallibly(self.block_count() * SAMPLES, 0);
        self.distances
            .resize_fallibly(self.block_count() / BLOCKS_PER_SIDE * BLOCK / 2, [0.0; DEPTHS]);
        let (mut before, mut count) = (Ints::splat(simd, NO_TRIANGLE as i32), 0);
        let rows = &mut self.distances[..];
        for (block, changes) in self.changes.as_chunks_mut::<SAMPLES>().0.iter_mut().enumerate() {
            let ids = array_of!(4, |sample| visibility.ids(simd, block, sample));
            let differs =
                array_of!(4, |sample| !ids[sample].eq([before, ids[0], ids[1], ids[2]][sample]));
            (before, *changes) = (ids[3], array_of!(4, |sample| differs[sample].to_bits()));
            if (differs[0] | differs[1] | differs[2] | differs[3]).any() {
                if self.ids.len() < count + SAMPLES * LANES {
                    self.ids.resize_fallibly(count + 16 * SAMPLES * LANES, 0);
                }
                let room = &mut self.ids[..];
                for (ids, differs) in ids.into_iter().zip(differs) {
                    ids.store_compressed(
                        differs.to_bits(),
                        bytemuck::cast_slice_mut(&mut room[count..]),
                    );
                    count += differs.to_bits().count_ones() as usize;
                }
            }
            let distances = distances_of(visibility.load(simd, block, DEPTH_SAMPLE), view);
            let (distances, first) = (distances.to_array(), block_origin(block).as_usizevec2() / 2);
            for y in 0..BLOCK / 2 {
                for x in 0..BLOCK / 2 {
                    rows[first.y + y][first.x + x] = distances[lane_at(2 * x, 2 * y)];
                }
            }
        }
    }

    #[inline(never)]
    #[simd]
    fn restore<S: Simd, const N: usize>(
        &self,
        simd: S,
        first_block: usize,
        visibility: &mut VisibilityBuffer<N>,
    ) {
        let (mut ids, mut stored) = (Ints::splat(simd, NO_TRIANGLE as i32), &self.ids[..]);
        if self.changes.is_empty() {
            for at in 0..self.block_count() * N {
                visibility.store_ids(first_block + at / N, at % N, ids);
            }
        }
        for (block, changes) in (first_block..).zip(self.changes.as_chunks::<N>().0) {
            let has_changes = *changes != [0; N];
            for (sample, &changes) in changes.iter().enumerate() {
                if has_changes {
                    let new = Ints::load_expanded(simd, bytemuck::cast_slice(stored), changes);
                    ids = Mask::from_bits(simd, changes).select(new, ids);
                    stored = &stored[changes.count_ones() as usize..];
                }
                visibility.store_ids(block, sample, ids);
            }
        }
    }
}
