//! Drawing one frame of the viewer.

use std::time::{Duration, Instant};

use glam::DVec2;
use rastile::{
    Antialiasing, Camera, DepthImage, Image, Legend, Options, Pick, Quality, Renderer, Size,
    Statistics, Switch,
};

use super::request::{Channel, Detail, FrameRequest};
use crate::common::outcome::Outcome;
use crate::viewer::viewport::Viewport;

/// A finished picture, with what the overlays need to know about it.
pub struct Frame {
    pub request: FrameRequest,
    pub detail: Detail,
    pub image: Image,
    /// The depth map, which has the size of `image`.
    pub depth: Option<DepthImage>,
    /// It has the window's size, even if `image` is a smaller preview.
    pub viewport: Viewport,
    pub legend: Option<Legend>,
    pub statistics: Statistics,
    pub time: Duration,
}

/// A renderer that switches to the scene of each request.
pub struct FrameRenderer(pub Renderer);

impl FrameRenderer {
    pub fn draw(&mut self, request: FrameRequest, detail: Detail) -> Outcome<Frame> {
        let start = Instant::now();
        let options = &match detail {
            Detail::Still => request.options.clone(),
            Detail::Preview(scale) => preview_options(request.options.clone(), scale)?,
            Detail::Step(samples) => step_options(request.options.clone(), samples),
        };
        let renderer = self.renderer(&request)?;
        let camera = &request.camera;
        let mut depth = None;
        let image = match request.channel {
            Channel::Shaded => renderer.render(camera, options)?,
            Channel::Normals => renderer.render_normals(camera, options)?.to_image(),
            Channel::Depth => depth.insert(renderer.render_depth(camera, options)?).to_image(),
        };
        let statistics = renderer.statistics();
        let legend = renderer.legend().filter(|_| request.channel == Channel::Shaded).cloned();
        let hides_nothing = options.wireframe && request.channel == Channel::Shaded;
        if request.wants_depth && depth.is_none() && !hides_nothing {
            depth = Some(renderer.render_depth(camera, options)?);
        }
        let viewport = self.viewport(&request, camera)?;
        Ok(Frame {
            request,
            detail,
            image,
            depth,
            viewport,
            legend,
            statistics,
            time: start.elapsed(),
        })
    }

    pub fn viewport(&mut self, request: &FrameRequest, camera: &Camera) -> Outcome<Viewport> {
        Ok(Viewport {
            matrices: self.renderer(request)?.camera_matrices(camera, &request.options)?,
        })
    }

    pub fn pick(&mut self, request: &FrameRequest, pointer: DVec2) -> Outcome<Option<Pick>> {
        let size = request.options.size;
        let pixel = pointer.as_uvec2();
        if pointer.min_element() < 0.0 || pixel.x >= size.width() || pixel.y >= size.height() {
            return Ok(None);
        }
        Ok(self.renderer(request)?.pick(&request.camera, &request.options, pixel.x, pixel.y)?)
    }

    fn renderer(&mut self, request: &FrameRequest) -> Outcome<&mut Renderer> {
        if !std::ptr::eq(self.0.scene(), &*request.scene) {
            self.0.set_scene(request.scene.clone())?;
        }
        Ok(&mut self.0)
    }
}

fn step_options(mut options: Options, samples: u32) -> Options {
    match samples {
        0 => options.quality = Quality::Standard,
        _ => options.samples = samples,
    }
    options
}

fn preview_options(mut options: Options, scale: f64) -> Outcome<Options> {
    let side = |side: u32| (f64::from(side) * scale).ceil() as u32;
    options.size = Size::new(side(options.size.width()), side(options.size.height()))?;
    options.quality = Quality::Draft;
    options.antialiasing = Antialiasing::None;
    options.shadows = Switch::Off;
    // In a draft, this leaves only the eye-dome lighting of point clouds.
    if options.ambient_occlusion == Switch::On {
        options.ambient_occlusion = Switch::Auto;
    }
    // Lines and points shrink with the picture, but not below a pixel, where they would get gaps.
    for width in [&mut options.line_width, &mut options.point_size] {
        *width = (*width * scale as f32).max(width.min(1.0));
    }
    Ok(options)
}
