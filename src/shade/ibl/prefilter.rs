//! Prefiltering an environment map by a GGX lobe: the first half of the split sum.
//!
//! Between two rows of an equirectangular map, a weight depends only on the difference in
//! longitude. So the blur is a plain convolution along rows. It reads every texel under the lobe,
//! and has none of the noise that sampling makes of a sun.

use std::f32::consts::{PI, TAU};

use glam::Vec2;

use crate::memory::{self, Collect, Grow};
use crate::parallel;
use crate::scene::Panorama;
use crate::simd::{Backend, Floats, LANES, Simd, array_of, dispatch, simd};

/// The lobe is faded out at a slope of this many times alpha. Beyond lies 1% of its light.
const REACH: f32 = 10.0;

/// Two texels, equally far to the left and the right, as offsets from the column that they blur.
struct Tap {
    offsets: [usize; 2],
    weight: f32,
}

/// The width must be a multiple of sixteen.
pub(super) fn blur(source: &Panorama, alpha: f32, backend: Backend) -> Panorama {
    let (width, height) = (source.width, source.height());
    // Each row stands there three times, so that no offset needs to wrap.
    let planes = [0, 1, 2].map(|channel| {
        let rows = (0..3 * height).flat_map(|row| source.row(row / 3));
        rows.map(|pixel| pixel[channel]).collect_fallibly()
    });
    let cosines: Vec<_> =
        (0..=width / 2).map(|step| libm::cosf(step as f32 * TAU / width as f32)).collect();
    let latitudes: Vec<_> =
        (0..height).map(|row| Vec2::from_angle((row as f32 + 0.5) * PI / height as f32)).collect();
    let mut pixels = memory::zeroed(source.pixels.len());
    parallel::for_each(pixels.chunks_mut(width).zip(&latitudes), |(row, &own)| {
        let taps = taps(own, &latitudes, &cosines, alpha);
        dispatch!(backend, |simd| convolve(simd, &planes, &taps, row));
    });
    Panorama { width, pixels }
}

/// Latitudes are the cosine and the sine of the angle from the top. The weights add up to a half.
fn taps(own: Vec2, latitudes: &[Vec2], cosines: &[f32], alpha: f32) -> Vec<Tap> {
    let half_width = cosines.len() - 1;
    // With the eye along the normal, this is GGX by the squared sine of half the angle to the light.
    let ggx = |sine_squared: f32| (alpha * alpha * (1.0 - sine_squared) + sine_squared).recip();
    let limit = REACH * alpha * REACH * alpha;
    let floor = if limit < 0.5 { ggx(limit) * ggx(limit) } else { 0.0 };
    let mut taps = Vec::new();
    for (row, latitude) in latitudes.iter().enumerate() {
        let middle = (3 * row + 1) * 2 * half_width;
        for (step, cosine) in cosines.iter().enumerate() {
            let cosine = own.x * latitude.x + own.y * latitude.y * cosine;
            let root = ggx((0.5 - 0.5 * cosine).max(0.0));
            if cosine <= 0.0 || root * root <= floor {
                break;
            }
            let share = if step == 0 || step == half_width { 0.5 } else { 1.0 };
            let weight = (root * root - floor) * cosine * latitude.y * share;
            taps.push_fallibly(Tap { offsets: [middle - step, middle + step], weight });
        }
    }
    let total: f32 = taps.iter().map(|tap| 2.0 * tap.weight).sum();
    taps.iter_mut().for_each(|tap| tap.weight /= total);
    taps
}

#[simd]
fn convolve<S: Simd>(simd: S, planes: &[Vec<f32>; 3], taps: &[Tap], row: &mut [[f32; 3]]) {
    for (pixels, x) in row.chunks_mut(LANES).zip((0..).step_by(LANES)) {
        let mut sums = [Floats::splat(simd, 0.0); 3];
        for &Tap { offsets: [left, right], weight } in taps {
            for (sum, plane) in sums.iter_mut().zip(planes) {
                *sum += (Floats::load(simd, &plane[x + left..])
                    + Floats::load(simd, &plane[x + right..]))
                    * weight;
            }
        }
        for (lane, pixel) in pixels.iter_mut().enumerate() {
            *pixel = array_of!(3, |channel| sums[channel].lane(lane));
        }
    }
}
