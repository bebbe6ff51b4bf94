//! One tile's way through the [`splat`](crate::splat) stages, around those of its meshes.

use glam::{DMat4, DVec3, DVec4, IVec2};

use super::statistics::Stage;
use super::tile::{FrameContext, TileRenderer};
use crate::frame::{
    BLOCK, BLOCKS, FrameTile, PixelRect, TileRows, VisibilityBuffer, block_at, lane_at,
};
use crate::memory::Grow;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::RenderQueue;
use crate::pipeline::resolve::{Film, SamplePattern, distances_of, resolve};
use crate::pipeline::view::View;
use crate::scene::normal_matrix;
use crate::simd::{Simd, Stored, dispatch, simd};
use crate::splat::{MeshLayer, SplatBins, SplatBuffers, SplatHit, SurfaceFinder};

impl<const SAMPLES: usize> TileRenderer<SAMPLES> {
    /// Draws a tile that has splats. Those are smooth already, so only the meshes are supersampled
    /// with `pattern`.
    #[inline(never)]
    pub fn render_with_splats<S: Simd, F: Film>(
        &mut self,
        simd: S,
        (frame, splats): (&FrameContext, &SplatBins),
        pattern: Option<SamplePattern>,
        film: &F,
        output: &mut TileRows<F::Pixel>,
    ) {
        let (tile, mut buffers) = (output.rect, self.splats.take().unwrap_or_default());
        let view = frame.shading.geometry.view;
        let pattern = pattern.filter(|_| !frame.is_blank(tile));
        let views = pattern.into_iter().flat_map(|pattern| pattern.views(view));
        let views: Vec<_> = views.chain(pattern.is_none().then_some(*view)).collect();
        buffers.mean.clear();
        for view in &views {
            let mut frame = *frame;
            frame.shading.geometry.view = view;
            let count = self.draw_mesh_layers(simd, &frame, tile, &mut buffers);
            let SplatBuffers { compositor, opaque, distances, mean, .. } = &mut *buffers;
            let layers = [(&*opaque, &distances[0]), (&self.colors, &distances[1])];
            let layers =
                &layers.map(|(colors, distances)| MeshLayer { colors, distances })[..count];
            compositor.blend(simd, splats, tile, layers);
            compositor.add_to(simd, layers, film, (views.len() as f32).recip(), mean);
            self.stopwatch.lap(Stage::Blend);
        }
        resolve(simd, &buffers.mean, true, film, output);
        self.splats = Some(buffers);
    }

    /// Draws the opaque meshes and the translucent ones apart. Returns how many of the two there are.
    #[inline(never)]
    fn draw_mesh_layers<S: Simd>(
        &mut self,
        simd: S,
        frame: &FrameContext,
        tile: PixelRect,
        buffers: &mut SplatBuffers<SAMPLES>,
    ) -> usize {
        if frame.is_blank(tile) {
            return 0;
        }
        let (geometry, [opaque, nearest]) = (&frame.shading.geometry, &mut buffers.distances);
        self.draw_opaque_colors(simd, frame, tile);
        measure(simd, &self.opaque.z_buffer.visibility, geometry.view, opaque);
        std::mem::swap(&mut self.colors, &mut buffers.opaque);
        if !self.opaque.z_buffer.traversal.start(geometry, tile, RenderQueue::Translucent)
            && self.opaque.translucent.is_empty()
        {
            return 1;
        }
        self.colors.clear();
        self.draw_translucent(simd, &frame.shading, tile);
        self.opaque.add_translucent_depths(simd, geometry, tile);
        measure(simd, &self.opaque.z_buffer.visibility, geometry.view, nearest);
        2
    }
}

impl TileRenderer<1> {
    /// Puts the splats into a tile's depths, normals and ids, whose meshes have just been drawn.
    #[inline(never)]
    pub fn add_splats_to_images<S: Simd>(
        &mut self,
        simd: S,
        (frame, splats): (&FrameContext, &SplatBins),
        tile: &mut FrameTile,
    ) {
        let (geometry, mut buffers) =
            (&frame.shading.geometry, self.splats.take().unwrap_or_default());
        let SplatBuffers { surfaces, distances: [distances, _], .. } = &mut *buffers;
        surfaces.find(simd, splats, tile.rect, geometry.view.data_alpha);
        distances.clear();
        if frame.has_geometry_in(tile.rect) {
            measure(simd, &self.opaque.z_buffer.visibility, geometry.view, distances);
        }
        write_surfaces(&|pixel| surfaces.hit(splats, pixel), distances, geometry, tile);
        self.splats = Some(buffers);
    }
}

/// The splat that stands for the surface in a tile of one pixel, and the point in world space at
/// which that pixel's ray has the depth of its centre.
pub(super) fn pick_splat(frame: &FrameContext, pixel: PixelRect) -> Option<(SplatHit, DVec3)> {
    let (splats, view, mut surfaces) =
        (frame.splats?, frame.shading.geometry.view, SurfaceFinder::default());
    dispatch!(frame.backend, |simd| surfaces.find(simd, splats, pixel, None));
    let hit = surfaces.hit(splats, IVec2::ZERO)?;
    let (center, rows) = (view.origin_of(pixel).as_dvec2() + 0.5, view.view_to_clip.transpose());
    // The point lies on three planes.
    let planes = DMat4::from_cols(
        rows.x_axis - rows.w_axis * center.x,
        rows.y_axis - rows.w_axis * center.y,
        DVec4::new(0.0, 0.0, 1.0, hit.distance.into()),
        DVec4::W,
    );
    Some((hit, view.to_view.inverse().transform_point3(planes.inverse().row(3).truncate())))
}

/// Writes the splats that are nearer than the meshes' `distances`, if there are any of those.
fn write_surfaces(
    hit_at: &dyn Fn(IVec2) -> Option<SplatHit>,
    distances: &[Stored],
    geometry: &GeometryContext,
    FrameTile { rect, depth, normals, ids, .. }: &mut FrameTile,
) {
    let [width, height] = rect.size().as_usizevec2().to_array();
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let meshes = distances.get(block_at(x / BLOCK, y / BLOCK));
        let limit = meshes.map_or(f32::INFINITY, |block| f32::from_bits(block.0[lane_at(x, y)]));
        let Some(hit) = hit_at(IVec2::new(x as i32, y as i32)).filter(|hit| hit.distance <= limit)
        else {
            continue;
        };
        depth.iter_mut().for_each(|it| it.set(x, y, [hit.distance * geometry.view.unit as f32]));
        normals.iter_mut().for_each(|it| it.set(x, y, normal_of(&hit, geometry).as_vec3().into()));
        ids.iter_mut().for_each(|it| it.set(x, y, [hit.instance as i32, hit.splat as i32]));
    }
}

/// In world space, on the side that is seen.
fn normal_of(hit: &SplatHit, GeometryContext { prepared, view, .. }: &GeometryContext) -> DVec3 {
    let instance = &prepared.geometry().instances[hit.instance];
    let mesh = &prepared.geometry().meshes[instance.mesh];
    let own = mesh.splats.as_ref().map(|splats| splats.normal(hit.splat)).unwrap_or_default();
    let normal = (normal_matrix(instance.to_world.matrix3) * own.as_dvec3()).normalize_or_zero();
    let center =
        (view.to_view * instance.to_world).transform_point3(mesh.positions[hit.splat].into());
    let to_eye = if view.is_perspective { -center } else { DVec3::Z };
    if (view.to_view.matrix3 * normal).dot(to_eye) < 0.0 { -normal } else { normal }
}

/// The distances of a Z-buffer, as [`MeshLayer`] has them.
#[inline(never)]
#[simd]
fn measure<S: Simd, const SAMPLES: usize>(
    simd: S,
    visibility: &VisibilityBuffer<SAMPLES>,
    view: &View,
    distances: &mut Vec<Stored>,
) {
    distances.resize_fallibly(SAMPLES * BLOCKS, Stored::default());
    for (at, stored) in distances.iter_mut().enumerate() {
        let hits = visibility.load(simd, at % BLOCKS, at / BLOCKS);
        *stored = Stored::new(distances_of(hits, view).to_bits());
    }
}
