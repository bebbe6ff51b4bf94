//! Drawing the scene into an off-screen picture, from any camera.

use std::sync::Arc;

use glam::Vec2;

use super::occlusion::{OcclusionPass, TexelGrid};
use super::shadow_cache::ShadowCache;
use crate::bvh::PreparedScene;
use crate::options::{Antialiasing, Options, Size, Visibility};
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Bins;
use crate::pipeline::fragment::{ShadingContext, Style};
use crate::pipeline::resolve::{DepthFilm, Distances, LinearFilm};
use crate::pipeline::view::{PassKind, View};
use crate::renderer::tile::FrameContext;
use crate::renderer::workers::Workers;
use crate::scene::{Camera, FloatImage};
use crate::shade::{EyeDome, Lighting, TransmissionBuffer};
use crate::simd::{Backend, large_reused, large_zeroed};
use crate::splat::SplatBins;

/// The most pixels along the longer side of a picture from the frame's camera.
const MAX_SIDE: u32 = 2048;
/// Eye-dome lighting draws outlines, which would look coarse with so few.
const MAX_EYE_DOME_SIDE: u32 = 4096;

/// What the passes keep from one frame to the next.
#[derive(Default)]
pub(in crate::renderer) struct PassBuffers {
    pub(super) shadows: ShadowCache,
    pub occlusion: OcclusionPass,
    distances: Vec<f32>,
}

/// The frame that the passes are for, and the buffers that they borrow from it.
pub(in crate::renderer) struct Passes<'a> {
    pub prepared: &'a Arc<PreparedScene>,
    pub backend: Backend,
    pub bins: &'a mut Bins,
    pub workers: &'a mut Workers,
    pub buffers: &'a mut PassBuffers,
    pub camera: &'a Camera,
    pub options: &'a Options,
    pub view: &'a View,
}

impl Passes<'_> {
    /// The frame's own view at a lower resolution.
    fn scaled_view(&self, scale: f64, pass: PassKind) -> View {
        let size = self.options.size.to_dvec2();
        let most = f64::from(if pass == PassKind::EyeDome { MAX_EYE_DOME_SIDE } else { MAX_SIDE });
        let height = (size.y * scale.min(most / size.max_element())).round().max(2.0);
        let width = (size.x * height / size.y).ceil().clamp(2.0, 2.0 * most);
        self.view_from(self.camera, [width as u32, height as u32], pass)
    }

    pub(super) fn view_from(
        &self,
        camera: &Camera,
        [width, height]: [u32; 2],
        pass: PassKind,
    ) -> View {
        let size = Size::new(width, height).unwrap_or_default();
        let view = View::new(camera, self.options, size, self.prepared.extent);
        View { pass, is_opengl: self.view.is_opengl, visibility: Visibility::ZBuffer, ..view }
    }

    pub(super) fn draw_distances<F: DepthFilm>(
        &mut self,
        view: &View,
        film: &F,
        buffer: &mut Vec<F::Texel>,
    ) where
        F::Texel: bytemuck::Zeroable,
    {
        let (frame, workers) = self.begin(view, None);
        workers.render_distances(&frame, film, large_reused(buffer, view.size.pixel_count()));
    }

    /// Runs the occlusion pass on depths that are drawn just for it.
    pub(super) fn draw_occlusion_buffer(&mut self, lighting: &mut Lighting) {
        let (view, mut distances) =
            (self.scaled_view(0.5, PassKind::Ssao), std::mem::take(&mut self.buffers.distances));
        self.draw_distances(&view, &Distances, &mut distances);
        let (grid, pass) =
            (TexelGrid::new(&view, Vec2::splat(0.5), 1), &mut self.buffers.occlusion);
        pass.set_depths(&grid, &|y, row| {
            row.copy_from_slice(&distances[y * row.len()..][..row.len()])
        });
        pass.run(&grid, self.options, self.backend, lighting);
        self.buffers.distances = distances;
    }

    pub(super) fn draw_eye_dome(&mut self) -> EyeDome {
        let mut view = self.scaled_view(1.0, PassKind::EyeDome);
        let scale = view.size.height() as f32 / self.options.size.height() as f32;
        view.point_radius = view.point_radius.map(|radius| radius * scale);
        // Fragments compare their true depths with these, so they must have no bias.
        view.z_per_pixel = 0.0;
        let mut eye_dome = EyeDome::new(view.size);
        self.draw_distances(&view, &Distances, &mut eye_dome.distances);
        eye_dome
    }

    pub(super) fn draw_transmission_buffer(&mut self, lighting: &Lighting) -> TransmissionBuffer {
        let view = self.scaled_view(1.0, PassKind::Transmission);
        let film = LinearFilm::unexposed(self.options);
        let sampling = match self.options.sampling() {
            Antialiasing::None => Antialiasing::None,
            _ => Antialiasing::Msaa4,
        };
        let mut pixels = large_zeroed(view.size.pixel_count());
        let mut bins = SplatBins::default();
        let splats = bins.fill(self.prepared.geometry(), &view, self.camera, self.backend);
        let (frame, workers) = self.begin(&view, Some(lighting));
        workers.render_film(&FrameContext { splats, ..frame }, sampling, &film, &mut pixels);
        let picture = FloatImage { width: view.size.width() as usize, pixels };
        TransmissionBuffer::new(view.projection(), picture)
    }

    fn begin<'a>(
        &'a mut self,
        view: &'a View,
        lighting: Option<&'a Lighting>,
    ) -> (FrameContext<'a>, &'a mut Workers) {
        let geometry = GeometryContext::bin(self.prepared, view, self.bins, self.backend);
        let style = Style { filters_anisotropically: false, ..Style::new(self.options) };
        let shading = ShadingContext { geometry, style, lighting };
        (
            FrameContext {
                backend: self.backend,
                shading,
                paint_order: None,
                prepass: None,
                splats: None,
            },
            self.workers,
        )
    }
}
