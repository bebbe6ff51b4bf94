//! Value representations, and the numbers and texts that they lead to.

use super::cursor::Cursor;
use crate::import::context::Context;
use crate::import::problem::{Problem, bail};
use crate::import::usd::sdf::{Items, Name, Value};
use crate::memory::Collect;

/// ```text
/// bit 63   62       61           60     55..48   47..0
/// array    inline   compressed   edit   type     the value, or its offset in the file
/// ```
#[derive(Clone, Copy)]
pub(super) struct Representation(pub u64);

impl Representation {
    const ARRAY: u64 = 1 << 63;
    const INLINE: u64 = 1 << 62;
    const COMPRESSED: u64 = 1 << 61;
    const EDIT: u64 = 1 << 60;

    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }

    pub fn type_number(self) -> u8 {
        (self.0 >> 48) as u8
    }

    pub fn payload(self) -> u64 {
        self.0 & ((1 << 48) - 1)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scalar {
    Byte,
    Int,
    Long,
    Half,
    Float,
    Double,
    Token,
    String,
}

/// Shorter arrays are stored plainly, even if they are marked as compressed.
const LEAST_COMPRESSED: u64 = 16;

/// All that is needed to decode a file's values.
pub(in crate::import::usd) struct Dictionary {
    /// The file's version is 0.`minor`.
    pub(super) minor: u8,
    pub(super) tokens: Vec<Name>,
    /// The token of each string.
    pub(super) strings: Vec<u32>,
}

pub(super) fn entry<'a, T>(table: &'a [T], index: u32, what: &str) -> Result<&'a T, Problem> {
    match table.get(index as usize) {
        Some(entry) => Ok(entry),
        None => bail!("there is no {what} {index}; there are {}, counted from 0", table.len()),
    }
}

impl Dictionary {
    pub(super) fn token(&self, index: u32) -> Result<Name, Problem> {
        entry(&self.tokens, index, "token").cloned()
    }

    pub(super) fn string(&self, index: u32) -> Result<Name, Problem> {
        self.token(*entry(&self.strings, index, "string")?)
    }

    pub fn decode(&self, file: &[u8], place: u64, context: &Context) -> Result<Value, Problem> {
        use Representation as Flag;
        let value = Representation(place);
        let number = value.type_number();
        let (scalar, width) = match number {
            1 | 2 => (Scalar::Byte, 1),
            3 | 4 => (Scalar::Int, 1),
            5 | 6 => (Scalar::Long, 1),
            7 => (Scalar::Half, 1),
            8 => (Scalar::Float, 1),
            9 | 48 | 56 => (Scalar::Double, 1),
            // An asset path is a token only if it is inline.
            12 if value.has(Flag::INLINE) => (Scalar::Token, 1),
            10 | 12 | 50 => (Scalar::String, 1),
            11 | 41 => (Scalar::Token, 1),
            13..=15 => (Scalar::Double, usize::from(number - 11).pow(2)),
            16..=18 => ([Scalar::Double, Scalar::Float, Scalar::Half][usize::from(number - 16)], 4),
            19..=30 => {
                let scalars = [Scalar::Double, Scalar::Float, Scalar::Half, Scalar::Int];
                (scalars[usize::from(number - 19) % 4], usize::from(number - 19) / 4 + 2)
            }
            // Of a list edit of 64-bit integers, the first list is taken.
            37 if Cursor::new(file, context).at(value.payload()).read::<u8>()? & 0x66 != 0 => {
                let ids = Cursor::new(file, context).at(value.payload() + 1).vector()?;
                let items = Items::Doubles(ids.into_iter().map(from_long).collect_fallibly());
                return Ok(Value { width: 1, items });
            }
            _ => return Ok(Value::EMPTY),
        };
        let mut cursor = Cursor::new(file, context).at(value.payload());
        let items = if value.has(Flag::EDIT) {
            return Err(cursor.problem("array edits are not read"));
        } else if value.has(Flag::ARRAY) {
            let count = match self.minor {
                _ if value.payload() == 0 => 0,
                ..5 => cursor.read::<[u32; 2]>()?[1].into(),
                5 | 6 => cursor.read::<u32>()?.into(),
                _ => cursor.read()?,
            };
            if value.has(Flag::COMPRESSED) && count >= LEAST_COMPRESSED && width == 1 {
                self.compressed(scalar, count, cursor)?
            } else {
                self.plain(scalar, count.saturating_mul(width as u64), &mut cursor)?
            }
        } else if value.has(Flag::INLINE) {
            let bytes = (place as u32).to_le_bytes();
            let mut cursor = Cursor::new(&bytes, context);
            let small = |index: usize| f64::from(bytes[index] as i8);
            match (scalar, width) {
                (Scalar::Double, 1) => self.plain(Scalar::Float, 1, &mut cursor)?,
                (Scalar::Long, 1) => self.plain(Scalar::Int, 1, &mut cursor)?,
                (_, 1) | (Scalar::Half, 2) => self.plain(scalar, width as u64, &mut cursor)?,
                // A diagonal matrix, or a vector, of small whole numbers.
                _ if number <= 15 => {
                    let step = width.isqrt() + 1;
                    let cell = |index| if index % step == 0 { small(index / step) } else { 0.0 };
                    Items::Doubles((0..width).map(cell).collect())
                }
                _ => Items::Doubles((0..width).map(small).collect()),
            }
        } else {
            let is_vector = matches!(number, 41 | 48 | 50);
            let count = if is_vector { cursor.read()? } else { width as u64 };
            self.plain(scalar, count, &mut cursor)?
        };
        Ok(Value { width, items })
    }

    fn plain(&self, scalar: Scalar, count: u64, cursor: &mut Cursor) -> Result<Items, Problem> {
        Ok(match scalar {
            Scalar::Byte => Items::Integers(
                cursor.array::<u8>(count)?.into_iter().map(i32::from).collect_fallibly(),
            ),
            Scalar::Int => Items::Integers(cursor.array(count)?),
            Scalar::Long => {
                Items::Doubles(cursor.array(count)?.into_iter().map(from_long).collect_fallibly())
            }
            Scalar::Half => {
                Items::Floats(cursor.array(count)?.into_iter().map(from_half).collect_fallibly())
            }
            Scalar::Float => Items::Floats(cursor.array(count)?),
            Scalar::Double => Items::Doubles(cursor.array(count)?),
            Scalar::Token | Scalar::String => {
                let text = if scalar == Scalar::Token { Self::token } else { Self::string };
                let texts = cursor.array(count)?.into_iter().map(|index| text(self, index));
                Items::Texts(texts.try_collect_fallibly()?)
            }
        })
    }

    /// Floating-point numbers are compressed if they are whole, or few enough for a table.
    fn compressed(&self, scalar: Scalar, count: u64, mut cursor: Cursor) -> Result<Items, Problem> {
        match scalar {
            Scalar::Int => return cursor.integers_32(count).map(Items::Integers),
            Scalar::Long => return cursor.integers(count, 8, from_long).map(Items::Doubles),
            _ => {}
        }
        match cursor.read()? {
            b'i' => cursor.integers_32(count).map(Items::Integers),
            b't' => {
                let length = cursor.read::<u32>()?.into();
                let table = Value { width: 1, items: self.plain(scalar, length, &mut cursor)? };
                let table = table.doubles();
                let look_up = |index| entry(&table, index as u32, "table entry").copied();
                let values = cursor.integers_32(count)?.into_iter().map(look_up);
                values.try_collect_fallibly().map(Items::Doubles)
            }
            _ => Err(cursor.problem("the array's compression is unknown")),
        }
    }
}

fn from_long(value: i64) -> f64 {
    value as f64
}

fn from_half(bits: u16) -> f32 {
    // Multiplying by 2^112 moves the exponent to its new bias, and normalises subnormal numbers.
    let size = match f32::from_bits(u32::from(bits & 0x7FFF) << 13) * f32::from_bits(239 << 23) {
        65_536.0 => f32::INFINITY,
        65_536.0.. => f32::NAN,
        size => size,
    };
    if bits >> 15 == 1 { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_of_every_range_are_converted() {
        let halves = [0x3C00, 0xC100, 0x7BFF, 0x0001, 0xFC00].map(from_half);
        assert_eq!(halves, [1.0, -2.5, 65_504.0, 1.0 / 16_777_216.0, f32::NEG_INFINITY]);
        assert!(from_half(0x7E00).is_nan());
    }
}
