//! ASPRS LAS 1.0 to 1.4, and its compressed form LAZ, of which COPC is one arrangement.
//!
//! The records are decoded here, column by column. The `las` crate would make a structure of every
//! point on one thread.

#[cfg(feature = "laz")]
mod chunks;
#[cfg(feature = "laz")]
mod decompress;
mod fields;
mod header;

use fields::Fields;
use header::Header;

use super::cloud;
use super::records::Records;
use super::table::{Block, Table};
use crate::import::context::Context;
use crate::import::features::is_laz;
use crate::import::probe::{Confidence, Probe};
use crate::import::problem::Problem;
use crate::import::source::Source;
use crate::scene::Scene;

pub(in crate::import) fn recognize(probe: &Probe) -> Option<Confidence> {
    (probe.bytes.starts_with(b"LASF") && !is_laz(probe)).then_some(Confidence::Signature)
}

pub(in crate::import) fn read(source: &Source, context: &Context) -> Result<Scene, Problem> {
    let header = Header::read(source, context)?;
    let Fields { roles, fields } = Fields::new(&header, context);
    let records = Records::new(source, header.first_point, header.record_length, header.count)?;
    let unread = header.end_of_points.saturating_sub(records.end()) / header.record_length as u64;
    if unread > 0 {
        context.warn(format_args!("{unread} records that the header does not count are left out"));
    }
    cloud::check_count(header.count, context)?;
    let table = Table {
        roles,
        has_fractional_colors: false,
        expected_rows: header.count,
        run_count: records.run_count(),
        read_run: &|run, block: &mut Block| records.read_run(run, &fields, block),
    };
    Ok(cloud::read(&table, context)?.0)
}

#[cfg(feature = "laz")]
pub(in crate::import) fn read_compressed(
    source: &Source,
    context: &Context,
) -> Result<Scene, Problem> {
    let header = Header::read(source, context)?;
    cloud::check_count(header.count, context)?;
    let Fields { mut roles, fields } = Fields::new(&header, context);
    let decompressor = decompress::Decompressor::new(&header, &fields, &mut roles)?;
    let chunks = chunks::list(source, &header, context)?;
    let table = Table {
        roles,
        has_fractional_colors: false,
        expected_rows: header.count,
        run_count: chunks.len(),
        read_run: &|run, block: &mut Block| {
            let chunks::Chunk { start, length, count } = chunks[run];
            decompressor
                .read_chunk(&source.read_at(start, length)?, count, block)
                .map_err(|problem| problem.at(format_args!("byte {start}")))
        },
    };
    Ok(cloud::read(&table, context)?.0)
}
