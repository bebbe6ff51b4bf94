//! How a table separates its cells and writes its numbers.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::import::scans) struct Dialect {
    /// A space stands for any run of blanks.
    pub separator: u8,
    pub has_decimal_comma: bool,
}

/// Whether a line holds only blanks and separators, or starts as a comment.
#[inline]
pub(in crate::import::scans) fn is_blank_or_comment(line: &[u8]) -> bool {
    let is_filler = |byte: &u8| *byte <= b' ' || b",;|\"".contains(byte);
    let text = line.iter().position(|byte| !is_filler(byte)).map(|start| &line[start..]);
    match text {
        Some(text @ [b'#', ..]) => !starts_with_error(text),
        _ => matches!(text, None | Some([b'%', ..] | [b'/', b'/', ..])),
    }
}

/// Whether text starts with a spreadsheet's mark of a formula that failed.
fn starts_with_error(text: &[u8]) -> bool {
    let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"];
    errors.iter().any(|error| text.starts_with(error.as_bytes()))
}

/// Whether a cell is one of the usual ways to say that there is no value.
pub(in crate::import::scans) fn is_missing(cell: &[u8]) -> bool {
    let spellings = ["", "-", "--", "na", "n/a", "null", "none"];
    spellings.iter().any(|spelling| cell.eq_ignore_ascii_case(spelling.as_bytes()))
        || starts_with_error(cell)
}

impl Dialect {
    pub const PLAIN: Self = Self { separator: b' ', has_decimal_comma: false };

    /// Every dialect. Of two that fit a file equally well, the earlier one reads it.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let both = |separator| {
            [false, true].map(|has_decimal_comma| Self { separator, has_decimal_comma })
        };
        // With commas for both, the numbers are in quotes.
        b";|,\t ".iter().copied().flat_map(both)
    }

    #[inline]
    pub fn cells(self, line: &[u8]) -> Cells<'_> {
        // A spreadsheet takes such a line for one cell, which it may quote and end with a separator.
        let line = match line {
            _ if self.separator != b' ' => line,
            [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => inner,
            [most @ .., b',' | b';'] => most,
            _ => line,
        };
        Cells { dialect: self, rest: Some(line) }
    }

    /// The number in a cell. The other decimal mark is refused, because it may group thousands.
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        // Microsoft's C library prints `-1.#IND` and the like.
        if cell.strip_prefix(b"-").unwrap_or(cell).starts_with(b"1.#") {
            return Some(f64::NAN);
        }
        let mut buffer = [0; 512];
        let spelling = buffer.get_mut(..cell.len())?;
        for (to, &from) in spelling.iter_mut().zip(cell) {
            *to = match from {
                b',' if self.has_decimal_comma => b'.',
                b'.' if self.has_decimal_comma => return None,
                // Fortran's exponent.
                b'D' | b'd' => b'e',
                _ => from,
            };
        }
        fast_float2::parse(spelling).ok()
    }
}

/// The cells of one line, without blanks and quotes around them.
pub(in crate::import::scans) struct Cells<'a> {
    dialect: Dialect,
    /// Nothing after the last cell.
    rest: Option<&'a [u8]>,
}

impl<'a> Cells<'a> {
    #[inline(always)]
    fn separates(&self, byte: u8) -> bool {
        byte == self.dialect.separator || (self.dialect.separator == b' ' && byte < b' ')
    }

    /// The line from the start of the next cell on.
    #[inline(always)]
    fn start(&self) -> Option<&'a [u8]> {
        let (mut rest, is_spaced) = (self.rest?, self.dialect.separator == b' ');
        while let [first @ ..=b' ', others @ ..] = rest
            && (is_spaced || !self.separates(*first))
        {
            rest = others;
        }
        (!is_spaced || !matches!(rest, [] | [b'#', ..])).then_some(rest)
    }

    /// Takes the next cell if it is a plain number, as nearly all are.
    #[inline(always)]
    pub fn plain_number(&mut self) -> Option<f64> {
        let rest = self.start().filter(|_| !self.dialect.has_decimal_comma)?;
        let (value, length) = fast_float2::parse_partial(rest).ok()?;
        rest.get(length).is_none_or(|&byte| self.separates(byte)).then(|| {
            self.rest = rest.get(length + 1..);
            value
        })
    }
}

impl<'a> Iterator for Cells<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.start()?;
        let mut is_quoted = false;
        let ends_cell = |&byte: &u8| {
            is_quoted ^= byte == b'"' && rest[0] == b'"';
            !is_quoted && self.separates(byte)
        };
        let end = rest.iter().position(ends_cell).unwrap_or(rest.len());
        self.rest = rest.get(end + 1..);
        let length = rest[..end].iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1);
        Some(match &rest[..length] {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_runs_of_blanks_count_as_one_separator() {
        let cells = |separator, line: &'static str| {
            let dialect = Dialect { separator, has_decimal_comma: false };
            Vec::from_iter(dialect.cells(line.as_bytes()).map(|cell| str::from_utf8(cell).unwrap()))
        };
        assert_eq!(cells(b' ', " 1\t \"a b\"  2 # note"), ["1", "a b", "2"]);
        assert_eq!(cells(b',', "1 , \"2,5\",,a b,"), ["1", "2,5", "", "a b", ""]);
        assert_eq!(cells(b'\t', "\t1\t\t 2"), ["", "1", "", "2"]);
    }
}
