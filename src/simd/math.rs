//! Transcendental functions, from arithmetic that is the same everywhere.
//!
//! Each splits its argument into exponent and mantissa and fits a polynomial, by least squares
//! on Chebyshev nodes, to the mantissa's part.

use super::{Floats, Ints, LANES, Simd};

const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: i32 = 127;

impl<S: Simd> Floats<S> {
    /// `(e, m)` such that a positive value is `2^e * m` with `m` in `1..2`.
    #[inline(always)]
    fn exponent_and_mantissa(self) -> (Ints<S>, Self) {
        let bits = self.to_bits();
        let mantissa = (bits & ((1 << MANTISSA_BITS) - 1)) | (EXPONENT_BIAS << MANTISSA_BITS);
        ((bits >> MANTISSA_BITS) - EXPONENT_BIAS, mantissa.as_floats())
    }

    /// The base-2 logarithm of a positive value: within 0.001, and exact at powers of two.
    #[inline(always)]
    pub fn log2(self) -> Self {
        let (exponent, mantissa) = self.exponent_and_mantissa();
        let t = mantissa - 1.0;
        exponent.to_floats() + t + t * (1.0 - t) * (0.421_576_6 - t * 0.156_848_2)
    }

    /// Encodes linear light as sRGB in `0..=255`, within 0.01 before rounding. NaN gives 0.
    #[inline(always)]
    pub fn to_srgb8(self) -> Ints<S> {
        /// `255 * 1.055 * (2^e)^(1 / 2.4)` for `e` in `-15..=0`.
        const OCTAVES: [f32; LANES] = [
            3.534_721, 4.718_287, 6.298_157, 8.407_031, 11.222_04, 14.979_627, 19.995_403,
            26.690_66, 35.627_758, 47.557_35, 63.481_445, 84.737_564, 113.111_08, 150.985_18,
            201.541_03, 269.025,
        ];
        let linear = self.saturate();
        let (exponent, m) = linear.exponent_and_mantissa();
        let root = (((m * -0.010_654_83 + 0.087_989_3) * m - 0.315_971_85) * m + 0.826_631_96) * m
            + 0.412_017_2;
        let curve = (exponent + 15).look_up_floats(&OCTAVES) * root - 255.0 * 0.055;
        let encoded = curve.if_else(linear.gt(0.003_130_8), linear * (255.0 * 12.92));
        (encoded + 0.5).truncate()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::on_every_level;

    #[test]
    fn log2_is_close_and_exact_at_powers_of_two() {
        on_every_level!(|simd| {
            for step in 1..2000 {
                let value = step as f32 * 0.013;
                let found = Floats::splat(simd, value).log2().lane(0);
                assert!((found - libm::log2f(value)).abs() < 1e-3, "log2({value}) = {found}");
            }
            assert_eq!(Floats::splat(simd, 0.125).log2().to_array(), [-3.0; LANES]);
        });
    }

    #[test]
    fn srgb_encoding_rounds_the_exact_curve() {
        on_every_level!(|simd| for step in 0..=20_000 {
            let linear = f64::from(step) / 20_000.0;
            let curve = 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055;
            let exact = 255.0 * if linear > 0.003_130_8 { curve } else { linear * 12.92 };
            let found = Floats::splat(simd, linear as f32).to_srgb8().lane(0);
            assert!((f64::from(found) - exact).abs() < 0.51, "{linear} gave {found}");
        });
    }
}
