//! Filtering each layer of a picture, apart from its albedo.

use glam::Vec3;

use super::planes::BORDER;
use super::wavelet::{Guides, Light, Pass, Strength, spread_variance};
use crate::cancel::CancellationToken;
use crate::parallel;
use crate::shade::LUMINANCE;
use crate::simd::dispatch;
use crate::trace::context::TraceContext;
use crate::trace::estimate::Estimate;
use crate::trace::samples::{LAYERS, Layer};

const STEPS: [isize; 4] = [1, 2, 4, 8];
const _: () = assert!(2 * STEPS[STEPS.len() - 1] < BORDER as isize);

/// Diffuse light changes slowly, and so does a shadow on the ground. Reflections follow the normal
/// closely, and have detail of their own.
const SMOOTH: Strength = Strength { color: 3.5, normal: 0.125, correlation: 1.4 };
const GLOSSY: Strength = Strength { color: 1.7, normal: 0.033, correlation: 1.1 };
const STRENGTHS: [Strength; LAYERS] = [SMOOTH, GLOSSY, SMOOTH];

/// Light on a lesser albedo says next to nothing, and is left as it is.
const LEAST_ALBEDO: f32 = 1e-5;
/// A pixel with this albedo counts half as much as a white one.
const DIM_ALBEDO: f32 = 0.01;
/// The most variance that a sample counts as having, in units of white squared. A glint has far more,
/// and would be spread into a blot that is still white.
const GREATEST_VARIANCE: f32 = 4.0;

pub(in crate::trace) fn denoise(
    estimates: &mut [Estimate],
    context: &TraceContext,
    samples: usize,
    cancellation: &CancellationToken,
) {
    let (view, backend) = (context.shading.geometry.view, context.backend);
    let (size, width) = (view.size, view.size.width() as usize);
    let mut guides = Guides::new(size);
    guides.fill(&|y, mut row| {
        for (x, Estimate { mean, .. }) in estimates[y * width..][..width].iter().enumerate() {
            let depth = if mean.coverage > 0.0 { mean.depth / mean.coverage } else { 0.0 };
            let pixel_width = (context.cone[0] + context.cone[1] * depth) / view.sample_spacing;
            let Vec3 { x: right, y: up, z: back } = mean.normal.normalize_or_zero();
            set(&mut row, x, [right, up, back, depth, pixel_width]);
        }
    });
    let [mut light, mut spare] = [(); 2].map(|()| Light::new(size));
    for (layer, strength) in STRENGTHS.into_iter().enumerate() {
        // In units of white, the squares of any picture's light fit in an `f32`.
        let is_background = layer == Layer::Background as usize;
        let unit = if is_background { 1.0 } else { context.white };
        if estimates.iter().all(|estimate| estimate.variance[layer] <= 1e-12 * unit * unit) {
            continue;
        }
        if is_background {
            // The ground is flat, whatever stands in front of it.
            guides.fill(&|_, row| row.into_iter().for_each(|channel| channel.fill(0.0)));
        }
        light.fill(&|y, mut row| {
            for (x, estimate) in estimates[y * width..][..width].iter().enumerate() {
                set(&mut row, x, demodulated(estimate, layer, unit, samples));
            }
        });
        for step in STEPS.into_iter().filter(|_| !cancellation.is_cancelled()) {
            spare.fill(&|y, row| dispatch!(backend, |simd| spread_variance(simd, &light, y, row)));
            let pass = Pass { light: &spare, guides: &guides, strength, step };
            light.fill(&|y, row| dispatch!(backend, |simd| pass.filter_row(simd, y, row)));
        }
        parallel::for_each_chunk(estimates, width, |first, row| {
            for (x, Estimate { mean, .. }) in row.iter_mut().enumerate() {
                let [r, g, b, _, confidence] = light.pixel([x as isize, (first / width) as isize]);
                if confidence > 0.0 {
                    mean.light[layer] = Vec3::new(r, g, b) * mean.albedo[layer] * unit;
                }
            }
        });
    }
}

fn set(row: &mut [&mut [f32]; 5], x: usize, pixel: [f32; 5]) {
    row.iter_mut().zip(pixel).for_each(|(channel, value)| channel[x] = value);
}

/// A pixel of [`Light`].
fn demodulated(
    Estimate { mean, variance, .. }: &Estimate,
    layer: usize,
    unit: f32,
    samples: usize,
) -> [f32; 5] {
    let (light, albedo) = (mean.light[layer] / unit, mean.albedo[layer]);
    let brightness = albedo.dot(LUMINANCE);
    if brightness < LEAST_ALBEDO {
        return [0.0; 5];
    }
    // A channel that has no albedo takes the grey of the others, and so leaves its neighbours alone.
    let ratio = (light + light.dot(LUMINANCE) * 0.01) / (albedo + brightness * 0.01);
    let variance = (variance[layer] / unit / unit).min(GREATEST_VARIANCE / samples as f32)
        / (brightness * brightness);
    [ratio.x, ratio.y, ratio.z, variance, brightness / (brightness + DIM_ALBEDO)]
}
