//! Walking the rows of each element, in any encoding and in parallel chunks.

use super::header::{Element, Encoding, Header, Scalar};
use crate::import::context::Context;
use crate::import::problem::{Problem, bail, quoted, try_map};
use crate::import::text::{self, Rows, Words};
use crate::scene::TASK_SIZE;

/// The values of a row, one after the other.
pub(super) trait Values {
    fn value(&mut self, scalar: Scalar) -> Result<f64, Problem>;

    #[inline]
    fn length(&mut self, scalar: Scalar) -> Result<usize, Problem> {
        text::whole_number(self.value(scalar)?)
    }
}

/// Collects the rows of one element. An empty reader is cloned for each chunk.
pub(super) trait RowReader: Clone + Send + Sync {
    fn read_row(&mut self, element: &Element, values: &mut impl Values) -> Result<(), Problem>;

    /// A fast path for the most common little-endian elements, which writes all rows straight into
    /// their final arrays. It takes them off `rest`, or leaves anything unusual or invalid for
    /// [`Self::read_row`].
    fn read_if_common(&self, _: &Element, _rest: &mut &[u8]) -> Option<Self> {
        None
    }
}

impl Values for Words<'_> {
    #[inline]
    fn value(&mut self, _: Scalar) -> Result<f64, Problem> {
        self.number()
    }
}

struct Binary<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

impl Binary<'_> {
    /// The next bytes, the least significant first.
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Problem> {
        let Some((&(mut bytes), rest)) = self.rest.split_first_chunk() else {
            bail!("the file ends early")
        };
        self.rest = rest;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Passes over rows, and returns how many of them were there in full.
    fn skip_rows(&mut self, element: &Element, count: usize) -> Result<usize, Problem> {
        if element.properties.iter().all(|property| property.length.is_none()) {
            let size: usize =
                element.properties.iter().map(|property| property.scalar.size()).sum();
            let rows =
                self.rest.len().checked_div(size).map_or(count, |present| present.min(count));
            self.rest = &self.rest[rows * size..];
            return Ok(rows);
        }
        for row in 0..count {
            for property in &element.properties {
                let length = match property.length {
                    Some(scalar) if self.rest.len() < scalar.size() => return Ok(row),
                    Some(scalar) => self.length(scalar)?,
                    None => 1,
                };
                let Some(rest) = self.rest.get(length.saturating_mul(property.scalar.size())..)
                else {
                    return Ok(row);
                };
                self.rest = rest;
            }
        }
        Ok(count)
    }
}

impl Values for Binary<'_> {
    #[inline(always)]
    fn value(&mut self, scalar: Scalar) -> Result<f64, Problem> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.take()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.take()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.take()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.take()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.take()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.take()?).into(),
            Scalar::I64 => i64::from_le_bytes(self.take()?) as f64,
            Scalar::U64 => u64::from_le_bytes(self.take()?) as f64,
            Scalar::F32 => f32::from_le_bytes(self.take()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.take()?),
        })
    }
}

/// One property of binary rows that have no lists.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub scalar: Scalar,
    offset: usize,
    row_size: usize,
    is_big_endian: bool,
}

impl Column {
    /// One for each property.
    pub fn of_rows(element: &Element, encoding: Encoding) -> Vec<Self> {
        Self::of_scalars(element.properties.iter().map(|property| property.scalar), encoding)
    }

    pub fn of_scalars(
        scalars: impl Iterator<Item = Scalar> + Clone,
        encoding: Encoding,
    ) -> Vec<Self> {
        let (row_size, mut end) = (scalars.clone().map(Scalar::size).sum(), 0);
        let column = |scalar: Scalar| {
            end += scalar.size();
            let is_big_endian = encoding == Encoding::BigEndian;
            Self { scalar, offset: end - scalar.size(), row_size, is_big_endian }
        };
        scalars.map(column).collect()
    }

    /// Its value in one of `rows`.
    #[inline]
    pub fn value(self, rows: &[u8], row: usize) -> f64 {
        let rest = &rows[row * self.row_size + self.offset..];
        Binary { rest, is_big_endian: self.is_big_endian }.value(self.scalar).unwrap_or(0.0)
    }

    /// Writes its value in each of `rows`.
    pub fn decode(self, rows: &[u8], values: &mut [f64]) {
        // The usual types get loops of their own, without a branch.
        match (self.scalar, self.is_big_endian) {
            (Scalar::F32, false) => self.decode_as(Scalar::F32, false, rows, values),
            (Scalar::F64, false) => self.decode_as(Scalar::F64, false, rows, values),
            (scalar, is_big_endian) => self.decode_as(scalar, is_big_endian, rows, values),
        }
    }

    /// Copies a column of bytes into one channel of `colors`.
    pub fn copy_bytes(self, rows: &[u8], colors: &mut [[u8; 4]], channel: usize) {
        for (color, row) in colors.iter_mut().zip(rows.chunks_exact(self.row_size)) {
            color[channel % 4] = row[self.offset];
        }
    }

    #[inline(always)]
    fn decode_as(self, scalar: Scalar, is_big_endian: bool, rows: &[u8], values: &mut [f64]) {
        for (value, row) in values.iter_mut().zip(rows.chunks_exact(self.row_size)) {
            let mut field = Binary { rest: &row[self.offset..], is_big_endian };
            *value = field.value(scalar).unwrap_or(0.0);
        }
    }
}

pub(super) struct Body<'a> {
    file: &'a [u8],
    rest: &'a [u8],
    encoding: Encoding,
    context: &'a Context,
}

impl<'a> Body<'a> {
    pub fn new(file: &'a [u8], header: &Header, context: &'a Context) -> Self {
        Self { file, rest: &file[header.length..], encoding: header.encoding, context }
    }

    pub fn has_more(&self) -> bool {
        text::take_nonblank_line(&mut { self.rest }).is_some()
    }

    pub fn skip(&mut self, element: &Element) -> Result<(), Problem> {
        match self.encoding {
            _ if element.properties.is_empty() => Ok(()),
            Encoding::Ascii => self.split_text(element).map(drop),
            _ => self.split_binary(element).map(drop),
        }
    }

    /// The bytes of the next element.
    pub fn take(&mut self, element: &Element) -> Result<&'a [u8], Problem> {
        let start = self.rest;
        self.skip(element).map(|()| &start[..start.len() - self.rest.len()])
    }

    /// Reads the next element into clones of `empty`, one for each chunk. Rows must not be empty.
    pub fn read<R: RowReader>(&mut self, element: &Element, empty: &R) -> Result<Vec<R>, Problem> {
        let file = self.file;
        let context = self.context;
        if self.encoding == Encoding::Ascii {
            return try_map(self.split_text(element)?, |rows| {
                let mut reader = empty.clone();
                rows.read(file, context, |words| reader.read_row(element, words))?;
                Ok(reader)
            });
        }
        let length = self.rest.len();
        if self.encoding != Encoding::BigEndian
            && context.check_mesh_size(element.count).is_ok()
            && let Some(reader) = empty.read_if_common(element, &mut self.rest)
        {
            context.progress().advance(length - self.rest.len());
            return Ok(vec![reader]);
        }
        try_map(self.split_binary(element)?, |mut rows| {
            let mut reader = empty.clone();
            let length = rows.rest.len();
            while let row @ [_, ..] = rows.rest {
                reader
                    .read_row(element, &mut rows)
                    .map_err(|problem| problem.at(byte_at(file, row)))?;
            }
            context.progress().advance(length);
            Ok(reader)
        })
    }

    fn split_text(&mut self, element: &Element) -> Result<Vec<Rows<'a>>, Problem> {
        let rows = Rows::split_off(self.file, &mut self.rest, element.count, &rows_of(element))?;
        self.context.check_mesh_size(element.count).map(|()| rows)
    }

    /// Finds where the chunks start. That checks the stated count before anything is allocated.
    fn split_binary(&mut self, element: &Element) -> Result<Vec<Binary<'a>>, Problem> {
        let is_big_endian = self.encoding == Encoding::BigEndian;
        let mut chunks = Vec::new();
        for first in (0..element.count).step_by(TASK_SIZE) {
            let mut rows = Binary { rest: self.rest, is_big_endian };
            let wanted = TASK_SIZE.min(element.count - first);
            let found = rows
                .skip_rows(element, wanted)
                .map_err(|problem| problem.at(byte_at(self.file, rows.rest)))?;
            if found < wanted {
                bail!(
                    "byte {}: the file ends after {} of its {} {}",
                    self.file.len(),
                    first + found,
                    element.count,
                    rows_of(element)
                );
            }
            chunks.push(Binary {
                rest: &self.rest[..self.rest.len() - rows.rest.len()],
                is_big_endian,
            });
            self.rest = rows.rest;
        }
        self.context.check_mesh_size(element.count).map(|()| chunks)
    }
}

fn byte_at(file: &[u8], part: &[u8]) -> String {
    format!("byte {}", text::offset_of(file, part))
}

fn rows_of(element: &Element) -> String {
    match element.name.as_str() {
        "vertex" => "vertices".to_owned(),
        "face" => "faces".to_owned(),
        other => format!("rows of {}", quoted(other)),
    }
}
