//! Deciding which triangles are the face.
//!
//! The boundary parts the triangles in two classes, by the even-odd rule. Files get the direction
//! of loops wrong more often than anything else, so that is the last thing to decide between them.

use glam::I64Vec2;

use super::triangulation::{Triangulation, cross};
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Grow};

/// What is known about the two classes.
pub(super) struct Evidence {
    /// A point on the surface, if the face is all of that when nothing bounds it.
    pub middle: Option<I64Vec2>,
    /// Points beyond the boundary. Those that are behind a wall tell nothing.
    pub outside: Vec<I64Vec2>,
    /// Points of seams and lone vertices.
    pub inside: Vec<I64Vec2>,
    /// The chords of a face that is thinner than this may run the wrong way around it.
    pub thickness: f64,
}

impl Triangulation {
    /// Sets `is_inside`, and returns whether the face is on the left of its segments, as it should be.
    pub fn mark_region(&mut self, evidence: &Evidence) -> Result<bool, Problem> {
        let on_boundary = self.edges.iter().position(|edge| edge.constraint.winding % 2 != 0);
        let start = match (on_boundary, evidence.middle) {
            (Some(edge), _) => edge,
            (None, Some(middle)) => self.locate(middle, 0)?.edge,
            (None, None) => return Ok(true),
        };
        let classes = self.flood(start)?;
        let boundary = self.edges.iter().zip(&classes).filter(|it| it.0.constraint.winding > 0);
        let lengths =
            boundary.map(|(edge, &class)| edge.vector.as_dvec2().length() * f64::from(class));
        let (vote, perimeter) = (lengths.clone().sum::<f64>(), lengths.map(f64::abs).sum());
        let mut votes = |points: &[I64Vec2]| -> Result<i32, Problem> {
            let vote = |&point| Ok(i32::from(classes[self.locate(point, 0)?.edge]));
            points.iter().map(vote).sum()
        };
        let class = match (votes(&evidence.outside)?, votes(&evidence.inside)?) {
            (0, 0) => {
                let is_sliver = |&class: &i8| self.is_sliver(&classes, class, perimeter, evidence);
                [1, -1].into_iter().find(is_sliver).unwrap_or(if vote < 0.0 { -1 } else { 1 })
            }
            (0, inside) => inside.signum() as i8,
            (outside, _) => -outside.signum() as i8,
        };
        for (edge, own) in self.edges.iter_mut().zip(classes) {
            edge.is_inside = own == class;
        }
        Ok(vote * f64::from(class) >= 0.0)
    }

    fn is_sliver(&self, classes: &[i8], class: i8, perimeter: f64, evidence: &Evidence) -> bool {
        let own = self.edges.iter().zip(classes).filter(|&(_, &own)| own == class);
        let areas =
            own.map(|(edge, _)| cross(edge.vector, self.edges[edge.next].vector) as f64 / 6.0);
        // A long one is rather a slit in a closed surface.
        perimeter < self.period.min_element() as f64 / 2.0
            && areas.sum::<f64>() < perimeter * (0.01 * perimeter).min(evidence.thickness / 2.0)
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
                    let beyond = if constraint.winding % 2 == 0 { class } else { -class };
                    if !constraint.is_wall && classes[side ^ 1] != beyond {
                        waiting.push_fallibly((side ^ 1, beyond));
                    }
                }
            }
        }
        Ok(classes)
    }
}
