//! A Delaunay triangulation of a flat torus: a rectangle whose opposite sides are joined.
//!
//! A face on a cylinder or a torus wraps around it, with or without a seam edge in the file. Here
//! its triangles wrap around too, so no seam has to be found or made. A direction in which the
//! surface is open gets a margin, and so there is no convex hull to treat specially either.
//!
//! An edge may wrap around, and even end where it starts. Each half-edge therefore stores its own
//! vector, as in an intrinsic triangulation, and all geometry is done on those. They are integers,
//! so that orientation tests are exact. Points are inserted by Lawson's flips.

use std::ops::Range;

use glam::{DVec2, I64Vec2};

use crate::import::problem::{Problem, bail};
use crate::memory::{self, Grow};

/// What holds a half-edge in place. The default is nothing.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Constraint {
    /// One of the boundary's segments that run along it.
    pub segment: Option<u32>,
    /// How many of them run its way, less those that run against it.
    pub winding: i32,
    /// Whether the surface ends there.
    pub is_wall: bool,
}

impl Constraint {
    pub fn is_fixed(self) -> bool {
        self.is_wall || self.segment.is_some()
    }
}

/// The twin of half-edge `h` is `h ^ 1`, and its triangle is on its left.
#[derive(Clone, Copy)]
pub(super) struct HalfEdge {
    pub origin: usize,
    pub next: usize,
    pub vector: I64Vec2,
    pub constraint: Constraint,
    /// Whether its triangle is part of the face.
    pub is_inside: bool,
    /// Whether it has been found close enough to the surface since it last moved.
    pub is_checked: bool,
}

pub(super) struct Triangulation {
    pub period: I64Vec2,
    /// Each vertex's place, within the period.
    pub points: Vec<I64Vec2>,
    /// A half-edge that starts at each vertex.
    pub leaving: Vec<usize>,
    pub edges: Vec<HalfEdge>,
    /// The edges that may not be Delaunay.
    pub suspects: Vec<usize>,
    steps_left: u64,
}

/// A point, as its offset from the origin of a half-edge.
#[derive(Clone, Copy)]
pub(super) struct Location {
    pub edge: usize,
    pub offset: I64Vec2,
}

/// Positive if `b` points to the left of `a`.
pub(super) fn cross(a: I64Vec2, b: I64Vec2) -> i128 {
    i128::from(a.x) * i128::from(b.y) - i128::from(a.y) * i128::from(b.x)
}

impl Triangulation {
    /// Two triangles, all of whose corners are the one vertex.
    pub fn new(period: I64Vec2, first: I64Vec2) -> Self {
        let mut mesh = Self {
            period,
            points: vec![first.rem_euclid(period)],
            leaving: vec![0],
            edges: Vec::new(),
            suspects: Vec::new(),
            steps_left: 1 << 16,
        };
        let [right, up, diagonal] = [period.with_y(0), period.with_x(0), period]
            .map(|vector| mesh.add_edge([0, 0], vector, false));
        mesh.link([right, up, diagonal ^ 1]);
        mesh.link([diagonal, right ^ 1, up ^ 1]);
        mesh
    }

    /// Makes room for `count` more points, and allows the work that they may take.
    pub fn reserve(&mut self, count: usize) {
        self.edges.reserve_fallibly(6 * count);
        self.steps_left += 2000 * count as u64;
    }

    /// Counts one step of work. That bounds the time that a tangled boundary can take.
    pub fn step(&mut self) -> Result<(), Problem> {
        if self.steps_left == 0 {
            bail!("its boundary is too tangled");
        }
        self.steps_left -= 1;
        Ok(())
    }

    /// The shortest vector that is the same as this one on the torus.
    pub fn shortest(&self, vector: I64Vec2) -> I64Vec2 {
        let half = self.period / 2;
        if vector.abs().cmplt(half).all() {
            return vector;
        }
        (vector + half).rem_euclid(self.period) - half
    }

    /// The half-edges of a triangle, starting with this one.
    pub fn triangle(&self, edge: usize) -> [usize; 3] {
        let next = self.edges[edge].next;
        [edge, next, self.edges[next].next]
    }

    /// The half-edges of each triangle of the face.
    pub fn inside_triangles(&self) -> impl Iterator<Item = [usize; 3]> {
        let inside = (0..self.edges.len()).filter(|&edge| self.edges[edge].is_inside);
        inside.map(|edge| self.triangle(edge)).filter(|&[a, b, c]| a < b && a < c)
    }

    /// The places of a triangle's corners, without wrapping between them.
    pub fn corners(&self, [a, b, _]: [usize; 3]) -> [I64Vec2; 3] {
        let first = self.points[self.edges[a].origin];
        let second = first + self.edges[a].vector;
        [first, second, second + self.edges[b].vector]
    }

    /// Walks from the vertex `near` to the triangle that holds a point.
    pub fn locate(&mut self, point: I64Vec2, near: usize) -> Result<Location, Problem> {
        let offset = self.shortest(point - self.points[near]);
        self.walk(Location { edge: self.leaving[near], offset })
    }

    /// The stochastic visibility walk. If the point is on an edge or a vertex, the result starts
    /// there.
    pub fn walk(&mut self, mut place: Location) -> Result<Location, Problem> {
        loop {
            self.step()?;
            let mut sides = self.triangle(place.edge).map(|edge| {
                let own = Location { edge, offset: place.offset };
                place.offset -= self.edges[edge].vector;
                (cross(self.edges[edge].vector, own.offset), own)
            });
            // A fixed order can lead in circles once edges are constrained.
            if self.steps_left.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 63 == 1 {
                sides.swap(1, 2);
            }
            let Some(&(_, Location { edge, offset })) = sides.iter().find(|side| side.0 < 0) else {
                let on_vertex = sides.iter().find(|side| side.1.offset == I64Vec2::ZERO);
                let on_edge = sides.iter().find(|side| side.0 == 0);
                return Ok(on_vertex.or(on_edge).unwrap_or(&sides[0]).1);
            };
            place = Location { edge: edge ^ 1, offset: offset - self.edges[edge].vector };
        }
    }

    /// Returns the vertex at the end of a walk, which is added if it is new.
    pub fn insert(&mut self, Location { edge, offset }: Location) -> Result<usize, Problem> {
        let HalfEdge { origin, vector, constraint, is_inside, .. } = self.edges[edge];
        if offset == I64Vec2::ZERO {
            return Ok(origin);
        }
        let (vertex, sides) = (self.points.len(), self.triangle(edge));
        let mut to_corner = -offset;
        let spokes = sides.map(|side| {
            let spoke = self.add_edge([vertex, self.edges[side].origin], to_corner, is_inside);
            to_corner += self.edges[side].vector;
            spoke
        });
        for side in 0..3 {
            self.link([sides[side], spokes[(side + 1) % 3] ^ 1, spokes[side]]);
        }
        self.points.push_fallibly((self.points[origin] + offset).rem_euclid(self.period));
        self.leaving.push_fallibly(spokes[0]);
        self.suspects.extend_fallibly(sides);
        if cross(vector, offset) == 0 {
            self.set_constraint(edge, Constraint::default());
            self.set_constraint(spokes[0] ^ 1, constraint);
            self.set_constraint(spokes[1], constraint);
            self.flip(edge);
        }
        self.legalize()?;
        Ok(vertex)
    }

    pub fn set_constraint(&mut self, edge: usize, constraint: Constraint) {
        self.edges[edge].constraint = constraint;
        self.edges[edge ^ 1].constraint = Constraint { winding: -constraint.winding, ..constraint };
    }

    /// The sides of the quadrilateral around an edge, counter-clockwise from the edge's end.
    pub fn quadrilateral(&self, edge: usize) -> [usize; 4] {
        let ([_, a, b], [_, c, d]) = (self.triangle(edge), self.triangle(edge ^ 1));
        [a, b, c, d]
    }

    pub fn can_flip(&self, edge: usize) -> bool {
        let [a, b, c, d] = self.quadrilateral(edge).map(|side| self.edges[side].vector);
        !self.edges[edge].constraint.is_fixed() && cross(b, c) > 0 && cross(d, a) > 0
    }

    /// Makes an edge the other diagonal of its quadrilateral. It then starts on its former right.
    pub fn flip(&mut self, edge: usize) {
        let sides @ [a, b, c, d] = self.quadrilateral(edge);
        let vector = self.edges[d].vector + self.edges[a].vector;
        for (half, vector, from) in [(edge, vector, d), (edge ^ 1, -vector, b)] {
            let origin = self.edges[from].origin;
            self.edges[half] = HalfEdge { origin, vector, is_checked: false, ..self.edges[half] };
        }
        self.link([edge, b, c]);
        self.link([edge ^ 1, d, a]);
        self.leaving[self.edges[a].origin] = a;
        self.leaving[self.edges[c].origin] = c;
        self.suspects.extend_fallibly(sides);
    }

    /// Flips the suspects, and then their neighbours, until all are Delaunay.
    pub fn legalize(&mut self) -> Result<(), Problem> {
        while let Some(edge) = self.suspects.pop() {
            if self.is_illegal(edge) && self.can_flip(edge) {
                self.step()?;
                self.flip(edge);
            }
        }
        Ok(())
    }

    /// Whether the two angles opposite an edge add up to more than 180°, beyond any rounding.
    fn is_illegal(&self, edge: usize) -> bool {
        let [a, b, c, d] = self.quadrilateral(edge).map(|side| self.edges[side].vector.as_dvec2());
        let size = |side: DVec2| side.abs().element_sum();
        a.dot(b) * c.perp_dot(d) + c.dot(d) * a.perp_dot(b)
            > 1e-13 * size(a) * size(b) * size(c) * size(d)
    }

    fn add_edge(&mut self, ends: [usize; 2], vector: I64Vec2, is_inside: bool) -> usize {
        let constraint = Constraint::default();
        let half = |origin, vector| HalfEdge {
            origin,
            next: 0,
            vector,
            constraint,
            is_inside,
            is_checked: false,
        };
        self.edges.extend_fallibly([half(ends[0], vector), half(ends[1], -vector)]);
        self.edges.len() - 2
    }

    fn link(&mut self, [a, b, c]: [usize; 3]) {
        (self.edges[a].next, self.edges[b].next, self.edges[c].next) = (b, c, a);
    }

    /// Inserts points that follow one another along curves, and returns the vertex of each.
    ///
    /// They come in the order of a bisection, so that each is found near a neighbour and needs few
    /// flips. Its last levels are done run by run, so that neighbours are also near in memory.
    pub fn insert_all(&mut self, points: &[I64Vec2]) -> Result<Vec<usize>, Problem> {
        const RUN_LEVELS: u32 = 5;
        let count = points.len();
        let bisection = |start: usize, end: usize, levels: Range<u32>| {
            levels.rev().flat_map(move |level| (start + (1 << level)..end).step_by(2 << level))
        };
        let coarse = bisection(0, count, RUN_LEVELS..usize::BITS - count.leading_zeros());
        let run =
            |start: usize| bisection(start, count.min(start + (1 << RUN_LEVELS)), 0..RUN_LEVELS);
        let fine = (0..count).step_by(1 << RUN_LEVELS).flat_map(run);
        self.reserve(count);
        let mut vertices = memory::filled(0, count);
        for index in (0..count.min(1)).chain(coarse).chain(fine) {
            let place = self.locate(points[index], vertices[index & index.wrapping_sub(1)])?;
            vertices[index] = self.insert(place)?;
        }
        Ok(vertices)
    }
}
