//! The four texel formats.
//!
//! Colour must be filtered in linear light. Decoding sRGB for each of a sample's eight texels would
//! cost more than the filtering, so a texel holds linear values or their square roots.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use super::srgb_to_linear;
use super::strips::ROW;

/// Full intensity in the 15-bit fixed point that filtering works in: a byte shifted left by 7.
pub(super) const ONE: u16 = 255 << 7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TexelFormat {
    /// See [`Rgba8`].
    Rgba8,
    /// See [`Rgb10Sqrt`].
    Rgb10Sqrt,
    /// See [`Rgba16`].
    Rgba16,
    /// See [`Alpha16`]. All texels have this colour, as [`Rgba16`] would store it.
    Alpha16([u16; 3]),
}

impl TexelFormat {
    /// Whether it is for colours that are not all opaque.
    pub fn has_alpha(self) -> bool {
        matches!(self, Self::Rgba16 | Self::Alpha16(_))
    }
}

pub(super) trait Texel: Pod + Send + Sync {
    /// Red, green, blue and alpha, each in proportion to its linear value.
    fn to_linear(self) -> [f32; 4];
    /// Rounds to nearest.
    fn from_linear(channels: [f32; 4]) -> Self;

    #[inline(always)]
    fn mean(texels: [Self; 4]) -> Self {
        let [a, b, c, d] = texels.map(Self::to_linear);
        Self::from_linear(std::array::from_fn(|at| ((a[at] + b[at]) + (c[at] + d[at])) * 0.25))
    }
}

/// Linear data, stored unchanged in 8 bits a channel.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Rgba8(pub u32);

impl Texel for Rgba8 {
    fn to_linear(self) -> [f32; 4] {
        self.0.to_le_bytes().map(f32::from)
    }

    fn from_linear(channels: [f32; 4]) -> Self {
        Self(u32::from_le_bytes(channels.map(|channel| (channel + 0.5) as u8)))
    }

    /// Adds two channels at a time in one word, with a spare byte above each for the carry.
    #[inline(always)]
    fn mean(texels: [Self; 4]) -> Self {
        const EVEN: u32 = 0x00FF_00FF;
        let sum = |shift| texels.iter().map(|texel| texel.0 >> shift & EVEN).sum::<u32>();
        let pair = |shift: u32| ((sum(shift) + 0x0002_0002) >> 2 & EVEN) << shift;
        Self(pair(0) | pair(8))
    }
}

/// Opaque colour, as the square roots of linear light in 10 bits each. That is within a fifth of
/// a step of 8-bit sRGB everywhere.
///
/// Filtering treats a word as two 15-bit fractions. Red and green are stored as the top ten bits
/// of those, so that one mask extracts both. Blue is split over the bits below them:
///
/// ```text
///  31  30         21 20      16  15  14          5 4        0
/// +---+-------------+----------+---+-------------+----------+
/// | 0 | green 9..0  | blue 4..0| 0 |  red 9..0   | blue 9..5|
/// +---+-------------+----------+---+-------------+----------+
/// ```
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Rgb10Sqrt(u32);

impl Rgb10Sqrt {
    /// A stored value squared and divided by this is in the scale of [`ONE`].
    const SCALE: f32 = 32.0;

    /// Returns a function that encodes an sRGB pixel, ignoring its alpha.
    pub fn from_srgb() -> impl Fn([u8; 4]) -> Self + Sync {
        static TABLES: LazyLock<[[u32; 256]; 3]> = LazyLock::new(|| {
            std::array::from_fn(|channel| {
                LINEAR.map(|value| {
                    Rgb10Sqrt::from_linear(std::array::from_fn(|at| {
                        f32::from(at == channel) * value
                    }))
                    .0
                })
            })
        });
        let [reds, greens, blues] = &*TABLES;
        |[r, g, b, _]| Self(reds[usize::from(r)] | greens[usize::from(g)] | blues[usize::from(b)])
    }
}

impl Texel for Rgb10Sqrt {
    #[inline(always)]
    fn to_linear(self) -> [f32; 4] {
        let word = self.0 as i32;
        let square = |root: i32| root as f32 * root as f32 / Self::SCALE;
        let blue = (word & 31) << 5 | word >> 16 & 31;
        [square(word >> 5 & 1023), square(word >> 21), square(blue), ONE.into()]
    }

    #[inline(always)]
    fn from_linear([red, green, blue, _]: [f32; 4]) -> Self {
        // Adding 2^23 rounds to a whole number in the low bits. A cast would not be vectorised.
        let root = |value: f32| ((value * Self::SCALE).sqrt() + 8_388_608.0).to_bits() & 1023;
        Self(root(red) << 5 | root(green) << 21 | root(blue) >> 5 | (root(blue) & 31) << 16)
    }
}

/// Colour with alpha, as linear values in `0..=ONE` in 16 bits each.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Rgba16(pub [u16; 4]);

impl Rgba16 {
    /// Returns a function that encodes an sRGB pixel.
    pub fn from_srgb() -> impl Fn([u8; 4]) -> Self + Sync {
        let table = LINEAR.map(|value| (value + 0.5) as u16);
        move |[r, g, b, a]| {
            let linear = |byte: u8| table[usize::from(byte)];
            Self([linear(r), linear(g), linear(b), u16::from(a) << 7])
        }
    }
}

impl Texel for Rgba16 {
    fn to_linear(self) -> [f32; 4] {
        self.0.map(f32::from)
    }

    fn from_linear(channels: [f32; 4]) -> Self {
        Self(channels.map(|channel| (channel + 0.5) as u16))
    }

    #[inline(always)]
    fn mean(texels: [Self; 4]) -> Self {
        let sum = |at: usize| texels.iter().map(|texel| u32::from(texel.0[at])).sum::<u32>();
        Self(std::array::from_fn(|at| ((sum(at) + 2) / 4) as u16))
    }
}

/// The alpha of an image that has only one colour, as smoke, glyphs and masks do. It filters to
/// the same bits as [`Rgba16`].
///
/// In a finished texture, the upper half of each word repeats the texel below. One load of two words
/// then gives all four texels of a bilinear sample.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Alpha16(u32);

impl Alpha16 {
    pub fn from_srgb([.., alpha]: [u8; 4]) -> Self {
        Self(u32::from(alpha) << 7)
    }

    /// Fills the upper halves of a finished mip chain.
    pub fn pair_rows(words: &mut [u32]) {
        let rows = words.as_chunks_mut::<ROW>().0;
        for below in 1..rows.len() {
            rows[below - 1] = std::array::from_fn(|x| rows[below - 1][x] | rows[below][x] << 16);
        }
    }
}

impl Texel for Alpha16 {
    fn to_linear(self) -> [f32; 4] {
        [0.0, 0.0, 0.0, self.0 as f32]
    }

    fn from_linear([.., alpha]: [f32; 4]) -> Self {
        Self((alpha + 0.5) as u32)
    }

    #[inline(always)]
    fn mean(texels: [Self; 4]) -> Self {
        Self((texels.iter().map(|texel| texel.0).sum::<u32>() + 2) / 4)
    }
}

/// For each sRGB byte, its linear light in the scale of [`ONE`].
static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| srgb_to_linear(byte as f32 / 255.0) * f32::from(ONE))
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn square_roots_keep_every_srgb_value_within_a_fifth_of_a_step() {
        let light = |byte: f32| srgb_to_linear(byte / 255.0) * f32::from(ONE);
        for value in 0..=255 {
            let pixel = [value, 255 - value, value ^ 0x55, 255];
            for (found, byte) in Rgb10Sqrt::from_srgb()(pixel).to_linear().into_iter().zip(pixel) {
                let range = light(f32::from(byte) - 0.2)..light(f32::from(byte) + 0.2);
                assert!(range.contains(&found), "{byte} became {found}");
            }
        }
    }
}
