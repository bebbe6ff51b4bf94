//! The size of a picture.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// A width and a height in pixels, each from 1 to [`Size::MAX_SIDE`]. Written as `WxH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    width: u32,
    height: u32,
}

impl Size {
    /// The most pixels along one side.
    pub const MAX_SIDE: u32 = 16_384;

    /// Fails if a side is out of range.
    pub fn new(width: u32, height: u32) -> Result<Self, Error> {
        if [width, height].iter().all(|side| (1..=Self::MAX_SIDE).contains(side)) {
            return Ok(Self { width, height });
        }
        let most = Self::MAX_SIDE;
        Err(Error::invalid(format!(
            "the size is {width}x{height}; each side must be from 1 to {most}"
        )))
    }

    /// The number of columns.
    pub fn width(self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(self) -> u32 {
        self.height
    }

    /// The smallest size that contains both.
    pub(crate) fn max(self, other: Self) -> Self {
        Self { width: self.width.max(other.width), height: self.height.max(other.height) }
    }

    pub(crate) fn pixel_count(self) -> usize {
        self.width as usize * self.height as usize
    }

    pub(crate) fn to_dvec2(self) -> glam::DVec2 {
        glam::DVec2::new(self.width.into(), self.height.into())
    }
}

impl Default for Size {
    fn default() -> Self {
        Self { width: 1024, height: 1024 }
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let sides = text.split_once(['x', 'X']).map(|(w, h)| (w.trim().parse(), h.trim().parse()));
        match sides {
            Some((Ok(width), Ok(height))) => Self::new(width, height),
            _ => Err(Error::invalid(format!("'{text}' is not a size such as 1920x1080"))),
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}x{}", self.width, self.height)
    }
}
