//! Colours as bytes, when only the whole file tells which value is full intensity.
//!
//! Each block is converted on the evidence of its own largest value. The few that turn out to have
//! been merely dark are scaled down at the end.

use std::ops::Range;

use super::layout::ColorColumns;
use crate::import::meshing::full_scale;
use crate::memory::Grow;

/// Marks a point without a colour, until it is known whether any has one.
const MISSING: [u8; 4] = [0; 4];
const GREY: [u8; 4] = [160, 160, 160, 255];

#[derive(Default)]
pub(super) struct Colors {
    pub bytes: Vec<[u8; 4]>,
    /// Where each block is, and the full intensity that it was converted with.
    blocks: Vec<(Range<usize>, f32)>,
    has_missing: bool,
    has_light: bool,
}

#[inline(always)]
fn to_byte(value: f32, full: f32) -> u8 {
    // Writers widen a byte by a factor of 256 or of 257. Its upper half is right for both.
    if full > 255.0 { (value / 256.0) as u8 } else { (value * (255.0 / full) + 0.5) as u8 }
}

impl Colors {
    pub fn push(
        &mut self,
        columns: &[Vec<f64>],
        which: ColorColumns,
        rows: &[usize],
        may_be_fractions: bool,
    ) {
        let (first, mut full) = (self.bytes.len(), 255.0);
        match which {
            ColorColumns::Packed(column) => self.bytes.extend_fallibly(rows.iter().map(|&row| {
                let [_, red, green, blue] = (columns[column][row] as i64 as u32).to_be_bytes();
                if columns[column][row].is_nan() { MISSING } else { [red, green, blue, 255] }
            })),
            ColorColumns::Channels(channels) => {
                let channels = channels.map(|column| &columns[column][..]);
                let color = |&row: &usize| channels.map(|channel| channel[row] as f32);
                let largest =
                    rows.iter().map(color).fold(0.0_f32, |largest, [red, green, blue]| {
                        largest.max(red.max(green).max(blue))
                    });
                full = full_scale(largest).max(if may_be_fractions { 1.0 } else { 255.0 });
                self.bytes.extend_fallibly(rows.iter().map(color).map(|color| {
                    let [red, green, blue] = color.map(|value| to_byte(value, full));
                    if color.iter().any(|value| value.is_nan()) {
                        MISSING
                    } else {
                        [red, green, blue, 255]
                    }
                }));
            }
        }
        for &color in &self.bytes[first..] {
            self.has_missing |= color == MISSING;
            self.has_light |= u32::from_le_bytes(color) << 8 != 0;
        }
        self.blocks.push_fallibly((first..self.bytes.len(), full));
    }

    pub fn append(&mut self, other: Self) {
        let first = self.bytes.len();
        let moved = |(rows, full): (Range<usize>, _)| (first + rows.start..first + rows.end, full);
        self.blocks.extend_fallibly(other.blocks.into_iter().map(moved));
        self.bytes.extend_fallibly(other.bytes);
        self.has_missing |= other.has_missing;
        self.has_light |= other.has_light;
    }

    /// Nothing if all are black, as they are when a format has room for colours that nobody took.
    pub fn finish(mut self) -> Vec<[u8; 4]> {
        if !self.has_light {
            return Vec::new();
        }
        let full = self.blocks.iter().map(|block| block.1).fold(0.0, f32::max);
        for (rows, own) in self.blocks.into_iter().filter(|block| block.1 < full) {
            for byte in self.bytes[rows].iter_mut().flat_map(|color| &mut color[..3]) {
                *byte = to_byte(f32::from(*byte) * own / 255.0, full);
            }
        }
        if self.has_missing {
            self.bytes.iter_mut().filter(|color| **color == MISSING).for_each(|it| *it = GREY);
        }
        self.bytes
    }
}
