//! One tile's way through the pipeline, from clear to resolve, on one thread.

use super::in_order::{InOrder, Target};
use super::prepass::{CloudTile, KeptTile, Prepass};
use super::statistics::{Stage, Stopwatch};
use super::translucent::TranslucentPass;
use crate::frame::{
    ALL_BLOCKS, ColorBuffer, FrameTile, NO_TRIANGLE, PixelRect, Tile, TileRows, TriangleId,
};
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::blend::{DepthSort, KBuffer};
use crate::pipeline::fragment::{Aov, LayerPass, Patches, ShadingContext, draw_sky, draw_traced};
use crate::pipeline::resolve::{
    DepthFilm, DisplayFilm, Film, NO_SURFACE, RawFilm, SamplePattern, Unorm8Film, resolve,
    resolve_distances, resolve_ids, resolve_mean_distances, resolve_z,
};
use crate::simd::{Backend, Simd, simd};
use crate::splat::{SplatBins, SplatBuffers};
use crate::visibility::{OpaquePass, PaintOrder, ZBuffer};

/// All that the tiles of one pass read. Each stage is given only its own part.
#[derive(Clone, Copy)]
pub(super) struct FrameContext<'a> {
    pub backend: Backend,
    pub shading: ShadingContext<'a>,
    /// Set if the painter's algorithm draws the pass.
    pub paint_order: Option<&'a PaintOrder>,
    /// Set if the tiles have been rasterized already.
    pub prepass: Option<&'a Prepass>,
    /// Set if the pass draws splats.
    pub splats: Option<&'a SplatBins>,
}

impl FrameContext<'_> {
    /// The pass's splats, if a tile has any.
    pub fn splats_in(&self, tile: PixelRect) -> Option<&SplatBins> {
        self.splats.filter(|splats| splats.has_any_in(tile))
    }

    pub fn has_geometry_in(&self, tile: PixelRect) -> bool {
        self.shading.geometry.bins.in_tile(tile).next().is_some()
    }

    /// Whether a tile shows only a plain background.
    pub fn is_blank(&self, tile: PixelRect) -> bool {
        !self.shading.style.shows_sky
            && !self.shading.geometry.view.is_traced
            && !self.has_geometry_in(tile)
    }
}

/// One thread's buffers. They carry nothing from one tile to the next.
pub(super) struct TileRenderer<const SAMPLES: usize> {
    pub opaque: OpaquePass<SAMPLES>,
    depth_sort: Option<DepthSort<SAMPLES>>,
    k_buffer: KBuffer<SAMPLES>,
    patches: Patches<SAMPLES>,
    pub colors: ColorBuffer<SAMPLES>,
    /// The accumulation buffer of supersampling.
    accumulated: Option<ColorBuffer<1>>,
    in_order: Option<InOrder<SAMPLES>>,
    pub splats: Option<Box<SplatBuffers<SAMPLES>>>,
    pub stopwatch: Stopwatch,
}

impl<const SAMPLES: usize> TileRenderer<SAMPLES> {
    pub fn new() -> Self {
        Self {
            opaque: OpaquePass::new(),
            depth_sort: None,
            k_buffer: KBuffer::new(),
            patches: Patches::default(),
            colors: ColorBuffer::new(),
            accumulated: None,
            in_order: None,
            splats: None,
            stopwatch: Stopwatch::new(),
        }
    }

    pub fn render<S: Simd, F: Film>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        if frame.is_blank(output.rect) {
            return output.fill(film.blank());
        }
        self.draw_colors(simd, frame, output.rect);
        resolve(simd, &self.colors, false, film, output);
    }

    /// A tile of an [OpenGL pass](crate::opengl).
    pub fn render_opengl<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        film: &Unorm8Film,
        tile: &mut FrameTile,
    ) {
        if !frame.has_geometry_in(tile.rect) {
            tile.color.iter_mut().for_each(|color| color.fill(film.blank()));
            return tile.depth.iter_mut().for_each(|depth| depth.fill([0.0]));
        }
        self.draw_opaque(simd, frame, tile.rect);
        if let Some(output) = &mut tile.color {
            let pass = LayerPass { shading: &frame.shading, tile: tile.rect, aov: Aov::Color };
            self.shade_opaque(simd, pass);
            let Self { opaque: OpaquePass { z_buffer, .. }, patches, colors, in_order, .. } = self;
            let geometry = &frame.shading.geometry;
            let is_blended =
                z_buffer.traversal.start(geometry, tile.rect, RenderQueue::Translucent);
            film.clear_uncovered(simd, &z_buffer.visibility, is_blended, colors);
            if is_blended {
                let target = &mut Target { pass, z_buffer, patches, colors };
                in_order.get_or_insert_with(InOrder::new).draw(simd, target);
            }
            resolve(simd, &self.colors, false, film, output);
        }
        if let Some(output) = &mut tile.depth {
            resolve_z(simd, &self.opaque.z_buffer.visibility, output);
        }
    }

    #[inline(never)]
    fn draw_colors<S: Simd>(&mut self, simd: S, frame: &FrameContext, tile: PixelRect) {
        self.draw_opaque_colors(simd, frame, tile);
        self.draw_translucent(simd, &frame.shading, tile);
        self.stopwatch.lap(Stage::Blend);
    }

    #[inline(never)]
    pub fn draw_opaque_colors<S: Simd>(&mut self, simd: S, frame: &FrameContext, tile: PixelRect) {
        let shading = &frame.shading;
        self.draw_opaque(simd, frame, tile);
        self.stopwatch.lap(Stage::Raster);

        self.shade_opaque(simd, LayerPass { shading, tile, aov: Aov::Color });
        if let Some(picture) = shading.lighting.and_then(|lighting| lighting.traced.as_ref()) {
            draw_traced(simd, shading, picture, tile, &mut self.colors);
        } else if shading.style.shows_sky {
            draw_sky(simd, shading, tile, &self.opaque.z_buffer.visibility, &mut self.colors);
        }
        self.stopwatch.lap(Stage::Shade);
    }

    fn draw_opaque<S: Simd>(&mut self, simd: S, frame: &FrameContext, tile: PixelRect) {
        if let Some(prepass) = frame.prepass {
            self.opaque.translucent.clear();
            return prepass.restore(simd, tile, &mut self.opaque.z_buffer.visibility);
        }
        self.stopwatch.triangles += self.opaque.draw(simd, &frame.shading, frame.paint_order, tile);
    }

    fn shade_opaque<S: Simd>(&mut self, simd: S, pass: LayerPass) {
        let ZBuffer { visibility, shader, .. } = &mut self.opaque.z_buffer;
        self.colors.clear();
        self.patches.find(simd, &pass.shading.geometry, visibility, &ALL_BLOCKS);
        self.patches.shade(simd, pass, visibility, shader, &mut self.colors);
    }

    pub fn draw_translucent<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        tile: PixelRect,
    ) {
        let Self { opaque, depth_sort, k_buffer, patches, colors, stopwatch, .. } = self;
        let (pass, triangles) =
            (LayerPass { shading, tile, aov: Aov::Color }, &mut stopwatch.triangles);
        TranslucentPass { pass, opaque, depth_sort, k_buffer, patches, colors, triangles }
            .draw(simd);
    }
}

impl TileRenderer<4> {
    pub fn render_prepass<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        tile: &mut &mut KeptTile,
    ) {
        if frame.has_geometry_in(tile.rect()) {
            self.draw_opaque(simd, frame, tile.rect());
            tile.keep(simd, &self.opaque.z_buffer.visibility, frame.shading.geometry.view);
            self.stopwatch.lap(Stage::Raster);
        }
    }

    pub fn render_cloud_prepass<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        (tile, distances): &mut CloudTile,
    ) {
        if !frame.has_geometry_in(distances.rect) {
            return distances.fill(NO_SURFACE);
        }
        self.render_prepass(simd, frame, tile);
        let (visibility, view) = (&self.opaque.z_buffer.visibility, frame.shading.geometry.view);
        resolve_mean_distances(simd, visibility, view, distances);
    }
}

impl TileRenderer<1> {
    pub fn render_supersampled<S: Simd, F: Film>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        pattern: SamplePattern,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        let mut mean = self.accumulated.take().unwrap_or_else(ColorBuffer::new);
        mean.clear();
        for view in
            pattern.views(frame.shading.geometry.view).filter(|_| !frame.is_blank(output.rect))
        {
            let mut jittered = *frame;
            jittered.shading.geometry.view = &view;
            self.draw_colors(simd, &jittered, output.rect);
            pattern.accumulate(simd, &self.colors, film, &mut mean);
        }
        resolve(simd, &mean, true, film, output);
        self.accumulated = Some(mean);
    }

    /// Draws all of a tile's images from one visibility buffer. If the picture is among them, the
    /// scene must have no translucent surfaces.
    pub fn render_images<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        film: &DisplayFilm,
        tile: &mut FrameTile,
    ) {
        let FrameTile { rect, color, depth, normals, ids } = tile;
        let is_empty = !frame.has_geometry_in(*rect);
        match color {
            Some(output) => self.render(simd, frame, film, output),
            None if is_empty => {}
            None => self.draw_opaque(simd, frame, *rect),
        }
        if is_empty {
            // Depths and normals start as zeros.
            return ids.iter_mut().for_each(|ids| ids.fill([-1; 2]));
        }
        let pass = |aov| LayerPass { shading: &frame.shading, tile: *rect, aov };
        if let Some(output) = depth {
            self.shade_opaque(simd, pass(Aov::Distance));
            resolve(simd, &self.colors, false, &RawFilm, output);
        }
        if let Some(output) = normals {
            self.shade_opaque(simd, pass(Aov::Normal));
            resolve(simd, &self.colors, false, &RawFilm, output);
        }
        if let Some(output) = ids {
            let prepared = frame.shading.geometry.prepared;
            resolve_ids(simd, &self.opaque.z_buffer.visibility, prepared, output);
        }
    }

    /// A depth-only pass, for a shadow map or SSAO.
    pub fn render_distances<S: Simd, F: DepthFilm>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        film: &F,
        output: &mut TileRows<F::Texel>,
    ) {
        if !frame.has_geometry_in(output.rect) {
            return output.fill(F::BLANK);
        }
        self.draw_opaque(simd, frame, output.rect);
        resolve_distances(
            simd,
            &self.opaque.z_buffer.visibility,
            frame.shading.geometry.view,
            film,
            output,
        );
    }

    /// The nearest triangle of any material in a tile of one pixel, and its barycentric coordinates
    /// there.
    #[simd]
    pub fn pick<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        pixel: PixelRect,
    ) -> Option<(TriangleId, [f32; 2])> {
        let geometry = &frame.shading.geometry;
        self.draw_opaque(simd, frame, pixel);
        self.opaque.add_translucent_depths(simd, geometry, pixel);
        let id =
            Some(self.opaque.z_buffer.visibility.id_at(0, 0, 0)).filter(|&id| id != NO_TRIANGLE)?;
        self.shade_opaque(
            simd,
            LayerPass { shading: &frame.shading, tile: pixel, aov: Aov::Barycentrics },
        );
        let coordinates = self.colors.load(simd, 0, 0).rgb.lane(0);
        Some((id, [coordinates.x, coordinates.y]))
    }
}
