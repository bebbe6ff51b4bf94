//! One pass of the à-trous wavelet: 5x5 taps, each weighted by how much it is like the centre.
//!
//! Colours are compared as in non-local means, over a small patch and in units of their noise
//! (Rousselle, Knaus and Zwicker, "Adaptive rendering with non-local means filtering", 2012). A shadow's
//! edge or a reflection that stands out from the noise is therefore kept.

use glam::Vec3;

use super::planes::{Planes, Row};
use super::regression::{FEATURES, Regression};
use crate::simd::{Floats, LANES, Simd, Vec3s, array_of, simd};

/// A layer's light over its albedo, the variance of that, and how much the pixel counts.
pub(super) type Light = Planes<5>;
/// The normal, the depth, and the width of a pixel there.
pub(super) type Guides = Planes<5>;

const TAPS: usize = 25;
const PATCH: [[isize; 2]; 5] = [[0, 0], [-1, 0], [1, 0], [0, -1], [0, 1]];
/// How much each channel counts in a difference. Luminance would overlook blue.
const CHANNEL_WEIGHTS: Vec3 = Vec3::new(0.3, 0.55, 0.15);
/// A tap's weight falls with the square of its distance in steps, and with that of its distance in
/// pixel widths from the centre's plane.
const PER_STEP: f32 = 0.1;
const PER_DEPTH: f32 = 0.3;

/// How strongly a layer is smoothed.
#[derive(Clone, Copy)]
pub(super) struct Strength {
    /// The squared difference of colours, over their variance, at which a weight falls to 1/e.
    pub color: f32,
    /// The same for the squared difference of normals.
    pub normal: f32,
    /// A pass leaves neighbours with noise in common, so the next one gains less than it reckons.
    pub correlation: f32,
}

/// A single pixel's variance is too noisy to steer by, so it is raised to the mean around it.
#[inline(never)]
#[simd]
pub(super) fn spread_variance<S: Simd>(simd: S, light: &Light, y: usize, mut row: Row<5>) {
    for x in (0..row[0].len()).step_by(LANES) {
        let mut own = light.load(simd, [x as isize, y as isize]);
        let (mut sum, mut total) = (Floats::splat(simd, 0.0), Floats::splat(simd, 1e-20));
        for tap in 0..9_isize {
            let [across, down] = [tap % 3 - 1, tap / 3 - 1];
            let [.., variance, confidence] =
                light.load(simd, [x as isize + across, y as isize + down]);
            let weight = confidence * ((2 - across.abs()) * (2 - down.abs())) as f32;
            (sum, total) = (variance.mul_add(weight, sum), total + weight);
        }
        own[3] = own[3].max(sum / total);
        store(own, &mut row, x);
    }
}

#[inline(always)]
fn store<S: Simd>(channels: [Floats<S>; 5], row: &mut Row<5>, x: usize) {
    for (values, row) in channels.into_iter().zip(row) {
        values.store(&mut row[x..][..LANES]);
    }
}

pub(super) struct Pass<'a> {
    pub light: &'a Light,
    pub guides: &'a Guides,
    pub strength: Strength,
    /// In pixels, from one tap to the next.
    pub step: isize,
}

impl Pass<'_> {
    #[inline(never)]
    #[simd]
    pub fn filter_row<S: Simd>(&self, simd: S, y: usize, mut row: Row<5>) {
        for x in (0..row[0].len()).step_by(LANES) {
            let center = [x as isize, y as isize];
            let own @ [.., variance, confidence] = self.light.load(simd, center);
            let is_noisy = variance.gt(0.0) & confidence.gt(0.0);
            if !is_noisy.any() {
                store(own, &mut row, x);
                continue;
            }
            let filtered = self.filter(simd, center);
            store(
                array_of!(5, |channel| is_noisy.select(filtered[channel], own[channel])),
                &mut row,
                x,
            );
        }
    }

    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, center: [isize; 2]) -> [Floats<S>; 5] {
        let zero = Floats::splat(simd, 0.0);
        let [normal @ .., depth, pixel_width] = self.guides.load(simd, center);
        // Of the slopes to either side, the lesser is the one that crosses no silhouette.
        let slopes = array_of!(2, |axis| {
            let [before, after] = array_of!(2, |side| {
                let neighbour = PATCH[1 + 2 * axis + side];
                self.guides.load(simd, [center[0] + neighbour[0], center[1] + neighbour[1]])[3]
                    - depth
            });
            before.abs().lt(after.abs()).select(-before, after)
        });

        let (mut taps, mut regression) = ([(zero, [zero; FEATURES]); TAPS], Regression::new(simd));
        for (number, (weight, features)) in taps.iter_mut().enumerate() {
            let ([across, down], tap) = self.tap(center, number);
            let [x, y, z, other_depth, _] = self.guides.load(simd, tap);
            let turn = Vec3s::new(x, y, z) - Vec3s::from_slice(&normal);
            let (steps_squared, step) = (across * across + down * down, self.step as f32);
            let rise = (slopes[0] * across + slopes[1] * down) * step;
            let leeway = rise.abs() * 0.5 + pixel_width * (1.0 + step * steps_squared.sqrt());
            let off_plane = (other_depth - depth - rise) / (leeway + 1e-20);
            let distance = self.patch_distance(simd, center, tap) * self.strength.color.recip()
                + turn.dot(turn) * self.strength.normal.recip()
                + (off_plane * off_plane).mul_add(PER_DEPTH, steps_squared * PER_STEP);
            *weight = falloff(distance) * self.light.load(simd, tap)[4];
            *features = [zero + across, zero + down, turn.x, turn.y, turn.z];
            regression.add(*weight, features);
        }

        let (slopes, mut sums) = (regression.solve(), [zero; 5]);
        for (number, &(weight, features)) in taps.iter().enumerate() {
            let mut scale = zero + 1.0;
            for (&slope, feature) in slopes.iter().zip(features) {
                scale = (-slope).mul_add(feature, scale);
            }
            // A negative weight would ring beside a highlight.
            let ([r, g, b, variance, _], weight) =
                (self.light.load(simd, self.tap(center, number).1), weight * scale.max(0.0));
            let terms = [r, g, b, variance * weight, zero + 1.0];
            sums = array_of!(5, |channel| terms[channel].mul_add(weight, sums[channel]));
        }
        let inverse = sums[4].max(1e-15).recip();
        let [r, g, b] = array_of!(3, |channel| sums[channel] * inverse);
        let variance = sums[3] * inverse * inverse * self.strength.correlation;
        [r, g, b, variance, self.light.load(simd, center)[4]]
    }

    /// A tap's offset in steps, and its pixel.
    #[inline(always)]
    fn tap(&self, [x, y]: [isize; 2], number: usize) -> ([f32; 2], [isize; 2]) {
        let [across, down] = [number as isize % 5 - 2, number as isize / 5 - 2];
        ([across as f32, down as f32], [x + across * self.step, y + down * self.step])
    }

    /// The mean squared difference between two patches, over their variance.
    #[inline(always)]
    fn patch_distance<S: Simd>(&self, simd: S, center: [isize; 2], tap: [isize; 2]) -> Floats<S> {
        let (mut sum, mut total) = (Floats::splat(simd, 0.0), Floats::splat(simd, 1e-20));
        for [across, down] in PATCH {
            let [own @ .., own_variance, own_confidence] =
                self.light.load(simd, [center[0] + across, center[1] + down]);
            let [other @ .., other_variance, other_confidence] =
                self.light.load(simd, [tap[0] + across, tap[1] + down]);
            let difference = Vec3s::from_slice(&own) - Vec3s::from_slice(&other);
            let variance = own_variance + other_variance + 1e-12;
            let weight = own_confidence * other_confidence;
            sum = ((difference * difference).dot(CHANNEL_WEIGHTS) / variance).mul_add(weight, sum);
            total += weight;
        }
        sum / total
    }
}

/// Nearly `exp(-x)`, and 0 from 8 on.
#[inline(always)]
fn falloff<S: Simd>(x: Floats<S>) -> Floats<S> {
    let root = x.mul_add(-0.125, 1.0).max(0.0);
    let fourth = (root * root) * (root * root);
    fourth * fourth
}
