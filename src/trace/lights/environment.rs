//! Importance sampling of the environment map.
//!
//! Sampling the BSDF already finds wide, dim light well. So the mean radiance is taken off each
//! texel's weight, which leaves these samples to the bright sources (Karlík and others, "MIS
//! compensation", 2019).

use std::f32::consts::PI;

use glam::Vec3;

use super::distribution::Distributions;
use super::light_sample::LightSample;
use crate::memory::Collect;
use crate::shade::{Ibl, LUMINANCE, to_equirectangular};
use crate::simd::{Floats, Ints, Simd, Vec3s, simd};

/// No texel's weight is less than this share of the mean radiance.
const LEAST_WEIGHT: f32 = 0.05;

pub(in crate::trace) struct EnvironmentLight<'a> {
    ibl: &'a Ibl,
    /// One distribution over the rows, and one over the columns of each row.
    rows: Distributions,
    columns: Distributions,
    size: [f32; 2],
}

impl<'a> EnvironmentLight<'a> {
    pub fn new(ibl: &'a Ibl) -> Self {
        let (image, mean) = (&ibl.map.coarse, ibl.map.mean_radiance().dot(LUMINANCE));
        let (width, height) = (image.width, image.height());
        let weights = (0..height).flat_map(|y| {
            let sine = libm::sinf((y as f32 + 0.5) / height as f32 * PI);
            image.row(y).iter().map(move |&texel| {
                (Vec3::from(texel).dot(LUMINANCE) - mean).max(mean * LEAST_WEIGHT) * sine
            })
        });
        let (columns, totals) = Distributions::new(&weights.collect_fallibly(), width);
        let (rows, _) = Distributions::new(&totals, height);
        Self { ibl, rows, columns, size: [width as f32, height as f32] }
    }

    #[inline(never)]
    #[simd]
    pub fn sample<S: Simd>(&self, simd: S, [across, down]: [Floats<S>; 2]) -> LightSample<S> {
        let row = self.rows.draw(simd, Ints::splat(simd, 0), down);
        let column = self.columns.draw(simd, row.bin, across);
        let around = (column.bin.to_floats() + column.rest) / self.size[0] - 0.5;
        let polar = (row.bin.to_floats() + row.rest) * (0.5 / self.size[1]);
        let sine = (polar - 0.25).cos_turns();
        let in_map = Vec3s::new(
            around.cos_turns() * sine,
            polar.cos_turns(),
            (around - 0.25).cos_turns() * sine,
        );
        let direction = in_map.transform(&self.ibl.to_map.transpose()).normalize();
        let pdf = self.density(row.probability * column.probability, sine);
        let estimate = self.radiance(simd, direction) * pdf.recip();
        LightSample { direction, distance: Floats::splat(simd, f32::INFINITY), estimate, pdf }
    }

    #[inline(never)]
    #[simd]
    pub fn pdf<S: Simd>(&self, simd: S, direction: Vec3s<S>) -> Floats<S> {
        let in_map = direction.transform(&self.ibl.to_map);
        let [u, v] = to_equirectangular(in_map);
        let column = (u * self.size[0]).clamp(0.0, self.size[0] - 1.0).truncate();
        let row = (v * self.size[1]).clamp(0.0, self.size[1] - 1.0).truncate();
        let probability = self.rows.probability(Ints::splat(simd, 0), row)
            * self.columns.probability(row, column);
        self.density(probability, (in_map.x * in_map.x + in_map.z * in_map.z).sqrt())
    }

    #[inline(never)]
    #[simd]
    pub fn radiance<S: Simd>(&self, simd: S, direction: Vec3s<S>) -> Vec3s<S> {
        self.ibl.radiance(direction, Floats::splat(simd, 0.0))
    }

    /// Over π, on a surface with the normal `n`.
    #[inline(never)]
    #[simd]
    pub fn irradiance<S: Simd>(&self, _: S, n: Vec3s<S>) -> Vec3s<S> {
        self.ibl.irradiance(n)
    }

    /// From a texel's probability to a density over solid angle.
    #[inline(always)]
    fn density<S: Simd>(&self, probability: Floats<S>, sine: Floats<S>) -> Floats<S> {
        probability * (self.size[0] * self.size[1] / (2.0 * PI * PI)) / sine.max(1e-6)
    }
}
