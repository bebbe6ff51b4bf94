//! A file's points as a table of numbers, which is decoded a block of rows at a time.

use std::ops::{ControlFlow, Range};

use crate::import::problem::Problem;
use crate::memory::{self, Collect};

/// What a column means.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Role {
    /// With its axis. A row whose position is not finite is no point.
    Position(usize),
    Normal(usize),
    /// With its channel, in sRGB. NaN stands for a point without a colour.
    Color(usize),
    /// 0xRRGGBB.
    PackedColor,
    Scalar(String),
    Unused,
}

pub(super) struct Table<'a> {
    /// One for each column. All three axes of the position must be among them.
    pub roles: Vec<Role>,
    /// Whether colours that stay below 2 are fractions of full intensity.
    pub has_fractional_colors: bool,
    /// How many rows to make room for.
    pub expected_rows: u64,
    pub run_count: usize,
    /// Decodes the run with this number. Any thread may ask for any run, and more than once.
    pub read_run: &'a (dyn Fn(usize, &mut Block) -> Result<(), Problem> + Sync),
}

/// Takes the columns of a block, and how many of their rows are filled.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[Vec<f64>], usize) -> ControlFlow<()>;

/// Writes these rows of a run to the start of a block's columns.
type Fill<'a> = &'a mut dyn FnMut(Range<usize>, &mut [Vec<f64>]) -> Result<(), Problem>;

/// Room for [`Block::ROWS`] rows, which stays in the processor's cache.
pub(super) struct Block<'a> {
    /// Those that are not wanted are empty.
    pub columns: Vec<Vec<f64>>,
    sink: Sink<'a>,
}

impl<'a> Block<'a> {
    pub const ROWS: usize = 1024;

    pub fn new(is_wanted: &[bool], sink: Sink<'a>) -> Self {
        let column = |&is_wanted| if is_wanted { memory::zeroed(Self::ROWS) } else { Vec::new() };
        Self { columns: is_wanted.iter().map(column).collect_fallibly(), sink }
    }

    pub fn wants(&self, column: usize) -> bool {
        !self.columns[column].is_empty()
    }

    /// Hands on the first `rows` rows. It breaks if the rest of the run is not needed.
    pub fn emit(&mut self, rows: usize) -> ControlFlow<()> {
        (self.sink)(&self.columns, rows)
    }

    /// Has `fill` write one block after another of a run of `count` rows, and hands each on.
    pub fn emit_all(&mut self, count: usize, fill: Fill) -> Result<(), Problem> {
        for first in (0..count).step_by(Self::ROWS) {
            let rows = first..count.min(first + Self::ROWS);
            fill(rows.clone(), &mut self.columns)?;
            if self.emit(rows.len()).is_break() {
                break;
            }
        }
        Ok(())
    }
}

impl Role {
    /// Whether this is a channel or an axis whose other two are not among `roles`. A lone `r` may
    /// well be a radius.
    pub fn is_lone<'a>(&self, roles: impl Iterator<Item = &'a Self> + Clone) -> bool {
        let of_kind = match self {
            Self::Color(_) => Self::Color,
            Self::Normal(_) => Self::Normal,
            _ => return false,
        };
        !(0..3).all(|index| roles.clone().any(|role| *role == of_kind(index)))
    }

    /// The role that a name in lower case usually stands for, other than a scalar.
    pub fn named(name: &str) -> Option<Self> {
        let among = |names: [&[&str]; 3]| names.iter().position(|names| names.contains(&name));
        let normal = [&["nx", "normal_x"][..], &["ny", "normal_y"], &["nz", "normal_z"]];
        let color = [&["r", "red", "rf"][..], &["g", "green", "gf"], &["b", "blue", "bf"]];
        (among([&["x"], &["y"], &["z"]]).map(Self::Position))
            .or(among(normal).map(Self::Normal))
            .or(among(color).map(Self::Color))
    }
}
