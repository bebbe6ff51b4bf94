//! Tessellating all faces in parallel, and again where edges had to be split.

use std::cmp::Reverse;

use super::brep::{Edge, Face, Patch, Split};
use super::face::{FaceMesher, Outcome};
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::memory::{self, Collect, Grow};
use crate::parallel;

/// In the last round, each face makes do with the samples that its edges have.
const ROUNDS: usize = 5;

/// The patch of each face, or why it has none. The edges must have been sampled.
pub(in crate::import::step) fn tessellate(
    faces: &[Result<Face, Problem>],
    edges: &mut [Edge],
    context: &Context,
) -> Vec<Result<Patch, Problem>> {
    context.progress().start("tessellating", faces.len());
    let mut patches = faces.iter().map(|_| Ok(Patch::default())).collect_fallibly();
    let mut waiting = (0..faces.len()).collect_fallibly();
    for round in 1..=ROUNDS {
        let outcomes = parallel::map(&waiting, |&number| {
            let face = faces[number].as_ref().map_err(Problem::clone)?;
            context.progress().advance(usize::from(round == 1));
            FaceMesher { face, edges, may_ask: round < ROUNDS, context }.run()
        });
        let (mut splits, mut is_waiting) = (Vec::new(), memory::filled(false, faces.len()));
        for (&number, outcome) in waiting.iter().zip(outcomes) {
            match outcome {
                Ok(Outcome::Done(patch)) => patches[number] = Ok(patch),
                Ok(Outcome::Wants(wanted)) => {
                    splits.extend_fallibly(wanted);
                    is_waiting[number] = true;
                }
                Err(problem) => patches[number] = Err(problem),
            }
        }
        if splits.is_empty() {
            break;
        }
        let has_changed = split_edges(edges, splits);
        let is_affected = |face: &Face| face.edges.iter().any(|used| has_changed[used.edge]);
        let is_due =
            |&number: &usize| is_waiting[number] || faces[number].as_ref().is_ok_and(is_affected);
        waiting = (0..faces.len()).filter(is_due).collect_fallibly();
    }
    patches
}

/// Returns which edges have changed.
fn split_edges(edges: &mut [Edge], mut splits: Vec<Split>) -> Vec<bool> {
    splits.sort_unstable_by_key(|split| (split.edge, split.segment, Reverse(split.pieces)));
    splits.dedup_by_key(|split| (split.edge, split.segment));
    let mut has_changed = memory::filled(false, edges.len());
    for own in splits.chunk_by(|a, b| a.edge == b.edge) {
        has_changed[own[0].edge] = edges[own[0].edge].split(own);
    }
    has_changed
}
