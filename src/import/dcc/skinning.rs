//! Turning each vertex's list of joints into sets of four.

use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::memory::{self, Grow};

/// Every vertex of a mesh gets as many as the one that has the most, so one must not have thousands.
const MAX_INFLUENCES: usize = 64;

type Weights = Vec<(usize, f64)>;
type Set = [(u16, f32); 4];

/// Each list has a set for every vertex.
pub(in crate::import) type Influences = Vec<Vec<Set>>;

/// `of_vertex` appends a vertex's joints, which are all below `joint_count`, and their weights.
pub(in crate::import) fn influences(
    vertex_count: usize,
    joint_count: usize,
    of_vertex: &mut dyn FnMut(usize, &mut Weights),
    context: &Context,
) -> Result<Influences, Problem> {
    if u16::try_from(joint_count).is_err() {
        bail!("a skin has {joint_count} joints; at most {} fit", u16::MAX);
    }
    let (mut sets, mut own) = (Influences::new(), Vec::new());
    for vertex in 0..vertex_count {
        own.clear();
        of_vertex(vertex, &mut own);
        own.retain(|&(_, weight)| weight > 0.0);
        if own.len() > MAX_INFLUENCES {
            context.warn(format_args!("only the strongest {MAX_INFLUENCES} joints move a vertex"));
            own.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            own.truncate(MAX_INFLUENCES);
        }
        while 4 * sets.len() < own.len() {
            context.charge_for::<Set>(vertex_count)?;
            sets.push_fallibly(memory::filled(Set::default(), vertex_count));
        }
        for (place, &(joint, weight)) in own.iter().enumerate() {
            sets[place / 4][vertex][place % 4] = (joint as u16, weight as f32);
        }
    }
    Ok(sets)
}
