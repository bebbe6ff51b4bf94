//! [`Renderer::draw`], which checks the limits and sets a drawing up.

use glam::DAffine3;

use super::document::Drawing;
use super::face::Face;
use super::hidden_line_renderer::HiddenLineRenderer;
use super::occluder::Occluder;
use super::occluder_bvh::OccluderBvh;
use super::projection::Projection;
use crate::error::Error;
use crate::options::{DrawingStyle, Options};
use crate::parallel;
use crate::renderer::Renderer;
use crate::scene::{Camera, Geometry, Instance, Topology};

/// The most triangles, lines and points in a drawing. Each takes a few hundred bytes.
const MAX_PRIMITIVES: u64 = 1_000_000;

/// The most work in a drawing, in the steps that [`OccluderBvh`] counts. Even a few thousand
/// triangles can cross in millions of places.
const MAX_STEPS: u64 = 2_000_000_000;

impl Renderer {
    /// Makes a vector drawing in the style of [`Options::drawing`]. Translucent and cut-out
    /// surfaces count as opaque.
    ///
    /// It refuses scenes with CSG solids or Gaussian splats, with more than a million triangles, lines and points, or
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
        check_limits(&self.scene().geometry)?;
        self.guarded(|renderer| {
            let Some(facets) = renderer.facets(camera, options)? else {
                return Ok(Drawing::empty(options));
            };
            let geometry = facets.geometry();
            let world = Instance::new(0, 0, DAffine3::IDENTITY);
            let projection = Projection::new(facets.to_clip(&world), camera, options);
            let colors = (options.drawing == DrawingStyle::Filled).then(|| {
                parallel::map(0..geometry.instances.len(), |number| facets.colors(number))
            });
            draw_projected(geometry, projection, colors, options, MAX_STEPS)
        })
    }
}

/// A filled drawing needs `colors`: those of each instance's primitives.
fn draw_projected(
    geometry: &Geometry,
    projection: Projection,
    colors: Option<Vec<Vec<[u8; 3]>>>,
    options: &Options,
    max_steps: u64,
) -> Result<Drawing, Error> {
    let mut drawing = Drawing::empty(options);
    let faces = Face::all(geometry, &projection);
    let bvh = OccluderBvh::new(
        Occluder::all(&faces, geometry, &projection, options),
        &projection,
        max_steps,
    );
    HiddenLineRenderer { geometry, options, projection, colors, faces: &faces, bvh }
        .draw(&mut drawing)?;
    Ok(drawing)
}

fn check_limits(geometry: &Geometry) -> Result<(), Error> {
    if !geometry.solids.is_empty() {
        return Err(Error::invalid(
            "a vector drawing cannot show CSG solids, which exist only at samples; write a PNG",
        ));
    }
    if geometry.count(Topology::Splats) > 0 {
        return Err(Error::invalid(
            "a vector drawing cannot show Gaussian splats, which have no edges; write a PNG",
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
    use glam::DMat4;

    use super::*;
    use crate::options::Viewpoint;
    use crate::pipeline::view::View;
    use crate::scene::Scene;

    #[test]
    fn a_drawing_that_runs_out_of_steps_is_refused() {
        let scene = Scene::demo();
        let mut options = Options::default();
        let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
        let geometry = &scene.geometry;
        let view = View::new(&camera, &options, options.size, geometry.extent());
        let to_clip = view.view_to_clip * DMat4::from(view.to_view);
        let black =
            |instance: &Instance| vec![[0; 3]; geometry.meshes[instance.mesh].primitives.len()];
        for style in [DrawingStyle::Lines, DrawingStyle::Filled] {
            options.drawing = style;
            let projection = Projection::new(to_clip, &camera, &options);
            let colors = (style == DrawingStyle::Filled)
                .then(|| geometry.instances.iter().map(black).collect());
            let error = draw_projected(geometry, projection, colors, &options, 1000).unwrap_err();
            assert!(error.to_string().contains("limit of 1000 steps"), "{error}");
        }
    }
}
