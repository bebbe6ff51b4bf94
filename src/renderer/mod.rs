//! Running a frame: loading and caching what it needs, the passes before it, and sharing its tiles
//! between threads.
//!
//! | Step | Where |
//! |---|---|
//! | Apply the options that change the scene, and prepare it, unless it is cached | [`cache`] |
//! | Load and prefilter the environment map, unless it is cached | [`ibl_cache`] |
//! | Decode the deferred textures that are in view | [`texture_feedback`] |
//! | Draw the shadow maps, the occlusion buffer and the transmission buffer | [`passes`] |
//! | Rasterize all tiles ahead of their shading, if SSAO or eye-dome lighting can use their depths | [`prepass`] |
//! | Bin the instances, and hand the tiles to threads | [`workers`], [`scheduler`] |
//! | Run the [`pipeline`](crate::pipeline) on one tile | [`tile`], [`translucent`], [`splats`] |

mod cache;
mod facets;
mod ibl_cache;
mod in_order;
mod matrices;
pub(crate) mod opengl;
mod passes;
mod pick;
mod prepass;
mod scheduler;
mod splats;
mod statistics;
mod texture_feedback;
mod tile;
mod translucent;
mod workers;

use std::sync::Arc;

use cache::SceneCache;
use ibl_cache::load_ibl;
pub use matrices::CameraMatrices;
use passes::{PassBuffers, Passes, TexelGrid};
pub use pick::Pick;
use prepass::Prepass;
pub use statistics::Statistics;
use statistics::{Stage, Stopwatch};
use texture_feedback::Forecast;
use tile::FrameContext;
use workers::Workers;

use crate::cancel::CancellationToken;
use crate::error::Error;
use crate::frame::{Buffer, DepthImage, Frame, IdImage, Image, LinearImage, NormalImage, Outputs};
use crate::import::Progress;
use crate::memory;
use crate::options::{Antialiasing, Background, Environment, Options};
use crate::parallel::TaskLog;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Bins;
use crate::pipeline::fragment::{ShadingContext, Style};
use crate::pipeline::resolve::{DisplayFilm, Film, LinearFilm};
use crate::pipeline::view::{PassKind, View, fitted_range};
use crate::scene::{AlphaMode, Camera, Legend, Scene, Topology};
use crate::shade::Lighting;
use crate::simd::{Backend, SimdLevel, large_zeroed};
use crate::splat::SplatBins;
use crate::visibility::PaintOrder;

/// Whether a frame needs its lights, the environment and the passes that serve them.
#[derive(Clone, Copy, PartialEq)]
enum Output {
    Color,
    /// Depths, normals or ids.
    Data,
    /// The nearest surface of any alpha.
    Picking,
}

/// Draws one scene, any number of times.
///
/// A picture depends only on the scene, the camera and the options: never on the threads, the
/// instruction set or an earlier frame. Where nothing is in view, it is the bare background.
///
/// All work runs on rayon's current thread pool: the global one, or inside
/// [`install`](rayon::ThreadPool::install) that of the caller.
///
/// A clone shares all that has been prepared and has buffers of its own, so clones can draw several
/// views at once. A renderer that has failed, even for lack of memory, can still be used.
pub struct Renderer {
    backend: Backend,
    cache: SceneCache,
    /// That of the last frame.
    view: Option<View>,
    bins: Bins,
    splat_bins: SplatBins,
    paint_order: PaintOrder,
    lighting: Lighting,
    pass_buffers: PassBuffers,
    prepass: Prepass,
    has_drawn: bool,
    workers: Workers,
    /// Times the steps before the tiles.
    stopwatch: Stopwatch,
    task_log: TaskLog,
}

impl Renderer {
    /// Prepares the scene's meshes for drawing, with the best instruction set at hand.
    pub fn new(scene: impl Into<Arc<Scene>>) -> Result<Self, Error> {
        Self::with_simd(scene, SimdLevel::Auto)
    }

    /// Like [`Renderer::new`], but fails if the processor lacks `level`.
    pub fn with_simd(scene: impl Into<Arc<Scene>>, level: SimdLevel) -> Result<Self, Error> {
        let (backend, scene) = (Backend::new(level)?, scene.into());
        let cache = memory::catch(|| SceneCache::new(scene, backend, None))?;
        Ok(Self::with_cache(backend, cache, Workers::default()))
    }

    fn with_cache(backend: Backend, cache: SceneCache, workers: Workers) -> Self {
        Self {
            backend,
            cache,
            view: None,
            paint_order: PaintOrder::default(),
            bins: Bins::default(),
            splat_bins: SplatBins::default(),
            lighting: Lighting::default(),
            pass_buffers: PassBuffers::default(),
            prepass: Prepass::default(),
            has_drawn: false,
            workers,
            stopwatch: Stopwatch::new(),
            task_log: TaskLog::default(),
        }
    }

    /// Lets `token` stop this renderer and the clones that are made from now on. It is checked
    /// before each tile. Set a new token to draw again after it has been cancelled.
    pub fn set_cancellation(&mut self, token: CancellationToken) {
        self.workers.cancellation = token;
    }

    /// Has `progress` follow each picture of [`Quality::Photo`](crate::Quality::Photo), for another
    /// thread to read. Other pictures are too quick to report.
    pub fn set_progress(&mut self, progress: Progress) {
        self.workers.monitor.progress = progress;
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &Scene {
        &self.cache.plain.scene
    }

    /// Draws another scene from now on. Meshes that the two share are not prepared again.
    pub fn set_scene(&mut self, scene: impl Into<Arc<Scene>>) -> Result<(), Error> {
        let scene = scene.into();
        self.cache = memory::catch(|| SceneCache::new(scene, self.backend, Some(&self.cache)))?;
        Ok(())
    }

    /// Draws a picture.
    pub fn render(&mut self, camera: &Camera, options: &Options) -> Result<Image, Error> {
        self.guarded(|renderer| {
            let mut image = Image::new(options.size);
            renderer.render_film(camera, options, &DisplayFilm::new(options), &mut image.pixels)?;
            Ok(image)
        })
    }

    /// Draws several images of one view, each with the bytes that its own method gives.
    ///
    /// Depths, normals and ids share one visibility pass. The picture shares it too if it has no
    /// anti-aliasing and no blended surfaces.
    ///
    /// ```
    /// use rastile::{Options, Outputs, Renderer, Scene, Size, Viewpoint};
    ///
    /// let (scene, mut options, mut outputs) = (Scene::demo(), Options::default(), Outputs::default());
    /// options.size = Size::new(64, 48)?;
    /// (outputs.depth, outputs.ids) = (true, true);
    /// let camera = scene.camera(&Viewpoint::default(), options.size)?;
    /// let frame = Renderer::new(scene)?.render_frame(&camera, &options, outputs)?;
    /// assert!(frame.depth.is_some() && frame.color.is_none());
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn render_frame(
        &mut self,
        camera: &Camera,
        options: &Options,
        outputs: Outputs,
    ) -> Result<Frame, Error> {
        let data = Outputs { color: false, ..outputs };
        let has_data = data != Outputs::default();
        if outputs.color && !(has_data && self.color_sees_what_data_sees(options)) {
            let color = Some(self.render(camera, options)?);
            let rest = has_data.then(|| self.render_frame(camera, options, data)).transpose()?;
            return Ok(Frame { color, ..rest.unwrap_or_default() });
        }
        self.guarded(|renderer| {
            let output = if outputs.color { Output::Color } else { Output::Data };
            let (frame, workers) = renderer.begin_frame(camera, options, output)?;
            let mut images = Frame::new(options.size, outputs);
            workers.render_images(&frame, &DisplayFilm::new(options), &mut images);
            Ok(images)
        })
    }

    /// Draws a picture into memory of the caller's, which must fit [`Options::size`] exactly.
    ///
    /// ```
    /// use rastile::{Buffer, Options, Renderer, Scene, Size, Viewpoint};
    ///
    /// let (scene, mut options) = (Scene::demo(), Options::default());
    /// options.size = Size::new(64, 48)?;
    /// let camera = scene.camera(&Viewpoint::default(), options.size)?;
    /// let mut pixels = vec![0; 64 * 48];
    /// Renderer::new(scene)?.render_into(&camera, &options, Buffer::Argb(&mut pixels))?;
    /// assert_eq!(pixels[0], 0xFF2B2E35);
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn render_into(
        &mut self,
        camera: &Camera,
        options: &Options,
        buffer: Buffer,
    ) -> Result<(), Error> {
        let film = match buffer {
            Buffer::Rgba(_) => DisplayFilm::new(options),
            Buffer::Argb(_) => DisplayFilm::new(options).blue_first(),
        };
        self.guarded(|renderer| {
            buffer.fill(options.size, |pixels| renderer.render_film(camera, options, &film, pixels))
        })
    }

    /// Draws a picture in linear light, with the exposure but without tone mapping.
    pub fn render_linear(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<LinearImage, Error> {
        self.guarded(|renderer| {
            let mut pixels = large_zeroed(options.size.pixel_count());
            renderer.render_film(camera, options, &LinearFilm::new(options), &mut pixels)?;
            Ok(LinearImage { size: options.size, pixels })
        })
    }

    /// Measures the distance to the nearest opaque surface at each pixel's centre. Here and for
    /// normals and ids, [`Options::data_alpha`] says where a blended surface counts as opaque.
    pub fn render_depth(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<DepthImage, Error> {
        let outputs = Outputs { depth: true, ..Outputs::default() };
        Ok(self.render_frame(camera, options, outputs)?.depth.unwrap_or_else(|| unreachable!()))
    }

    /// Finds the normal of the nearest opaque surface at each pixel's centre.
    pub fn render_normals(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<NormalImage, Error> {
        let outputs = Outputs { normals: true, ..Outputs::default() };
        Ok(self.render_frame(camera, options, outputs)?.normals.unwrap_or_else(|| unreachable!()))
    }

    /// Finds the nearest opaque object and triangle at each pixel's centre.
    pub fn render_ids(&mut self, camera: &Camera, options: &Options) -> Result<IdImage, Error> {
        let outputs = Outputs { ids: true, ..Outputs::default() };
        Ok(self.render_frame(camera, options, outputs)?.ids.unwrap_or_else(|| unreachable!()))
    }

    /// Where the time of the last picture, depth map or other output went. Before the first, it is
    /// empty.
    pub fn statistics(&self) -> Statistics {
        let Some(view) = self.view else { return Statistics::default() };
        let stopwatches = self.workers.stopwatches().chain([&self.stopwatch]);
        Statistics {
            tasks: self.task_log.steps(),
            closest_hits: self.workers.monitor.closest_hits.total(),
            occlusion_tests: self.workers.monitor.occlusion_tests.total(),
            ..Statistics::new(view.size, stopwatches)
        }
    }

    /// What the colours of the last picture stand for, if it was
    /// [coloured by](Options::color_by) its height or by a scalar.
    pub fn legend(&self) -> Option<&Legend> {
        self.cache.legend.as_deref()
    }

    /// The camera of a picture with these options, as matrices.
    pub fn camera_matrices(
        &self,
        camera: &Camera,
        options: &Options,
    ) -> Result<CameraMatrices, Error> {
        camera.validate()?;
        Ok(CameraMatrices::new(camera, options.size, fitted_range(camera, self.cache.plain.extent)))
    }

    fn render_film<F: Film>(
        &mut self,
        camera: &Camera,
        options: &Options,
        film: &F,
        pixels: &mut [F::Pixel],
    ) -> Result<(), Error> {
        let (frame, workers) = self.begin_frame(camera, options, Output::Color)?;
        workers.render_film(&frame, options.sampling(), film, pixels);
        // A first picture may well be the only one, and encoding it can use this memory.
        if !std::mem::replace(&mut self.has_drawn, true) {
            (self.prepass, self.lighting) = Default::default();
        }
        Ok(())
    }

    /// Whether the picture's visibility buffer is also that of the depths, normals and ids.
    fn color_sees_what_data_sees(&self, options: &Options) -> bool {
        let geometry = self.cache.plain.geometry();
        options.sampling() == Antialiasing::None
            && !options.wireframe
            && !options.is_traced()
            && !options.ground
            && !self.cache.plain.has_splats
            // A custom shader's alpha can depend on the lighting, which only the picture has.
            && geometry.shaders.is_empty()
            && geometry.materials.iter().all(|material| material.alpha_mode != AlphaMode::Blend)
    }

    /// Runs `work`, and fails if it is cancelled or runs out of memory. The buffers may then be half
    /// changed, so they are dropped. The cache stays, since it changes only in whole steps.
    pub(crate) fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut task_log = std::mem::take(&mut self.task_log);
        let result = task_log.record(|| memory::catch(|| work(self)));
        self.task_log = task_log;
        if matches!(result, Err(Error::OutOfMemory { .. })) {
            *self = self.clone();
        }
        let textures = self.cache.plain.geometry().textures.iter();
        let damage = textures.flat_map(|texture| &texture.deferred).find_map(|it| it.damage());
        let damage = damage.map(|problem| Error::DeferredTexture { problem: problem.into() });
        self.workers.cancellation.check().and(damage.map_or(result, Err))
    }

    /// Does all that comes before the tiles. Only this step reads files and fills caches.
    fn begin_frame(
        &mut self,
        camera: &Camera,
        options: &Options,
        output: Output,
    ) -> Result<(FrameContext<'_>, &mut Workers), Error> {
        options.validate()?;
        camera.validate()?;
        self.workers.cancellation.check()?;
        if output != Output::Color
            || options.is_traced()
            || !texture_feedback::is_due(self.cache.plain.geometry())
        {
            return self.run_passes(camera, options, output);
        }
        let ids = self.render_ids(camera, &texture_feedback::reduced(options))?;
        let (prepared, _) = self.cache.prepare_for(options, camera.up, self.backend)?;
        let forecast = Forecast::new(prepared.geometry(), &ids, camera, options);
        forecast.decode_beside(|| self.run_passes(camera, options, output))
    }

    fn run_passes(
        &mut self,
        camera: &Camera,
        options: &Options,
        output: Output,
    ) -> Result<(FrameContext<'_>, &mut Workers), Error> {
        let backend = self.backend;
        let Self { cache, view, bins, paint_order, lighting, workers, stopwatch, .. } = self;
        let (buffers, prepass) = (&mut self.pass_buffers, &mut self.prepass);
        stopwatch.reset();
        workers.monitor = workers.monitor.fresh();
        let (prepared, bsp_tree) = cache.prepare_for(options, camera.up, backend)?;
        let is_lit = output == Output::Color;
        // A file is read even if it lights nothing, so that a fault in it is reported.
        let needs_ibl = is_lit
            && (!prepared.ignores_light
                || options.background == Background::Environment
                || options.environment != Environment::Studio);
        let ibl = if needs_ibl { load_ibl(options, camera, backend)? } else { None };

        let pass = if is_lit && options.wireframe { PassKind::Wireframe } else { PassKind::Main };
        let data_alpha = (output == Output::Data).then_some(options.data_alpha);
        let view = &*view.insert(View {
            pass,
            data_alpha,
            is_traced: is_lit
                && options.is_traced()
                && prepared.geometry().count(Topology::Triangles) > 0,
            ..View::new(camera, options, options.size, prepared.extent)
        });
        let mut wants_prepass = false;
        if is_lit {
            lighting.reset(ibl, &prepared.scene.lights, view.to_view);
            let mut passes =
                Passes { prepared, backend, bins, workers, buffers, camera, options, view };
            wants_prepass = passes.run(lighting);
        }
        stopwatch.lap(Stage::Passes);
        workers.cancellation.check()?;

        let paint_order = bsp_tree.map(|tree| {
            paint_order.arrange(tree, view);
            &*paint_order
        });
        let geometry = GeometryContext::bin(prepared, view, bins, backend);
        let splats = prepared
            .has_splats
            .then(|| self.splat_bins.fill(prepared.geometry(), view, camera, backend));
        stopwatch.lap(Stage::Bin);

        workers.reset_stopwatches();
        let shading = ShadingContext { geometry, style: Style::new(options), lighting: None };
        let mut frame =
            FrameContext { backend, shading, paint_order, prepass: None, splats: splats.flatten() };
        if wants_prepass {
            workers.render_prepass(&frame, prepass);
            workers.cancellation.check()?;
            stopwatch.resume();
            let grid = TexelGrid::new(view, Prepass::first_depth(), 2);
            buffers.occlusion.set_depths(&grid, &|y, row| prepass.copy_distances(y, row));
            buffers.occlusion.run(&grid, options, backend, lighting);
            stopwatch.lap(Stage::Passes);
            frame.prepass = Some(prepass);
        } else if is_lit && Prepass::suits_clouds(prepared, options) {
            // Fragments compare their true depths with these. A bias serves only points on surfaces.
            let mut unbiased = frame;
            let view = &View { z_per_pixel: 0.0, ..*view };
            unbiased.shading.geometry.view = view;
            lighting.eye_dome = Some(workers.render_cloud_prepass(&unbiased, prepass));
            workers.cancellation.check()?;
            frame.prepass = Some(prepass);
        }
        frame.shading.lighting = is_lit.then_some(lighting);
        Ok((frame, workers))
    }
}

impl Clone for Renderer {
    fn clone(&self) -> Self {
        Self::with_cache(self.backend, self.cache.clone(), self.workers.fresh())
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Renderer").field("scene", self.scene()).finish_non_exhaustive()
    }
}
