//! Picking an image's channels, and scaling and shifting their values.

use crate::import::bitmap::Pixels;
use crate::scene::{ColorSpace, srgb_to_linear};

/// Says what red, green and blue become. Alpha becomes 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::import) struct Remap {
    channels: [usize; 3],
    /// Whether the source is sRGB, and whether the result is.
    is_srgb: [bool; 2],
    /// The bits of the scale and of the bias, which apply to linear values.
    terms: [[u32; 3]; 2],
}

impl Remap {
    pub fn new(
        channels: [usize; 3],
        spaces: [ColorSpace; 2],
        scale: [f32; 3],
        bias: [f32; 3],
    ) -> Self {
        let terms = [scale, bias].map(|term| term.map(f32::to_bits));
        Self { channels, is_srgb: spaces.map(|space| space == ColorSpace::Srgb), terms }
    }

    pub(super) fn apply(self, pixels: &mut Pixels) {
        let linear =
            |byte: f32, is_srgb| if is_srgb { srgb_to_linear(byte / 255.0) } else { byte / 255.0 };
        // The linear values at which one byte of the result gives way to the next.
        let steps: [f32; 255] =
            std::array::from_fn(|byte| linear(byte as f32 + 0.5, self.is_srgb[1]));
        let tables = [0, 1, 2].map(|at| -> [u8; 256] {
            let [scale, bias] = self.terms.map(|term| f32::from_bits(term[at]));
            std::array::from_fn(|byte| {
                let value = linear(byte as f32, self.is_srgb[0]) * scale + bias;
                steps.partition_point(|&step| step <= value) as u8
            })
        });
        for pixel in pixels.rgba_mut() {
            let value = |at: usize| tables[at][usize::from(pixel[self.channels[at]])];
            *pixel = [value(0), value(1), value(2), 255];
        }
    }
}
