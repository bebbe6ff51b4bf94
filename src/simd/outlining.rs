//! Keeping the SSE2 kernels small.
//!
//! With four registers for each value and an emulated multiply-add, they would be larger than those
//! of AVX2 and AVX-512 together, and the slowest part of the build.

/// For an operation that is long on SSE2. All its uses there share one copy.
macro_rules! shared_on_sse2 {
    ($simd:expr, $operation:expr) => {
        match $simd.level() {
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::Sse2(_) => $crate::simd::outlining::out_of_line(|| $operation),
            _ => $operation,
        }
    };
}
pub(super) use shared_on_sse2;

#[cfg(target_arch = "x86_64")]
#[inline(never)]
pub(super) fn out_of_line<T>(operation: impl FnOnce() -> T) -> T {
    operation()
}
