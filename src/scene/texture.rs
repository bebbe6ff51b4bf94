//! Mipmapped textures, laid out for filtering sixteen lanes at a time.
//!
//! Colour must be filtered in linear light. Decoding eight texels for every sample would cost
//! more than the filtering, so sRGB images are decoded once, to 16 bits a channel. Images that
//! hold data are linear already and keep their 8 bits.
//!
//! Each level has one extra column and row that repeat its first ones. The four texels of a
//! bilinear sample are then always two adjacent pairs, even across the seam of a repeat.

use std::sync::LazyLock;

use bytemuck::Pod;

#[cfg(target_endian = "big")]
compile_error!("texels are unpacked as little-endian words");

/// What an image's bytes mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Encoding {
    /// sRGB colour with linear alpha. Stored as two words a texel, in `0..=Texture::ONE`.
    Srgb,
    /// Linear values. Stored as one word a texel, in `0..=255`.
    Linear,
}

pub(crate) struct Texture {
    pub encoding: Encoding,
    pub words: Vec<u32>,
    pub level_count: usize,
    /// For each level, the number of its first texel. Its rows are `width + 1` texels long.
    pub starts: [i32; Self::MAX_LEVELS],
    pub widths: [i32; Self::MAX_LEVELS],
    pub heights: [i32; Self::MAX_LEVELS],
}

/// Where a level lies in the texture, in texels.
#[derive(Clone, Copy)]
struct Level {
    start: usize,
    width: usize,
    height: usize,
}

impl Level {
    fn end(self) -> usize {
        self.start + (self.width + 1) * (self.height + 1)
    }

    fn halved(self) -> Option<Self> {
        let (width, height) = ((self.width / 2).max(1), (self.height / 2).max(1));
        (self.width > 1 || self.height > 1).then_some(Self { start: self.end(), width, height })
    }
}

impl Texture {
    const MAX_LEVELS: usize = 16;
    /// The most texels along one side, and in all, for which word offsets fit in an `i32`.
    pub const MAX_SIDE: usize = 1 << (Self::MAX_LEVELS - 1);
    pub const MAX_TEXELS: usize = 1 << 29;
    /// Full intensity in the 15-bit scale that filtering works in: a byte shifted left by 7.
    pub const ONE: u16 = 255 << 7;

    /// Builds every level from `pixels`, which holds whole rows within the limits above.
    pub fn new(width: usize, pixels: &[[u8; 4]], encoding: Encoding) -> Self {
        let height = pixels.len() / width;
        debug_assert!(width.max(height) <= Self::MAX_SIDE && pixels.len() <= Self::MAX_TEXELS);
        let full_size = Level { start: 0, width, height };
        let levels: Vec<_> =
            std::iter::successors(Some(full_size), |level| level.halved()).collect();
        let words = match encoding {
            Encoding::Linear => build_levels(&levels, pixels, |pixel| pixel),
            Encoding::Srgb => {
                let table = &*SRGB_TO_FIXED;
                let linear = |byte: u8| table[usize::from(byte)];
                build_levels(&levels, pixels, |[r, g, b, a]| {
                    [linear(r), linear(g), linear(b), u16::from(a) << 7]
                })
            }
        };
        let level = |index: usize| levels[index.min(levels.len() - 1)];
        Self {
            encoding,
            words,
            level_count: levels.len(),
            starts: std::array::from_fn(|index| level(index).start as i32),
            widths: std::array::from_fn(|index| level(index).width as i32),
            heights: std::array::from_fn(|index| level(index).height as i32),
        }
    }

    /// The linear colour of the smallest level of an sRGB texture.
    pub fn mean_color(&self) -> glam::Vec3 {
        let texels: &[[u16; 4]] = bytemuck::cast_slice(&self.words);
        let smallest = texels[self.starts[self.level_count - 1] as usize];
        glam::Vec3::from_slice(&smallest.map(f32::from)) / f32::from(Self::ONE)
    }
}

/// Decodes an sRGB value in `0..=1` to linear light.
pub(crate) fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.040_45 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}

/// Decodes an 8-bit sRGB colour to linear light.
pub(crate) fn linear_color(rgb: [u8; 3]) -> glam::Vec3 {
    rgb.map(|channel| srgb_to_linear(f32::from(channel) / 255.0)).into()
}

static SRGB_TO_FIXED: LazyLock<[u16; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        (srgb_to_linear(byte as f32 / 255.0) * f32::from(Texture::ONE) + 0.5) as u16
    })
});

/// The storage type of one channel.
trait Channel: Pod + Into<u32> {
    fn from_u32(value: u32) -> Self;
}

impl Channel for u8 {
    fn from_u32(value: u32) -> Self {
        value as Self
    }
}

impl Channel for u16 {
    fn from_u32(value: u32) -> Self {
        value as Self
    }
}

fn build_levels<C: Channel>(
    levels: &[Level],
    pixels: &[[u8; 4]],
    convert: impl Fn([u8; 4]) -> [C; 4],
) -> Vec<u32> {
    // Two spare texels let the last pair be read with a full 16-byte load.
    let texel_count = levels[levels.len() - 1].end() + 2;
    let mut words = vec![0_u32; texel_count * size_of::<C>()];
    let texels: &mut [[C; 4]] = bytemuck::cast_slice_mut(&mut words);
    fill_level(texels, levels[0], |y, row| {
        for (texel, &pixel) in row.iter_mut().zip(&pixels[y * levels[0].width..]) {
            *texel = convert(pixel);
        }
    });
    for pair in levels.windows(2) {
        let (larger, smaller) = texels.split_at_mut(pair[1].start);
        fill_level(smaller, pair[1], |y, row| {
            shrink_row(&larger[pair[0].start..], pair[0], y, row)
        });
    }
    words
}

/// Fills the level at the start of `texels` row by row, and adds its repeating column and row.
fn fill_level<T: Copy>(texels: &mut [T], level: Level, mut fill_row: impl FnMut(usize, &mut [T])) {
    let stride = level.width + 1;
    for (y, row) in texels.chunks_exact_mut(stride).take(level.height).enumerate() {
        fill_row(y, &mut row[..level.width]);
        row[level.width] = row[0];
    }
    texels.copy_within(..stride, stride * level.height);
}

/// Computes row `y` of the level after `larger` with a box filter.
fn shrink_row<C: Channel>(texels: &[[C; 4]], larger: Level, y: usize, row: &mut [[C; 4]]) {
    let source_row = |y: usize| &texels[y * (larger.width + 1)..][..larger.width];
    if larger.width.is_multiple_of(2) && larger.height.is_multiple_of(2) {
        let (upper, lower) = (source_row(2 * y).as_chunks().0, source_row(2 * y + 1).as_chunks().0);
        for (texel, ([a, b], [c, d])) in row.iter_mut().zip(upper.iter().zip(lower)) {
            *texel = std::array::from_fn(|i| {
                C::from_u32((a[i].into() + b[i].into() + c[i].into() + d[i].into() + 2) / 4)
            });
        }
        return;
    }
    for (x, texel) in row.iter_mut().enumerate() {
        let mut sums = [0.5_f32; 4];
        for (source_y, y_weight) in covered_texels(larger.height, y) {
            for (source_x, x_weight) in covered_texels(larger.width, x) {
                for (sum, value) in sums.iter_mut().zip(source_row(source_y)[source_x]) {
                    *sum += value.into() as f32 * x_weight * y_weight;
                }
            }
        }
        *texel = sums.map(|sum| C::from_u32(sum as u32));
    }
}

/// The texels of a side of `length` that lie under texel `index` of the next level, with weights.
fn covered_texels(length: usize, index: usize) -> impl Iterator<Item = (usize, f32)> {
    let half = length / 2;
    let shares = match length {
        1 => [1, 0, 0],
        _ if length.is_multiple_of(2) => [half, half, 0],
        _ => [half - index, half, index + 1],
    };
    let weights = shares.into_iter().filter(|&share| share > 0);
    (2 * index..).zip(weights.map(move |share| share as f32 / length as f32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_is_averaged_in_linear_light() {
        let (black, white) = ([0, 0, 0, 255], [255; 4]);
        let texture = Texture::new(2, &[black, white, white, black], Encoding::Srgb);
        let texels: &[[u16; 4]] = bytemuck::cast_slice(&texture.words);
        let half = Texture::ONE / 2;
        assert_eq!(texture.level_count, 2);
        assert_eq!(texels[texture.starts[1] as usize], [half, half, half, Texture::ONE]);
    }

    #[test]
    fn odd_sizes_lose_no_texel() {
        let row = [0, 0, 0, 0, 250].map(|value| [value; 4]);
        let texture = Texture::new(5, &row, Encoding::Linear);
        assert_eq!(texture.widths[..3], [5, 2, 1]);
        assert_eq!(texture.words[texture.starts[2] as usize].to_le_bytes(), [50; 4]);
    }

    #[test]
    fn the_first_column_and_row_are_repeated() {
        let texture = Texture::new(2, &[1, 2, 3, 4].map(|v| [v, 0, 0, 0]), Encoding::Linear);
        assert_eq!(texture.words[..9], [1, 2, 1, 3, 4, 3, 1, 2, 1]);
    }
}
