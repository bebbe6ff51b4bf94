//! Choosing an instruction set at run time.

use fearless_simd::Level;

use crate::error::Error;
use crate::named::named_enum;

named_enum! {
    /// The instruction set to render with. It changes the speed and never a byte of the output.
    #[derive(Default)]
    pub enum SimdLevel {
        /// The best that this processor has.
        #[default]
        Auto = "auto",
        /// AVX-512 as on Ice Lake, Zen 4 and later.
        Avx512 = "avx512",
        /// AVX2 as on Haswell, Zen and later.
        Avx2 = "avx2",
        /// What every processor of the architecture has: SSE2 on x86-64, NEON on AArch64.
        Baseline = "baseline",
    }
}

impl SimdLevel {
    /// The distinct levels that this processor can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Baseline]
            .into_iter()
            .filter(|&level| Backend::detect(level).is_some())
    }
}

/// The token of the instruction set that needs no detection.
#[cfg(target_arch = "x86_64")]
type BaselineToken = fearless_simd::x86::Sse2;
#[cfg(not(target_arch = "x86_64"))]
type BaselineToken = Level;

/// Proof that this processor has an instruction set. [`dispatch!`] turns it into a token.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::x86::Avx2),
    Baseline(BaselineToken),
}

impl Backend {
    pub fn new(level: SimdLevel) -> Result<Self, Error> {
        Self::detect(level).ok_or_else(|| {
            let available: Vec<_> = SimdLevel::available().map(|level| level.to_string()).collect();
            Error::invalid(format!("this processor lacks {level}; it has {}", available.join(", ")))
        })
    }

    /// For work that is done before any renderer has been told a level.
    pub fn best() -> Self {
        Self::detect(SimdLevel::Auto)
            .unwrap_or_else(|| unreachable!("the baseline is always there"))
    }

    #[cfg(target_arch = "x86_64")]
    fn detect(level: SimdLevel) -> Option<Self> {
        match level {
            SimdLevel::Auto => SimdLevel::available().next().and_then(Self::detect),
            SimdLevel::Avx512 => Level::new().as_avx512().map(Self::Avx512),
            SimdLevel::Avx2 => Level::new().as_avx2().map(Self::Avx2),
            SimdLevel::Baseline => Level::new().as_sse2().map(Self::Baseline),
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn detect(level: SimdLevel) -> Option<Self> {
        matches!(level, SimdLevel::Auto | SimdLevel::Baseline)
            .then(|| Self::Baseline(Level::baseline()))
    }
}

/// Evaluates an expression with the token of a [`Backend`], compiling it once for each.
macro_rules! dispatch {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend {
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Backend::Baseline($simd) => $body,
            #[cfg(not(target_arch = "x86_64"))]
            $crate::simd::Backend::Baseline(level) => fearless_simd::dispatch!(level, $simd => $body),
        }
    };
}
pub(crate) use dispatch;
