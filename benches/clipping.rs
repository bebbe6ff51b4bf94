//! Times the four public clipping algorithms on one thread: `cargo bench --bench clipping`.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::time::Instant;

use rastile::clip::{
    Plane, Polygon, cohen_sutherland, liang_barsky, sutherland_hodgman, weiler_atherton,
};

const RUNS: usize = 9;
const SHAPES: usize = 20_000;

/// The cube from -1 to 1.
const CUBE: [Plane; 6] = [
    Plane::new(1.0, 0.0, 0.0, 1.0),
    Plane::new(-1.0, 0.0, 0.0, 1.0),
    Plane::new(0.0, 1.0, 0.0, 1.0),
    Plane::new(0.0, -1.0, 0.0, 1.0),
    Plane::new(0.0, 0.0, 1.0, 1.0),
    Plane::new(0.0, 0.0, -1.0, 1.0),
];

type Triangle = [[f64; 4]; 3];

/// Knuth's 64-bit linear congruential generator, so that every run cuts the same shapes.
struct Random(u64);

impl Random {
    /// From -1 to 1.
    fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    }
}

/// Triangles around random points of the cube. Each fits in a box `scale` times the cube's size.
fn triangles(scale: f64) -> Vec<Triangle> {
    let mut random = Random(1);
    let triangle = || {
        let center = [(); 3].map(|()| random.signed());
        [(); 3].map(|()| {
            let [x, y, z] = center.map(|middle| middle + scale * random.signed());
            [x, y, z, 1.0]
        })
    };
    std::iter::repeat_with(triangle).take(SHAPES).collect()
}

/// Two overlapping stars, whose vertices lie on an outer and an inner circle in turn.
fn stars(vertices: u32) -> [Polygon; 2] {
    [0.0, 0.3].map(|offset| {
        let vertex = |number: u32| {
            let angle = offset + TAU * f64::from(number) / f64::from(vertices);
            let radius = if number.is_multiple_of(2) { 1.0 } else { 0.6 };
            [offset + radius * libm::cos(angle), radius * libm::sin(angle)]
        };
        Polygon::new((0..vertices).map(vertex).collect(), Vec::new())
    })
}

/// The seconds that `clip` takes for one shape, in the fastest run.
fn time<Shape, Clipped>(shapes: &[Shape], clip: impl Fn(&Shape) -> Clipped) -> f64 {
    let run = |_| {
        let start = Instant::now();
        for shape in shapes {
            black_box(clip(black_box(shape)));
        }
        start.elapsed().as_secs_f64() / shapes.len() as f64
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

fn print_row<Clipped>(name: &str, clip: impl Fn(&Triangle, &[Plane; 6]) -> Clipped) {
    // The planes are hidden from the optimiser, which would otherwise specialise for the cube.
    let planes = black_box(&CUBE);
    let [small, large] =
        [0.02, 2.0].map(|scale| time(&triangles(scale), |triangle| clip(triangle, planes)) * 1e9);
    println!("| {name} | {small:.0} ns | {large:.0} ns |");
}

fn main() {
    println!("| Algorithm | Small shapes | Large shapes |\n|---|---|---|");
    print_row("Cohen–Sutherland", |&[a, b, _], planes| cohen_sutherland([a, b], planes));
    print_row("Liang–Barsky", |&[a, b, _], planes| liang_barsky([a, b], planes));
    print_row("Sutherland–Hodgman", |triangle, planes| sutherland_hodgman(triangle, planes));

    let [small, large, huge] = [4, 32, 1000].map(|vertices| {
        let pairs = vec![stars(vertices); 1000 / vertices as usize];
        time(&pairs, |[subject, window]| weiler_atherton(subject, window))
    });
    println!("| Weiler–Atherton | {:.1} µs | {:.0} µs |", small * 1e6, large * 1e6);
    println!("\nWeiler–Atherton with 1,000 vertices in each star: {:.0} ms", huge * 1e3);
}
