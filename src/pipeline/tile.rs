//! One tile's way through the stages, from clear to resolve.

use super::Frame;
use super::blend::{LayerStack, Stacker};
use super::cull::{Pass, Walk, next_cluster};
use super::cutout::{self, AlphaTest, WaitingBlock};
use super::evaluate::{Evaluator, Quantity};
use super::geometry::draw_cluster;
use super::resolve::{Film, RawFilm, resolve, resolve_ids};
use super::shade::{Patch, find_patches, shade_patches};
use super::supersample::{Exposed, Lattice};
use super::view::View;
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
    mean_of_passes: Option<ColorTile<1>>,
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
            mean_of_passes: None,
        }
    }

    pub fn render<S: Simd, F: Film>(
        &mut self,
        simd: S,
        frame: &Frame,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        if frame.bins.in_tile(output.rect).next().is_none() {
            return output.fill(film.blank());
        }
        self.draw_colors(simd, frame, output.rect);
        resolve(simd, &self.colors, film, output);
    }

    fn draw_colors<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        self.draw_opaque(simd, frame, tile);
        self.shade_opaque(simd, frame, tile, Quantity::Color);
        self.draw_translucent(simd, frame, tile);
    }

    #[simd]
    fn draw_opaque<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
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
    }

    fn shade_opaque<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        tile: PixelRect,
        quantity: Quantity,
    ) {
        self.colors.clear();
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

    #[simd]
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
    pub fn render_supersampled<S: Simd, F: Film>(
        &mut self,
        simd: S,
        frame: &Frame,
        lattice: Lattice,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        let mut mean = self.mean_of_passes.take().unwrap_or_else(ColorTile::new);
        mean.clear();
        for sample_offset in
            lattice.offsets().filter(|_| frame.bins.in_tile(output.rect).next().is_some())
        {
            let view = &View { sample_offset, sample_spacing: lattice.spacing(), ..*frame.view };
            self.draw_colors(simd, &Frame { view, ..*frame }, output.rect);
            lattice.accumulate(simd, &self.colors, film, &mut mean);
        }
        resolve(simd, &mean, &Exposed(film), output);
        self.mean_of_passes = Some(mean);
    }

    /// Measures the nearest opaque surface at each pixel's centre.
    pub fn measure<S: Simd, const CHANNELS: usize>(
        &mut self,
        simd: S,
        frame: &Frame,
        quantity: Quantity,
        output: &mut TileRows<[f32; CHANNELS]>,
    ) {
        self.draw_opaque(simd, frame, output.rect);
        self.shade_opaque(simd, frame, output.rect, quantity);
        resolve(simd, &self.colors, &RawFilm, output);
    }

    pub fn identify<S: Simd>(&mut self, simd: S, frame: &Frame, output: &mut TileRows<[i32; 2]>) {
        self.draw_opaque(simd, frame, output.rect);
        resolve_ids(simd, &self.visibility, frame.prepared, output);
    }
}
