//! The skybox: the environment map as the background.

use glam::Vec3;

use super::shading_context::ShadingContext;
use crate::frame::{
    BLOCKS, ColorBuffer, PixelRect, VisibilityBuffer, block_origin, pixels_of_block,
};
use crate::pipeline::view::View;
use crate::shade::Ibl;
use crate::simd::{Colors, Floats, Simd, Vec3s, array_of, simd};

/// A parallel projection would see one direction only. It gets a field of view whose half angle
/// has this tangent.
const PARALLEL_HALF_SLOPE: f32 = 0.27;

/// Fills the samples that show no opaque surface.
#[simd]
pub(crate) fn draw_sky<S: Simd, const SAMPLES: usize>(
    simd: S,
    shading: &ShadingContext,
    tile: PixelRect,
    visibility: &VisibilityBuffer<SAMPLES>,
    colors: &mut ColorBuffer<SAMPLES>,
) {
    let Some(ibl) = shading.lighting.and_then(|lighting| lighting.ibl.as_ref()) else { return };
    let view = shading.geometry.view;
    for block in 0..BLOCKS {
        let coverage = array_of!(SAMPLES, |sample| !visibility
            .load(simd, block, sample)
            .is_triangle()
            .to_bits());
        if coverage == [0; SAMPLES] {
            continue;
        }
        colors.blend(block, coverage, sky_of_block(simd, ibl, view, tile, block));
    }
}

#[inline(never)]
#[simd]
pub(super) fn sky_of_block<S: Simd>(
    simd: S,
    ibl: &Ibl,
    view: &View,
    tile: PixelRect,
    block: usize,
) -> Colors<S> {
    let (corner, one) = (tile.first.as_vec2() - view.center() + 0.5, Floats::splat(simd, 1.0));
    let [x, y] = array_of!(2, |axis| pixels_of_block(simd, block_origin(block))[axis].to_floats()
        + corner[axis]);
    let direction = if view.is_perspective {
        view.point_at([x, y], one)
    } else {
        let scale = 2.0 * PARALLEL_HALF_SLOPE / view.size.height() as f32;
        Vec3s::new(x, y, one) * Vec3::new(scale, -scale, -1.0)
    };
    Colors { rgb: ibl.radiance(direction, one * 0.0), alpha: one }
}
