//! Structural similarity (Wang, Bovik, Sheikh and Simoncelli, "Image quality assessment: from
//! error visibility to structural similarity", 2004).
//!
//! Windows are 8 by 8 pixels and 4 apart, with equal weights. A window scores as its least similar
//! channel, so a change of hue or alpha counts as much as one of brightness.

use crate::frame::Image;
use crate::parallel;

const WINDOW: usize = 8;
/// The paper's C1 and C2, which stabilise the ratios where a window is dark or flat.
const MEAN_FLOOR: f64 = (0.01 * 255.0) * (0.01 * 255.0);
const VARIANCE_FLOOR: f64 = (0.03 * 255.0) * (0.03 * 255.0);

/// The pictures must have the same size.
pub(super) fn mean_ssim(a: &Image, b: &Image) -> f64 {
    let (width, height) = (a.size.width() as usize, a.size.height() as usize);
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
                indices.map(|index| [a, b].map(|image| premultiplied(image.pixels()[index]))),
            )
        };
        columns.iter().map(window).sum::<f64>()
    };
    // Summed in order, so that the result does not depend on the threads.
    parallel::map(&rows, row_sum).iter().sum::<f64>() / (columns.len() * rows.len()) as f64
}

fn premultiplied([red, green, blue, alpha]: [u8; 4]) -> [u32; 4] {
    [red, green, blue, 255].map(|channel| (u32::from(channel) * u32::from(alpha) + 127) / 255)
}

fn window_ssim(pairs: impl Iterator<Item = [[u32; 4]; 2]>) -> f64 {
    let mut count = 0.0;
    let mut sums = [[0; 4]; 4];
    for [a, b] in pairs {
        count += 1.0;
        for (channel, sums) in sums.iter_mut().enumerate() {
            let (a, b) = (a[channel], b[channel]);
            *sums = [sums[0] + a, sums[1] + b, sums[2] + a * a + b * b, sums[3] + a * b];
        }
    }
    let ssim = |sums: [u32; 4]| {
        let [a, b, squares, product] = sums.map(|sum| f64::from(sum) / count);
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
    use crate::options::Size;

    fn stripes(even: u8, odd: u8) -> Image {
        Image::collect(
            Size::new(14, 3).unwrap(),
            (0..42).map(|index| [[even, odd][index % 2], 0, 0, 255]),
        )
    }

    #[test]
    fn lost_structure_counts_far_more_than_a_shift_in_brightness() {
        let brighter =
            (2.0 * 100.0 * 110.0 + MEAN_FLOOR) / (100.0 * 100.0 + 110.0 * 110.0 + MEAN_FLOOR);
        assert!((mean_ssim(&stripes(90, 110), &stripes(100, 120)) - brighter).abs() < 1e-12);
        let flattened = VARIANCE_FLOOR / (100.0 + VARIANCE_FLOOR);
        assert!((mean_ssim(&stripes(90, 110), &stripes(100, 100)) - flattened).abs() < 1e-12);
    }
}
