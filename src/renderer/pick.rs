//! Picking: finding what lies under one pixel.

use glam::{DVec3, IVec2};

use super::splats::pick_splat;
use super::tile::TileRenderer;
use super::{Output, Renderer};
use crate::error::Error;
use crate::frame::PixelRect;
use crate::options::{Options, Visibility};
use crate::scene::{Camera, Topology};
use crate::simd::dispatch;

/// With more, a first pick would wait too long for the rays' BVH, so its pixel is rasterized.
const MOST_TRIANGLES_FOR_A_RAY: u64 = 1 << 20;

/// The surface under a pixel. Get one from [`Renderer::pick`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// Counted as in an [`IdImage`](crate::IdImage).
    pub object: u32,
    /// The triangle, line, point or splat of that object, counted from 0. Those of a cap come after the
    /// object's own.
    pub triangle: u32,
    /// Where the ray meets it, in the file's own coordinates.
    pub point: [f64; 3],
}

impl Renderer {
    /// Casts a ray through the centre of the pixel `(x, y)`, counted from the top left, and gives
    /// the nearest surface that it meets, translucent or not. It draws no picture.
    pub fn pick(
        &mut self,
        camera: &Camera,
        options: &Options,
        x: u32,
        y: u32,
    ) -> Result<Option<Pick>, Error> {
        Error::unless_within("pixel's x", x, 0..=options.size.width() - 1)?;
        Error::unless_within("pixel's y", y, 0..=options.size.height() - 1)?;
        let is_small = self.scene().geometry.count(Topology::Triangles) <= MOST_TRIANGLES_FOR_A_RAY;
        let visibility = if is_small { Visibility::Raycast } else { Visibility::ZBuffer };
        let options = Options { visibility, ..options.clone() };
        let pixel = PixelRect::at(IVec2::new(x as i32, y as i32), IVec2::ONE);
        self.guarded(|renderer| renderer.pick_at(camera, &options, pixel))
    }

    fn pick_at(
        &mut self,
        camera: &Camera,
        options: &Options,
        pixel: PixelRect,
    ) -> Result<Option<Pick>, Error> {
        let (frame, _) = self.begin_frame(camera, options, Output::Picking)?;
        let geometry = &frame.shading.geometry;
        let mut worker = TileRenderer::new();
        let found = dispatch!(frame.backend, |simd| worker.pick(simd, &frame, pixel));
        let mesh = found.map(|(id, [s, t])| {
            let (draw, [object, triangle]) = (geometry.draw_of(id), geometry.prepared.identify(id));
            let mesh = geometry.mesh(draw);
            let [a, b, c] =
                mesh.corners(mesh.primitive((id - draw.first_id) as usize)).map(DVec3::from);
            let local = a + (b - a) * f64::from(s) + (c - a) * f64::from(t);
            let point = geometry.prepared.geometry().instances[draw.instance]
                .to_world
                .transform_point3(local);
            Pick { object, triangle, point: point.into() }
        });
        let splat = pick_splat(&frame, pixel).map(|(hit, point)| Pick {
            object: hit.instance as u32,
            triangle: hit.splat as u32,
            point: point.into(),
        });
        let height = |pick: &Pick| camera.axes.z_axis.dot(pick.point.into());
        Ok(mesh.into_iter().chain(splat).max_by(|a, b| height(a).total_cmp(&height(b))))
    }
}
