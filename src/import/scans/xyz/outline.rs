//! Finding the table in a file's first lines: its dialect, its first row, and what comes before.

use std::cmp::Reverse;

use crate::import::problem::{Problem, bail};
use crate::import::scans::delimited::{Dialect, is_blank_or_comment, is_missing};
use crate::import::text;

/// How many lines are looked at.
const LINES: usize = 500;
pub(super) const MOST_COLUMNS: usize = 1024;

pub(super) struct Outline<'a> {
    pub dialect: Dialect,
    /// The lines before the first row, with comments but without counts.
    pub preamble: Vec<&'a [u8]>,
    /// The count of points before the first row.
    pub count: Option<u64>,
    /// The offset of the first row.
    pub start: usize,
    /// The cells of the first rows.
    pub rows: Vec<Vec<&'a [u8]>>,
    /// The usual number of cells in a row, without empty ones at its end.
    pub width: usize,
    /// The mean length of those rows.
    pub row_bytes: usize,
    /// How many of the lines that were looked at are no rows.
    other_lines: usize,
}

/// What a line looks like in one dialect.
#[derive(Clone, Copy, Default)]
struct Shape {
    width: usize,
    numbers: usize,
    first_number: Option<usize>,
}

impl Shape {
    fn new(line: &[u8], dialect: Dialect) -> Self {
        let mut shape = Self::default();
        for (place, cell) in dialect.cells(line).enumerate().filter(|it| !it.1.is_empty()) {
            shape.width = place + 1;
            if dialect.number(cell).is_some() {
                shape.numbers += 1;
                shape.first_number.get_or_insert(place);
            }
        }
        shape
    }

    fn is_row(&self) -> bool {
        self.numbers >= 3
    }
}

/// The most frequent value, and of several the least.
fn mode(values: impl Iterator<Item = usize>) -> usize {
    let mut values = Vec::from_iter(values);
    values.sort_unstable();
    values.chunk_by(|a, b| a == b).rev().max_by_key(|run| run.len()).map_or(0, |run| run[0])
}

fn usual_width(shapes: &[Shape]) -> usize {
    mode(shapes.iter().filter(|shape| shape.is_row()).map(|shape| shape.width))
}

impl<'a> Outline<'a> {
    /// `head` is the start of the file. If it `is_cut`, its last line is not looked at.
    pub fn new(head: &'a [u8], is_cut: bool) -> Result<Self, Problem> {
        let whole_lines = memchr::memrchr2(b'\n', b'\r', head).filter(|_| is_cut);
        let text = &head[..whole_lines.unwrap_or(head.len())];
        let text = text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text);
        let lines = text::lines(text).filter(|line| !is_blank_or_comment(line));
        let lines = Vec::from_iter(lines.take(LINES));
        let read_as =
            |dialect| (dialect, Vec::from_iter(lines.iter().map(|it| Shape::new(it, dialect))));
        let fit = |(_, shapes): &(Dialect, Vec<Shape>)| {
            let width = usual_width(shapes);
            let rows = || shapes.iter().filter(|shape| shape.is_row() && shape.width == width);
            let labels: usize = rows().filter_map(|shape| shape.first_number).sum();
            (Reverse(rows().map(|shape| shape.numbers).sum::<usize>()), labels)
        };
        let (dialect, shapes) =
            Dialect::all().map(read_as).min_by_key(fit).unwrap_or((Dialect::PLAIN, Vec::new()));
        let width = usual_width(&shapes);
        let labels = mode(shapes.iter().filter(|it| it.is_row()).filter_map(|it| it.first_number));
        // A faulty first row must be reported, and not be taken for a title.
        let starts_table = |shape: &Shape| {
            (shape.is_row() && shape.first_number <= Some(labels))
                || (shape.numbers >= 2
                    && shape.first_number <= Some(labels + 1)
                    && [width, shape.numbers].contains(&shape.width))
        };
        let Some(mut first) = shapes.iter().position(starts_table).filter(|_| width > 0) else {
            return no_table(head, &lines);
        };
        if width > MOST_COLUMNS {
            bail!("the rows have {width} values; at most {MOST_COLUMNS} can be read");
        }
        if lines.len() > first + 1 && numbers_its_columns(lines[first], lines[first + 1], dialect) {
            first += 1;
        }
        let start = text::offset_of(head, lines[first]);
        let before = text::lines(&text[..text::offset_of(text, lines[first])]);
        let (counts, preamble): (Vec<_>, _) = before
            .filter(|line| line.iter().any(u8::is_ascii_alphanumeric))
            .partition(|line| dialect.count_in(line).is_some());
        let rows = lines.iter().zip(&shapes).skip(first).filter(|it| it.1.numbers >= 2);
        let rows = Vec::from_iter(rows.map(|it| *it.0));
        Ok(Self {
            dialect,
            preamble,
            count: counts.last().and_then(|line| dialect.count_in(line)),
            start,
            width,
            row_bytes: rows.iter().map(|row| row.len() + 1).sum::<usize>() / rows.len().max(1) + 1,
            other_lines: lines.len() - rows.len(),
            rows: rows.iter().map(|row| dialect.cells(row).collect()).collect(),
        })
    }

    /// Whether nothing but a title and a header keeps the text from being all numbers.
    pub fn is_plainly_a_table(&self) -> bool {
        let has_names = self.preamble.last().is_some_and(|line| {
            self.dialect.cells(line).any(|cell| cell.eq_ignore_ascii_case(b"x"))
        });
        (has_names || !self.is_text(0)) && self.other_lines <= self.rows.len().min(8)
    }

    /// The cells of the first rows in one column.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a [u8]> {
        self.rows.iter().map(move |row| row.get(column).copied().unwrap_or_default())
    }

    /// Their numbers, with NaN for any other cell.
    pub fn values(&self, column: usize) -> Vec<f64> {
        self.cells(column).map(|cell| self.dialect.number(cell).unwrap_or(f64::NAN)).collect()
    }

    /// Whether a column mostly holds words or dates. Numbers in a wrong spelling are neither, so
    /// that they are reported.
    pub fn is_text(&self, column: usize) -> bool {
        let is_word = |cell: &&[u8]| {
            let has_letters = || text::decode(cell).chars().any(char::is_alphabetic);
            self.dialect.number(cell).is_none()
                && (cell[1..].iter().any(|byte| b"-/:".contains(byte)) || has_letters())
        };
        let present = || self.cells(column).filter(|cell| !is_missing(cell));
        2 * present().filter(is_word).count() > present().count()
    }
}

/// Whether `line` is the header `0,1,2` that pandas writes for an array, above a row of fractions.
fn numbers_its_columns(line: &[u8], next: &[u8], dialect: Dialect) -> bool {
    let mut cells = dialect.cells(line).skip_while(|cell| cell.is_empty()).enumerate();
    dialect.separator == b','
        && next.contains(&b'.')
        && cells.all(|(number, cell)| cell == number.to_string().as_bytes())
}

fn no_table<T>(head: &[u8], lines: &[&[u8]]) -> Result<T, Problem> {
    let starts_with_digit = |line: &&&[u8]| {
        line.iter().find(|byte| !b" \t\"+-.".contains(byte)).is_some_and(u8::is_ascii_digit)
    };
    let mut candidates = lines.iter().filter(starts_with_digit);
    let Some(line) = candidates.find(|line| Dialect::PLAIN.count_in(line).is_none()) else {
        bail!("the file has no rows of numbers");
    };
    let splits = |dialect: &Dialect| dialect.cells(line).nth(2).is_some();
    let faulty = Dialect::all().find(splits).and_then(|dialect| {
        let is_faulty = |cell: &&[u8]| Dialect::all().all(|any| any.number(cell).is_none());
        let mixed = || dialect.cells(line).find(|cell| dialect.number(cell).is_none());
        dialect.cells(line).find(is_faulty).or_else(mixed).map(|cell| dialect.no_number(cell))
    });
    Err(faulty.unwrap_or_else(|| Problem::new("a point needs three numbers")).in_line(head, line))
}
