//! The painter's algorithm: triangles from back to front, each over all before it.
//!
//! The order comes from a tree that is built once for a scene. A frame walks it, and lists each
//! triangle in the tiles that it touches.

mod bsp;

pub(super) use bsp::Bsp;
use glam::{DAffine3, DMat4, DVec2, DVec4, Vec4};

use super::Frame;
use super::geometry::{Window, draw_triangles};
use super::record::Record;
use super::setup::{Facing, Sides};
use super::vertex::ClipPositions;
use super::view::{PassKind, View};
use crate::clip::PolygonClipper;
use crate::frame::{PixelRect, TILE, TriangleId, tile_counts};
use crate::simd::{Floats, Ints, LANES, Mask, Simd, array_of, simd};

/// One frame's triangles, in the order of painting.
#[derive(Default)]
pub(super) struct Painting {
    /// In clip space, and counter-clockwise as the viewer sees them.
    triangles: Vec<([Vec4; 3], TriangleId)>,
    /// For each tile, row by row, the numbers of its triangles.
    tiles: Vec<Vec<u32>>,
    columns: usize,
}

impl Painting {
    pub fn arrange(&mut self, tree: &Bsp, view: &View) {
        let [columns, rows] = tile_counts(view.size);
        self.columns = columns;
        self.triangles.clear();
        self.tiles.resize_with(columns * rows, Vec::new);
        self.tiles.iter_mut().for_each(Vec::clear);
        if view.is_empty || view.pass != PassKind::Picture {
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
                tile.push(self.triangles.len() as u32);
            }
        }
        self.triangles.push((corners.map(|corner| corner.as_vec4()), id));
    }

    pub fn in_tile(&self, tile: PixelRect) -> &[u32] {
        let place = tile.first.as_usizevec2() / TILE;
        &self.tiles[place.y * self.columns + place.x]
    }

    /// Fills `records`, in the order of painting, from up to sixteen triangles of a tile.
    #[simd]
    pub fn rasterize<S: Simd, const SAMPLES: usize>(
        &self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        numbers: &[u32],
        clipper: &mut PolygonClipper,
        records: &mut Vec<Record<SAMPLES>>,
    ) {
        let triangle = |lane: usize| &self.triangles[numbers[lane.min(numbers.len() - 1)] as usize];
        let corners = array_of!(3, |corner| {
            let [x, y, z, w] = array_of!(4, |axis| Floats::load(
                simd,
                &array_of!(LANES, |lane| triangle(lane).0[corner][axis])
            ));
            ClipPositions { x, y, z, w }
        });
        let facing = Facing { front_is_clockwise: false, sides: Sides::Front };
        let window = Window { tile, image_center: frame.view.center(), facing };
        // The rasterizer takes lanes in any order, so each stands in as its own id until sorted.
        let active = Mask::first(simd, numbers.len());
        draw_triangles(simd, corners, Ints::lane_numbers(simd), active, &window, clipper, records);
        records.sort_by_key(|record| record.id);
        for record in records {
            record.id = triangle(record.id as usize).1;
        }
    }
}
