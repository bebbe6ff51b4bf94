//! One side of a comparison, at 8 or 16 bits a channel.

use crate::frame::{Image, StoredImage};

/// One step of 255, on the scale of 16 bits.
pub(super) const STEP: u16 = 257;

#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub image: &'a Image,
    /// Empty at 8 bits.
    words: &'a [[u16; 4]],
}

impl Operand<'_> {
    pub fn has_16_bits(self) -> bool {
        !self.words.is_empty()
    }

    /// A pixel, on the scale of 16 bits.
    #[inline]
    pub fn pixel(self, index: usize) -> [u16; 4] {
        match self.words.get(index) {
            Some(&words) => words,
            None => self.image.pixels()[index].map(|byte| u16::from(byte) * STEP),
        }
    }
}

impl<'a> From<&'a Image> for Operand<'a> {
    fn from(image: &'a Image) -> Self {
        Self { image, words: &[] }
    }
}

impl<'a> From<&'a StoredImage> for Operand<'a> {
    fn from(stored: &'a StoredImage) -> Self {
        Self { image: &stored.image, words: &stored.words }
    }
}
