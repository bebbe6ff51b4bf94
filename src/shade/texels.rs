//! From stored texels to the pairs of 15-bit channels that filtering blends, and on to floats.

use crate::scene::{ColorSpace, Texture};
use crate::simd::{
    Colors, Floats, Fraction, Ints, Simd, Stored, array_of, gather_squares, gather_words,
};

/// One [`TexelFormat`](crate::scene::TexelFormat).
pub(super) trait Decode: Copy {
    /// How many words a texel has.
    const WORDS: usize;

    /// Blends two by two texels, from each lane's `first` on.
    fn bilinear<S: Simd>(self, words: &[u32], first: &Stored, weights: Weights<S>) -> [Ints<S>; 2];

    /// Puts filtered pairs into the order that [`unpack`] takes.
    #[inline(always)]
    fn finish<S: Simd>(self, pairs: [Ints<S>; 2]) -> [Ints<S>; 2] {
        pairs
    }
}

/// The shares of the right and of the lower two of four texels.
#[derive(Clone, Copy)]
pub(super) struct Weights<S: Simd> {
    pub right: Fraction<S>,
    pub lower: Fraction<S>,
}

impl<S: Simd> Weights<S> {
    #[inline(always)]
    fn simd(self) -> S {
        self.right.to_bits().simd()
    }

    #[inline(always)]
    fn blend(self, texels: [[Ints<S>; 2]; 4]) -> [Ints<S>; 2] {
        let [upper_left, upper_right, lower_left, lower_right] = texels;
        array_of!(2, |pair| self.lower.lerp(
            self.right.lerp(upper_left[pair], upper_right[pair]),
            self.right.lerp(lower_left[pair], lower_right[pair]),
        ))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rgba8;
#[derive(Clone, Copy)]
pub(super) struct Rgb10Sqrt;
#[derive(Clone, Copy)]
pub(super) struct Rgba16;
/// With the colour of all texels.
#[derive(Clone, Copy)]
pub(super) struct Alpha16(pub [u16; 3]);

impl Decode for Rgba8 {
    const WORDS: usize = 1;

    #[inline(always)]
    fn bilinear<S: Simd>(self, words: &[u32], first: &Stored, weights: Weights<S>) -> [Ints<S>; 2] {
        const EVEN_BYTES_WIDENED: i32 = 0x00FF_00FF << 7;
        let texels = gather_squares::<S, 1, { Texture::ROW }>(weights.simd(), words, first);
        weights.blend(array_of!(4, |corner| {
            let [word] = texels[corner];
            [(word << 7) & EVEN_BYTES_WIDENED, (word >> 1) & EVEN_BYTES_WIDENED]
        }))
    }
}

impl Decode for Rgb10Sqrt {
    const WORDS: usize = 1;

    /// Blue is the upper half of the second pair, above bits that mean nothing.
    #[inline(always)]
    fn bilinear<S: Simd>(self, words: &[u32], first: &Stored, weights: Weights<S>) -> [Ints<S>; 2] {
        let texels = gather_squares::<S, 1, { Texture::ROW }>(weights.simd(), words, first);
        weights.blend(array_of!(4, |corner| {
            let [word] = texels[corner];
            let parts_of_blue = word & 0x001F_001F;
            let roots = [word & 0x7FE0_7FE0, (parts_of_blue << 26) | (parts_of_blue << 5)];
            array_of!(2, |pair| Fraction::from_bits(roots[pair]).squared().to_bits())
        }))
    }

    #[inline(always)]
    fn finish<S: Simd>(self, [red_and_green, blue]: [Ints<S>; 2]) -> [Ints<S>; 2] {
        [red_and_green, (blue >> 16) | (i32::from(Texture::ONE) << 16)]
    }
}

impl Decode for Rgba16 {
    const WORDS: usize = 2;

    #[inline(always)]
    fn bilinear<S: Simd>(self, words: &[u32], first: &Stored, weights: Weights<S>) -> [Ints<S>; 2] {
        weights.blend(gather_squares::<S, 2, { 2 * Texture::ROW }>(weights.simd(), words, first))
    }
}

impl Decode for Alpha16 {
    const WORDS: usize = 1;

    /// Alpha is the lower half of either pair.
    #[inline(always)]
    fn bilinear<S: Simd>(self, words: &[u32], first: &Stored, weights: Weights<S>) -> [Ints<S>; 2] {
        let [left, right] = gather_words::<S, 2, 1>(weights.simd(), words, first);
        let rows = weights.right.lerp(left, right);
        [weights.lower.lerp(rows, rows >> 16); 2]
    }

    #[inline(always)]
    fn finish<S: Simd>(self, [alpha, _]: [Ints<S>; 2]) -> [Ints<S>; 2] {
        let [red, green, blue] = array_of!(3, |channel| i32::from(self.0[channel]));
        [Ints::splat(alpha.simd(), red | green << 16), (alpha << 16) | blue]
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
