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
    pub vector: I64Vec2,
    pub constraint: Constraint,
}

/// A half-edge, and the place of its origin relative to the start of a segment.
type Crossed = (usize, I64Vec2);

impl Triangulation {
    /// Makes a segment a chain of edges. Where it crosses an earlier one, both get a new vertex and
    /// are added to `crossings`.
    pub fn constrain(&mut self, segment: Segment, crossings: &mut Vec<u32>) -> Result<(), Problem> {
        let (mut current, mut waiting) = (Some(segment), Vec::new());
        while let Some(segment) = current.take().or_else(|| waiting.pop()) {
            let Segment { from, vector, constraint } = segment;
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
                let from = self.edges[edge ^ 1].origin;
                current = Some(Segment { from, vector: vector - own.vector, constraint });
                continue;
            }
            let crossed = self.crossed_edges((own.next, own.vector), vector)?;
            let last = crossed[crossed.len() - 1];
            let obstacle = self.edges[last.0].constraint;
            if obstacle.is_fixed() {
                crossings
                    .extend_fallibly([constraint.segment, obstacle.segment].into_iter().flatten());
                waiting.extend_fallibly(self.intersect(segment, last)?);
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
    ) -> Result<[Segment; 4], Problem> {
        let own = self.edges[edge];
        let share = cross(start, segment.vector) as f64 / cross(segment.vector, own.vector) as f64;
        let offset = (own.vector.as_dvec2() * share).round().as_i64vec2();
        self.set_constraint(edge, Constraint::default());
        let place = self.walk(Location { edge, offset })?;
        let middle = self.insert(place)?;
        let other = Segment { from: own.origin, vector: own.vector, constraint: own.constraint };
        let first = |whole: Segment, vector| Segment { vector, ..whole };
        let second = |whole: Segment, done: I64Vec2| Segment {
            from: middle,
            vector: whole.vector - done,
            ..whole
        };
        Ok([
            second(segment, start + offset),
            first(segment, start + offset),
            second(other, offset),
            first(other, offset),
        ])
    }
}
