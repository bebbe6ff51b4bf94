//! The first hit of every sample of a tile, which the rasterizer finds, and the paths that start there.

use glam::{IVec2, Vec2, Vec3};

use super::context::TraceContext;
use super::path::{Paths, SEES_BACKGROUND, SHARP, UNSCATTERED};
use super::sampler::place_in_sequence;
use super::samples::Layer;
use super::wave::Wave;
use crate::frame::{NO_TRIANGLE, PixelRect, block_origin, pixels_of_block};
use crate::memory::Grow;
use crate::pipeline::view::View;
use crate::simd::{Floats, Ints, Simd, Stored, Vec3s, array_of, set_bits, simd};
use crate::visibility::OpaquePass;

/// The rasterizer's depths are snapped, so a ray stops this share of the way before a backstop.
const BACKSTOP_MARGIN: f32 = 1e-5;

/// What the rasterizer has found at one position in each pixel of a block.
#[derive(Clone, Copy, Default)]
struct Visible {
    /// The nearest triangle, blended or not.
    nearest: Stored,
    /// The nearest opaque triangle, and its depth. It is kept because rays could not tell it from a
    /// decal that lies on it.
    opaque: Stored,
    opaque_depth: Stored,
}

pub(super) struct FirstHits {
    pass: OpaquePass<1>,
    tile: PixelRect,
    /// For each position within a pixel, all of the tile's blocks.
    visible: Vec<Visible>,
    blocks: usize,
}

impl FirstHits {
    pub fn new() -> Self {
        Self { pass: OpaquePass::new(), tile: PixelRect::default(), visible: Vec::new(), blocks: 0 }
    }

    /// Rasterizes the first `blocks` of a tile once for each of `offsets`.
    #[inline(never)]
    #[simd]
    pub fn rasterize<S: Simd>(
        &mut self,
        simd: S,
        context: &TraceContext,
        tile: PixelRect,
        blocks: usize,
        offsets: &[Vec2],
    ) {
        (self.tile, self.blocks) = (tile, blocks);
        self.visible.clear();
        for &sample_offset in offsets {
            let view = View { sample_offset, ..*context.shading.geometry.view };
            let mut shading = context.shading;
            shading.geometry.view = &view;
            self.pass.draw(simd, &shading, None, tile);
            let first = self.visible.len();
            for block in 0..blocks {
                let hits = self.pass.z_buffer.visibility.load(simd, block, 0);
                let (opaque, opaque_depth) =
                    (Stored::new(hits.id), Stored::new(hits.depth.to_bits()));
                self.visible.push_fallibly(Visible { nearest: opaque, opaque, opaque_depth });
            }
            self.pass.add_translucent_depths(simd, &shading.geometry, tile);
            for (block, visible) in self.visible[first..].iter_mut().enumerate() {
                visible.nearest = Stored::new(self.pass.z_buffer.visibility.ids(simd, block, 0));
            }
        }
    }

    /// Starts a path in each pixel of a block, for the wave's samples from `first_sample` on.
    #[inline(never)]
    #[simd]
    pub fn start_paths<S: Simd>(
        &self,
        simd: S,
        context: &TraceContext,
        start: Start,
        wave: &mut Wave,
    ) {
        let (view, visible) = (
            context.shading.geometry.view,
            &self.visible[start.position * self.blocks + start.block],
        );
        let [zero, one, infinity] =
            array_of!(3, |value| Floats::splat(simd, [0.0, 1.0, f32::INFINITY][value]));
        let pixel = pixels_of_block(simd, self.tile.first + block_origin(start.block));
        let from_center = start.offset + 0.5 - view.center();
        let position = array_of!(2, |axis| pixel[axis].to_floats() + from_center[axis]);
        let origin = view.point_at(position, zero);
        let direction = (view.point_at(position, one) - origin).normalize();

        let (nearest, opaque) = (visible.nearest.ints(simd), visible.opaque.ints(simd));
        let has_backstop = !opaque.eq(nearest) & !opaque.eq(NO_TRIANGLE as i32);
        let to_backstop =
            view.distance_at(visible.opaque_depth.floats(simd).max(0.0)) / -direction.z;
        let IVec2 { x: last_column, y: last_row } = self.tile.last;
        let is_hit =
            !nearest.eq(NO_TRIANGLE as i32) & pixel[0].le(last_column) & pixel[1].le(last_row);
        let first_path = wave.paths.len();
        let paths = Paths {
            origin,
            t_min: zero,
            direction,
            t_max: has_backstop.select(to_backstop - to_backstop.abs() * BACKSTOP_MARGIN, infinity),
            throughput: Vec3s::splat(simd, Vec3::ONE),
            pdf: infinity,
            diffuse_share: Vec3s::splat(simd, Vec3::ZERO),
            sample: Ints::lane_numbers(simd) + start.first_sample as i32,
            absorption: Vec3s::splat(simd, Vec3::ZERO),
            roughness: zero,
            width: zero + context.cone[0],
            state: Ints::splat(simd, UNSCATTERED | SHARP | SEES_BACKGROUND),
            place: place_in_sequence(pixel, start.number_in_round),
            backstop: has_backstop.select(opaque, NO_TRIANGLE as i32),
        };
        paths.push(simd, is_hit, &mut wave.paths);
        for (path, lane) in (first_path..).zip(set_bits(is_hit.to_bits())) {
            wave.add_rasterized_hit(context, path, visible.nearest.0[lane]);
        }
        for lane in set_bits((!is_hit).to_bits()) {
            let sample = &mut wave.samples[start.first_sample + lane];
            sample.light[Layer::Background as usize] = Vec3::ONE;
            sample.albedo[Layer::Background as usize] = Vec3::ONE;
        }
    }
}

/// One sample of each pixel of a block.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub block: usize,
    /// The number of its place within the pixel, and that place from the pixel's centre.
    pub position: usize,
    pub offset: Vec2,
    pub number_in_round: usize,
    /// The number of its first lane among the samples of the wave.
    pub first_sample: usize,
}
