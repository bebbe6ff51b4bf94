//! Running an [OpenGL pass](crate::opengl).

use glam::{DMat3, DVec3};

use super::Renderer;
use super::passes::Passes;
use super::tile::FrameContext;
use crate::cancel::CancellationToken;
use crate::error::Error;
use crate::frame::{Frame, Outputs};
use crate::options::{Options, Size, check_point_size};
use crate::pipeline::GeometryContext;
use crate::pipeline::fragment::{ShadingContext, Style};
use crate::pipeline::resolve::Unorm8Film;
use crate::pipeline::view::{LineStyle, View};
use crate::scene::builder::opengl::{Pass, Program};
use crate::scene::{Camera, Lens, Scene};

/// Draws [passes](Pass). It keeps its buffers, and the BVHs of the meshes in the last pass.
///
/// Like a [`Renderer`], it works on rayon's current thread pool, and gives the same bytes on every
/// machine.
#[derive(Debug)]
pub struct Context {
    renderer: Renderer,
    images: Frame,
    /// What `images` was made for.
    layout: Option<(Size, Outputs)>,
}

/// The result of a [`Pass`]. As in OpenGL, the rows run from the bottom to the top.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Framebuffer<'a> {
    /// The mean of each pixel's samples, as RGBA. It is empty for [`Program::DepthOnly`].
    pub color: &'a [[u8; 4]],
    /// One minus OpenGL's window depth, which is more precise in a float: 1 on the near plane, and 0
    /// on the far plane or where nothing was drawn.
    pub depth: &'a [f32],
}

impl Context {
    /// A context with the best instruction set at hand.
    pub fn new() -> Result<Self, Error> {
        let renderer = Renderer::new(Scene::default())?;
        Ok(Self { renderer, images: Frame::default(), layout: None })
    }

    /// As [`Renderer::set_cancellation`].
    pub fn set_cancellation(&mut self, token: CancellationToken) {
        self.renderer.set_cancellation(token);
    }

    /// Clears the framebuffer and draws a pass into it.
    pub fn draw(&mut self, pass: &Pass) -> Result<Framebuffer<'_>, Error> {
        let color = pass.program != Program::DepthOnly;
        let outputs = Outputs { color, depth: true, ..Outputs::default() };
        let Self { renderer, images, layout } = self;
        renderer.guarded(|renderer| {
            if *layout != Some((pass.size, outputs)) {
                *images = Frame::new(pass.size, outputs);
                *layout = Some((pass.size, outputs));
            }
            renderer.draw_opengl(pass, images)
        })?;
        Ok(Framebuffer {
            color: images.color.as_ref().map_or(&[], |image| image.pixels()),
            depth: images.depth.as_ref().map_or(&[], |image| image.distances()),
        })
    }
}

impl Renderer {
    fn draw_opengl(&mut self, pass: &Pass, images: &mut Frame) -> Result<(), Error> {
        let (size, point_size) = (pass.size, pass.point_size);
        let options = &Options { size, point_size, line_width: 1.0, ..Options::default() };
        check_point_size(point_size)?;
        let (pose, projection) = pass.camera()?;
        self.set_scene(pass.to_scene()?)?;
        let Self { backend, cache, bins, lighting, workers, pass_buffers: buffers, .. } = self;
        let (backend, prepared) = (*backend, &cache.plain);

        // The pose need not be rigid, so shading happens along the world's own axes.
        let camera = &Camera {
            eye: pose.translation,
            axes: DMat3::IDENTITY,
            lens: Lens::centered(1.0),
            range: None,
            target_distance: 1.0,
            up: DVec3::Y,
        };
        let mut view = View::new(camera, options, size, prepared.extent).for_opengl(
            pose,
            projection,
            prepared.extent,
        );
        view.line_style =
            if pass.multisample { LineStyle::Multisampled } else { LineStyle::Aliased };
        // Depth alone needs only the first sample.
        let multisample = pass.multisample && images.color.is_some();
        if pass.multisample && !multisample {
            view.move_to_first_sample();
        }
        let view = &view;
        lighting.reset(None, &prepared.scene.lights, view.to_view);
        if pass.program == Program::Pyrender && pass.lights.iter().any(|&(_, casts)| casts) {
            Passes { prepared, backend, bins, workers, buffers, camera, options, view }
                .draw_shadows_of(&|number| pass.lights[number].1, lighting);
        }
        let geometry = GeometryContext::bin(prepared, view, bins, backend);
        let shading =
            ShadingContext { geometry, style: Style::new(options), lighting: Some(lighting) };
        let frame =
            FrameContext { backend, shading, paint_order: None, prepass: None, splats: None };
        workers.reset_stopwatches();
        workers.render_opengl(&frame, multisample, &Unorm8Film::new(pass.clear_color), images);
        Ok(())
    }
}
