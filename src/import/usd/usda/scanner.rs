//! The tokens of usda. Line ends are treated as spaces, since no statement needs them to be parsed.

use std::fmt::Display;

use crate::import::problem::{Problem, quoted};
use crate::import::text;
use crate::import::usd::sdf::Name;
use crate::memory;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a [u8],
    pub position: usize,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'.' | b'-' | b'+' | 0x80..)
}

pub(super) fn name_of(bytes: &[u8]) -> Name {
    let _claim = memory::claim(6 * bytes.len());
    String::from_utf8_lossy(bytes).into()
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8], position: usize) -> Self {
        Self { text, position }
    }

    fn rest(&self) -> &'a [u8] {
        &self.text[self.position..]
    }

    pub fn problem(&self, cause: impl Display) -> Problem {
        Problem::new(cause).at(text::line_at(self.text, self.position))
    }

    pub fn expected(&mut self, what: &str) -> Problem {
        if self.peek().is_none() {
            return self.problem(format_args!("the file ends where {what} should be"));
        }
        let word = self.rest().iter().take(40).take_while(|&&byte| is_in_word(byte)).count();
        let found = quoted(&name_of(&self.rest()[..word.max(1)]).escape_debug().to_string());
        self.problem(format_args!("there is {found} where {what} should be"))
    }

    /// Steps over spaces and comments, and gives the first byte of the next token.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.get(self.position)? {
                ..=b' ' => self.position += 1,
                b'#' | b'/' if self.skip_comment() => {}
                byte => return Some(byte),
            }
        }
    }

    fn skip_comment(&mut self) -> bool {
        let rest = self.rest();
        let length = match rest {
            [b'#', ..] | [b'/', b'/', ..] => memchr::memchr2(b'\n', b'\r', rest),
            [b'/', b'*', body @ ..] => memchr::memmem::find(body, b"*/").map(|end| end + 4),
            _ => return false,
        };
        self.position += length.unwrap_or(rest.len());
        true
    }

    /// Takes the next token if it is this punctuation.
    #[inline]
    pub fn accept(&mut self, wanted: u8) -> bool {
        let is_next = self.peek() == Some(wanted);
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, wanted: u8) -> Result<(), Problem> {
        if self.accept(wanted) {
            return Ok(());
        }
        Err(self.expected(&format!("'{}'", char::from(wanted))))
    }

    /// A keyword, a name or a number. It is empty if something else is next.
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        let length = self.rest().iter().take_while(|&&byte| is_in_word(byte)).count();
        self.position += length;
        &self.text[self.position - length..self.position]
    }

    pub fn required_word(&mut self, what: &str) -> Result<&'a [u8], Problem> {
        Some(self.word()).filter(|word| !word.is_empty()).ok_or_else(|| self.expected(what))
    }

    pub fn accept_word(&mut self, wanted: &str) -> bool {
        let mut ahead = *self;
        let is_next = ahead.word() == wanted.as_bytes();
        if is_next {
            *self = ahead;
        }
        is_next
    }

    #[inline]
    pub fn number(&mut self) -> Result<f64, Problem> {
        self.peek();
        if let Ok((number, length)) = fast_float2::parse_partial(self.rest()) {
            self.position += length;
            return Ok(number);
        }
        let words = [("true", 1.0), ("false", 0.0), ("True", 1.0), ("False", 0.0)];
        let truth = words.into_iter().find(|(word, _)| self.accept_word(word));
        truth.map(|(_, number)| number).ok_or_else(|| self.expected("a number"))
    }

    pub fn is_at_text(&mut self) -> bool {
        matches!(self.peek(), Some(b'"' | b'\'' | b'@' | b'<'))
    }

    /// What stands between the delimiters of a string, an asset path or a path, still escaped.
    fn raw_text(&mut self) -> Result<&'a [u8], Problem> {
        if !self.is_at_text() {
            return Err(self.expected("a text in quotes"));
        }
        let rest = self.rest();
        let (end, has_escapes) = match *rest {
            [b'<', ..] => (&b">"[..], false),
            [a, b, c, ..] if a == b && a == c => (&rest[..3], true),
            _ => (&rest[..1], rest[0] != b'@'),
        };
        let body = &rest[end.len()..];
        let mut length = 0;
        while length < body.len() {
            if body[length] == end[0] && body[length..].starts_with(end) {
                self.position += length + 2 * end.len();
                return Ok(&body[..length]);
            }
            length += 1 + usize::from(has_escapes && body[length] == b'\\');
        }
        Err(self.problem("the file ends inside a text that starts here"))
    }

    /// A string, an asset path or a path.
    pub fn text(&mut self) -> Result<Name, Problem> {
        let is_string = matches!(self.peek(), Some(b'"' | b'\''));
        let raw = self.raw_text()?;
        if !is_string || !raw.contains(&b'\\') {
            return Ok(name_of(raw));
        }
        // Names, the only strings that matter here, have no escapes for control characters.
        let mut plain = memory::with_capacity(raw.len());
        let mut bytes = raw.iter();
        while let Some(byte) = bytes.next() {
            plain.extend(if *byte == b'\\' { bytes.next() } else { Some(byte) });
        }
        Ok(name_of(&plain))
    }

    /// Steps over a word, a text, or brackets with all that is in them.
    pub fn skip_value(&mut self) -> Result<(), Problem> {
        if self.is_at_text() {
            return self.raw_text().map(drop);
        } else if !matches!(self.peek(), Some(b'(' | b'[' | b'{')) {
            return self.required_word("a value").map(drop);
        }
        let start = *self;
        let mut depth = 0_usize;
        while let Some(&byte) = self.text.get(self.position) {
            match byte {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth -= 1,
                b'"' | b'\'' | b'@' | b'<' => {
                    self.raw_text()?;
                    continue;
                }
                b'#' | b'/' if self.skip_comment() => continue,
                _ => {}
            }
            self.position += 1;
            if depth == 0 {
                return Ok(());
            }
        }
        Err(start.problem("the file ends inside a bracket that opens here"))
    }
}
