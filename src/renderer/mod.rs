//! Running a frame: loading and caching what it needs, the passes before it, and sharing its tiles
//! between threads.
//!
//! | Step | Where |
//! |---|---|
//! | Apply the options that change the scene, and prepare it, unless it is cached | [`cache`] |
//! | Load and prefilter the environment map, unless it is cached | [`ibl_cache`] |
//! | Draw the shadow maps, the SSAO buffer and the transmission buffer | [`passes`] |
//! | Bin the instances, and hand the tiles to threads | [`workers`], [`scheduler`] |
//! | Run the [`pipeline`](crate::pipeline) on one tile | [`tile`], [`translucent`] |

mod cache;
mod facets;
mod ibl_cache;
mod matrices;
mod passes;
mod pick;
mod scheduler;
mod statistics;
mod tile;
mod translucent;
mod workers;

use std::sync::Arc;

use cache::SceneCache;
use ibl_cache::load_ibl;
pub use matrices::CameraMatrices;
use passes::Passes;
pub use pick::Pick;
pub use statistics::Statistics;
use statistics::{Stage, Stopwatch};
use tile::FrameContext;
use workers::Workers;

use crate::error::Error;
use crate::frame::{Buffer, DepthImage, IdImage, Image, LinearImage, NormalImage};
use crate::options::Options;
use crate::pipeline::GeometryContext;
use crate::pipeline::bin::Bins;
use crate::pipeline::fragment::{Aov, ShadingContext, Style};
use crate::pipeline::resolve::{DisplayFilm, Film, LinearFilm};
use crate::pipeline::view::{PassKind, View, fitted_range};
use crate::scene::{Camera, Scene};
use crate::shade::Lighting;
use crate::simd::{Backend, SimdLevel};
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
pub struct Renderer {
    backend: Backend,
    cache: SceneCache,
    /// That of the last frame.
    view: Option<View>,
    bins: Bins,
    paint_order: PaintOrder,
    lighting: Lighting,
    workers: Workers,
    /// Times the steps before the tiles.
    stopwatch: Stopwatch,
}

impl Renderer {
    /// Prepares the scene's meshes for drawing, with the best instruction set at hand.
    pub fn new(scene: impl Into<Arc<Scene>>) -> Result<Self, Error> {
        Self::with_simd(scene, SimdLevel::Auto)
    }

    /// Like [`Renderer::new`], but fails if the processor lacks `level`.
    pub fn with_simd(scene: impl Into<Arc<Scene>>, level: SimdLevel) -> Result<Self, Error> {
        let backend = Backend::new(level)?;
        Ok(Self {
            backend,
            cache: SceneCache::new(scene.into(), backend, None)?,
            view: None,
            paint_order: PaintOrder::default(),
            bins: Bins::default(),
            lighting: Lighting::default(),
            workers: Workers::default(),
            stopwatch: Stopwatch::new(),
        })
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &Scene {
        &self.cache.plain.scene
    }

    /// Draws another scene from now on. Meshes that the two share are not prepared again.
    pub fn set_scene(&mut self, scene: impl Into<Arc<Scene>>) -> Result<(), Error> {
        self.cache = SceneCache::new(scene.into(), self.backend, Some(&self.cache))?;
        Ok(())
    }

    /// Draws a picture.
    pub fn render(&mut self, camera: &Camera, options: &Options) -> Result<Image, Error> {
        let mut image = Image::new(options.size);
        self.render_film(camera, options, &DisplayFilm::new(options), &mut image.pixels)?;
        Ok(image)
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
        buffer.fill(options.size, |pixels| self.render_film(camera, options, &film, pixels))
    }

    /// Draws a picture in linear light, with the exposure but without tone mapping.
    pub fn render_linear(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<LinearImage, Error> {
        let mut pixels = vec![[0.0; 4]; options.size.pixel_count()];
        self.render_film(camera, options, &LinearFilm::new(options), &mut pixels)?;
        Ok(LinearImage { size: options.size, pixels })
    }

    /// Measures the distance to the nearest opaque surface at each pixel's centre. Here and for
    /// normals and ids, [`Options::data_alpha`] says where a blended surface counts as opaque.
    pub fn render_depth(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<DepthImage, Error> {
        let distances = self.render_aov::<1>(camera, options, Aov::Distance)?.into_flattened();
        Ok(DepthImage { size: options.size, distances })
    }

    /// Finds the normal of the nearest opaque surface at each pixel's centre.
    pub fn render_normals(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<NormalImage, Error> {
        Ok(NormalImage {
            size: options.size,
            normals: self.render_aov(camera, options, Aov::Normal)?,
        })
    }

    /// Finds the nearest opaque object and triangle at each pixel's centre.
    pub fn render_ids(&mut self, camera: &Camera, options: &Options) -> Result<IdImage, Error> {
        let (frame, workers) = self.begin_frame(camera, options, Output::Data)?;
        let mut ids = vec![[-1; 2]; options.size.pixel_count()];
        workers.render_ids(&frame, &mut ids);
        Ok(IdImage { size: options.size, ids })
    }

    /// Where the time of the last picture, depth map or other output went. Before the first, it is
    /// empty.
    pub fn statistics(&self) -> Statistics {
        let Some(view) = self.view else { return Statistics::default() };
        Statistics::new(view.size, self.workers.stopwatches().chain([&self.stopwatch]))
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
        Ok(())
    }

    fn render_aov<const CHANNELS: usize>(
        &mut self,
        camera: &Camera,
        options: &Options,
        aov: Aov,
    ) -> Result<Vec<[f32; CHANNELS]>, Error> {
        let (frame, workers) = self.begin_frame(camera, options, Output::Data)?;
        let mut values = vec![[0.0; CHANNELS]; options.size.pixel_count()];
        workers.render_aov(&frame, aov, &mut values);
        Ok(values)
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
        let backend = self.backend;
        let Self { cache, view, bins, paint_order, lighting, workers, stopwatch, .. } = self;
        stopwatch.reset();
        let (prepared, bsp_tree) = cache.prepare_for(options, camera.up, backend)?;
        let is_lit = output == Output::Color;
        let ibl = if is_lit { load_ibl(options, camera, backend)? } else { None };

        let pass = if is_lit && options.wireframe { PassKind::Wireframe } else { PassKind::Main };
        let data_alpha = (output == Output::Data).then_some(options.data_alpha);
        let view = &*view.insert(View {
            pass,
            data_alpha,
            ..View::new(camera, options, options.size, prepared.extent)
        });
        if is_lit {
            lighting.reset(ibl, &prepared.scene.lights, view.to_view);
            Passes { prepared, backend, bins, workers, camera, options, view }.run(lighting);
        }
        stopwatch.lap(Stage::Passes);

        let paint_order = bsp_tree.map(|tree| {
            paint_order.arrange(tree, view);
            &*paint_order
        });
        let geometry = GeometryContext::bin(prepared, view, bins, backend);
        stopwatch.lap(Stage::Bin);

        workers.reset_stopwatches();
        let lighting = is_lit.then_some(&*lighting);
        let shading = ShadingContext { geometry, style: Style::new(options), lighting };
        Ok((FrameContext { backend, shading, paint_order }, workers))
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Renderer").field("scene", self.scene()).finish_non_exhaustive()
    }
}
