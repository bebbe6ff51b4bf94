//! A sheet for diagrams: pasted images, with lines, dots and labels over them.
//!
//! Coordinates are pixels from the top-left corner. The lines and dots are triangles too, and
//! rastile draws them.

use glam::DVec2;
use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use rastile::{
    Antialiasing, Background, Camera, Environment, Error, Image, Material, Mesh, Options, Quality,
    Renderer, Scene, ToneMap, Transform, Vertices, Viewpoint,
};

use crate::subject;

/// In sRGB.
pub type Color = [u8; 3];

pub const WHITE: Color = [255; 3];

const LETTER: DVec2 =
    DVec2::new(get_raster_width(FontWeight::Regular, RasterHeight::Size16) as f64, 16.0);

pub struct Figure {
    size: DVec2,
    pixels: Vec<Color>,
    /// The triangles of all lines and dots. Each lies a little above those before it.
    positions: Vec<[f32; 3]>,
    colors: Vec<[f32; 4]>,
    labels: Vec<Label>,
}

struct Label {
    center: DVec2,
    text: String,
    color: Color,
}

impl Figure {
    pub fn new(width: f64, height: f64) -> Self {
        Self {
            size: DVec2::new(width, height),
            pixels: vec![WHITE; (width * height) as usize],
            positions: Vec::new(),
            colors: Vec::new(),
            labels: Vec::new(),
        }
    }

    /// Paints a rectangle, beneath all lines and dots.
    pub fn paint(&mut self, corner: DVec2, size: DVec2, color: Color) {
        subject::pixels(size).for_each(|offset| self.blend(corner + offset, color, 255));
    }

    /// Pastes an image, beneath all lines and dots.
    pub fn paste(&mut self, corner: DVec2, image: &Image) {
        let size = DVec2::new(image.size().width().into(), image.size().height().into());
        for (offset, &[color @ .., alpha]) in subject::pixels(size).zip(image.pixels()) {
            self.blend(corner + offset, color, alpha);
        }
    }

    /// Fills a convex polygon.
    pub fn fill(&mut self, polygon: &[DVec2], color: Color) {
        let height = self.positions.len() as f32 * 1e-3;
        for side in polygon[1..].windows(2) {
            let triangle = [polygon[0], side[0], side[1]];
            self.positions.extend(triangle.map(|point| on_sheet(point, height)));
            self.colors.extend([linear(color); 3]);
        }
    }

    pub fn line(&mut self, from: DVec2, to: DVec2, width: f64, color: Color) {
        let aside = (to - from).normalize().perp() * width / 2.0;
        self.fill(&[from + aside, from - aside, to - aside, to + aside], color);
    }

    pub fn dashed_line(&mut self, from: DVec2, to: DVec2, color: Color) {
        let dashes = (from.distance(to) / 10.0).round();
        for dash in (0..dashes as u32).map(f64::from) {
            let [start, end] = [0.2, 0.8].map(|part| from.lerp(to, (dash + part) / dashes));
            self.line(start, end, 1.25, color);
        }
    }

    pub fn outline(&mut self, polygon: &[DVec2], width: f64, color: Color) {
        for (index, &from) in polygon.iter().enumerate() {
            self.line(from, polygon[(index + 1) % polygon.len()], width, color);
            self.dot(from, width / 2.0, color);
        }
    }

    pub fn dot(&mut self, center: DVec2, radius: f64, color: Color) {
        let rim: [_; 16] = std::array::from_fn(|step| {
            center + DVec2::from_angle(step as f64 * std::f64::consts::TAU / 16.0) * radius
        });
        self.fill(&rim, color);
    }

    pub fn label(&mut self, center: DVec2, text: &str, color: Color) {
        self.labels.push(Label { center, text: text.into(), color });
    }

    pub fn finish(mut self) -> Result<Image, Error> {
        let options = plain_options(self.size)?;
        let vertices = Vertices::new(&self.positions).with_colors(&self.colors);
        let indices: Vec<_> = (0..self.positions.len() as u32).collect();
        let (mut renderer, camera) =
            sheet(unlit(&Mesh::triangles(vertices, &indices)?)?, &options)?;
        self.paste(DVec2::ZERO, &renderer.render(&camera, &options)?);
        std::mem::take(&mut self.labels).iter().for_each(|label| self.write(label));
        Image::from_pixels(options.size, self.pixels.iter().map(|&[r, g, b]| [r, g, b, 255]))
    }

    fn write(&mut self, Label { center, text, color }: &Label) {
        let mut corner = (center - LETTER * DVec2::new(text.len() as f64, 1.0) / 2.0).round();
        for letter in text.chars() {
            let glyph = get_raster(letter, FontWeight::Regular, RasterHeight::Size16)
                .expect("labels are ASCII");
            for (offset, &alpha) in subject::pixels(LETTER).zip(glyph.pixels()) {
                self.blend(corner + offset, *color, alpha);
            }
            corner.x += LETTER.x;
        }
    }

    fn blend(&mut self, pixel: DVec2, color: Color, alpha: u8) {
        let under = &mut self.pixels[(pixel.y * self.size.x + pixel.x) as usize];
        *under = mix(*under, color, f64::from(alpha) / 255.0);
    }
}

pub fn mix(from: Color, to: Color, share: f64) -> Color {
    [0, 1, 2].map(|i| (f64::from(from[i]) * (1.0 - share) + f64::from(to[i]) * share).round() as u8)
}

/// Opaque linear RGBA.
pub fn linear(color: Color) -> [f32; 4] {
    let [red, green, blue] = color.map(|byte| match f32::from(byte) / 255.0 {
        dark @ ..0.04045 => dark / 12.92,
        value => libm::powf((value + 0.055) / 1.055, 2.4),
    });
    [red, green, blue, 1.0]
}

/// Options that keep colours as they are, with smooth edges on a transparent background.
pub fn plain_options(size: DVec2) -> Result<Options, Error> {
    let mut options = subject::options(size)?;
    options.quality = Quality::Draft;
    options.antialiasing = Antialiasing::Ssaa16;
    options.background = Background::Transparent;
    options.environment = Environment::None;
    options.tone_map = ToneMap::None;
    Ok(options)
}

/// A scene that shows a mesh in its vertex colours.
pub fn unlit(mesh: &Mesh) -> Result<Scene, Error> {
    let mut material = Material::default();
    material.base_color = [1.0; 4];
    material.unlit = true;
    let mut scene = Scene::default();
    scene.add(mesh, &material, Transform::IDENTITY)?;
    Ok(scene)
}

/// The position in the world that the camera of [`sheet`] shows at a point of its image.
pub fn on_sheet(point: DVec2, height: f32) -> [f32; 3] {
    [point.x as f32, -point.y as f32, height]
}

/// A renderer for `scene`, and an orthographic camera for which one unit is one pixel.
pub fn sheet(scene: Scene, options: &Options) -> Result<(Renderer, Camera), Error> {
    let [x, y] = [options.size.width(), options.size.height()].map(|side| f64::from(side) / 2.0);
    let mut viewpoint = Viewpoint::default();
    viewpoint.eye = Some([x, -y, y]);
    viewpoint.target = Some([x, -y, 0.0]);
    viewpoint.fov = Some(90.0);
    viewpoint.orthographic = Some(true);
    let camera = scene.camera(&viewpoint, options.size)?;
    Ok((Renderer::new(scene)?, camera))
}
