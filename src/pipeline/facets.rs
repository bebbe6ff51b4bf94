//! A frame's triangles and their flat colours, for methods that need no samples.

use glam::DMat4;

use super::resolve::film::{DisplayFilm, Film};
use super::shade::evaluate::{Aov, Evaluator};
use super::shade::fragments::Packet;
use super::{Frame, Renderer};
use crate::error::Error;
use crate::options::{Background, Options, Visibility};
use crate::scene::{Camera, Geometry, Instance};
use crate::simd::{Colors, Floats, Ints, LANES, Mask, Simd, dispatch, simd};

pub(crate) struct Facets<'a> {
    frame: Frame<'a>,
    film: DisplayFilm,
}

impl Renderer {
    /// `None` if the whole scene is out of the camera's range.
    pub(crate) fn facets(
        &mut self,
        camera: &Camera,
        options: &Options,
    ) -> Result<Option<Facets<'_>>, Error> {
        let options = Options {
            flat: true,
            edges: false,
            wireframe: false,
            mark_clipped: false,
            ground: false,
            background: Background::Transparent,
            visibility: Visibility::ZBuffer,
            ..options.clone()
        };
        let (frame, _) = self.frame(camera, &options, true)?;
        Ok((!frame.view.is_empty).then(|| Facets { frame, film: DisplayFilm::new(&options) }))
    }
}

impl Facets<'_> {
    /// With any caps among its instances. [`Scene::clip_planes_of`] gives the planes that cut each.
    pub fn geometry(&self) -> &Geometry {
        &self.frame.prepared.scene.geometry
    }

    /// From an instance's mesh to clip space. There `x / w` and `y / w` are pixels from the image's
    /// centre with `y` pointing down, and `z / w` runs from 1 on the near plane to 0 on the far one.
    pub fn to_clip(&self, instance: &Instance) -> DMat4 {
        self.frame.view.view_to_clip * DMat4::from(self.frame.view.to_view * instance.to_world)
    }

    /// The sRGB colour that each primitive of an instance has in a flat picture.
    pub fn colors(&self, instance: usize) -> Vec<[u8; 3]> {
        dispatch!(self.frame.backend, |simd| self.shade(simd, instance))
    }

    #[simd]
    fn shade<S: Simd>(&self, simd: S, instance: usize) -> Vec<[u8; 3]> {
        let (draw, mut evaluator, mut colors) =
            (&self.frame.bins.draws[instance], Evaluator::new(), Vec::new());
        let count = self.frame.mesh(draw).primitives.len();
        for first in (0..count).step_by(LANES) {
            let (triangles, lanes) =
                (Ints::lane_numbers(simd) + first as i32, Mask::first(simd, count - first));
            evaluator.fragments.clear();
            evaluator
                .fragments
                .push(Packet { triangles, position: [Floats::splat(simd, 0.0); 2] }, lanes);
            evaluator.run(simd, &self.frame, draw, Aov::Color);
            let shaded: Colors<S> = evaluator.fragments.take(simd, lanes);
            for pixel in self.film.develop(self.film.expose(shaded)) {
                let [rgb @ .., _] = pixel.to_le_bytes();
                colors.push(rgb);
            }
        }
        colors.truncate(count);
        colors
    }
}
