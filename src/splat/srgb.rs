//! The sRGB curve in lanes, continued beyond 1. Both ways are within a tenth of an 8-bit step.

use crate::simd::{Simd, Vec3s, array_of};

#[inline(always)]
pub(super) fn encode<S: Simd>(linear: Vec3s<S>) -> Vec3s<S> {
    Vec3s::from_slice(&array_of!(3, |channel| {
        let value = linear.to_array()[channel];
        let curve = (value.log2() * (1.0 / 2.4)).exp2().mul_add(1.055, -0.055);
        value.gt(0.003_130_8).select(curve, value * 12.92)
    }))
}

#[inline(always)]
pub(super) fn decode<S: Simd>(encoded: Vec3s<S>) -> Vec3s<S> {
    Vec3s::from_slice(&array_of!(3, |channel| {
        let value = encoded.to_array()[channel];
        let base = (value + 0.055) * (1.0 / 1.055);
        // Only the fraction of the exponent multiplies the logarithm's error.
        let curve = base * base * (base.log2() * 0.4).exp2();
        value.gt(0.040_45).select(curve, value * (1.0 / 12.92))
    }))
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::scene::linear_color;
    use crate::simd::with_lanes;

    #[test]
    fn every_byte_comes_back() {
        with_lanes!(|simd| for byte in 0..=255 {
            let encoded = encode(Vec3s::splat(simd, linear_color([byte; 3])));
            assert!(encoded.lane(0).abs_diff_eq(Vec3::splat(f32::from(byte) / 255.0), 0.1 / 255.0));
            assert_eq!(decode(encoded).x.to_srgb8().lane(0), i32::from(byte));
        });
    }
}
