//! The bytestreams of a compressed vector, one for each field.
//!
//! Every data packet holds the next piece of each stream, and the pieces need not end at the same
//! record. A field's values all have the same width, though, so with a list of its pieces any range
//! of records can be found without decoding what comes before.

use std::ops::Range;

use super::pages::{Pages, logical};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::records::bytes_at;
use crate::memory::Grow;

const SECTION_HEADER: u64 = 32;
const PACKET_HEADER: usize = 6;

#[derive(Clone, Default)]
pub(super) struct Stream {
    /// The logical offset of each piece, and which bytes of the stream it holds.
    pieces: Vec<(u64, Range<u64>)>,
    length: u64,
}

/// Walks the packets of the section at `offset`, until each stream has the bytes that it `needs`.
pub(super) fn find(
    pages: &Pages,
    offset: u64,
    needs: &[u64],
    context: &Context,
) -> Result<Vec<Stream>, Problem> {
    let mut streams = vec![Stream::default(); needs.len()];
    let is_complete = |streams: &[Stream]| streams.iter().zip(needs).all(|it| it.0.length >= *it.1);
    if is_complete(&streams) {
        return Ok(streams);
    }
    let section = pages.read(logical(offset), SECTION_HEADER)?;
    if section[0] != 1 {
        bail!("byte {offset}: no section of points starts here");
    }
    let end = logical(offset).saturating_add(u64::from_le_bytes(bytes_at(&section, 8)));
    let mut start = logical(u64::from_le_bytes(bytes_at(&section, 16)));
    let head_length = PACKET_HEADER + 2 * needs.len();
    while !is_complete(&streams) {
        if start >= end {
            bail!("its section holds fewer points than it states");
        }
        // Scans can share packets, so only this bounds the work.
        context.charge(1024 + 24 * needs.len() as u64)?;
        let head = pages.read(start, head_length as u64)?;
        let word = |at| u64::from(u16::from_le_bytes(bytes_at(&head, at)));
        let (next, mut piece) = (start + word(2) + 1, start + head_length as u64);
        match head[0] {
            // An index, or padding.
            0 | 2 => {}
            1 if word(4) == needs.len() as u64 => {
                for (number, stream) in streams.iter_mut().enumerate() {
                    let length = word(PACKET_HEADER + 2 * number);
                    if length > 0 {
                        stream.pieces.push_fallibly((piece, stream.length..stream.length + length));
                    }
                    (piece, stream.length) = (piece + length, stream.length + length);
                }
                if piece > next {
                    bail!("a packet of its points is shorter than its contents");
                }
            }
            _ => bail!("a packet of its points is damaged, or does not have the fields it states"),
        }
        start = next;
    }
    Ok(streams)
}

impl Stream {
    pub fn read(&self, pages: &Pages, range: Range<u64>) -> Result<Vec<u8>, Problem> {
        let mut bytes = Vec::new();
        bytes.reserve_fallibly((range.end - range.start) as usize + 16);
        let first = self.pieces.partition_point(|(_, held)| held.end <= range.start);
        for (offset, held) in self.pieces[first..].iter().take_while(|it| it.1.start < range.end) {
            let (start, end) = (held.start.max(range.start), held.end.min(range.end));
            pages.read_into(offset + (start - held.start), end - start, &mut bytes)?;
        }
        Ok(bytes)
    }
}
