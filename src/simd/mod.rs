//! Sixteen-lane arithmetic that gives the same bits on every instruction set.
//!
//! Kernels are written once, generic over a [`Simd`] token, and always work on [`LANES`] lanes:
//! one register on AVX-512, two on AVX2, four on SSE2 and NEON. The types here expose only
//! operations that IEEE 754 or integer arithmetic defines exactly. A multiply-add is fused
//! on all of them or on none, and there is no approximate reciprocal.
//!
//! A function that touches lanes must be compiled with the token's instruction set. So it is
//! either `#[inline(always)]` or marked [`#[simd]`](simd), and it avoids closures, which would be
//! compiled for the baseline; [`array_of!`] stands in for `array::from_fn`.
//!
//! Single operations are only `#[inline]`, which any optimising build takes up. Forcing them would
//! treble the time of a test build, and give an unoptimised one stack frames of megabytes.

#![allow(unsafe_code)]

mod compaction;
mod gather;
mod lanes;
mod level;
mod math;
mod outlining;
mod pages;
mod pairs;
mod soa;
#[cfg(target_arch = "x86_64")]
mod sse2;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use fearless_simd::Simd;
pub(crate) use fearless_simd_macros::simd;
pub(crate) use gather::{
    choose_rows, gather_neighbours, gather_pairs, gather_rows, gather_runs, gather_squares,
    gather_vectors, gather_words, looks_up_quickly, prefetch,
};
pub(crate) use lanes::{Floats, Ints, Mask, Operand, Select, set_bits};
pub use level::SimdLevel;
pub(crate) use level::{Backend, dispatch};
pub(crate) use pages::{large_filled, large_lasting, large_reused, large_zeroed};
pub(crate) use pairs::{FRACTION_BITS, Fraction};
pub(crate) use soa::{BATCH, SoaArrays, SoaBatch, Stored};
pub(crate) use vector::{Colors, Vec3s};

/// How many values a kernel works on at once, on every processor.
pub(crate) const LANES: usize = 16;

/// Builds an array from an expression of its index, without a closure.
///
/// Short ones are written out. The compiler keeps lanes in registers only if it never sees a loop
/// over them, and otherwise copies whole arrays through the stack.
macro_rules! array_of {
    (2, |$index:ident| $element:expr) => { $crate::simd::array_of!(@at 0 1, |$index| $element) };
    (3, |$index:ident| $element:expr) => { $crate::simd::array_of!(@at 0 1 2, |$index| $element) };
    (4, |$index:ident| $element:expr) => { $crate::simd::array_of!(@at 0 1 2 3, |$index| $element) };
    (@at $($value:literal)+, |$index:ident| $element:expr) => {
        [$({
            let $index: usize = $value;
            $element
        }),+]
    };
    (SAMPLES, |$index:ident| $element:expr) => {{
        const { assert!(SAMPLES == 1 || SAMPLES == 4) };
        let $index = 0_usize;
        let mut array = [$element; SAMPLES];
        if const { SAMPLES == 4 } {
            $crate::simd::array_of!(@at 1 2 3, |$index| array[$index] = $element);
        }
        array
    }};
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

/// Runs the test of a kernel on the baseline, and with debug assertions, as in CI, on every level.
///
/// Each level compiles the kernel again, and the tests of this module and the image tests already
/// show that all levels agree.
#[cfg(test)]
macro_rules! with_lanes {
    (|$simd:ident| $body:expr) => {
        match () {
            #[cfg(all(target_arch = "x86_64", not(debug_assertions)))]
            () => {
                let $simd = fearless_simd::Level::new().as_sse2().unwrap();
                $body
            }
            #[cfg(not(all(target_arch = "x86_64", not(debug_assertions))))]
            () => $crate::simd::on_every_level!(|$simd| $body),
        }
    };
}
#[cfg(test)]
pub(crate) use with_lanes;
