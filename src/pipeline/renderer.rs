//! Running frames: the public face of the pipeline, and its threads.

use std::sync::{Arc, Mutex, PoisonError};

use super::Frame;
use super::bin::Bins;
use super::prepare::PreparedScene;
use super::resolve::Film;
use super::tile::TileWorker;
use super::view::View;
use crate::error::Error;
use crate::frame::{DepthImage, Image, TILE, TileRows, tiles_of};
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
    prepared: PreparedScene,
    bins: Bins,
    lighting: Lighting,
    single_sample_workers: Vec<TileWorker<1>>,
    multisample_workers: Vec<TileWorker<4>>,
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
            prepared: PreparedScene::new(scene.into(), backend)?,
            bins: Bins::default(),
            lighting: Lighting::default(),
            single_sample_workers: Vec::new(),
            multisample_workers: Vec::new(),
        })
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &Scene {
        &self.prepared.scene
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
        options.validate()?;
        let (film, backend) = (Film::new(options), self.backend);
        if image.size != options.size {
            *image = Image::new(options.size);
        }
        let Some(view) = self.bin(camera, options) else {
            image.pixels.fill(film.background_pixel);
            return Ok(());
        };
        self.lighting.update(options.environment, &self.prepared.scene.lights, view.to_view);
        let frame = Frame {
            prepared: &self.prepared,
            view: &view,
            bins: &self.bins,
            lighting: &self.lighting,
        };
        let pixels = &mut image.pixels;
        match options.antialiasing {
            Antialiasing::None => {
                share_tiles(&mut self.single_sample_workers, pixels, view.size, |worker, tile| {
                    dispatch!(backend, |simd| worker.render_colors(simd, &frame, &film, tile));
                })
            }
            Antialiasing::Msaa4 => {
                share_tiles(&mut self.multisample_workers, pixels, view.size, |worker, tile| {
                    dispatch!(backend, |simd| worker.render_colors(simd, &frame, &film, tile));
                })
            }
        }
        Ok(())
    }

    /// Measures the distance to the nearest opaque surface at each pixel's centre.
    pub fn render_depth(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<DepthImage, Error> {
        options.validate()?;
        let (size, backend) = (options.size, self.backend);
        let mut distances = vec![0.0; size.pixel_count()];
        if let Some(view) = self.bin(camera, options) {
            let frame = Frame {
                prepared: &self.prepared,
                view: &view,
                bins: &self.bins,
                lighting: &self.lighting,
            };
            share_tiles(&mut self.single_sample_workers, &mut distances, size, |worker, tile| {
                dispatch!(backend, |simd| worker.render_distances(simd, &frame, tile));
            });
        }
        Ok(DepthImage { size, distances })
    }

    /// `None` if the whole scene is out of range.
    fn bin(&mut self, camera: &Camera, options: &Options) -> Option<View> {
        let view = View::new(camera, options, self.prepared.extent)?;
        self.bins.fill(&self.prepared, &view, self.backend);
        Some(view)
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
