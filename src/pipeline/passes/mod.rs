//! What is drawn before the frame, so that its shading can read it: what the lights see, how open
//! the visible surfaces are, and what lies behind glass. Each is a frame of the same pipeline.

mod occlusion;
mod shadows;

use super::Frame;
use super::bin::Bins;
use super::painter::Painting;
use super::prepare::PreparedScene;
use super::resolve::film::LinearFilm;
use super::style::Style;
use super::view::{PassKind, View};
use super::workers::Workers;
use crate::options::Size;
use crate::options::{Antialiasing, Options, Quality, Visibility};
use crate::scene::{Camera, FloatImage};
use crate::shade::{Lighting, Occlusion, TransmissionBuffer};
use crate::simd::{Backend, large_zeroed};

/// The longer side of the pictures from the camera, at most.
const MAX_SIDE: u32 = 2048;

pub(super) struct Passes<'a> {
    pub prepared: &'a PreparedScene,
    pub backend: Backend,
    pub bins: &'a mut Bins,
    pub workers: &'a mut Workers,
    pub camera: &'a Camera,
    pub options: &'a Options,
    /// The frame's own.
    pub view: &'a View,
}

impl Passes<'_> {
    pub fn run(&mut self, lighting: &mut Lighting) {
        let options = self.options;
        let has_occlusion = options.is_on(options.ambient_occlusion) && lighting.ambient.is_some();
        let has_dome = has_occlusion && options.quality == Quality::High;
        let has_shadows = options.is_on(options.shadows);
        if has_shadows || has_dome {
            let hulls = &self.hulls();
            if has_shadows {
                self.cast_shadows(lighting, hulls);
            }
            // A dome has the key light in it, but a custom shader reads that light apart.
            if has_shadows && (!has_dome || !self.prepared.scene.geometry.shaders.is_empty()) {
                self.cast_key_shadow(lighting, hulls);
            }
            if let Some(ambient) = lighting.ambient.as_ref().filter(|_| has_dome) {
                lighting.occlusion = Occlusion::Dome(self.dome(ambient, hulls));
            }
        }
        if has_occlusion && !has_dome {
            let view = self.smaller_view(0.5, PassKind::Occlusion);
            lighting.occlusion =
                Occlusion::Screen(occlusion::estimate(&self.distances(&view), &view, self.backend));
        }
        if self.prepared.has_transmission && !options.flat {
            lighting.backdrop = Some(self.backdrop(lighting));
        }
    }

    fn smaller_view(&self, scale: f64, pass: PassKind) -> View {
        let size = self.options.size.to_dvec2();
        let height =
            (size.y * scale.min(f64::from(MAX_SIDE) / size.max_element())).round().max(2.0);
        let width = (size.x * height / size.y).ceil().clamp(2.0, 2.0 * f64::from(MAX_SIDE));
        self.view_from(self.camera, [width as u32, height as u32], pass)
    }

    fn view_from(&self, camera: &Camera, [width, height]: [u32; 2], pass: PassKind) -> View {
        let size = Size::new(width, height).unwrap_or_default();
        let view = View::new(camera, self.options, size, self.prepared.extent);
        View { pass, visibility: Visibility::ZBuffer, ..view }
    }

    fn with_frame(
        &mut self,
        view: &View,
        lighting: &Lighting,
        draw: impl FnOnce(&Frame, &mut Workers),
    ) {
        let style = Style { filters_anisotropically: false, ..Style::new(self.options) };
        let painting = &Painting::default();
        let frame =
            Frame::bin(self.backend, self.prepared, view, self.bins, painting, lighting, style);
        draw(&frame, self.workers);
    }

    /// Along the view's axis and in its unit, or [`NOTHING`](super::resolve::NOTHING).
    fn distances(&mut self, view: &View) -> FloatImage<1> {
        let mut pixels = large_zeroed(view.size.pixel_count());
        // A custom shader is run for its alpha, and may count on the lights being there.
        let mut lighting = Lighting::default();
        lighting.reset(None, &self.prepared.scene.lights, view.to_view);
        self.with_frame(view, &lighting, |frame, workers| {
            workers.find_distances(frame, pixels.as_flattened_mut())
        });
        FloatImage { width: view.size.width() as usize, pixels }
    }

    fn backdrop(&mut self, lighting: &Lighting) -> TransmissionBuffer {
        let (view, film) =
            (self.smaller_view(1.0, PassKind::Transmission), LinearFilm::unexposed(self.options));
        let mut pixels = large_zeroed(view.size.pixel_count());
        let sampling = if self.options.sampling() == Antialiasing::None {
            Antialiasing::None
        } else {
            Antialiasing::Msaa4
        };
        self.with_frame(&view, lighting, |frame, workers| {
            workers.expose(frame, sampling, &film, &mut pixels)
        });
        TransmissionBuffer::new(
            view.projection(),
            FloatImage { width: view.size.width() as usize, pixels },
        )
    }
}
