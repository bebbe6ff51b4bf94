//! A texture with all of its mip levels, in the form that the sampler reads.

use super::deferred::{Deferred, ImageSource};
use super::mip_chain::{MipChain, Threads};
use super::strips::{self, Level};
use super::texel::{self, Alpha16, Rgb10Sqrt, Rgba8, Rgba16, Texel};
use super::{ColorSpace, TexelFormat};
use crate::memory;

#[cfg(target_endian = "big")]
compile_error!("texels are unpacked as little-endian words");

pub(crate) struct Texture {
    pub format: TexelFormat,
    /// The texels of all levels, laid out in [`strips`]. Read them through [`Self::resident`].
    pub words: Vec<u32>,
    pub level_count: usize,
    /// For each level, the index of its first texel. Its strips have `height + 1` rows.
    pub starts: [i32; Self::MAX_LEVELS],
    pub widths: [i32; Self::MAX_LEVELS],
    pub heights: [i32; Self::MAX_LEVELS],
    /// Whether it hides its whole surface as a base colour map.
    pub has_zero_alpha: bool,
    has_zero_red: bool,
    /// If set, this texture has no texels of its own.
    pub deferred: Option<Box<Deferred<Self>>>,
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
        Self::with_levels(width, pixels, color_space, None)
    }

    /// A texture with no texels yet. `format` must be the one that its pixels call for, or else
    /// `Rgba16` for `Alpha16`. Not all of them may have an alpha of zero.
    pub fn deferred(source: Box<dyn ImageSource>, size: [usize; 2], format: TexelFormat) -> Self {
        let is_data = format == TexelFormat::Rgba8;
        let color_space = if is_data { ColorSpace::Linear } else { ColorSpace::Srgb };
        let build = move |pixels: Option<&[u8]>, finest, threads| {
            let zeros = memory::zeroed(if pixels.is_some() { 0 } else { size[0] * size[1] });
            let pixels = pixels.map_or(&zeros[..], |bytes| bytes.as_chunks().0);
            Self::with_levels(size[0], pixels, color_space, Some((finest, threads)))
        };
        let deferred = Some(Deferred::new(source, Box::new(build)).into());
        Self { deferred, ..Self::without_texels(size, format) }
    }

    /// This texture, with the texels of the level that `finest` gives and of all coarser ones.
    #[inline(always)]
    pub fn resident(&self, finest: impl FnOnce() -> usize) -> &Self {
        match &self.deferred {
            None => self,
            Some(deferred) => deferred.resident(finest()),
        }
    }

    /// A `deferred` texture keeps only the levels from some level on.
    fn with_levels(
        width: usize,
        pixels: &[[u8; 4]],
        color_space: ColorSpace,
        deferred: Option<(usize, Threads)>,
    ) -> Self {
        let (finest, threads) = deferred.unwrap_or((0, Threads::All));
        let size = [width, pixels.len() / width];
        assert!(width.max(size[1]) <= Self::MAX_SIDE && pixels.len() <= Self::MAX_TEXELS);
        let levels = &Level::chain(size);
        let (finest, is_deferred) = (finest.min(levels.len() - 1), deferred.is_some());
        let chain = MipChain { pixels, levels, finest, threads, is_deferred };
        let (format, words) = match color_space {
            ColorSpace::Linear => {
                (TexelFormat::Rgba8, chain.build(|rgba| Rgba8(u32::from_le_bytes(rgba))))
            }
            ColorSpace::Srgb if are_opaque(pixels) => {
                (TexelFormat::Rgb10Sqrt, chain.build(Rgb10Sqrt::from_srgb()))
            }
            ColorSpace::Srgb if have_one_color(pixels) => {
                let Rgba16([red, green, blue, _]) = Rgba16::from_srgb()(pixels[0]);
                let mut words = chain.build(Alpha16::from_srgb);
                Alpha16::pair_rows(&mut words);
                (TexelFormat::Alpha16([red, green, blue]), words)
            }
            ColorSpace::Srgb => (TexelFormat::Rgba16, chain.build(Rgba16::from_srgb())),
        };
        Self {
            words,
            has_zero_alpha: pixels.iter().all(|&[.., alpha]| alpha == 0),
            has_zero_red: color_space == ColorSpace::Linear
                && pixels.iter().all(|&[red, ..]| red == 0),
            ..Self::without_texels(size, format)
        }
    }

    fn without_texels(size: [usize; 2], format: TexelFormat) -> Self {
        let levels = Level::chain(size);
        let level = |index: usize| levels[index.min(levels.len() - 1)];
        Self {
            format,
            words: Vec::new(),
            level_count: levels.len(),
            starts: std::array::from_fn(|index| (level(index).start * Self::ROW) as i32),
            widths: std::array::from_fn(|index| level(index).width as i32),
            heights: std::array::from_fn(|index| level(index).height as i32),
            has_zero_alpha: false,
            has_zero_red: false,
            deferred: None,
        }
    }

    /// The width and the height of the largest level.
    pub fn size(&self) -> [f32; 2] {
        [self.widths[0] as f32, self.heights[0] as f32]
    }

    /// Whether it hides its whole surface as an opacity map.
    pub fn has_zero_opacity(&self) -> bool {
        self.resident(|| 0).has_zero_red
    }

    /// The linear colour of the smallest level.
    pub fn mean_color(&self) -> glam::Vec3 {
        fn color<T: Texel>(words: &[u32]) -> glam::Vec3 {
            glam::Vec3::from_slice(&bytemuck::cast_slice::<_, T>(words)[0].to_linear())
        }
        let Self { format, words, .. } = self.resident(|| self.level_count - 1);
        let one = f32::from(Self::ONE);
        match format {
            TexelFormat::Rgba8 => color::<Rgba8>(words) / 255.0,
            TexelFormat::Rgb10Sqrt => color::<Rgb10Sqrt>(words) / one,
            TexelFormat::Rgba16 => color::<Rgba16>(words) / one,
            TexelFormat::Alpha16(color) => glam::Vec3::from(color.map(f32::from)) / one,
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

/// Whether the pixels differ in nothing but their alpha.
fn have_one_color(pixels: &[[u8; 4]]) -> bool {
    let first = u32::from_le_bytes(pixels[0]);
    let are_alike = |pixels: &[[u8; 4]]| {
        pixels.iter().fold(0, |any, &pixel| any | (first ^ u32::from_le_bytes(pixel))) << 8 == 0
    };
    pixels.chunks(1024).all(are_alike)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};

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

    /// Noise that counts how often it is decoded.
    #[derive(Clone)]
    struct Noise([usize; 2], Arc<AtomicUsize>);

    impl ImageSource for Noise {
        fn decode(&self) -> Result<Vec<u8>, String> {
            self.1.fetch_add(1, Ordering::Relaxed);
            Ok((0..4 * self.0[0] * self.0[1]).map(|at| (at * at / 7) as u8).collect())
        }

        fn cost(&self) -> usize {
            1
        }
    }

    #[test]
    fn coarse_levels_are_kept_alone_until_a_finer_one_is_needed() {
        for (size, format, color_space) in [
            ([256, 128], TexelFormat::Rgba8, ColorSpace::Linear),
            ([280, 92], TexelFormat::Rgba16, ColorSpace::Srgb),
            ([137, 150], TexelFormat::Rgba8, ColorSpace::Linear),
        ] {
            let noise = Noise(size, Arc::default());
            let texture = Texture::deferred(Box::new(noise.clone()), size, format);
            let eager = Texture::new(size[0], noise.decode().unwrap().as_chunks().0, color_space);
            let decodings = || noise.1.load(Ordering::Relaxed) - 1;
            assert_eq!((texture.starts, decodings()), (eager.starts, 0));

            texture.deferred.as_ref().unwrap().prefetch(2);
            let coarse = &texture.resident(|| 2).words;
            assert!(*coarse == eager.words[..coarse.len()]);
            assert!(coarse.capacity() < eager.words.len() / 8);
            assert_eq!((texture.mean_color(), decodings()), (eager.mean_color(), 1));

            assert!([1, 0].iter().all(|&level| texture.resident(|| level).words == eager.words));
            assert_eq!(decodings(), 2);
        }
    }
}
