//! Flipped faces and inward normals, in the formats that have no rule for them.

use std::f64::consts::{PI, TAU};

use libm::{cos, sin};
use rastile::{Options, Renderer, Scene, Size, Viewpoint};

use crate::support::{difference, front_view, picture, plain_options, read};

#[derive(Clone, Default)]
struct Model {
    positions: Vec<[f64; 3]>,
    normals: Vec<[f64; 3]>,
    triangles: Vec<[usize; 3]>,
}

impl Model {
    /// A grid of points for `u` and `v` from 0 to 1.
    fn surface(cells: usize, point: impl Fn(f64, f64) -> [f64; 3]) -> Self {
        let side = cells + 1;
        let share = |step: usize| step as f64 / cells as f64;
        // Rounding closes the seams.
        let rounded =
            |at| point(share(at % side), share(at / side)).map(|x| (x * 1e6).round() / 1e6);
        let corners = (0..cells * side).filter(|at| at % side < cells);
        Self {
            positions: (0..side * side).map(rounded).collect(),
            normals: Vec::new(),
            triangles: corners
                .flat_map(|a| [[a, a + 1, a + side + 1], [a, a + side + 1, a + side]])
                .collect(),
        }
    }

    fn ball(cells: usize) -> Self {
        Self::surface(cells, |u, v| {
            let radius = sin(v * PI);
            [radius * cos(u * TAU), radius * sin(u * TAU), -cos(v * PI)]
        })
    }

    /// Normals of a ball, which point inward at the chosen vertices.
    fn with_normals(self, is_inward: impl Fn(usize) -> bool) -> Self {
        let normal =
            |(at, point): (usize, &[f64; 3])| point.map(|x| if is_inward(at) { -x } else { x });
        Self { normals: self.positions.iter().enumerate().map(normal).collect(), ..self }
    }

    fn flipped(mut self, is_flipped: impl Fn(usize) -> bool) -> Self {
        let chosen = self.triangles.iter_mut().enumerate().filter(|(at, _)| is_flipped(*at));
        chosen.for_each(|(_, triangle)| triangle.reverse());
        self
    }

    fn off(&self) -> Scene {
        let keyword = if self.normals.is_empty() { "OFF" } else { "NOFF" };
        let mut text = format!("{keyword}\n{} {} 0\n", self.positions.len(), self.triangles.len());
        for (at, position) in self.positions.iter().enumerate() {
            let values = position.iter().chain(self.normals.get(at).into_iter().flatten());
            text.extend(values.map(|value| format!("{value} ")).chain(["\n".into()]));
        }
        text.extend(self.triangles.iter().map(|[a, b, c]| format!("3 {a} {b} {c}\n")));
        read("a.off", text)
    }

    fn stl(&self) -> Scene {
        let facet = |triangle: &[usize; 3]| {
            let corners = triangle.map(|at| self.positions[at]);
            let corners = corners.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat();
            format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
        };
        read(
            "a.stl",
            format!("solid\n{}endsolid", String::from_iter(self.triangles.iter().map(facet))),
        )
    }
}

/// True for about half of all numbers, in no order.
fn at_random(number: usize) -> bool {
    (number as u64 * number as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 63 == 1
}

fn normals_and_ids(scene: Scene) -> (Vec<[f32; 3]>, Vec<[i32; 2]>) {
    let mut options = Options::default();
    options.size = Size::new(32, 32).unwrap();
    let camera = scene.camera(&Viewpoint::default(), options.size).unwrap();
    let mut renderer = Renderer::new(scene).unwrap();
    let normals = renderer.render_normals(&camera, &options).unwrap().normals().to_vec();
    (normals, renderer.render_ids(&camera, &options).unwrap().ids().to_vec())
}

#[test]
fn flipped_faces_and_inward_normals_shade_like_a_clean_mesh() {
    let bare = Model::ball(16);
    let outward = bare.clone().with_normals(|_| false);
    let inward = bare.clone().with_normals(|_| true);
    for (kind, broken, clean) in [
        ("mixed", bare.clone().flipped(at_random), &bare),
        ("half flipped", bare.clone().flipped(|at| at < 256), &bare),
        ("one flipped", bare.clone().flipped(|at| at == 300), &bare),
        ("mixed under normals", outward.clone().flipped(at_random), &outward),
        ("clockwise under normals", outward.clone().flipped(|_| true), &outward),
        ("inward", inward.clone(), &outward),
        ("inward and mixed", inward.flipped(at_random), &outward),
        ("partly inward", bare.clone().with_normals(at_random), &outward),
    ] {
        let scene = broken.off();
        let [warning] = scene.warnings() else { panic!("{kind}: {:?}", scene.warnings()) };
        assert!(warning.starts_with("the winding or the normals are inconsistent"), "{kind}");
        assert!(difference(&picture(scene.clone()), &picture(clean.off())) <= 1, "{kind}");
        assert!(normals_and_ids(scene) == normals_and_ids(clean.off()), "{kind}");
    }
}

#[test]
fn a_sample_finds_the_seam_of_a_flipped_half_in_a_large_mesh() {
    let scene = Model::ball(128).flipped(|at| at < 128 * 128).off();
    assert!(scene.warnings()[0].ends_with("of the triangles"));
}

#[test]
fn consistent_meshes_are_left_as_they_are() {
    let ball = Model::ball(16);
    let clockwise = ball.clone().flipped(|_| true);
    let mut doubled = ball.clone().with_normals(|_| false);
    doubled.triangles.extend(&clockwise.triangles);
    let mut doubled_sheet = Model::surface(3, |u, v| [u, v, 0.0]);
    doubled_sheet.normals = vec![[0.0, 0.0, 1.0]; 16];
    doubled_sheet.triangles.extend(doubled_sheet.clone().flipped(|_| true).triangles);
    let mut repeated = Model::surface(1, |u, v| [u, v, 0.0]);
    repeated.triangles = vec![[0, 1, 2]; 2];
    let one_sided = Model::surface(16, |u, v| {
        let radius = 3.0 + (v - 0.5) * cos(u * PI);
        [radius * cos(u * TAU), radius * sin(u * TAU), (v - 0.5) * sin(u * PI)]
    });
    let room = clockwise.clone().with_normals(|_| true);
    for (number, model) in
        [&ball, &clockwise, &room, &doubled, &doubled_sheet, &repeated, &one_sided]
            .into_iter()
            .enumerate()
    {
        assert_eq!(model.off().warnings(), [""; 0], "model {number}");
    }
    for model in [clockwise, room] {
        let clean = if model.normals.is_empty() {
            ball.clone()
        } else {
            ball.clone().with_normals(|_| false)
        };
        assert!(difference(&picture(model.off()), &picture(clean.off())) <= 2);
    }
}

#[test]
fn the_cap_of_a_ring_keeps_its_hole_though_the_inner_wall_is_flipped() {
    let ring = Model::surface(16, |u, v| {
        let radius = 2.0 + cos(v * TAU);
        [radius * cos(u * TAU), -sin(v * TAU), radius * sin(u * TAU)]
    });
    let cut = |scene: Scene| {
        let mut options = plain_options(32, 32);
        (options.clip_planes, options.cap) = (vec![[0.0, 1.0, 0.0, 0.1]], true);
        let camera = scene.camera(&front_view(), options.size).unwrap();
        Renderer::new(scene).unwrap().render_depth(&camera, &options).unwrap()
    };
    let (clean, mended) = (cut(ring.stl()), cut(ring.flipped(|at| (128..384).contains(&at)).stl()));
    assert_eq!(mended.distances()[16 * 32 + 16], 0.0);
    assert!(clean.distances().iter().zip(mended.distances()).all(|(a, b)| (a - b).abs() < 1e-3));
}
