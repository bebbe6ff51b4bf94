//! Finding the samples that triangles cover, and the depth at each.
//!
//! Coverage has one definition (Pineda, "A parallel algorithm for polygon rasterization", 1988).
//! The edge from `p` to `q` has the function
//!
//! ```text
//! E(x, y) = a x + b y + c,   a = p.y - q.y,   b = q.x - p.x,   c = p.x q.y - p.y q.x,
//! ```
//!
//! negated if need be so that it is positive inside. A sample is covered if all three are
//! positive there. On an edge itself it is covered only if that is a left edge (`a > 0`) or a top
//! edge (`a = 0` and `b > 0`); the other edges get `c - 1`, which makes the test `E >= 0`. All of
//! it is exact in integers, so triangles that share an edge never overlap and leave no gap.
//!
//! Four traversals give that same coverage, each for the shape that it is fastest at:
//!
//! | Triangle | Traversal | A lane holds |
//! |---|---|---|
//! | A few pixels | [`tiny`] | a triangle |
//! | Long, and less than a pixel wide | [`slivers`] | a column or a row |
//! | Up to [`SMALL_EXTENT`] | [`blocks`] | a pixel of a block |
//! | Larger | [`spans`] | a scanline, and then a pixel |
//!
//! [`points`] have no edge functions, and a rasterizer of their own.

mod blocks;
mod edges;
mod points;
mod record;
mod reject;
mod scissor;
mod slivers;
mod spans;
mod target;
#[cfg(test)]
mod tests;
mod tiny;

pub(crate) use record::CoverageRecord;
pub(crate) use scissor::Scissor;
pub(crate) use target::{CoveredBlock, RasterTarget};

use super::setup::{Facing, ScreenTriangles};
use super::sprite::Sprites;
use crate::frame::{PIXEL, SampleBounds, Subpixel};
use crate::simd::{Mask, Simd, simd};

/// Beyond this, the empty blocks of a bounding box cost more than finding spans does.
const SMALL_EXTENT: Subpixel = 32 * PIXEL;

/// The rasterizer as the stages before it see it, whatever its target and number of samples.
pub(crate) trait Rasterize<S: Simd> {
    fn samples(&self) -> SampleBounds;
    fn rasterize(&mut self, triangles: &ScreenTriangles<S>, facing: Facing);
    fn rasterize_points(&mut self, sprites: &Sprites<S>);
}

/// Rasterizes into a target.
pub(crate) struct Rasterizer<'a, T, const SAMPLES: usize>(pub &'a mut T);

impl<S: Simd, T: RasterTarget<SAMPLES>, const SAMPLES: usize> Rasterize<S>
    for Rasterizer<'_, T, SAMPLES>
{
    fn samples(&self) -> SampleBounds {
        SampleBounds::of::<SAMPLES>()
    }

    fn rasterize(&mut self, triangles: &ScreenTriangles<S>, facing: Facing) {
        rasterize(triangles.ids.simd(), triangles, facing, self.0);
    }

    fn rasterize_points(&mut self, sprites: &Sprites<S>) {
        points::rasterize(sprites.ids.simd(), sprites, self.0);
    }
}

/// Sends `target` the samples of the triangles that face the right way.
#[simd]
fn rasterize<S: Simd, const SAMPLES: usize>(
    simd: S,
    triangles: &ScreenTriangles<S>,
    facing: Facing,
    target: &mut impl RasterTarget<SAMPLES>,
) {
    let (mut area, mut shown) = (edges::signed_area(triangles), triangles.active);
    let mut is_sliver = Mask::first(simd, 0);
    if (shown & triangles.extent.ge(slivers::MIN_LENGTH)).any() {
        area = reject::saturated_area(triangles, area);
        shown &= !reject::misses_pixels(triangles, area);
        is_sliver = slivers::fits::<S, SAMPLES>(triangles, area);
    }
    shown &= facing.shows(area);
    let (is_small, slivers) = (triangles.extent.lt(SMALL_EXTENT), shown & is_sliver);
    let (small, large) = (shown & !is_sliver & is_small, shown & !is_sliver & !is_small);
    if (small | slivers).any() {
        let edges = edges::EdgeFunctions::new(simd, triangles, area, facing);
        let is_tiny = tiny::fits(triangles);
        tiny::rasterize(triangles, &edges, small & is_tiny, target);
        blocks::rasterize(triangles, &edges, small & !is_tiny, target);
        if slivers.any() {
            slivers::rasterize(simd, triangles, &edges, area, slivers, target);
        }
    }
    if large.any() {
        spans::rasterize(triangles, large, facing, target);
    }
}
