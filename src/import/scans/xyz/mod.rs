//! XYZ and Leica's PTS: a row of numbers for each point, as scanners, spreadsheets and scripts save
//! them. PTS differs only in a count before each scan, and in a fixed order of columns.

mod columns;
mod guess;
mod outline;

use outline::Outline;

use super::cloud;
use super::delimited::{self, Cell, Rows};
use super::table::{Block, Role, Table};
use crate::import::context::Context;
use crate::import::probe::Probe;
use crate::import::problem::Problem;
use crate::import::source::Source;
use crate::memory::Collect;
use crate::scene::Scene;

/// How much of a file's start shows what kind of table it is.
const HEAD_BYTES: usize = 1 << 18;

/// Whether a file of no known format, such as a `.csv` or a `.txt`, is a table of points.
pub(in crate::import) fn holds_points(probe: &Probe) -> bool {
    probe.is_text()
        && Outline::new(probe.start(), probe.bytes.len() > probe.start().len() + 1024)
            .is_ok_and(|outline| outline.is_plainly_a_table())
}

pub(in crate::import) fn read(source: &Source, context: &Context) -> Result<Scene, Problem> {
    delimited::as_8_bit(source, context, &|source| read_table(source, context))
}

fn read_table(source: &Source, context: &Context) -> Result<Scene, Problem> {
    let head = source.read_at(0, HEAD_BYTES)?;
    let outline = Outline::new(&head, head.len() == HEAD_BYTES)?;
    let (roles, header) = columns::roles(&outline, context)?;
    let ends_in_text = outline.is_text(roles.len() - 1) && roles.last() == Some(&Role::Unused);
    let used = roles.iter().rposition(|role| *role != Role::Unused).map_or(0, |last| last + 1);
    let cell = |(column, role): (usize, &Role)| match role {
        Role::Unused => Cell::Ignored,
        _ => Cell::Number(column),
    };
    let cells = roles.iter().enumerate().take(if ends_in_text { used } else { roles.len() });
    let start = outline.start as u64;
    let mut rows = Rows::new(source, start, outline.dialect, cells.map(cell).collect_fallibly());
    (rows.header, rows.has_counts, rows.ends_in_text) =
        (header, outline.count.is_some(), ends_in_text);
    let table = Table {
        roles,
        has_fractional_colors: true,
        // With a margin, since later rows may be shorter.
        expected_rows: (source.len() - start) / outline.row_bytes as u64 * 5 / 4,
        run_count: rows.run_count(),
        read_run: &|run, block: &mut Block| rows.read_run(run, block),
    };
    let (scene, found) = cloud::read(&table, context)?;
    if let Some(stated) = outline.count.map(|first| first.saturating_add(rows.stated_count()))
        && stated != found
    {
        context.warn(format_args!("the file states {stated} points, but has {found}"));
    }
    if let left_out @ 1.. = found - scene.point_count() {
        context
            .warn(format_args!("{left_out} of {found} rows lack a coordinate, and are left out"));
    }
    Ok(scene)
}
