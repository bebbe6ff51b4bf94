//! Running frames: the public face of the pipeline.

use std::sync::Arc;

use super::Frame;
use super::bin::Bins;
use super::cache::SceneCache;
use super::environment::ambient;
use super::matrices::CameraMatrices;
use super::painter::Painting;
use super::passes::Passes;
use super::resolve::film::{DisplayFilm, Film, LinearFilm};
use super::shade::evaluate::Aov;
use super::statistics::{Stage, Statistics, Stopwatch};
use super::style::Style;
use super::view::{PassKind, View, fitted_range};
use super::workers::Workers;
use crate::error::Error;
use crate::frame::{Buffer, DepthImage, IdImage, Image, LinearImage, NormalImage};
use crate::options::Options;
use crate::scene::{Camera, Scene};
use crate::shade::Lighting;
use crate::simd::{Backend, SimdLevel};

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
    view: Option<View>,
    bins: Bins,
    painting: Painting,
    lighting: Lighting,
    workers: Workers,
    /// For the stages before the tiles.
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
            painting: Painting::default(),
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
        self.expose(camera, options, &DisplayFilm::new(options), &mut image.pixels)?;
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
        buffer.fill(options.size, |pixels| self.expose(camera, options, &film, pixels))
    }

    /// Draws a picture in linear light, with the exposure but without tone mapping.
    pub fn render_linear(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<LinearImage, Error> {
        let mut pixels = vec![[0.0; 4]; options.size.pixel_count()];
        self.expose(camera, options, &LinearFilm::new(options), &mut pixels)?;
        Ok(LinearImage { size: options.size, pixels })
    }

    /// Measures the distance to the nearest opaque surface at each pixel's centre.
    pub fn render_depth(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<DepthImage, Error> {
        let distances = self.measure::<1>(camera, options, Aov::Distance)?.into_flattened();
        Ok(DepthImage { size: options.size, distances })
    }

    /// Finds the normal of the nearest opaque surface at each pixel's centre.
    pub fn render_normals(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<NormalImage, Error> {
        Ok(NormalImage { size: options.size, normals: self.measure(camera, options, Aov::Normal)? })
    }

    /// Finds the nearest opaque object and triangle at each pixel's centre.
    pub fn render_ids(&mut self, camera: &Camera, options: &Options) -> Result<IdImage, Error> {
        let (frame, workers) = self.unlit_frame(camera, options)?;
        let mut ids = vec![[-1; 2]; options.size.pixel_count()];
        workers.identify(&frame, &mut ids);
        Ok(IdImage { size: options.size, ids })
    }

    /// Where the time of the last picture went.
    pub fn statistics(&mut self) -> Statistics {
        let Some(view) = self.view else { return Statistics::default() };
        let of_tiles = self.workers.stopwatches().map(|stopwatch| &*stopwatch);
        Statistics::new(view.size, of_tiles.chain([&self.stopwatch]))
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

    fn expose<F: Film>(
        &mut self,
        camera: &Camera,
        options: &Options,
        film: &F,
        pixels: &mut [F::Pixel],
    ) -> Result<(), Error> {
        let (frame, workers) = self.frame(camera, options, true)?;
        workers.expose(&frame, options.sampling(), film, pixels);
        Ok(())
    }

    fn measure<const CHANNELS: usize>(
        &mut self,
        camera: &Camera,
        options: &Options,
        aov: Aov,
    ) -> Result<Vec<[f32; CHANNELS]>, Error> {
        let (frame, workers) = self.unlit_frame(camera, options)?;
        let mut values = vec![[0.0; CHANNELS]; options.size.pixel_count()];
        workers.measure(&frame, aov, &mut values);
        Ok(values)
    }

    /// A frame with no environment and no passes, for what needs no colours.
    pub(super) fn unlit_frame(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<(Frame<'_>, &mut Workers), Error> {
        self.frame(camera, options, false)
    }

    /// Runs the stages before the tiles.
    pub(super) fn frame(
        &mut self,
        camera: &Camera,
        options: &Options,
        is_lit: bool,
    ) -> Result<(Frame<'_>, &mut Workers), Error> {
        options.validate()?;
        camera.validate()?;
        let (backend, Self { cache, view, bins, painting, lighting, workers, stopwatch, .. }) =
            (self.backend, self);
        stopwatch.reset();
        let (prepared, tree) = cache.set_for(options, camera.up, backend)?;
        let ambient = if is_lit { ambient(options, camera, backend)? } else { None };
        let pass =
            if is_lit && options.wireframe { PassKind::Wireframe } else { PassKind::Picture };
        let view = &*view
            .insert(View { pass, ..View::new(camera, options, options.size, prepared.extent) });
        lighting.reset(ambient, &prepared.scene.lights, view.to_view);
        if is_lit {
            Passes { prepared, backend, bins, workers, camera, options, view }.run(lighting);
        }
        stopwatch.lap(Stage::Passes);
        if let Some(tree) = tree {
            painting.arrange(tree, view);
        }
        let frame =
            Frame::bin(backend, prepared, view, bins, painting, lighting, Style::new(options));
        stopwatch.lap(Stage::Bin);
        workers.stopwatches().for_each(Stopwatch::reset);
        Ok((frame, workers))
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Renderer").field("scene", self.scene()).finish_non_exhaustive()
    }
}
