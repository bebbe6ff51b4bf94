//! A frame's triangles and their flat colours, for vector drawings, which have no samples.

use glam::DMat4;

use super::{Output, Renderer};
use crate::error::Error;
use crate::memory::Grow;
use crate::options::{Background, Options, Visibility};
use crate::pipeline::fragment::{Aov, FragmentPacket, FragmentShader, ShadingContext};
use crate::pipeline::resolve::{DisplayFilm, Film};
use crate::scene::{Camera, Geometry, Instance};
use crate::simd::{Backend, Colors, Floats, Ints, LANES, Mask, Simd, dispatch, simd};

pub(crate) struct Facets<'a> {
    backend: Backend,
    shading: ShadingContext<'a>,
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
        let (frame, _) = self.begin_frame(camera, &options, Output::Color)?;
        let (backend, shading) = (frame.backend, frame.shading);
        Ok((!shading.geometry.view.is_empty).then(|| Facets {
            backend,
            shading,
            film: DisplayFilm::new(&options),
        }))
    }
}

impl Facets<'_> {
    /// With any caps among its instances. [`Geometry::clip_planes_of`] gives the planes that cut
    /// each.
    pub fn geometry(&self) -> &Geometry {
        self.shading.geometry.prepared.geometry()
    }

    /// From an instance's mesh to clip space. There `x / w` and `y / w` are pixels from the image's
    /// centre with `y` pointing down, and `z / w` runs from 1 on the near plane to 0 on the far one.
    pub fn to_clip(&self, instance: &Instance) -> DMat4 {
        self.shading.geometry.view.view_to_clip
            * DMat4::from(self.shading.geometry.view.to_view * instance.to_world)
    }

    /// The sRGB colour that each primitive of an instance has in a flat picture.
    pub fn colors(&self, instance: usize) -> Vec<[u8; 3]> {
        dispatch!(self.backend, |simd| self.shade(simd, instance))
    }

    #[simd]
    fn shade<S: Simd>(&self, simd: S, instance: usize) -> Vec<[u8; 3]> {
        let (draw, mut shader, mut colors) =
            (&self.shading.geometry.bins.draws[instance], FragmentShader::new(), Vec::new());
        let count = self.shading.geometry.mesh(draw).primitive_count();
        for first in (0..count).step_by(LANES) {
            let (triangles, lanes) =
                (Ints::lane_numbers(simd) + first as i32, Mask::first(simd, count - first));
            shader.queue.clear();
            shader.queue.push(
                FragmentPacket { triangles, position: [Floats::splat(simd, 0.0); 2] },
                lanes.to_bits(),
            );
            shader.run_queue(simd, &self.shading, draw, Aov::Color);
            let shaded: Colors<S> = shader.queue.take(simd, lanes.to_bits());
            for pixel in self.film.develop(self.film.expose(shaded)) {
                let [rgb @ .., _] = pixel.to_le_bytes();
                colors.push_fallibly(rgb);
            }
        }
        colors.truncate(count);
        colors
    }
}
