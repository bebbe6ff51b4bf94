//! Transcendental functions, from arithmetic that is the same everywhere.
//!
//! Each reduces its argument to a short interval, and takes a polynomial there.

use super::outlining::shared_on_sse2;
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
        shared_on_sse2!(self.simd(), {
            let (exponent, mantissa) = self.exponent_and_mantissa();
            let t = mantissa - 1.0;
            (-t).mul_add(t, t)
                .mul_add(t.polynomial([-0.156_848_2, 0.421_576_6]), exponent.to_floats() + t)
        })
    }

    /// Two to this power, within a relative 0.0001. It never overflows, and NaN gives nearly 0.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        shared_on_sse2!(self.simd(), {
            let clamped = self.clamp(-126.0, 126.0);
            let t = clamped - clamped.floor();
            let mantissa =
                t.mul_add(t, -t).mul_add(t.polynomial([0.013_7, 0.065_5, 0.307_0]), t + 1.0);
            mantissa * ((clamped.floor().truncate() + EXPONENT_BIAS) << MANTISSA_BITS).as_floats()
        })
    }

    /// [`Self::exp2`] in half the operations, for powers between -120 and 120 and within 0.0002.
    /// Other powers give garbage, which differs between processors.
    #[inline(always)]
    pub fn exp2_unclamped(self) -> Self {
        shared_on_sse2!(self.simd(), {
            const ONE: f32 = (1 << MANTISSA_BITS) as f32;
            // A float's bits are nearly its logarithm (Schraudolph, 1999). A cubic mends the rest.
            let t = self - self.floor();
            let nearly = self.mul_add(ONE, EXPONENT_BIAS as f32 * ONE);
            t.mul_add(t, -t)
                .mul_add(t.polynomial([0.078_3 * ONE, 0.304_5 * ONE]), nearly)
                .truncate()
                .as_floats()
        })
    }

    /// The cosine of this many whole turns, within 0.00001.
    #[inline(always)]
    pub fn cos_turns(self) -> Self {
        shared_on_sse2!(self.simd(), {
            // This is the Taylor series of the sine, a quarter of a turn away.
            let x = ((self - self.floor() - 0.5).abs() - 0.25) * std::f32::consts::TAU;
            x * (x * x).polynomial([1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0])
        })
    }

    /// The angle of the point `(x, self)` in turns, from -0.5 to 0.5 and within 0.000002. The
    /// coefficients are those of Abramowitz and Stegun, 4.4.47.
    #[inline(always)]
    pub fn atan2_turns(self, x: Self) -> Self {
        shared_on_sse2!(self.simd(), {
            let slope = self.abs().min(x.abs()) / self.abs().max(x.abs()).max(f32::MIN_POSITIVE);
            let series = (slope * slope).polynomial([
                0.020_835_1,
                -0.085_133,
                0.180_141,
                -0.330_299_5,
                0.999_866,
            ]);
            let octant = slope * series * (1.0 / std::f32::consts::TAU);
            let quadrant = self.abs().gt(x.abs()).select(0.25 - octant, octant);
            let half = x.lt(0.0).select(0.5 - quadrant, quadrant);
            self.lt(0.0).select(-half, half)
        })
    }

    /// Encodes linear light as sRGB in `0..=255`, within 0.01 before rounding. NaN gives 0.
    #[inline(always)]
    pub fn to_srgb8(self) -> Ints<S> {
        shared_on_sse2!(self.simd(), {
            /// `255 * 1.055 * (2^e)^(1 / 2.4)` for `e` in `-15..=0`.
            const OCTAVES: [f32; LANES] = [
                3.534_721, 4.718_287, 6.298_157, 8.407_031, 11.222_04, 14.979_627, 19.995_403,
                26.690_66, 35.627_758, 47.557_35, 63.481_445, 84.737_564, 113.111_08, 150.985_18,
                201.541_03, 269.025,
            ];
            let linear = self.saturate();
            let (exponent, m) = linear.exponent_and_mantissa();
            let root = m.polynomial([
                -0.010_654_83,
                0.087_989_3,
                -0.315_971_85,
                0.826_631_96,
                0.412_017_2,
            ]);
            // The halves turn truncating into rounding.
            let curve = root.mul_add((exponent + 15).look_up_floats(&OCTAVES), 0.5 - 255.0 * 0.055);
            linear.gt(0.003_130_8).select(curve, linear.mul_add(255.0 * 12.92, 0.5)).truncate()
        })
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
    fn powers_and_angles_are_as_close_as_they_say() {
        on_every_level!(|simd| for step in -2000..2000 {
            let (value, lanes) = (step as f32 * 0.003_7, |value| Floats::splat(simd, value));
            assert!((lanes(value).exp2().lane(0) / libm::exp2f(value) - 1.0).abs() < 1e-4);
            assert!(
                (lanes(value).exp2_unclamped().lane(0) / libm::exp2f(value) - 1.0).abs() < 2e-4
            );
            let (sine, cosine) = libm::sincos(f64::from(value) * std::f64::consts::TAU);
            assert!((f64::from(lanes(value).cos_turns().lane(0)) - cosine).abs() < 1e-5);
            let error = lanes(sine as f32).atan2_turns(lanes(cosine as f32)).lane(0) - value;
            assert!((error - error.round()).abs() < 3e-6, "{value}");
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
