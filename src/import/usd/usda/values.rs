//! Converting the text of one value.

use super::scanner::Scanner;
use crate::import::context::Context;
use crate::import::problem::Problem;
use crate::import::usd::sdf::{Items, Value};
use crate::memory::Grow;

/// A value's place is its offset in the text, with these flags for what its type says.
const INTEGER: u64 = 1 << 63;
const FLOAT: u64 = 1 << 62;
const QUATERNION: u64 = 1 << 61;

/// The flags for a type such as `point3f`. Without any, numbers are doubles.
pub(super) fn flags_of(type_name: &[u8]) -> u64 {
    let precision = match type_name {
        b"int" | b"int2" | b"int3" | b"int4" => INTEGER,
        [b'f', b'l', ..] | [b'h', ..] | [.., b'f' | b'h'] => FLOAT,
        _ => 0,
    };
    precision | if type_name.starts_with(b"quat") { QUATERNION } else { 0 }
}

pub(in crate::import::usd) fn decode(
    text: &[u8],
    place: u64,
    context: &Context,
) -> Result<Value, Problem> {
    let start = (place & !(INTEGER | FLOAT | QUATERNION)) as usize;
    let mut scanner = Scanner::new(text, start);
    let is_array = scanner.accept(b'[');
    let mut list = List { scanner, is_array, is_quaternion: place & QUATERNION != 0, width: 1 };
    let items = match scanner.peek() {
        Some(b'{') => return Ok(Value::EMPTY),
        _ if scanner.is_at_text() => Items::Texts(list.read(Scanner::text)?),
        _ if place & INTEGER != 0 => Items::Integers(list.read(|own| Ok(own.number()? as i32))?),
        _ if place & FLOAT != 0 => Items::Floats(list.read(|own| Ok(own.number()? as f32))?),
        _ => Items::Doubles(list.read(Scanner::number)?),
    };
    context.charge((list.scanner.position - start) as u64)?;
    Ok(Value { width: list.width, items })
}

struct List<'a> {
    scanner: Scanner<'a>,
    is_array: bool,
    is_quaternion: bool,
    width: usize,
}

impl<'a> List<'a> {
    fn read<T>(
        &mut self,
        item: impl Fn(&mut Scanner<'a>) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let scanner = &mut self.scanner;
        let mut items = Vec::new();
        while !(self.is_array && scanner.accept(b']')) {
            // One element. A matrix is a tuple of tuples.
            let (first, mut depth) = (items.len(), 0_usize);
            loop {
                while scanner.accept(b'(') {
                    depth += 1;
                }
                items.push_fallibly(item(scanner)?);
                while depth > 0 && scanner.accept(b')') {
                    depth -= 1;
                }
                if depth == 0 {
                    break;
                }
                scanner.expect(b',')?;
            }
            if first == 0 {
                self.width = items.len();
            } else if items.len() - first != self.width {
                return Err(scanner.problem("the tuples of an array differ in length"));
            }
            if self.is_quaternion {
                items[first..].rotate_left(1);
            }
            if !self.is_array {
                break;
            } else if scanner.peek() != Some(b']') {
                scanner.expect(b',')?;
            }
        }
        Ok(items)
    }
}
