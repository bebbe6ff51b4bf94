//! The scissor test: rasterizing only a part of a tile, with the same depths as in the whole.

use super::Rasterize;
use crate::frame::{PixelRect, SampleBounds};
use crate::pipeline::setup::{Facing, ScreenTriangles};
use crate::simd::{Simd, array_of, simd};

/// Confines a rasterizer to `rect`, which consists of whole blocks.
pub(crate) struct Scissor<'a, S> {
    pub rect: PixelRect,
    pub rasterizer: &'a mut dyn Rasterize<S>,
}

impl<S: Simd> Rasterize<S> for Scissor<'_, S> {
    fn samples(&self) -> SampleBounds {
        self.rasterizer.samples()
    }

    fn rasterize(&mut self, triangles: &ScreenTriangles<S>, facing: Facing) {
        self.rasterizer.rasterize(&confine(triangles.ids.simd(), triangles, self.rect), facing);
    }
}

#[simd]
fn confine<S: Simd>(_: S, triangles: &ScreenTriangles<S>, rect: PixelRect) -> ScreenTriangles<S> {
    let first = array_of!(2, |axis| triangles.first[axis].max(rect.first[axis]));
    let last = array_of!(2, |axis| triangles.last[axis].min(rect.last[axis]));
    let active = triangles.active & first[0].le(last[0]) & first[1].le(last[1]);
    ScreenTriangles { first, last, active, ..*triangles }
}
