//! Vector drawings, with hidden lines and surfaces removed geometrically.
//!
//! | Step | Gives |
//! |---|---|
//! | [`face`] | the triangles in the world, and which way they face |
//! | [`screen`] | each as a convex polygon on the sheet, through the [`projection`] |
//! | [`tree`] | a way to find the screens in front of anything |
//! | [`edges`], [`crossings`] | the lines worth drawing |
//! | [`hidden_lines`] | their visible and hidden parts, by Liang–Barsky |
//! | [`surfaces`] | the visible parts of faces, by Weiler–Atherton |
//! | [`paths`] | all that, joined up |
//!
//! [`draughtsman`] runs the last four. Every line and face is settled by itself, so threads share the
//! work freely and cannot change the result.

mod crossings;
mod draughtsman;
mod edges;
mod face;
mod hidden_lines;
mod paths;
mod projection;
mod screen;
mod surfaces;
mod tree;

use draughtsman::HiddenLineRenderer;
use face::Face;
use glam::DAffine3;
pub(crate) use paths::{GRID, GridPoint};
use projection::Projection;
use rayon::prelude::*;
use screen::Screen;
use tree::ScreenTree;

use crate::error::Error;
use crate::options::Size;
use crate::options::{Background, DrawingStyle, Options};
use crate::renderer::Renderer;
use crate::scene::{Camera, Geometry, Instance};

/// The most triangles, lines and points together. Each takes some hundred bytes.
const MAX_PRIMITIVES: u64 = 1_000_000;

/// The most work, as [`tree`] counts it. A few thousand triangles can cross in millions of places.
const MAX_STEPS: u64 = 2_000_000_000;

/// Lines or polygons with all that is hidden cut away. Get one from [`Renderer::draw`].
#[derive(Clone, PartialEq)]
pub struct Drawing {
    pub(crate) size: Size,
    pub(crate) background: Option<[u8; 3]>,
    pub(crate) line_width: f32,
    pub(crate) point_size: f32,
    /// Closed paths, to be filled by the even-odd rule.
    pub(crate) faces: Vec<Layer>,
    /// Around all faces together, in the same way.
    pub(crate) outline: Vec<Vec<GridPoint>>,
    pub(crate) hidden_lines: Vec<Layer>,
    pub(crate) lines: Vec<Layer>,
    /// Paths of no length.
    pub(crate) points: Vec<Layer>,
}

/// The paths of one kind and one sRGB colour. There is at least one.
#[derive(Clone, PartialEq)]
pub(crate) struct Layer {
    pub color: [u8; 3],
    pub paths: Vec<Vec<GridPoint>>,
}

impl Drawing {
    /// Whether it has nothing but its background.
    pub fn is_empty(&self) -> bool {
        self.layers().next().is_none()
    }

    /// Whether it shows nothing: it is empty, or all in it has the colour of the background.
    pub fn is_blank(&self) -> bool {
        self.layers().all(|layer| Some(layer.color) == self.background)
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.faces, &self.hidden_lines, &self.lines, &self.points].into_iter().flatten()
    }

    fn empty(options: &Options) -> Self {
        let background = match (options.background, options.drawing) {
            (Background::Auto | Background::Environment, DrawingStyle::Filled) => {
                Background::Auto.color()
            }
            (Background::Auto | Background::Environment, _) => Some([255; 3]),
            (given, _) => given.color(),
        };
        Self {
            size: options.size,
            background,
            line_width: options.line_width,
            point_size: options.point_size,
            faces: Vec::new(),
            outline: Vec::new(),
            hidden_lines: Vec::new(),
            lines: Vec::new(),
            points: Vec::new(),
        }
    }
}

impl std::fmt::Debug for Drawing {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Drawing").field("size", &self.size).finish_non_exhaustive()
    }
}

impl Renderer {
    /// Makes a vector drawing in the style of [`Options::drawing`]. Translucent and cut-out
    /// surfaces count as opaque.
    ///
    /// It refuses scenes with CSG solids, with more than a million triangles, lines and points, or
    /// with so much overlap that the work would be several times that of a million.
    ///
    /// ```
    /// use rastile::{DrawingStyle, Options, Renderer, Scene, Viewpoint};
    ///
    /// let (scene, mut options) = (Scene::demo(), Options::default());
    /// options.drawing = DrawingStyle::Dashed;
    /// let camera = scene.camera(&Viewpoint::default(), options.size)?;
    /// let drawing = Renderer::new(scene)?.draw(&camera, &options)?;
    /// assert!(!drawing.is_empty()); // or drawing.save("drawing.svg")?
    /// # Ok::<(), rastile::Error>(())
    /// ```
    pub fn draw(&mut self, camera: &Camera, options: &Options) -> Result<Drawing, Error> {
        self.draw_within(MAX_STEPS, camera, options)
    }

    fn draw_within(
        &mut self,
        max_steps: u64,
        camera: &Camera,
        options: &Options,
    ) -> Result<Drawing, Error> {
        check_limits(&self.scene().geometry)?;
        let mut drawing = Drawing::empty(options);
        let Some(facets) = self.facets(camera, options)? else { return Ok(drawing) };
        let (geometry, world) = (facets.geometry(), Instance::new(0, 0, DAffine3::IDENTITY));
        let projection = Projection::new(facets.to_clip(&world), camera, options);
        let colors = (options.drawing == DrawingStyle::Filled).then(|| {
            (0..geometry.instances.len())
                .into_par_iter()
                .map(|number| facets.colors(number))
                .collect()
        });
        let faces = Face::all(geometry, &projection);
        let tree = ScreenTree::new(
            Screen::all(&faces, geometry, &projection, options),
            &projection,
            max_steps,
        );
        HiddenLineRenderer { geometry, options, projection, colors, faces: &faces, tree }
            .draw(&mut drawing)?;
        Ok(drawing)
    }
}

fn check_limits(geometry: &Geometry) -> Result<(), Error> {
    if !geometry.solids.is_empty() {
        return Err(Error::invalid(
            "a vector drawing cannot show CSG solids, which exist only at samples; write a PNG",
        ));
    }
    let count = geometry.primitive_count();
    if count > MAX_PRIMITIVES {
        return Err(Error::limit(format!(
            "the scene has {count} triangles, lines and points; the limit for a vector drawing is {MAX_PRIMITIVES}"
        )));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Viewpoint;

    #[test]
    fn a_drawing_that_runs_out_of_steps_is_refused() {
        let (geometry, mut options) = (crate::Scene::demo(), Options::default());
        let camera = geometry.camera(&Viewpoint::default(), options.size).unwrap();
        let mut renderer = Renderer::new(geometry).unwrap();
        for style in [DrawingStyle::Lines, DrawingStyle::Filled] {
            options.drawing = style;
            let error = renderer.draw_within(1000, &camera, &options).unwrap_err();
            assert!(error.to_string().contains("limit of 1000 steps"), "{error}");
        }
    }
}
