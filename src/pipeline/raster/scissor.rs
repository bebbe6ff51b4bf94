//! The scissor test: rasterizing only a part of a tile, with the same depths as in the whole.

use super::{Rasterize, SMALL_EXTENT};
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
    // A large triangle's depths are rounded from the corner of its box, which must therefore stay.
    let is_small = triangles.extent.lt(SMALL_EXTENT);
    ScreenTriangles {
        first: array_of!(2, |axis| is_small.select(first[axis], triangles.first[axis])),
        last,
        active: triangles.active & first[0].le(last[0]) & first[1].le(last[1]),
        scissor_start: rect.first,
        ..*triangles
    }
}
