//! Running frames: the public face of the pipeline, and its threads.

use std::sync::{Arc, Mutex, PoisonError};

use super::Frame;
use super::bin::Bins;
use super::evaluate::Quantity;
use super::matrices::CameraMatrices;
use super::painter::Painting;
use super::resolve::{DisplayFilm, Film, LinearFilm};
use super::stage::Stage;
use super::style::Style;
use super::supersample::Lattice;
use super::tile::TileWorker;
use super::view::{View, fitted_range};
use crate::error::Error;
use crate::frame::{
    DepthImage, IdImage, Image, LinearImage, NormalImage, TILE, TileRows, tiles_of,
};
use crate::options::{Antialiasing, Options};
use crate::scene::{Camera, Scene};
use crate::shade::Lighting;
use crate::simd::{Backend, SimdLevel, dispatch};
use crate::size::Size;

/// Draws one scene, any number of times.
///
/// It runs on rayon's current thread pool. A picture depends only on the scene, the camera and
/// the options: never on the threads, the instruction set or an earlier frame.
pub struct Renderer {
    backend: Backend,
    stage: Stage,
    view: Option<View>,
    bins: Bins,
    painting: Painting,
    lighting: Lighting,
    workers: Workers,
}

#[derive(Default)]
pub(super) struct Workers {
    single_sample: Vec<TileWorker<1>>,
    multisample: Vec<TileWorker<4>>,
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
            stage: Stage::new(scene.into(), backend)?,
            view: None,
            painting: Painting::default(),
            bins: Bins::default(),
            lighting: Lighting::default(),
            workers: Workers::default(),
        })
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &Scene {
        &self.stage.plain.scene
    }

    /// Draws a picture.
    pub fn render(&mut self, camera: &Camera, options: &Options) -> Result<Image, Error> {
        let mut image = Image::new(options.size);
        self.render_into(camera, options, &mut image)?;
        Ok(image)
    }

    /// Draws a picture in place of `image`, whose memory it reuses.
    pub fn render_into(
        &mut self,
        camera: &Camera,
        options: &Options,
        image: &mut Image,
    ) -> Result<(), Error> {
        if image.size != options.size {
            *image = Image::new(options.size);
        }
        self.expose(camera, options, &DisplayFilm::new(options), &mut image.pixels)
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
        let distances = self.measure::<1>(camera, options, Quantity::Distance)?.into_flattened();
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
            normals: self.measure(camera, options, Quantity::Normal)?,
        })
    }

    /// Finds the nearest opaque object and triangle at each pixel's centre.
    pub fn render_ids(&mut self, camera: &Camera, options: &Options) -> Result<IdImage, Error> {
        let (mut ids, backend) = (vec![[-1; 2]; options.size.pixel_count()], self.backend);
        self.with_frame(camera, options, |frame, workers| {
            share_tiles(&mut workers.single_sample, &mut ids, options.size, |worker, tile| {
                dispatch!(backend, |simd| worker.identify(simd, frame, tile));
            });
        })?;
        Ok(IdImage { size: options.size, ids })
    }

    /// The matrices that a picture from this camera is drawn with.
    pub fn camera_matrices(&self, camera: &Camera, size: Size) -> CameraMatrices {
        CameraMatrices::new(camera, size, fitted_range(camera, self.stage.plain.extent))
    }

    fn expose<F: Film>(
        &mut self,
        camera: &Camera,
        options: &Options,
        film: &F,
        pixels: &mut [F::Pixel],
    ) -> Result<(), Error> {
        let (size, backend) = (options.size, self.backend);
        let has_drawn = self.with_frame(camera, options, |frame, workers| {
            match Lattice::of(options.antialiasing) {
                Some(lattice) => {
                    share_tiles(&mut workers.single_sample, pixels, size, |worker, tile| {
                        dispatch!(backend, |simd| worker
                            .render_supersampled(simd, frame, lattice, film, tile));
                    })
                }
                None if options.antialiasing == Antialiasing::Msaa4 => {
                    share_tiles(&mut workers.multisample, pixels, size, |worker, tile| {
                        dispatch!(backend, |simd| worker.render(simd, frame, film, tile));
                    })
                }
                None => share_tiles(&mut workers.single_sample, pixels, size, |worker, tile| {
                    dispatch!(backend, |simd| worker.render(simd, frame, film, tile));
                }),
            }
        })?;
        if !has_drawn {
            pixels.fill(film.blank());
        }
        Ok(())
    }

    fn measure<const CHANNELS: usize>(
        &mut self,
        camera: &Camera,
        options: &Options,
        quantity: Quantity,
    ) -> Result<Vec<[f32; CHANNELS]>, Error> {
        let (mut values, backend) =
            (vec![[0.0; CHANNELS]; options.size.pixel_count()], self.backend);
        self.with_frame(camera, options, |frame, workers| {
            share_tiles(&mut workers.single_sample, &mut values, options.size, |worker, tile| {
                dispatch!(backend, |simd| worker.measure(simd, frame, quantity, tile));
            });
        })?;
        Ok(values)
    }

    /// Returns false, without calling `draw`, if there is no [`Self::frame`].
    fn with_frame(
        &mut self,
        camera: &Camera,
        options: &Options,
        draw: impl FnOnce(&Frame, &mut Workers),
    ) -> Result<bool, Error> {
        Ok(self.frame(camera, options)?.map(|(frame, workers)| draw(&frame, workers)).is_some())
    }

    /// Runs the stages before the tiles. `None` if the whole scene is out of the camera's range.
    pub(super) fn frame(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<Option<(Frame<'_>, &mut Workers)>, Error> {
        options.validate()?;
        let Self { stage, view, bins, painting, lighting, workers, backend } = self;
        let (prepared, tree) = stage.set_for(options, *backend)?;
        *view = View::new(camera, options, prepared.extent);
        let Some(view) = view.as_ref() else { return Ok(None) };
        bins.fill(prepared, view, *backend);
        if let Some(tree) = tree {
            painting.arrange(tree, view);
        }
        lighting.update(options.environment, &prepared.scene.lights, view.to_view);
        let style = Style::new(options);
        Ok(Some((
            Frame { backend: *backend, prepared, view, bins, painting, lighting, style },
            workers,
        )))
    }
}

impl std::fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Renderer").field("scene", self.scene()).finish_non_exhaustive()
    }
}

/// Has one worker on each thread take tiles until none is left. Tiles differ too much in cost
/// to be dealt out in advance.
fn share_tiles<const SAMPLES: usize, T: Send>(
    workers: &mut Vec<TileWorker<SAMPLES>>,
    pixels: &mut [T],
    size: Size,
    render: impl Fn(&mut TileWorker<SAMPLES>, &mut TileRows<T>) + Sync,
) {
    let (width, height) = (size.width() as usize, size.height() as usize);
    let tile_count = width.div_ceil(TILE) * height.div_ceil(TILE);
    workers.resize_with(rayon::current_num_threads().min(tile_count), TileWorker::new);
    let tiles = Mutex::new(tiles_of(pixels, width));
    let next_tile = || tiles.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = &|worker: &mut TileWorker<SAMPLES>| {
        while let Some(mut tile) = next_tile() {
            render(worker, &mut tile);
        }
    };
    // The calling thread works too, and has started by the time the others wake.
    rayon::in_place_scope(|scope| {
        let (own, others) = workers.split_at_mut(1);
        for worker in others {
            scope.spawn(move |_| work(worker));
        }
        work(&mut own[0]);
    });
}
