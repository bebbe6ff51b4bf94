//! Lines, words and numbers of text formats, however a machine or an editor saved them.
//!
//! Text is handled as bytes. Keywords and numbers are ASCII in both UTF-8 and Windows-1252, so only
//! names need decoding. A position is kept as a slice of the text, and is turned into a line number
//! only when there is a problem to report.

use std::borrow::Cow;

use encoding_rs::{UTF_16BE, UTF_16LE};

pub(super) use super::code_pages::decode;
use super::context::Context;
use super::problem::{Problem, bail, quoted};
use crate::memory;

/// Removes a byte-order mark, and turns UTF-16, with one or without, into UTF-8.
pub(super) fn to_8_bit(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (encoding, rest) = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return rest.into(),
        [0xFF, 0xFE, rest @ ..] => (UTF_16LE, rest),
        [0xFE, 0xFF, rest @ ..] => (UTF_16BE, rest),
        [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, bytes),
        [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, bytes),
        _ => return bytes.into(),
    };
    // Two bytes of UTF-16 give at most three of UTF-8, and the decoder rounds its buffer up.
    let _claim = memory::claim(3 * rest.len());
    encoding.decode_without_bom_handling(rest).0.into_owned().into_bytes().into()
}

/// A model's text without UTF-16 or a byte-order mark. Progress is counted in its bytes.
pub(super) fn start_parsing<'a>(bytes: &'a [u8], context: &Context) -> Cow<'a, [u8]> {
    let text = to_8_bit(bytes);
    context.progress().start("parsing", text.len());
    text
}

/// Splits off the first line and its ending, which is CR, LF or CRLF.
#[inline]
pub(super) fn take_line<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    if text.is_empty() {
        return None;
    }
    let (line, rest) = text.split_at(memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
    *text = match rest {
        [b'\r', b'\n', rest @ ..] | [_, rest @ ..] | rest @ [] => rest,
    };
    Some(line)
}

pub(super) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    std::iter::from_fn(move || take_line(&mut text))
}

/// Splits off the next line that holds more than blanks and a comment.
#[inline]
pub(super) fn take_nonblank_line<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    std::iter::from_fn(|| take_line(text)).find(|line| !Words::new(line).is_finished())
}

/// Splits text at line ends into chunks that are each large enough for a parallel task.
pub(super) fn chunks(mut text: &[u8]) -> Vec<&[u8]> {
    const CHUNK_BYTES: usize = 1 << 19;
    let mut chunks = Vec::new();
    while !text.is_empty() {
        let mut rest = &text[CHUNK_BYTES.min(text.len())..];
        take_line(&mut rest);
        chunks.push(&text[..text.len() - rest.len()]);
        text = rest;
    }
    chunks
}

/// Consecutive rows of a table whose length is stated in a header.
pub(super) struct Rows<'a>(&'a [u8]);

impl<'a> Rows<'a> {
    /// Splits the next `count` non-blank lines off `rest`, a slice of `text`, in chunks for tasks.
    pub fn split_off(
        text: &[u8],
        rest: &mut &'a [u8],
        count: usize,
        what: &str,
    ) -> Result<Vec<Self>, Problem> {
        let start = *rest;
        for row in 0..count {
            if take_nonblank_line(rest).is_none() {
                bail!(
                    "{}: the file ends after {row} of its {count} {what}",
                    line_at(text, text.trim_ascii_end().len())
                );
            }
        }
        Ok(chunks(&start[..start.len() - rest.len()]).into_iter().map(Self).collect())
    }

    pub fn read(
        &self,
        text: &[u8],
        context: &Context,
        mut read_row: impl FnMut(&mut Words<'a>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let mut rest = self.0;
        while let Some(line) = take_nonblank_line(&mut rest) {
            read_row(&mut Words::new(line)).map_err(|problem| problem.in_line(text, line))?;
        }
        context.progress().advance(self.0.len());
        Ok(())
    }
}

/// How far into `text` its slice `part` starts.
pub(super) fn offset_of(text: &[u8], part: &[u8]) -> usize {
    part.as_ptr().addr().saturating_sub(text.as_ptr().addr()).min(text.len())
}

/// The text "line N" for the line that holds the byte at `offset`.
pub(super) fn line_at(text: &[u8], offset: usize) -> String {
    let starts_line = offset == 0 || matches!(text[offset - 1], b'\n' | b'\r');
    format!("line {}", lines(&text[..offset]).count() + usize::from(starts_line))
}

impl Problem {
    /// Adds the number of the line on which `part`, a slice of `text`, starts.
    pub fn in_line(self, text: &[u8], part: &[u8]) -> Self {
        self.at(line_at(text, offset_of(text, part)))
    }
}

/// Spaces, tabs, and such control characters as the NUL or Ctrl-Z that old programs pad with.
#[inline]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// The words of one line, up to a comment that starts with `#`.
#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    /// Never starts with a blank.
    rest: &'a [u8],
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if self.is_finished() {
            return None;
        }
        let word = &self.rest
            [..self.rest.iter().position(|&byte| is_blank(byte)).unwrap_or(self.rest.len())];
        self.skip_bytes(word.len());
        Some(word)
    }
}

impl<'a> Words<'a> {
    #[inline]
    pub fn new(mut line: &'a [u8]) -> Self {
        while let [first, rest @ ..] = line
            && is_blank(*first)
        {
            line = rest;
        }
        Self { rest: line }
    }

    #[inline]
    fn skip_bytes(&mut self, count: usize) {
        *self = Self::new(&self.rest[count..]);
    }

    #[inline]
    pub fn is_finished(&self) -> bool {
        matches!(self.rest, [] | [b'#', ..])
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    /// All that is left of the line as one name. It may hold spaces and `#`, as in `Material #25`;
    /// only a `#` between spaces starts a comment.
    pub fn name(self) -> Cow<'a, str> {
        let name = &self.rest[..memchr::memmem::find(self.rest, b" # ").unwrap_or(self.rest.len())];
        // Callers keep a copy or two.
        memory::account(2 * name.len() + memory::OWNED_BYTES);
        decode(&name[..name.iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1)])
    }

    #[inline(always)]
    pub fn number(&mut self) -> Result<f64, Problem> {
        // Most of a file's numbers are indices and counts, which need no floating-point parser.
        let mut whole = 0;
        let mut length = 0;
        while length < 9
            && let Some(digit @ b'0'..=b'9') = self.rest.get(length)
        {
            whole = whole * 10 + u32::from(digit - b'0');
            length += 1;
        }
        if length > 0 && self.rest.get(length).is_none_or(|&byte| is_blank(byte)) {
            self.skip_bytes(length);
            return Ok(whole.into());
        }
        match fast_float2::parse_partial(self.rest) {
            Ok((value, length)) if self.rest.get(length).is_none_or(|&byte| is_blank(byte)) => {
                self.skip_bytes(length);
                Ok(value)
            }
            _ => unusual_number(self.next()),
        }
    }

    #[inline]
    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N], Problem> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = self.number()?;
        }
        Ok(values)
    }

    /// Reads as many numbers as the line has left and `values` holds, and returns those.
    #[inline]
    pub fn some_numbers<'v>(&mut self, values: &'v mut [f64]) -> Result<&'v [f64], Problem> {
        let mut count = 0;
        while count < values.len() && !self.is_finished() {
            values[count] = self.number()?;
            count += 1;
        }
        Ok(&values[..count])
    }

    /// A whole number from 0 up, such as a count or an index.
    #[inline]
    pub fn count_or_index(&mut self) -> Result<usize, Problem> {
        whole_number(self.number()?)
    }
}

#[inline]
pub(super) fn whole_number(value: f64) -> Result<usize, Problem> {
    let whole = value as i64;
    if whole < 0 || whole as f64 != value {
        bail!("{value} is not a whole number from 0 up");
    }
    Ok(usize::try_from(whole).unwrap_or(usize::MAX))
}

/// Reads a decimal comma, a Fortran exponent, a trailing separator or comment, and the ways in
/// which C libraries print what is not a number.
#[cold]
fn unusual_number(word: Option<&[u8]>) -> Result<f64, Problem> {
    let Some(word) = word else { bail!("a number is missing") };
    let _copies = memory::claim(8 * word.len());
    let word = decode(word);
    let spelling = word.to_ascii_lowercase();
    if ["nan(", "#qnan", "#snan", "#ind", "#inf"].iter().any(|mark| spelling.contains(mark)) {
        return Ok(f64::NAN);
    }
    let digits = spelling.split('#').next().unwrap_or_default().trim_end_matches([',', ';']);
    match fast_float2::parse(digits.replace(',', ".").replace('d', "e")) {
        Ok(value) => Ok(value),
        Err(_) => bail!("{} is not a number", quoted(&word)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_ending_counts_once() {
        let text = b"a\r\nb\rc\n\nd";
        assert_eq!(lines(text).collect::<Vec<_>>(), [&b"a"[..], b"b", b"c", b"", b"d"]);
        assert_eq!(
            [0, 3, 5, 8, 9].map(|offset| line_at(text, offset)),
            [1, 2, 3, 5, 5].map(|n| format!("line {n}"))
        );
    }

    #[test]
    fn numbers_are_read_in_every_spelling() {
        let mut words = Words::new(b"\t+1.5 -2,25\t1D2 .5, 7#note");
        assert_eq!(words.numbers(), Ok([1.5, -2.25, 100.0, 0.5, 7.0]));
        assert!(Words::new(b"-1.#IND00").number().unwrap().is_nan());
        assert_eq!(
            Words::new(b"1,2,3").number().unwrap_err().to_string(),
            "'1,2,3' is not a number"
        );
        assert_eq!(Words::new(b" # 3").number().unwrap_err().to_string(), "a number is missing");
    }

    #[test]
    fn chunks_end_with_whole_lines() {
        let text = b"a line of text\r\n".repeat(100_000);
        let chunks = chunks(&text);
        assert!(chunks.len() > 1 && chunks.iter().all(|chunk| chunk.ends_with(b"\r\n")));
        assert_eq!(chunks.concat(), text);
    }
}
