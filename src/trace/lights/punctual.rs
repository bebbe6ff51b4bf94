//! Sampling one of the scene's directional, point and spot lights.

use glam::Vec3;

use super::light_sample::{LightSample, Receivers, Reservoir};
use crate::shade::{LUMINANCE, Lighting};
use crate::simd::{Floats, Simd, Vec3s, simd};

/// Also gives the luminance of the irradiance that all of them would cast without shadows.
#[inline(never)]
#[simd]
pub(in crate::trace) fn sample_punctual<S: Simd>(
    simd: S,
    lighting: &Lighting,
    receivers: &Receivers<S>,
    u: Floats<S>,
) -> (LightSample<S>, Floats<S>) {
    let (zero, infinity) = (Floats::splat(simd, 0.0), Floats::splat(simd, f32::INFINITY));
    let (mut direction, mut distance) = (receivers.normal, infinity);
    let (mut estimate, mut irradiance) = (Vec3s::splat(simd, Vec3::ZERO), zero);
    let mut reservoir = Reservoir::new(u);
    for light in &lighting.lights {
        let (l, share) = light.arriving_at(receivers.position);
        let luminance = share * light.illuminance.dot(LUMINANCE);
        irradiance += luminance * receivers.normal.dot(l).max(0.0);
        let weight = luminance * receivers.interest_in(l);
        let is_taken = reservoir.offer(weight);
        direction = is_taken.select(l, direction);
        distance = is_taken.select(light.distance_along(receivers.position, l), distance);
        let own = Vec3s::splat(simd, light.illuminance) * (share / weight);
        estimate = is_taken.select(own, estimate);
    }
    let estimate = estimate * reservoir.total;
    (LightSample { direction, distance, estimate, pdf: infinity }, irradiance)
}
