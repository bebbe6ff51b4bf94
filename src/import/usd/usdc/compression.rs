//! LZ4 blocks, and the coding of integers by their differences that is applied before them.

use super::cursor::Cursor;
use crate::import::problem::Problem;
use crate::memory;

/// No byte of LZ4 gives more output than this.
const MAX_RATIO: u64 = 255;

impl Cursor<'_> {
    /// Reads a length and that much compressed data, which gives no more than `most` bytes.
    pub fn decompress(&mut self, most: u64) -> Result<Vec<u8>, Problem> {
        let start = *self;
        let length = self.read()?;
        let data = self.take(length)?;
        let most = most.min(length * MAX_RATIO);
        self.context.charge(most)?;
        let mut output = memory::with_capacity(most as usize);
        match decode_chunks(data, &mut output, most as usize) {
            Some(()) => Ok(output),
            None => Err(start.problem("the compressed data is damaged")),
        }
    }

    /// Reads `count` integers of 4 or 8 bytes, and passes each through `convert`.
    ///
    /// ```text
    /// the most common difference | a 2-bit code for each integer | the other differences
    /// ```
    pub fn integers<T>(
        &mut self,
        count: u64,
        size: usize,
        convert: fn(i64) -> T,
    ) -> Result<Vec<T>, Problem> {
        let start = *self;
        let damaged = || start.problem(format_args!("the data does not hold {count} integers"));
        let data = self.decompress(count.saturating_mul(size as u64 + 1).saturating_add(8))?;
        let mut rest = data.as_slice();
        if count == 0 {
            return Ok(Vec::new());
        }
        let common = take_signed(&mut rest, size).ok_or_else(damaged)?;
        let codes = rest.split_off(..count.div_ceil(4) as usize).ok_or_else(damaged)?;
        self.context.charge_for::<T>(count as usize)?;
        let mut values = memory::with_capacity(count as usize);
        let mut value = 0_i64;
        for index in 0..count as usize {
            let difference = match codes[index / 4] >> (index % 4 * 2) & 3 {
                0 => common,
                code => take_signed(&mut rest, size >> (3 - code)).ok_or_else(damaged)?,
            };
            value = value.wrapping_add(difference);
            values.push(convert(value));
        }
        Ok(values)
    }

    pub fn integers_32(&mut self, count: u64) -> Result<Vec<i32>, Problem> {
        self.integers(count, 4, |value| value as i32)
    }
}

#[inline]
fn take_signed(bytes: &mut &[u8], size: usize) -> Option<i64> {
    Some(match *bytes.split_off(..size)? {
        [a] => (a as i8).into(),
        [a, b] => i16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => i32::from_le_bytes([a, b, c, d]).into(),
        ref all => i64::from_le_bytes(all.try_into().ok()?),
    })
}

/// The first byte counts the blocks, each of which has its length first. At 0, the rest is a block.
fn decode_chunks(mut data: &[u8], output: &mut Vec<u8>, most: usize) -> Option<()> {
    match *data.split_off_first()? {
        0 => decode_block(data, output, most),
        count => (0..count).try_for_each(|_| {
            let length = take_signed(&mut data, 4)?.try_into().ok()?;
            decode_block(data.split_off(..length)?, output, most)
        }),
    }
}

/// A block is a series of literal runs, each but the last followed by a copy of earlier output.
fn decode_block(mut data: &[u8], output: &mut Vec<u8>, most: usize) -> Option<()> {
    fn length(nibble: u8, data: &mut &[u8]) -> Option<usize> {
        let (mut length, mut continues) = (usize::from(nibble), nibble == 15);
        while continues {
            let byte = *data.split_off_first()?;
            (length, continues) = (length + usize::from(byte), byte == 255);
        }
        Some(length)
    }
    while let Some(&token) = data.split_off_first() {
        let count = length(token >> 4, &mut data).filter(|count| output.len() + count <= most)?;
        output.extend_from_slice(data.split_off(..count)?);
        if data.is_empty() {
            break;
        }
        let distance = usize::from(take_signed(&mut data, 2)? as u16);
        let from = output.len().checked_sub(distance).filter(|_| distance > 0)?;
        let end =
            Some(output.len() + length(token & 15, &mut data)? + 4).filter(|&it| it <= most)?;
        // A copy may overlap its own output, which then repeats. Each round doubles the run.
        while output.len() < end {
            output.extend_from_within(from..output.len().min(from + end - output.len()));
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_may_overlap_its_output_but_not_start_before_it() {
        let decode = |data: &[u8], most| {
            let mut output = Vec::new();
            decode_chunks(data, &mut output, most).map(|()| String::from_utf8(output).unwrap())
        };
        assert_eq!(decode(b"\0\x34abc\x03\0\x10!", 12).unwrap(), "abcabcabcab!");
        assert_eq!(decode(b"\x02\x02\0\0\0\x10a\x03\0\0\0\x20bc", 3).unwrap(), "abc");
        assert_eq!(decode(b"\0\x34abc\x03\0\x10!", 11), None);
        assert_eq!(decode(b"\0\x34abc\x04\0\x10!", 99), None);
        assert_eq!(decode(b"\0\x34abc\0\0\x10!", 99), None);
    }
}
