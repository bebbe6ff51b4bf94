//! Structural similarity (Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from
//! error visibility to structural similarity", 2004).
//!
//! Windows are 8 by 8 pixels and 4 apart, with equal weights. A window scores as its least similar
//! channel, so a change of hue or alpha counts as much as one of brightness.

use super::operand::{Operand, STEP};
use crate::parallel;

const WINDOW: usize = 8;
/// The paper's C1 and C2, which stabilise the ratios where a window is dark or flat.
const MEAN_FLOOR: f64 = (0.01 * 255.0) * (0.01 * 255.0);
const VARIANCE_FLOOR: f64 = (0.03 * 255.0) * (0.03 * 255.0);

/// The pictures must have the same size.
pub(super) fn mean_ssim(a: Operand, b: Operand) -> f64 {
    let has_16_bits = a.has_16_bits() || b.has_16_bits();
    let (width, height) = (a.image.size.width() as usize, a.image.size.height() as usize);
    // The last window is moved back, so that it ends at the edge.
    let windows = |length: usize| -> Vec<_> {
        let last = length.saturating_sub(WINDOW);
        (0..last)
            .step_by(WINDOW / 2)
            .chain([last])
            .map(|start| start..length.min(start + WINDOW))
            .collect()
    };
    let (columns, rows) = (windows(width), windows(height));
    let row_sum = |rows: &std::ops::Range<usize>| {
        let window = |columns: &std::ops::Range<usize>| {
            let indices = rows.clone().flat_map(|y| columns.clone().map(move |x| y * width + x));
            window_ssim(
                indices
                    .map(|index| [a, b].map(|side| premultiplied(side.pixel(index), has_16_bits))),
            )
        };
        columns.iter().map(window).sum::<f64>()
    };
    // Summed in order, so that the result does not depend on the threads.
    parallel::map(&rows, row_sum).iter().sum::<f64>() / (columns.len() * rows.len()) as f64
}

/// On the scale of 16 bits, but rounded to the precision of the comparison.
fn premultiplied([red, green, blue, alpha]: [u16; 4], has_16_bits: bool) -> [u64; 4] {
    let step = u64::from(STEP);
    [red, green, blue, u16::MAX].map(|channel| {
        let product = u64::from(channel) * u64::from(alpha);
        if has_16_bits {
            (product + 32_767) / 65_535
        } else {
            (product / (step * step) + 127) / 255 * step
        }
    })
}

fn window_ssim(pairs: impl Iterator<Item = [[u64; 4]; 2]>) -> f64 {
    let mut count = 0.0;
    let mut sums = [[0; 4]; 4];
    for [a, b] in pairs {
        count += 1.0;
        for (channel, sums) in sums.iter_mut().enumerate() {
            let (a, b) = (a[channel], b[channel]);
            *sums = [sums[0] + a, sums[1] + b, sums[2] + a * a + b * b, sums[3] + a * b];
        }
    }
    let ssim = |sums: [u64; 4]| {
        let step = f64::from(STEP);
        let scales = [step, step, step * step, step * step];
        let [a, b, squares, product] = [0, 1, 2, 3].map(|at| sums[at] as f64 / scales[at] / count);
        let variances = squares - a * a - b * b;
        let covariance = product - a * b;
        (2.0 * a * b + MEAN_FLOOR) / (a * a + b * b + MEAN_FLOOR)
            * (2.0 * covariance + VARIANCE_FLOOR)
            / (variances + VARIANCE_FLOOR)
    };
    sums.into_iter().map(ssim).fold(1.0, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::Image;
    use crate::options::Size;

    fn stripes(even: u8, odd: u8) -> Image {
        Image::collect(
            Size::new(14, 3).unwrap(),
            (0..42).map(|index| [[even, odd][index % 2], 0, 0, 255]),
        )
    }

    fn similarity(a: &Image, b: &Image) -> f64 {
        mean_ssim(a.into(), b.into())
    }

    #[test]
    fn lost_structure_counts_far_more_than_a_shift_in_brightness() {
        let brighter =
            (2.0 * 100.0 * 110.0 + MEAN_FLOOR) / (100.0 * 100.0 + 110.0 * 110.0 + MEAN_FLOOR);
        assert!((similarity(&stripes(90, 110), &stripes(100, 120)) - brighter).abs() < 1e-12);
        let flattened = VARIANCE_FLOOR / (100.0 + VARIANCE_FLOOR);
        assert!((similarity(&stripes(90, 110), &stripes(100, 100)) - flattened).abs() < 1e-12);
    }
}
