//! A pixel's estimate: the mean of its samples, and how uncertain that is.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use super::samples::{LAYERS, Layer, Sample};
use crate::shade::LUMINANCE;

const WORDS: usize = size_of::<Sample>() / size_of::<f32>();

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Estimate {
    pub mean: Sample,
    /// That of the mean luminance of each layer.
    pub variance: [f32; LAYERS],
}

/// The sums over a pixel's samples so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Accumulator {
    count: u32,
    sum: Sample,
    /// For each layer, the luminances of light times light, light times albedo, and albedo times
    /// albedo.
    products: [DVec3; LAYERS],
    /// The squared luminance of the sharp light.
    sharp_squares: f64,
}

impl Accumulator {
    pub fn add(&mut self, sample: &Sample) {
        self.count += 1;
        let sums: &mut [f32; WORDS] = bytemuck::cast_mut(&mut self.sum);
        for (sum, value) in sums.iter_mut().zip(bytemuck::cast_ref::<_, [f32; WORDS]>(sample)) {
            *sum += value;
        }
        let sharp = f64::from(sample.sharp.dot(LUMINANCE));
        self.sharp_squares += sharp * sharp;
        for (layer, products) in self.products.iter_mut().enumerate() {
            let [light, albedo] = luminances(sample, layer);
            *products += DVec3::new(light * light, light * albedo, albedo * albedo);
        }
    }

    /// Only what the albedo does not explain is noise. Textures and edges within a pixel are not.
    pub fn estimate(&self) -> Estimate {
        let count = f64::from(self.count);
        let sums: [f32; WORDS] = bytemuck::cast(self.sum);
        let variance = std::array::from_fn(|layer| {
            let [light, albedo] = luminances(&self.sum, layer);
            let ratio = if albedo > 0.0 { light / albedo } else { 0.0 };
            let residual = self.products[layer].dot(DVec3::new(1.0, -2.0 * ratio, ratio * ratio));
            // A single sample may be wrong by as much as its value.
            (if self.count > 1 {
                residual.max(0.0) / (count * (count - 1.0))
            } else {
                light * light
            }) as f32
        });
        Estimate { mean: bytemuck::cast(sums.map(|sum| sum / self.count as f32)), variance }
    }

    /// The variance as it would show on a display, whose values go with the square root of the light
    /// and stop at `white`.
    pub fn visible_variance(&self, white: f32) -> f32 {
        /// Keeps the darkest pixels from taking all samples.
        const BLACK: f32 = 0.02;
        /// Noise counts for more in a sharp image, which is not filtered, and in a shadow on a plain
        /// background.
        const EXPOSED: f32 = 8.0;
        let (estimate, count) = (self.estimate(), f64::from(self.count));
        let [diffuse, specular, background] = estimate.variance;
        let mean = f64::from(estimate.mean.sharp.dot(LUMINANCE));
        let sharp = ((self.sharp_squares / count - mean * mean) / count) as f32;
        let level = estimate.radiance().dot(LUMINANCE).max(0.0) / white;
        let slope_squared = 0.25 / ((level + BLACK) * (level * level).max(1.0));
        (diffuse + specular + sharp * EXPOSED) / (white * white) * slope_squared
            + background * 0.25 * EXPOSED
    }
}

fn luminances(sample: &Sample, layer: usize) -> [f64; 2] {
    [sample.light[layer], sample.albedo[layer]].map(|color| color.dot(LUMINANCE).into())
}

impl Estimate {
    /// The light of the surfaces, without the background.
    pub fn radiance(&self) -> Vec3 {
        let Sample { light, sharp, .. } = &self.mean;
        light[Layer::Diffuse as usize] + light[Layer::Specular as usize] + *sharp
    }
}
