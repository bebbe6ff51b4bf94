//! The Z-buffer algorithm (Catmull, "A subdivision algorithm for computer display of curved
//! surfaces", 1974): rasterize every cluster that culling leaves, and keep the nearest samples.

use crate::frame::{PixelRect, VisibilityBuffer};
use crate::pipeline::GeometryContext;
use crate::pipeline::alpha_test::AlphaTest;
use crate::pipeline::bin::{Draw, RenderQueue};
use crate::pipeline::cull::BvhTraversal;
use crate::pipeline::fragment::{FragmentShader, ShadingContext};
use crate::pipeline::front_end::FrontEnd;
use crate::pipeline::raster::{CoverageRecord, Rasterizer};
use crate::scene::AlphaMode;
use crate::simd::Simd;

/// A tile's visibility buffer, with all that it takes to draw into it.
pub(crate) struct ZBuffer<const SAMPLES: usize> {
    pub visibility: VisibilityBuffer<SAMPLES>,
    pub traversal: BvhTraversal,
    pub front_end: FrontEnd,
    pub shader: Box<FragmentShader>,
    awaiting_alpha: Vec<CoverageRecord<SAMPLES>>,
}

impl<const SAMPLES: usize> ZBuffer<SAMPLES> {
    pub(super) fn new() -> Self {
        Self {
            visibility: VisibilityBuffer::new(),
            traversal: BvhTraversal::default(),
            front_end: FrontEnd::default(),
            shader: FragmentShader::new(),
            awaiting_alpha: Vec::new(),
        }
    }

    /// Draws the opaque and the cut-out surfaces. Returns how many triangles culling left.
    pub(super) fn draw<S: Simd>(
        &mut self,
        simd: S,
        shading: &ShadingContext,
        tile: PixelRect,
    ) -> u64 {
        let geometry = &shading.geometry;
        let mut triangles = 0;
        self.traversal.start(geometry, tile, RenderQueue::Opaque);
        while let Some(cluster) = self.traversal.next_cluster(simd, geometry, &self.visibility) {
            triangles += geometry.bvh(cluster.draw).size_of(cluster.node) as u64;
            if let AlphaMode::Cutout { cutoff } = cluster.draw.alpha_mode {
                let (front_end, mut test) = self.alpha_test(shading, cluster.draw, tile, cutoff);
                front_end.draw_cluster(simd, geometry, tile, &cluster, &mut Rasterizer(&mut test));
                test.flush(simd);
            } else {
                let rasterizer = &mut Rasterizer(&mut self.visibility);
                self.front_end.draw_cluster(simd, geometry, tile, &cluster, rasterizer);
            }
        }
        triangles
    }

    /// Draws the model's translucent surfaces as if they were opaque.
    pub fn draw_translucent<S: Simd>(
        &mut self,
        simd: S,
        geometry: &GeometryContext,
        tile: PixelRect,
    ) {
        self.traversal.start(geometry, tile, RenderQueue::Translucent);
        while let Some(cluster) = self.traversal.next_cluster(simd, geometry, &self.visibility) {
            if !geometry.material(cluster.draw).is_shadow_catcher {
                let rasterizer = &mut Rasterizer(&mut self.visibility);
                self.front_end.draw_cluster(simd, geometry, tile, &cluster, rasterizer);
            }
        }
    }

    pub(super) fn alpha_test<'a>(
        &'a mut self,
        shading: &'a ShadingContext,
        draw: &'a Draw,
        tile: PixelRect,
        cutoff: f32,
    ) -> (&'a mut FrontEnd, AlphaTest<'a, SAMPLES>) {
        let Self { visibility, front_end, shader, awaiting_alpha: waiting, .. } = self;
        // A custom shader that panicked can have left them filled.
        shader.queue.clear();
        waiting.clear();
        let tile_origin = shading.geometry.view.origin_of(tile);
        let test = AlphaTest {
            shading,
            draw,
            tile_origin,
            cutoff,
            tests_depth: true,
            visibility,
            shader,
            waiting,
        };
        (front_end, test)
    }
}
