//! The pages of an E57 file. Each ends in a checksum, which logical offsets do not count.

use crc::{CRC_32_ISCSI, Crc, Table};

use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::scans::records::bytes_at;
use crate::import::source::Source;
use crate::memory::Grow;

const PAGE: u64 = 1024;
const PAYLOAD: u64 = PAGE - 4;

static CRC_32C: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISCSI);

pub(super) struct Pages<'a>(&'a Source<'a>);

/// The logical offset of a place in the file.
pub(super) fn logical(physical: u64) -> u64 {
    physical - physical / PAGE * (PAGE - PAYLOAD)
}

impl<'a> Pages<'a> {
    /// Reads the file's header, and the XML section that it points to.
    pub fn open(source: &'a Source, context: &Context) -> Result<(Self, Vec<u8>), Problem> {
        let header = source.read_at(0, 48)?;
        let [length, xml_start, xml_length, page] =
            [16, 24, 32, 40].map(|start| u64::from_le_bytes(bytes_at(&header, start)));
        if source.len() < length.max(PAGE) {
            bail!("byte {}: the file ends before the length that its header states", source.len());
        }
        let major = u32::from_le_bytes(bytes_at(&header, 8));
        if major != 1 || page != PAGE {
            bail!("byte 8: E57 version {major} with pages of {page} bytes cannot be read");
        }
        let (pages, mut xml) = (Self(source), Vec::new());
        context.charge(xml_length.min(source.len()))?;
        pages.read_into(logical(xml_start), xml_length, &mut xml)?;
        Ok((pages, xml))
    }

    pub fn read(&self, start: u64, length: u64) -> Result<Vec<u8>, Problem> {
        let mut bytes = Vec::new();
        self.read_into(start, length, &mut bytes).map(|()| bytes)
    }

    /// Appends `length` bytes from the logical offset `start` on.
    pub fn read_into(&self, start: u64, length: u64, bytes: &mut Vec<u8>) -> Result<(), Problem> {
        let (first, end) = (start / PAYLOAD, start.saturating_add(length).div_ceil(PAYLOAD));
        if end > self.0.len() / PAGE {
            bail!("byte {}: the file ends before one of its sections does", self.0.len());
        }
        let pages = self.0.read_at(first * PAGE, ((end - first) * PAGE) as usize)?;
        let (mut skipped, wanted) = ((start % PAYLOAD) as usize, bytes.len() + length as usize);
        bytes.reserve_fallibly(length as usize);
        for (page, number) in pages.chunks_exact(PAGE as usize).zip(first..) {
            let (payload, checksum) = page.split_at(PAYLOAD as usize);
            if CRC_32C.checksum(payload).to_be_bytes() != checksum {
                bail!("byte {}: the page is damaged, for its checksum is wrong", number * PAGE);
            }
            let payload = &payload[std::mem::take(&mut skipped)..];
            bytes.extend_from_slice(&payload[..payload.len().min(wanted - bytes.len())]);
        }
        Ok(())
    }
}
