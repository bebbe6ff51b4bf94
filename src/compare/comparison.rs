//! How two pictures differ: in numbers, and as a heat map.

use std::fmt;

use super::operand::{Operand, STEP};
use super::ssim;
use crate::frame::Image;
use crate::options::{Size, Tolerance};

/// How two pictures differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether they count as the same, within the tolerance.
    pub passes: bool,
    /// The expected picture's size and the actual one's. If they differ, every pixel is wrong.
    pub sizes: [Size; 2],
    /// How many pixels differ by more than the tolerance's `channel`.
    pub wrong_pixels: u64,
    /// The greatest difference in any channel, out of 255 and rounded up.
    pub largest_difference: u8,
    /// The mean structural similarity (SSIM), where 1 means identical.
    pub similarity: f64,
}

/// The largest difference in any channel, out of 255 and rounded up. The colour under an alpha of
/// 0 is ignored, because it cannot be seen and PNG optimisers rewrite it.
fn difference(a: [u16; 4], b: [u16; 4]) -> u8 {
    if a[3] == 0 && b[3] == 0 {
        0
    } else {
        (0..4).map(|channel| a[channel].abs_diff(b[channel])).max().unwrap_or(0).div_ceil(STEP)
            as u8
    }
}

impl Comparison {
    /// Compares two pictures.
    pub fn new(expected: &Image, actual: &Image, tolerance: Tolerance) -> Self {
        Self::between([expected.into(), actual.into()], tolerance)
    }

    pub(super) fn between([expected, actual]: [Operand; 2], tolerance: Tolerance) -> Self {
        let sizes = [expected.image.size, actual.image.size];
        if sizes[0] != sizes[1] {
            let wrong_pixels = sizes[0].pixel_count().max(sizes[1].pixel_count()) as u64;
            return Self {
                passes: false,
                sizes,
                wrong_pixels,
                largest_difference: 255,
                similarity: 0.0,
            };
        }
        let mut wrong_pixels = 0;
        let mut largest_difference = 0;
        let has_16_bits = expected.has_16_bits() || actual.has_16_bits();
        let pairs = expected.image.pixels.iter().zip(&actual.image.pixels).enumerate();
        for (index, _) in pairs.filter(|(_, (a, b))| has_16_bits || a != b) {
            let (a, b) = (expected.pixel(index), actual.pixel(index));
            wrong_pixels += u64::from(difference(a, b) > tolerance.channel.unwrap_or(0));
            largest_difference = largest_difference.max(difference(a, b));
        }
        let similarity =
            if largest_difference == 0 { 1.0 } else { ssim::mean_ssim(expected, actual) };
        let counts_pixels = tolerance.similarity.is_none()
            || tolerance.channel.is_some()
            || tolerance.pixels.is_some();
        let passes = (!counts_pixels || wrong_pixels <= tolerance.pixels.unwrap_or(0))
            && tolerance.similarity.is_none_or(|least| similarity >= least);
        Self { passes, sizes, wrong_pixels, largest_difference, similarity }
    }

    /// A picture of where two pictures differ: blue for the least difference, through red to
    /// yellow, over a dim copy of `expected`. It is as large as both together.
    pub fn heat_map(expected: &Image, actual: &Image) -> Image {
        Self::heat_map_between([expected.into(), actual.into()])
    }

    pub(super) fn heat_map_between([expected, actual]: [Operand; 2]) -> Image {
        let size = expected.image.size.max(actual.image.size);
        let at = |operand: Operand, x: u32, y: u32| {
            let size = operand.image.size;
            (x < size.width() && y < size.height())
                .then(|| operand.pixel((y * size.width() + x) as usize))
        };
        let heat = |index: u32| {
            let (x, y) = (index % size.width(), index / size.width());
            match at(expected, x, y)
                .zip(at(actual, x, y))
                .map(|(a, b)| (difference(a, b), a.map(|word| u32::from(word / STEP))))
            {
                Some((0, [red, green, blue, alpha])) => {
                    let grey = ((red + 2 * green + blue) * alpha / (16 * 255)) as u8;
                    [grey, grey, grey, 255]
                }
                Some((small @ ..32, _)) => [40 + small * 6, 90 - small * 2, 255 - small * 7, 255],
                Some((large, _)) => [255, large, 20, 255],
                None => [255, 255, 20, 255],
            }
        };
        Image::collect(size, (0..size.pixel_count() as u32).map(heat))
    }
}

impl fmt::Display for Comparison {
    /// One line on how much differs.
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self {
            sizes: [expected, actual], wrong_pixels, largest_difference, similarity, ..
        } = self;
        if expected != actual {
            write!(formatter, "the size is {actual}, not {expected}")
        } else if *largest_difference == 0 {
            write!(formatter, "identical")
        } else {
            let all = expected.pixel_count();
            write!(
                formatter,
                "{wrong_pixels} of {all} pixels are wrong; largest difference {largest_difference}; SSIM {similarity:.5}"
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A ramp with some pixels raised in green.
    fn ramp(raised: &[(usize, u8)]) -> Image {
        let mut pixels: Vec<_> =
            (0..400).map(|index| [(index % 20 * 10) as u8, 50, 0, 255]).collect();
        raised.iter().for_each(|&(index, amount)| pixels[index][1] += amount);
        Image::collect(Size::new(20, 20).unwrap(), pixels)
    }

    #[test]
    fn each_tolerance_admits_just_what_it_says() {
        let passes = |channel, pixels, similarity| {
            Comparison::new(
                &ramp(&[]),
                &ramp(&[(3, 2), (90, 2), (210, 9)]),
                Tolerance { channel, pixels, similarity },
            )
            .passes
        };
        assert!(!passes(None, None, None));
        assert!(passes(Some(9), None, None) && !passes(Some(8), None, None));
        assert!(passes(None, Some(3), None) && !passes(None, Some(2), None));
        assert!(passes(Some(2), Some(1), None) && !passes(Some(1), Some(2), None));
        assert!(passes(None, None, Some(0.99)) && !passes(None, None, Some(0.99999)));
        assert!(!passes(Some(1), None, Some(0.99)) && !passes(Some(9), None, Some(0.99999)));
    }

    #[test]
    fn the_heat_map_colours_only_what_differs() {
        let map = Comparison::heat_map(&ramp(&[]), &ramp(&[(7, 1)]));
        let coloured: Vec<_> =
            (0..400).filter(|&index| map.pixels()[index][0] != map.pixels()[index][2]).collect();
        assert_eq!(coloured, [7]);
    }

    #[test]
    fn pictures_of_different_sizes_never_pass() {
        let anything = Tolerance { channel: Some(255), pixels: Some(u64::MAX), similarity: None };
        let comparison =
            Comparison::new(&ramp(&[]), &Image::new(Size::new(5, 30).unwrap()), anything);
        assert_eq!(
            (comparison.passes, comparison.to_string().as_str()),
            (false, "the size is 5x30, not 20x20")
        );
    }
}
