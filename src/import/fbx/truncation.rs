//! Noticing that a file was cut short. `ufbx` accepts ASCII that ends anywhere among its connections.

use crate::import::problem::Problem;
use crate::import::text;

pub(super) fn check(bytes: &[u8], is_binary: bool) -> Result<(), Problem> {
    let problem = || Problem::new("the file ends early");
    match is_binary {
        true if has_cut_record(bytes) => Err(problem().at(format_args!("byte {}", bytes.len()))),
        false if has_open_block(bytes) => Err(problem().at(text::line_at(bytes, bytes.len()))),
        _ => Ok(()),
    }
}

/// Each outermost record starts with the offset of its end. An empty one ends the list.
fn has_cut_record(bytes: &[u8]) -> bool {
    const HEADER_BYTES: usize = 27;
    let is_big_endian = bytes.get(22) == Some(&1);
    let number = |start: usize, length: usize| {
        let digits = bytes.get(start..)?.get(..length)?.iter();
        let append = |number: u64, &digit: &u8| number << 8 | u64::from(digit);
        Some(if is_big_endian { digits.fold(0, append) } else { digits.rfold(0, append) })
    };
    let Some(version) = number(23, 4) else { return true };
    let mut start = HEADER_BYTES;
    while start != bytes.len() {
        match number(start, if version >= 7500 { 8 } else { 4 }) {
            Some(end) if end <= start as u64 => return false,
            Some(end) if end <= bytes.len() as u64 => start = end as usize,
            _ => return true,
        }
    }
    false
}

fn has_open_block(bytes: &[u8]) -> bool {
    let mut depth = 0_isize;
    // Nearly all of a file is lines of numbers, which the search passes over quickly.
    for line in text::lines(bytes).filter(|line| memchr::memchr2(b'{', b'}', line).is_some()) {
        let outside_strings = line.split(|&byte| byte == b'"').step_by(2).flatten();
        for &byte in outside_strings.take_while(|&&byte| byte != b';') {
            depth += isize::from(byte == b'{') - isize::from(byte == b'}');
        }
    }
    depth > 0
}
