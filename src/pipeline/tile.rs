//! One tile's way through the stages, from clear to resolve.

use super::Frame;
use super::blend::{LayerStack, Stacker};
use super::cull::{Pass, Walk, next_cluster};
use super::cutout::{self, AlphaTest, WaitingBlock};
use super::evaluate::{Evaluator, Quantity};
use super::geometry::draw_cluster;
use super::resolve::{Film, resolve_colors, resolve_values};
use super::shade::{Patch, find_patches, shade_patches};
use crate::clip::PolygonClipper;
use crate::frame::{BLOCKS, ColorTile, PixelRect, TileRows, VisibilityTile};
use crate::scene::AlphaMode;
use crate::simd::{Simd, simd};

/// A thread's buffers. They carry nothing from one tile to the next.
pub(super) struct TileWorker<const SAMPLES: usize> {
    walk: Walk,
    clipper: PolygonClipper,
    visibility: VisibilityTile<SAMPLES>,
    waiting_cutouts: Vec<WaitingBlock<SAMPLES>>,
    stack: LayerStack<SAMPLES>,
    patches: Vec<Patch<SAMPLES>>,
    evaluator: Box<Evaluator>,
    colors: ColorTile<SAMPLES>,
}

impl<const SAMPLES: usize> TileWorker<SAMPLES> {
    pub fn new() -> Self {
        Self {
            walk: Walk::default(),
            clipper: PolygonClipper::default(),
            visibility: VisibilityTile::new(),
            waiting_cutouts: Vec::new(),
            stack: LayerStack::new(),
            patches: Vec::new(),
            evaluator: Evaluator::new(),
            colors: ColorTile::new(),
        }
    }

    #[simd]
    pub fn render_colors<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        film: &Film,
        output: &mut TileRows<u32>,
    ) {
        let tile = output.rect;
        if frame.bins.in_tile(tile).next().is_none() {
            return output.fill(film.background_pixel);
        }
        self.draw_opaque(simd, frame, tile, Quantity::Color);
        self.draw_translucent(simd, frame, tile);
        resolve_colors(simd, &self.colors, film, output);
    }

    #[inline(always)]
    fn draw_opaque<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        quantity: Quantity,
    ) {
        self.colors.clear();
        self.visibility.clear();
        self.evaluator.fragments.clear();
        self.walk.start(frame, tile, Pass::Opaque);
        while let Some(cluster) = next_cluster(simd, &mut self.walk, frame, tile, &self.visibility)
        {
            let AlphaMode::Cutout { cutoff } = frame.material(cluster.draw).alpha_mode else {
                draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut self.visibility);
                continue;
            };
            let mut test = AlphaTest {
                frame,
                draw: cluster.draw,
                tile,
                cutoff,
                visibility: &mut self.visibility,
                evaluator: &mut self.evaluator,
                waiting: &mut self.waiting_cutouts,
            };
            draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut test);
            cutout::flush(simd, &mut test);
        }
        find_patches(simd, frame, &self.visibility, 0..BLOCKS, &mut self.patches);
        let shading = (&mut *self.evaluator, quantity);
        shade_patches(
            simd,
            frame,
            tile,
            &self.visibility,
            &self.patches,
            shading,
            &mut self.colors,
        );
    }

    #[inline(always)]
    fn draw_translucent<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        while self.walk.start(frame, tile, Pass::Translucent) {
            self.stack.clear();
            while let Some(cluster) =
                next_cluster(simd, &mut self.walk, frame, tile, &self.visibility)
            {
                let mut stacker = Stacker { stack: &mut self.stack, floor: &self.visibility };
                draw_cluster(simd, frame, tile, &cluster, &mut self.clipper, &mut stacker);
            }
            for (layer, blocks) in self.stack.layers() {
                find_patches(simd, frame, layer, blocks, &mut self.patches);
                shade_patches(
                    simd,
                    frame,
                    tile,
                    layer,
                    &self.patches,
                    (&mut self.evaluator, Quantity::Color),
                    &mut self.colors,
                );
            }
            if !self.stack.has_overflowed {
                break;
            }
            self.stack.raise(simd, &mut self.visibility);
        }
    }
}

impl TileWorker<1> {
    #[simd]
    pub fn render_distances<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        output: &mut TileRows<f32>,
    ) {
        self.draw_opaque(simd, frame, output.rect, Quantity::Distance);
        resolve_values(simd, &self.colors, output);
    }
}
