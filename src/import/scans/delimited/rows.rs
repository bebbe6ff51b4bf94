//! Reading the rows of a table in runs. A run has the lines that start in one stretch of bytes.

use std::sync::atomic::{AtomicU64, Ordering};

use super::dialect::{Dialect, is_blank_or_comment, is_missing};
use crate::import::problem::{Problem, bail, quoted};
use crate::import::scans::table::Block;
use crate::import::source::Source;
use crate::import::text;
use crate::memory::Collect;

const RUN_BYTES: usize = 1 << 20;
const LONGEST_LINE: usize = 1 << 16;

/// What to do with the cell at one place in each row. The number is that of a block's column.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::import::scans) enum Cell {
    /// It may say that its value is missing.
    Number(usize),
    /// A whole number, or a float whose bits are one.
    FloatBits(usize),
    Ignored,
}

pub(in crate::import::scans) struct Rows<'a> {
    source: &'a Source<'a>,
    start: u64,
    dialect: Dialect,
    cells: Vec<Cell>,
    /// A line that is skipped wherever it recurs, as it does in files that were joined.
    pub header: &'a [u8],
    /// Whether a line of one number states how many rows follow it.
    pub has_counts: bool,
    /// Whether the last cell is free text, which may hold separators or be absent.
    pub ends_in_text: bool,
    /// The sum of the counts in each run.
    counts: Vec<AtomicU64>,
}

impl<'a> Rows<'a> {
    /// The rows from the line at the offset `start` on.
    pub fn new(source: &'a Source, start: u64, dialect: Dialect, cells: Vec<Cell>) -> Self {
        let runs = 0..(source.len() - start).div_ceil(RUN_BYTES as u64);
        let counts = runs.map(|_| AtomicU64::new(0)).collect_fallibly();
        Self {
            source,
            start,
            dialect,
            cells,
            header: b"",
            has_counts: false,
            ends_in_text: false,
            counts,
        }
    }

    pub fn run_count(&self) -> usize {
        self.counts.len()
    }

    /// The sum of the counts among the rows, once all have been read.
    pub fn stated_count(&self) -> u64 {
        self.counts.iter().fold(0, |sum, count| sum.saturating_add(count.load(Ordering::Relaxed)))
    }

    pub fn read_run(&self, run: usize, block: &mut Block) -> Result<(), Problem> {
        // The byte before a run tells whether a line starts with the run.
        let before = usize::from(run > 0);
        let start = self.start + (run * RUN_BYTES - before) as u64;
        let bytes = self.source.read_at(start, before + RUN_BYTES + LONGEST_LINE)?;
        let (mut rest, mut filled, mut stated) = (&bytes[..], 0, 0_u64);
        if run > 0 {
            text::take_line(&mut rest);
        }
        while let offset = bytes.len() - rest.len()
            && offset < before + RUN_BYTES
            && let Some(line) = text::take_line(&mut rest)
        {
            if line.len() < LONGEST_LINE && is_blank_or_comment(line) {
                continue;
            }
            match self.read_row(line, &mut block.columns, filled) {
                Ok(()) => filled += 1,
                Err(_) if line.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(line) == self.header => {}
                Err(problem) => match self.dialect.count_in(line).filter(|_| self.has_counts) {
                    Some(count) => stated = stated.saturating_add(count),
                    None => return Err(problem.at(self.line_at(start + offset as u64)?)),
                },
            }
            if filled == Block::ROWS && block.emit(std::mem::take(&mut filled)).is_break() {
                return Ok(());
            }
        }
        self.counts[run].store(stated, Ordering::Relaxed);
        let _ = block.emit(filled);
        Ok(())
    }

    #[inline]
    fn read_row(&self, line: &[u8], columns: &mut [Vec<f64>], row: usize) -> Result<(), Problem> {
        if line.len() >= LONGEST_LINE {
            bail!("the line is longer than {LONGEST_LINE} bytes");
        }
        let mut cells = self.dialect.cells(line);
        for (place, &kind) in self.cells.iter().enumerate() {
            let (column, value) = if let Cell::Number(column) = kind
                && let Some(value) = cells.plain_number()
            {
                (column, value)
            } else {
                let Some(cell) = cells.next() else { return Err(self.wrong_width(place)) };
                match kind {
                    Cell::Ignored => continue,
                    Cell::Number(column) if is_missing(cell) => (column, f64::NAN),
                    Cell::Number(column) => (column, self.number(cell)?),
                    Cell::FloatBits(column) => (column, self.float_bits(cell)?),
                }
            };
            if let Some(slot) = columns[column].get_mut(row) {
                *slot = value;
            }
        }
        match cells.filter(|cell| !self.ends_in_text && !cell.is_empty()).count() {
            0 => Ok(()),
            more => Err(self.wrong_width(self.cells.len() + more)),
        }
    }

    fn number(&self, cell: &[u8]) -> Result<f64, Problem> {
        self.dialect.number(cell).ok_or_else(|| self.dialect.no_number(cell))
    }

    fn float_bits(&self, cell: &[u8]) -> Result<f64, Problem> {
        let value = self.number(cell)?;
        let is_plain = value.is_nan() || cell.iter().all(u8::is_ascii_digit);
        Ok(if is_plain { value } else { (value as f32).to_bits().into() })
    }

    #[cold]
    fn wrong_width(&self, width: usize) -> Problem {
        Problem::new(format_args!(
            "each row must have {} values, but this has {width}",
            self.cells.len()
        ))
    }

    /// The text "line N" for the line that starts at `offset`.
    fn line_at(&self, offset: u64) -> Result<String, Problem> {
        let (mut number, mut previous) = (1, 0);
        for start in (0..offset).step_by(RUN_BYTES) {
            for &byte in &*self.source.read_at(start, RUN_BYTES.min((offset - start) as usize))? {
                number += u64::from(byte == b'\r' || (byte == b'\n' && previous != b'\r'));
                previous = byte;
            }
        }
        Ok(format!("line {number}"))
    }
}

impl Dialect {
    /// The whole number that a line holds, if it holds nothing else.
    pub fn count_in(self, line: &[u8]) -> Option<u64> {
        let mut cells = self.cells(line).filter(|cell| !cell.is_empty());
        str::from_utf8(cells.next()?).ok()?.parse().ok().filter(|_| cells.next().is_none())
    }

    /// Why a cell cannot be read.
    #[cold]
    pub fn no_number(self, cell: &[u8]) -> Problem {
        let is_digit_or_mark = |byte: &u8| byte.is_ascii_digit() || b"+-.,' ".contains(byte);
        let advice = if cell.len() > 2 && cell.iter().all(is_digit_or_mark) {
            "; write all numbers with one decimal mark, and without marks for thousands"
        } else {
            ""
        };
        Problem::new(format_args!("{} is not a number{advice}", quoted(&text::decode(cell))))
    }
}
