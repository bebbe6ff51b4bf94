//! Decompressing one chunk of a LAZ file with the `laz` crate, which trusts what it is given.
//!
//! | The crate would | What prevents it |
//! |---|---|
//! | Panic on items that do not add up to the record | They must be those of the point format |
//! | Allocate whatever size a layer claims | The layers must fit in their chunk |
//! | Build large models for each of 65,000 extra bytes | [`LONGEST_RECORD`] |
//! | Recurse without end on a damaged GPS time | [`StackGuard`]. A layer of times is out of its reach, and is never decoded |

use std::io::{self, Cursor, Read};

use laz::record::{
    LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor,
};
use laz::{DecompressionSelection as Layers, LazItem, LazItemRecordBuilder, LazItemType, LazVlr};

use super::chunks::INVALID_CODE;
use super::header::Header;
use crate::import::problem::{Problem, bail};
use crate::import::scans::records::{self, Field, bytes_at};
use crate::import::scans::table::{Block, Role};
use crate::memory;

const LONGEST_RECORD: usize = 1024;

pub(super) struct Decompressor<'a> {
    header: &'a Header,
    fields: &'a [Field],
    items: Vec<LazItem>,
}

fn damaged() -> Problem {
    Problem::new("the compressed points are damaged")
}

impl<'a> Decompressor<'a> {
    /// Also takes the role from a column that cannot be decoded.
    pub fn new(
        header: &'a Header,
        fields: &'a [Field],
        roles: &mut [Role],
    ) -> Result<Self, Problem> {
        let Ok(vlr) = LazVlr::from_buffer(&header.laszip) else {
            bail!(
                "header: the record that says how the points are compressed is missing or damaged"
            );
        };
        let (format, length) = (header.point_format, header.record_length);
        if length > LONGEST_RECORD {
            bail!("byte 105: compressed records can have {LONGEST_RECORD} bytes, not {length}");
        }
        let extra_bytes = (length - header.standard_length()) as u16;
        let expected = LazItemRecordBuilder::default_for_point_format_id(format, extra_bytes);
        let shape = |item: &LazItem| (item.item_type(), item.size());
        if !vlr.items().iter().map(shape).eq(expected.unwrap_or_default().iter().map(shape)) {
            bail!("header: the compressed records are not {length} bytes of point format {format}");
        }
        let decompressor = Self { header, fields, items: vlr.items().clone() };
        for (role, field) in roles.iter_mut().zip(fields) {
            if decompressor.is_layered() && decompressor.layer_of(field) == Layers::GPS_TIME {
                *role = Role::Unused;
            }
        }
        Ok(decompressor)
    }

    /// Whether each field is a stream of its own, which can be skipped.
    fn is_layered(&self) -> bool {
        self.header.point_format >= 6
    }

    fn layer_of(&self, field: &Field) -> u32 {
        match field.start {
            start if start >= self.header.standard_length() => Layers::ALL_EXTRA_BYTES,
            8 => Layers::Z,
            12 => Layers::INTENSITY,
            16 => Layers::CLASSIFICATION,
            17 => Layers::USER_DATA,
            18 => Layers::SCAN_ANGLE,
            20 => Layers::POINT_SOURCE_ID,
            22 => Layers::GPS_TIME,
            30..36 => Layers::RGB,
            36 => Layers::NIR,
            _ => Layers::XY_RETURNS_CHANNEL,
        }
    }

    pub fn read_chunk(&self, chunk: &[u8], count: usize, block: &mut Block) -> Result<(), Problem> {
        let length = self.header.record_length;
        // The crate copies the layers, and has models for each byte of a record.
        let _claim = memory::claim(chunk.len() + (length << 14) + (8 << 20));
        let read = || {
            if self.is_layered() {
                self.check_layers(chunk, count).ok_or_else(damaged)?;
                let wanted = self.fields.iter().enumerate().filter(|it| block.wants(it.0));
                let layers = wanted.fold(0, |layers, (_, field)| layers | self.layer_of(field));
                let mut layered = LayeredPointRecordDecompressor::new(Cursor::new(chunk));
                self.read_records(&mut layered, layers, count, block)
            } else if bytes_at(chunk, length) == INVALID_CODE {
                Err(damaged())
            } else {
                let input = StackGuard { bytes: chunk, start: stack_position() };
                let mut sequential = SequentialPointRecordDecompressor::new(input);
                self.read_records(&mut sequential, Layers::ALL, count, block)
            }
        };
        memory::tolerate_panic(read).unwrap_or_else(|| Err(damaged()))
    }

    fn read_records<R>(
        &self,
        decompressor: &mut dyn RecordDecompressor<R>,
        layers: u32,
        count: usize,
        block: &mut Block,
    ) -> Result<(), Problem> {
        if decompressor.set_fields_from(&self.items).is_err() {
            bail!("this version of LASzip's compression cannot be read");
        }
        decompressor.set_selection(Layers(layers));
        let stride = self.header.record_length;
        let mut buffer = memory::zeroed(count.min(Block::ROWS) * stride);
        block.emit_all(count, &mut |rows, columns| {
            let records = &mut buffer[..rows.len() * stride];
            decompressor.decompress_many(records).map_err(|_| damaged())?;
            records::decode(self.fields, records, stride, columns);
            Ok(())
        })
    }

    /// A chunk has its first record, its count of points, the size of each layer, and the layers.
    fn check_layers(&self, chunk: &[u8], count: usize) -> Option<()> {
        let layers_of = |item: &LazItem| match item.item_type() {
            LazItemType::Point14 => 9,
            LazItemType::RGBNIR14 => 2,
            LazItemType::Byte14(bytes) => usize::from(bytes),
            _ => 1,
        };
        let (stated, rest) = chunk.get(self.header.record_length..)?.split_first_chunk()?;
        let (sizes, mut rest) =
            rest.split_at_checked(4 * self.items.iter().map(layers_of).sum::<usize>())?;
        for &size in sizes.as_chunks().0 {
            let layer = rest.split_off(..u32::from_le_bytes(size) as usize)?;
            (!layer.starts_with(&INVALID_CODE)).then_some(())?;
        }
        (count <= u32::from_le_bytes(*stated) as usize).then_some(())
    }
}

/// Fails once it is read from much deeper in the stack than where it was made.
struct StackGuard<'a> {
    bytes: &'a [u8],
    start: usize,
}

#[inline(always)]
fn stack_position() -> usize {
    let local = 0_u8;
    (&raw const local).addr()
}

impl Read for StackGuard<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_exact(buffer).map(|()| buffer.len())
    }

    #[inline]
    fn read_exact(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        const DEEPEST: usize = 32 << 10;
        if stack_position().abs_diff(self.start) > DEEPEST {
            return Err(io::ErrorKind::InvalidData.into());
        }
        self.bytes.read_exact(buffer)
    }
}
