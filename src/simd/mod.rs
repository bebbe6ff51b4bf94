//! Sixteen-lane arithmetic that gives the same bits on every instruction set.
//!
//! Kernels are written once, generic over a [`Simd`] token, and always work on [`LANES`] lanes:
//! one register on AVX-512, two on AVX2, four on SSE2 and NEON. The types here expose only
//! operations that IEEE 754 or integer arithmetic defines exactly. There is no fused
//! multiply-add and no approximate reciprocal, because their results differ between processors.
//!
//! A function that touches lanes must be compiled with the token's instruction set. So it is
//! either `#[inline(always)]` or marked [`#[simd]`](simd), and it avoids closures, which would be
//! compiled for the baseline; [`array_of!`] stands in for `array::from_fn`.

#![allow(unsafe_code)]

mod gather;
mod lanes;
mod level;
mod math;
mod pairs;
mod stored;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use fearless_simd::Simd;
pub(crate) use fearless_simd_macros::simd;
pub(crate) use gather::{gather_rows, gather_words, prefetch};
pub(crate) use lanes::{Floats, Ints, Mask, set_bits};
pub use level::SimdLevel;
pub(crate) use level::{Backend, dispatch};
pub(crate) use pairs::{FRACTION_BITS, Fraction};
pub(crate) use stored::{BATCH, Column, Stored};
pub(crate) use vector::{Colors, Vec3s};

/// How many values a kernel works on at once, on every processor.
pub(crate) const LANES: usize = 16;

/// Builds an array from an expression of its index, without a closure.
macro_rules! array_of {
    ($length:expr, |$index:ident| $element:expr) => {{
        let $index = 0_usize;
        let mut array = [$element; $length];
        for $index in 1..$length {
            array[$index] = $element;
        }
        array
    }};
}
pub(crate) use array_of;

/// Runs a test's body once for each instruction set that this processor has.
#[cfg(test)]
macro_rules! on_every_level {
    (|$simd:ident| $body:expr) => {
        for level in $crate::simd::SimdLevel::available() {
            let backend = $crate::simd::Backend::new(level).unwrap();
            $crate::simd::dispatch!(backend, |$simd| $body);
        }
    };
}
#[cfg(test)]
pub(crate) use on_every_level;
