//! The page's formulas in plain scalar code, checked against what the renderer draws.

use glam::{DVec2, DVec3, DVec4, I64Vec2, Vec4Swizzles};
use rastile::clip::{Outcode, Plane, sutherland_hodgman};
use rastile::{Antialiasing, Error};

use crate::subject::{self, EYE, FAR, FOCAL_LENGTH, IMAGE, NEAR, PIXEL, VERTICES};

const GUARD_BAND: f64 = 16_384.0;
const SUBPIXELS: f64 = 256.0;

/// Near, far, and the four sides of the guard band.
const PLANES: [Plane; 6] = [
    Plane::new(0.0, 0.0, -1.0, 1.0),
    Plane::new(0.0, 0.0, 1.0, 0.0),
    Plane::new(1.0, 0.0, 0.0, GUARD_BAND),
    Plane::new(-1.0, 0.0, 0.0, GUARD_BAND),
    Plane::new(0.0, 1.0, 0.0, GUARD_BAND),
    Plane::new(0.0, -1.0, 0.0, GUARD_BAND),
];

/// The names of the clipped polygon's vertices, and its two triangles.
pub const POLYGON_NAMES: [&str; 4] = ["A", "P", "Q", "C"];
pub const FAN: [[usize; 3]; 2] = [[0, 1, 2], [0, 2, 3]];

pub fn to_clip(world: DVec3) -> DVec4 {
    let view = world - EYE;
    let z = NEAR * (FAR + view.z) / (FAR - NEAR);
    DVec4::new(FOCAL_LENGTH * view.x, -FOCAL_LENGTH * view.y, z, -view.z)
}

/// The part of the triangle that is inside all planes.
pub fn clipped_polygon() -> [DVec4; 4] {
    let polygon = sutherland_hodgman(&VERTICES.map(|vertex| to_clip(vertex).to_array()), &PLANES);
    <[_; 4]>::try_from(polygon).expect("one vertex is cut off").map(DVec4::from)
}

/// The perspective divide. It gives pixels from the image's top-left corner.
pub fn to_screen(clip: DVec4) -> DVec2 {
    clip.xy() / clip.w + IMAGE / 2.0
}

/// The value in the Z-buffer for a distance along the view axis.
pub fn reversed_depth(distance: f64) -> f64 {
    NEAR * (FAR - distance) / ((FAR - NEAR) * distance)
}

fn snap(screen: DVec2) -> I64Vec2 {
    (screen * SUBPIXELS).round().as_i64vec2()
}

/// The edge function `a x + b y + c`, in subpixels.
struct Edge {
    a: i64,
    b: i64,
    c: i64,
}

impl Edge {
    /// The edges opposite each vertex. They are positive inside the triangle.
    fn of(triangle: [DVec4; 3]) -> [Self; 3] {
        let vertices = triangle.map(|vertex| snap(to_screen(vertex)));
        let sign = (vertices[1] - vertices[0]).perp_dot(vertices[2] - vertices[0]).signum();
        [0, 1, 2].map(|opposite| {
            let p = vertices[(opposite + 1) % 3];
            let q = vertices[(opposite + 2) % 3];
            Self { a: sign * (p.y - q.y), b: sign * (q.x - p.x), c: sign * p.perp_dot(q) }
        })
    }

    fn at(&self, sample: I64Vec2) -> i64 {
        self.a * sample.x + self.b * sample.y + self.c
    }

    fn is_top_left(&self) -> bool {
        self.a > 0 || (self.a == 0 && self.b > 0)
    }

    fn covers(&self, sample: I64Vec2) -> bool {
        self.at(sample) - i64::from(!self.is_top_left()) >= 0
    }
}

/// Whether either triangle of the fan covers a point of the screen.
pub fn is_covered(point: DVec2) -> bool {
    let polygon = clipped_polygon();
    FAN.iter().any(|triangle| {
        Edge::of(triangle.map(|vertex| polygon[vertex])).iter().all(|edge| edge.covers(snap(point)))
    })
}

/// Where a point of the screen lies on the unclipped triangle.
pub struct Barycentrics {
    /// The weights of B and C.
    pub st: DVec2,
    w: f64,
    ddx: DVec2,
    ddy: DVec2,
    /// The columns of `s a + t b = c`.
    equations: [DVec2; 3],
}

impl Barycentrics {
    pub fn at(screen: DVec2) -> Self {
        let [first, second, third] = VERTICES.map(to_clip);
        let sides = [second - first, third - first];
        let from_center = screen - IMAGE / 2.0;
        let [a, b, c] = [sides[0], sides[1], -first].map(|v| v.xy() - from_center * v.w);
        let determinant = a.perp_dot(b);
        let st = DVec2::new(c.perp_dot(b), a.perp_dot(c)) / determinant;
        let w = first.w + st.x * sides[0].w + st.y * sides[1].w;
        Self {
            st,
            w,
            ddx: DVec2::new(b.y, -a.y) * w / determinant,
            ddy: DVec2::new(-b.x, a.x) * w / determinant,
            equations: [a, b, c],
        }
    }
}

/// The tables that the page quotes, in its order.
pub fn tables() -> Result<[String; 7], Error> {
    assert_renderer_agrees()?;
    Ok([transform(), clipping(), divide(), edges(), depth(), barycentrics(), color()?])
}

/// Compares the formulas with the renderer's coverage, depth map and texture coordinates.
fn assert_renderer_agrees() -> Result<(), Error> {
    let mut options = subject::options(IMAGE)?;
    options.antialiasing = Antialiasing::None;
    let mut scene = subject::load()?;
    scene.set_shader(.., |fragment| [fragment.uv()[0], fragment.uv()[1], 0.0, 1.0])?;
    let (mut renderer, camera) = subject::renderer(scene, &options)?;
    let matrices = renderer.camera_matrices(&camera, &options)?;
    assert_eq!([matrices.near, matrices.far], [NEAR, FAR]);

    let ids = renderer.render_ids(&camera, &options)?;
    let depths = renderer.render_depth(&camera, &options)?;
    let uvs = renderer.render_linear(&camera, &options)?;
    for (index, pixel) in subject::pixels(IMAGE).enumerate() {
        let is_drawn = ids.ids()[index] == [0, 0];
        assert_eq!(is_drawn, is_covered(pixel + 0.5), "coverage at {pixel}");
        if is_drawn {
            let Barycentrics { st, w, .. } = Barycentrics::at(pixel + 0.5);
            let [u, v, ..] = uvs.pixels()[index].map(f64::from);
            assert!(st.abs_diff_eq(DVec2::new(u, v), 1e-5), "barycentrics at {pixel}");
            assert!((f64::from(depths.distances()[index]) - w).abs() < 1e-4, "depth at {pixel}");
        }
    }
    Ok(())
}

/// One line of a table: a name, and right-aligned cells.
fn row(name: &str, cells: &[&dyn std::fmt::Display]) -> String {
    let cells = cells.iter().map(|cell| format!("{:>12}", cell.to_string()));
    format!("{name:<8}{}\n", cells.collect::<String>())
}

/// Rounds to four decimals for printing.
fn short(value: f64) -> f64 {
    (value * 1e4).round() / 1e4 + 0.0
}

fn clip_row(name: &str, clip: DVec4) -> String {
    row(name, &[&short(clip.x), &short(clip.y), &short(clip.z), &short(clip.w)])
}

fn transform() -> String {
    let mut table = row("world", &[&"x", &"y", &"z"]);
    for (name, world) in ["A", "B", "C"].into_iter().zip(VERTICES) {
        table += &row(name, &[&world.x, &world.y, &world.z]);
    }
    table += "\n";
    table += &row("clip", &[&"x", &"y", &"z", &"w"]);
    for (name, world) in ["A", "B", "C"].into_iter().zip(VERTICES) {
        table += &clip_row(name, to_clip(world));
    }
    table
}

fn clipping() -> String {
    let mut table = row("", &[&"w - z", &"outcode"]);
    for (name, clip) in ["A", "B", "C"].into_iter().zip(VERTICES.map(to_clip)) {
        let outcode = format!("{:06b}", Outcode::new(clip.into(), &PLANES).bits());
        table += &row(name, &[&PLANES[0].distance(clip), &outcode]);
    }
    let [_, p, q, _] = clipped_polygon();
    table + "\n" + &row("clip", &[&"x", &"y", &"z", &"w"]) + &clip_row("P", p) + &clip_row("Q", q)
}

fn divide() -> String {
    let mut table = row("", &[&"pixel x", &"pixel y", &"snapped x", &"snapped y", &"depth"]);
    for (name, clip) in POLYGON_NAMES.into_iter().zip(clipped_polygon()) {
        let screen = to_screen(clip);
        let snapped = snap(screen);
        let depth = short(clip.z / clip.w);
        table += &row(name, &[&short(screen.x), &short(screen.y), &snapped.x, &snapped.y, &depth]);
    }
    table
}

/// The first triangle of the fan, which covers [`PIXEL`].
fn apq() -> [DVec4; 3] {
    FAN[0].map(|vertex| clipped_polygon()[vertex])
}

fn edges() -> String {
    let sample = snap(PIXEL + 0.5);
    let mut table = row("edge", &[&"a", &"b", &"c", &"top-left", &"E"]);
    for (name, edge) in ["PQ", "QA", "AP"].into_iter().zip(Edge::of(apq())) {
        let is_top_left = if edge.is_top_left() { "yes" } else { "no" };
        table += &row(name, &[&edge.a, &edge.b, &edge.c, &is_top_left, &edge.at(sample)]);
    }
    table
}

fn depth() -> String {
    let values = Edge::of(apq()).map(|edge| edge.at(snap(PIXEL + 0.5)) as f64);
    let weights = DVec3::from(values) / values.iter().sum::<f64>();
    let depths = DVec3::from(apq().map(|vertex| vertex.z / vertex.w));
    row("", &[&"A", &"P", &"Q", &"sample"])
        + &row("weight", &[&short(weights.x), &short(weights.y), &short(weights.z)])
        + &row("depth", &[&short(depths.x), &depths.y, &depths.z, &short(weights.dot(depths))])
}

fn barycentrics() -> String {
    let Barycentrics { st, w, ddx, ddy, equations: [a, b, c] } = Barycentrics::at(PIXEL + 0.5);
    let pair = |name, value: DVec2| row(name, &[&short(value.x), &short(value.y)]);
    [
        pair("a", a),
        pair("b", b),
        pair("c", c),
        row("D", &[&short(a.perp_dot(b))]),
        pair("s, t", st),
        row("w", &[&short(w)]),
        pair("ddx", ddx),
        pair("ddy", ddy),
    ]
    .concat()
}

fn color() -> Result<String, Error> {
    let options = subject::options(IMAGE)?;
    let (mut renderer, camera) = subject::renderer(subject::load()?, &options)?;
    let index = (PIXEL.y * IMAGE.x + PIXEL.x) as usize;
    let linear = renderer.render_linear(&camera, &options)?.pixels()[index].map(f64::from);
    let bytes = renderer.render(&camera, &options)?.pixels()[index];
    Ok(row("", &[&"red", &"green", &"blue"])
        + &row("linear", &[&short(linear[0]), &short(linear[1]), &short(linear[2])])
        + &row("sRGB", &[&bytes[0], &bytes[1], &bytes[2]]))
}
