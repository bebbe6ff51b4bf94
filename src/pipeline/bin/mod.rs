//! Binning: placing each instance in the view, and listing it in the rows of tiles that it touches.
//!
//! Only instances are binned. Each tile finds its own triangles by traversing their meshes' BVHs,
//! so a frame's memory grows neither with the triangles nor with the tiles that they cover.

mod draw_call;
mod screen_bounds;

pub(crate) use draw_call::{Draw, RenderQueue, is_painted};
use glam::IVec2;
use rayon::prelude::*;
pub(crate) use screen_bounds::project_boxes;

use super::view::View;
use crate::bvh::PreparedScene;
use crate::frame::{PixelRect, ScreenBox, TILE, tile_counts};
use crate::memory::Grow;
use crate::simd::{Backend, Simd, dispatch, set_bits, simd};

#[derive(Default)]
pub(crate) struct Bins {
    /// One for each instance.
    pub draws: Vec<Draw>,
    /// For each row of tiles, the numbers of the draws that touch it.
    rows: Vec<Vec<u32>>,
}

impl Bins {
    pub fn fill(&mut self, prepared: &PreparedScene, view: &View, backend: Backend) {
        const INSTANCES_PER_TASK: usize = 256;
        let count = prepared.geometry().instances.len();
        self.draws.clear();
        self.draws.reserve_fallibly(count);
        (0..count)
            .into_par_iter()
            .with_min_len(INSTANCES_PER_TASK)
            .map(|number| {
                let draw = Draw::new(prepared, view, number);
                Draw {
                    bounds: dispatch!(backend, |simd| bounds_of_root(simd, prepared, view, &draw)),
                    ..draw
                }
            })
            .collect_into_vec(&mut self.draws);

        self.rows.resize_with(tile_counts(view.size)[1], Vec::new);
        self.rows.iter_mut().for_each(Vec::clear);
        for (number, draw) in (0..).zip(&self.draws) {
            let Some(ScreenBox { rect, .. }) = draw.bounds else { continue };
            for row in &mut self.rows[rect.first.y as usize / TILE..=rect.last.y as usize / TILE] {
                row.push_fallibly(number);
            }
        }
    }

    /// The numbers of the draws that touch a tile, with their bounds in it.
    pub fn in_tile(&self, tile: PixelRect) -> impl Iterator<Item = (u32, ScreenBox)> {
        self.rows[tile.first.y as usize / TILE].iter().filter_map(move |&number| {
            let bounds = self.draws[number as usize].bounds?;
            Some((number, ScreenBox { rect: bounds.rect.within(tile)?, ..bounds }))
        })
    }
}

/// The union of the visible boxes under the root of the mesh's BVH.
#[simd]
fn bounds_of_root<S: Simd>(
    simd: S,
    prepared: &PreparedScene,
    view: &View,
    draw: &Draw,
) -> Option<ScreenBox> {
    if view.is_empty || draw.queue == RenderQueue::None {
        return None;
    }
    let bvh = &prepared.bvhs[draw.mesh];
    let image =
        PixelRect::at(IVec2::ZERO, IVec2::new(view.size.width() as i32, view.size.height() as i32));
    // All passes of supersampling share these bounds, and each is jittered by up to half a pixel.
    let boxes = project_boxes(simd, bvh.children(bvh.root()?), draw, view, image, 0.5);
    set_bits(boxes.visible).map(|lane| boxes.get(lane)).reduce(ScreenBox::union)
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::pipeline::fixture::{WHOLE_TILE, scene_of, with_geometry};
    use crate::scene::{Material, shapes};

    #[test]
    fn only_instances_in_view_are_listed() {
        let places = [
            [0.0, 0.0, 9.0],
            [4.0, 0.0, -8.0],
            [30.0, 0.0, -8.0],
            [0.0, 0.0, -200.0],
            [0.0, 0.5, 0.0],
        ];
        with_geometry(
            scene_of(places.map(|place| (shapes::cube(), Material::default(), 1.0, place))),
            |geometry| {
                let listed: Vec<_> = geometry.bins.in_tile(WHOLE_TILE).collect();
                assert_eq!(listed.iter().map(|(number, _)| *number).collect::<Vec<_>>(), [1, 4]);
                // The first spans 3 / 9 to 5 / 7 of the half width, and the second holds the eye.
                assert_eq!(
                    listed[0].1.rect,
                    PixelRect { first: IVec2::new(42, 26), last: IVec2::new(55, 37) }
                );
                assert_eq!(listed[1].1.rect, WHOLE_TILE);
                assert_eq!(geometry.bins.draws[4].first_id, 4 * 12);
            },
        );
    }

    #[test]
    fn a_mirrored_instance_is_marked_and_its_normals_still_point_outward() {
        with_geometry(
            scene_of(
                [2.0, -2.0]
                    .map(|scale| (shapes::cube(), Material::default(), scale, [0.0, 0.0, -9.0])),
            ),
            |geometry| {
                let found: Vec<_> = geometry
                    .bins
                    .draws
                    .iter()
                    .map(|draw| (draw.is_mirrored, draw.normal_to_view * Vec3::X))
                    .collect();
                assert_eq!(found, [(false, Vec3::X), (true, Vec3::NEG_X)]);
            },
        );
    }
}
