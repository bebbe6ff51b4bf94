//! The scissor test: rasterizing only a part of a tile, with the same depths as in the whole.

use super::Rasterize;
use crate::frame::{PixelRect, SampleBounds};
use crate::pipeline::setup::{Facing, ScreenTriangles};
use crate::pipeline::sprite::Sprites;
use crate::simd::{Ints, Mask, Simd, simd};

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
        let ScreenTriangles { mut first, mut last, mut active, .. } = *triangles;
        confine(triangles.ids.simd(), self.rect, [&mut first, &mut last], &mut active);
        self.rasterizer.rasterize(&ScreenTriangles { first, last, active, ..*triangles }, facing);
    }

    fn rasterize_points(&mut self, sprites: &Sprites<S>) {
        let mut confined = *sprites;
        let Sprites { first, last, active, .. } = &mut confined;
        confine(sprites.ids.simd(), self.rect, [first, last], active);
        self.rasterizer.rasterize_points(&confined);
    }
}

#[simd]
fn confine<S: Simd>(
    _: S,
    rect: PixelRect,
    [first, last]: [&mut [Ints<S>; 2]; 2],
    active: &mut Mask<S>,
) {
    for axis in 0..2 {
        first[axis] = first[axis].max(rect.first[axis]);
        last[axis] = last[axis].min(rect.last[axis]);
        *active &= first[axis].le(last[axis]);
    }
}
