//! From stored texels to the pairs of 15-bit channels that filtering blends, and on to floats.

use crate::scene::{ColorSpace, Texture};
use crate::simd::{Colors, Floats, Fraction, Ints, Simd, array_of};

/// One [`TexelFormat`](crate::scene::TexelFormat), whose texels have `WORDS` words.
pub(super) trait Decode<const WORDS: usize> {
    fn pairs<S: Simd>(texel: [Ints<S>; WORDS]) -> [Ints<S>; 2];

    /// Puts filtered pairs into the order that [`unpack`] takes.
    #[inline(always)]
    fn finish<S: Simd>(pairs: [Ints<S>; 2]) -> [Ints<S>; 2] {
        pairs
    }
}

pub(super) struct Rgba8;
pub(super) struct Rgb10Sqrt;
pub(super) struct Rgba16;

impl Decode<1> for Rgba8 {
    #[inline(always)]
    fn pairs<S: Simd>([word]: [Ints<S>; 1]) -> [Ints<S>; 2] {
        const EVEN_BYTES_WIDENED: i32 = 0x00FF_00FF << 7;
        [(word << 7) & EVEN_BYTES_WIDENED, (word >> 1) & EVEN_BYTES_WIDENED]
    }
}

impl Decode<1> for Rgb10Sqrt {
    /// Blue is the upper half of the second pair, above bits that mean nothing.
    #[inline(always)]
    fn pairs<S: Simd>([word]: [Ints<S>; 1]) -> [Ints<S>; 2] {
        let parts_of_blue = word & 0x001F_001F;
        let roots = [word & 0x7FE0_7FE0, (parts_of_blue << 26) | (parts_of_blue << 5)];
        array_of!(2, |pair| Fraction::from_bits(roots[pair]).squared().to_bits())
    }

    #[inline(always)]
    fn finish<S: Simd>([red_and_green, blue]: [Ints<S>; 2]) -> [Ints<S>; 2] {
        [red_and_green, (blue >> 16) | (i32::from(Texture::ONE) << 16)]
    }
}

impl Decode<2> for Rgba16 {
    #[inline(always)]
    fn pairs<S: Simd>(texel: [Ints<S>; 2]) -> [Ints<S>; 2] {
        texel
    }
}

/// Filtered texels come as `[red and green, blue and alpha]` from an sRGB texture, and as
/// `[red and blue, green and alpha]` from a linear one.
#[inline(always)]
pub(super) fn unpack<S: Simd>(pairs: [Ints<S>; 2], color_space: ColorSpace) -> Colors<S> {
    let low = array_of!(2, |pair| to_unit_range(pairs[pair] & 0xFFFF));
    let high = array_of!(2, |pair| to_unit_range(pairs[pair] >> 16));
    Colors::from_channels(match color_space {
        ColorSpace::Srgb => [low[0], high[0], low[1], high[1]],
        ColorSpace::Linear => [low[0], low[1], high[0], high[1]],
    })
}

#[inline(always)]
fn to_unit_range<S: Simd>(channel: Ints<S>) -> Floats<S> {
    channel.to_floats() * (1.0 / f32::from(Texture::ONE))
}
