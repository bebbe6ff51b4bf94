//! Splitting a file into its records, such as `#12=CIRCLE('',#13,5.);`.
//!
//! One pass drops comments and white space, which may stand anywhere, even inside a number. A
//! record's parameters are parsed only when they are asked for.

use std::ops::Range;

use memchr::memmem;

use crate::import::problem::{Problem, bail, quoted};
use crate::import::text::line_at;
use crate::memory::{self, Grow};

/// The number after `#`.
pub(in crate::import::step) type Id = u64;

/// The data sections of one file.
pub(in crate::import::step) struct Exchange {
    /// In upper case, apart from strings.
    text: Vec<u8>,
    /// Sorted by id. The range holds what stands between `=` and `;`.
    records: Vec<(Id, Range<usize>)>,
    /// How many records are ignored because an earlier one has their id.
    pub repeated: usize,
}

impl Exchange {
    pub fn new(source: &[u8]) -> Result<Self, Problem> {
        let mut file =
            Self { text: memory::zeroed(source.len()), records: Vec::new(), repeated: 0 };
        file.split(source)?;
        file.records.sort_unstable_by_key(|(id, range)| (*id, range.start));
        let count = file.records.len();
        file.records.dedup_by_key(|(id, _)| *id);
        file.repeated = count - file.records.len();
        Ok(file)
    }

    pub(super) fn record(&self, id: Id) -> Option<&[u8]> {
        // Most files number their records without gaps.
        let guess = id.wrapping_sub(self.records.first()?.0) as usize;
        let index = match self.records.get(guess) {
            Some(record) if record.0 == id => guess,
            _ => self.records.binary_search_by_key(&id, |record| record.0).ok()?,
        };
        Some(&self.text[self.records[index].1.clone()])
    }

    pub(super) fn records(&self) -> impl Iterator<Item = (Id, &[u8])> {
        self.records.iter().map(|(id, range)| (*id, &self.text[range.clone()]))
    }

    fn split(&mut self, source: &[u8]) -> Result<(), Problem> {
        // Nothing in the header is needed, and its strings are often badly quoted.
        let header = memmem::find(source, b"ENDSEC").or_else(|| memmem::find(source, b"endsec"));
        let mut at = header.unwrap_or(source.len());
        let (mut start, mut length) = (0, 0);
        let (mut is_in_data, mut has_data) = (false, false);
        while let Some(&byte) = source.get(at) {
            at += 1;
            match byte {
                b'\'' => {
                    let end = at + string_length(&source[at..]);
                    for &byte in &source[at - 1..end] {
                        self.text[length] = byte;
                        length += usize::from(byte != b'\n' && byte != b'\r');
                    }
                    at = end;
                }
                b'/' if source.get(at) == Some(&b'*') => {
                    let end = memmem::find(&source[at + 1..], b"*/");
                    at = end.map_or(source.len(), |end| at + end + 3);
                }
                b';' => {
                    match &self.text[start..length] {
                        b"" => {}
                        b"ENDSEC" => is_in_data = false,
                        _ if is_in_data => self
                            .add(start..length)
                            .map_err(|problem| problem.at(line_at(source, at)))?,
                        b"END-ISO-10303-21" => break,
                        other if other.starts_with(b"DATA") => {
                            (is_in_data, has_data) = (true, true)
                        }
                        _ => {}
                    }
                    start = length;
                }
                _ => {
                    self.text[length] = byte.to_ascii_uppercase();
                    length += usize::from(byte > b' ');
                }
            }
        }
        if is_in_data || !has_data {
            let line = line_at(source, source.trim_ascii_end().len());
            let place = if has_data { "inside" } else { "before" };
            bail!("{line}: the file ends {place} its DATA section");
        }
        Ok(())
    }

    fn add(&mut self, range: Range<usize>) -> Result<(), Problem> {
        let statement = &self.text[range.clone()];
        let equals = statement.iter().position(|&byte| byte == b'=');
        let Some((equals, id)) = equals.and_then(|at| Some((at, parse_id(&statement[..at])?)))
        else {
            let start = String::from_utf8_lossy(&statement[..statement.len().min(40)]);
            bail!("a record must start as '#1=' does, not with {}", quoted(&start));
        };
        self.records.push_fallibly((id, range.start + equals + 1..range.end));
        Ok(())
    }
}

/// The length of a string after its opening quote, with the closing one. A doubled quote reads as
/// two strings in a row. A quote that was not doubled spoils only its own record.
fn string_length(rest: &[u8]) -> usize {
    for at in memchr::memchr2_iter(b'\'', b';', rest) {
        let (before, after) = (&rest[..at], &rest[at + 1..]);
        if rest[at] == b'\'' {
            return at + 1;
        } else if before.ends_with(b")")
            && (after.starts_with(b"\n#") || after.starts_with(b"\r\n#"))
        {
            return at;
        }
    }
    rest.len()
}

/// Reads `#12`.
pub(super) fn parse_id(text: &[u8]) -> Option<Id> {
    let digits = text.strip_prefix(b"#").filter(|digits| (1..20).contains(&digits.len()))?;
    digits
        .iter()
        .try_fold(0, |id, digit| digit.is_ascii_digit().then(|| 10 * id + Id::from(digit - b'0')))
}
