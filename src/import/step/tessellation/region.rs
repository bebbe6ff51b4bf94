//! Deciding which triangles are the face.
//!
//! The boundary parts the triangles in two classes, by the even-odd rule. Files get the direction
//! of loops wrong more often than anything else, so that is the last thing to decide between them.

use glam::I64Vec2;

use super::triangulation::Triangulation;
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Grow};

/// What is known about the two classes.
pub(super) struct Evidence {
    /// A point on the surface, for a face that has no boundary.
    pub middle: I64Vec2,
    /// Points beyond the boundary. Those that are behind a wall tell nothing.
    pub outside: Vec<I64Vec2>,
    /// Points of seams and lone vertices.
    pub inside: Vec<I64Vec2>,
}

impl Triangulation {
    /// Sets `is_inside`. By their direction, segments have the face on their left.
    pub fn mark_region(&mut self, evidence: &Evidence) -> Result<(), Problem> {
        let on_boundary = self.edges.iter().position(|edge| edge.constraint.winding % 2 != 0);
        let start = match on_boundary {
            Some(edge) => edge,
            None => self.locate(evidence.middle, 0)?.edge,
        };
        let classes = self.flood(start)?;
        let mut votes = |points: &[I64Vec2]| -> Result<i32, Problem> {
            let vote = |&point| Ok(i32::from(classes[self.locate(point, 0)?.edge]));
            points.iter().take(16).map(vote).sum()
        };
        let class = match (votes(&evidence.outside)?, votes(&evidence.inside)?) {
            (0, 0) => {
                let lengths =
                    self.edges.iter().zip(&classes).filter(|(edge, _)| edge.constraint.winding > 0);
                let vote = lengths
                    .map(|(edge, &class)| edge.vector.as_dvec2().length() * f64::from(class));
                if vote.sum::<f64>() < 0.0 { -1 } else { 1 }
            }
            (0, inside) => inside.signum(),
            (outside, _) => -outside.signum(),
        };
        for (edge, own) in self.edges.iter_mut().zip(classes) {
            edge.is_inside = i32::from(own) == class;
        }
        Ok(())
    }

    /// The class of each half-edge's triangle: 1 for that of `start`, -1 for the other, and 0 behind
    /// walls.
    fn flood(&self, start: usize) -> Result<Vec<i8>, Problem> {
        let mut classes = memory::zeroed::<i8>(self.edges.len());
        let mut waiting = vec![(start, 1)];
        while let Some((edge, class)) = waiting.pop() {
            if classes[edge] == -class {
                bail!("its boundary does not enclose a part of its surface");
            } else if classes[edge] == 0 {
                for side in self.triangle(edge) {
                    classes[side] = class;
                    let constraint = self.edges[side].constraint;
                    if !constraint.is_wall {
                        let beyond = if constraint.winding % 2 == 0 { class } else { -class };
                        waiting.push_fallibly((side ^ 1, beyond));
                    }
                }
            }
        }
        Ok(classes)
    }
}
