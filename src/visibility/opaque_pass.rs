//! Filling a tile's visibility buffer, by the methods that its frame asks for.

use super::csg::CsgEvaluator;
use super::painter::PaintOrder;
use super::raycast::RayCaster;
use super::z_buffer::ZBuffer;
use crate::frame::PixelRect;
use crate::memory::Grow;
use crate::options::Visibility;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::fragment::ShadingContext;
use crate::pipeline::raster::{CoverageRecord, RasterTarget, Rasterizer};
use crate::scene::AlphaMode;
use crate::simd::{LANES, Simd, simd};

/// One thread's buffers for finding the nearest opaque surfaces.
pub(crate) struct OpaquePass<const SAMPLES: usize> {
    pub z_buffer: ZBuffer<SAMPLES>,
    /// The samples of blended materials that rays and CSG found, for the translucent pass.
    pub translucent: Vec<CoverageRecord<SAMPLES>>,
    ray_caster: RayCaster,
    csg: CsgEvaluator,
    /// The numbers of the solids in the tile.
    solids: Vec<usize>,
    crossings: Vec<CoverageRecord<SAMPLES>>,
    /// What a method has found, until [`Self::write_surfaces`] takes it.
    surfaces: Vec<CoverageRecord<SAMPLES>>,
}

impl<const SAMPLES: usize> OpaquePass<SAMPLES> {
    pub fn new() -> Self {
        Self {
            z_buffer: ZBuffer::new(),
            translucent: Vec::new(),
            ray_caster: RayCaster::default(),
            csg: CsgEvaluator::default(),
            solids: Vec::new(),
            crossings: Vec::new(),
            surfaces: Vec::new(),
        }
    }

    /// Clears and fills the visibility buffer. Returns how many triangles the Z-buffer was given.
    #[inline(never)]
    #[simd]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        paint_order: Option<&PaintOrder>,
        tile: PixelRect,
    ) -> u64 {
        let geometry = &shading.geometry;
        self.z_buffer.visibility.clear();
        self.translucent.clear();
        self.surfaces.clear();
        // The painter goes first, since it draws over whatever the buffer holds.
        if let Some(order) = paint_order {
            self.paint(simd, shading, order, tile);
        }
        if geometry.view.visibility == Visibility::Raycast {
            self.ray_caster.cast(simd, geometry, tile, RenderQueue::Rays, &mut self.surfaces);
            self.write_surfaces(simd, shading, tile, true);
        }
        if !geometry.prepared.geometry().solids.is_empty() {
            self.draw_solids(simd, shading, tile);
        }
        self.z_buffer.draw(simd, shading, tile)
    }

    /// Adds the translucent surfaces to the visibility buffer, as if they were opaque.
    #[inline(never)]
    #[simd]
    pub fn add_translucent_depths<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
    ) {
        self.z_buffer.draw_translucent(simd, geometry, tile);
        for record in &self.translucent {
            if !geometry.material(geometry.draw_of(record.id)).is_shadow_catcher {
                self.z_buffer.visibility.cover_block(record.load(simd));
            }
        }
    }

    fn paint<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        order: &PaintOrder,
        tile: PixelRect,
    ) {
        for numbers in order.in_tile(tile).chunks(LANES) {
            let (view, front_end) = (shading.geometry.view, &mut self.z_buffer.front_end);
            order.rasterize(simd, view, tile, numbers, front_end, &mut self.surfaces);
            self.write_surfaces(simd, shading, tile, false);
        }
    }

    fn draw_solids<S: Simd>(&mut self, simd: S, shading: &ShadingContext, tile: PixelRect) {
        let geometry = &shading.geometry;
        self.solids.clear();
        for (number, _) in geometry.bins.in_tile(tile) {
            if let RenderQueue::Solid(solid) = geometry.draw(number).queue {
                self.solids.push_fallibly(solid);
            }
        }
        self.solids.sort_unstable();
        self.solids.dedup();
        for index in 0..self.solids.len() {
            let number = self.solids[index];
            self.find_crossings(simd, geometry, tile, number);
            let solid = &geometry.prepared.geometry().solids[number];
            self.csg.find_surface(simd, geometry, solid, &self.crossings, &mut self.surfaces);
            self.write_surfaces(simd, shading, tile, true);
        }
    }

    /// Records every sample at which an operand of the solid is crossed, hidden or not.
    fn find_crossings<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
        solid: usize,
    ) {
        self.crossings.clear();
        let queue = RenderQueue::Solid(solid);
        if geometry.casts_rays() {
            return self.ray_caster.cast(simd, geometry, tile, queue, &mut self.crossings);
        }
        let ZBuffer { traversal, front_end, visibility, .. } = &mut self.z_buffer;
        traversal.start(geometry, tile, queue);
        while let Some(cluster) = traversal.next_cluster(simd, geometry, visibility) {
            let rasterizer = &mut Rasterizer(&mut self.crossings);
            front_end.draw_cluster(simd, geometry, tile, &cluster, rasterizer);
        }
    }

    /// Sends `surfaces`, in order, to the Z-buffer, the alpha test or the translucent pass.
    #[inline(never)]
    #[simd]
    fn write_surfaces<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        tile: PixelRect,
        tests_depth: bool,
    ) {
        let mut rest = self.surfaces.as_slice();
        while let Some(first) = rest.first() {
            let draw = shading.geometry.draw_of(first.id);
            let ids = shading.geometry.prepared.ids_of(draw.instance);
            let records;
            (records, rest) =
                rest.split_at(rest.iter().take_while(|record| ids.contains(&record.id)).count());
            match draw.alpha_mode {
                AlphaMode::Blend => self.translucent.extend_fallibly(records.iter().copied()),
                AlphaMode::Cutout { cutoff } => {
                    let (_, mut test) = self.z_buffer.alpha_test(shading, draw, tile, cutoff);
                    test.tests_depth = tests_depth;
                    for record in records {
                        test.cover_block(record.load(simd));
                    }
                    test.flush(simd);
                }
                AlphaMode::Opaque => {
                    for record in records {
                        record.load(simd).write(&mut self.z_buffer.visibility, tests_depth);
                    }
                }
            }
        }
        self.surfaces.clear();
    }
}
