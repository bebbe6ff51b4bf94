//! Floating-point images, and resampling them with a tent filter.

use crate::memory;
use crate::parallel;

/// An image with `N` channels.
#[derive(Clone)]
pub(crate) struct FloatImage<const N: usize> {
    pub width: usize,
    /// Whole rows from the top left.
    pub pixels: Vec<[f32; N]>,
}

/// An environment map (HDRI), in linear RGB that is finite and not negative. It is
/// equirectangular: `u = 0.5 + atan2(z, x) / 2π`, and the top row is +Y.
pub(crate) type Panorama = FloatImage<3>;

/// How a column beyond an image's left or right edge is addressed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum EdgeMode {
    Clamp,
    Wrap,
}

impl EdgeMode {
    pub fn index(self, index: isize, length: usize) -> usize {
        match self {
            Self::Clamp => index.clamp(0, length as isize - 1) as usize,
            Self::Wrap => index.rem_euclid(length as isize) as usize,
        }
    }
}

impl<const N: usize> FloatImage<N> {
    pub fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    pub fn row(&self, y: usize) -> &[[f32; N]] {
        &self.pixels[y * self.width..][..self.width]
    }

    /// Filters with a tent as wide as the larger of the old and the new pixels.
    pub fn resized(&self, [width, height]: [usize; 2], edge_mode: EdgeMode) -> Self {
        let columns: Vec<Vec<_>> =
            (0..width).map(|x| tent(self.width, width, x, edge_mode).collect()).collect();
        let mut pixels = memory::zeroed::<[f32; N]>(width * height);
        let rows_per_task = (1 << 15) / width + 1;
        parallel::for_each_chunk(&mut pixels, rows_per_task * width, |first, rows| {
            let mut blended = vec![[0.0; N]; self.width];
            for (row, y) in rows.chunks_mut(width).zip(first / width..) {
                blended.fill([0.0; N]);
                for (source, weight) in tent(self.height(), height, y, EdgeMode::Clamp) {
                    let values =
                        blended.as_flattened_mut().iter_mut().zip(self.row(source).as_flattened());
                    values.for_each(|(sum, value)| *sum += value * weight);
                }
                for (pixel, taps) in row.iter_mut().zip(&columns) {
                    for &(source, weight) in taps {
                        *pixel = std::array::from_fn(|channel| {
                            pixel[channel] + blended[source][channel] * weight
                        });
                    }
                }
            }
        });
        Self { width, pixels }
    }
}

/// The source pixels that contribute to one new pixel, with weights that add up to 1.
fn tent(
    old: usize,
    new: usize,
    index: usize,
    edge_mode: EdgeMode,
) -> impl Iterator<Item = (usize, f32)> {
    let scale = old as f32 / new as f32;
    let center = (index as f32 + 0.5) * scale - 0.5;
    let radius = scale.max(1.0);
    let sources = (center - radius).floor() as isize + 1..(center + radius).ceil() as isize;
    let weight = move |source: isize| radius - (source as f32 - center).abs();
    let total: f32 = sources.clone().map(weight).sum();
    sources.map(move |source| (edge_mode.index(source, old), weight(source) / total))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_keeps_the_mean_and_reaches_around_the_seam() {
        let image = FloatImage { width: 4, pixels: vec![[8.0], [0.0], [0.0], [0.0]] };
        assert_eq!(image.resized([2, 1], EdgeMode::Wrap).pixels, [[3.0], [1.0]]);
        assert_eq!(image.resized([2, 1], EdgeMode::Clamp).pixels, [[4.0], [0.0]]);
    }
}
