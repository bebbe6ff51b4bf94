//! The chunk table of a LAZ file. Each chunk is compressed on its own, so it can be a run.

use std::io::Cursor;

use laz::laszip::ChunkTable;

use super::header::Header;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::records::bytes_at;
use crate::import::source::Source;
use crate::memory::{self, Grow};

/// Four such bytes cannot start an arithmetic code, and its decoder would index out of bounds.
pub(super) const INVALID_CODE: [u8; 4] = [0xFF; 4];

#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub start: u64,
    pub length: usize,
    pub count: usize,
}

/// The chunks that hold the header's count of points, none of them empty. That count must have
/// been checked against the limits.
pub(super) fn list(
    source: &Source,
    header: &Header,
    context: &Context,
) -> Result<Vec<Chunk>, Problem> {
    let mut remaining = header.count;
    // The first version of LASzip wrote all points as one stream.
    if remaining == 0 || header.laszip.starts_with(&[1, 0]) {
        let (start, count) = (header.first_point, remaining as usize);
        let length = source.len().saturating_sub(start);
        context.charge(length)?;
        return Ok(Vec::from_iter((count > 0).then_some(Chunk {
            start,
            length: length as usize,
            count,
        })));
    }
    let points_per_chunk = match u32::from_le_bytes(bytes_at(&header.laszip, 12)) {
        0 | u32::MAX => None,
        fixed => Some(u64::from(fixed)),
    };
    let (mut start, end) = (header.first_point + 8, find_table(source, header)?);
    let damaged = || Problem::new(format_args!("byte {end}: the table of chunks is damaged"));
    let table = read_table(source, start..end, points_per_chunk.is_none(), context)?;
    let mut chunks = Vec::new();
    for entry in &table.ok_or_else(damaged)? {
        let count = points_per_chunk.unwrap_or(entry.point_count).min(remaining);
        if entry.byte_count > end - start {
            return Err(damaged());
        }
        if count > 0 {
            chunks.push_fallibly(Chunk {
                start,
                length: entry.byte_count as usize,
                count: count as usize,
            });
        }
        (start, remaining) = (start + entry.byte_count, remaining - count);
    }
    if remaining > 0 {
        let (found, stated) = (header.count - remaining, header.count);
        bail!("byte {end}: the chunks hold at most {found} of the file's {stated} points");
    }
    Ok(chunks)
}

fn find_table(source: &Source, header: &Header) -> Result<u64, Problem> {
    let offset_at = |start| Ok(i64::from_le_bytes(bytes_at(&source.read_at(start, 8)?, 0)));
    let offset = match offset_at(header.first_point)? {
        // A writer that could not seek back has put it at the file's end.
        -1 => offset_at(source.len() - 8)?,
        offset => offset,
    };
    match u64::try_from(offset) {
        Ok(offset) if (header.first_point + 8..=source.len() - 8).contains(&offset) => Ok(offset),
        _ => bail!("byte {}: the file ends before its table of chunks", source.len()),
    }
}

/// Reads the table that follows the chunks in `data`, unless it is damaged.
fn read_table(
    source: &Source,
    data: std::ops::Range<u64>,
    has_counts: bool,
    context: &Context,
) -> Result<Option<ChunkTable>, Problem> {
    let head = source.read_at(data.end, 12)?;
    let count = u32::from_le_bytes(bytes_at(&head, 4)) as usize;
    if count as u64 > data.end - data.start || bytes_at(&head, 8) == INVALID_CODE {
        return Ok(None);
    }
    // The crate takes this much without asking.
    context.charge_for::<[u64; 2]>(count)?;
    let _claim = memory::claim(16 * count);
    let bytes = source.read_at(data.end, 32 * count + 64)?;
    let read = || ChunkTable::read(&mut Cursor::new(&bytes[..]), has_counts).ok();
    Ok(memory::tolerate_panic(read).flatten())
}
