//! Decoded images at their own precision, and their conversion to 8-bit RGBA.

use crate::memory::{self, Collect};
use crate::parallel;
use crate::scene::{ColorSpace, FloatImage, TASK_SIZE, srgb_to_linear};
use crate::simd::large_zeroed;

/// An image with straight alpha, in rows from the top left.
pub(in crate::import) enum Raster {
    Bytes(Pixels),
    Words(Words),
    Floats(Floats),
}

/// RGBA at 8 bits a channel.
pub(in crate::import) struct Pixels {
    pub width: usize,
    pub bytes: Vec<u8>,
}

/// Grey, grey and alpha, RGB or RGBA, at 16 bits a channel.
pub(in crate::import) struct Words {
    pub width: usize,
    pub channels: usize,
    pub samples: Vec<u16>,
}

/// Linear values. Unlike the other kinds, these are premultiplied by alpha.
pub(in crate::import) struct Floats {
    pub rgb: FloatImage<3>,
    /// Empty if the image is opaque.
    pub alpha: Vec<f32>,
}

impl Raster {
    /// Integer samples keep their meaning. Linear ones are clamped, and encoded for `color_space`.
    pub fn into_pixels(self, color_space: ColorSpace) -> Pixels {
        match self {
            Self::Bytes(pixels) => pixels,
            Self::Words(words) => words.to_pixels(),
            Self::Floats(floats) => floats.to_pixels(color_space),
        }
    }
}

impl Pixels {
    /// From grey, grey and alpha, RGB or RGBA.
    pub(super) fn from_channels(width: usize, channels: usize, bytes: Vec<u8>) -> Self {
        let bytes =
            if channels == 4 { bytes } else { to_rgba(&bytes, channels, 255).into_flattened() };
        Self { width, bytes }
    }

    pub fn rgba(&self) -> &[[u8; 4]] {
        self.bytes.as_chunks().0
    }

    pub fn rgba_mut(&mut self) -> &mut [[u8; 4]] {
        self.bytes.as_chunks_mut().0
    }
}

impl Words {
    pub(super) fn to_rgba(&self) -> Vec<[u16; 4]> {
        to_rgba(&self.samples, self.channels, u16::MAX)
    }

    fn to_pixels(&self) -> Pixels {
        let bytes = self.samples.iter().map(|&word| ((u32::from(word) + 128) / 257) as u8);
        Pixels::from_channels(self.width, self.channels, bytes.collect_fallibly())
    }
}

impl Floats {
    fn to_pixels(&self, color_space: ColorSpace) -> Pixels {
        // The linear values at which one byte of sRGB gives way to the next.
        let steps: [f32; 255] =
            std::array::from_fn(|byte| srgb_to_linear((byte as f32 + 0.5) / 255.0));
        let to_srgb = |value: f32| steps.partition_point(|&step| step <= value) as u8;
        let to_byte = |value: f32| (value * 255.0 + 0.5) as u8;
        let mut rgba = large_zeroed(self.rgb.pixels.len());
        parallel::for_each_chunk(&mut rgba, TASK_SIZE, |first, run| {
            for (pixel, index) in run.iter_mut().zip(first..) {
                let (rgb, alpha) = (self.rgb.pixels[index], *self.alpha.get(index).unwrap_or(&1.0));
                let coverage = if alpha > 0.0 { alpha.min(1.0) } else { 1.0 };
                let [red, green, blue] = match color_space {
                    ColorSpace::Srgb => rgb.map(|value| to_srgb(value / coverage)),
                    // The channels of data are independent of one another.
                    ColorSpace::Linear => rgb.map(to_byte),
                };
                *pixel = [red, green, blue, to_byte(alpha)];
            }
        });
        Pixels { width: self.rgb.width, bytes: rgba.into_flattened() }
    }
}

fn to_rgba<T: bytemuck::Pod>(samples: &[T], channels: usize, opaque: T) -> Vec<[T; 4]> {
    fn expand<T: bytemuck::Pod, const N: usize>(
        samples: &[T],
        rgba_of: impl Fn([T; N]) -> [T; 4],
    ) -> Vec<[T; 4]> {
        let pixels = samples.as_chunks().0;
        let mut rgba = large_zeroed(pixels.len());
        rgba.iter_mut().zip(pixels).for_each(|(rgba, &pixel)| *rgba = rgba_of(pixel));
        rgba
    }
    match channels {
        1 => expand(samples, |[grey]| [grey, grey, grey, opaque]),
        2 => expand(samples, |[grey, alpha]| [grey, grey, grey, alpha]),
        3 => expand(samples, |[red, green, blue]| [red, green, blue, opaque]),
        _ => memory::copied(samples.as_chunks().0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_of_channels_becomes_rgba() {
        assert_eq!(to_rgba(&[1, 2], 1, 255), [[1, 1, 1, 255], [2, 2, 2, 255]]);
        assert_eq!(to_rgba(&[1, 2], 2, 255), [[1, 1, 1, 2]]);
        assert_eq!(to_rgba(&[1, 2, 3], 3, 255), [[1, 2, 3, 255]]);
        assert_eq!(to_rgba(&[1, 2, 3, 4], 4, 255), [[1, 2, 3, 4]]);
    }
}
