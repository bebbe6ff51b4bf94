//! Forcing segments into a triangulation, by Sloan's method: the edges that a segment crosses are
//! flipped until none does.

use std::collections::VecDeque;

use glam::I64Vec2;

use super::triangulation::{Constraint, Location, Triangulation, cross};
use crate::import::problem::Problem;
use crate::memory::{self, Grow};

/// A segment from a vertex to another.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub from: usize,
    pub to: usize,
    pub vector: I64Vec2,
    pub constraint: Constraint,
}

/// What has been done about segments that touch or cross.
#[derive(Default)]
pub(super) struct Repairs {
    /// The boundary's segments that cross others.
    pub crossed: Vec<u32>,
    /// Triangles without width. Each joins a segment, as the next face has it, to its two parts.
    pub fillers: Vec<[usize; 3]>,
}

impl Repairs {
    /// The parts of a segment before and after a vertex, which is at `offset` from its start.
    fn cut(&mut self, whole: Segment, middle: usize, offset: I64Vec2) -> [Segment; 2] {
        let Segment { from, to, vector, constraint } = whole;
        if constraint.winding % 2 != 0 && middle != from && middle != to {
            let [first, second] = if constraint.winding > 0 { [from, to] } else { [to, from] };
            self.fillers.push_fallibly([first, second, middle]);
        }
        [
            Segment { to: middle, vector: offset, ..whole },
            Segment { from: middle, vector: vector - offset, ..whole },
        ]
    }
}

/// A half-edge, and the place of its origin relative to the start of a segment.
type Crossed = (usize, I64Vec2);

impl Triangulation {
    /// Makes a segment a chain of edges. Where it crosses an earlier one, both get a new vertex.
    pub fn constrain(&mut self, segment: Segment, repairs: &mut Repairs) -> Result<(), Problem> {
        let (mut current, mut waiting) = (Some(segment), Vec::new());
        while let Some(segment) = current.take().or_else(|| waiting.pop()) {
            let Segment { from, vector, constraint, .. } = segment;
            if vector == I64Vec2::ZERO {
                continue;
            }
            let edge = self.edge_toward(from, vector)?;
            let own = self.edges[edge];
            if cross(own.vector, vector) == 0 {
                self.set_constraint(
                    edge,
                    Constraint {
                        segment: constraint.segment.or(own.constraint.segment),
                        winding: constraint.winding + own.constraint.winding,
                        is_wall: constraint.is_wall || own.constraint.is_wall,
                    },
                );
                current = Some(repairs.cut(segment, self.edges[edge ^ 1].origin, own.vector)[1]);
                continue;
            }
            let crossed = self.crossed_edges((own.next, own.vector), vector)?;
            let last = crossed[crossed.len() - 1];
            let obstacle = self.edges[last.0].constraint;
            if obstacle.is_fixed() {
                let segments = [constraint.segment, obstacle.segment];
                repairs.crossed.extend_fallibly(segments.into_iter().flatten());
                waiting
                    .extend_fallibly(self.intersect(segment, last, repairs)?.into_iter().flatten());
            } else {
                self.flip_away(crossed, vector)?;
                current = Some(segment);
            }
        }
        self.legalize()
    }

    /// The half-edge from a vertex whose triangle `vector` points into, or along which it runs.
    fn edge_toward(&mut self, vertex: usize, vector: I64Vec2) -> Result<usize, Problem> {
        let mut edge = self.leaving[vertex];
        loop {
            self.step()?;
            let left = self.triangle(edge)[2] ^ 1;
            let side = |edge: usize| cross(self.edges[edge].vector, vector);
            if side(edge) >= 0 && side(left) < 0 {
                return Ok(edge);
            }
            edge = left;
        }
    }

    /// The edges that a segment crosses, from `first` up to a vertex or a fixed edge. Each runs from
    /// the segment's right to its left.
    fn crossed_edges(&mut self, first: Crossed, vector: I64Vec2) -> Result<Vec<Crossed>, Problem> {
        let (mut crossed, (mut edge, mut start)) = (Vec::new(), first);
        loop {
            self.step()?;
            crossed.push_fallibly((edge, start));
            let [_, to_apex, from_apex] = self.triangle(edge ^ 1);
            let apex = start + self.edges[to_apex].vector;
            match cross(vector, apex) {
                _ if self.edges[edge].constraint.is_fixed() => return Ok(crossed),
                0 => return Ok(crossed),
                1.. => edge = to_apex,
                _ => (edge, start) = (from_apex, apex),
            }
        }
    }

    fn flip_away(&mut self, crossed: Vec<Crossed>, vector: I64Vec2) -> Result<(), Problem> {
        // On a torus an edge can be crossed twice, and then the queue may never empty. The caller
        // looks again in any case.
        let patience = 4 * crossed.len().saturating_mul(crossed.len()).min(1 << 28);
        let _claim = memory::claim(size_of_val(&crossed[..]));
        let mut queue = VecDeque::from(crossed);
        for _ in 0..patience {
            let Some((edge, mut start)) = queue.pop_front() else { break };
            self.step()?;
            if self.can_flip(edge) {
                start += self.edges[self.edges[edge ^ 1].next].vector;
                self.flip(edge);
                self.suspects.push_fallibly(edge);
            }
            let sides =
                [start, start + self.edges[edge].vector].map(|end| cross(vector, end).signum());
            if sides[0] * sides[1] < 0 {
                queue.push_back((edge, start));
            }
        }
        Ok(())
    }

    /// Frees the edge that a segment crosses, adds a vertex there, and returns the halves of both.
    fn intersect(
        &mut self,
        segment: Segment,
        (edge, start): Crossed,
        repairs: &mut Repairs,
    ) -> Result<[[Segment; 2]; 2], Problem> {
        let (own, to) = (self.edges[edge], self.edges[edge ^ 1].origin);
        let share = cross(start, segment.vector) as f64 / cross(segment.vector, own.vector) as f64;
        let offset = (own.vector.as_dvec2() * share).round().as_i64vec2();
        self.set_constraint(edge, Constraint::default());
        let place = self.walk(Location { edge, offset })?;
        let middle = self.insert(place)?;
        let other =
            Segment { from: own.origin, to, vector: own.vector, constraint: own.constraint };
        Ok([repairs.cut(segment, middle, start + offset), repairs.cut(other, middle, offset)])
    }
}
