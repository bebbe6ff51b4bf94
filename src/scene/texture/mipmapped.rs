//! A texture with all of its mip levels, in the form that the sampler reads.

use super::strips::{self, Level};
use super::texel::{self, Rgb10Sqrt, Rgba8, Rgba16, Texel};
use super::{ColorSpace, TexelFormat, mip_chain};

#[cfg(target_endian = "big")]
compile_error!("texels are unpacked as little-endian words");

pub(crate) struct Texture {
    pub format: TexelFormat,
    /// The texels of all levels, laid out in [`strips`].
    pub words: Vec<u32>,
    pub level_count: usize,
    /// For each level, the index of its first texel. Its strips have `height + 1` rows.
    pub starts: [i32; Self::MAX_LEVELS],
    pub widths: [i32; Self::MAX_LEVELS],
    pub heights: [i32; Self::MAX_LEVELS],
    /// Whether it hides its whole surface as a base colour map, and as an opacity map.
    pub has_zero_alpha: bool,
    pub has_zero_opacity: bool,
}

impl Texture {
    const MAX_LEVELS: usize = 16;
    /// The most texels along one side, and in all, for which word offsets fit in an `i32`.
    pub const MAX_SIDE: usize = 1 << (Self::MAX_LEVELS - 1);
    pub const MAX_TEXELS: usize = 1 << 29;
    pub const STRIP_BITS: u32 = strips::STRIP_BITS;
    pub const ROW: usize = strips::ROW;
    pub const ONE: u16 = texel::ONE;

    /// Builds every level from `pixels`, which holds whole rows within the limits above.
    pub fn new(width: usize, pixels: &[[u8; 4]], color_space: ColorSpace) -> Self {
        let height = pixels.len() / width;
        assert!(width.max(height) <= Self::MAX_SIDE && pixels.len() <= Self::MAX_TEXELS);
        let full_size = Level { start: 0, width, height };
        let levels: Vec<_> =
            std::iter::successors(Some(full_size), |level| level.halved()).collect();
        let (format, words) = match color_space {
            ColorSpace::Linear => (
                TexelFormat::Rgba8,
                mip_chain::build(&levels, pixels, |rgba| Rgba8(u32::from_le_bytes(rgba))),
            ),
            ColorSpace::Srgb if are_opaque(pixels) => {
                (TexelFormat::Rgb10Sqrt, mip_chain::build(&levels, pixels, Rgb10Sqrt::from_srgb()))
            }
            ColorSpace::Srgb => {
                (TexelFormat::Rgba16, mip_chain::build(&levels, pixels, Rgba16::from_srgb()))
            }
        };
        let level = |index: usize| levels[index.min(levels.len() - 1)];
        Self {
            format,
            words,
            level_count: levels.len(),
            starts: std::array::from_fn(|index| (level(index).start * Self::ROW) as i32),
            widths: std::array::from_fn(|index| level(index).width as i32),
            heights: std::array::from_fn(|index| level(index).height as i32),
            has_zero_alpha: pixels.iter().all(|&[.., alpha]| alpha == 0),
            has_zero_opacity: color_space == ColorSpace::Linear
                && pixels.iter().all(|&[red, ..]| red == 0),
        }
    }

    /// The width and the height of the largest level.
    pub fn size(&self) -> [f32; 2] {
        [self.widths[0] as f32, self.heights[0] as f32]
    }

    /// The linear colour of the smallest level.
    pub fn mean_color(&self) -> glam::Vec3 {
        fn color<T: Texel>(words: &[u32], number: usize) -> glam::Vec3 {
            glam::Vec3::from_slice(&bytemuck::cast_slice::<_, T>(words)[number].to_linear())
        }
        let smallest = self.starts[self.level_count - 1] as usize;
        let one = f32::from(Self::ONE);
        match self.format {
            TexelFormat::Rgba8 => color::<Rgba8>(&self.words, smallest) / 255.0,
            TexelFormat::Rgb10Sqrt => color::<Rgb10Sqrt>(&self.words, smallest) / one,
            TexelFormat::Rgba16 => color::<Rgba16>(&self.words, smallest) / one,
        }
    }
}

/// Whether every pixel has an alpha of 255.
pub(crate) fn are_opaque(pixels: &[[u8; 4]]) -> bool {
    let are_opaque = |pixels: &[[u8; 4]]| {
        pixels.iter().fold(u32::MAX, |all, &pixel| all & u32::from_le_bytes(pixel)) >> 24 == 255
    };
    pixels.chunks(1024).all(are_opaque)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_is_averaged_in_linear_light() {
        for (alpha, format) in [(255, TexelFormat::Rgb10Sqrt), (254, TexelFormat::Rgba16)] {
            let (black, white) = ([0, 0, 0, alpha], [255; 4]);
            for (width, pixels) in
                [(2, [black, white, white, black]), (4, [black, black, white, white])]
            {
                let texture = Texture::new(width, &pixels, ColorSpace::Srgb);
                assert_eq!(texture.format, format);
                assert!(texture.mean_color().abs_diff_eq(glam::Vec3::splat(0.5), 1e-3));
            }
        }
    }

    #[test]
    fn odd_sizes_lose_no_texel() {
        let row = [0, 0, 0, 0, 250].map(|value| [value; 4]);
        let texture = Texture::new(5, &row, ColorSpace::Linear);
        assert_eq!(texture.widths[..3], [5, 2, 1]);
        assert_eq!(texture.words[texture.starts[2] as usize].to_le_bytes(), [50; 4]);
    }

    #[test]
    fn every_texel_of_every_level_is_followed_by_its_neighbours_even_across_the_edges() {
        for [width, height] in [[2, 2], [256, 4], [280, 6], [137, 5]] {
            let pixels: Vec<_> = (0..width * height)
                .map(|index| [index % width, index / width, 0, 0].map(|value| (value * 3) as u8))
                .collect();
            let texture = Texture::new(width, &pixels, ColorSpace::Linear);
            for level in 0..texture.level_count {
                let [start, width, height] = [texture.starts, texture.widths, texture.heights]
                    .map(|values| values[level] as usize);
                let at = |x: usize, y: usize| {
                    start + (x / 16 * (height + 1) + y) * Texture::ROW + x % 16
                };
                for (x, y) in (0..width * height).map(|index| (index % width, index / width)) {
                    let (words, [right, below]) =
                        (&texture.words, [(x + 1) % width, (y + 1) % height]);
                    let found =
                        [1, Texture::ROW, Texture::ROW + 1].map(|step| words[at(x, y) + step]);
                    assert_eq!(
                        found,
                        [at(right, y), at(x, below), at(right, below)].map(|index| words[index])
                    );
                    assert!(level > 0 || words[at(x, y)].to_le_bytes() == pixels[y * width + x]);
                }
            }
        }
    }
}
