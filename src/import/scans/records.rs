//! Little-endian numbers in records of a fixed length.

use super::table::Block;
use crate::import::problem::{Problem, bail};
use crate::import::source::Source;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
    /// Some bits of one byte.
    Bits {
        lowest: u8,
        count: u8,
    },
}

impl Number {
    pub fn size(self) -> usize {
        match self {
            Self::U8 | Self::I8 | Self::Bits { .. } => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// The number at the start of `bytes`, which must hold it.
    pub fn read(self, bytes: &[u8]) -> f64 {
        let mut value = [0.0];
        Field::new(0, self).decode(bytes, self.size(), &mut value);
        value[0]
    }
}

/// Where a column is in each record, and how it is stored.
#[derive(Clone, Copy)]
pub(super) struct Field {
    pub start: usize,
    pub number: Number,
    pub scale: f64,
    pub offset: f64,
    /// The stored number that marks a missing value, or NaN.
    pub no_data: f64,
}

impl Field {
    pub fn new(start: usize, number: Number) -> Self {
        Self { start, number, scale: 1.0, offset: 0.0, no_data: f64::NAN }
    }

    /// Fills `values` from as many records as there are. Each is `stride` long and holds the field.
    pub fn decode(&self, records: &[u8], stride: usize, values: &mut [f64]) {
        macro_rules! each {
            ($convert:expr) => {
                for (value, record) in values.iter_mut().zip(records.chunks_exact(stride)) {
                    let stored = $convert(bytes_at(record, self.start)) as f64;
                    let is_missing = stored == self.no_data;
                    *value = if is_missing { f64::NAN } else { stored * self.scale + self.offset };
                }
            };
        }
        match self.number {
            Number::U8 => each!(u8::from_le_bytes),
            Number::I8 => each!(i8::from_le_bytes),
            Number::U16 => each!(u16::from_le_bytes),
            Number::I16 => each!(i16::from_le_bytes),
            Number::U32 => each!(u32::from_le_bytes),
            Number::I32 => each!(i32::from_le_bytes),
            Number::U64 => each!(u64::from_le_bytes),
            Number::I64 => each!(i64::from_le_bytes),
            Number::F32 => each!(f32::from_le_bytes),
            Number::F64 => each!(f64::from_le_bytes),
            Number::Bits { lowest, count } => {
                each!(|[byte]: [u8; 1]| byte >> lowest & ((1 << count) - 1))
            }
        }
    }
}

/// The bytes from `start` on, or zeros if there are too few.
#[inline(always)]
pub(super) fn bytes_at<const N: usize>(bytes: &[u8], start: usize) -> [u8; N] {
    bytes.get(start..).and_then(<[u8]>::first_chunk).copied().unwrap_or([0; N])
}

/// Decodes the wanted `columns` from whole records, with one of `fields` for each column.
pub(super) fn decode(fields: &[Field], records: &[u8], stride: usize, columns: &mut [Vec<f64>]) {
    for (field, column) in fields.iter().zip(columns).filter(|(_, column)| !column.is_empty()) {
        field.decode(records, stride, column);
    }
}

/// Records that follow one another in a file.
pub(super) struct Records<'a> {
    source: &'a Source<'a>,
    start: u64,
    stride: usize,
    count: u64,
}

impl<'a> Records<'a> {
    /// Checks that the file holds them all. `stride` must not be 0.
    pub fn new(source: &'a Source, start: u64, stride: usize, count: u64) -> Result<Self, Problem> {
        let present = source.len().saturating_sub(start) / stride as u64;
        if present < count {
            bail!("byte {}: the file ends after {present} of its {count} points", source.len());
        }
        Ok(Self { source, start, stride, count })
    }

    /// Where the last one ends.
    pub fn end(&self) -> u64 {
        self.start + self.count * self.stride as u64
    }

    fn per_run(&self) -> u64 {
        const RUN_BYTES: usize = 1 << 19;
        RUN_BYTES.div_ceil(self.stride) as u64
    }

    pub fn run_count(&self) -> usize {
        self.count.div_ceil(self.per_run()) as usize
    }

    pub fn read_run(&self, run: usize, fields: &[Field], block: &mut Block) -> Result<(), Problem> {
        let (first, stride) = (run as u64 * self.per_run(), self.stride);
        let count = self.per_run().min(self.count - first) as usize;
        let records = self.source.read_at(self.start + first * stride as u64, count * stride)?;
        block.emit_all(count, &mut |rows, columns| {
            decode(fields, &records[rows.start * stride..], stride, columns);
            Ok(())
        })
    }
}
