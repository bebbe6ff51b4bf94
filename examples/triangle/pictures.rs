//! The page's pictures. What the camera sees is the renderer's own output, and the outlines over
//! it come from the formulas.

use glam::{DVec2, DVec3, dvec2};
use rastile::{Antialiasing, Error, Fragment, Image, Material, Mesh, Transform, Vertices};

use crate::figure::{self, Color, Figure, WHITE, linear, mix, on_sheet, plain_options};
use crate::numbers::{self, Barycentrics, FAN, POLYGON_NAMES, clipped_polygon, to_clip, to_screen};
use crate::subject::{self, EYE, FAR, FOCAL_LENGTH, IMAGE, NEAR, PIXEL, VERTICES};

const INK: Color = [28, 33, 42];
const GREY: Color = [128, 136, 148];
const PAPER: Color = [241, 243, 246];
const BLUE: Color = [126, 176, 240];
const DARK_BLUE: Color = [38, 92, 178];
const ORANGE: Color = [250, 186, 104];
const GREEN: Color = [140, 208, 158];
const PINK: Color = [248, 190, 184];
const RED: Color = [200, 48, 40];

/// A magnified image within a figure.
#[derive(Clone, Copy)]
struct Panel {
    corner: DVec2,
    /// The image's size in its own pixels, and the side of one such pixel in the figure.
    size: DVec2,
    zoom: f64,
}

impl Panel {
    /// A figure with two titled panels side by side, and `headroom` free above them.
    fn pair(titles: [&str; 2], headroom: f64) -> (Figure, [Self; 2]) {
        let mut figure = Figure::new(900.0, 344.0 + headroom);
        let panels = [16.0, 466.0].map(|x| Self {
            corner: dvec2(x, 40.0 + headroom),
            size: IMAGE,
            zoom: 12.0,
        });
        for (panel, title) in panels.iter().zip(titles) {
            figure.paint(panel.corner, panel.extent(), PAPER);
            figure.label(dvec2(panel.at(IMAGE / 2.0).x, 20.0), title, INK);
        }
        (figure, panels)
    }

    fn extent(self) -> DVec2 {
        self.size * self.zoom
    }

    fn at(self, point: DVec2) -> DVec2 {
        self.corner + point * self.zoom
    }

    /// Shows each pixel as a square, with a thin gap between neighbours.
    fn magnify(self, figure: &mut Figure, colors: impl Iterator<Item = Color>) {
        for (pixel, color) in subject::pixels(self.size).zip(colors) {
            figure.paint(self.at(pixel), DVec2::splat(self.zoom), mix(color, WHITE, 0.6));
            figure.paint(self.at(pixel), DVec2::splat(self.zoom - 1.0), color);
        }
    }

    /// The vertices of the clipped polygon.
    fn polygon(self) -> [DVec2; 4] {
        clipped_polygon().map(|vertex| self.at(to_screen(vertex)))
    }

    fn outline_polygon(self, figure: &mut Figure) {
        let polygon = self.polygon();
        figure.outline(&polygon, 1.5, INK);
        figure.dashed_line(polygon[0], polygon[2], INK);
        let offsets = [dvec2(-10.0, -14.0), dvec2(-14.0, 6.0), dvec2(13.0, 6.0), dvec2(4.0, -16.0)];
        for index in 0..4 {
            mark(figure, polygon[index], POLYGON_NAMES[index], offsets[index], INK);
        }
    }
}

/// A dot with a name beside it.
fn mark(figure: &mut Figure, point: DVec2, name: &str, offset: DVec2, color: Color) {
    figure.dot(point, 3.5, color);
    figure.label(point + offset, name, color);
}

/// The file's triangle at the panel's full resolution, coloured by `shader`.
fn shaded(panel: Panel, shader: fn(&Fragment) -> [f32; 4]) -> Result<Image, Error> {
    let options = plain_options(panel.extent())?;
    let mut scene = subject::load()?;
    scene.set_shader(.., shader)?;
    let (mut renderer, camera) = subject::renderer(scene, &options)?;
    renderer.render(&camera, &options)
}

/// The triangle and the view frustum, seen from above.
pub fn frustum() -> Result<Image, Error> {
    let mut figure = Figure::new(900.0, 520.0);
    let eye = dvec2(450.0, 440.0);
    let place = |right: f64, ahead: f64| eye + dvec2(right, -ahead) * 44.0;
    let slope = IMAGE.x / 2.0 / FOCAL_LENGTH;
    let frustum = [(-1.0, NEAR), (1.0, NEAR), (1.0, FAR), (-1.0, FAR)]
        .map(|(side, ahead)| place(side * slope * ahead, ahead));
    let [a, p, q, c] = clipped_polygon().map(|clip| place(clip.x / FOCAL_LENGTH, clip.w));
    let b = place(VERTICES[1].x - EYE.x, EYE.z - VERTICES[1].z);

    figure.fill(&frustum, PAPER);
    figure.fill(&[p, b, q], PINK);
    figure.fill(&[a, p, q, c], BLUE);
    figure.outline(&frustum, 1.25, GREY);
    figure.line(eye, frustum[0], 1.25, GREY);
    figure.line(eye, frustum[1], 1.25, GREY);
    for (ahead, text) in [(NEAR, "near plane: w = 1"), (0.0, "eye plane:  w = 0")] {
        figure.dashed_line(place(-6.0, ahead), place(6.0, ahead), GREY);
        figure.label(place(7.6, ahead), text, INK);
    }
    figure.label(place(7.6, FAR + 0.35), "far plane:  w = 9", INK);
    figure.label(place(4.0, 7.0), "view frustum, from above", INK);
    figure.outline(&[a, b, c], 1.5, INK);
    figure.line(p, q, 1.5, INK);
    mark(&mut figure, a, "A", dvec2(0.0, -15.0), INK);
    mark(&mut figure, b, "B", dvec2(-6.0, 15.0), RED);
    mark(&mut figure, c, "C", dvec2(0.0, -18.0), INK);
    mark(&mut figure, p, "P", dvec2(9.0, -12.0), INK);
    mark(&mut figure, q, "Q", dvec2(8.0, 14.0), INK);
    mark(&mut figure, eye, "eye", dvec2(28.0, 12.0), DARK_BLUE);
    figure.finish()
}

/// What dividing a vertex behind the eye would draw, beside what clipping first draws.
pub fn clipping() -> Result<Image, Error> {
    let (mut figure, [wrong, right]) =
        Panel::pair(["Divide first: wrong", "Clip first: correct"], 164.0);
    let [a, b, c] = VERTICES.map(|vertex| wrong.at(to_screen(to_clip(vertex))));
    figure.fill(&[a, b, c], PINK);
    figure.outline(&[a, b, c], 1.5, RED);
    mark(&mut figure, a, "A", dvec2(-10.0, -14.0), INK);
    mark(&mut figure, b, "B, divided by w = -1", dvec2(-84.0, 0.0), RED);
    mark(&mut figure, c, "C", dvec2(4.0, 16.0), INK);

    figure.paste(right.corner, &shaded(right, |_| linear(BLUE))?);
    right.outline_polygon(&mut figure);
    for panel in [wrong, right] {
        figure.label(panel.at(dvec2(3.5, 1.2)), "the image", GREY);
    }
    figure.finish()
}

/// The pixels whose centres the triangle covers.
pub fn coverage() -> Result<Image, Error> {
    let options = subject::options(IMAGE)?;
    let (mut renderer, camera) = subject::renderer(subject::load()?, &options)?;
    let ids = renderer.render_ids(&camera, &options)?;

    let mut figure = Figure::new(856.0, 592.0);
    let panel = Panel { corner: dvec2(8.0, 8.0), size: IMAGE, zoom: 24.0 };
    panel.magnify(&mut figure, ids.ids().iter().map(|id| if id[0] < 0 { PAPER } else { BLUE }));
    figure.paint(panel.at(PIXEL), DVec2::splat(panel.zoom - 1.0), ORANGE);
    for (pixel, id) in subject::pixels(IMAGE).zip(ids.ids()) {
        let color = if id[0] < 0 { mix(GREY, PAPER, 0.4) } else { DARK_BLUE };
        figure.paint(panel.at(pixel + 0.5) - 1.0, DVec2::splat(2.0), color);
    }
    panel.outline_polygon(&mut figure);
    figure.finish()
}

/// Triangles whose edges run exactly through pixel centres.
pub fn top_left_rule() -> Result<Image, Error> {
    const COLORS: [Color; 4] = [BLUE, ORANGE, GREEN, PINK];
    // A square that is cut along its diagonal, and four triangles around one shared vertex.
    let square = [dvec2(1.5, 1.5), dvec2(6.5, 1.5), dvec2(6.5, 6.5), dvec2(1.5, 6.5)];
    let hub = dvec2(13.5, 3.5);
    let rim = [dvec2(13.5, 0.5), dvec2(17.5, 3.5), dvec2(13.5, 7.5), dvec2(9.5, 3.5)];
    let mut triangles = vec![[square[0], square[1], square[2]], [square[0], square[2], square[3]]];
    triangles.extend((0..4).map(|side| [hub, rim[side], rim[(side + 1) % 4]]));

    let panel = Panel { corner: dvec2(8.0, 8.0), size: dvec2(19.0, 8.0), zoom: 44.0 };
    let options = plain_options(panel.size)?;
    let positions: Vec<_> = triangles.iter().flatten().map(|&point| on_sheet(point, 0.0)).collect();
    let indices: Vec<_> = (0..positions.len() as u32).collect();
    let mesh = Mesh::triangles(Vertices::new(&positions), &indices)?;
    let (mut renderer, camera) = figure::sheet(figure::unlit(&mesh)?, &options)?;
    let ids = renderer.render_ids(&camera, &options)?;
    let color_of =
        |id: &[i32; 2]| usize::try_from(id[1]).map_or(PAPER, |number| COLORS[number % 4]);

    let mut figure = Figure::new(852.0, 368.0);
    panel.magnify(&mut figure, ids.ids().iter().map(color_of));
    for triangle in triangles {
        figure.outline(&triangle.map(|point| panel.at(point)), 1.5, INK);
    }
    for (pixel, id) in subject::pixels(panel.size).zip(ids.ids()) {
        let is_covered = id[0] >= 0;
        figure.dot(panel.at(pixel + 0.5), 4.0, if is_covered { INK } else { GREY });
        if !is_covered {
            figure.dot(panel.at(pixel + 0.5), 3.0, WHITE);
        }
    }
    figure.finish()
}

/// The depths and the triangle ids, after a second triangle has pierced the first.
pub fn visibility_buffer() -> Result<Image, Error> {
    let second = [[-1.3, 0.3, 2.0], [0.9, -0.3, 2.0], [0.6, 1.85, 2.75]];
    let mut scene = subject::load()?;
    let mesh = Mesh::triangles(Vertices::new(&second), &[0, 1, 2])?;
    scene.add(&mesh, &Material::default(), Transform::IDENTITY)?;
    let options = subject::options(IMAGE)?;
    let (mut renderer, camera) = subject::renderer(scene, &options)?;
    let depths = renderer.render_depth(&camera, &options)?;
    let ids = renderer.render_ids(&camera, &options)?;

    let (mut figure, panels) =
        Panel::pair(["Depth: near is light, far is dark", "Triangle id"], 0.0);
    let grey_of = |&distance: &f32| match distance {
        0.0 => [0; 3],
        _ => mix([40; 3], WHITE, numbers::reversed_depth(distance.into())),
    };
    for (pixel, color) in subject::pixels(IMAGE).zip(depths.distances().iter().map(grey_of)) {
        figure.paint(panels[0].at(pixel), DVec2::splat(panels[0].zoom), color);
    }
    let color_of = |id: &[i32; 2]| [PAPER, BLUE, ORANGE][(id[0] + 1) as usize];
    panels[1].magnify(&mut figure, ids.ids().iter().map(color_of));
    let outline = second.map(|vertex| to_screen(to_clip(DVec3::from(vertex.map(f64::from)))));
    figure.outline(&panels[1].polygon(), 1.25, DARK_BLUE);
    figure.outline(&outline.map(|point| panels[1].at(point)), 1.25, RED);
    figure.finish()
}

fn checkerboard(fragment: &Fragment) -> [f32; 4] {
    let [column, row] = fragment.uv().map(|coordinate| (coordinate * 16.0) as u32);
    linear(if (column + row) % 2 == 0 { BLUE } else { DARK_BLUE })
}

/// A checkerboard with affine interpolation, beside one with perspective-correct interpolation.
pub fn interpolation() -> Result<Image, Error> {
    let (mut figure, [affine, correct]) =
        Panel::pair(["Affine: wrong", "Perspective-correct"], 0.0);

    // Laid flat on the screen, the polygon has one w throughout, so its interpolation is affine.
    let polygon = clipped_polygon().map(to_screen);
    let positions = polygon.map(|point| on_sheet(point * affine.zoom, 0.0));
    let uvs = polygon.map(|point| Barycentrics::at(point).st.as_vec2().to_array());
    let indices = FAN.map(|triangle| triangle.map(|vertex| vertex as u32));
    let vertices = Vertices::new(&positions).with_uvs(&uvs);
    let mut scene = figure::unlit(&Mesh::triangles(vertices, indices.as_flattened())?)?;
    scene.set_shader(.., checkerboard)?;
    let options = plain_options(affine.extent())?;
    let (mut renderer, camera) = figure::sheet(scene, &options)?;

    figure.paste(affine.corner, &renderer.render(&camera, &options)?);
    figure.paste(correct.corner, &shaded(correct, checkerboard)?);
    affine.outline_polygon(&mut figure);
    correct.outline_polygon(&mut figure);
    figure.finish()
}

/// The finished image with one sample in each pixel, and with four.
pub fn resolve() -> Result<Image, Error> {
    let (mut figure, panels) = Panel::pair(["No anti-aliasing", "4x MSAA"], 0.0);
    for (panel, antialiasing) in panels.into_iter().zip([Antialiasing::None, Antialiasing::Msaa4]) {
        let mut options = subject::options(IMAGE)?;
        options.antialiasing = antialiasing;
        let (mut renderer, camera) = subject::renderer(subject::load()?, &options)?;
        let image = renderer.render(&camera, &options)?;
        for (pixel, &[color @ .., _]) in subject::pixels(IMAGE).zip(image.pixels()) {
            figure.paint(panel.at(pixel), DVec2::splat(panel.zoom), color);
        }
        figure.outline(&panel.polygon(), 1.0, ORANGE);
    }
    figure.finish()
}
