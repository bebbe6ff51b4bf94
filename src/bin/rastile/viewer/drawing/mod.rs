//! Drawing what the view asks for: quickly while it moves, and exactly when it rests.

mod pace;
mod projection;
mod refiner;
mod screenshot;

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec2;
pub use pace::Pace;
pub use projection::Projection;
use rastile::Statistics;
use rastile::{
    Antialiasing, Camera, DepthImage, Image, Options, Pick, Quality, Renderer, Scene, Size, Switch,
};
pub use refiner::{Finished, Refiner};

use crate::Outcome;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Channel {
    #[default]
    Shaded,
    Normals,
    Depth,
}

impl Channel {
    pub fn next(self) -> Self {
        match self {
            Self::Shaded => Self::Normals,
            Self::Normals => Self::Depth,
            Self::Depth => Self::Shaded,
        }
    }

    /// The name of the data output that holds it.
    pub fn output(self) -> Option<&'static str> {
        match self {
            Self::Shaded => None,
            Self::Normals => Some("normals"),
            Self::Depth => Some("depth"),
        }
    }
}

/// All that a picture depends on.
#[derive(Clone)]
pub struct Shot {
    pub scene: Arc<Scene>,
    pub camera: Camera,
    pub options: Options,
    pub channel: Channel,
    /// For guides that the model can hide.
    pub wants_depth: bool,
}

impl PartialEq for Shot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene)
            && (self.camera, &self.options, self.channel, self.wants_depth)
                == (other.camera, &other.options, other.channel, other.wants_depth)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Detail {
    /// The bytes of `rastile render`.
    Still,
    /// Draft quality, at this share of the width and height.
    Preview(f64),
}

pub struct Frame {
    pub shot: Shot,
    pub detail: Detail,
    pub image: Image,
    /// As large as the image.
    pub depth: Option<DepthImage>,
    /// At the shot's own size.
    pub projection: Projection,
    pub statistics: Statistics,
    pub time: Duration,
}

/// A renderer that takes on the scene of each shot.
pub struct Easel(pub Renderer);

impl Easel {
    pub fn draw(&mut self, shot: Shot, detail: Detail) -> Outcome<Frame> {
        let start = Instant::now();
        let options = &match detail {
            Detail::Still => shot.options.clone(),
            Detail::Preview(scale) => reduced(shot.options.clone(), scale)?,
        };
        let (renderer, camera) = (self.renderer(&shot)?, &shot.camera);
        let mut depth = None;
        let image = match shot.channel {
            Channel::Shaded => renderer.render(camera, options)?,
            Channel::Normals => renderer.render_normals(camera, options)?.to_image(),
            Channel::Depth => depth.insert(renderer.render_depth(camera, options)?).to_image(),
        };
        let statistics = renderer.statistics();
        let hides_nothing = options.wireframe && shot.channel == Channel::Shaded;
        if shot.wants_depth && depth.is_none() && !hides_nothing {
            depth = Some(renderer.render_depth(camera, options)?);
        }
        let projection = self.projection(&shot, camera)?;
        Ok(Frame { shot, detail, image, depth, projection, statistics, time: start.elapsed() })
    }

    pub fn projection(&mut self, shot: &Shot, camera: &Camera) -> Outcome<Projection> {
        Ok(Projection(self.renderer(shot)?.camera_matrices(camera, &shot.options)?))
    }

    pub fn pick(&mut self, shot: &Shot, pointer: DVec2) -> Outcome<Option<Pick>> {
        let (size, pixel) = (shot.options.size, pointer.as_uvec2());
        if pointer.min_element() < 0.0 || pixel.x >= size.width() || pixel.y >= size.height() {
            return Ok(None);
        }
        Ok(self.renderer(shot)?.pick(&shot.camera, &shot.options, pixel.x, pixel.y)?)
    }

    fn renderer(&mut self, shot: &Shot) -> Outcome<&mut Renderer> {
        if !std::ptr::eq(self.0.scene(), &*shot.scene) {
            self.0.set_scene(shot.scene.clone())?;
        }
        Ok(&mut self.0)
    }
}

fn reduced(mut options: Options, scale: f64) -> Outcome<Options> {
    let side = |side: u32| (f64::from(side) * scale).ceil() as u32;
    options.size = Size::new(side(options.size.width()), side(options.size.height()))?;
    (options.quality, options.antialiasing) = (Quality::Draft, Antialiasing::None);
    (options.shadows, options.ambient_occlusion) = (Switch::Off, Switch::Off);
    // Below a pixel, lines would fall apart.
    for width in [&mut options.line_width, &mut options.point_size] {
        *width = (*width * scale as f32).max(width.min(1.0));
    }
    Ok(options)
}
