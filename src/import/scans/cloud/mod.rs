//! Packing a [`Table`] into a point cloud.
//!
//! A sample of the rows decides the origin. The runs are then decoded in waves, on all threads, and
//! each is packed as it is decoded. While one wave is decoded, the one before it is appended to the
//! cloud's arrays, so little more than those is ever in memory.

mod colors;
mod layout;
mod narrowing;
mod part;
mod sample;

use std::ops::ControlFlow;

use layout::Layout;
use part::{Part, Whole};
use sample::Sample;

use super::table::{Block, Table};
use crate::import::context::Context;
use crate::import::meshing;
use crate::import::problem::{Problem, try_map};
use crate::scene::Scene;

/// The scene of a table's points, and how many rows the table had.
pub(super) fn read(table: &Table, context: &Context) -> Result<(Scene, u64), Problem> {
    let layout = Layout::new(&table.roles, context)?;
    context.progress().start("parsing", table.run_count);
    let sample = Sample::take(table, &layout);
    if sample.looks_geographic() {
        context.warn("x and y look like degrees, which are not projected, so the cloud is narrow");
    }
    let read_part = |run| {
        let (mut part, mut charged) = (Part::new(&layout), Ok(()));
        let mut pack = |columns: &[Vec<f64>], rows| {
            // One run of a compressed file can hold any number of rows.
            charged = context.charge((rows * layout.bytes_per_point()) as u64);
            part.push(columns, rows, &layout, &sample, table.has_fractional_colors);
            if charged.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        (table.read_run)(run, &mut Block::new(&layout.is_wanted, &mut pack))?;
        charged?;
        context.progress().advance(1);
        Ok(part.finish())
    };
    let room = table.expected_rows.min(context.bytes_left() / 12).min(context.limits().triangles);
    let mut whole = Whole::new(&layout, room as usize);
    let (wave, mut parts) = (4 * rayon::current_num_threads(), Vec::new());
    for first in (0..table.run_count + wave).step_by(wave) {
        let (appended, next) = rayon::join(
            || parts.into_iter().try_for_each(|part| whole.append(part, context)),
            || try_map(first..table.run_count.min(first + wave), read_part),
        );
        parts = appended.and(next)?;
    }
    let rows = whole.rows;
    let cloud = whole.finish(&layout, &sample, context);
    Ok((meshing::plain_scene(cloud.into(), sample.origin.to_file()), rows))
}

/// Checks a count that a header states, before any work is done for it.
pub(super) fn check_count(count: u64, context: &Context) -> Result<(), Problem> {
    context.check_primitives(count)?;
    context.check_mesh_size(usize::try_from(count).unwrap_or(usize::MAX))?;
    if count * 12 > context.bytes_left() { Err(context.over_memory_limit()) } else { Ok(()) }
}
