//! One tile's way through the stages, from clear to resolve.

use super::Frame;
use super::blend::{KBuffer, Stacker};
use super::cull::next_cluster;
use super::cutout;
use super::draw::RenderQueue;
use super::geometry::draw_cluster;
use super::methods::OtherMethods;
use super::opaque::OpaqueLayer;
use super::raster::Target;
use super::resolve::film::{Film, RawFilm};
use super::resolve::supersample::{Exposed, Lattice};
use super::resolve::{NOTHING, resolve, resolve_distances, resolve_ids};
use super::shade::evaluate::Aov;
use super::shade::sky::draw_sky;
use super::shade::{Patches, find_patches, shade_patches};
use super::statistics::{Stage, Stopwatch};
use super::view::View;
use crate::frame::{BLOCKS, ColorBuffer, NO_TRIANGLE, PixelRect, TileRows, TriangleId};
use crate::options::Visibility;
use crate::scene::AlphaMode;
use crate::simd::{Simd, simd};

/// A thread's buffers. They carry nothing from one tile to the next.
pub(super) struct TileWorker<const SAMPLES: usize> {
    opaque: OpaqueLayer<SAMPLES>,
    others: OtherMethods<SAMPLES>,
    stack: KBuffer<SAMPLES>,
    patches: Patches<SAMPLES>,
    colors: ColorBuffer<SAMPLES>,
    mean_of_passes: Option<ColorBuffer<1>>,
    pub stopwatch: Stopwatch,
}

impl<const SAMPLES: usize> TileWorker<SAMPLES> {
    pub fn new() -> Self {
        Self {
            opaque: OpaqueLayer::new(),
            others: OtherMethods::default(),
            stack: KBuffer::new(),
            patches: Patches::default(),
            colors: ColorBuffer::new(),
            mean_of_passes: None,
            stopwatch: Stopwatch::new(),
        }
    }

    pub fn render<S: Simd, F: Film>(
        &mut self,
        simd: S,
        frame: &Frame,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        if frame.is_blank(output.rect) {
            return output.fill(film.blank());
        }
        self.draw_colors(simd, frame, output.rect);
        resolve(simd, &self.colors, film, output);
    }

    fn draw_colors<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        self.draw_opaque(simd, frame, tile);
        self.stopwatch.lap(Stage::Raster);
        self.shade_opaque(simd, frame, tile, Aov::Color);
        if frame.style.shows_sky {
            draw_sky(simd, frame, tile, &self.opaque.visibility, &mut self.colors);
        }
        self.stopwatch.lap(Stage::Shade);
        self.draw_translucent(simd, frame, tile);
        self.stopwatch.lap(Stage::Blend);
    }

    #[simd]
    fn draw_opaque<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        let layer = &mut self.opaque;
        layer.visibility.clear();
        self.others.translucent.clear();
        if frame.view.visibility != Visibility::ZBuffer
            || !frame.prepared.scene.geometry.solids.is_empty()
        {
            self.others.draw(simd, frame, tile, layer);
        }
        layer.walk.start(frame, tile, RenderQueue::Opaque);
        while let Some(cluster) =
            next_cluster(simd, &mut layer.walk, frame, tile, &layer.visibility)
        {
            self.stopwatch.triangles +=
                frame.prepared.trees[cluster.draw.mesh].size_of(cluster.node) as u64;
            if let AlphaMode::Cutout { cutoff } = cluster.draw.alpha_mode {
                let (cutter, mut test) = layer.alpha_test(frame, cluster.draw, tile, cutoff);
                draw_cluster(simd, frame, tile, &cluster, cutter, &mut test);
                cutout::flush(simd, &mut test);
            } else {
                draw_cluster(simd, frame, tile, &cluster, &mut layer.cutter, &mut layer.visibility);
            }
        }
    }

    fn shade_opaque<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect, aov: Aov) {
        let OpaqueLayer { visibility, evaluator, .. } = &mut self.opaque;
        self.colors.clear();
        find_patches(simd, frame, visibility, 0..BLOCKS, &mut self.patches);
        shade_patches(
            simd,
            frame,
            tile,
            visibility,
            &self.patches,
            (evaluator, aov),
            &mut self.colors,
        );
    }

    #[simd]
    fn draw_translucent<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) {
        while self.stack_translucent(simd, frame, tile) {
            for (layer, blocks) in self.stack.layers() {
                find_patches(simd, frame, layer, blocks, &mut self.patches);
                let shading = (&mut *self.opaque.evaluator, Aov::Color);
                shade_patches(simd, frame, tile, layer, &self.patches, shading, &mut self.colors);
            }
            if !self.stack.has_overflowed {
                break;
            }
            self.stack.raise(simd, &mut self.opaque.visibility);
        }
    }

    /// Returns whether the tile has any translucent surfaces.
    #[simd]
    fn stack_translucent<S: Simd>(&mut self, simd: S, frame: &Frame, tile: PixelRect) -> bool {
        let OpaqueLayer { visibility: floor, walk, cutter, .. } = &mut self.opaque;
        if !walk.start(frame, tile, RenderQueue::Translucent) && self.others.translucent.is_empty()
        {
            return false;
        }
        self.stack.clear();
        let mut stacker = Stacker { stack: &mut self.stack, floor };
        while let Some(cluster) = next_cluster(simd, walk, frame, tile, floor) {
            self.stopwatch.triangles +=
                frame.prepared.trees[cluster.draw.mesh].size_of(cluster.node) as u64;
            draw_cluster(simd, frame, tile, &cluster, cutter, &mut stacker);
        }
        for record in &self.others.translucent {
            stacker.cover_block(record.load(simd));
        }
        true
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
        let mut mean = self.mean_of_passes.take().unwrap_or_else(ColorBuffer::new);
        mean.clear();
        for sample_offset in lattice.offsets().filter(|_| !frame.is_blank(output.rect)) {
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
        aov: Aov,
        output: &mut TileRows<[f32; CHANNELS]>,
    ) {
        self.draw_opaque(simd, frame, output.rect);
        self.shade_opaque(simd, frame, output.rect, aov);
        resolve(simd, &self.colors, &RawFilm, output);
    }

    pub fn identify<S: Simd>(&mut self, simd: S, frame: &Frame, output: &mut TileRows<[i32; 2]>) {
        self.draw_opaque(simd, frame, output.rect);
        resolve_ids(simd, &self.opaque.visibility, frame.prepared, output);
    }

    pub fn find_distances<S: Simd>(&mut self, simd: S, frame: &Frame, output: &mut TileRows<f32>) {
        if frame.bins.in_tile(output.rect).next().is_none() {
            return output.fill(NOTHING);
        }
        self.draw_opaque(simd, frame, output.rect);
        resolve_distances(simd, &self.opaque.visibility, frame.view, output);
    }

    /// The nearest triangle of any material in a tile of one pixel, and the weights of its second
    /// and third corner there.
    #[simd]
    pub fn pick<S: Simd>(
        &mut self,
        simd: S,
        frame: &Frame,
        pixel: PixelRect,
    ) -> Option<(TriangleId, [f32; 2])> {
        self.draw_opaque(simd, frame, pixel);
        let OpaqueLayer { visibility, walk, cutter, .. } = &mut self.opaque;
        walk.start(frame, pixel, RenderQueue::Translucent);
        while let Some(cluster) = next_cluster(simd, walk, frame, pixel, visibility) {
            draw_cluster(simd, frame, pixel, &cluster, cutter, visibility);
        }
        for record in &self.others.translucent {
            if !frame.material(frame.draw_of(record.id)).is_shadow_catcher {
                visibility.cover_block(record.load(simd));
            }
        }
        let id = Some(visibility.load(simd, 0, 0).id.lane(0) as TriangleId)
            .filter(|&id| id != NO_TRIANGLE)?;
        self.shade_opaque(simd, frame, pixel, Aov::Weights);
        let weights = self.colors.load(simd, 0, 0).rgb.lane(0);
        Some((id, [weights.x, weights.y]))
    }
}
