//! The painter's algorithm: triangles from back to front, each over all before it.
//!
//! The order comes from a BSP tree that is built once for a scene. A frame traverses it, and lists
//! each triangle in the tiles that it touches.

mod bsp;

pub(crate) use bsp::BspTree;
use glam::{DAffine3, DMat4, DVec2, DVec4, Vec4};

use crate::frame::{PixelRect, SampleBounds, TILE, TriangleId, tile_counts};
use crate::memory::Grow;
use crate::pipeline::front_end::FrontEnd;
use crate::pipeline::raster::{CoverageRecord, Rasterizer};
use crate::pipeline::setup::{Facing, RasterContext, Sides};
use crate::pipeline::vertex::{ClipPacket, ClipPositions};
use crate::pipeline::view::{PassKind, View};
use crate::simd::{Floats, Ints, LANES, Mask, Simd, array_of, simd};

/// One frame's triangles, in the order of painting.
#[derive(Default)]
pub(crate) struct PaintOrder {
    /// In clip space, and counter-clockwise as the viewer sees them.
    triangles: Vec<([Vec4; 3], TriangleId)>,
    /// For each tile, row by row, the numbers of its triangles.
    tiles: Vec<Vec<u32>>,
    columns: usize,
}

impl PaintOrder {
    pub fn arrange(&mut self, tree: &BspTree, view: &View) {
        let [columns, rows] = tile_counts(view.size);
        self.columns = columns;
        self.triangles.clear();
        self.tiles.resize_with(columns * rows, Vec::new);
        self.tiles.iter_mut().for_each(Vec::clear);
        if view.is_empty || view.pass != PassKind::Main {
            return;
        }
        let to_view = DMat4::from(view.to_view * DAffine3::from_translation(tree.origin));
        let eye = to_view.inverse() * if view.is_perspective { DVec4::W } else { DVec4::Z };
        let to_clip = view.view_to_clip * to_view;
        tree.back_to_front(eye, |polygon, shows_front| {
            for side in
                polygon.corners.windows(2).skip(1).filter(|_| shows_front || polygon.two_sided)
            {
                let [b, c] = if shows_front { [side[0], side[1]] } else { [side[1], side[0]] };
                self.add(
                    [polygon.corners[0], b, c].map(|corner| to_clip * corner),
                    polygon.id,
                    view,
                );
            }
        });
    }

    fn add(&mut self, corners: [DVec4; 3], id: TriangleId, view: &View) {
        let size = view.size.to_dvec2();
        let (low, high) = match corners.iter().filter(|corner| corner.w > 0.0).count() {
            0 => return,
            3 => {
                let [a, b, c] =
                    corners.map(|corner| DVec2::new(corner.x, corner.y) / corner.w + size / 2.0);
                // The extra pixel is for the passes of supersampling.
                (a.min(b).min(c) - 1.0, a.max(b).max(c) + 1.0)
            }
            _ => (DVec2::ZERO, size),
        };
        if high.min_element() < 0.0 || low.cmpgt(size).any() {
            return;
        }
        let [first, last] = [low, high].map(|pixel| pixel.min(size - 1.0).as_usizevec2() / TILE);
        for row in first.y..=last.y {
            for tile in &mut self.tiles[row * self.columns..][first.x..=last.x] {
                tile.push_fallibly(self.triangles.len() as u32);
            }
        }
        self.triangles.push_fallibly((corners.map(|corner| corner.as_vec4()), id));
    }

    pub fn in_tile(&self, tile: PixelRect) -> &[u32] {
        let place = tile.first.as_usizevec2() / TILE;
        &self.tiles[place.y * self.columns + place.x]
    }

    /// Fills `records`, in the order of painting, from up to sixteen triangles of a tile.
    pub fn rasterize<S: Simd, const SAMPLES: usize>(
        &self,
        simd: S,
        view: &View,
        tile: PixelRect,
        numbers: &[u32],
        front_end: &mut FrontEnd,
        records: &mut Vec<CoverageRecord<SAMPLES>>,
    ) {
        let context = RasterContext {
            tile,
            image_center: view.center(),
            samples: SampleBounds::of::<SAMPLES>(),
            facing: Facing { front_is_clockwise: false, sides: Sides::Front },
        };
        let packet = self.load_packet(simd, numbers);
        front_end.draw_triangles(simd, &packet, &context, &mut Rasterizer(records));
        records.sort_by_key(|record| record.id);
        for record in records {
            record.id = self.triangles[numbers[record.id as usize] as usize].1;
        }
    }

    /// The rasterizer takes lanes in any order, so each lane's number stands in for its id.
    #[simd]
    fn load_packet<S: Simd>(&self, simd: S, numbers: &[u32]) -> ClipPacket<S> {
        let mut columns = [[[0.0; LANES]; 4]; 3];
        for lane in 0..LANES {
            let (corners, _) = &self.triangles[numbers[lane.min(numbers.len() - 1)] as usize];
            for (corner, axis) in (0..12).map(|index| (index / 4, index % 4)) {
                columns[corner][axis][lane] = corners[corner][axis];
            }
        }
        let corners = array_of!(3, |corner| {
            let [x, y, z, w] = array_of!(4, |axis| Floats::load(simd, &columns[corner][axis]));
            ClipPositions { x, y, z, w }
        });
        ClipPacket {
            corners,
            ids: Ints::lane_numbers(simd),
            active: Mask::first(simd, numbers.len()),
        }
    }
}
