//! Several images of one view, and cutting them into tiles together.

use super::image::{DepthImage, IdImage, Image, NormalImage};
use super::layout::PixelRect;
use super::tiling::{Tile, TileGrid, TileRows, tile_rows_of};
use crate::options::Size;
use crate::simd::large_zeroed;

/// The images that [`Renderer::render_frame`](crate::Renderer::render_frame) is to draw. The
/// default asks for none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outputs {
    /// The picture.
    pub color: bool,
    /// The depth map.
    pub depth: bool,
    /// The normal map.
    pub normals: bool,
    /// The object and the triangle at each pixel.
    pub ids: bool,
}

/// The images of one view. It has those that its [`Outputs`] asked for.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// As [`Renderer::render`](crate::Renderer::render) gives it.
    pub color: Option<Image>,
    /// As [`Renderer::render_depth`](crate::Renderer::render_depth) gives it.
    pub depth: Option<DepthImage>,
    /// As [`Renderer::render_normals`](crate::Renderer::render_normals) gives it.
    pub normals: Option<NormalImage>,
    /// As [`Renderer::render_ids`](crate::Renderer::render_ids) gives it.
    pub ids: Option<IdImage>,
}

/// One tile of each image of a [`Frame`].
pub(crate) struct FrameTile<'a> {
    pub rect: PixelRect,
    pub color: Option<TileRows<'a, u32>>,
    pub depth: Option<TileRows<'a, [f32; 1]>>,
    pub normals: Option<TileRows<'a, [f32; 3]>>,
    pub ids: Option<TileRows<'a, [i32; 2]>>,
}

impl Tile for FrameTile<'_> {
    fn rect(&self) -> PixelRect {
        self.rect
    }
}

impl Frame {
    /// Images of zeros.
    pub(crate) fn new(size: Size, outputs: Outputs) -> Self {
        let count = size.pixel_count();
        Self {
            color: outputs.color.then(|| Image::new(size)),
            depth: outputs.depth.then(|| DepthImage { size, distances: large_zeroed(count) }),
            normals: outputs.normals.then(|| NormalImage { size, normals: large_zeroed(count) }),
            ids: outputs.ids.then(|| IdImage { size, ids: large_zeroed(count) }),
        }
    }

    /// [`tile_rows_of`] for all of its images at once.
    pub(crate) fn tile_rows(
        &mut self,
        grid: TileGrid,
    ) -> impl Iterator<Item = impl Iterator<Item = FrameTile<'_>>> {
        let mut color = self.color.as_mut().map(|image| tile_rows_of(&mut image.pixels, grid));
        let mut depth =
            self.depth.as_mut().map(|map| tile_rows_of(map.distances.as_chunks_mut().0, grid));
        let mut normals = self.normals.as_mut().map(|map| tile_rows_of(&mut map.normals, grid));
        let mut ids = self.ids.as_mut().map(|map| tile_rows_of(&mut map.ids, grid));
        (0..grid.counts()[1]).map(move |_| {
            let (mut color, mut depth) = (next(&mut color), next(&mut depth));
            let (mut normals, mut ids) = (next(&mut normals), next(&mut ids));
            std::iter::from_fn(move || {
                let (color, depth) = (next(&mut color), next(&mut depth));
                let (normals, ids) = (next(&mut normals), next(&mut ids));
                let rect = rect(&color).or(rect(&depth)).or(rect(&normals)).or(rect(&ids))?;
                Some(FrameTile { rect, color, depth, normals, ids })
            })
        })
    }
}

fn next<I: Iterator>(items: &mut Option<I>) -> Option<I::Item> {
    items.as_mut()?.next()
}

fn rect(tile: &Option<impl Tile>) -> Option<PixelRect> {
    tile.as_ref().map(Tile::rect)
}
