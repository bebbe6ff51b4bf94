//! The triangle that the page follows, and the camera that sees it.

use glam::{DVec2, DVec3};
use rastile::{Camera, Error, Loader, Options, Renderer, Scene, Size, Viewpoint};

const FILE: &[u8] = include_bytes!("../../docs/triangle/triangle.gltf");

/// The vertices A, B and C of the file, in world space.
pub const VERTICES: [DVec3; 3] =
    [DVec3::new(-2.0, 5.0, -5.0), DVec3::new(-0.5, -0.5, 5.0), DVec3::new(2.75, 1.5, 1.0)];

/// The file's camera stands here and looks along -Z.
pub const EYE: DVec3 = DVec3::new(0.0, 1.0, 4.0);
pub const NEAR: f64 = 1.0;
pub const FAR: f64 = 9.0;

/// The size of the image and the camera's focal length, in pixels.
pub const IMAGE: DVec2 = DVec2::new(32.0, 24.0);
pub const FOCAL_LENGTH: f64 = 16.0;

/// The pixel whose numbers are worked through.
pub const PIXEL: DVec2 = DVec2::new(14.0, 12.0);

pub fn load() -> Result<Scene, Error> {
    Loader::default().read(FILE, "triangle.gltf")
}

/// A renderer for `scene`, and the file's camera.
pub fn renderer(scene: Scene, options: &Options) -> Result<(Renderer, Camera), Error> {
    let mut viewpoint = Viewpoint::default();
    viewpoint.camera = Some("0".into());
    let camera = scene.camera(&viewpoint, options.size)?;
    Ok((Renderer::new(scene)?, camera))
}

/// The default options, for an image of `size` pixels.
pub fn options(size: DVec2) -> Result<Options, Error> {
    let mut options = Options::default();
    options.size = Size::new(size.x as u32, size.y as u32)?;
    Ok(options)
}

/// The top-left corner of each pixel of an image, in the order in which rastile stores them.
pub fn pixels(size: DVec2) -> impl Iterator<Item = DVec2> {
    let size = size.as_uvec2();
    (0..size.y).flat_map(move |y| (0..size.x).map(move |x| DVec2::new(x.into(), y.into())))
}
