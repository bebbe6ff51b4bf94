//! The layout of a mip level in memory, which is made for filtering a packet of samples at a time.
//!
//! A level is cut into vertical strips of 16 columns, so that texels that are near in the image are
//! near in memory too. Strips are stored one after another, each row by row. Each has an extra
//! column and an extra row (`+`), which repeat the texels that follow, wrapping at the image's
//! edge:
//!
//! ```text
//!           strip 0                strip 1
//!    x =  0  1 .. 15  16        16 17 .. 31   0      an image that is 32 wide and h high
//!       +------------+---+    +------------+---+
//! y = 0 | a  b       | + |    |            | + |     The four texels of a bilinear sample:
//!     1 | c  d       | + |    |            | + |       a = texels[i]        b = texels[i + 1]
//!    .. |            | + |    |            | + |       c = texels[i + 17]   d = texels[i + 18]
//! h - 1 |            | + |    |            | + |
//!       +------------+---+    +------------+---+     i = (x / 16 * (h + 1) + y) * 17 + x % 16
//!     0 | +  +  +  +   + |    | +  +  +  +   + |
//!       +----------------+    +----------------+
//! ```
//!
//! The four texels are therefore always two pairs a fixed distance apart, even where the sample
//! straddles two strips or the seam of a repeating texture.

/// The base-2 logarithm of [`STRIP`].
pub(super) const STRIP_BITS: u32 = 4;
/// The width of a strip, without its extra column.
pub(super) const STRIP: usize = 1 << STRIP_BITS;
/// The number of texels in one row of a strip.
pub(super) const ROW: usize = STRIP + 1;

/// The size of a mip level, and its place in the texture.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// The index of its first row, counting the rows of all earlier strips.
    pub start: usize,
    pub width: usize,
    pub height: usize,
}

impl Level {
    /// The levels of a mip chain, from the largest. They are stored from the smallest, so that the
    /// coarser ones alone have the same indices as in the whole chain.
    pub fn chain([width, height]: [usize; 2]) -> Vec<Self> {
        let levels = (0..=width.max(height).ilog2()).rev().scan(0, |start, number| {
            let [width, height] = [width, height].map(|side| (side >> number).max(1));
            let level = Self { start: *start, width, height };
            *start = level.end();
            Some(level)
        });
        let mut levels: Vec<_> = levels.collect();
        levels.reverse();
        levels
    }

    pub fn strips(self) -> usize {
        self.width.div_ceil(STRIP)
    }

    pub fn end(self) -> usize {
        self.row(self.strips(), 0)
    }

    /// The index of row `y` of a strip.
    pub fn row(self, strip: usize, y: usize) -> usize {
        self.start + strip * (self.height + 1) + y
    }
}
